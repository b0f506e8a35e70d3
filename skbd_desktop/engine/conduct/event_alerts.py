"""Alerts from the adverse events: a death, a disagreement with the DLT outcome, and an event not judged."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from ..data.course import NO_COURSE
from ..data.events import AdverseEvent, events_on
from ..data.history import History, Patient
from ..data.results import Alert
from ..designs.base import Design
from ..wording.events import grade_text
from ..wording.words import listed

EVENT_CODES = ("death", "dlt-mismatch", "event-not-judged")
_NAMED = 4
"""The patients whom one alert names. The Safety page lists them all."""


def has_safety(history: History) -> bool:
    """Whether any event, or any detail of a patient's course, is recorded."""
    return any(patient.events or patient.course != NO_COURSE for _, _, patient in history.patients())


def known_on(history: History, day: date | None) -> History:
    """The history without the events, withdrawals and responses that are dated after `day`."""

    def cut(patient: Patient) -> Patient:
        events, course = events_on(patient.events, day), patient.course.on(day)
        same = (events, course) == (patient.events, patient.course)
        return patient if same else replace(patient, events=events, course=course)

    cohorts = (replace(cohort, patients=tuple(map(cut, cohort.patients))) for cohort in history.cohorts)
    return replace(history, cohorts=tuple(cohorts))


def unjudged(patient: Patient, window_days: int | None) -> list[AdverseEvent]:
    """The related events of grade 3 or more in the window that nobody has called a DLT or not.

    Once one of a patient's events is marked as their DLT, the others need no judging.
    """
    return [
        event
        for event in (() if patient.dlt and any(e.dlt for e in patient.events) else patient.events)
        if event.dlt is None and event.severe and event.counts_as_related
        if event.may_be_in_window(patient.start_date, window_days)
    ]


def _named(events: Sequence[AdverseEvent]) -> str:
    if not events:
        return ""
    worst = max(events, key=lambda event: event.grade or 0)
    return f"{worst.term}, {grade_text(worst)}" + f", and {len(events) - 1} more" * (len(events) > 1)


def _death(patient: Patient) -> str:
    if fatal := [event for event in patient.events if event.fatal]:
        related = {event.related for event in fatal}
        relation = (
            "related" if True in related else "relation not stated" if None in related else "not related"
        )
        return f"{listed([event.term for event in fatal])}, {relation}"
    return "given as the reason for withdrawal" * patient.course.died


def _disagreement(patient: Patient) -> str:
    if patient.dlt:
        denied = patient.events and all(event.dlt is False for event in patient.events)
        return "the outcome is DLT, but every event is marked as not the DLT" if denied else ""
    if marked := [event for event in patient.events if event.dlt]:
        outcome = "is not recorded" if patient.dlt is None else "is No DLT"
        return f"{_named(marked)}, is marked as the DLT, but the outcome {outcome}"
    return ""


def event_alerts(design: Design, history: History, as_of: date | None = None) -> list[Alert]:
    """At most one alert of each kind, the gravest first."""
    if not has_safety(history):
        return []
    patients = [(cohort.dose, patient) for _, cohort, patient in known_on(history, as_of).patients()]

    def found(fact: Callable[[Patient], str]) -> tuple[int, str]:
        facts = [
            f"patient {p.id} at {design.label(dose)} ({text})" for dose, p in patients if (text := fact(p))
        ]
        more = [f"{len(facts) - _NAMED} more"] * (len(facts) > _NAMED)
        return len(facts), listed([*facts[:_NAMED], *more])

    alerts = []
    count, who = found(_death)
    if count:
        alerts.append(
            Alert(
                "death", f"There {'has been a death' if count == 1 else f'have been {count} deaths'}: {who}."
            )
        )
    count, who = found(_disagreement)
    if count:
        text = f"The events and the DLT outcome disagree for {who}. The advice uses the outcome."
        alerts.append(Alert("dlt-mismatch", text))
    # No such judgement can change the outcome of a patient who has a DLT.
    count, who = found(lambda p: "" if p.dlt else _named(unjudged(p, design.window_days)))
    if count:
        text = (
            f"Nobody has judged whether an event of grade 3 or more, which may be related, is a DLT: {who}."
        )
        alerts.append(Alert("event-not-judged", text))
    return alerts
