"""Conduct off the planned path: pending outcomes, backfill, added doses, amendments and dates."""

from dataclasses import replace

import pytest
from scipy import integrate

from skbd_desktop.engine import (
    Cohort,
    History,
    InputError,
    decision_table,
    parse_outcomes,
    pathways,
    recommend,
    select,
)
from skbd_desktop.engine.conduct.what_if import pivots, suppose_cohort, suppose_dlt
from skbd_desktop.engine.data.history import Amendment
from tests.engine.samples import CUTS, LATE, RESPONSE, advice, as_backfill, dated, day, design, with_pending

KEYBOARD, INSERTING, TITE = (
    design("keyboard"),
    design("skbd", insertion={}),
    design("keyboard", late_onset=LATE),
)
FIGURE_3 = "1NNN 2NNT 2NNN 3NNT 3NNT 4NTT 3NNN"


def step(plan, history, today=None):
    found = recommend(plan, history, today)
    return found.action, found.dose


@pytest.mark.parametrize(
    ("outcomes", "pending", "expected"),
    [
        ("1NNN 2NNN", ["P06"], ("wait", None)),
        ("1NNN 2TTN", ["P06"], ("de-escalate", 10)),
        ("1TTN", ["P03"], ("wait", None)),
        ("1TTTTN", ["P05"], ("stop", None)),
        ("1NNN 2NNN", ["P01"], ("escalate", 30)),
        ("1" + "N" * 30, ["P30"], ("stop", None)),
    ],
)
def test_pending_outcomes_are_waited_for_unless_they_cannot_matter(outcomes, pending, expected):
    assert step(KEYBOARD, with_pending(parse_outcomes(KEYBOARD, outcomes), *pending)) == expected


def test_part_of_a_cohort_closes_no_dose_that_the_rest_could_save():
    history = with_pending(parse_outcomes(KEYBOARD, "1NNN 2TTTNNN"), "P07", "P08", "P09")
    assert recommend(KEYBOARD, history).eliminated == ()
    assert select(KEYBOARD, history).provisional


def test_a_pending_response_is_waited_for_and_named():
    plan = design("tepi", efficacy=CUTS)
    found = recommend(plan, with_pending(parse_outcomes(plan, "1NEE"), "P01", outcome="response"))
    assert found.action == "wait"
    assert "1 response still pending" in found.reason


def test_backfill_closes_doses_but_does_not_move_the_trial():
    assert step(KEYBOARD, as_backfill(parse_outcomes(KEYBOARD, "1NNN 2NNN 3NNN 1NNN"), 3)) == ("escalate", 45)
    found = recommend(KEYBOARD, as_backfill(parse_outcomes(KEYBOARD, "1NNN 2NNN 3NNN 2TTTTT"), 3))
    assert (found.dose, found.eliminated) == (10, (20, 30, 45, 70))
    assert "above the closed 20 mg" in found.reason


def test_a_cohort_with_nobody_evaluable_is_repeated():
    history = parse_outcomes(KEYBOARD, "1NNN 2T").with_patient("P04", evaluable=False)
    assert (
        step(KEYBOARD, history)
        == step(KEYBOARD, history.first(1).with_cohort(Cohort(20.0, ())))
        == ("stay", 20)
    )


def test_a_closed_dose_stays_closed_whatever_follows():
    assert advice(KEYBOARD, "1NNN 2TTT 2NNNNNNNNNNNN").dose == 10


def test_an_added_dose_is_open_unless_a_closed_dose_lies_below():
    history = parse_outcomes(KEYBOARD, "1NNN 2TTT")
    assert step(KEYBOARD, history.with_dose(15)) == ("de-escalate", 15)
    assert 25 in recommend(KEYBOARD, history.with_dose(25)).eliminated
    assert step(KEYBOARD, parse_outcomes(KEYBOARD, "1TTT").with_dose(5)) == ("de-escalate", 5)


def test_an_insertion_is_accepted_rounded_or_declined():
    history = parse_outcomes(INSERTING, "1NNN 2TTT")
    proposed = recommend(INSERTING, history)
    assert 10 < proposed.dose < 20
    assert "it is closed" in proposed.reason
    assert step(INSERTING, history.with_dose(proposed.dose)) == ("insert", proposed.dose)
    assert step(INSERTING, history.with_dose(12.5)) == ("insert", 12.5)
    assert step(INSERTING, history.with_dose(25)) == ("de-escalate", 10)
    assert step(INSERTING, replace(history, insertion_declined=True)) == ("de-escalate", 10)


