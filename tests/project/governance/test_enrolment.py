"""The state of enrolment: what a decision admits, how long it stands, and what the committee has seen."""

from dataclasses import replace

import pytest

from skbd_desktop.engine import Patient
from skbd_desktop.engine.data.events import AdverseEvent
from skbd_desktop.present.standing import Standing
from skbd_desktop.project.actions.decisions import add_dose, close_meeting, decide
from skbd_desktop.project.actions.doses import close_dose, reopen_dose, withdraw_dose
from skbd_desktop.project.actions.events import record_event
from skbd_desktop.project.actions.lifecycle import change_design, finish
from skbd_desktop.project.actions.patients import Placement, enrol, update_patient
from skbd_desktop.project.governance.directions import closure_of
from skbd_desktop.project.governance.enrolment import Enrolment, enrolment, enrolment_met, status_of
from skbd_desktop.project.governance.seen import unseen_alerts
from skbd_desktop.project.record.text import today
from tests.project.governance.helpers import (
    INSERTION,
    PAIRS,
    PROPOSING,
    WHY,
    WINDOW,
    MemoryTrial,
    ago,
    closed,
    closed_early,
    codes,
    facts,
    found,
    skips,
    without_keys,
)
from tests.project.helpers import design, standing, treat

UNDECIDED = ("undecided", None, 0)
DEATH = AdverseEvent("Sepsis", 5, related=False)


def summary(now):
    return now.state, now.dose, now.places


def lapse(trial):
    """The grounds on which the last decision has lapsed."""
    now, decision = standing(trial), trial.state.part.decisions[-1]
    assert (summary(now), now.lapsed, now.ceiling) == (UNDECIDED, decision, decision.dose)
    assert (now.overtaken.code, now.overtaken["act"]) == ("decision-lapsed", decision.act)
    return facts(now.overtaken)[0][2]


@pytest.mark.parametrize(
    ("choice", "lapsed", "cohort", "backfill"),
    [
        (None, False, [10, 20, 30], [10, 20, 30]),
        (20, False, [20], [10, 20]),
        (20, True, [10, 20], [10, 20]),
        ("wait", False, [], []),
        ("stop", False, [], []),
    ],
)
def test_the_doses_that_keep_to_a_decision(choice, lapsed, cohort, backfill):
    trial = MemoryTrial("10:NNN")
    if choice:
        trial.decide(choice)
    now = standing(trial.correct("P1", dlt=lapsed))
    assert [dose for dose in (10, 20, 30) if now.admits(dose)] == cohort
    assert [dose for dose in (10, 20, 30) if now.admits(dose, backfill=True)] == backfill


@pytest.mark.parametrize(
    ("choices", "state", "dose", "status"),
    [
        ([], "undecided", None, "running"),
        (["wait"], "paused", None, "paused"),
        (["stop"], "stopped", None, "stopped"),
        (["wait", "stop", 5], "open", 5, "running"),
        (["wait", "decline"], "paused", None, "paused"),
    ],
)
def test_the_last_decision_gives_the_state_and_declining_is_none(choices, state, dose, status):
    trial = MemoryTrial(PROPOSING, **INSERTION)
    for choice in choices:
        trial.decide(choice)
    assert (standing(trial).to_json(), status_of(trial.state)) == ({"state": state, "dose": dose}, status)


@pytest.mark.parametrize("choice", [None, 20, "wait", "stop"])
def test_a_finished_trial_is_stopped_and_only_a_decision_to_stop_still_stands(choice):
    trial = MemoryTrial("10:NNN")
    if choice:
        trial.decide(choice)
    state = finish(trial, WHY)
    assert standing(trial) == Enrolment("stopped", state.part.decisions[0] if choice == "stop" else None)
    assert (enrolment_met(state, ago(9)), status_of(state)) == (Enrolment("stopped"), "finished")


@pytest.mark.parametrize(("choice", "state"), [(10, "undecided"), ("wait", "paused")])
def test_a_change_of_unit_ends_a_decision_on_a_dose_but_no_pause(choice, state):
    trial = MemoryTrial().decide(choice)
    change_design(trial, design(unit="g"))
    assert standing(trial) == Enrolment(state, trial.state.part.decisions[0] if choice == "wait" else None)


