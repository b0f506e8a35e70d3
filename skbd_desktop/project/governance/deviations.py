"""Deviations: patients dosed against what the committee had decided."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...engine.data.doses import Dose, Naming, dose_json
from ...engine.findings import Code, Finding
from ..record.audit import Change, Event
from ..record.committee import Ruling
from ..record.data import PatientRecord
from ..record.decisions import Decision
from ..record.findings import keyed
from ..record.state import TrialState
from ..record.text import today
from .enrolment import Enrolment, closure_of, directions, enrolment_met, governing


@dataclass(frozen=True)
class Breach:
    """What patients go against: a decision, a closure or, with None, the rule that each cohort is decided.

    With `places`, the dose is the decided one, and only the evaluable patients after so many deviate.
    """

    against: Decision | Ruling | None
    places: int | None = None

    @property
    def values(self) -> dict[str, Any]:
        """What the findings of it hold."""
        against = self.against.act if self.against else None
        whole = (
            self.against.places if isinstance(self.against, Decision) and self.places is not None else None
        )
        return {"against": against, "places": whole}

    def foreseen(self, naming: Naming, patients: int) -> Finding:
        """The warning ahead of enrolling so many."""
        extra = None if self.places is None else patients - self.places
        return Finding.of(Code.WOULD_DEVIATE, naming, extra=extra, **self.values)


def breach_of(
    now: Enrolment, closure: Ruling | None, dose: Dose, backfill: bool, count: int
) -> Breach | None:
    """How so many evaluable patients at a dose go against the committee, if they do."""
    if not now.admits(dose, backfill):
        return Breach(now.decision or now.lapsed)
    decided = now.decision if now.dose == dose else None
    # The committee may itself choose a dose that it has closed.
    if closure and not (decided and (decided.on, decided.entry.seq) > (closure.on, closure.entry.seq)):
        return Breach(closure)
    return Breach(decided, now.places) if decided and not backfill and count > now.places else None


def deviation_entry(
    state: TrialState, records: Sequence[PatientRecord], breach: Breach, reason: str
) -> Change:
    """The entry for patients of one cohort."""
    if breach.places is not None:
        evaluable = (record for record in records if record.patient.evaluable)
        records = sorted(evaluable, key=lambda record: record.patient.start_date or today())[breach.places :]
    first, source = records[0], breach.against
    starts = [record.patient.start_date for record in records if record.patient.start_date]
    found = Finding.of(
        Code.DEVIATION,
        state.design.naming,
        first.dose,
        patients=len(records),
        cohort=first.cohort,
        backfill=first.backfill,
        **breach.values,
    )
    details = {
        "patients": [record.patient.id for record in records],
        "cohort": first.cohort,
        "dose": dose_json(first.dose),
        "decision": source.entry.seq if isinstance(source, Decision) else None,
        **({"closure": source.entry.seq} if isinstance(source, Ruling) else {}),
        "on": min(starts, default=today()).isoformat(),
        "text": found.text,
        **keyed([found]),
    }
    return Change(Event.DEVIATED, f"Cohort {first.cohort}", new=details, reason=reason)


def revealed(before: TrialState, after: TrialState) -> tuple[Finding, ...]:
    """The deviations that `after` has gained, as they are put to the user beforehand."""
    gained = after.part.deviations[len(before.part.deviations) :]
    return tuple(Finding.of(Code.RECORDS_DEVIATION, causes=[each.finding]) for each in gained)


def with_deviations(state: TrialState, changes: Sequence[Change], reason: str) -> list[Change]:
    """The changes, and then an entry for each deviation that they bring to light."""
    return [*changes, *deviation_changes(state, state.after(changes), reason)]


def deviation_changes(before: TrialState, after: TrialState, reason: str) -> list[Change]:
    """The deviations that `after` holds and `before` did not: in an import, a correction or a late entry.

    Each patient is held to what the committee had said before their first dose or, with no date, their entry.
    """
    changes: list[Change] = []
    if not (after.part.decisions or after.part.rulings or after.study.decisions_required):
        return changes
    groups, earlier = (
        _affected(before, after),
        {record.patient.number for record in before.data.patients.values()},
    )
    unjudged = {record.patient.number for records in groups.values() for record in records}
    for (cohort, decision, closure), records in groups.items():
        own = {record.patient.number for record in records}
        known = {
            name: record
            for name, record in after.data.patients.items()
            if record.patient.number not in unjudged
            and (record.cohort < cohort or record.patient.number < min(own))
        }
        unjudged -= own
        then = after.supposing(
            data=after.data.with_patients(known),
            undecided=tuple(each for each in after.part.undecided if each.entry.seq < min(own)),
        )
        first, count = records[0], sum(record.patient.evaluable for record in records)
        now = enrolment_met(then, decision, first.patient.start_date or today())
        breach = breach_of(now, closure, first.dose, first.backfill, count)
        if (
            after.study.decisions_required
            and now.state == "undecided"
            and not (breach or first.backfill or cohort in then.data.cohorts or own & earlier)
        ):
            breach = Breach(None)
        if breach:
            changes.append(found := deviation_entry(after, records, breach, reason))
            after = after.after([found])
    return changes


_Group = tuple[int, Decision | None, Ruling | None]


def _closure(state: TrialState, record: PatientRecord) -> Ruling | None:
    return closure_of(record.dose, (ruling for ruling in state.part.rulings if ruling.precedes(record)))


def _affected(before: TrialState, after: TrialState) -> dict[_Group, list[PatientRecord]]:
    """The patients who are new, or whose dose or what governs it has changed, by cohort and by the latter."""
    old = {record.patient.number: record for record in before.data.patients.values()}
    earlier, later = directions(before), directions(after)
    same_rules = (len(earlier), len(before.part.rulings)) == (len(later), len(after.part.rulings))
    noted = {
        (name, each.entry.new.get("closure", each.entry.new["decision"]), each.dose)
        for each in after.part.deviations
        for name in each.patients
    }
    groups: dict[_Group, list[PatientRecord]] = {}
    for record in (record for records in after.data.cohorts.values() for record in records):
        was = old.get(record.patient.number)
        if was is record and same_rules:
            continue
        decision, closure = governing(later, record), _closure(after, record)
        if (
            was
            and (was.dose, was.backfill, governing(earlier, was)) == (record.dose, record.backfill, decision)
            and closure in (None, _closure(before, was))
        ):
            continue
        sources = [decision.entry.seq if decision else None, *([closure.entry.seq] if closure else [])]
        if not any((record.patient.id, seq, record.dose) in noted for seq in sources):
            groups.setdefault((record.cohort, decision, closure), []).append(record)
    return groups
