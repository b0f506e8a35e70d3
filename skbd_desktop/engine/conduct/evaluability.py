"""Who is evaluable by the trial's own rule. It only proposes: somebody must record the answer."""

from typing import NamedTuple

from ..data.course import EvaluabilityRule
from ..data.history import Patient
from ..wording.words import percent


class Verdict(NamedTuple):
    """`ground` goes on from "because"."""

    evaluable: bool
    ground: str


def propose_evaluable(
    rule: EvaluabilityRule | None, patient: Patient, window_days: int | None
) -> Verdict | None:
    """What the rule makes of a patient, or None if there is no rule or too little is recorded."""
    if rule is None:
        return None
    if patient.dlt:
        return Verdict(True, "they had a DLT")
    if any(event.dlt for event in patient.events):
        return Verdict(True, "one of their events is marked as a DLT")
    course, start = patient.course, patient.start_date
    received = (
        course.dose_share is not None and f"they received {percent(course.dose_share)} of the planned doses"
    )
    if course.dose_share is not None and course.dose_share < rule.min_share - 1e-9:
        return Verdict(False, f"{received}, and the rule asks for {percent(rule.min_share)}")
    if rule.whole_window and patient.left:
        if not (patient.left_on and start and window_days):
            return None
        if (day := (patient.left_on - start).days + 1) < window_days:
            return Verdict(False, f"they left on day {day} of the {window_days}-day window without a DLT")
    return Verdict(True, received) if received else None


def in_doubt(patient: Patient, window_days: int | None) -> bool:
    """Whether somebody must say if one who has left still counts: with no outcome, or inside the window."""
    by_window = propose_evaluable(EvaluabilityRule(min_share=0), patient, window_days)
    return patient.left and (patient.dlt is None or bool(by_window and not by_window.evaluable))