@pytest.mark.parametrize(
    ("since", "expected"),
    [
        ("", ("open", 20, 3)),
        ("20:?", ("open", 20, 2)),
        ("20:?-?", ("open", 20, 1)),
        ("20:???", UNDECIDED),
        ("20:N?N?", UNDECIDED),
        ("+20:N +10:N", ("open", 20, 2)),
        ("10:N#1", ("open", 20, 3)),
        ("10:N@30", ("open", 20, 3)),
        ("10:N", ("open", 20, 3)),
        ("20:T 10:N", UNDECIDED),
    ],
)
def test_a_decision_stands_until_its_places_are_filled_or_the_trial_moves_on(since, expected):
    now = standing(MemoryTrial("10:NNN").decide(20).given(since))
    assert (summary(now), now.lapsed) == (expected, None)


@pytest.mark.parametrize(("own", "expected"), [("20:N-", ("open", 20, 2)), ("20:NN-", UNDECIDED)])
def test_a_deviation_uses_no_decision_up_unless_the_decided_cohort_had_been_treated(own, expected):
    trial = MemoryTrial("10:NNN").decide(20).given(own)
    enrol(trial, [Patient("A", False)], Placement(10.0), WHY, True)
    assert summary(standing(trial)) == expected


@pytest.mark.parametrize("days", [0, 20])
def test_a_decision_does_not_come_back_once_a_cohort_has_been_enrolled_without_one(days):
    trial = MemoryTrial("10:NNN@60").decide(20, days).given("20:NNN")
    enrol(trial, [Patient("A", False)], Placement(20.0), WHY, True)
    assert summary(standing(trial.correct("P4 P5", evaluable=False))) == UNDECIDED


def test_a_cohort_with_no_decision_does_not_end_one_that_was_entered_or_made_later():
    trial = MemoryTrial()
    enrol(trial, [Patient(name, False) for name in "ABC"], Placement(10.0))
    trial.decide(20)
    assert summary(standing(trial)) == ("open", 20, 3)
    enrol(trial, [Patient("D", False, start_date=ago(9))], Placement(10.0), WHY, True, as_of=ago(9))
    assert (len(trial.state.part.undecided), summary(standing(trial))) == (2, ("open", 20, 3))


def test_a_decision_that_format_1_recorded_at_enrolment_holds_nobody_else():
    state = MemoryTrial("10:NNN").decide(20).given("20:?").state
    state = state.supposing(decisions=(replace(state.part.decisions[0], at_enrolment=True),))
    assert enrolment(state, state.data.recommendation(today())) == Enrolment("undecided")


RISEN = found("advice-changed", then=("stay", 10), now=("escalate", 20))


@pytest.mark.parametrize(
    ("choice", "expected", "code"),
    [(10, ("open", 10, 3), "decision-stands"), ("wait", ("paused", None, 0), "hold-stands")],
)
def test_a_decision_stands_when_the_advice_has_risen(choice, expected, code):
    trial = MemoryTrial("10:NNT").decide(choice)
    assert standing(trial).overtaken is None
    now = standing(trial.correct("P3", dlt=False))
    assert (summary(now), facts(now.overtaken)) == (expected, [found(code, None, RISEN)])
    assert "“Escalate to 20 mg”" in now.overtaken.text


@pytest.mark.parametrize("choice", [10, "wait"])
def test_the_advice_can_change_with_the_passing_of_time_alone(choice):
    now = standing(MemoryTrial("10:NNN@60", **WINDOW).decide(choice, 50))
    assert facts(*now.overtaken.causes) == [
        found("advice-changed", then=("wait", None), now=("escalate", 20))
    ]


def test_a_pause_says_when_the_advice_to_wait_has_become_advice_to_stop():
    now = standing(MemoryTrial("10:TT?").decide("wait").correct("P3", dlt=True))
    assert facts(*now.overtaken.causes) == [found("advice-changed", then=("wait", None), now=("stop", None))]


@pytest.mark.parametrize(
    ("cohorts", "dose", "values", "ground"),
    [
        ("10:NNN", 20, {"dlt": True}, found("advice-against", now=("stay", 10))),
        ("10:NNN", 20, {"dlt": None}, found("advice-against", now=("wait", None))),
        ("10:NTT", 10, {"dlt": True}, closed(10)),
        ("10:NNT", 20, {"dlt": True}, found("new-dlt", now=("stay", 10))),
        ("10:NNT", 15, {"dlt": True}, found("new-dlt", now=("stay", 10))),
    ],
)
def test_a_decision_lapses_when_new_data_speak_against_its_dose(cohorts, dose, values, ground):
    trial = MemoryTrial(cohorts).decide(dose)
    assert (summary(standing(trial)), standing(trial).overtaken) == (("open", dose, 3), None)
    assert lapse(trial.correct("P1", **values)) == [ground]


