"""What it takes to enrol at a dose, and where the next patient is offered."""

from dataclasses import replace

import pytest

from skbd_desktop.engine import InputError
from skbd_desktop.engine.data.events import AdverseEvent, PartialDate
from skbd_desktop.project.actions.decisions import add_dose
from skbd_desktop.project.actions.doses import close_dose, reopen_dose, withdraw_dose
from skbd_desktop.project.actions.events import record_event
from skbd_desktop.project.actions.lifecycle import require_decisions
from skbd_desktop.project.governance.admission import dosing_of, review_placement
from skbd_desktop.project.governance.placing import (
    Offer,
    Placement,
    backfill_offer,
    offer,
    short_cohort,
    supports,
)
from tests.project.governance.helpers import (
    BACKFILL,
    INSERTION,
    LATE_ONSET,
    PAIRS,
    PROPOSING,
    TITRATION,
    WHY,
    MemoryTrial,
    ago,
    closed,
    codes,
    facts,
    found,
    skips,
    without_keys,
)

SIX = {"max_patients": 6}


def backfill(dose):
    return Placement(dose, backfill=True)


def review(trial, placement, *patients, days=()):
    """`days` have passed since their first doses."""
    dosing = dosing_of(trial.state, trial.advice, map(ago, days))
    return review_placement(trial.state, dosing, placement, *patients)


def verdict(review):
    return review.action, review.departs, facts(*review.warnings)


def past_places(dose, total, places):
    return found("past-places", dose, total=total, places=places)


def test_first_doses_are_judged_on_the_earliest_of_their_days():
    trial = MemoryTrial("10:NNT@60 10:NNN@30").decide(10, 50).decide(20, 10)

    def judged(as_of, *starts):
        dosing = dosing_of(trial.state, trial.advice_on(ago(as_of)), starts)
        return dosing.days, dosing.late, dosing.advice.as_of, dosing.now.dose

    assert judged(0) == judged(0, None, ago(-1)) == ((ago(0),), False, ago(0), 20)
    assert judged(0, ago(5)) == ((ago(5),), False, ago(0), 20)
    assert judged(40) == judged(40, None) == judged(0, ago(40)) == ((ago(40),), True, ago(40), 10)
    week = tuple(map(ago, range(40, 33, -1)))
    assert judged(0, *reversed(week)) == (week, True, ago(40), 10)


@pytest.mark.parametrize(
    ("cohorts", "placement", "departs", "warnings"),
    [
        ("10:NNN 20:??", Placement(20, 2), False, []),
        ("10:NNN 20:NT", Placement(20, 2), True, [found("above-advice", 20, advised=10)]),
        ("10:NNN 20:NNN", Placement(10, 1), False, []),
        ("10:NNN 20:NNT 20:??", Placement(20, 2), True, []),
        ("10:NNN 20:???", Placement(20, 2), True, [past_places(20, 4, 0)]),
        ("10:NNN 20:??", Placement(10, 1), True, [past_places(10, 4, 0)]),
        ("10:NNN 20:TTT", Placement(20, 2), True, [closed(20)]),
        ("10:NNN 30:?", Placement(30, 2), False, [skips(30, 20)]),
        ("10:NNN 30:T", Placement(30, 2), True, [found("above-advice", 30, advised=20), skips(30, 20)]),
    ],
)
def test_a_cohort_may_be_joined_unless_it_is_full_or_the_advice_is_against_its_dose(
    cohorts, placement, departs, warnings
):
    assert verdict(review(MemoryTrial(cohorts), placement)) == ("add", departs, warnings)


