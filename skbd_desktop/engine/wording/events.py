"""Adverse events, withdrawals and the rule for evaluability, in words."""

from datetime import date

from ..data.course import BEST_RESPONSES, Course, EvaluabilityRule
from ..data.events import AdverseEvent, PartialDate
from ..data.history import Patient
from .words import DLT_WORDS, day_text, percent

RELATED_WORDS = {None: "Not stated", True: "Related", False: "Not related"}


def partial_text(when: PartialDate | None) -> str:
    """25 Mar 2026, Mar 2026 or 2026: no more than is known."""
    if when is None:
        return ""
    return " ".join(day_text(when.first).split()[0 if when.day else 1 if when.month else 2 :])


def study_day(when: PartialDate | date | None, first_dose: date | None) -> str:
    """Such as "Day 15", the first dose being on day 1, or nothing if that cannot be told."""
    day = when.exact if isinstance(when, PartialDate) else when
    return f"Day {(day - first_dose).days + 1}" if day and first_dose and day >= first_dose else ""


def grade_text(event: AdverseEvent) -> str:
    return f"grade {event.grade}" if event.grade else "not graded"


def event_text(event: AdverseEvent) -> str:
    """Such as "Neutropenia, grade 4"."""
    return f"{event.term}, {grade_text(event)}"


def outcome_word(patient: Patient) -> str:
    """A patient's DLT outcome. Nobody who has left the study, or who does not count, is called pending."""
    if patient.dlt is None and patient.course.withdrawn:
        return "Withdrawn"
    return "Not evaluable" if patient.dlt is None and not patient.evaluable else DLT_WORDS[patient.dlt]


def withdrawal_text(course: Course) -> str:
    """Such as "Withdrawn on 25 Mar 2026: disease progression", or nothing."""
    if not course.withdrawn:
        return ""
    when = f" on {day_text(course.withdrawal_date)}" if course.withdrawal_date else ""
    why = f": {course.withdrawal_reason}" if course.withdrawal_reason else ""
    return f"Withdrawn{when}{why}"


def response_text(course: Course) -> str:
    """Such as "PR (partial response)"."""
    words = BEST_RESPONSES.get(course.best_response)
    return f"{course.best_response} ({words})" if words else course.best_response


def rule_text(rule: EvaluabilityRule) -> str:
    stayed = " and stayed on study to the end of the DLT window" if rule.whole_window else ""
    return (
        f"A patient is evaluable if they had a DLT, or received at least {percent(rule.min_share)} of the "
        f"planned doses{stayed}."
    )
