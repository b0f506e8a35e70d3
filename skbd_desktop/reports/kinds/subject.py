"""What every builder starts from: one state of a trial, seen on one date."""

from dataclasses import replace
from functools import cached_property

from ...engine import InputError, Recommendation, Selection
from ...engine.conduct.assessment import Assessment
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
        # Without dates the record cannot be cut back, so an earlier cut-off would be untrue.
        self.as_of = (state.design.uses_dates and options.as_of) or today()
        if self.as_of > today():
            raise InputError(f"The data cut-off, {day_text(self.as_of)}, is in the future.", "as_of")
        self.design = state.on(self.as_of).design
        self.privacy = Privacy(state, options.hide_identifiers)
        self.history = self.privacy.history(state.data.on(self.as_of).history)

    @cached_property
    def assessment(self) -> Assessment:
        """It is of the real patients, so that hiding them changes no finding."""
        return self.state.data.assess(self.as_of)

    @cached_property
    def standing(self) -> Standing:
        return replace(Standing.of(self.state, self.as_of), privacy=self.privacy)

    @cached_property
    def advice(self) -> Recommendation:
        return self.standing.advice

    @cached_property
    def selection(self) -> Selection:
        return self.standing.selection

    def identification(self) -> Identification:
        state, version = self.state, self.state.on(self.as_of).version
        number = f"{version.number} (amendment {version.amendment})" if version.amendment else version.number
        anchor = Anchor(state.head.seq, state.head.hash)
        return Identification.of_trial(state.study.name, number, day_text(self.as_of), anchor)

    def subtitle(self, *parts: str) -> str:
        hidden = "Patient identifiers hidden" if self.privacy.hides else ""
        return " · ".join(filter(None, [f"{self.design.title} design", *parts, hidden]))
