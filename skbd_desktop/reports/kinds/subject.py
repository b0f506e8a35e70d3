"""What every builder starts from: one state of a trial, seen on one date."""

from functools import cached_property

from ...engine import InputError, Recommendation, Selection, recommend, select
from ...engine.conduct.event_alerts import known_on
from ...engine.conduct.replay import on_date
from ...engine.data.errors import Progress
from ...engine.wording.words import day_text
from ...present.privacy import Privacy
from ...project.governance.enrolment import Enrolment, enrolment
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
        self.history = on_date(self.design, self.privacy.history(state.history), self.as_of)
        if self.as_of < today():
            self.history = known_on(self.history, self.as_of)

    @cached_property
    def advice(self) -> Recommendation:
        return recommend(self.design, self.history, self.as_of)

    @cached_property
    def selection(self) -> Selection:
        return select(self.design, self.history, self.as_of)

    @cached_property
    def enrolment(self) -> Enrolment | None:
        """The state of enrolment is today's, so an earlier cut-off has none. Nor has a finished trial."""
        current = self.as_of == today() and not self.state.finish
        return enrolment(self.state, self.advice) if current else None

    def identification(self) -> Identification:
        state, version = self.state, self.state.version
        number = f"{version.number} (amendment {version.amendment})" if version.amendment else version.number
        anchor = Anchor(state.head.seq, state.head.hash)
        return Identification.of_trial(state.name, number, day_text(self.as_of), anchor)

    def subtitle(self, *parts: str) -> str:
        hidden = "Patient identifiers hidden" * self.privacy.hides
        return " · ".join(filter(None, [f"{self.design.title} design", *parts, hidden]))