@pytest.mark.parametrize(
    ("settings", "cohorts", "placement", "departs", "warnings"),
    [
        ({}, "10:NNN 20:???", backfill(10), False, []),
        ({}, "10:NNN 20:??? +10:N", Placement(10, 3), False, []),
        ({}, "10:NNN 20:NNN +30:?", Placement(30, 3), True, [found("backfill-not-below", 30, current=20)]),
        ({}, "10:NNN", backfill(20), True, [found("backfill-untried", 20)]),
        ({}, "10:NNN", backfill(30), True, [skips(30, 20)]),
        ({}, "10:NNN 20:TTT", backfill(20), True, [closed(20)]),
        ({}, "10:NNN 20:NTT", backfill(20), True, [found("backfill-too-high", 20, limit=10)]),
        ({}, "10:NNN 20:NTT 10:N??", backfill(20), True, [found("backfill-too-high", 20, limit=10)]),
        ({"stop_at": 6}, "10:NNN 20:NNT 20:NNT", backfill(10), True, []),
        (BACKFILL, "10:NNN 20:???", backfill(10), False, []),
        (BACKFILL | SIX, "10:NNN 20:???", backfill(10), False, []),
        (BACKFILL, "10:NNN 20:NNN 30:NNN 20:N", backfill(30), True, [found("backfill-not-open", 30)]),
        (BACKFILL, "10:NNN 20:TTT", backfill(20), True, [closed(20)]),
    ],
)
def test_backfill_is_for_an_open_dose_with_outcomes_and_no_higher_than_the_advice(
    settings, cohorts, placement, departs, warnings
):
    assert verdict(review(MemoryTrial(cohorts, **settings), placement)) == ("add", departs, warnings)


@pytest.mark.parametrize("placement", [backfill(15), Placement(15, 1)])
def test_only_a_new_cohort_can_bring_a_new_dose(placement):
    trial = MemoryTrial("10:NNN")
    assert verdict(review(trial, Placement(15.0))) == ("insert", True, [])
    with pytest.raises(InputError, match="15 mg is not one of the trial's doses"):
        review(trial, placement)


def test_a_cohort_that_does_not_exist_cannot_be_joined():
    with pytest.raises(InputError, match="no cohort 2") as raised:
        review(MemoryTrial("10:NNN"), Placement(10, 2))
    assert raised.value.field == "cohort"


ENDS = found("ends-titration")


@pytest.mark.parametrize(
    ("settings", "cohorts", "placement", "most", "warnings"),
    [
        ({}, "10:NNN", Placement(20), 3, [past_places(20, 4, 3)]),
        ({}, "10:NNT-", Placement(10), 3, [past_places(10, 7, 3)]),
        ({}, "10:NNN 20:?", Placement(20, 2), 2, [past_places(20, 4, 2)]),
        ({}, "10:NNN 20:NNN", Placement(10, 1), 3, [past_places(10, 7, 3)]),
        ({}, "10:NNN 20:?", backfill(10), 3, [past_places(10, 7, 3)]),
        (SIX, "10:NNN", Placement(20), 3, [found("past-maximum", total=7, most=6)]),
        (SIX, "10:NNN 20:?", Placement(20, 2), 2, [found("past-maximum", total=7, most=6)]),
        (BACKFILL, "10:NNN- 20:???", backfill(10), 3, [found("past-backfill-cap", 10, total=7, cap=6)]),
        (BACKFILL, "10:NNN", Placement(20), 3, [past_places(20, 4, 3)]),
        (TITRATION, "10:N", Placement(20), 1, [past_places(20, 2, 1), ENDS]),
        (TITRATION, "10:N 20:N", Placement(10, 1), 0, [past_places(10, 2, 0), ENDS]),
        (TITRATION, "10:N 20:N", backfill(10), 3, [past_places(10, 5, 3)]),
        (TITRATION, "10:N 20:T 20:NN", Placement(20), 3, [past_places(20, 7, 3)]),
    ],
)
def test_one_more_than_there_are_places_for_is_confirmed(settings, cohorts, placement, most, warnings):
    trial = MemoryTrial(cohorts, **settings)
    assert verdict(review(trial, placement, most))[1:] == (False, [])
    assert verdict(review(trial, placement, most + 1))[1:] == (True, warnings)