def test_a_backfill_may_be_the_first_at_an_added_dose():
    history = as_backfill(parse_outcomes(INSERTING, "1NNN 2TTT @15NNT"), 2)
    assert step(INSERTING, replace(history, insertion_declined=True)) == ("de-escalate", 15)
    assert recommend(INSERTING, history).dose < 20


def test_an_amendment_keeps_doses_closed_unless_it_reopens_them():
    lenient = design("keyboard", eliminate_cutoff=0.999, doses=[10, 20, 25, 30])
    history = parse_outcomes(KEYBOARD, "1NNN 2TTT 1NNN")
    kept = recommend(lenient, replace(history, amendments=(Amendment(KEYBOARD, 3),)))
    assert (kept.action, kept.eliminated) == ("stay", (20, 25, 30))
    reopened = recommend(lenient, replace(history, amendments=(Amendment(KEYBOARD, 3, (20.0,)),)))
    assert (reopened.dose, reopened.eliminated) == (20, (25, 30))


def test_an_amendment_cannot_drop_a_dose_that_has_patients():
    history = replace(parse_outcomes(KEYBOARD, "1NNN 2NNN"), amendments=(Amendment(KEYBOARD, 2),))
    with pytest.raises(InputError, match="20 mg has patients"):
        recommend(design("keyboard", doses=[10, 30]), history)


@pytest.mark.parametrize("order", [1, -1])
def test_an_amendment_may_change_the_outcomes_that_priors_cover(order):
    both = design("boin-et", efficacy=RESPONSE, added_dose={})
    before, after = [design("boin", added_dose={}), both][::order]
    history = replace(parse_outcomes(both, "1NNN 2BBT @15NNN"), amendments=(Amendment(before, 3),))
    assert step(after, history) == ("stay", 15)
    assert "borrowing" not in recommend(after, history).to_json()


def test_a_wait_gives_its_earliest_end():
    history = dated((10, (0, False), (5, False), (9, None)))
    assert recommend(TITE, history, day(20)).wait_until == day(65)
    assert step(TITE, history, day(64)) == ("wait", None)
    assert step(TITE, history, day(65)) == ("escalate", 20)
    assert step(TITE, history, day(-1)) == ("start", 10)


def test_a_lone_patient_is_not_waited_for_past_their_window():
    assert step(TITE, dated((10, (0, False))), day(60)) == ("stay", 10)


def test_overdue_outcomes_and_late_dlts_are_flagged():
    late, overdue = recommend(TITE, dated((10, (0, True, 61), (0, None))), day(70)).follow_up
    assert (late.state, late.late_dlt) == ("finished", True)
    assert (overdue.state, overdue.weight, overdue.overdue) == ("pending", 1, True)


def test_a_late_dlt_closes_a_dose_that_the_trial_has_left():
    history = dated((10, (0, False)), (20, (1, True, 58), (2, True, 59), (3, True, 60)), (30, (40, None)))
    assert recommend(TITE, history, day(59)).eliminated == ()
    assert step(TITE, history, day(60)) == ("de-escalate", 10)


def test_undated_patients_count_on_the_dates_of_later_cohorts():
    later = dated((20, *[(0, False)] * 9)).cohorts[0]
    later = replace(later, patients=tuple(replace(p, id=f"Q{p.id}") for p in later.patients))
    assert 20 in recommend(TITE, parse_outcomes(TITE, "1NNN 2TTT").with_cohort(later), day(100)).eliminated


def test_a_dose_added_for_a_cohort_that_has_not_begun_is_kept():
    history = dated((10, (0, False))).with_dose(15).with_cohort(Cohort(15.0, ()))
    assert decision_table(TITE, history, 15, as_of=day(10)).dose == 15


def test_the_thresholds_are_where_the_recommendation_changes():
    plan = design("skbd", late_onset={"window_days": 1000})
    history = dated((10, *[(-3000, False)] * 3), (20, (-2000, True, -1990), (-2000, False), *[(0, None)] * 5))
    limits = decision_table(plan, history, as_of=day(1)).thresholds[1]
    for limit, actions in (
        (limits.deescalate_below, "de-escalate stay"),
        (limits.escalate_above, "stay escalate"),
    ):
        days = int((limit - 2) / 5 * 1000)
        assert [step(plan, history, day(days + k))[0] for k in (0, 1)] == actions.split()


