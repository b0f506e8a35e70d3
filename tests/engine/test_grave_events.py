"""A grave event that counts as no DLT: who raises the alert, what would follow, and when it is news."""

from dataclasses import replace

import pytest

from skbd_desktop.engine import Cohort, History, Patient, design_from_dict, recommend, select
from skbd_desktop.engine.conduct import assessment
from skbd_desktop.engine.data.events import AdverseEvent, PartialDate
from tests.engine.samples import EVERY, LATE, PRACTICE, dated, day, design

LIVER = AdverseEvent("Hepatic failure", 4, PartialDate.of(day(170)), related=True, serious=True, dlt=False)
CLEAR = dated((10, *[(0, False)] * 3), (20, *[(100, False)] * 3))
WINDOWED = design("boin", window_days=60)


def grave(result):
    return next((alert for alert in result.alerts if alert.code == "grave-event"), None)


def with_events(history, patients, *events):
    for name in patients.split():
        history = history.with_patient(name, events=events)
    return history


@pytest.mark.parametrize(
    ("changes", "alerted"),
    [
        ({}, True),
        ({"serious": False}, True),
        ({"related": None}, True),
        ({"grade": 3}, True),
        ({"grade": None}, True),
        ({"grade": 2, "serious": None, "outcome": "fatal"}, True),
        ({"onset": None, "dlt": None}, True),
        ({"related": False}, False),
        ({"grade": 3, "serious": None}, False),
        ({"grade": None, "serious": None}, False),
        ({"grade": 2}, False),
        ({"onset": PartialDate.of(day(99))}, False),
        ({"onset": PartialDate.of(day(201))}, False),
    ],
)
def test_which_events_are_grave(changes, alerted):
    history = with_events(CLEAR, "P04", replace(LIVER, **changes))
    assert bool(grave(recommend(WINDOWED, history, day(200)))) == alerted


@pytest.mark.parametrize(
    ("plan", "changes", "alerted"),
    [
        (WINDOWED, {"dlt": True}, False),
        (WINDOWED, {"dlt": None}, True),
        (WINDOWED, {"dlt": True, "evaluable": False}, True),
        (design("keyboard", late_onset=LATE), {"dlt": True, "dlt_date": day(160)}, False),
        (design("keyboard", late_onset=LATE), {"dlt": True, "dlt_date": day(170)}, True),
    ],
)
def test_only_a_counted_dlt_answers_for_it(plan, changes, alerted):
    history = with_events(CLEAR, "P04 P05", LIVER).with_patient("P04", **changes)
    alert = grave(recommend(plan, history, day(200)))
    assert ("P04" in alert.patients) == alerted
    assert alert.text.endswith("the advice would be to de-escalate to 10 mg.")


def test_it_says_what_would_follow_and_changes_nothing():
    history = with_events(CLEAR, "P04 P05 P06", LIVER)
    found, chosen = recommend(WINDOWED, history, day(200)), select(WINDOWED, history, day(200))
    assert (found.headline, chosen.mtd) == ("Escalate to 30 mg", 20)
    assert (
        "patients P04, P05 and P06 at 20 mg (Hepatic failure, grade 4, serious, related)" in grave(found).text
    )
    assert grave(found).text.endswith("20 mg would close and the advice would be to de-escalate to 10 mg.")
    assert grave(chosen).text.endswith("the result would be “MTD 10 mg”.")
    assert grave(chosen).key == grave(found).key


@pytest.mark.parametrize("name", EVERY | PRACTICE)
def test_in_every_design_it_gives_the_advice_of_the_trial_with_those_dlts(name):
    plan = design_from_dict((EVERY | PRACTICE)[name])

    def trial(dlt, *events):
        onset = day(20) if dlt else None
        patients = (Patient(f"P{k}", dlt, True, day(0), onset, events=events) for k in range(3))
        return History((Cohort(plan.start_dose, tuple(patients)),))

    alert = grave(recommend(plan, trial(False, LIVER), day(200)))
    assert alert["step_if"] == recommend(plan, trial(True), day(200)).step != alert["step"]


def test_it_is_news_for_another_event_or_a_higher_grade_and_nothing_else():
    def key(*events):
        return grave(recommend(WINDOWED, with_events(CLEAR, "P04", *events), day(200))).key

    liver, sepsis = replace(LIVER, number=7), replace(LIVER, term="Sepsis", grade=3, number=8)
    seen = key(liver, sepsis)
    assert key(replace(liver, term="Liver failure", related=None, dlt=None, outcome="recovered")) <= seen
    assert key(replace(liver, grade=3), sepsis) <= seen
    assert not key(liver, replace(sepsis, grade=4)) <= seen
    assert not key(replace(liver, outcome="fatal")) <= seen
    assert not key(replace(sepsis, number=9)) <= seen


def test_many_different_events_are_cut_short():
    history = CLEAR
    for number in range(1, 7):
        history = with_events(history, f"P0{number}", replace(LIVER, term=f"Term {number}"))
    text = grave(recommend(WINDOWED, history, day(200))).text
    assert text.startswith("6 patients had a grave event")
    assert "(Term 4, grade 4, serious, related); and 2 more. If such" in text


def test_a_trial_with_no_grave_event_is_replayed_once(monkeypatch):
    calls, advise = [], assessment.advise
    monkeypatch.setattr(assessment, "advise", lambda *given: calls.append(given) or advise(*given))
    assessed = assessment.Assessment(WINDOWED, with_events(CLEAR, "P04", replace(LIVER, grade=2)), day(200))
    assert (grave(assessed.recommendation), grave(assessed.selection), len(calls)) == (None, None, 1)