@pytest.mark.parametrize(
    ("cohorts", "dose", "patients", "warnings"),
    [
        ("10:N", 15.0, 1, []),
        ("10:N", 15.0, 2, [past_places(15, 2, 1), ENDS]),
        ("10:?", 20, 1, [past_places(20, 1, 0)]),
    ],
)
def test_titration_gives_another_dose_than_the_advised_one_to_one_patient(cohorts, dose, patients, warnings):
    assert facts(*review(MemoryTrial(cohorts, **TITRATION), Placement(dose), patients).warnings) == warnings


@pytest.mark.parametrize("older", [False, True])
def test_only_the_decided_dose_takes_nothing_though_it_departs_and_was_warned_of(older):
    trial = MemoryTrial("10:NNN 20:TTT").decide(20)
    made = review(trial.rewritten(without_keys) if older else trial, Placement(20), 3)
    assert (verdict(made), made.deviation, made.refusal) == (("decided", False, []), None, None)
    assert verdict(review(trial, Placement(40))) == ("escalate", True, [closed(40), skips(40, 30)])


def test_a_decision_has_its_places_though_the_advice_has_none():
    assert verdict(review(MemoryTrial("10:???").decide(20), Placement(20), 3)) == ("decided", False, [])


def test_the_advised_number_fills_the_cohort_at_which_titration_ends():
    assert verdict(review(MemoryTrial("10:N 20:T", **TITRATION), Placement(20), 2)) == ("stay", False, [])


@pytest.mark.parametrize("placement", [Placement(20, 2), backfill(10)])
def test_the_advice_of_an_earlier_day_admits_nobody_unasked_to_a_dose_that_is_closed_today(placement):
    trial = MemoryTrial("10:NNN@90 20:??@60", **BACKFILL)
    close_dose(trial, 10.0, WHY)
    made = review_placement(trial.state, dosing_of(trial.state, trial.advice_on(ago(30))), placement)
    assert verdict(made) == ("add", True, [closed(placement.dose, "committee")])


def test_a_decided_cohort_past_the_maximum_is_confirmed_and_is_no_departure():
    made = review(MemoryTrial("10:NNN 20:NNT", **SIX).decide(20), Placement(20))
    assert verdict(made) == ("decided", False, [found("past-maximum", total=7, most=6)])


def test_a_first_dose_that_is_entered_late_at_a_decided_dose_is_told_that_it_has_closed_since():
    trial = MemoryTrial("10:NNN@60").decide(20, 40)
    close_dose(trial, 20.0, WHY, ago(10))
    made = review(trial, Placement(20), days=[20])
    assert (verdict(made), made.deviation) == (("decided", False, [closed(20, "committee")]), None)


@pytest.mark.parametrize(
    ("choice", "placement", "patients", "values"),
    [
        (20, Placement(20), 3, None),
        (20, Placement(20), 5, {"extra": 2, "places": 3}),
        (20, Placement(10), 1, {"extra": None, "places": None}),
        (20, backfill(10), 1, None),
        (10, backfill(10), 4, {"extra": 1, "places": 3}),
        (10, Placement(20), 1, {"extra": None, "places": None}),
        ("wait", backfill(10), 1, {"extra": None, "places": None}),
    ],
)
def test_a_patient_against_the_decision_or_beyond_its_places_deviates(choice, placement, patients, values):
    trial = MemoryTrial("10:NNN").decide(choice)
    made, act = review(trial, placement, patients), trial.state.part.decisions[0].act
    assert facts(made.deviation) == ([found("would-deviate", against=act, **values)] if values else [])
    if values:
        assert (made.departs, made.governed) == (True, True)


