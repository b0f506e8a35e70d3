"""One model and view for every read-only table. Cells are made as they come into view."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import (
    QFont,
    QFontMetrics,
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QPen,
)
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from ...formats.csv_out import guard
from ..base.theme import Tone, colour
from .basics import tooltip

Index = QModelIndex | QPersistentModelIndex
# Qt's enumerations are slow to look up and to combine, so that is done once and not for every cell.
_ALIGN = {
    "l": Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter,
    "c": Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignVCenter,
    "r": Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
}
_TEXT_FLAGS = {letter: int(align | Qt.TextFlag.TextSingleLine) for letter, align in _ALIGN.items()}
_DISPLAY, _ALIGNMENT = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.TextAlignmentRole
_SELECTED, _FOCUSED = QStyle.StateFlag.State_Selected, QStyle.StateFlag.State_HasFocus
_PADDING = 7
_MEASURED_ROWS = 40
_WIDEST = 320


@dataclass(frozen=True, slots=True)
class Cell:
    """`marked` frames the cell. `tip` says more about it, to the pointer and to a screen reader."""

    text: str = ""
    tone: Tone | None = None
    bold: bool = False
    quiet: bool = False
    marked: bool = False
    tip: str = ""


class TableModel(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.headers: Sequence[str] = ()
        self.row_headers: Sequence[str] = ()
        self.align, self._count = "", 0
        self._make: Callable[[int], Sequence[Cell | str]] = lambda row: ()
        self._rows: dict[int, list[Cell]] = {}

    def fill(
        self,
        headers: Sequence[str],
        count: int,
        make: Callable[[int], Sequence[Cell | str]],
        row_headers: Sequence[str],
        align: str,
    ) -> None:
        self.beginResetModel()
        self.headers = headers
        self._count = count
        self._make = make
        self.row_headers = row_headers
        self.align = align
        self._rows = {}
        self.endResetModel()

    def cells(self, row: int) -> list[Cell]:
        if row not in self._rows:
            self._rows[row] = [Cell(cell) if isinstance(cell, str) else cell for cell in self._make(row)]
        return self._rows[row]

    def alignment(self, column: int) -> str:
        return self.align[min(column, len(self.align) - 1)]

    def rowCount(self, parent: Index | None = None) -> int:
        return self._count

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.headers)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        cell = self.cells(index.row())[index.column()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(cell.tip or (cell.text if len(cell.text) > 24 else "")) or None
        if role == Qt.ItemDataRole.AccessibleTextRole:
            return cell.tip or cell.text
        return cell.text if role == Qt.ItemDataRole.DisplayRole else None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        if role not in (_DISPLAY, _ALIGNMENT):
            return None
        across = orientation == Qt.Orientation.Horizontal
        if role == _ALIGNMENT:
            return _ALIGN[self.alignment(section)] if across else None
        names = self.headers if across else self.row_headers
        return names[section] if section < len(names) else None


def _bold(font: QFont) -> QFont:
    bold = QFont(font)
    bold.setWeight(QFont.Weight.DemiBold)
    return bold


class _Painter(QStyledItemDelegate):
    def __init__(self, view: "Table") -> None:
        super().__init__(view)
        self.view = view
        self.prepare()

    def prepare(self) -> None:
        """Take the view's fonts, for all the cells of one painting."""
        fonts = {False: self.view.font(), True: _bold(self.view.font())}
        self._fonts = {bold: (font, QFontMetrics(font)) for bold, font in fonts.items()}

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        view, rect, state, column = self.view, option.rect, option.state, index.column()
        cell = view.table.cells(index.row())[column]
        if _SELECTED in state:
            painter.fillRect(rect, colour("selection"))
        if cell.tone:
            painter.fillRect(
                rect.adjusted(0, 0, -1, -1) if view.dense else rect.adjusted(2, 2, -2, -2), colour(cell.tone)
            )
        font, metrics = self._fonts[bool(cell.bold or cell.marked)]
        painter.setFont(font)
        painter.setPen(colour(f"{cell.tone}_ink" if cell.tone else "quiet" if cell.quiet else "text"))
        room = rect if view.dense else rect.adjusted(_PADDING, 0, -_PADDING, 0)
        text = cell.text if view.dense else metrics.elidedText(cell.text, view.elision(column), room.width())
        painter.drawText(room, _TEXT_FLAGS[view.table.alignment(column)], text)
        if cell.marked or (view.dense and _FOCUSED in state):
            painter.setPen(QPen(colour("text" if cell.marked else "accent"), 2))
            painter.drawRect(rect.adjusted(1, 1, -2, -2))


