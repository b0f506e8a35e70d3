"""Warnings that name their file, and can be shown without its name where a title already gives it."""

from typing import Self

from ...engine.wording.words import upper_first

GRAVE = "grave"
"""The code of a warning about a death or a serious event, which must not be lost among the others."""


class FileWarning(str):
    """The text with the file's name. A `code` marks a warning that a later step may withdraw."""

    unnamed: str
    code: str

    @classmethod
    def on(cls, name: str, remark: str, code: str = "", joint: str = ": ") -> Self:
        """Such as "list.csv: these columns were not read", or "These columns were not read"."""
        warning = cls(f"{name}{joint}{remark}")
        warning.unnamed, warning.code = upper_first(remark), code
        return warning

    @classmethod
    def that(cls, name: str, predicate: str) -> Self:
        """Such as "list.csv has no cohorts", or "The file has no cohorts"."""
        warning = cls(f"{name} {predicate}")
        warning.unnamed, warning.code = f"The file {predicate}", ""
        return warning


def of_parts(warning: str, titles: str) -> FileWarning:
    """The warning, as one about only some parts of a study."""
    titled = FileWarning(f"{titles}: {warning}")
    titled.unnamed, titled.code = f"{titles}: {unnamed(warning)}", getattr(warning, "code", "")
    return titled


def unnamed(warning: str) -> str:
    return warning.unnamed if isinstance(warning, FileWarning) else warning


def is_grave(warning: str) -> bool:
    return isinstance(warning, FileWarning) and warning.code == GRAVE