@pytest.mark.parametrize(
    ("closed_on", "decided_on", "dosed_on", "deviates"),
    [(20, None, 21, False), (20, None, 20, True), (20, 20, 5, False), (20, 10, 5, False), (10, 20, 5, True)],
)
def test_a_closed_dose_is_a_deviation_unless_the_committee_has_since_chosen_it(
    closed_on, decided_on, dosed_on, deviates
):
    trial = MemoryTrial("10:NNN@60")
    ruling = close_dose(trial, 20.0, WHY, ago(closed_on)).part.rulings[0]
    if decided_on:
        trial.decide(20, decided_on)
    expected = [found("would-deviate", against=ruling.act, extra=None, places=None)] if deviates else []
    assert facts(review(trial, Placement(20), days=[dosed_on]).deviation) == expected


def test_a_dose_that_is_closed_again_after_the_committee_chose_it_is_a_deviation():
    trial = MemoryTrial("10:NNN")
    close_dose(trial, 20.0, WHY)
    reopen_dose(trial.decide(20), 20.0, WHY)
    ruling = close_dose(trial, 20.0, WHY).part.rulings[-1]
    assert review(trial, Placement(20)).deviation["against"] == ruling.act


def test_a_chosen_closed_dose_is_a_deviation_once_a_lower_dose_is_closed_too():
    trial = MemoryTrial("10:NNN 20:NTT")
    close_dose(trial, 30.0, WHY)
    ruling = close_dose(trial.decide(30), 20.0, WHY).part.rulings[-1]
    assert facts(review(trial, Placement(30)).deviation) == [
        found("would-deviate", against=ruling.act, extra=None, places=None)
    ]


def test_choosing_one_closed_dose_opens_no_other_for_backfill():
    trial = MemoryTrial("10:NNN 20:NNN")
    ruling = close_dose(trial, 10.0, WHY).part.rulings[0]
    assert review(trial.decide(20), backfill(10)).deviation["against"] == ruling.act


@pytest.mark.parametrize(
    ("placement", "warnings", "deviates"),
    [
        (Placement(10), [], False),
        (Placement(15.0), [], False),
        (Placement(20), ["decision-lapsed"], False),
        (backfill(20), ["backfill-untried"], False),
        (Placement(30), ["skips-dose"], True),
    ],
)
def test_a_lapsed_dose_is_queried_and_is_still_the_ceiling(placement, warnings, deviates):
    trial = MemoryTrial("10:NNN").decide(20).correct("P1", dlt=True)
    made = review(trial, placement)
    assert codes(made.warnings) == warnings
    assert (made.deviation and made.deviation["against"]) == (
        trial.state.part.decisions[0].act if deviates else None
    )


def test_a_lapsed_dose_that_is_still_advised_is_queried_for_its_own_hazard():
    trial = MemoryTrial("10:NNN 20:NNN 40:NTT").decide(30).correct("P4 P5 P6", evaluable=False)
    assert verdict(review(trial, Placement(30))) == ("de-escalate", False, [skips(30, 20)])


def test_the_ground_of_a_lapse_is_told_once_and_other_warnings_beside_it():
    trial = MemoryTrial("10:NNN").decide(20)
    add_dose(trial, 15.0, WHY)
    assert codes(review(trial, Placement(20)).warnings) == ["decision-lapsed"]
    close_dose(trial, 20.0, WHY)
    assert codes(review(trial, Placement(20)).warnings) == ["decision-lapsed", "skips-dose"]


@pytest.mark.parametrize(
    ("event", "grave"),
    [
        (AdverseEvent("Sepsis", 5, related=False), ["death"]),
        (AdverseEvent("Hepatitis", 3, related=True, dlt=True), ["dlt-mismatch"]),
    ],
)
def test_a_death_or_a_mismatch_is_put_to_whoever_enrols_until_the_committee_has_seen_it(event, grave):
    trial = MemoryTrial("10:NNN")
    record_event(trial, "P1", event)
    (warning,) = review(trial, Placement(20)).warnings
    assert (warning.code, codes(warning.causes)) == ("unseen-alert", grave)
    assert review(trial.decide(20), Placement(20)).warnings == ()