def test_a_dose_that_the_decision_itself_added_does_not_overtake_it():
    trial = MemoryTrial("10:NNN").decide(15)
    assert (trial.advice.dose, standing(trial).overtaken) == (15, None)
    assert lapse(trial.correct("P1", dlt=True)) == [found("advice-against", now=("stay", 10))]


def test_a_decision_lapses_when_its_dose_is_withdrawn():
    trial = MemoryTrial("10:NNN").decide(15)
    withdraw_dose(trial, 15.0, WHY)
    assert lapse(trial) == [found("dose-gone", 15)]


def test_a_decision_lapses_when_its_dose_comes_to_skip_one_unless_its_cohort_has_begun():
    waiting, begun, pending = (
        MemoryTrial("10:NNN 20:NNN").decide(30).given(since).correct("P4 P5 P6", evaluable=False)
        for since in ("+10:N", "30:N", "30:?")
    )
    assert (lapse(waiting), summary(standing(begun))) == ([skips(30, 20)], ("open", 30, 2))
    assert lapse(pending) == [found("advice-against", now=("stay", 20))]


def test_a_decisions_own_patients_overtake_it_only_with_an_outcome():
    trial = MemoryTrial("10:NNN 20:TT 10:NNN").decide(20).given("20:??")
    now = standing(trial)
    assert (trial.advice.dose, summary(now), now.overtaken) == (10, ("open", 20, 1), None)
    assert lapse(trial.correct("P9", dlt=False)) == [found("advice-against", now=("de-escalate", 10))]


def test_other_patients_overtake_a_decision_whose_own_are_pending():
    trial = MemoryTrial("10:NNN 20:TT 10:NNN").decide(20).given("20:?").correct("P1 P2", dlt=True)
    assert lapse(trial) == [found("advice-against", now=("de-escalate", 10))]


@pytest.mark.parametrize(
    ("days", "expected"),
    [(41, UNDECIDED), (40, ("paused", None, 0)), (21, ("paused", None, 0)), (20, ("open", 20, 3))],
)
def test_a_first_dose_meets_the_last_decision_made_by_its_day(days, expected):
    trial = MemoryTrial("10:NNN@60").decide("wait", 40).decide(20, 20)
    assert summary(enrolment_met(trial.state, ago(days))) == expected


@pytest.mark.parametrize(
    ("since", "places"), [("20:?@10", 2), ("20:?@30 20:?-@10#2", 1), ("20:NNNN@10", 0), ("+10:N@10", 3)]
)
def test_patients_dosed_later_have_taken_places_from_one_who_is_entered_late(since, places):
    trial = MemoryTrial("10:NNN@60").decide(20, 40).given(since)
    assert summary(enrolment_met(trial.state, ago(20))) == ("open", 20, places)


def test_patients_of_a_later_decision_take_no_places_of_an_earlier_one():
    trial = MemoryTrial("10:NNN@60").decide(20, 40).decide(20, 10).given("20:???@5")
    assert summary(enrolment_met(trial.state, ago(20))) == ("open", 20, 3)


@pytest.mark.parametrize(("days", "expected"), [(11, ("open", 20, 3)), (10, UNDECIDED)])
def test_a_lapsed_decision_ends_on_the_day_of_the_next_cohort(days, expected):
    trial = MemoryTrial("10:NNN@60").decide(20, 40).correct("P1", dlt=True)
    enrol(trial, [Patient("A", start_date=ago(10))], Placement(20.0), WHY, True, as_of=ago(10))
    assert summary(enrolment_met(trial.correct("P1", dlt=False).state, ago(days))) == expected


def test_a_pause_holds_on_a_past_day_whoever_has_been_dosed_since():
    trial = MemoryTrial("10:NNN@60").decide("wait", 40).given("20:NNN@30")
    assert enrolment_met(trial.state, ago(20)).state == "paused"


def test_a_first_dose_meets_the_advice_of_its_own_day():
    trial = MemoryTrial("10:NNN@90", **WINDOW).decide(20, 40).correct("P1", start_date=ago(50).isoformat())
    assert [enrolment_met(trial.state, ago(days)).state for days in (30, 10)] == ["undecided", "open"]


@pytest.mark.parametrize(("choice", "expected"), [(10, ("open", 10, 2)), ("wait", ("paused", None))])
def test_a_decision_binds_a_day_whose_data_give_no_advice(choice, expected):
    """On that day the only patient is at a dose that came with an amendment, after a cohort not yet dosed."""
    trial = MemoryTrial().decide(choice, 60).given("10:N@10")
    change_design(trial, design(doses=[5, 10, 20]), WHY)
    trial.given("+5:N@50")
    assert summary(enrolment_met(trial.state, ago(30)))[: len(expected)] == expected


