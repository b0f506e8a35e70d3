"""Voiding and redating what the committee did, and what goes with it."""

import pytest

from skbd_desktop.engine import InputError
from skbd_desktop.engine.data.events import AdverseEvent, PartialDate
from skbd_desktop.present.walkthrough import steps
from skbd_desktop.project.actions import retractions
from skbd_desktop.project.actions.decisions import close_meeting
from skbd_desktop.project.actions.doses import close_dose, reopen_dose, withdraw_dose
from skbd_desktop.project.actions.events import record_event
from skbd_desktop.project.actions.lifecycle import change_design, require_decisions
from skbd_desktop.project.governance.notices import unacknowledged
from skbd_desktop.project.governance.seen import unreviewed
from skbd_desktop.project.record.clock import Moment
from skbd_desktop.project.record.text import today
from tests.project.governance.helpers import (
    INSERTION,
    PROPOSING,
    WHY,
    MemoryTrial,
    ago,
    closed_early,
    codes,
    refused_with,
)
from tests.project.governance.test_deviations import gone, noted
from tests.project.helpers import design, standing


def void(trial, entry=None):
    with trial.confirming():
        retractions.void(trial, entry, WHY)
    return trial


def redate(trial, days, entry=None):
    retractions.redate(trial, entry, ago(days), WHY, True)
    return trial


@pytest.mark.parametrize(
    ("first", "second", "in_order"),
    [
        ((5, False), (4, False), True),
        ((4, False), (5, False), False),
        ((5, False), (5, False), True),
        ((4, False), (5, True), True),
        ((4, True), (5, False), False),
        ((None, False), (5, False), True),
        ((4, False), (None, False), True),
    ],
)
def test_days_order_two_things_unless_they_cannot_tell_or_the_later_was_done_there_and_then(
    first, second, in_order
):
    one, two = (Moment(days and ago(days), seq, live) for seq, (days, live) in enumerate([first, second]))
    assert (one.before(two), two.before(one)) == (in_order, not in_order)


def test_a_dose_that_a_voided_decision_added_goes_with_it_unless_somebody_has_had_it():
    assert void(MemoryTrial("10:NNN").decide(15)).state.data.doses == (10, 20, 30, 40)
    assert 15 in void(MemoryTrial("10:NNN").decide(15).given("15:N")).state.data.doses


def test_a_dose_that_a_redated_decision_added_is_there_from_its_new_day():
    trial = redate(MemoryTrial("10:NNN@60").decide(15), 30)
    assert [15 in trial.state.data.on(ago(days)).doses for days in (31, 30)] == [False, True]
    assert trial.state.part.decisions[0].action == "insert"


def test_a_voided_refusal_of_a_dose_brings_the_proposal_back():
    trial = MemoryTrial(PROPOSING, **INSERTION).decide("decline")
    assert (trial.advice.action, void(trial).advice.action) == ("de-escalate", "insert")


def test_voiding_a_decision_does_not_reopen_what_it_showed_closed():
    trial = void(closed_early(200).decide("stop", 190))
    assert (trial.state.part.decisions, trial.advice.action) == ((), "stop")


def test_voiding_a_required_decision_makes_deviations_and_asks_first():
    require_decisions(trial := MemoryTrial(), True)
    trial.decide(10).given("10:NNN")
    with refused_with(trial, "records-deviation"):
        retractions.void(trial, None, WHY)
    assert noted(void(trial)) == [("P1 P2 P3", None)]


def test_a_missed_decision_is_entered_in_its_place_and_the_later_one_still_stands():
    require_decisions(trial := MemoryTrial("10:NNN@90"), True)
    trial.given("20:NNN@60").decide(30, 20)
    assert noted(trial) == [("P4 P5 P6", None)]
    trial.decide(20, 70)
    assert (noted(trial), gone(trial), standing(trial).dose) == ([], [("P4 P5 P6", WHY)], 30)
    assert [step.next_dose for step in steps(trial.state, today())] == [10, 20, 30, None]


def test_a_decision_that_is_redated_past_another_changes_which_stands():
    trial = MemoryTrial("10:NNN@90").decide("wait", 40).decide(20, 10)
    assert standing(redate(trial, 50)).state == "paused"
    assert standing(redate(trial, 5)).dose == 20
    assert unacknowledged(trial.state) == ()


def test_a_meeting_has_the_day_of_its_decision_and_outlasts_its_voiding():
    trial = MemoryTrial("10:NNN@90")
    close_meeting(trial, ["Chair"], "", 20.0)
    (meeting,) = void(redate(trial, 30)).state.meetings
    assert (meeting.on, meeting.decision.voided.reason) == (ago(30), WHY)
    assert redate(trial, 20, meeting.entry.seq).state.meetings[0].on == ago(20)


