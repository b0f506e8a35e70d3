"""Past recommendations that a correction, or this version, would have changed."""

from dataclasses import replace

import pytest

from skbd_desktop.engine.data.events import AdverseEvent
from skbd_desktop.project.actions.decisions import add_dose, advice_entry, close_meeting
from skbd_desktop.project.actions.events import record_event
from skbd_desktop.project.actions.notices import acknowledge
from skbd_desktop.project.governance.notices import corrected, notices, revised, unacknowledged
from tests.project.governance.helpers import (
    TITRATION,
    WHY,
    WINDOW,
    MemoryTrial,
    ago,
    closed_early,
    codes,
    facts,
    found,
    without_keys,
)


def recorded_as(trial, action, dose):
    """With today's advice recorded as another version might have given it."""
    change = advice_entry(trial.state, trial.advice)
    trial.record([replace(change, new=change.new | {"action": action, "dose": dose})])
    return trial


def test_a_notice_gives_the_advice_then_and_now_and_the_corrections_behind_it():
    trial = MemoryTrial("10:NNN").decide(20).given("20:NNN").decide(30)
    recorded = trial.state.part.recommendations[1]
    (notice,) = notices(trial.correct("P4", dlt=True).state)
    values = {"entry": recorded.entry.seq, "cohorts": 2, "then": ("escalate", 30), "now": ("stay", 20)}
    assert (notice.recommendation, facts(notice.finding)) == (recorded, [found("advice-corrected", **values)])
    assert [(case.patient, case.number) for case in notice.finding.cases] == [("P4", trial.state.head.seq)]
    assert "“Stay at 20 mg”" in notice.finding.text


def test_a_correction_raises_a_notice_for_each_recommendation_that_it_would_have_moved():
    trial = MemoryTrial().decide(10).given("10:NNN").decide(20).given("20:NNN").decide(30)
    shares = []
    moved = [each.finding["then"] for each in notices(trial.correct("P1", dlt=True).state, shares.append)]
    assert (moved, shares) == ([("escalate", 20)], [0, 1 / 3, 2 / 3])


def test_a_recommendation_is_corrected_only_by_what_came_after_it():
    trial = MemoryTrial("10:NNN").correct("P1", dlt=True).decide(10)
    (recorded,) = trial.state.part.recommendations
    assert corrected(trial.state, recorded) == (recorded.data, ())
    data, applied = corrected(trial.correct("P2", dlt=True).state, recorded)
    assert (applied, data.corrections) == ((trial.state.head,), trial.state.data.corrections)


def test_a_correction_is_not_blamed_for_what_this_version_gives_differently():
    trial = recorded_as(MemoryTrial("10:NNN"), "stay", 10)
    assert list(notices(trial.correct("P1", start_date=ago(9).isoformat()).state)) == []
    assert list(notices(trial.correct("P1", dlt=True).state)) == []


def test_a_notice_says_when_the_corrected_data_give_no_advice():
    trial = MemoryTrial("10:NNN").decide(20)
    add_dose(trial, 15.0, WHY)
    (notice,) = notices(trial.correct("P1 P2 P3", dose=15).state)
    assert notice.finding["now"] is None


@pytest.mark.parametrize(("settings", "expected"), [(TITRATION, [("stay", 20)]), ({}, [])])
def test_a_corrected_grade_raises_a_notice_only_under_titration(settings, expected):
    trial = MemoryTrial("10:N 20:N", **settings)
    for name, grade in (("P1", 2), ("P2", 1)):
        record_event(trial, name, AdverseEvent("Rash", grade, related=True))
    (event,) = trial.decide(30).state.data.safety.events_of("P2")
    record_event(trial, "P2", replace(event, grade=2), WHY)
    assert [notice.finding["now"] for notice in notices(trial.state)] == expected


def test_under_titration_a_corrected_outcome_raises_a_notice_too():
    trial = MemoryTrial("10:N", **TITRATION).decide(20).correct("P1", dlt=True)
    assert [notice.finding["now"] for notice in notices(trial.state)] == [("stay", 10)]


