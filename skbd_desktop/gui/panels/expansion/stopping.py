"""The stopping table, with how to use it."""

from PySide6.QtWidgets import QWidget

from ....present.expansion.stopping import TITLE, Stopping
from ...widgets.basics import column, label
from .grids import WholeGrid


class StoppingView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.grid, self.steps = WholeGrid(TITLE), label()
        self.setLayout(column(self.steps, self.grid, None))

    def show_stopping(self, stopping: Stopping) -> None:
        self.grid.show_grid(stopping.grid)
        self.grid.show()
        self.steps.setText("\n".join(f"{number}. {step}" for number, step in enumerate(stopping.steps, 1)))

    def show_words(self, words: str) -> None:
        self.grid.hide()
        self.steps.setText(words)