def test_an_earlier_date_passes_no_alert_that_is_unreviewed_today():
    trial = MemoryTrial("10:NNN@60").decide(20, 40)
    record_event(trial, "P1", AdverseEvent("Sepsis", 5, PartialDate.of(ago(5)), related=False))
    dosing = dosing_of(trial.state, trial.advice_on(ago(20)))
    assert codes(review_placement(trial.state, dosing, Placement(20)).warnings) == ["unseen-alert"]


def test_a_first_dose_a_year_before_the_last_cohort_is_queried_though_its_dose_is_todays():
    trial = MemoryTrial("10:NNT@30")
    assert [codes(review(trial, Placement(10), days=[days]).warnings) for days in (35, 365)] == [
        [],
        ["begun-since"],
    ]


@pytest.mark.parametrize(
    ("then", "since", "dose", "told"),
    [
        (20, "wait", 20, True),
        (20, "stop", 20, True),
        (20, 10, 20, True),
        (20, 20, 20, False),
        (None, 10, 20, True),
        (None, "wait", 20, True),
        (None, 20, 20, False),
        (None, 20, 10, True),
    ],
)
def test_a_first_dose_entered_late_is_queried_if_today_has_a_hold_or_another_dose(then, since, dose, told):
    trial = MemoryTrial("10:NNN@60")
    if then:
        trial.decide(then, 40)
    act = trial.decide(since, 10).state.part.decisions[-1].act
    made = review(trial, Placement(dose), 2, days=[20, 15])
    expected = [found("decided-since", act=act, dosed=ago(20))] if told else []
    assert (facts(*made.warnings), made.deviation) == (expected, None)


@pytest.mark.parametrize("rule", [lambda t: t.decide(20, 10), lambda t: close_dose(t, 20.0, WHY, ago(10))])
def test_first_doses_on_both_sides_of_a_decision_or_a_closure_are_not_enrolled_together(rule):
    rule(trial := MemoryTrial("10:NNN@60"))
    refusals = [review(trial, Placement(20), 2, days=days).refusal for days in ([12, 11], [11, 10], [10, 9])]
    assert [each and each.code for each in refusals] == [None, "decided-between", None]


def test_nobody_is_enrolled_at_an_excluded_combination():
    trial = MemoryTrial(**PAIRS, excluded=[[3, 30]])
    assert facts(review(trial, backfill((3, 30))).refusal) == [found("never-given", (3, 30))]


@pytest.mark.parametrize(
    ("cohorts", "choice", "placement", "patients", "refused"),
    [
        ("10:NNN", None, Placement(20), 1, True),
        ("10:NNN", None, Placement(10, 1), 1, True),
        ("10:NNN", 20, Placement(20), 1, False),
        ("10:NNN", 10, Placement(20), 1, False),
        ("10:NNN 20:?", None, backfill(10), 1, False),
        ("10:NNN 20:?", None, Placement(20, 2), 2, False),
        ("10:NNN 20:?", None, Placement(20, 2), 3, True),
        ("10:NNN 20:?", None, Placement(20), 1, True),
    ],
)
def test_where_decisions_are_required_only_backfill_and_filling_a_cohort_need_none(
    cohorts, choice, placement, patients, refused
):
    trial = MemoryTrial(cohorts)
    require_decisions(trial, True)
    made = review(trial.decide(choice) if choice else trial, placement, patients)
    assert facts(made.refusal) == ([found("decision-required")] if refused else [])


def test_a_required_decision_that_has_lapsed_fills_no_cohort_and_can_still_be_deviated_from():
    trial = MemoryTrial("10:NNN").decide(20).given("20:T")
    require_decisions(trial, True)
    assert facts(review(trial, Placement(20, 2)).refusal) == [found("decision-required")]
    above = review(trial, Placement(30))
    assert (above.refusal, above.deviation.code) == (None, "would-deviate")