def test_an_alert_that_a_decision_had_seen_is_no_news_on_its_days():
    trial = MemoryTrial("10:NNN@90 40:NTT@60").decide(30, 50).given("30:NNN@40").decide(30, 10)
    assert codes(trial.advice_on(ago(45)).alerts) == ["dose-skipped"]
    assert enrolment_met(trial.state, ago(45)).overtaken is None


def test_a_day_before_a_decision_has_none_and_is_told_of_it():
    trial = MemoryTrial("10:NNN@30", **WINDOW).decide(20, 10)
    then, act = Standing.of(trial.state, ago(40)), trial.state.part.decisions[0].act
    assert (then.advice.dose, summary(then.enrolment)) == (10, UNDECIDED)
    assert facts(*then.warnings) == [found("superseded", act=act)]


def test_the_state_of_a_past_day_rests_on_that_days_advice():
    trial = MemoryTrial("10:NNN@60").decide(20, 40)
    close_dose(trial, 20.0, WHY, ago(10))
    states = [Standing.of(trial.state, ago(days)).enrolment.state for days in (20, 0)]
    assert states == ["open", "undecided"]


def test_a_closure_lasts_until_that_dose_is_reopened_and_outlasts_its_withdrawal():
    trial = MemoryTrial()

    def closing(*doses):
        rulings = [closure_of(dose, trial.state.part.rulings) for dose in doses]
        return [ruling and ruling.dose for ruling in rulings]

    add_dose(trial, 25.0, WHY)
    close_dose(trial, 25.0, WHY)
    close_dose(trial, 10.0, WHY)
    assert closing(5.0, 20.0, (30.0, 1.0)) == [None, 10, None]
    reopen_dose(trial, 10.0, WHY)
    withdraw_dose(trial, 25.0, WHY)
    assert closing(20.0, 30.0) == [None, 25]


@pytest.mark.parametrize(("days", "latest"), [(5, 20), (10, 20), (15, 30)])
def test_of_two_closures_that_cover_a_dose_the_later_one_counts(days, latest):
    trial = MemoryTrial()
    close_dose(trial, 30.0, WHY, ago(10))
    assert closure_of(40.0, close_dose(trial, 20.0, WHY, ago(days)).part.rulings).dose == latest


def test_a_closed_combination_covers_those_with_as_much_of_both_drugs():
    rulings = close_dose(MemoryTrial(**PAIRS), (2.0, 20.0), WHY).part.rulings
    assert [dose for dose in [(1, 30), (2, 20), (3, 10), (3, 30)] if closure_of(dose, rulings)] == [
        (2, 20),
        (3, 30),
    ]


SITTINGS = [lambda trial: trial.decide(20), lambda trial: close_meeting(trial, ["Chair"], "")]


@pytest.mark.parametrize("older", [False, True])
@pytest.mark.parametrize("sit", SITTINGS, ids=["decision", "meeting"])
def test_each_death_is_unseen_until_a_decision_or_a_meeting_has_had_it(sit, older):
    def unseen():
        state = trial.rewritten(without_keys).state if older else trial.state
        return codes(unseen_alerts(state, trial.advice))

    trial = MemoryTrial("10:NNN")
    for name in ("P1", "P2"):
        record_event(trial, name, DEATH)
        assert unseen() == ["death"]
        sit(trial)
        assert unseen() == []


@pytest.mark.parametrize("kept", [{"alerts": []}, {"keys": []}])
def test_a_death_is_unseen_if_an_older_entry_did_not_show_it_or_a_newer_one_lacks_its_key(kept):
    trial = MemoryTrial("10:NNN")
    record_event(trial, "P1", DEATH)
    trial.decide(20).rewritten(lambda entry: without_keys(entry) | kept)
    assert codes(unseen_alerts(trial.state, trial.advice)) == ["death"]


def test_a_new_alert_or_a_new_case_of_one_is_news_and_leaves_the_decision_standing():
    trial = MemoryTrial("10:NNNTT 20:NNN").decide(20).correct("P4", evaluable=False)
    now = standing(trial)
    assert (now.dose, facts(now.overtaken)) == (20, [found("decision-stands", None, found("new-alert"))])
    close_meeting(trial, ["Chair"], "")
    assert standing(trial).overtaken is None
    assert standing(trial.correct("P5", evaluable=False)).overtaken


