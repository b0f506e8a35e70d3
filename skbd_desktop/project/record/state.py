"""Everything known about a trial at one entry of its audit trail. It is immutable, so workers may hold it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

from ...engine import Design, History
from ...engine.data.doses import Dose, dose_from_json
from ...engine.data.results import headline
from ...engine.findings import Code, Finding
from .audit import Entry
from .committee import Conclusion, Dated, Ruling, optional_dose
from .data import TrialData

Status = Literal["planning", "running", "finished", "locked"]
DECISION_WORDS = {"wait": "Pause enrolment", "stop": "Stop enrolling", "decline": "Decline the proposed dose"}
"""The decisions that name no dose."""


def _alerts(entry: Entry) -> tuple[Finding, ...]:
    return tuple(Finding(Code(each["code"]), shown=each["text"]) for each in entry.new.get("alerts", ()))


@dataclass(frozen=True)
class DesignVersion:
    """`amendment` is its number, or 0 for a version from before the first patient."""

    entry: Entry
    design: Design
    number: int
    amendment: int = 0
    reopened: tuple[Dose, ...] = ()

    @property
    def label(self) -> str:
        return f"Version {self.number}" + (f" (amendment {self.amendment})" if self.amendment else "")


@dataclass(frozen=True)
class RecordedRecommendation:
    """A recommendation exactly as it was recorded, with the data and the design version that it came from."""

    entry: Entry
    data: TrialData
    version: DesignVersion

    @property
    def action(self) -> str:
        return str(self.entry.new["action"])

    @property
    def dose(self) -> Dose | None:
        return optional_dose(self.entry.new["dose"])

    @property
    def reason(self) -> str:
        return str(self.entry.new["reason"])

    @property
    def as_of(self) -> date:
        return date.fromisoformat(self.entry.new["as_of"])

    @property
    def headline(self) -> str:
        return headline(self.action, self.dose, self.data.design.naming)

    @property
    def alerts(self) -> tuple[Finding, ...]:
        return _alerts(self.entry)


@dataclass(frozen=True)
class Decision(Dated):
    """What the committee decided on a recommendation. It may also "decline" a proposed dose.

    One that is `at_enrolment` was written by format 1 together with its cohort, and nobody was asked for it.
    """

    recommendation: RecordedRecommendation
    at_enrolment: bool = False

    @property
    def action(self) -> str:
        return str(self.entry.new["action"])

    @property
    def dose(self) -> Dose | None:
        return optional_dose(self.entry.new["dose"])

    @property
    def departs(self) -> bool:
        return bool(self.entry.new["departs"])

    @property
    def confirmed(self) -> tuple[str, ...]:
        """The warnings, of a closed or a skipped dose, that the committee confirmed."""
        return tuple(self.entry.new["confirmed"])

    @property
    def after_cohorts(self) -> int:
        return len(self.recommendation.data.cohorts)

    @property
    def headline(self) -> str:
        naming = self.recommendation.data.design.naming
        return DECISION_WORDS.get(self.action) or headline(self.action, self.dose, naming)

    @property
    def on(self) -> date:
        """The day on which it was made, and whose advice it answers."""
        return self.recommendation.as_of

    @property
    def alerts(self) -> tuple[Finding, ...]:
        """The alerts that stood when it was made."""
        return self.recommendation.alerts

    @property
    def places(self) -> int:
        """How many evaluable patients a decision on a dose is for."""
        return int(self.entry.new.get("patients", self.recommendation.data.design.cohort_size))


@dataclass(frozen=True)
class _Dosing(Dated):
    @property
    def cohort(self) -> int:
        return int(self.entry.new["cohort"])

    @property
    def dose(self) -> Dose:
        return dose_from_json(self.entry.new["dose"])


@dataclass(frozen=True)
class Undecided(_Dosing):
    """An enrolment for which the committee had recorded no decision, with the advice that stood."""

    recommendation: RecordedRecommendation

    @property
    def departs(self) -> bool:
        return bool(self.entry.new["departs"])

    @property
    def confirmed(self) -> tuple[str, ...]:
        return tuple(self.entry.new["confirmed"])

    @property
    def headline(self) -> str:
        return str(self.entry.new["headline"])


@dataclass(frozen=True)
class Deviation(_Dosing):
    """Patients dosed against a decision. With None, it is against a closure, or with no required decision."""

    decision: Decision | None

    @property
    def patients(self) -> tuple[str, ...]:
        """Their identifiers, as they were then."""
        return tuple(self.entry.new["patients"])

    @property
    def text(self) -> str:
        return str(self.entry.new["text"])


@dataclass(frozen=True)
class Meeting(Dated):
    decision: Decision | None

    @property
    def attendees(self) -> tuple[str, ...]:
        return tuple(self.entry.new["attendees"])

    @property
    def minutes(self) -> str:
        return str(self.entry.new["minutes"])

    @property
    def alerts(self) -> tuple[Finding, ...]:
        """The alerts that stood on its day."""
        return _alerts(self.entry)


@dataclass(frozen=True)
class Export:
    """An exported file. A signed one is kept: `entry.attachment` names it, for `Trial.attachment`."""

    entry: Entry

    @property
    def kind(self) -> str:
        return str(self.entry.new["kind"])

    @property
    def file(self) -> str:
        return self.entry.subject

    @property
    def sha256(self) -> str:
        return str(self.entry.new["sha256"])

    @property
    def signer(self) -> str:
        return str(self.entry.new["signer"])

    @property
    def meaning(self) -> str:
        return str(self.entry.new["meaning"])


@dataclass(frozen=True)
class StoredSimulation:
    """A simulation kept in the file, and the trial's data when it was kept. `studies.load_study` reads it."""

    entry: Entry
    data: TrialData

    @property
    def kind(self) -> str:
        return str(self.entry.new["kind"])

    @property
    def title(self) -> str:
        return self.entry.subject

    @property
    def from_data(self) -> bool:
        return bool(self.entry.new["from_data"])

    @property
    def published(self) -> bool:
        return bool(self.entry.new.get("published"))

    def stale(self, state: "TrialState") -> bool:
        """Whether the design has changed since or, for a study that went on from the patients, they have."""
        # A decision that keeps a dose closed changes nothing that the study saw.
        then, now = (replace(data.history, kept_closed=()) for data in (self.data, state.data))
        return self.data.design != state.design or (self.from_data and then != now)


