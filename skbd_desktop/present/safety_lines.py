"""The DLTs and serious events one by one, what is new since the last meeting, and a patient's story."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from typing import NamedTuple, Self

from ..engine import Design, History, InputError, Patient
from ..engine.conduct.event_alerts import unjudged
from ..engine.data.doses import Dose, amount_text
from ..engine.data.events import AdverseEvent, PartialDate
from ..engine.wording.events import (
    death_text,
    event_text,
    outcome_word,
    partial_text,
    response_text,
    study_day,
    withdrawal_text,
)
from ..engine.wording.treatment import change_text, ending_text, treatment_text
from ..engine.wording.words import RESPONSE_WORDS, day_text, percent
from ..project.record.audit import Event
from ..project.record.state import TrialState

NO_TERM = "No term recorded"


class Novelty(StrEnum):
    NONE = ""
    NEW = "New"
    CHANGED = "Changed"


@dataclass(frozen=True)
class News:
    """What has been recorded since a meeting, which `since` names. With no meeting yet, nothing is marked."""

    since: str = ""
    entry: int = 0
    changed: frozenset[int] = frozenset()
    dlts: frozenset[str] = frozenset()

    def named(self, name: Callable[[str], str]) -> Self:
        """With the patients under other names."""
        return replace(self, dlts=frozenset(map(name, self.dlts)))

    def mark(self, patient: Patient, event: AdverseEvent) -> Novelty:
        if self.since and (event.number > self.entry or (event.dlt and patient.id in self.dlts)):
            return Novelty.NEW
        return Novelty.CHANGED if event.number in self.changed else Novelty.NONE


def news(state: TrialState, today: date) -> News:
    """A meeting closed today, with no data since, is the present one: its papers mark its own news."""
    # A part that was added since the last meeting has had none, and all that it holds is new.
    meetings = [each for each in state.study.meetings if each.entry == each.opening]
    if meetings and meetings[-1].entry.time.astimezone().date() == meetings[-1].on == today:
        later = state.study.entries[meetings[-1].entry.seq :]
        if not any(entry.event.startswith(("patient.", "event.")) for entry in later):
            meetings.pop()
    if not meetings:
        return News()
    meeting, changed, dlts = meetings[-1], set(), set()
    for entry in (
        each for each in state.study.entries[meeting.entry.seq :] if each.part == state.part_number
    ):
        if entry.event in (Event.AE_UPDATED, Event.AE_CORRECTED):
            changed.add(entry.old["event"])
        elif entry.event in (Event.ENROLLED, Event.UPDATED, Event.CORRECTED) and (
            entry.new.get("dlt") or entry.subject in dlts
        ):
            dlts.add(entry.new.get("patient", entry.subject))
    since = f"{meeting.entry.subject.lower()} ({day_text(meeting.on)})"
    return News(since, meeting.entry.seq, frozenset(changed), frozenset(dlts))


class Line(NamedTuple):
    """An event with its patient. A DLT that has no event stands as one whose `number` is 0.

    It names its `part` only among the lines of several.
    """

    patient: Patient
    dose: Dose
    event: AdverseEvent
    mark: Novelty = Novelty.NONE
    unjudged: bool = False
    dose_label: str = ""
    part: str = ""

    @property
    def kind(self) -> str:
        """Such as "DLT, serious". It says so where the event and the patient's outcome disagree."""
        event, patient = self.event, self.patient
        dlt = "marked as DLT" if not patient.dlt else "DLT" if patient.evaluable else "DLT (not counted)"
        grave = "fatal" if event.fatal else ("serious" if event.serious else "")
        why = "before the first dose" if event.emergent is None else "not treatment-emergent"
        early = why if event.precedes(patient.start_date) else ""
        doubt = ("may be the DLT" if patient.dlt else "not judged for DLT") if self.unjudged else ""
        return ", ".join(filter(None, [dlt if event.dlt else "", doubt, grave, early]))


def _bare_dlt(patient: Patient) -> list[AdverseEvent]:
    if not patient.dlt or any(event.dlt for event in patient.events):
        return []
    onset = PartialDate.of(patient.dlt_date) if patient.dlt_date else None
    return [AdverseEvent(NO_TERM, onset=onset, dlt=True)]


def _lines(
    history: History, fresh: News, design: Design | None, wanted: Callable[[Patient, AdverseEvent], object]
) -> Iterator[Line]:
    for _, cohort, patient in history.patients():
        waiting = unjudged(patient, design.window_days) if design else []
        events = [
            event
            for event in (*patient.events, *_bare_dlt(patient))
            if wanted(patient, event) or (patient.dlt and event in waiting)
        ]
        for event in sorted(events, key=lambda event: event.onset.first if event.onset else date.max):
            label = design.label(cohort.dose) if design else ""
            yield Line(patient, cohort.dose, event, fresh.mark(patient, event), event in waiting, label)


