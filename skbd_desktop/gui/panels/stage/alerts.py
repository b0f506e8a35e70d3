"""The strip of alerts across the top of a slide."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from ....engine.findings import Severity
from ....present.standing import Alerts, labelled
from ...base.theme import restyle
from ...widgets.basics import column, row
from ...widgets.messages import tell
from .paint import Type
from .parts import Words, control


class AlertStrip(QFrame):
    """The gravest alerts that fit in a few `lines` of so many `letters`, with a button for them all.

    Those that have been reviewed are only counted. It hides when there is none.
    """

    def __init__(self, lines: int = 3, letters: int = 150) -> None:
        super().__init__()
        self._letters = letters
        self.texts: Sequence[str] = ()
        self._reviewed: Sequence[str] = ()
        self.setAccessibleName("Alerts")
        self.lines = [Words(Type(0.9, bold=True, wrap=True)) for _ in range(lines)]
        self.more = control("", self.list_all)
        self.more.setAccessibleName("All the alerts")
        self._row = row((column(*self.lines, spacing=1), 1), self.more)
        self.setLayout(self._row)
        self._row.setAlignment(self.more, Qt.AlignmentFlag.AlignVCenter)
        self.hide()

    def show_alerts(self, alerts: Alerts) -> None:
        self.texts = texts = [a.text if a.severity is Severity.ALERT else labelled(a) for a in alerts.open]
        self._reviewed = [f"Reviewed: {alert.text}" for alert in alerts.reviewed]
        room, shown = len(self.lines), 0
        for index, words in enumerate(self.lines):
            text = texts[index] if index < len(texts) and room > 0 else ""
            words.setText(text and f"⚠ {text}")
            words.setVisible(bool(text))
            words.take_lines(self._letters, min(room, 2))
            room, shown = room - words.lines, shown + bool(text)
        rest = [f"{len(texts) - shown} more" if len(texts) > shown else "", alerts.folded]
        self.more.setText(f"{', '.join(filter(None, rest))}…")
        self.more.setVisible(any(rest))
        restyle(self, role="card" if texts else "", kind="alert" if texts else "")
        self._row.setContentsMargins(*((14, 5, 8, 5) if texts else (0, 0, 0, 0)))
        self.setAccessibleDescription(" ".join(texts))
        self.setVisible(bool(texts or self._reviewed))

    def list_all(self) -> None:
        if found := [*self.texts, *self._reviewed]:
            tell(self.window(), "Alerts", "\n\n".join(found), "error" if self.texts else "note")
