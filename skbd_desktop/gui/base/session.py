"""The open trial, and what the design makes of it today. Views refresh from its one signal."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from ...engine import InputError, Recommendation, Selection
from ...engine.data.errors import Progress
from ...engine.findings import Finding
from ...present.standing import Standing
from ...project.governance.enrolment import Enrolment
from ...project.governance.notices import Notice, notices, revised, still_to_see
from ...project.record import text
from ...project.record.state import TrialState
from ...project.trial import Trial
from .tasks import Runner

P = ParamSpec("P")
T = TypeVar("T")
_CALENDAR_CHECK_MS = 20_000
_Reviewed = tuple[Selection, tuple[Notice, ...], Notice | None]


class Session(QObject):
    """The `standing`, and then the `selection` and `notices`, are worked out after each change of the data
    or the date. Until then they are None or empty, never stale. `problem` says why there is no standing."""

    changed = Signal()
    page_wanted = Signal(str)

    def __init__(self, trial: Trial, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.trial, self.today = trial, text.today()
        self._standing: Standing | None = None
        self.selection: Selection | None = None
        self.notices: tuple[Notice, ...] = ()
        self.unacknowledged: tuple[Finding, ...] = ()
        self._noticed: dict[tuple[int, ...], tuple[Notice, ...]] = {}
        self.problem = ""
        self._runner, self._advised_on = Runner(self), self._basis()
        self._calendar = QTimer(self, interval=_CALENDAR_CHECK_MS)
        self._calendar.timeout.connect(self.follow_calendar)
        self._calendar.start()
        self._advise()

    @property
    def state(self) -> TrialState:
        return self.trial.state

    @property
    def standing(self) -> Standing | None:
        """Where the trial stands today. An entry that leaves the data alone can still change that."""
        known = self._standing
        if known and known.state is not self.state:
            self._standing = replace(Standing.of(self.state, self.today), notices=self.unacknowledged)
        return self._standing

    @property
    def recommendation(self) -> Recommendation | None:
        return self._standing.assessment.recommendation if self._standing else None

    @property
    def enrolment(self) -> Enrolment | None:
        return self.standing.enrolment if self.standing else None

    @property
    def editable(self) -> bool:
        """Whether entries can be made or corrected."""
        return not self.trial.read_only and self.state.status != "locked"

    @property
    def running(self) -> bool:
        """Whether patients can be enrolled, decisions made and the design changed."""
        return self.editable and self.state.status != "finished"

    def act(self, action: Callable[Concatenate[Trial, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Run one of the project's actions on the trial. It raises `InputError` if nothing was saved."""
        before = self.state
        try:
            return action(self.trial, *args, **kwargs)
        finally:
            self.follow_calendar(announce=self.state is not before)

    def follow_calendar(self, announce: bool = False) -> None:
        self.today = text.today()
        if self._basis() != self._advised_on:
            self._advise()
            announce = True
        if announce:
            self.changed.emit()

    def _basis(self) -> tuple[object, ...]:
        part = self.state.part
        return part.data, len(part.acknowledgements), len(part.recommendations), self.today

    def _advise(self) -> None:
        state = self.state
        today = self.today
        self._advised_on = self._basis()
        self._standing, self.selection, self.notices, self.unacknowledged = None, None, (), ()
        self.problem = self.trial.damage.message if self.trial.damage else ""
        if not self.problem:
            self._runner.run(lambda _: Standing.of(state, today), self._assessed, self._failed)

    def _assessed(self, standing: Standing) -> None:
        state, self._standing = self.state, standing
        self.changed.emit()
        # The notices take a replay for each recorded recommendation, and only these entries change them.
        basis = (
            len(state.data.corrections),
            len(state.data.safety.corrections),
            len(state.part.acknowledgements),
        )
        known = self._noticed.get(basis)

        def review(progress: Progress) -> _Reviewed:
            found = tuple(notices(state, progress)) if known is None else known
            return standing.assessment.selection, found, revised(state)

        self._runner.run(review, partial(self._reviewed, basis), self._failed)

    def _reviewed(self, basis: tuple[int, ...], result: _Reviewed) -> None:
        self.selection, self.notices, revision = result
        self._noticed = {basis: self.notices}
        self.unacknowledged = still_to_see([revision, *self.notices])
        if self._standing:
            self._standing = replace(self._standing, notices=self.unacknowledged)
        self.changed.emit()

    def _failed(self, error: InputError) -> None:
        self.problem = str(error)
        self.changed.emit()

    def close(self) -> None:
        self._calendar.stop()
        self._runner.cancel()
        self.trial.close()
