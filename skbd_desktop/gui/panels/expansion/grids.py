"""One of an expansion's tables, as tall as its rows."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QHeaderView

from ....present.safety_grids import Grid, Text
from ...widgets.table import Cell, Table


def _cell(text: Text) -> Cell:
    return Cell(text.joined(" "), "eliminate" if text.grave else None, text.bold)


class WholeGrid(Table):
    """It never scrolls down, and its columns share whatever width is spare."""

    def __init__(self, name: str) -> None:
        super().__init__(name, stretch=False)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)

    def show_grid(self, grid: Grid) -> None:
        rows = [[_cell(text) for text in row] for row in grid.rows]
        self.show_rows([text.text for text in grid.header], rows, align=grid.align)

    def fit_cells(self) -> None:
        super().fit_cells()
        count, spare = self.table.columnCount(), self.width() - self.content_width()
        for column in range(count if spare > 0 else 0):
            self.setColumnWidth(column, self.columnWidth(column) + spare // count)
        bar = self.horizontalScrollBar().sizeHint().height() if spare < 0 else 0
        self.setFixedHeight(self.content_height() + bar)

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        if event.type() in (QEvent.Type.Resize, QEvent.Type.FontChange, QEvent.Type.Show) and self.model():
            self.fit_cells()
        return handled
