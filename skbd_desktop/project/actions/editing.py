"""Editing everything about one patient at once: their entry, their outcome, their events and their course."""

from collections.abc import Callable
from dataclasses import replace

from ...engine import InputError, Patient
from ...engine.conduct.event_checks import check_agreement, check_course
from ...engine.data.treatment import ChangeKind
from ...engine.findings import texts
from ...engine.wording.events import leaving_text
from ..governance.escalation import escalation_queries
from ..record.audit import Change
from ..record.safety import DOSE_CHANGE
from ..record.state import TrialState
from ..record.text import clean_reason
from ..trial import Trial
from .courses import course_changes, evaluability_changes
from .events import event_changes, event_removal
from .patients import checked, record_change, record_changes, recorded_patient


def whole_patient(state: TrialState, patient_id: str) -> Patient:
    """The patient with their events and their course, which is what an edit changes."""
    return state.data.safety.attach(recorded_patient(state, patient_id).patient)


def patient_changes(state: TrialState, patient_id: str, patient: Patient, reason: str = "") -> list[Change]:
    """The entries that make the record say `patient`. One reason serves all that need one.

    An event is known by its `number`: one without is new, and one that is left out is removed.
    """
    record, old = recorded_patient(state, patient_id), whole_patient(state, patient_id)
    new = checked(state, replace(record, patient=patient)).patient
    if state.data.find(new.id) not in (None, record):
        raise InputError(f"There is already a patient {new.id} in this trial.", "patient")
    if new.start_date != old.start_date:
        check_course(new.course, new.start_date)
    check_agreement(old, new)

    def entry(now: TrialState) -> list[Change]:
        edited = replace(record, patient=replace(new, evaluable=old.evaluable))
        return record_change(now.design, record, edited, reason)

    def events(now: TrialState) -> list[Change]:
        kept = {event.number for event in new.events}
        removals = [event_removal(new.id, event, reason) for event in old.events if event.number not in kept]
        edited = (event for event in new.events if event not in old.events)
        return removals + [change for event in edited for change in event_changes(now, new.id, event, reason)]

    def course(now: TrialState) -> list[Change]:
        known = now.data.safety.course_of(new.id)
        wanted = replace(new.course, death=known.death, death_date=known.death_date)
        return course_changes(now, new.id, wanted, reason) if new.course != old.course else []

    def death(now: TrialState) -> list[Change]:
        # It comes after the words that it answers, since new ones undo an earlier answer.
        known = now.data.safety.course_of(new.id)
        wanted = replace(known, death=new.course.death, death_date=new.course.death_date)
        return course_changes(now, new.id, wanted, reason) if wanted != known else []

    def evaluability(now: TrialState) -> list[Change]:
        leaving = leaving_text(new) if new.left and not old.left else ""
        return evaluability_changes(now, new.id, new.evaluable, reason.strip() or leaving)

    changes: list[Change] = []
    steps: tuple[Callable[[TrialState], list[Change]], ...] = (entry, events, course, death, evaluability)
    for step in steps:
        if made := step(state):
            changes, state = changes + made, state.after(made)
    return changes


def edit_patient(
    trial: Trial, patient_id: str, patient: Patient, reason: str = "", confirmed: bool = False
) -> TrialState:
    """Record `patient_changes`, all or none. An escalation that is queried must be `confirmed`."""
    state = trial.state
    changes = patient_changes(state, patient_id, patient, reason)
    if queries := " ".join(texts(escalation_queries(state, whole_patient(state, patient_id), patient))):
        if not confirmed:
            raise InputError(f"{queries} Confirm that this is intended.", "confirmed")
        noted = f"{clean_reason(reason)} Confirmed: {queries}".strip()
        changes = [replace(change, reason=noted) if _escalates(change) else change for change in changes]
    return record_changes(trial, changes, reason, False)


def _escalates(change: Change) -> bool:
    values = (value for name, value in (change.new or {}).items() if name.startswith(DOSE_CHANGE))
    return any(value and value["kind"] == ChangeKind.ESCALATION for value in values)
