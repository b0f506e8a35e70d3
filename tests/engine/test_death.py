"""A death is a fact with its date. Words that may mean one are a question."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from skbd_desktop.engine import Cohort, History, InputError, Patient, design_from_dict, recommend
from skbd_desktop.engine.conduct.evaluability import propose_evaluable
from skbd_desktop.engine.conduct.event_alerts import event_alerts, known_on
from skbd_desktop.engine.conduct.event_checks import check_agreement, check_course
from skbd_desktop.engine.data.course import DEATH, WITHDRAWAL_REASONS, Course, EvaluabilityRule
from skbd_desktop.engine.data.death import may_mean_death
from skbd_desktop.engine.data.events import AdverseEvent, PartialDate

SETTINGS = {"design": "keyboard", "target": 0.3, "doses": [10, 20], "cohort_size": 1, "max_patients": 9}
DESIGN = design_from_dict(SETTINGS | {"late_onset": {"window_days": 28}})
START = date(2024, 2, 1)


def day(number):
    return START + timedelta(number)


def on(number):
    return PartialDate.of(day(number))


def patient(*events, name="P1", note="", **course):
    return Patient(name, start_date=START, note=note, events=events, course=Course(**course))


def trial(*patients):
    return History((Cohort(10.0, patients),))


def grounds(who, as_of=None):
    alerts = event_alerts(DESIGN, trial(who), as_of)
    return [case.ground for alert in alerts if alert.code == "death" for case in alert.cases]


DEAD_ON_DAY_7 = [
    patient(death_date=day(7), note="Died at home"),
    patient(death=True, death_date=day(7), withdrawal_reason=DEATH),
    patient(withdrawal_date=day(7), withdrawal_reason="DEATH", note="RIP"),
    patient(AdverseEvent("Sudden death", 5, on(2), on(7))),
    patient(AdverseEvent("Sepsis", 4, on(2), outcome="fatal"), death_date=day(7)),
    patient(AdverseEvent("Sepsis", 5, on(2), on(7)), death=False),
]


@pytest.mark.parametrize("who", DEAD_ON_DAY_7)
def test_a_death_has_its_day_and_ends_follow_up_however_it_is_recorded(who):
    assert (who.death.day, who.left_on, who.death_queries) == (day(7), day(7), ())
    advice = recommend(DESIGN, trial(who), day(21))
    assert advice.follow_up[0].weight == pytest.approx(7 / 28)
    assert {"death", "left-early"} <= {alert.code for alert in advice.alerts}
    assert "day 8 of the 28-day" in propose_evaluable(EvaluabilityRule(), who, 28).ground


@pytest.mark.parametrize("who", DEAD_ON_DAY_7)
def test_the_day_before_knows_neither_the_death_nor_a_question(who):
    assert (grounds(who, day(6)), len(grounds(who, day(7)))) == ([], 1)
    assert not known_on(trial(who), day(6)).cohorts[0].patients[0].left


@pytest.mark.parametrize(
    "words",
    [
        *("Fatal hepatic failure", "Moved away after husband died", "DECEASED", "pt expired", "R.I.P."),
        *("Passed away", "Grade 5 sepsis", "G5", "found dead", "DEATH_DUE_TO_PD", "Décès", "verstorben"),
    ],
)
def test_words_are_a_question_wherever_they_stand_until_it_is_answered(words):
    for who in (
        patient(withdrawal_reason=words),
        patient(withdrawal_reason="Other", withdrawal_note=words),
        patient(best_response=words),
        patient(note=words),
        patient(AdverseEvent(words, 2)),
        patient(AdverseEvent("Rash", 2, outcome=words)),
    ):
        assert (who.death, grounds(who)) == (None, ["queried"])
        assert grounds(replace(who, course=replace(who.course, death=False))) == []
        assert grounds(replace(who, course=replace(who.course, death=True))) == ["recorded"]


def test_ordinary_words_are_no_question():
    others = [
        "Diet",
        "Studied",
        "Hip fracture",
        "Drip",
        "Grade 3, day 5",
        "Non-fatal",
        "50 mg 5 days",
        "Deadline",
    ]
    assert [text for text in (*WITHDRAWAL_REASONS, *others) if may_mean_death(text)] == [DEATH]


def test_the_alert_counts_no_question_among_the_deaths():
    (alert,) = event_alerts(DESIGN, trial(patient(death=True), patient(name="P2", note="Expired")))
    assert alert.text.startswith(
        "There has been a death: patient P1 at 10 mg (no fatal event is recorded). "
        "Did patient P2 at 10 mg die?"
    )


@pytest.mark.parametrize(("number", "words"), [(-1, "before the first dose"), (31, "in the future")])
def test_a_death_lies_between_the_first_dose_and_today(number, words):
    with pytest.raises(InputError, match=words) as refusal:
        check_course(Course(death_date=day(number)), START, day(30))
    assert refusal.value.field == "death_date"


def test_nothing_new_may_begin_after_a_death():
    dead, late = patient(death_date=day(7)), AdverseEvent("Rash", 1, on(8))
    for old, new, field in (
        (dead, replace(dead, events=(late,)), "onset_date"),
        (dead, replace(dead, dlt=True, dlt_date=day(8)), "dlt_date"),
        (patient(late), replace(dead, events=(late,)), "death_date"),
    ):
        with pytest.raises(InputError, match="is after the death on 8 Feb 2024") as refusal:
            check_agreement(old, new)
        assert refusal.value.field == field
    imported = replace(dead, events=(late,))
    check_agreement(imported, replace(imported, note="Checked"))
    check_agreement(dead, replace(dead, events=(AdverseEvent("Rash", 1, PartialDate(2024, 2)),)))