@dataclass(frozen=True, eq=False)
class TrialState:
    """`finish` is the entry that ended the trial, and `about` is free text."""

    name: str
    about: str
    data: TrialData
    versions: tuple[DesignVersion, ...]
    entries: tuple[Entry, ...] = ()
    status: Status = "planning"
    recommendations: tuple[RecordedRecommendation, ...] = ()
    decisions: tuple[Decision, ...] = ()
    acknowledged: int = 0
    """Notices from corrections up to this entry have been acknowledged."""
    meetings: tuple[Meeting, ...] = ()
    exports: tuple[Export, ...] = ()
    simulations: tuple[StoredSimulation, ...] = ()
    finish: Entry | None = None
    undecided: tuple[Undecided, ...] = ()
    deviations: tuple[Deviation, ...] = ()
    rulings: tuple[Ruling, ...] = ()
    decisions_required: bool = False
    """Whether each cohort needs a recorded decision first."""
    details: Mapping[str, str] = field(default_factory=dict)
    """The protocol's own words, such as its definition of a DLT."""

    @property
    def open_deviations(self) -> list[Deviation]:
        """The deviations since the committee last decided or met."""
        last = max((each[-1].entry.seq for each in (self.decisions, self.meetings) if each), default=0)
        return [deviation for deviation in self.deviations if deviation.entry.seq > last]

    @property
    def agreed_doses(self) -> set[Dose]:
        """The doses that the committee has chosen in spite of a warning."""
        return {each.dose for each in self.decisions if each.dose is not None and each.confirmed}

    @property
    def conclusion(self) -> Conclusion | None:
        return Conclusion(self.finish) if self.finish else None

    @property
    def design(self) -> Design:
        return self.data.design

    @property
    def corrections(self) -> tuple[Entry, ...]:
        return self.data.corrections

    @property
    def history(self) -> History:
        return self.data.history

    @property
    def version(self) -> DesignVersion:
        return self.versions[-1]

    @property
    def head(self) -> Entry:
        """The latest entry."""
        return self.entries[-1]

    def holds(self, seq: int, entry_hash: str) -> bool:
        """Whether this trail has the entry that a document quotes, and so all the entries before it."""
        return 1 <= seq <= len(self.entries) and self.entries[seq - 1].hash == entry_hash
