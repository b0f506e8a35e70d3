"""What an expansion's settings give: its sample size, and its stopping table."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget

from ....engine import Design, InputError
from ....engine.simulation.sample_size import SampleSize, sample_size
from ....engine.wording.words import plural
from ....present.expansion import sample_size as words
from ....present.expansion.stopping import TITLE, Stopping
from ...base.tasks import Runner
from ...panels.expansion.stopping import StoppingView
from ...widgets.basics import button, card, column, label, panel, row, scrolled, show_text
from ...widgets.figure import FigureView, expansion_figures

_INVALID = "This returns when the settings are valid."


class ExpansionTabs(QTabWidget):
    """`size_chosen` gives a number of patients in all, and `assumptions_wanted` asks for their fields."""

    size_chosen = Signal(int)
    assumptions_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.tabBar().setAccessibleName("What the settings give")
        self.runner, self._total = Runner(self), 0
        self.stopping, self.curve = StoppingView(), FigureView("The chance of the right choice")
        self.answer, self.planned, self.notes = label(role="strong"), label(), label(role="help")
        self.use = button("", lambda: self.size_chosen.emit(self._total))
        self.change = button("Change the assumptions", self.assumptions_wanted.emit)
        self.curve.setMinimumHeight(200)
        size = card(self.answer, self.planned, (self.curve, 1), self.notes, row(self.use, self.change, None))
        self.addTab(scrolled(panel(column(size), 8)), "Sample size")
        self.addTab(scrolled(panel(column(card(self.stopping)), 8)), TITLE)

    def show_design(self, design: Design | None) -> None:
        self.use.hide()
        if design is None:
            self.runner.cancel()
            self.stopping.show_words(_INVALID)
            self._say(_INVALID)
            return
        self.stopping.show_stopping(Stopping.of(design))
        self.runner.run(lambda _: sample_size(design), self._show_size, self._refuse)

    def _say(self, text: str) -> None:
        self.answer.setText(text)
        self.curve.show_words("")
        for part in (self.planned, self.notes):
            show_text(part, "")

    def _refuse(self, error: InputError) -> None:
        self._say(str(error))

    def _show_size(self, found: SampleSize) -> None:
        self.answer.setText(words.answer(found))
        show_text(self.planned, words.planned(found))
        show_text(self.notes, f"{words.not_monotone(found)} {words.assumptions(found)}")
        self.curve.setAccessibleDescription(words.not_monotone(found))
        self.curve.show_figure(lambda look: expansion_figures.sample_size_curve(found, look))
        self._total = (found.smallest or 0) * len(found.toxicity)
        self.use.setText(f"Plan for {plural(self._total, 'patient')}")
        self.use.setVisible(found.smallest not in (None, found.planned))
