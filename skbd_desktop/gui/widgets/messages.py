"""Messages, questions and file choosers."""

from collections.abc import Callable, Sequence
from itertools import chain, count
from pathlib import Path
from typing import TypeVar

from PySide6.QtWidgets import QFileDialog, QWidget

from ..base import preferences
from .basics import Banner, Dialog, Kind, button, column, label, literal, row

T = TypeVar("T")


class Message(Dialog):
    """A heading, some plain text, and a button for each answer. It does not block the caller."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        text: str,
        kind: Kind,
        answers: Sequence[tuple[str, Callable[[], object]]],
        leave: str = "Cancel",
    ) -> None:
        super().__init__(parent, title)
        self.banner = Banner()
        lines = text.splitlines()
        self.banner.say(
            "\n".join(lines if len(lines) <= 16 else [*lines[:15], f"… and {len(lines) - 15} more lines."]),
            kind,
        )
        self.banner.setMinimumWidth(440)
        buttons = [
            button(literal(words), self._answering(then), k == 0) for k, (words, then) in enumerate(answers)
        ]
        dismiss = button(leave if answers else "OK", self.reject, not answers)
        for widget in (*buttons, dismiss):
            widget.setAutoDefault(True)
        self.setLayout(
            layout := column(label(title, "heading"), self.banner, row(None, *buttons, dismiss), spacing=12)
        )
        layout.setContentsMargins(18, 16, 18, 16)
        self.open()
        dismiss.setFocus()

    def _answering(self, then: Callable[[], object]) -> Callable[[], None]:
        def answer() -> None:
            self.accept()
            then()

        return answer


def tell(parent: QWidget, title: str, text: str, kind: Kind = "note") -> Message:
    return Message(parent, title, text, kind, ())


def ask(parent: QWidget, title: str, text: str, *answers: tuple[str, Callable[[], object]]) -> Message:
    """Each answer is its button's words, and what it does. Cancel is added."""
    return Message(parent, title, text, "warning", answers)


def attempt(parent: QWidget, title: str, action: Callable[[], T]) -> T | None:
    """Do something that may be refused, and show the refusal under `title`."""
    from ...engine import InputError  # the start page uses this module, and must not wait for the engine

    try:
        return action()
    except InputError as error:
        tell(parent, title, str(error), "error")
        return None


def choose_file(parent: QWidget, title: str, kinds: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(
        parent, title, str(preferences.working_folder()), f"{kinds};;All files (*)"
    )
    return _chosen(name)


def choose_destination(parent: QWidget, title: str, suggestion: str, kinds: str) -> Path | None:
    """Where to save. A name typed without a suffix gets the suggestion's."""
    from ...project.storage.store import is_database

    name, _ = QFileDialog.getSaveFileName(
        parent, title, str(preferences.working_folder() / file_name(suggestion)), kinds
    )
    path = _chosen(name)
    if path and not path.suffix:
        path = path.with_suffix(Path(suggestion).suffix)
        if path.exists():
            tell(
                parent,
                title,
                f"{path.name} already exists. To replace it, choose it by its full name.",
                "warning",
            )
            return None
    if path and path.exists() and (path.suffix.lower() == ".skbd" or is_database(path)):
        tell(
            parent,
            title,
            f"{path.name} is a trial file, and is never overwritten. Choose another name.",
            "error",
        )
        return None
    return path


def _chosen(name: str) -> Path | None:
    if name:
        preferences.remember_folder(Path(name))
    return Path(name) if name else None


def file_name(text: str) -> str:
    """Text made safe as a file's name on every system."""
    return " ".join("".join(" " if character in '<>:"/\\|?*' else character for character in text).split())


def unused_path(path: Path) -> Path:
    """The path or, if that is taken, the first free one of "Name (2)", "Name (3)" and so on."""
    numbered = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
    return next(other for other in chain([path], numbered) if not other.exists())
