"""Questions about one design: how many patients it needs, and what a setting or a prior changes."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ....engine import Design
from ....engine.data.parameters import Parameter
from ....engine.simulation.measures import MEASURES
from ....engine.simulation.sensitivity import sweepable
from ....present.simulation_results import Findings
from ....project.actions.studies import SimulationStudy
from ...base.tasks import Runner
from ...widgets.basics import Choice, card, column, label, narrow, panel, row
from ...widgets.figure import FigureView, simulation_figures
from ...widgets.forms import Form
from ...widgets.table import Table
from . import jobs
from .controls import EvenTable
from .fields import Field
from .shelf import StudyView

_SIZE, _CASES = "size", "cases"
_SIZE_QUESTION = _SIZE, "How many patients are needed?"
_Usual = dict[str, tuple[str, tuple[float, ...]]]
_GOAL = Parameter("Correct selection wanted (%)", "", above=0, below=100, name="goal", default=60)
_VALUES = Parameter("Values to try", "", "numbers", length=(1, 100), name="values")


class QuestionBar(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        asking, self.form = Form(), Form()
        self.question = narrow(Choice("Question", [_SIZE_QUESTION]), 30)
        self.shape = Choice("Response curves", [(False, "Monotone: rising"), (True, "Unimodal: with a peak")])
        asking.add("question", "Question", self.question)
        self.goal, self.values = Field(self.form, _GOAL), Field(self.form, _VALUES)
        self.form.add("shape", "Response curves", self.shape)
        self.design: Design | None = None
        self.usual: _Usual = {}
        self._runner = Runner(self)
        self._restoring: SimulationStudy | None = None
        self.setLayout(column(card(row((column(asking, None), 1), (column(self.form, None), 1), spacing=24))))
        self.question.currentIndexChanged.connect(self._ask)
        self._ask()

    def set_design(self, design: Design) -> None:
        """The settings to sweep are found in a worker, since each usual value is tried on the design."""
        if design != self.design:
            self.design = design
            self._runner.run(lambda _: sweepable(design), partial(self._offer, design))

    def _offer(self, design: Design, usual: _Usual) -> None:
        self.usual = usual
        questions = [_SIZE_QUESTION, *((key, f"Sweep: {name}") for key, (name, _) in usual.items())]
        if design.has_added_prior:
            questions.append((_CASES, "Does the prior for an added dose help?"))
        self.question.set_options(questions)
        self._ask()
        if study := self._restoring:
            self.restore(study)

    def _ask(self) -> None:
        question = self.question.value()
        if question in self.usual:
            self.values.set_value(self.usual[question][1])
        self.form.show_error(None)
        self.form.set_shown("goal", question == _SIZE)
        self.form.set_shown("values", question in self.usual)
        self.form.set_shown("shape", question == _CASES and bool(self.design and self.design.uses_response))
        self.changed.emit()

    @property
    def uses_scenarios(self) -> bool:
        return bool(self.question.value() != _CASES)

    def job(self) -> jobs.Job:
        """Raises `InputError` if the goal or the values cannot be used."""
        question = self.question.value()
        if question == _CASES and self.design:
            return partial(jobs.random_cases, self.design, self.design.uses_response and self.shape.value())
        if question == _SIZE:
            return partial(jobs.find_size, self.goal.value())
        return partial(jobs.vary, question, sorted(set(self.values.value())))

    def restore(self, study: SimulationStudy) -> None:
        self._restoring = study if self._runner.busy or not self.design else None
        if study.cases:
            self.question.set_value(_CASES)
            self.shape.set_value(study.cases.unimodal)
        elif study.sweep and study.sweep.goal:
            self.question.set_value(_SIZE)
            self.goal.set_value(study.sweep.goal)
        elif study.sweep:
            self.question.set_value(study.sweep.setting)
            self.values.set_value(study.sweep.values)


class AnswerView(StudyView):
    """A sweep as a sentence, a table and a plot; the random cases as a sentence and a table."""

    findings: Findings

    def __init__(self) -> None:
        super().__init__()
        self.answer, self.caption = label(role="heading"), label(role="help")
        self.table, self.figure = EvenTable("Sensitivity"), FigureView("The measure at each value")
        self.measure = narrow(Choice("Measure"), 24)
        self.plot = panel(column(row(None, self.measure), (self.figure, 1), spacing=2))
        self.setLayout(
            column(
                card(
                    self.answer,
                    (row((self.table, 1), (self.plot, 1), spacing=12), 1),
                    self.caption,
                    spacing=6,
                )
            )
        )
        self.measure.currentIndexChanged.connect(self._show_sweep)

    def table_in_view(self) -> Table:
        return self.table

    def show_findings(self, findings: Findings) -> None:
        self.findings = findings
        self.plot.setVisible(findings.study.sweep is not None)
        errors = " Standard errors are in brackets." if findings.sampled and len(findings.names) < 2 else ""
        self.caption.setText(f"{findings.method}{errors} The best value is shaded and bold.")
        self.answer.setText(findings.answer)
        if findings.study.sweep:
            self.measure.set_options((name, MEASURES[name].title) for name in findings.measures)
            self._show_sweep()
        else:
            self.table.show_grid(findings.summary())

    def _show_sweep(self) -> None:
        sweep, chosen = self.findings.study.sweep, self.measure.value()
        assert sweep
        self.table.show_grid(self.findings.swept(chosen), wrap=True)
        if sweep.enough:
            self.table.scrollToBottom()
        self.figure.show_figure(lambda look: simulation_figures.sweep(sweep, chosen, look))