@pytest.mark.parametrize(
    ("settings", "cohorts", "placement", "places"),
    [
        ({}, "", Placement(10), 3),
        ({}, "10:NNN", Placement(20), 3),
        ({}, "10:NNN 20:?-", Placement(20, 2), 2),
        ({}, "10:NNN 20:NN", Placement(20, 2), 1),
        ({}, "10:NNN 20:TT", Placement(10), 3),
        ({}, "10:NNN 20:???", Placement(20), 0),
        ({}, "10:TTT", Placement(10), 0),
        (SIX, "10:NNN 20:TTT", Placement(10), 0),
        ({}, "10:NNN 40:NTT", Placement(20), 3),
        ({}, "10:NNN 30:?", Placement(20), 0),
        (SIX, "10:NNN 20:? +10:N", Placement(20, 2), 1),
        (SIX, "10:NNN 20:? +10:NN", Placement(20), 0),
        (TITRATION, "10:N", Placement(20), 1),
        (BACKFILL, "10:NNN 20:???", backfill(10), 1),
        (BACKFILL, "10:???", Placement(10), 0),
        (INSERTION, PROPOSING, Placement(5), 3),
    ],
)
def test_with_no_decision_the_offer_fills_a_cohort_or_follows_the_advice_and_skips_no_dose(
    settings, cohorts, placement, places
):
    trial = MemoryTrial(cohorts, **settings)
    assert offer(trial.state, trial.advice) == Offer(placement, places)


@pytest.mark.parametrize(
    ("cohorts", "expected"),
    [
        ("10:NN", Offer(Placement(20), 3)),
        ("10:??", Offer(Placement(10, 1), 1)),
        ("10:NT", Offer(Placement(10, 1), 1)),
    ],
)
def test_a_short_cohort_need_not_be_filled_when_the_advice_moves_on(cohorts, expected):
    trial = MemoryTrial(cohorts)
    assert offer(trial.state, trial.advice, fill=False) == expected


@pytest.mark.parametrize(
    ("settings", "cohorts", "choice", "since", "placement", "places"),
    [
        ({}, "10:NNN", 10, "", Placement(10), 3),
        ({}, "10:NN", 10, "", Placement(10), 3),
        ({}, "10:NNN", 20, "20:?", Placement(20, 2), 2),
        ({}, "10:NNN", 20, "20:? +10:N", Placement(20, 2), 2),
        ({}, "10:NNN", 20, "20:? 20:?", Placement(20, 3), 1),
        ({}, "10:NNN", 20, "20:T", Placement(10), 3),
        ({"design": "3+3"}, "10:NN", 10, "", Placement(10, 1), 1),
        ({}, "10:NNN 20:?", "wait", "", Placement(20), 0),
        ({}, "10:NNN 20:NNN", "wait", "", Placement(20), 0),
        ({}, "10:NNN 20:NTT", "stop", "", Placement(10), 0),
        (BACKFILL, "10:NNN 20:???", "wait", "", Placement(20), 0),
    ],
)
def test_the_offer_follows_the_decision(settings, cohorts, choice, since, placement, places):
    trial = MemoryTrial(cohorts, **settings).decide(choice).given(since)
    assert offer(trial.state, trial.advice) == Offer(placement, places)


@pytest.mark.parametrize(("own", "cohort", "places"), [("20:N@35", 2, 2), ("20:?@35 20:?@34", 3, 1)])
def test_a_late_entry_is_offered_the_last_cohort_of_its_own_decision(own, cohort, places):
    trial = MemoryTrial("10:NNN@60").decide(20, 40).given(own).decide(20, 20).given("20:N@10")
    assert offer(trial.state, trial.advice_on(ago(30))) == Offer(Placement(20, cohort), places)


def test_a_decided_cohort_is_not_joined_once_another_has_followed_it():
    trial = MemoryTrial("10:NNN@60").decide(20, 40).given("20:N 10:N@50")
    assert offer(trial.state, trial.advice) == Offer(Placement(20), 2)


