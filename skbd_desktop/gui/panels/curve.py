"""A design's curve: the figure with its band, and each dose's numbers."""

from PySide6.QtWidgets import QWidget

from ...engine.data.doses import Naming
from ...engine.data.results import DoseCurve
from ...present.curve import curve_header, curve_note, curve_rows
from ..widgets.basics import column, label
from ..widgets.figure import FigureView, conduct_figures
from ..widgets.table import Table


class CurvePanel(QWidget):
    """In a `narrow` one, the chances take the place of what the figures show."""

    def __init__(self, name: str, narrow: bool = False) -> None:
        super().__init__()
        self.narrow = narrow
        self.figure, self.note = FigureView(name), label(role="help")
        self.table = Table(f"{name}, by dose", stretch=False)
        self.setLayout(column((self.figure, 1), (self.table, 1), self.note, spacing=2))

    def show_curve(self, curve: DoseCurve, naming: Naming) -> None:
        self.figure.show_figure(lambda look: conduct_figures.dose_curve(curve, naming, look))
        lines = [curve_header(curve), *curve_rows(curve)]
        if self.narrow and curve.interval:
            lines = [[dose, estimate, *chances] for dose, estimate, _band, *chances, _allowed in lines]
        self.table.show_rows(lines[0], lines[1:], align="lr")
        self.table.setMaximumHeight(self.table.content_height() + 2)
        self.note.setText(curve_note(curve))

    def clear(self, words: str) -> None:
        self.figure.show_words(words)
        self.table.show_rows((), ())
        self.note.setText("")
