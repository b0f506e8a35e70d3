"""What the committee's choice of a dose takes, and its conclusion."""

from dataclasses import replace
from math import inf, nan

import pytest

from skbd_desktop.engine import InputError
from skbd_desktop.engine.data.results import Proposal
from skbd_desktop.engine.findings import Code, Finding
from skbd_desktop.project.actions.doses import close_dose
from skbd_desktop.project.actions.lifecycle import finish
from skbd_desktop.project.governance.conclusion import changed_result, review_conclusion, unfinished_business
from skbd_desktop.project.governance.review import Review, cohort_size, review_choice
from skbd_desktop.project.record.text import today
from tests.project.governance.helpers import (
    INSERTION,
    PAIRS,
    PROPOSING,
    TITRATION,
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
)

FIRST, SECOND, THIRD = (Finding(Code.DEVIATION, shown=text) for text in ("First.", "Second.", "Third."))


def field_refused(action, *arguments):
    try:
        action(*arguments)
    except InputError as error:
        return error.field
    return None


@pytest.mark.parametrize(
    ("review", "reason", "confirmation"),
    [
        (Review("stay", False), False, False),
        (Review("stay", True), True, False),
        (Review("stay", False, (FIRST,)), True, True),
        (Review("stay", False, deviation=FIRST), True, True),
        (Review("stay", False, reveals=(FIRST,)), False, True),
    ],
)
def test_what_needs_a_reason_and_what_a_confirmation(review, reason, confirmation):
    assert review.needs_reason is reason
    assert field_refused(review.require, " ", True) == ("reason" if reason else None)
    assert field_refused(review.require, WHY, False) == ("confirmed" if confirmation else None)
    assert review.require(f" {WHY} ", True) == WHY


@pytest.mark.parametrize(
    ("review", "reason", "message"),
    [
        (Review("stay", True), "", "Give a reason for departing from the recommendation."),
        (Review("stay", False, (FIRST,)), "", "First. Give a reason for going ahead."),
        (Review("stay", True, (SECOND,), FIRST), "", "First. Second. Give a reason for this deviation."),
        (Review("stay", True, (FIRST,)), "\0", "The reason holds a character that cannot be stored."),
        (
            Review("stay", True, (SECOND,), FIRST, reveals=(THIRD,)),
            WHY,
            "First. Second. Third. Confirm that this is intended.",
        ),
        (Review("stay", True, (SECOND,), refusal=FIRST), WHY, "First."),
    ],
)
def test_a_refusal_says_what_is_wrong_and_what_is_missing(review, reason, message):
    with pytest.raises(InputError) as raised:
        review.require(reason, False)
    assert str(raised.value) == message


@pytest.mark.parametrize(
    ("cohorts", "choice", "action", "departs", "warnings"),
    [
        ("", 10.0, "start", False, []),
        ("10:NNN", 20.0, "escalate", False, []),
        ("10:NNN", 10.0, "stay", True, []),
        ("10:NNN", 15.0, "insert", True, []),
        ("10:NNN", 30.0, "escalate", True, [skips(30, 20)]),
        ("10:NNN", 1.0, "insert", True, [found("below-range", 1, lowest=10)]),
        ("10:NNN", 45.0, "insert", True, [skips(45, 40), found("above-range", 45, highest=40, far=False)]),
        ("10:NNN 20:TTT", 20.0, "stay", True, [closed(20)]),
        ("10:NNN 40:NTT", 30.0, "de-escalate", False, [skips(30, 20)]),
        ("10:NNN", "wait", "wait", True, []),
        ("10:???", "wait", "wait", False, []),
        ("10:TTT", "stop", "stop", False, []),
    ],
)
def test_a_choice_is_named_and_held_to_the_advice(cohorts, choice, action, departs, warnings):
    trial = MemoryTrial(cohorts)
    review = review_choice(trial.state, trial.advice, choice)
    assert (review.action, review.departs, facts(*review.warnings)) == (action, departs, warnings)


def test_the_advice_of_an_earlier_day_does_not_open_a_dose_that_is_closed_today():
    trial = MemoryTrial("10:NNN@60")
    close_dose(trial, 20.0, WHY)
    earlier = trial.advice_on(ago(30))
    review = review_choice(trial.state, earlier, 20.0)
    assert (earlier.dose, review.departs, facts(*review.warnings)) == (20, True, [closed(20, "committee")])


@pytest.mark.parametrize(("dosed", "asked"), [(200, 190), (30, 29)], ids=["then", "today"])
def test_a_dose_is_queried_if_early_dlts_close_it_on_the_day_of_the_advice_or_today(dosed, asked):
    trial = closed_early(dosed)
    assert facts(*review_choice(trial.state, trial.advice_on(ago(asked)), 10.0).warnings) == [closed(10)]


def test_an_equally_good_dose_that_skips_is_queried_and_is_no_departure():
    trial = MemoryTrial("10:NNN")
    review = review_choice(trial.state, replace(trial.advice, choices=(20.0, 30.0)), 30.0)
    assert (review.departs, facts(*review.warnings)) == (False, [skips(30, 20)])


@pytest.mark.parametrize(
    ("proposal", "roundings", "departures"),
    [
        (Proposal(12.0, 10.0, 20.0, ""), [10.5, 19.0], [9.0, 10.0, 20.0, 21.0]),
        (Proposal(6.0, None, 10.0, ""), [3.1, 9.0], [3.0, 11.0]),
        (Proposal(64.0, 40.0, None, ""), [41.0, 70.0], [39.0, 1.1 * 64]),
    ],
)
def test_a_proposal_may_be_rounded_within_its_gap(proposal, roundings, departures):
    trial = MemoryTrial("10:NNN 20:NNN 30:NNN 40:NNN")
    advice = replace(trial.advice, action="insert", dose=proposal.amount, proposal=proposal)
    departing = [dose for dose in roundings + departures if review_choice(trial.state, advice, dose).departs]
    assert departing == departures