def test_the_offer_of_a_day_in_a_pause_has_no_places():
    trial = MemoryTrial("10:NNN@90 20:NNN@60").decide("wait", 40).decide(30, 20)
    advice = trial.advice_on(ago(30))
    assert (offer(trial.state, advice).places, backfill_offer(trial.state, advice).places) == (0, 0)


@pytest.mark.parametrize(("outcomes", "places"), [("NN", 3), ("???", 0)])
def test_nothing_above_a_lapsed_decision_is_offered(outcomes, places):
    trial = MemoryTrial(f"10:NNN 20:NNN 30:{outcomes}").decide(15)
    withdraw_dose(trial, 15.0, WHY)
    assert offer(trial.state, trial.advice) == Offer(Placement(10), places)
    assert backfill_offer(trial.state, trial.advice) == Offer(backfill(10), 1)


def test_the_advice_supports_an_open_dose_up_to_any_that_it_allows():
    advice = replace(MemoryTrial("10:NNN 20:NNN").advice, choices=(10.0, 30.0))
    assert [dose for dose in (10, 20, 30, 40) if supports(advice, dose)] == [10, 20, 30]
    futile = replace(advice, counts=(replace(advice.counts[1], closed="futility"),))
    assert not supports(futile, 20)


def test_a_closed_dose_is_not_offered():
    trial = MemoryTrial("10:NNN 20:NNN 30:?")
    close_dose(trial, 20.0, WHY)
    assert offer(trial.state, trial.advice).placement == Placement(10)
    assert backfill_offer(trial.state, trial.advice) == Offer(backfill(10), 1)


@pytest.mark.parametrize(
    ("settings", "cohorts", "choice", "dose", "places"),
    [
        ({}, "", None, 10, 0),
        ({"start_dose": 20}, "", None, 20, 0),
        ({}, "10:NNN", None, 10, 0),
        ({}, "10:??? 20:NNN", None, 20, 0),
        ({}, "10:NNN 20:NNN 30:NNN 40:???", None, 30, 1),
        ({}, "10:NNN 20:NNN 30:NTT 20:NNN", None, 10, 1),
        ({}, "10:NNN 20:NNN 30:NNN", 40, 20, 1),
        ({}, "10:NNN 20:NNN 30:NNN", 10, 10, 1),
        ({}, "10:NNN 20:NNN 30:NNN", "wait", 20, 0),
        ({}, "10:??? 20:NNN 30:NNN", 10, 10, 0),
        ({"max_patients": 9}, "10:NNN 20:NNN 30:NNN", None, 20, 0),
        (BACKFILL, "10:NNN 20:NNN 30:???", None, 20, 1),
        (BACKFILL, "10:NNN 20:NNNNNN 30:???", None, 10, 1),
    ],
)
def test_backfill_is_offered_at_the_highest_dose_that_is_open_for_it(settings, cohorts, choice, dose, places):
    trial = MemoryTrial(cohorts, **settings)
    if choice:
        trial.decide(choice)
    assert backfill_offer(trial.state, trial.advice) == Offer(backfill(dose), places)


@pytest.mark.parametrize(
    ("cohorts", "expected"),
    [("", None), ("10:NNN", None), ("10:NNNN", None), ("10:NNN 20:N-? +10:N", Offer(Placement(20, 2), 1))],
)
def test_a_cohort_is_short_of_its_evaluable_patients(cohorts, expected):
    assert short_cohort(MemoryTrial(cohorts).state) == expected


@pytest.mark.parametrize(
    ("cohorts", "expected"),
    [
        ("10:??@5 10:?@-1#1", None),
        ("10:??@5 10:??@-1#1", None),
        ("10:?@5 20:?@-1", Offer(Placement(20, 2), 2)),
    ],
)
def test_first_doses_dated_ahead_of_this_computer_have_their_places_in_a_cohort(cohorts, expected):
    assert short_cohort(MemoryTrial(cohorts, **LATE_ONSET).state) == expected
