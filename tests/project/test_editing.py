"""Editing a whole patient: the record then says what was asked, or nothing has changed."""

import random
from dataclasses import replace
from datetime import timedelta

from skbd_desktop.engine import InputError
from skbd_desktop.engine.data.course import Course
from skbd_desktop.engine.data.events import AdverseEvent, PartialDate
from skbd_desktop.project.actions.editing import edit_patient, whole_patient
from skbd_desktop.project.record.text import today
from tests.project.governance.helpers import MemoryTrial


def edited(patient, rng):
    def day():
        return rng.choice([None, today() - timedelta(rng.randrange(60))])

    def event(number):
        onset = day()
        onset = onset and PartialDate.of(onset)
        judged = rng.choice([None, False, True])
        return AdverseEvent("Rash", rng.choice([2, 3, 3, 5]), onset, dlt=judged, number=number)

    events = [rng.choice([old, event(old.number)]) for old in patient.events if rng.random() < 0.6]
    events += [event(0) for _ in range(rng.randrange(2))]
    dlt, reason = (
        rng.choice([None, False, True]),
        rng.choice(["", "Other", "Death", "Fatal fall", "Wife died"]),
    )
    course = Course(withdrawal_reason=reason, death=rng.choice([None, False, True]))
    return replace(
        patient,
        id=rng.choice(["P1", "Q1"]),
        dlt=dlt,
        dlt_date=day() if dlt else None,
        evaluable=rng.random() < 0.7,
        note=rng.choice(["", "Expired", "Well"]),
        events=tuple(events),
        course=replace(course, death_date=day()) if course.death else course,
    )


def test_any_edit_is_recorded_whole_and_consistent_or_not_at_all():
    rng, trial, name, recorded = random.Random(1), MemoryTrial("10:NNN"), "P1", 0
    for _ in range(200):
        before, wanted = trial.state, edited(whole_patient(trial.state, name), rng)
        try:
            edit_patient(trial, name, wanted, "Checked")
        except InputError:
            assert trial.state is before
            continue
        name, recorded = wanted.id, recorded + 1
        now = whole_patient(trial.state, name)
        assert replace(now, events=()) == replace(wanted, events=())
        assert [replace(e, number=0) for e in now.events] == [replace(e, number=0) for e in wanted.events]
        assert {entry.reason for entry in trial.state.study.entries[before.head.seq :]} <= {"Checked"}
        marks = {event.dlt for event in now.events}
        assert marks != {False} if now.dlt else True not in marks
        if died := now.course.death_date:
            assert all(event.onset.first <= died for event in now.events if event.onset)
    assert 60 < recorded < 180