def all_lines(history: History, fresh: News, design: Design) -> list[Line]:
    """Every event, patient by patient and in order of onset."""
    return list(_lines(history, fresh, design, lambda patient, event: True))


def _notable(patient: Patient, event: AdverseEvent) -> object:
    return event.dlt or event.fatal or (event.serious and not event.precedes(patient.start_date))


def notable_lines(history: History, fresh: News | None = None, design: Design | None = None) -> list[Line]:
    """Each DLT and serious event on treatment: deaths, then what is new, then from the top dose down.

    With the `design`, a DLT that has no term comes with the events in its window that it may have been.
    """
    lines = list(_lines(history, fresh or News(), design, _notable))
    lines.sort(key=lambda line: line.dose, reverse=True)
    return by_weight(lines)


def by_weight(lines: Iterable[Line]) -> list[Line]:
    """Deaths, then what is new, then DLTs. They otherwise keep their order."""
    return sorted(lines, key=lambda line: (not line.event.fatal, not line.mark, not line.patient.dlt))


@dataclass(frozen=True)
class Story:
    """One patient: labelled `facts`, and `steps` in order of time, each a date, a day and what happened."""

    title: str
    facts: tuple[tuple[str, str], ...]
    steps: tuple[tuple[str, str, str], ...]


def _event_step(line: Line) -> str:
    event = line.event
    relation = {None: "relation not stated", True: "related", False: "not related"}[event.related]
    end = " ".join(filter(None, [event.outcome or ("ended" if event.end else ""), partial_text(event.end)]))
    if not event.number and event.term == NO_TERM:
        return f"{line.kind}, with no term recorded"
    return "; ".join(filter(None, [event_text(event), line.kind, relation, event.action, end]))


def story(design: Design, history: History, patient_id: str) -> Story:
    found = next((entry for entry in history.patients() if entry[2].id == patient_id), None)
    if found is None:
        raise InputError(f"There is no patient {patient_id} in this trial.", "patient")
    number, cohort, patient = found
    course, start = patient.course, patient.start_date
    successors = [other.id for _, _, other in history.patients() if other.course.replaces == patient.id]
    outcome = outcome_word(patient)
    # With no outcome, and still on study, the outcome's own word is "Not evaluable".
    if not patient.evaluable and (patient.dlt is not None or patient.left):
        outcome += "; not evaluable"
    responded = design.records_response and patient.response is not None
    followed = history.records_treatment or patient.on_treatment() is None
    facts = {
        "Cohort": f"{number}, backfill" if cohort.backfill else str(number),
        "Outcome": outcome,
        "Treatment": treatment_text(patient, cohort.dose, design.naming) if followed else "",
        "Death": "" if patient.death else death_text(patient),
        "Response": RESPONSE_WORDS[patient.response] if responded else "",
        "Site": course.site,
        "Doses received": ""
        if course.dose_share is None
        else f"{percent(course.dose_share)} of those planned",
        "Replaces": course.replaces,
        "Replaced by": ", ".join(successors),
        **{name: amount_text(value) for name, value in course.measures},
        "Note": patient.note,
    }

    def step(when: PartialDate | date | None, text: str) -> tuple[date, str, str, str]:
        when = PartialDate.of(when) if isinstance(when, date) else when
        return when.first if when else date.max, partial_text(when), study_day(when, start), text

    steps = [step(start, f"First dose, {design.label(cohort.dose)}")] if start else []
    for line in all_lines(History((replace(cohort, patients=(patient,)),)), News(), design):
        steps.append(step(line.event.onset, _event_step(line)))
    steps += (step(change.day, change_text(change, design.naming)) for change in course.dose_changes)
    if course.treatment_ended:
        steps.append(step(course.end_of_treatment_date, ending_text(patient, dated=False)))
    if course.best_response:
        steps.append(step(course.response_date, f"Best response: {response_text(course)}"))
    if course.withdrawn and not course.withdrawn_by_death:
        why = withdrawal_text(replace(course, withdrawal_date=None))
        steps.append(step(course.withdrawal_date, why or "Withdrawn"))
    if death := patient.death:
        words = course.withdrawal_note if course.withdrawn_by_death else ""
        steps.append(step(death.day, f"Died: {words}" if words else "Died"))
    return Story(
        f"Patient {patient.id}, at {design.label(cohort.dose)}",
        tuple((name, text) for name, text in facts.items() if text),
        tuple(step[1:] for step in sorted(steps, key=lambda step: step[0])),
    )