def test_pathways_give_a_pending_patient_only_the_risk_that_is_left():
    history = dated((10, (-100, False), (-100, False), (0, None)))
    branches = pathways(TITE, history, 1, day(45)).root.children
    weight = 45 / 60

    def expected(value):
        return integrate.quad(lambda p: value(p) * (1 - p) ** (2 + weight), 0, 1)[0]

    risk = expected(lambda p: p * (1 - weight) / (1 - p * weight)) / expected(lambda p: 1)
    assert [branch.probability for branch in branches] == pytest.approx([1 - risk, risk])
    for branch in branches:
        settled = suppose_dlt(history, "P03", bool(branch.dlts))
        assert (branch.action, branch.dose) == step(TITE, settled, day(45))
        for leaf in branch.children:
            assert (leaf.action, leaf.dose) == step(TITE, parse_outcomes(TITE, leaf.word, settled), day(45))


def test_pathway_probabilities_are_predictive():
    # With a uniform prior and no data, every number of DLTs is equally likely.
    assert [branch.probability for branch in pathways(KEYBOARD, cohorts=1).root.children] == pytest.approx(
        [0.25] * 4
    )


def test_a_futile_dose_in_the_comparison_zone_is_tabulated_as_it_is_decided():
    plan = design("boin-et", efficacy=RESPONSE)
    history = parse_outcomes(plan, "1NNE 3NNN 2NNNNNNNNNTTT")
    table = decision_table(plan, history)
    assert (table.cells[table.today], step(plan, history)) == ("CUE", ("de-escalate", 10))


def test_a_table_with_responses_starts_from_now_at_a_crowded_dose():
    plan = design("tepi", efficacy=CUTS, max_patients=300)
    table = decision_table(plan, parse_outcomes(plan, "1" + "NE" * 100))
    assert (table.from_now, table.n, table.today) == (True, (200, 201, 202, 203), (200, 0, 100))


def test_the_draw_between_equal_combinations_repeats_and_follows_the_seed():
    draws = [
        [advice(design("combination", doses_b=[1, 2], seed=seed), "1.1NNN").dose for seed in range(12)]
        for _ in range(2)
    ]
    assert draws[0] == draws[1]
    assert set(draws[0]) == {(10, 2), (20, 1)}


def test_pivots_are_the_single_outcomes_that_matter():
    found = pivots(KEYBOARD, suppose_cohort(KEYBOARD, parse_outcomes(KEYBOARD, "1NNN"), 20.0, 3, 1))
    assert {(pivot.patients, pivot.action) for pivot in found} == {
        (("P04", "P05"), "de-escalate"),
        (("P06",), "escalate"),
    }


def test_a_selection_far_from_the_target_says_so():
    reason = select(KEYBOARD, parse_outcomes(KEYBOARD, "1NNN 2NNN")).reason
    assert "below the target range" in reason
    assert "The observed rate is 0% (exact 95% limits 0% to 71%)" in reason
    assert select(KEYBOARD, History()).mtd is None


def test_a_pending_patient_is_a_pivot_whichever_way_they_turn_out():
    # Keyboard at a target of 0.3 escalates on 0 of 3, and stays on 1 of 3.
    history = parse_outcomes(KEYBOARD, "1NNN").with_patient("P03", dlt=None)
    found = {
        (pivot.change, pivot.action) for pivot in pivots(KEYBOARD, history) if pivot.patients == ("P03",)
    }
    assert found == {("has a DLT", "stay"), ("finishes without a DLT", "escalate")}


@pytest.mark.parametrize("pending", [False, True])
def test_pathways_go_on_from_the_dose_that_the_committee_chose(pending):
    history = parse_outcomes(KEYBOARD, "1NNN 2NNT")
    history = history.with_patient("P04", dlt=None) if pending else history
    tree = pathways(KEYBOARD, history, 1, next_dose=30.0)
    assert {path[-1].word[0] for path in tree.paths()} == {"3"}
    first = next(tree.paths())[-1]
    assert (first.word, first.action, first.dose) == ("3NNN", "escalate", 45)
    assert "as the committee has decided" in tree.notes[-1]
    assert not pathways(KEYBOARD, parse_outcomes(KEYBOARD, "1NNN"), 1, next_dose=20.0).notes
    with pytest.raises(InputError, match="31 mg is not one of"):
        pathways(KEYBOARD, history, 1, next_dose=31.0)


