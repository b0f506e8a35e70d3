"""Refusing an adverse event or a course that contradicts itself, whether it was typed or read from a file."""

from collections.abc import Iterator
from datetime import date
from math import isfinite

from ..data.course import Course
from ..data.errors import InputError
from ..data.events import FATAL, GRADES, OUTCOMES, AdverseEvent
from ..data.history import Patient
from ..wording.events import partial_text
from ..wording.words import day_text, percent

_MOST_OF_PLANNED = 1.5
"""A dose intensity can be a little over 100%, but far more is a slip."""


def check_event(event: AdverseEvent, today: date | None = None) -> None:
    if not event.term:
        raise InputError("The event has no term.", "term")
    if event.grade is not None and event.grade not in GRADES:
        raise InputError(f"A CTCAE grade is from 1 to 5, not {event.grade}.", "grade")
    for field, name, when in (("onset_date", "onset", event.onset), ("end_date", "end", event.end)):
        if when and today and when.first > today:
            raise InputError(f"The {name}, {partial_text(when)}, is in the future.", field)
    if event.onset and event.end and event.end.last < event.onset.first:
        raise InputError(
            f"The end, {partial_text(event.end)}, is before the onset, {partial_text(event.onset)}.",
            "end_date",
        )
    if event.grade == FATAL and event.outcome in OUTCOMES and event.outcome.startswith("recover"):
        raise InputError(f"Grade 5 is a death, but the outcome is “{event.outcome}”.", "outcome")


def check_course(course: Course, first_dose: date | None, today: date | None = None) -> None:
    if course.dose_share is not None and not 0 <= course.dose_share <= _MOST_OF_PLANNED:
        raise InputError(f"{percent(course.dose_share)} of the planned doses cannot be right.", "dose_share")
    for field, name, day in (
        ("withdrawal_date", "withdrawal", course.withdrawal_date),
        ("death_date", "death", course.death_date),
        ("response_date", "response", course.response_date),
    ):
        if day and today and day > today:
            raise InputError(f"The date of the {name}, {day_text(day)}, is in the future.", field)
        if day and first_dose and day < first_dose:
            raise InputError(
                f"The {name} on {day_text(day)} is before the first dose on {day_text(first_dose)}.", field
            )
    if course.response_date and not course.best_response:
        raise InputError("There is a date of response, but no best response.", "best_response")
    for name, value in course.measures:
        if not isfinite(value):
            raise InputError(f"{name} must be a number.", "measures")


def _against_death(patient: Patient) -> Iterator[tuple[str, str]]:
    """Each date that cannot go with that of the death, as a message and the field at fault."""
    death = patient.death
    if not (death and death.day):
        return
    died = f"the death on {day_text(death.day)}"
    if patient.start_date and patient.start_date > death.day:
        yield f"The first dose on {day_text(patient.start_date)} is after {died}.", "start_date"
    for event in patient.events:
        if event.onset and event.onset.first > death.day:
            yield f"The onset of {event.term}, {partial_text(event.onset)}, is after {died}.", "onset_date"
    for field, name, day in (
        ("dlt_date", "DLT", patient.dlt_date),
        ("withdrawal_date", "withdrawal", patient.course.withdrawal_date),
    ):
        if day and day > death.day:
            yield f"The {name} on {day_text(day)} is after {died}.", field


def check_death(old: Patient, new: Patient) -> None:
    """Refuse a change that puts something after the patient's death. What was so already stops nothing."""
    known = set(_against_death(old))
    redated = new.course.death_date not in (None, old.course.death_date)
    for message, field in _against_death(new):
        if (message, field) not in known:
            raise InputError(message, "death_date" if redated else field)
