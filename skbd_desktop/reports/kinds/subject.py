"""What every builder starts from: one state of a trial, seen on one date."""

from dataclasses import replace
from functools import cached_property

from ...engine import History, InputError, Recommendation, Selection
from ...engine.conduct.assessment import Assessment
from ...engine.conduct.event_alerts import known_on
from ...engine.conduct.replay import on_date
from ...engine.data.errors import Progress
from ...engine.wording.words import day_text
from ...present.privacy import Privacy
from ...present.standing import Standing
from ...project.record.state import TrialState
from ...project.record.text import today
from ..content.document import Anchor, Identification
from ..content.options import Options


class Subject:
    """`history` holds the patients dosed by the cut-off `as_of`, under aliases if identifiers are hidden."""

    def __init__(self, state: TrialState, options: Options, progress: Progress) -> None:
        self.state = state
        self.options = options
        self.progress = progress
        self.design = state.design
        # Without dates the record cannot be cut back, so an earlier cut-off would be untrue.
        self.as_of = (self.design.uses_dates and options.as_of) or today()
        if self.as_of > today():
            raise InputError(f"The data cut-off, {day_text(self.as_of)}, is in the future.", "as_of")
        self.privacy = Privacy(state, options.hide_identifiers)
        self.history = self._cut(self.privacy.history(state.history))

    def _cut(self, history: History) -> History:
        history = on_date(self.design, history, self.as_of)
        return known_on(history, self.as_of) if self.as_of < today() else history

    @cached_property
    def assessment(self) -> Assessment:
        """It is of the real patients, so that hiding them changes no finding."""
        if self.as_of == today():
            return self.state.data.assess(self.as_of)
        return Assessment(self.design, self._cut(self.state.history), self.as_of)

    @cached_property
    def standing(self) -> Standing:
        """The state of enrolment is today's, so an earlier cut-off has no decision standing."""
        if self.as_of == today():
            return replace(Standing.of(self.state, self.as_of), privacy=self.privacy)
        return Standing(self.assessment, self.state, privacy=self.privacy)

    @cached_property
    def advice(self) -> Recommendation:
        return self.standing.advice

    @cached_property
    def selection(self) -> Selection:
        return self.standing.selection

    def identification(self) -> Identification:
        state, version = self.state, self.state.version
        number = f"{version.number} (amendment {version.amendment})" if version.amendment else version.number
        anchor = Anchor(state.head.seq, state.head.hash)
        return Identification.of_trial(state.study.name, number, day_text(self.as_of), anchor)

    def subtitle(self, *parts: str) -> str:
        hidden = "Patient identifiers hidden" if self.privacy.hides else ""
        return " · ".join(filter(None, [f"{self.design.title} design", *parts, hidden]))