def test_a_chosen_combination_with_more_of_one_drug_is_not_called_a_deescalation():
    plan = design("combination", doses_b=[100, 200])
    history = parse_outcomes(plan, "1.1NNN 2.1NNT")
    chosen = [(10.0, 100.0), (10.0, 200.0), (20.0, 200.0)]
    actions = [pathways(plan, history, 1, next_dose=dose).root.action for dose in chosen]
    assert actions == ["de-escalate", "move", "escalate"]


@pytest.mark.parametrize(
    ("first", "second", "doubt"),
    [
        ((0, 5), (40, 45), None),
        ((0, 5), (0, 3), None),
        ((0, 5), (40, 45 - 365), "patient P04: it is before cohort 1 began"),
        ((0, 5), (40 - 365, 45 - 365), "patients P03 and P04: it is before cohort 1 began"),
        ((0, 5 - 365), (40, 45), "patient P02: it is 360 days before any other"),
    ],
)
def test_a_first_dose_in_the_wrong_year_is_flagged(first, second, doubt):
    history = dated((10, *((start, False) for start in first)), (20, *((start, False) for start in second)))
    notes = [note for note in recommend(TITE, history, day(50)).notes if note.startswith("Check the date")]
    assert [doubt in note for note in notes] == [True] * bool(doubt)


def test_a_dose_with_no_known_outcome_takes_no_weight():
    plan = design("skbd", late_onset=LATE)
    known = (10, (0, False), (0, False), (0, True, 3))
    alone = recommend(plan, dated(known), day(200))
    beside = recommend(plan, as_backfill(dated(known, (20, (199, None))), 1), day(200))
    assert beside.evidence.details == alone.evidence.details
    assert [loan.weight for loan in beside.evidence.loans] == [1]


@pytest.mark.parametrize(
    ("name", "changes", "outcomes", "sentence"),
    [
        ("boin", {}, "1NNN 2NTT 1NNN", "escalate to 20 mg. So far 20 mg has had 2 DLTs in 3 patients."),
        ("keyboard", {}, "1NNN 2TTT", "de-escalate to 10 mg. So far 10 mg has had no DLT in 3 patients."),
        ("skbd", {}, "1NNN", "escalate to 20 mg. Nobody has had that dose yet."),
        ("boin", {}, "+1NT", "start at 10 mg. So far 10 mg has had 1 DLT in 2 patients."),
        ("boin", {"titration": {}}, "1N", "Nobody has had that dose yet. Treat 1 patient there."),
        (
            "3+3",
            {"three_plus_three": {"six_at_mtd": True}},
            "1NNN 2NTT",
            "10 mg has had no DLT in 3 patients.",
        ),
        (
            "boin-et",
            {"efficacy": {"target": 0.5}},
            "1NNE 2TTN",
            "no DLT in 3 patients, and 1 of 3 responded.",
        ),
        ("skbd", {"insertion": {}}, "1NNNNNN 2TTT", "Nobody has had that dose yet."),
        ("boin", {}, "1NNN 2NNT", "so stay at 20 mg."),
    ],
)
def test_a_reason_gives_the_counts_where_it_sends_patients(name, changes, outcomes, sentence):
    assert advice(design(name, **changes), outcomes).reason.endswith(sentence)


def test_the_counts_there_own_up_to_patients_who_are_pending_or_left_out():
    plan = design("boin")
    history = parse_outcomes(plan, "1NNN 2TT 1NNN")

    def reason(*patients, **changes):
        changed = history
        for patient in patients:
            changed = changed.with_patient(patient, **changes)
        return recommend(plan, changed).reason

    assert reason("P04", dlt=None).endswith("20 mg has had 1 DLT in 1 patient, with 1 more still pending.")
    assert reason("P04", "P05", dlt=None).endswith("No outcome is known yet for the 2 patients at 20 mg.")
    assert reason("P04", "P05", evaluable=False).endswith("No evaluable patient has had that dose yet.")
