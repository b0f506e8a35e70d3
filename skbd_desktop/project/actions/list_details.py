"""Recording the details that a list gives of its patients. One that is wrong takes no other with it."""

from dataclasses import replace
from typing import NamedTuple

from ...engine import InputError
from ...engine.data.course import NO_COURSE, Course
from ...engine.data.death import may_mean_death, mentions
from ...formats.lists.details import usual_reason
from ..record.audit import Change
from ..record.safety import field_label
from ..record.state import TrialState
from .courses import detail_changes

PREVIEW = "Preview"
"""Stands for the reason, which is asked for only afterwards."""


class Recordable(NamedTuple):
    """As much of a course as can be recorded, the entries for that, and why the rest cannot."""

    course: Course
    changes: tuple[Change, ...]
    warnings: list[str]


def recordable(state: TrialState, patient_id: str, course: Course, place: str) -> Recordable:
    """Raises rather than leave out a death, or words that may mean one. `place` begins each message."""
    old, warnings = state.data.safety.course_of(patient_id), list[str]()
    if usual_reason(old.withdrawal_reason) == course.withdrawal_reason:
        course = replace(course, withdrawal_reason="")
    if course.death is False and (old.death or old.death_date):
        course = replace(course, death=None)
    while True:
        try:
            return Recordable(course, tuple(detail_changes(state, {patient_id: course}, PREVIEW)), warnings)
        except InputError as error:
            name = error.field or ""
            if name == "best_response" and not course.best_response:
                name = "response_date"
            value, blank = getattr(course, name, None), getattr(NO_COURSE, name, None)
            if value == blank or name == "death" or (isinstance(value, str) and may_mean_death(value)):
                if course.death or any(each.source != "response" for each in mentions(course, ())):
                    raise InputError(f"{place}: {error}", error.field) from None
                return Recordable(NO_COURSE, (), [f"{place}: the optional details were left out. {error}"])
            warnings.append(f'{place}: "{field_label(name)}" was left out. {error}')
            course = replace(course, **{name: blank})  # type: ignore[arg-type]