def test_a_redated_closure_holds_patients_from_its_new_day_and_cannot_cross_its_reopening():
    trial = MemoryTrial("10:NNN@90 20:N@50")
    entry = close_dose(trial, 20.0, WHY, ago(40)).head.seq
    reopen_dose(trial, 20.0, WHY, ago(30))
    assert noted(redate(trial, 60, entry)) == [("P4", None)]
    assert [20 in trial.advice_on(ago(days)).eliminated for days in (61, 60, 31, 30)] == [
        False,
        True,
        True,
        False,
    ]
    with pytest.raises(InputError, match="the other side of “Reopened 20 mg”"):
        redate(trial, 20, entry)


def test_amendments_keep_their_order_and_cohorts_after_their_day_are_under_them():
    trial = MemoryTrial("10:NNN@90 20:NNN@50")
    first = change_design(trial, design(max_patients=60), WHY, on=ago(70)).head.seq
    with pytest.raises(InputError, match="before amendment 1"):
        change_design(trial, design(max_patients=90), WHY, on=ago(80))
    change_design(trial, design(max_patients=90), WHY, on=ago(20))
    assert [each.after for each in trial.state.data.amendments] == [1, 2]
    with pytest.raises(InputError, match="after amendment 2"):
        redate(trial, 10, first)
    assert [each.after for each in redate(trial, 40, first).state.data.amendments] == [2, 2]


def test_a_decision_from_before_an_amendment_keeps_the_design_of_its_day():
    trial = MemoryTrial("10:NNN@90")
    change_design(trial, design(max_patients=3), WHY, on=ago(20))
    (made,) = trial.decide(20, 40).state.part.decisions
    assert (made.departs, made.recommendation.version.number, unacknowledged(trial.state)) == (False, 1, ())


def test_a_patient_with_no_date_is_not_counted_before_the_decision_that_they_were_enrolled_under():
    trial = MemoryTrial("10:NNN").decide(20, 10).given("20:TTT")
    assert [trial.advice_on(ago(days)).action for days in (11, 10)] == ["escalate", "de-escalate"]
    assert redate(trial, 30).advice_on(ago(11)).action == "de-escalate"


def test_redating_revives_no_lapsed_decision_and_reviews_no_alert():
    trial = MemoryTrial("10:NNN@90").decide(20, 40).correct("P1 P2", dlt=True)
    record_event(trial, "P3", AdverseEvent("Sepsis", 5, PartialDate.of(ago(80)), related=False))
    assert standing(redate(trial, 41)).lapsed
    assert "death" in codes(unreviewed(trial.state, trial.advice.alerts))


@pytest.mark.parametrize(("onset", "seen"), [(None, False), (PartialDate.of(ago(50)), True)])
def test_a_late_decision_reviews_only_a_death_that_is_dated_before_it(onset, seen):
    trial = MemoryTrial("10:NNN@90")
    record_event(trial, "P3", AdverseEvent("Sepsis", 5, onset, related=False))
    assert codes(unreviewed(trial.decide(20, 40).state, trial.advice.alerts)) == ([] if seen else ["death"])


@pytest.mark.parametrize("cohort", ["20:???@5", "20:???"])
@pytest.mark.parametrize("redated", [False, True])
def test_a_decision_that_is_entered_after_its_own_patients_gives_them_its_places(cohort, redated):
    require_decisions(trial := MemoryTrial("10:NNN@90"), True)
    trial = redate(trial.decide(20).given(cohort), 5) if redated else trial.given(cohort).decide(20, 5)
    (made,) = trial.state.part.decisions
    assert (made.action, made.departs, made.after_cohorts, noted(trial)) == ("escalate", False, 1, [])
    assert (standing(trial).state, unacknowledged(trial.state)) == ("undecided", ())


@pytest.mark.parametrize(("cohort", "choice"), [("20:???@5", "wait"), ("20:NNT", 20), ("20:NNT@6", 20)])
def test_a_pause_or_a_decision_after_their_outcomes_claims_no_patients(cohort, choice):
    trial = MemoryTrial(f"10:NNN@90 {cohort}").decide(choice, 5)
    assert (trial.state.part.decisions[0].after_cohorts, noted(trial)) == (2, [])


def test_a_date_that_lifts_a_pause_is_confirmed():
    trial = MemoryTrial("10:NNN@90").decide(20, 40).decide("wait", 10)
    with refused_with(trial, "last-word"):
        retractions.redate(trial, None, ago(50), WHY)


def test_a_decision_is_not_judged_by_a_closure_after_its_day_and_lapses_by_it():
    trial = MemoryTrial("10:NNN@90")
    close_dose(trial, 20.0, WHY, ago(10))
    made = trial.decide(20, 40).state.part.decisions[0]
    assert (made.departs, made.confirmed, standing(trial).lapsed) == (False, (), made)


def test_a_dose_is_not_withdrawn_before_it_was_added_and_its_decision_is_redated_with_no_notice():
    trial = MemoryTrial("10:NNN@90").decide(15, 20)
    with pytest.raises(InputError, match="before 15 mg was added"):
        withdraw_dose(trial, 15.0, WHY, ago(30))
    assert (unacknowledged(redate(trial, 10).state), standing(trial).overtaken) == ((), None)
