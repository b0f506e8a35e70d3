"""The open trial, and what the design makes of it today. Views refresh from its one signal."""

from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from ...engine import InputError, Recommendation, Selection, select
from ...project.actions.notices import Notice, notices, revised
from ...project.governance.enrolment import Enrolment, enrolment
from ...project.record import text
from ...project.record.state import TrialState
from ...project.trial import Trial
from .tasks import Runner

P = ParamSpec("P")
T = TypeVar("T")
_CALENDAR_CHECK_MS = 20_000


class Session(QObject):
    """`recommendation`, and then `selection`, `notices` and `revision`, are worked out after each change
    of the data or the date. Until then they are None or empty, never stale. `problem` says why there is no
    recommendation. `revision` is the notice that this version would have advised otherwise."""

    changed = Signal()
    page_wanted = Signal(str)

    def __init__(self, trial: Trial, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.trial, self.today = trial, text.today()
        self.recommendation: Recommendation | None = None
        self.selection: Selection | None = None
        self.notices: tuple[Notice, ...] = ()
        self.revision: Notice | None = None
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
    def enrolment(self) -> Enrolment | None:
        """None for as long as there is no recommendation."""
        return enrolment(self.state, self.recommendation) if self.recommendation else None

    @property
    def unacknowledged(self) -> list[Notice]:
        return [notice for notice in (self.revision, *self.notices) if notice and not notice.acknowledged]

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
        return self.state.data, self.state.acknowledged, len(self.state.recommendations), self.today

    def _advise(self) -> None:
        state = self.state
        today = self.today
        self._advised_on = self._basis()
        self.recommendation, self.selection, self.notices, self.revision = None, None, (), None
        self.problem = self.trial.damage.message if self.trial.damage else ""
        if not self.problem:
            self._runner.run(lambda _: state.data.recommendation(today), self._recommended, self._failed)

    def _recommended(self, recommendation: Recommendation) -> None:
        state = self.state
        today = self.today
        self.recommendation = recommendation
        self.changed.emit()
        self._runner.run(
            lambda progress: (
                select(state.design, state.history, today),
                tuple(notices(state, progress)),
                revised(state),
            ),
            self._reviewed,
            self._failed,
        )

    def _reviewed(self, result: tuple[Selection, tuple[Notice, ...], Notice | None]) -> None:
        self.selection, self.notices, self.revision = result
        self.changed.emit()

    def _failed(self, error: InputError) -> None:
        self.problem = str(error)
        self.changed.emit()

    def close(self) -> None:
        self._calendar.stop()
        self._runner.cancel()
        self.trial.close()
