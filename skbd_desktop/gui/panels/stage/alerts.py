"""The strip of alerts across the top of a slide."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from ...base.theme import restyle
from ...widgets.basics import column, row
from ...widgets.messages import tell
from .paint import Type
from .parts import Words, control


class AlertStrip(QFrame):
    """The gravest alerts that fit in a few `lines` of so many `letters`, with a button for them all.

    It hides when there is none.
    """

    def __init__(self, lines: int = 3, letters: int = 150) -> None:
        super().__init__()
        self._letters = letters
        self.texts: Sequence[str] = ()
        self.setProperty("role", "card")
        self.setAccessibleName("Alerts")
        restyle(self, kind="alert")
        self.lines = [Words(Type(0.9, bold=True, wrap=True)) for _ in range(lines)]
        self.more = control("", self.list_all)
        self.more.setAccessibleName("All the alerts")
        self.setLayout(layout := row((column(*self.lines, spacing=1), 1), self.more))
        layout.setContentsMargins(14, 5, 8, 5)
        layout.setAlignment(self.more, Qt.AlignmentFlag.AlignVCenter)
        self.hide()

    def show_alerts(self, texts: Sequence[str]) -> None:
        self.texts, room, shown = texts, len(self.lines), 0
        for index, words in enumerate(self.lines):
            text = texts[index] if index < len(texts) and room > 0 else ""
            words.setText(text and f"⚠ {text}")
            words.setVisible(bool(text))
            words.take_lines(self._letters, min(room, 2))
            room, shown = room - words.lines, shown + bool(text)
        self.more.setText(f"{len(texts) - shown} more…")
        self.more.setVisible(len(texts) > shown)
        self.setAccessibleDescription(" ".join(texts))
        self.setVisible(bool(texts))

    def list_all(self) -> None:
        if self.texts:
            tell(self.window(), "Alerts", "\n\n".join(self.texts), "error")
