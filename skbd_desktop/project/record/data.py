"""The part of a trial that the rules see: its design, patients and doses."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Self

from ...engine import AddedDose, Cohort, Design, History, InputError, Patient, Recommendation
from ...engine.conduct.assessment import Assessment
from ...engine.data.doses import Dose, at_least, dose_from_json, dose_json
from ...engine.data.history import Amendment
from .audit import Entry, Event
from .safety import Safety

FIELD_LABELS = {
    "patient": "patient",
    "cohort": "cohort",
    "dose": "dose",
    "backfill": "backfill",
    "start_date": "first dose",
    "dlt": "DLT",
    "dlt_date": "DLT date",
    "response": "response",
    "evaluable": "evaluable",
    "note": "note",
}
"""A patient's recorded fields, by their names in the audit trail and in patient lists."""


@dataclass(frozen=True)
class PatientRecord:
    patient: Patient
    cohort: int
    dose: Dose
    backfill: bool = False
    enrolled: Entry | None = field(default=None, compare=False, repr=False)
    """The entry that enrolled the patient."""

    def to_json(self) -> dict[str, Any]:
        patient = self.patient
        return {
            "patient": patient.id,
            "cohort": self.cohort,
            "dose": dose_json(self.dose),
            "backfill": self.backfill,
            "start_date": patient.start_date and patient.start_date.isoformat(),
            "dlt": patient.dlt,
            "dlt_date": patient.dlt_date and patient.dlt_date.isoformat(),
            "response": patient.response,
            "evaluable": patient.evaluable,
            "note": patient.note,
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any], enrolled: Entry | None = None) -> Self:
        start, onset = (data[key] and date.fromisoformat(data[key]) for key in ("start_date", "dlt_date"))
        patient = Patient(
            data["patient"],
            data["dlt"],
            data["response"],
            start,
            onset,
            data["evaluable"],
            data["note"],
            number=enrolled.seq if enrolled else 0,
        )
        return cls(patient, data["cohort"], dose_from_json(data["dose"]), data["backfill"], enrolled)

    def differences(self, other: "PatientRecord") -> tuple[dict[str, Any], dict[str, Any]]:
        """The fields that differ, as they are here and as they are in `other`."""
        old, new = self.to_json(), other.to_json()
        changed = [name for name in old if old[name] != new[name]]
        return {name: old[name] for name in changed}, {name: new[name] for name in changed}


def same_amounts(old: Design, new: Design) -> bool:
    """Whether a dose means the same under both. Before the first patient, the drugs and units may change."""
    return (old.two_drugs, old.naming.unit, old.naming.unit_b) == (
        new.two_drugs,
        new.naming.unit,
        new.naming.unit_b,
    )


@dataclass(frozen=True)
class Closure:
    """A dose that the committee closed, with those above it, when `after` cohorts had been enrolled."""

    dose: Dose
    after: int
    day: date


@dataclass(frozen=True, eq=False)
class ShownClosed:
    """The doses that were closed for toxicity on the day of a decision, a meeting or a finish.

    They stay closed whatever follows, unless `data`, which is what was known then, no longer closes them once
    it is corrected. `doses` is None where the entry does not list them.
    """

    data: "TrialData"
    day: date
    doses: tuple[Dose, ...] | None
    reopened: tuple[Dose, ...] = ()
    _found: dict[tuple[str, ...], tuple[Dose, ...]] = field(default_factory=dict, repr=False)

    def closed(self, corrections: Sequence[Entry]) -> set[Dose]:
        """What stays closed, given all the trial's corrections. That is worked out once for each."""
        later, doses = corrections[len(self.data.corrections) :], self.doses
        if doses is None or later:
            if (key := tuple(entry.hash for entry in later[-1:])) not in self._found:
                self._found[key] = self._still_shown(later)
            doses = self._found[key]
        return {dose for dose in doses if not any(at_least(other, dose) for other in self.reopened)}

    def _still_shown(self, corrections: Sequence[Entry]) -> tuple[Dose, ...]:
        data = replace(self.data.corrected(corrections)[0], shown_closed=())
        try:
            shown = data.assess(self.day).toxic
        except InputError:  # such as a cohort moved to a dose that did not exist then
            return self.doses or ()
        return tuple(dose for dose in shown if self.doses is None or dose in self.doses)