class Table(QTableView):
    """A `dense` table is a grid of short codes; the others select by row. Ctrl+C copies the selection, and
    Enter or a double click chooses a row. `empty` is what it says when it has no rows."""

    chosen = Signal(int)
    current_changed = Signal(int)

    def __init__(self, name: str, empty: str = "", dense: bool = False, stretch: bool = True) -> None:
        super().__init__(showGrid=False, wordWrap=False, cornerButtonEnabled=False)
        self.setTabKeyNavigation(False)
        self.empty = empty
        self.dense = dense
        self.table = TableModel(self)
        self.setAccessibleName(name)
        self.setModel(self.table)
        self._painter = _Painter(self)
        self.setItemDelegate(self._painter)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        if not dense:
            self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        across, down = self.horizontalHeader(), self.verticalHeader()
        across.setProperty("dense", dense)
        across.setStretchLastSection(stretch and not dense)
        for header in (across, down):
            header.setHighlightSections(False)
            header.setMinimumSectionSize(12)
        down.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        down.setDefaultAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        down.hide()
        self.doubleClicked.connect(lambda index: self.chosen.emit(index.row()))
        self.selectionModel().currentRowChanged.connect(lambda index: self.current_changed.emit(index.row()))

    def show_rows(
        self,
        headers: Sequence[str],
        rows: Sequence[Sequence[Cell | str]],
        row_headers: Sequence[str] = (),
        align: str = "l",
    ) -> None:
        """`align` has l, c or r for each column, and its last letter serves the rest."""
        self.show_lazily(headers, len(rows), rows.__getitem__, row_headers, align)

    def show_lazily(
        self,
        headers: Sequence[str],
        count: int,
        make: Callable[[int], Sequence[Cell | str]],
        row_headers: Sequence[str] = (),
        align: str = "l",
    ) -> None:
        self.table.fill(headers, count, make, row_headers, "c" if self.dense else align)
        self.fit_cells()

    def fit_cells(self) -> None:
        """Size the rows to the type, and the columns to the first and the last rows."""
        headers, count = self.table.headers, self.table.rowCount()
        self.ensurePolished()
        metrics = QFontMetrics(_bold(self.font()))
        self.verticalHeader().setVisible(bool(self.table.row_headers))
        self.verticalHeader().setDefaultSectionSize(metrics.height() + (4 if self.dense else 8))
        measured = {*range(min(count, _MEASURED_ROWS)), *range(max(count - _MEASURED_ROWS, 0), count)}
        rows = [self.table.cells(row) for row in measured]
        texts = [{header, *(cells[k].text for cells in rows)} for k, header in enumerate(headers)]
        widths = [
            max(metrics.horizontalAdvance(part) for text in column for part in text[:80].split("\n"))
            for column in texts
        ]
        if widths and self.horizontalHeader().stretchLastSection():
            widths[-1] = min(widths[-1], _WIDEST // 2)
        for column, width in enumerate(widths):
            self.setColumnWidth(
                column, max(widths) + 12 if self.dense else min(width + 2 * _PADDING + 3, _WIDEST)
            )

    def elision(self, column: int) -> Qt.TextElideMode:
        return Qt.TextElideMode.ElideRight

    def content_width(self) -> int:
        """The width that shows every column, before any stretching."""
        headers = self.verticalHeader().sizeHint().width() if self.table.row_headers else 0
        return headers + self.horizontalHeader().length() + 2 * self.frameWidth()

    def content_height(self) -> int:
        return (
            self.horizontalHeader().sizeHint().height()
            + self.verticalHeader().length()
            + 2 * self.frameWidth()
        )

    def current_row(self) -> int | None:
        index = self.currentIndex()
        return index.row() if index.isValid() and self.selectionModel().hasSelection() else None

    def as_text(self, rows: Sequence[int] | None = None) -> str:
        """The table with its headers, tab-separated, as a spreadsheet pastes it."""
        model, named = self.table, bool(self.table.row_headers)
        lines = [["", *model.headers] if named else list(model.headers)]
        for row in range(model.rowCount()) if rows is None else rows:
            lines.append([*model.row_headers[row : row + 1], *(cell.text for cell in model.cells(row))])
        return "".join("\t".join(guard(" ".join(text.split())) for text in cells) + "\n" for cells in lines)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            rows = sorted({index.row() for index in self.selectedIndexes()})
            QGuiApplication.clipboard().setText(self.as_text(rows or None))
        elif (
            event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space)
            and self.currentIndex().isValid()
        ):
            self.chosen.emit(self.currentIndex().row())
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        self._painter.prepare()
        super().paintEvent(event)
        if not self.table.rowCount():
            with QPainter(self.viewport()) as painter:
                painter.setPen(colour("quiet"))
                room = self.viewport().rect().adjusted(20, 0, -20, 0)
                painter.drawText(room, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.empty)
