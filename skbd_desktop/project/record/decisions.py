"""Typed entries on the next dose: the advice as it was given, and what was decided or done."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from ...engine.data.doses import Dose, dose_from_json
from ...engine.data.results import Act, Step, headline
from ...engine.findings import Code, Finding
from ...engine.wording.acts import act_text
from .audit import Entry
from .committee import Dated, optional_dose
from .data import TrialData
from .entries import DesignVersion
from .findings import shown_alerts, stored_keys


@dataclass(frozen=True)
class RecordedRecommendation:
    """A recommendation exactly as it was recorded, with the data and the design version that it came from."""

    entry: Entry
    data: TrialData
    version: DesignVersion

    @property
    def action(self) -> str:
        return str(self.entry.new["action"])

    @cached_property
    def dose(self) -> Dose | None:
        return optional_dose(self.entry.new["dose"])

    @property
    def step(self) -> Step:
        return Step.of(self.action, self.dose)

    @property
    def reason(self) -> str:
        return str(self.entry.new["reason"])

    @cached_property
    def as_of(self) -> date:
        return date.fromisoformat(self.entry.new["as_of"])

    @property
    def headline(self) -> str:
        return headline(self.action, self.dose, self.data.design.naming)

    @property
    def alerts(self) -> tuple[Finding, ...]:
        return shown_alerts(self.entry)


@dataclass(frozen=True)
class _Answer(Dated):
    """What was done about a recommendation."""

    @property
    def departs(self) -> bool:
        return bool(self.entry.new["departs"])

    @property
    def confirmed(self) -> tuple[str, ...]:
        """The warnings that were confirmed, as they were shown."""
        return tuple(self.entry.new["confirmed"])


@dataclass(frozen=True)
class Decision(_Answer):
    """What the committee decided on a recommendation. It may also "decline" a proposed dose.

    One that is `at_enrolment` was written by format 1 together with its cohort, and nobody was asked for it.
    `data` are those of the moment when it was entered, which may be long after its day.
    """

    recommendation: RecordedRecommendation
    data: TrialData
    at_enrolment: bool = False

    @property
    def action(self) -> str:
        return str(self.entry.new["action"])

    @cached_property
    def dose(self) -> Dose | None:
        return optional_dose(self.entry.new["dose"])

    @property
    def after_cohorts(self) -> int:
        return len(self.recommendation.data.cohorts)

    @property
    def act(self) -> Act:
        return Act(self.action, self.dose, self.on)

    @property
    def headline(self) -> str:
        return act_text(self.act, self.recommendation.data.design.naming)

    @property
    def on(self) -> date:
        """The day on which it was made, and whose advice it answers."""
        return self.recommendation.as_of

    @property
    def places(self) -> int:
        """How many evaluable patients a decision on a dose is for."""
        return int(self.entry.new.get("patients", self.recommendation.data.design.cohort_size))


@dataclass(frozen=True)
class _Given(Dated):
    @property
    def cohort(self) -> int:
        return int(self.entry.new["cohort"])

    @property
    def dose(self) -> Dose:
        return dose_from_json(self.entry.new["dose"])


@dataclass(frozen=True)
class Undecided(_Given, _Answer):
    """An enrolment for which the committee had recorded no decision, with the advice that stood."""

    recommendation: RecordedRecommendation

    @property
    def headline(self) -> str:
        return str(self.entry.new["headline"])


@dataclass(frozen=True)
class Deviation(_Given):
    """Patients dosed against a decision. With None, it is against a closure, or with no required decision."""

    decision: Decision | None

    @property
    def patients(self) -> tuple[str, ...]:
        """Their identifiers, as they were then."""
        return tuple(self.entry.new["patients"])

    @property
    def finding(self) -> Finding:
        return Finding(Code.DEVIATION, values={"key": stored_keys(self.entry)}, shown=self.entry.new["text"])


@dataclass(frozen=True)
class Meeting(Dated):
    """`data` are those of its day, in the part in which it was recorded."""

    decision: Decision | None
    data: TrialData

    @property
    def attendees(self) -> tuple[str, ...]:
        return tuple(self.entry.new["attendees"])

    @property
    def minutes(self) -> str:
        return str(self.entry.new["minutes"])
