"""The Simulation page: scenarios and designs in, operating characteristics out."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtWidgets import QStackedWidget, QTabBar

from ....engine import InputError
from ....engine.data.errors import Progress
from ....engine.wording.words import plural
from ....present import describe
from ....project.actions.studies import SimulationStudy, keep_study, study_change
from ....project.record.audit import Change
from ....project.record.entries import StoredSimulation
from ....project.record.state import TrialState
from ....project.trial import preview
from ...base.session import Session
from ...base.tasks import Runner
from ...widgets.basics import Banner, button, column, label, panel, row, scrolled
from ...widgets.page import Page
from ...widgets.progress import ProgressStrip
from . import jobs
from .comparison import ComparisonView
from .designs import DesignList
from .draft import SUGGESTED, Draft, suggested_draft
from .method import METHODS, MethodPanel, StartPanel
from .scenarios import ScenariosTab
from .sensitivity import AnswerView, QuestionBar
from .shelf import Shelf

_SCENARIOS, _DESIGNS, _RESULTS, _SENSITIVITY = range(4)
_SIMULATING = 0.9
"""The share of the progress bar that comes before packing the result."""
_NO_RESULTS = (
    "No results yet.\n\nPress Run to see how the designs fare under the scenarios.\n"
    "A suggested set of scenarios is ready, so there is nothing to prepare first."
)
_NO_ANSWERS = (
    "No answers yet.\n\nChoose a question and press Run.\n"
    "It is asked of the trial's design, with the scenarios and the method on the other tabs."
)


@dataclass(frozen=True)
class _Run:
    """A study under way, with the trial, the scenarios and the tab that it was started from."""

    state: TrialState
    draft: Draft
    tab: int


def _worked_out(job: jobs.Job, setup: jobs.Setup, progress: Progress) -> tuple[SimulationStudy, Change]:
    study = job(setup, lambda share: progress(_SIMULATING * share))
    return study, study_change(study, lambda share: progress(_SIMULATING + (1 - _SIMULATING) * share))


class SimulationPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.runner, self._asked_on = Runner(self), _SCENARIOS
        self._resumed = False
        """Whether the banner says that the inputs are the last run's."""
        self.start, self.method = StartPanel(session.state.data), MethodPanel()
        self.scenarios = ScenariosTab(self.start.basis(), lambda: session.state.study.name)
        self.designs, self.question = DesignList(session.state.design), QuestionBar()
        self.results = Shelf(session, ("comparison",), ComparisonView(), _NO_RESULTS)
        self.answers = Shelf(session, ("sweep", "cases"), AnswerView(), _NO_ANSWERS)
        self.tabs, self.stack = QTabBar(expanding=False, drawBase=False), QStackedWidget()
        self.tabs.setAccessibleName("Simulation")
        options = column(self.method, (self.start, 1), spacing=12)
        for name, page in {
            "Scenarios": self.scenarios,
            "Designs and method": panel(row((self.designs, 6), (options, 5), spacing=12)),
            "Results": self.results,
            "Sensitivity": panel(column(self.question, (self.answers, 1))),
        }.items():
            self.tabs.addTab(name)
            self.stack.addWidget(scrolled(page))
        self.plan, self.run = label(role="quiet", wrap=False), button("&Run", self._run, primary=True)
        self.runner.busy_changed.connect(self._set_busy)
        self.progress = ProgressStrip(self.runner, "Progress of the simulation")
        self.progress.setFixedWidth(250)
        self.run.setMinimumWidth(96)
        self.offer = button("Use Monte Carlo", self._use_monte_carlo)
        self.problem = Banner(self.offer)
        self.body.setSpacing(8)
        self.body.addLayout(row(self.tabs, None, self.plan, self.progress, self.run, spacing=12))
        self.body.addWidget(self.problem)
        self.body.addWidget(self.stack, 1)
        self.tabs.currentChanged.connect(self._visit)
        self.start.changed.connect(lambda: self.scenarios.set_trial(self.start.basis()))
        for part in (self.scenarios, self.designs, self.method, self.question):
            part.changed.connect(self._follow_inputs)
        for shelf in (self.results, self.answers):
            shelf.restore_wanted.connect(self._restore)
        self.scenarios.loader.busy_changed.connect(self.run.setDisabled)
        if (state := session.state).part.simulations:
            trial = session.trial
            self.scenarios.loader.run(lambda _: jobs.last_runs(trial, state), self._go_on, self._refuse)

    def draft(self) -> Draft | None:
        draft = self.scenarios.draft
        return draft if draft.typed and draft is not self.scenarios.saved else None

    def resume(self, draft: Draft) -> None:
        self.refresh()
        self.scenarios.set_draft(draft)

    def unsaved(self) -> str:
        edited = "The scenarios edited on the Simulation page have not been kept with a result, or exported."
        said = [edited] if self.draft() else []
        if self.runner.busy:
            said.append("A simulation is still running.")
        return " ".join(said)

    # Showing

    def refresh(self) -> None:
        data = self.session.state.data
        if self.is_new("data", data):
            self.start.set_data(data)
            self.scenarios.set_trial(self.start.basis())
        self._visit()

    def _visit(self) -> None:
        tab = self.tabs.currentIndex()
        self._follow_inputs()
        if shelf := {_RESULTS: self.results, _SENSITIVITY: self.answers}.get(tab):
            shelf.refresh()
        if tab == _RESULTS and self._resumed:
            self._refuse(None)
        self.stack.setCurrentIndex(tab)

    def _follow_inputs(self) -> None:
        basis, draft = self.scenarios.basis, self.scenarios.draft
        self.designs.set_design(basis.design)
        designs = [basis.design, *(design for _, design in self.designs.others())]
        self.start.set_overruled(draft.published is not None)
        self.scenarios.set_timed(any(design.window_days and not design.randomises for design in designs))
        asking = self.tabs.currentIndex() == _SENSITIVITY
        if asking:
            self.question.set_design(basis.design)
        parts = [
            f"{plural(len(draft.rows), 'scenario')} × {plural(1 if asking else len(designs), 'design')}",
            METHODS[self.method.method.value()],
        ]
        if basis.from_data:
            parts.append("from data")
        if asking and not self.question.uses_scenarios:
            parts = ["A random curve for each trial", METHODS["monte-carlo"]]
        self.plan.setText("  ·  ".join(parts))

    def _set_busy(self, busy: bool) -> None:
        # The keyboard's focus passes between Run and Cancel, which take each other's place.
        cancel = self.progress.cancel
        leaving, coming = (self.run, cancel) if busy else (cancel, self.run)
        (self.progress if busy else self.run).show()
        if self.focusWidget() is leaving:
            coming.setFocus()
        self.run.setHidden(busy)

    # Running

    def _run(self, tab: int | None = None) -> None:
        self._asked_on = tab = self.tabs.currentIndex() if tab is None else tab
        self.run.setFocus()  # A rate that is still being typed is taken in when its editor loses the focus.
        self._refuse(None)
        try:
            job = self.question.job() if tab == _SENSITIVITY else jobs.compare
            draft = self.scenarios.draft
            basis = self.scenarios.basis if draft.published else self.start.basis(strict=True)
            setup = jobs.Setup(basis, draft, self.designs.others(), *self.method.values(), self.session.today)
        except InputError as error:
            self._refuse(error)
            return
        run = _Run(self.session.state, draft, self.tabs.currentIndex())
        self.runner.run(partial(_worked_out, job, setup), lambda done: self._keep(run, *done), self._refuse)

    def _refuse(self, error: InputError | None) -> None:
        """Put a refusal beside its field, or else across the page."""
        self._resumed = False
        self.problem.say("")
        too_big = error is not None and error.field == "method"
        for tab, form in (
            (_DESIGNS, self.method.form),
            (_DESIGNS, self.start.form),
            (_SENSITIVITY, self.question.form),
        ):
            if error and not too_big and error.field in form.fields:
                self.tabs.setCurrentIndex(tab)
            if field := form.show_error(None if too_big else error):
                field.setFocus()
                error = None
        self.offer.setVisible(too_big)
        if error:
            self.problem.say(str(error), "warning" if too_big else "error")
            if too_big:
                self.offer.setFocus()

    def _use_monte_carlo(self) -> None:
        self.method.method.set_value("monte-carlo")
        self._run(self._asked_on)

    def _keep(self, run: _Run, study: SimulationStudy, change: Change) -> None:
        session, unkept = self.session, ""
        try:
            if not session.editable:
                raise InputError(f"The trial is {'read-only' if session.trial.read_only else 'locked'}.")
            stored = keep_study(session.trial, change, run.state.data).part.simulations[-1]
        except InputError as error:
            stored = preview(run.state, [change], session.trial.user).part.simulations[-1]
            unkept = (
                f"This result is not kept in the trial file. {error} Save it as CSV if you need it later."
            )
        else:
            self.scenarios.saved = self.scenarios.saved if study.cases else run.draft
        comparison = study.kind == "comparison"

        def reveal() -> None:
            if comparison and self.tabs.currentIndex() == run.tab:
                self.tabs.setCurrentIndex(_RESULTS)

        (self.results if comparison else self.answers).add(stored, study, unkept, reveal)
        session.follow_calendar(announce=not unkept)

    def _restore(self, study: SimulationStudy) -> None:
        """Set the page up as it was for a study."""
        self._restore_settings(study, study.inputs)
        if not study.cases:
            self.scenarios.set_draft(jobs.draft_from(study))
        if study.kind == "comparison":
            self.tabs.setCurrentIndex(_SCENARIOS)

    def _restore_settings(self, study: SimulationStudy, inputs: Mapping[str, Any]) -> None:
        """All but the scenarios."""
        self.method.restore(inputs)
        if not (study.cases or study.published):
            self.start.restore(study.from_data, inputs)
        if study.kind == "comparison":
            self.designs.restore(
                list(zip(study.labels, (run.design for run in study.simulations), strict=True))[1:]
            )
        else:
            self.question.restore(study)

    def _go_on(self, runs: list[tuple[StoredSimulation, SimulationStudy]]) -> None:
        """Take up the inputs of the last runs, but for a next dose that was chosen on other data."""
        if not runs:
            return
        untouched = self.scenarios.draft.suggested
        for stored, study in runs:
            stale = stored.stale(self.session.state.data)
            self._restore_settings(study, {**study.inputs, "next_dose": None} if stale else study.inputs)
        if untouched:
            draft = jobs.draft_from(study)
            if draft.origin == SUGGESTED:
                draft = suggested_draft(self.start.basis(), draft.rows[0].scenario.timing)
            self.scenarios.set_draft(draft)
            self._resumed = True
            self.offer.hide()
            self.problem.say(
                f"The inputs are those of the last run, at {describe.time_text(stored.entry)[:16]} UTC."
            )
