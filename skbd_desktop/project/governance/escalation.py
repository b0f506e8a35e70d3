"""Escalation within a patient takes no place and moves no DLT, but is queried where it outruns the trial."""

from datetime import date

from ...engine import Patient
from ...engine.data.doses import Dose, at_least
from ...engine.data.treatment import ChangeKind
from ...engine.findings import Case, Code, Finding
from ..record.state import TrialState
from . import hazards
from .directions import decision_on, last_dose
from .parts import closed_elsewhere
from .review import exclusion


def escalation_queries(state: TrialState, old: Patient, new: Patient) -> list[Finding]:
    """One for each escalation that is new or moved, and that somebody must confirm."""
    known = {(change.day, change.kind, change.dose) for change in old.course.dose_changes}
    return [
        Finding.of(
            Code.ESCALATES_PATIENT, state.design.naming, dose, cases=[Case.of(old)], causes=why, day=day
        )
        for day, kind, dose in ((each.day, each.kind, each.dose) for each in new.course.dose_changes)
        if kind is ChangeKind.ESCALATION and dose is not None and (day, kind, dose) not in known
        if (why := _against(state, dose, day))
    ]


def _against(state: TrialState, dose: Dose, day: date) -> list[Finding]:
    """A dose that has been closed since counts too, as the patient may still be on it."""
    then, naming = state.on(day), state.design.naming
    counts = (*state.data.assess(state.horizon).counts, *state.data.assess(day).counts)
    found = [*hazards.closed(state.design, counts, dose), *closed_elsewhere(state, dose)]
    found += filter(None, [exclusion(state, dose)])
    if (decision := decision_on(state, day)) and decision.action in ("wait", "stop"):
        found.append(Finding.of(Code.DURING_HOLD, action=decision.action, since=decision.on))
    if (limit := last_dose(then)) is not None:
        if not at_least(limit, dose):
            found.append(Finding.of(Code.ABOVE_LAST_DOSE, naming, limit))
    elif not any(at_least(record.dose, dose) for record in then.data.patients.values()):
        found.append(Finding.of(Code.ABOVE_EVERY_COHORT))
    return found