@dataclass(frozen=True, eq=False)
class TrialData:
    """`patients` is keyed by identifier, in the order of entry. Cohorts are numbered from 1 without gaps."""

    design: Design
    patients: Mapping[str, PatientRecord] = field(default_factory=dict)
    added: tuple[AddedDose, ...] = ()
    amendments: tuple[Amendment, ...] = ()
    declined_after: int | None = None
    """The number of leading cohorts at which a proposed insertion was last declined."""
    closures: tuple[Closure, ...] = ()
    shown_closed: tuple[ShownClosed, ...] = ()
    corrections: tuple[Entry, ...] = ()
    """The entries that changed or removed a patient's recorded value."""
    safety: Safety = field(default_factory=Safety)
    relabellings: tuple[int, ...] = ()
    """The positions of the amendments that were recorded as changing only the doses' labels."""

    @cached_property
    def cohorts(self) -> dict[int, tuple[PatientRecord, ...]]:
        grouped: dict[int, list[PatientRecord]] = {}
        for record in self.patients.values():
            grouped.setdefault(record.cohort, []).append(record)
        return {number: tuple(grouped[number]) for number in sorted(grouped)}

    @property
    def leading_cohorts(self) -> int:
        """How many cohorts are not backfills."""
        return sum(not records[0].backfill for records in self.cohorts.values())

    @cached_property
    def history(self) -> History:
        cohorts = tuple(
            Cohort(
                records[0].dose, tuple(self.safety.attach(r.patient) for r in records), records[0].backfill
            )
            for records in self.cohorts.values()
        )
        # A correction can put an earlier cohort on a dose that was recorded as added later.
        given = [cohort.dose for cohort in cohorts]
        added = tuple(
            replace(dose, after=min(dose.after, given.index(dose.amount))) if dose.amount in given else dose
            for dose in self.added
        )
        kept: set[Dose] = set()
        for shown in self.shown_closed:
            if shown.doses is None or not kept.issuperset(shown.doses):
                kept |= shown.closed(self.corrections)
        return History(
            cohorts,
            added,
            self._rule_changes,
            self.declined_after == self.leading_cohorts,
            closed=self._from(closure.dose for closure in self.closures),
            kept_closed=self._from(kept),
        )

    @property
    def _rule_changes(self) -> tuple[Amendment, ...]:
        """The amendments that the rules see. One that only relabels doses must test no dose again."""
        return tuple(each for place, each in enumerate(self.amendments) if place not in self.relabellings)

    def _from(self, lowest: Iterable[Dose]) -> tuple[Dose, ...]:
        """The trial's doses that are at or above any of these."""
        floors = list(lowest)
        return tuple(dose for dose in self.doses if any(at_least(dose, floor) for floor in floors))

    @cached_property
    def _assessments(self) -> dict[date, Assessment]:
        return {}

    def assess(self, day: date) -> Assessment:
        """There is one for each day, which the pages show and each action then checks against."""
        if day not in self._assessments:
            self._assessments.setdefault(day, Assessment(self.design, self.history, day))
        return self._assessments[day]

    def recommendation(self, day: date) -> Recommendation:
        return self.assess(day).recommendation

    @property
    def doses(self) -> tuple[Dose, ...]:
        """The planned and added doses, in order."""
        return tuple(sorted({*self.design.doses, *(dose.amount for dose in self.added)}))

    def before(self, cohorts: int) -> tuple[Design, History]:
        """The first cohorts, under the design that was in force for the one after them."""
        earlier = self.history.first(cohorts)
        later = [amendment for amendment in self.amendments if amendment.after > cohorts]
        made = tuple(amendment for amendment in self.history.amendments if amendment.after <= cohorts)
        closed = self._from(closure.dose for closure in self.closures if closure.after <= cohorts)
        history = History(earlier.cohorts, earlier.added, made, closed=closed)
        return later[0].previous if later else self.design, history

    @cached_property
    def _past(self) -> dict[date, Self]:
        return {}

    def on(self, day: date) -> Self:
        """What could have been known on a day: no later first dose, DLT or closure."""
        if day not in self._past:
            self._past[day] = self._known_on(day)
        return self._past[day]

    def _known_on(self, day: date) -> Self:
        known = {}
        for name, record in self.patients.items():
            patient = record.patient
            if (patient.start_date or day) <= day:
                later = (patient.dlt_date or day) > day
                known[name] = (
                    replace(record, patient=replace(patient, dlt=None, dlt_date=None)) if later else record
                )
        closures = tuple(closure for closure in self.closures if closure.day <= day)
        shown_closed = tuple(shown for shown in self.shown_closed if shown.day <= day)
        if (known, closures, shown_closed) == (self.patients, self.closures, self.shown_closed):
            return self
        return replace(self.with_patients(known), closures=closures, shown_closed=shown_closed)

    def corrected(self, corrections: Iterable[Entry]) -> tuple[Self, tuple[Entry, ...]]:
        """These data with later corrections of what was known in them, and the corrections that applied."""
        places = {name: place for place, name in enumerate(self.patients)}
        records, applied, safety = list(self.patients.values()), [], self.safety
        for entry in corrections:
            if (place := places.get(entry.subject)) is None:
                continue
            if entry.event == Event.REMOVED:
                del places[entry.subject]
            else:
                # An outcome that was still pending then has not been corrected, whatever became of it since.
                old = records[place]
                ignored = {"note", "dlt", "dlt_date"} if old.patient.dlt is None else {"note"}
                ignored |= {"response"} if old.patient.response is None else set()
                if not (changes := {name: value for name, value in entry.new.items() if name not in ignored}):
                    continue
                records[place] = PatientRecord.from_json(old.to_json() | changes, old.enrolled)
                places[name := records[place].patient.id] = places.pop(entry.subject)
                safety = safety if name == entry.subject else safety.renamed(entry.subject, name)
            applied.append(entry)
        if not applied:
            return self, ()
        patients = {name: records[place] for name, place in sorted(places.items(), key=lambda pair: pair[1])}
        return replace(self, patients=patients, safety=safety), tuple(applied)

    def seen_closed(self, day: date, doses: Iterable[Dose] | None) -> Self:
        """A copy in which the doses that were seen closed for toxicity on that day stay closed."""
        seen = None if doses is None else tuple(doses)
        if seen == ():
            return self
        return replace(self, shown_closed=(*self.shown_closed, ShownClosed(self.on(day), day, seen)))

    def find(self, patient_id: str) -> PatientRecord | None:
        """A patient by identifier, in whatever case and however its accents are encoded."""
        wanted = unicodedata.normalize("NFC", patient_id).strip().casefold()
        return self.patients.get(patient_id) or next(
            (r for k, r in self.patients.items() if k.casefold() == wanted), None
        )

    def changed(self, patient_id: str, values: Mapping[str, Any] | None, entry: Entry) -> Self:
        """A copy in which a patient has these values, keeping their place; with None, they are removed."""
        patients = dict(self.patients)
        if values is None:
            del patients[patient_id]
            return replace(self.with_patients(patients), safety=self.safety.without(patient_id))
        earlier = patients[patient_id].to_json() if patient_id in patients else {}
        enrolled = patients[patient_id].enrolled if earlier else entry
        patients[patient_id] = record = PatientRecord.from_json({**earlier, **values}, enrolled)
        data = self
        if record.patient.id != patient_id:
            patients = {other.patient.id: other for other in patients.values()}
            data = replace(self, safety=self.safety.renamed(patient_id, record.patient.id))
        if earlier and values.get("note"):
            data = replace(data, safety=data.safety.noted(record.patient.id, values["note"]))
        return (
            data.with_patients(patients)
            if earlier and "cohort" in values
            else replace(data, patients=patients)
        )

    def with_patients(self, patients: Mapping[str, PatientRecord]) -> Self:
        """If the last cohort has gone, the next one still comes after every amendment and added dose."""
        last = max((record.cohort for record in patients.values()), default=0)
        return replace(
            self,
            patients=patients,
            added=tuple(replace(dose, after=min(dose.after, last)) for dose in self.added),
            amendments=tuple(replace(change, after=min(change.after, last)) for change in self.amendments),
        )