@pytest.mark.parametrize(("choice", "action"), [("decline", "decline"), (5.0, "de-escalate")])
def test_declining_a_proposal_is_no_departure(choice, action):
    trial = MemoryTrial(PROPOSING, **INSERTION)
    assert review_choice(trial.state, trial.advice, choice) == Review(action, False)


@pytest.mark.parametrize(
    ("settings", "choice"), [({}, "decline"), ({}, (10, 1)), (PAIRS, 2.0), (PAIRS, (2, 15))]
)
def test_a_choice_that_the_trial_does_not_have_is_refused(settings, choice):
    trial = MemoryTrial(**settings)
    assert field_refused(review_choice, trial.state, trial.advice, choice) == "dose"


def test_an_excluded_combination_cannot_be_decided_on():
    trial = MemoryTrial(**PAIRS, excluded=[[3, 30]])
    refusals = [review_choice(trial.state, trial.advice, dose).refusal for dose in [(3, 20), (3, 30)]]
    assert facts(*refusals) == [found("never-given", (3, 30))]


@pytest.mark.parametrize(
    ("settings", "cohorts", "dose", "size"),
    [
        (TITRATION, "10:N", 20, 1),
        (TITRATION, "10:N", 10, 3),
        ({"max_patients": 6}, "10:NNN 20:NN", 10, 1),
        ({"max_patients": 6}, "10:NNN 20:NNN", 10, 3),
    ],
)
def test_a_decision_is_for_the_advised_number_or_else_a_cohort_cut_to_fit(settings, cohorts, dose, size):
    trial = MemoryTrial(cohorts, **settings)
    assert cohort_size(trial.state, trial.advice, dose) == size


def test_an_equally_good_dose_has_the_advised_number():
    trial = MemoryTrial("1,10:NNN", **PAIRS)
    advice = replace(trial.advice, cohort_size=2)
    assert [cohort_size(trial.state, advice, dose) for dose in [(1, 20), (2, 10), (1, 10)]] == [2, 2, 3]


@pytest.mark.parametrize(
    ("cohorts", "choice", "expected"),
    [
        ("10:NNN", None, "not-stopped"),
        ("10:NNN", "wait", "not-stopped"),
        ("10:NNN", "stop", None),
        ("10:TTT", None, None),
        ("10:NN?", "stop", "outcomes-pending"),
        ("10:NNN@1", "stop", "outcomes-pending"),
    ],
)
def test_finishing_is_early_unless_enrolment_has_stopped_and_every_outcome_is_known(
    cohorts, choice, expected
):
    trial = MemoryTrial(cohorts, **WINDOW)
    if choice:
        trial.decide(choice)
    assert facts(unfinished_business(trial.state)) == ([found(expected)] if expected else [])


def conclude(trial, mtd, rp2d):
    return review_conclusion(trial.state, trial.state.data.assess(today()).selection, mtd, rp2d)


@pytest.mark.parametrize(
    ("mtd", "rp2d", "departs", "warnings"),
    [
        (None, None, False, []),
        (20.0, 20.0, False, []),
        (None, 10.0, False, []),
        (10.0, None, True, []),
        ("none", None, True, []),
        (30.0, 30.0, True, [closed(30)]),
        (30.0, 10.0, True, [closed(30)]),
        (40.0, None, True, [closed(40), found("no-outcome", 40)]),
        (None, 15.0, True, [found("no-outcome", 15)]),
        (None, 0.5, True, [found("no-outcome", 0.5)]),
        (None, 30.0, True, [closed(30), found("rp2d-above-mtd", 30, mtd=20)]),
        (10.0, 20.0, True, [found("rp2d-above-mtd", 20, mtd=10)]),
        ("none", 10.0, True, [found("rp2d-above-mtd", 10, mtd=None)]),
    ],
)
def test_a_declared_conclusion_is_held_to_the_designs(mtd, rp2d, departs, warnings):
    review = conclude(MemoryTrial("10:NNN 20:NNT 30:TTT"), mtd, rp2d)
    assert (review.action, review.departs, facts(*review.warnings)) == ("finish", departs, warnings)


@pytest.mark.parametrize(
    ("settings", "mtd", "rp2d", "field"),
    [
        ({}, 15.0, None, "dose"),
        *[({}, None, amount, "rp2d") for amount in (0.0, inf, nan)],
        (PAIRS, None, (1, 15), "dose"),
        (PAIRS, None, (1, 10), None),
    ],
)
def test_only_a_dose_can_be_declared(settings, mtd, rp2d, field):
    assert field_refused(conclude, MemoryTrial(**settings), mtd, rp2d) == field


def test_a_finished_trial_says_when_its_result_has_changed():
    trial = MemoryTrial("10:NNN 20:NNT")
    conclusion = finish(trial, WHY).part.conclusion
    assert changed_result(conclusion, trial.state.data.assess(today()).selection) is None
    trial.correct("P4 P5", dlt=True)
    changed = changed_result(conclusion, trial.state.data.assess(today()).selection)
    assert (codes([changed]), changed["then"].mtd) == (["result-changed"], 20)
    assert "MTD 20 mg" in changed.text
