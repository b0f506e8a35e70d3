"""The preset table of moves as a grid. Choosing a cell steps it through E, S and D."""

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QLineEdit, QWidget

from ....engine.wording.prose import Preset
from ....present.tables.layout import CODES
from ...widgets.basics import column, label
from ...widgets.table import Cell, Table

_NEXT = {"E": "S", "S": "D", "D": "E"}


class PresetGrid(QWidget):
    """It writes its changes into the setting's own `field`."""

    def __init__(self, field: QLineEdit) -> None:
        super().__init__()
        self.field, self.table = field, Table("Preset table", dense=True)
        self.preset: Preset | None = None
        hint = label(
            "DLT rates down, response rates across. Double-click a cell, or press Space, to change it.",
            "help",
        )
        self.setLayout(column(self.table, hint, spacing=2))
        self.table.chosen.connect(self._step)

    def show_preset(self, preset: Preset | None) -> None:
        self.setVisible(preset is not None)
        if preset and preset != self.preset:
            self.preset = preset
            rows = [[Cell(letter, CODES[letter].tone) for letter in row] for row in preset.letters]
            columns, names = (
                [span.replace("% to ", "–") for span in spans] for spans in (preset.columns, preset.rows)
            )
            self.table.show_rows(columns, rows, names)
            self.table.setFixedHeight(self.table.content_height() + 14)

    def _step(self) -> None:
        assert self.preset
        index, rows = self.table.currentIndex(), [list(row) for row in self.preset.letters]
        row, place = index.row(), index.column()
        rows[row][place] = _NEXT[rows[row][place]]
        self.field.setText(", ".join(map("".join, rows)))
        self.table.setCurrentIndex(self.table.table.index(row, place, QModelIndex()))
