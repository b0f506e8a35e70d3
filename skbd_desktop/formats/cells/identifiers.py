"""Patients' identifiers, and those that are nearly the same, as 1 is once Excel has saved 001."""

import re
from collections.abc import Collection, Iterable

from ...engine import InputError
from ..tabular.limits import MAX_IDENTIFIER_LENGTH
from ..tabular.options import Choice, Question, ReadOptions
from ..tabular.table import SourceCell, quoted, some
from .columns import Layout
from .values import plain, text_key


def parse_identifier(layout: Layout, cell: SourceCell) -> str:
    text = layout.text(cell).strip()
    if not text:
        raise InputError("The patient has no identifier.")
    if cell.kind == "date":
        raise InputError(f"Excel has turned the identifier into the date {text}. Type it again as text.")
    if re.fullmatch(r"\d[.,]\d+E\+\d\d", text):
        raise InputError(f"Excel has rounded the identifier to {text}. Export it again, as text.")
    if len(text) > MAX_IDENTIFIER_LENGTH:
        raise InputError(f"An identifier may have up to {MAX_IDENTIFIER_LENGTH} characters.")
    if not text.isprintable():
        raise InputError(f"{quoted(text)} holds a line break or another hidden character.")
    return text


def identity(identifier: str) -> str:
    """What is equal for two spellings of one identifier."""
    return plain(identifier).casefold()


def natural_order(identifier: str) -> list[str | int]:
    """A key that puts P2 before P10."""
    parts = re.split(r"([0-9]+)", identifier.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def near_key(identifier: str) -> str:
    """What is equal for 001 and 1, and for P-01 and p1."""
    parts = re.findall(r"\d+|[^\W\d_]+", text_key(identifier))
    return " ".join(part.lstrip("0") or "0" for part in parts) or identifier


def _run_together(identifier: str) -> str:
    return re.sub(r"[\W_]", "", identity(identifier)).replace("o", "0").lstrip("0")


def _near(identifier: str, others: Iterable[tuple[str, str, str]]) -> list[str]:
    """The nearest others: but for zeros and punctuation, or else but for a site or a study in front."""
    key, run = near_key(identifier), _run_together(identifier)
    alike = [other for other, its_key, its_run in others if its_key == key or its_run == run]
    return alike or [o for o, its, _ in others if its.endswith(f" {key}") or key.endswith(f" {its}")]


def aliases(
    listed: Collection[str], recorded: Collection[str], name: str, options: ReadOptions
) -> dict[str, str]:
    """The patient whom each new identifier stands for, if the user says that the near ones are the same.

    It may be near a recorded patient who is not in the list, or be the list's own second spelling of one.
    """
    if options.near_ids == "new":
        return {}
    present, known = set(map(identity, listed)), set(map(identity, recorded))
    absent = [(old, near_key(old), _run_together(old)) for old in recorded if identity(old) not in present]
    spellings: dict[str, str] = {}
    found = {}
    for each in sorted(listed, key=lambda each: (identity(each) not in known, -len(each))):
        first = spellings.setdefault(near_key(each), each)
        if identity(each) in known:
            continue
        if near := _near(each, absent):
            found[each] = near
        elif first != each:
            found[each] = [first]
    found = {each: found[each] for each in listed if each in found}
    meant = {near[0]: near_key(each) for each, near in found.items()}
    clear = all(len(near) == 1 and meant[near[0]] == near_key(each) for each, near in found.items())
    if not found or (clear and options.near_ids == "same"):
        return {each: near[0] for each, near in found.items()}
    pairs = some(
        [f"{quoted(each)} and {' or '.join(map(quoted, near[:3]))}" for each, near in found.items()], 4
    )
    choices = [Choice("same", "The same patients"), Choice("new", "Different patients")]
    advice = "If they are the same patients, correct the identifiers in the file."
    raise Question(
        f"{name} has new identifiers that are nearly those of other patients: {pairs}. "
        + ("Are they the same patients?" if clear else f"They do not pair off. {advice}"),
        "near_ids",
        choices if clear else choices[1:],
    )


def likely_aliases(listed: Iterable[str], recorded: Collection[str], options: ReadOptions) -> dict[str, str]:
    """The one recorded patient whom an identifier may stand for. It is for a question, so it asks none."""
    known = set(map(identity, recorded))
    others = [(old, near_key(old), _run_together(old)) for old in recorded if options.near_ids != "new"]
    found = {each: _near(each, others) for each in listed if each and identity(each) not in known}
    return {each: near[0] for each, near in found.items() if len(near) == 1}
