"""The page of an expansion's stopping table."""

from collections.abc import Callable

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QLabel, QWidget

from ....present.expansion.stopping import TITLE
from ...panels.expansion.stopping import StoppingView
from ...widgets.basics import button, card, column, label, row


class StoppingPanel(QWidget):
    def __init__(self, export: Callable[[QLabel], object]) -> None:
        """`export` saves the table, and says so in the label that it is given."""
        super().__init__()
        self.view, self.status = StoppingView(), label(role="quiet", wrap=False)
        buttons = button("&Copy", self._copy), button("E&xport CSV…", lambda: export(self.status))
        self.setLayout(column(card(row((label(TITLE, "heading"), 1), self.status, *buttons), self.view)))
        self.setMaximumWidth(900)

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(f"{self.view.grid.as_text()}\n{self.view.steps.text()}\n")
        self.status.setText("Copied")
