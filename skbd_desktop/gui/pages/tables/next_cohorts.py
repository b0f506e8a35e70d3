"""What the Decision table page shows for a design that has no table: the pathways, and the look-up."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QLabel, QWidget

from ....formats.csv_out import guard
from ....present.tables.next_cohorts import NextCohorts
from ...panels.next_cohorts import NextCohortsGrid
from ...widgets.basics import button, card, column, label, row


class NextCohortsPanel(QWidget):
    """`save` exports a kind of document, and says so in the label."""

    def __init__(self, save: Callable[[str, QLabel], None]) -> None:
        super().__init__()
        self.title, self.status, self.grid = label(role="heading"), label(role="quiet"), NextCohortsGrid()
        self.status.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.copy = button("&Copy", self._copy)
        export = button("E&xport CSV…", lambda: save("table", self.status))
        self.look_up = button("Export the complete &look-up…", lambda: save("decisions", self.status))
        head = row(self.title, (self.status, 1), self.copy, export, self.look_up, spacing=10)
        self.title.setWordWrap(False)
        self.setLayout(column(card(head, (self.grid, 1))))

    def clear(self, words: str) -> None:
        self.grid.clear(words)
        self.status.setText("")
        self.copy.setEnabled(False)

    def show_cohorts(self, found: NextCohorts) -> None:
        self.title.setText(found.title)
        self.grid.show_cohorts(found)
        self.copy.setEnabled(bool(found.paths))
        self.look_up.setVisible(found.design.enumerable)

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(f"{self.grid.view.as_text()}\n{guard(self.grid.key.text())}\n")
        self.status.setText("Copied")
