"""A patient's treatment, in words: its changes, its end, and where it stands."""

from datetime import date

from ..data.doses import UNNAMED, Dose, Naming, dose_text
from ..data.history import Patient
from ..data.treatment import ChangeKind, DoseChange
from .words import day_text

CHANGE_WORDS = {
    ChangeKind.HOLD: "Held",
    ChangeKind.RESUMPTION: "Resumed",
    ChangeKind.REDUCTION: "Reduced",
    ChangeKind.ESCALATION: "Escalated",
}
END_IN_DOUBT = "Drug withdrawn for an event; no end of treatment is recorded"


def change_name(change: DoseChange) -> str:
    """Such as "hold on 25 Mar 2026"."""
    return f"{change.kind} on {day_text(change.day)}"


def change_text(change: DoseChange, naming: Naming = UNNAMED, dated: bool = False) -> str:
    """Such as "Reduced to 10 mg (neutropenia)"."""
    dose = "" if change.dose is None else f" to {dose_text(change.dose, naming)}"
    when, why = f" on {day_text(change.day)}" if dated else "", f" ({change.why})" if change.why else ""
    return f"{CHANGE_WORDS[change.kind]}{dose}{when}{why}"


def ending_text(patient: Patient, dated: bool = True) -> str:
    """Such as "Treatment ended on 25 Mar 2026: Adverse event", or nothing if no end is recorded as such."""
    day, reason = patient.course.end_of_treatment_date, patient.course.end_of_treatment_reason
    when, why = f" on {day_text(day)}" if day and dated else "", f": {reason}" if reason else ""
    return f"Treatment ended{when}{why}" if patient.course.treatment_ended else ""


def treatment_text(patient: Patient, assigned: Dose, naming: Naming, day: date = date.max) -> str:
    """Where their treatment stands, such as "On treatment, now at 10 mg"."""
    if (treated := patient.on_treatment(day)) is None:
        return END_IN_DOUBT
    if not treated:
        ended = patient.course.end_of_treatment_date
        return f"Ended on {day_text(ended)}" if ended else "Ended" if patient.off_treatment else "Not begun"
    if since := patient.held_since(day):
        return f"On hold since {day_text(since)}"
    dose = patient.dose_on(day, assigned)
    return "On treatment" if dose == assigned else f"On treatment, now at {dose_text(dose, naming)}"