@pytest.mark.parametrize(("dosed", "expected"), [(59, []), (100, [("escalate", 20)])])
def test_past_advice_is_worked_out_again_for_its_own_day(dosed, expected):
    trial = MemoryTrial("10:NNN@60", **WINDOW).decide("wait", 50)
    trial.correct("P1 P2 P3", start_date=ago(dosed).isoformat())
    assert [finding["now"] for finding in unacknowledged(trial.state)] == expected


def test_an_acknowledgement_covers_the_corrections_before_it():
    trial = MemoryTrial("10:NNN").decide(20)
    for name in ("P1", "P2"):
        assert codes(unseen := unacknowledged(trial.correct(name, dlt=True).state)) == ["advice-corrected"]
        assert unacknowledged(acknowledge(trial, unseen)) == ()


def test_only_the_last_recommendation_is_checked_against_this_version():
    trial = MemoryTrial("10:NNN")
    assert revised(trial.state) is None
    notice = revised(recorded_as(trial.decide(20).decide(20), "stay", 10).state)
    values = {"entry": trial.state.head.seq, "cohorts": 1, "then": ("stay", 10), "now": ("escalate", 20)}
    assert facts(notice.finding) == [found("advice-revised", **values, rules=(), reason=trial.advice.reason)]
    assert (notice.recommendation.entry, notice.acknowledged) == (trial.state.head, False)
    assert revised(trial.decide(20).state) is None


@pytest.mark.parametrize("older", [False, True])
def test_a_revision_is_acknowledged_only_by_an_entry_that_listed_it(older):
    def seen(listed):
        acknowledge(trial, listed)
        return revised(trial.rewritten(without_keys).state if older else trial.state).acknowledged

    trial = recorded_as(MemoryTrial("10:NNN"), "stay", 10).correct("P1 P2 P3", dlt=True)
    revision, correction = unacknowledged(trial.state)
    assert [seen([correction]), seen([revision])] == [False, True]
    assert not revised(recorded_as(trial, "stay", 10).state).acknowledged


def test_acknowledging_one_revision_acknowledges_no_other():
    trial = recorded_as(MemoryTrial("10:NNN"), "stay", 10)
    earlier = unacknowledged(trial.state)
    assert not revised(acknowledge(recorded_as(trial, "wait", None), earlier)).acknowledged


@pytest.mark.parametrize(
    ("settings", "cohorts", "added", "rules"),
    [
        (WINDOW, "10:NNN@1", None, ("window-open",)),
        (WINDOW, "10:NNNNNN?@60", None, ("overdue",)),
        ({"design": "skbd"}, "10:NNN 20:NNN", 15.0, ("untried-dose",)),
        ({"design": "skbd"}, "10:NNN 20:NNN", None, ()),
        ({}, "10:NNN 20:NNN", 15.0, ()),
        ({}, "10:NN", None, ()),
    ],
)
def test_a_revision_names_the_rule_that_accounts_for_it_or_gives_the_reason(settings, cohorts, added, rules):
    trial = MemoryTrial(cohorts, **settings)
    if added:
        add_dose(trial, added, WHY)
    finding = revised(recorded_as(trial, "stay", 10).state).finding
    explained = "window_days" in settings
    assert (finding["rules"], finding["reason"]) == (rules, "" if explained else trial.advice.reason)


@pytest.mark.parametrize("outcomes", ["N", "?"])
def test_an_added_dose_that_has_patients_accounts_for_no_revision(outcomes):
    trial = MemoryTrial("10:NNN", design="skbd").decide(15).given(f"15:{outcomes} 20:NNN")
    assert revised(recorded_as(trial, "stay", 10).state).finding["rules"] == ()


@pytest.mark.parametrize(("dosed", "named"), [(200, True), (30, False)])
def test_a_revision_names_a_closure_that_is_kept_only_once_follow_up_would_have_lifted_it(dosed, named):
    trial = closed_early(dosed)
    close_meeting(trial, ["Chair"], "", on=ago(dosed - 5))
    rules = revised(recorded_as(trial, "stay", 10).state).finding["rules"]
    assert rules == (("kept-closed",) if named else ("window-open",))