@pytest.mark.parametrize("sit", SITTINGS, ids=["decision", "meeting"])
def test_an_alert_that_comes_back_after_a_decision_is_news_again(sit):
    trial = MemoryTrial("10:NNNT").correct("P4", evaluable=False)
    sit(trial)
    trial.correct("P4", evaluable=True).decide(10).correct("P4", evaluable=False)
    assert codes(unseen_alerts(trial.state, trial.advice)) == ["dlt-not-counted"]


@pytest.mark.parametrize(
    ("settings", "cohorts", "code"),
    [
        ({}, "10:NN", "short-cohort"),
        ({}, "20:NNT", "off-start"),
        (WINDOW, "10:NNN@1", "window-open"),
        ({"late_onset": {"window_days": 28}, "doses": [10]}, "10:NNN@60 10:????@1", "many-pending"),
    ],
)
def test_the_alerts_that_any_cohort_brings_are_no_news(settings, cohorts, code):
    trial = MemoryTrial(cohorts, **settings)
    assert code in codes(trial.advice.alerts)
    assert code not in codes(unseen_alerts(trial.state, trial.advice))


@pytest.mark.parametrize("older", [False, True])
@pytest.mark.parametrize(
    ("cohorts", "dose"), [("10:NNN 20:TTT", 20), ("10:NNN", 30), ("10:NNN 20:TTT", 40), ("10:NNN 20:TTT", 45)]
)
def test_a_warning_that_the_committee_confirmed_does_not_overtake_its_decision(cohorts, dose, older):
    trial = MemoryTrial(cohorts).decide(dose)
    assert summary(standing(trial.rewritten(without_keys) if older else trial)) == ("open", dose, 3)


@pytest.mark.parametrize("older", [False, True])
def test_confirming_one_warning_confirms_no_other(older):
    trial = MemoryTrial("10:NNN").decide(30)
    close_dose(trial, 30.0, WHY)
    assert lapse(trial.rewritten(without_keys) if older else trial) == [closed(30, "committee")]


@pytest.mark.parametrize(
    ("cohorts", "dose", "ground"), [("10:NNN 20:TTT", 40, closed(40)), ("10:NNN", 45, skips(45, 40))]
)
def test_an_older_decision_that_confirmed_fewer_warnings_than_there_were_confirmed_none(
    cohorts, dose, ground
):
    trial = MemoryTrial(cohorts).decide(dose)
    assert lapse(trial.rewritten(lambda entry: without_keys(entry) | {"confirmed": ["One"]})) == [ground]


def test_a_decision_with_keys_confirmed_those_warnings_and_none_that_is_worked_out_again():
    trial = MemoryTrial("10:NNN 20:TTT").decide(20)
    assert lapse(trial.rewritten(lambda entry: entry.new | {"keys": []})) == [closed(20)]


def test_an_older_decision_is_worked_out_again_with_the_leaps_that_had_been_confirmed():
    trial = MemoryTrial("10:NNN").decide(30).given("30:NNT")
    close_dose(trial, 40.0, WHY)
    assert summary(standing(trial.decide(40).rewritten(without_keys))) == ("open", 40, 3)


def test_an_older_decision_confirmed_a_closure_of_its_day():
    assert summary(standing(closed_early(200).decide(10, 190).rewritten(without_keys))) == ("open", 10, 6)


def test_an_older_decision_that_was_entered_late_confirmed_a_closure_that_came_in_between():
    trial = (
        closed_early(30).decide(10, 29).rewritten(lambda entry: without_keys(entry) | {"confirmed": ["One"]})
    )
    assert lapse(trial) == [found("advice-against", now=("stop", None))]


def test_an_older_decision_on_a_proposed_dose_had_no_query_of_its_amount_to_confirm():
    proposed = {"departs": False, "confirmed": ["One"]}
    trial = MemoryTrial("10:NNN").decide(45).rewritten(lambda entry: without_keys(entry) | proposed)
    assert summary(standing(trial)) == ("open", 45, 3)


@pytest.mark.parametrize("first", [None, False])
def test_a_cohort_that_has_begun_does_not_hide_new_dlts_below_it(first):
    trial = MemoryTrial()
    treat(trial, "1NNN 2NNN")
    decide(trial, 30.0)
    enrol(trial, [Patient("A", first), Patient("B")], Placement(30.0))
    assert summary(standing(trial)) == ("open", 30, 1)
    for name in ("P04", "P05"):
        update_patient(trial, name, Patient(name, True), WHY)
    assert lapse(trial) == [found("advice-against", now=("de-escalate", 10))]
