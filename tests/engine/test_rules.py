"""Each rule at its edges. The expected values are worked by hand from the methods pages."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logit
from scipy.stats import beta, binom

from skbd_desktop.engine import (
    InputError,
    decision_table,
    design_from_dict,
    parse_outcomes,
    pathways,
    recommend,
    select,
)
from skbd_desktop.engine.conduct.next_move import advise
from skbd_desktop.engine.conduct.replay import replay
from skbd_desktop.engine.data.batch import Batch, Moves, Stop
from skbd_desktop.engine.models.added_dose import Borrowed
from skbd_desktop.engine.rules.adm import Adm
from skbd_desktop.engine.rules.backfill import Backfiller
from skbd_desktop.engine.rules.boundaries import boundaries, zone
from skbd_desktop.engine.rules.limits import OneLevelUp, OpenDoses
from tests.engine.reference import new_trial
from tests.engine.reference.practice import adm_dose
from tests.engine.samples import COMPLETE, CUTS, LATE, RESPONSE, dated, day, design

MATRIX = {"doses": [1, 2, 3], "doses_b": [10, 20, 30]}


def state(plan, outcomes, **changes):
    return replay(plan, replace(parse_outcomes(plan, outcomes), **changes))


def step(plan, outcomes, **changes):
    found = advise(plan, replace(parse_outcomes(plan, outcomes), **changes), None)
    return found.stop.label or (found.dose, found.size)


def steered(plan, kind, batch, doses):
    """Where one rule sends copies of a trial that were to go to these doses, by position."""
    return plan.piece(kind).steer(batch.repeat(len(doses)), Moves.to(np.array(doses))).dose.tolist()


# Limits


def test_the_clamp_lowers_a_closed_dose_to_the_highest_open_one():
    plan = design("keyboard")
    assert steered(plan, OpenDoses, state(plan, "1NNN 2NNN 3TTT"), [-1, 0, 1, 2, 4]) == [-1, 0, 1, 1, 1]
    assert steered(plan, OpenDoses, state(plan, "1TTT"), [0, 3]) == [-1, -1]
    assert steered(plan, OpenDoses, state(plan, "1NNN", closed=(20,)), [0, 1]) == [0, 0]


def test_the_clamp_raises_neither_drug():
    plan = design("combination", **MATRIX)
    # 2 + 20 closes, so 3 + 20 falls to 3 + 10, but 2 + 20 and 2 + 30 may not.
    assert steered(plan, OpenDoses, state(plan, "1.1NNN 2.2TTT"), [7, 4, 5]) == [6, 3, 3]


def test_backfill_cannot_keep_a_trial_at_a_dose_that_the_committee_has_closed():
    # 3 in 6 conflicts with an escalation, and the pool of 3 in 9 says stay.
    plan, outcomes = design("boin", backfill={}), "1NNN 2NNN +1TTT"
    assert step(plan, outcomes) == (20, 3)
    assert step(plan, outcomes, closed=(20,)) == (10, 3)


def test_a_rise_ends_at_the_first_open_dose_and_a_fall_does_not():
    plan = design("keyboard")
    assert steered(plan, OneLevelUp, state(plan, "3NNN"), [-1, 0, 2, 3, 4]) == [-1, 0, 2, 3, 3]
    futile = replace(state(plan, "1NNN"), futile=np.array([[False, True, False, False, False]]))
    assert steered(plan, OneLevelUp, futile, [2, 4]) == [2, 2]
    assert steered(plan, OneLevelUp, state(plan, "1NNN", closed=(20,)), [4]) == [4]
    matrix = design("combination", **MATRIX)
    assert steered(matrix, OneLevelUp, state(matrix, "1.1NNN"), [1, 3, 6]) == [1, 3, 3]


@pytest.mark.parametrize(("amount", "closure"), [(25, None), (35, "committee"), (100, "committee")])
def test_a_committees_closure_covers_a_dose_added_above_it(amount, closure):
    plan = design("keyboard")
    history = replace(parse_outcomes(plan, "1NNN 2NNN"), closed=(30,))
    advice = recommend(plan, history.with_dose(amount))
    assert {count.dose: count.closed for count in advice.counts}[amount] == closure
    assert advice.dose == (20 if closure else amount)
    # A tree or a simulation adds its doses to a batch that already has the closure.
    batch, (column,) = replay(plan, history).insert(np.array([float(amount)]))
    assert batch.open[0, column] == (closure is None)
    assert max(path[-1].dose or 0 for path in pathways(plan, history.with_dose(amount), 2).paths()) < 30


def test_a_recorded_closure_for_toxicity_covers_a_dose_added_above_it():
    plan = design("keyboard")
    history = replace(parse_outcomes(plan, "1NNN 2NNN"), kept_closed=(30,)).with_dose(25).with_dose(35)
    assert recommend(plan, history).eliminated == (30, 35, 45, 70)


def test_a_stop_ends_any_wait_and_any_proposal():
    plan = design("keyboard")
    moves = replace(Moves.to(np.array([0])), wait=np.array([True]), insert=np.array([5.0]))
    stopped = plan.stopping.steer(state(plan, "1TTT"), moves)
    assert (stopped.stop[0], stopped.wait[0], np.isnan(stopped.insert[0])) == (Stop.TOXICITY, False, True)


def test_a_stop_that_an_earlier_rule_has_set_stands():
    plan = design("keyboard")
    moves = replace(Moves.to(np.array([-1, -1])), stop=np.array([Stop.TOXICITY, Stop.NO]))
    stops = plan.stopping.steer(state(plan, "1NNT").repeat(2), moves).stop
    assert stops.tolist() == [Stop.TOXICITY, Stop.NO_OPEN_DOSE]


def check(plan, expected):
    assert {outcomes: step(plan, outcomes) for outcomes in expected} == expected


def test_enough_patients_before_an_escalation():
    plan = design("boin", min_evaluable=3)
    check(plan, {"1N": (10, 2), "1NN": (10, 1), "1NNN": (20, 3), "2TN": (10, 3), "1N 1N": (10, 1)})
    check(design("boin", min_evaluable=2), {"1N": (10, 1), "1NN": (20, 3)})
    check(design("boin"), {"1N": (20, 3)})
    check(design("boin", min_evaluable=3, titration={}), {"1N": (20, 1)})
    # TEPI leaves a futile dose upward, however few have had it.
    check(design("tepi", efficacy=CUTS, min_evaluable=4), {"1NNN": (20, 3), "1NNE": (10, 1)})
    check(design("skbd", doses=[10, 20], insertion={}, min_evaluable=4), {"1NNNN 2NNN": (20, 1)})
    cells = decision_table(design("boin", min_evaluable=3, max_patients=3)).cells
    assert [cells[cell] for cell in ((2, 0), (2, 1), (3, 0))] == ["S", "D", "E"]


# The next dose


def test_a_step_goes_to_the_nearest_open_dose_or_stays():
    plan = design("keyboard")
    check(plan, {"3NNN": (45, 3), "3NNT": (30, 3), "3NTT": (20, 3), "2NTT": (10, 3), "1NTT": (10, 3)})
    check(plan, {"5NNN": (70, 3), "2TTT 1NNN": (10, 3), "2TTT 4NNN": (10, 3), "2N": (30, 3), "2T": (10, 3)})
    assert step(plan, "3NNT", closed=(30,)) == (20, 3)


def test_a_dose_with_no_outcome_is_kept():
    plan = design("boin")
    history = parse_outcomes(plan, "1NNN 2N").with_patient("P04", evaluable=False)
    assert advise(plan, history, None).dose == 20


def test_boins_boundaries_and_its_two_fixed_cells():
    for target, limits in ((0.3, (0.236, 0.358)), (0.25, (0.197, 0.298))):
        own = design("boin", target=target).own_rule
        assert (own.low, own.high, own.highest_acceptable) == pytest.approx((*limits, limits[1]), abs=1e-3)
    n, dlts = np.array([0, 1, 1, 3, 6, 6, 3]), np.array([0, 0, 1, 1, 2, 1, 2])
    stays = design("boin", target=0.25, boin={"stay_at_one_in_three": True})
    assert stays.own_rule.direction(n, dlts).tolist() == [0, 1, -1, 0, -1, 1, -1]
    assert stays.own_rule.direction(n, dlts, pooled=True).tolist() == [0, 1, -1, -1, -1, 1, -1]
    check(stays, {"2NNT": (20, 3), "2NNNNTT": (10, 3), "2N": (30, 3), "2T": (10, 3)})
    check(design("boin", boin={"leave_at_two_in_six": True}), {"2NNT": (20, 3), "2NNNNTT": (10, 3)})


def test_a_prior_moves_the_boundaries_by_its_odds_over_the_patients():
    rates, n = np.array([0.18, 0.3, 0.42]), np.array([1, 3, 3])
    # Three imagined patients, who each have a DLT with the skeleton's chance of 0.1.
    odds = sum(binom.pmf(k, 3, 0.1) * binom.pmf(k, 3, rates) / binom.pmf(k, 3, rates).sum() for k in range(4))
    plain = np.log((1 - rates[:-1]) / (1 - rates[1:]))
    moved = [
        (plain + np.log(odds[:-1] / odds[1:]) * share) / np.diff(logit(rates)) for share in (1, 1 / 3, 0)
    ]
    prior = Borrowed(np.full(3, 0.1), np.array([3, 3, 5]), np.array([True, True, False]))
    assert boundaries(rates.tolist(), n, prior) == pytest.approx(np.array(moved))


def test_a_rate_on_a_boundary_leaves_the_dose():
    assert zone(np.array([0.2, 0.3, 0.4]), 0.2 - 1e-14, 0.4 + 1e-14).tolist() == [1, 0, -1]
    assert zone(np.array([0.3]), 0.35, 0.25).tolist() == [-1]


@pytest.mark.parametrize(
    "settings", [{"boin": {"rates": [0.3, 0.4]}}, {"boin": {"rates": [0.2, 0.3]}}, {"target": 0.75}]
)
def test_boins_rates_must_lie_on_either_side_of_the_target_and_below_one(settings):
    with pytest.raises(InputError):
        design("boin", **settings)


def test_a_doses_own_keys_and_its_own_test():
    own = design("skbd").own_rule
    n, dlts = np.array([0, 1, 1, 3, 3, 3, 6, 6, 6, 9, 9]), np.array([0, 0, 1, 0, 1, 2, 1, 2, 3, 2, 3])
    assert own.direction(n, dlts).tolist() == [0, 1, -1, 1, 0, -1, 1, 0, -1, 1, 0]

    assert own.direction(np.array([2, 5]), np.array([1, 2])).tolist() == [-1, -1]

    def toxic(outcomes, **settings):
        plan = design("skbd", **settings)
        batch = state(plan, outcomes)
        return plan.own_rule.toxic(batch, batch.here)[0]

    # The chances of a rate above 30% are 0.973, 0.992 and 0.916.
    assert [toxic(each) for each in ("2TT", "2TTT", "2NTT")] == [False, True, False]
    assert [toxic("2NTT", eliminate_cutoff=0.9), toxic("2NTT", eliminate_cutoff=1)] == [True, False]
    assert toxic("2TTT", eliminate_cutoff=1)
    assert [toxic(each, extra_safe_offset=0.05) for each in ("1NTT", "2NTT")] == [True, False]


def test_two_drugs_move_to_the_likeliest_neighbour():
    plan = design("combination", **MATRIX)

    def choices(outcomes, plan=plan):
        found = advise(plan, parse_outcomes(plan, outcomes), None)
        return found.choices or found.dose

    assert choices("1.1NNN") == ((1, 20), (2, 10))
    assert choices("2.2NTT") == ((1, 20), (2, 10))
    assert choices("2.2NNT") == (2, 20)
    assert choices("3.3NNN") == (3, 30)
    assert choices("1.1NTT") == (1, 10)
    # Under Beta(0.5, 0.5) the target key has 0.07 with no data, 0.16 at 1 in 3, and 0.07 at 2 in 3.
    assert choices("1.2NNT 1.1NNN") == (1, 20)
    assert choices("1.2NNT 2.1NTT 1.1NNN") == (1, 20)
    # The two scores are 0.0700 + 0.0015 against 0.0697, and 0.0068 + 0.0060 against the same.
    assert choices("1.2NTT 1.1NNN") == (1, 20)
    assert choices("1.2NNNNNNNNNNNN 1.1NNN") == (2, 10)
    # And 0.0771 + 0.0015 at 0 in 3, against 0.1628 + 0.0015 at 1 in 3.
    assert choices("1.2NNN 2.1NNT 1.1NNN") == (2, 10)
    assert choices("1.2NNN 2.1NTT 1.1NNN") == (1, 20)
    assert choices("1.2TTT 2.1TTT 3.3NNN") == (1, 10)
    assert choices("1.2TTT 2.1TTT 1.1NNN") == (1, 10)
    gap = design("combination", **MATRIX, excluded=[[2, 10]])
    assert choices("3.1NTT", gap) == (1, 10)
    batch = state(plan, "1.1NNN").repeat(4)
    assert plan.decide(batch, np.array([0, 0.49, 0.5, 0.99])).dose.tolist() == [1, 1, 3, 3]


def test_three_plus_three_passes_fills_and_closes():
    plan, six = design("3+3"), design("3+3", three_plus_three={"six_at_mtd": True})
    check(plan, {"1N": (10, 2), "1NN": (10, 1), "1NNN": (20, 3), "1NNT": (10, 3), "1NNTNN": (10, 1)})
    check(plan, {"1NNTNNN": (20, 3), "1TT": "toxicity", "1NNTNNT": "toxicity", "1NNN 2NTT": "dose-full"})
    check(
        plan,
        {"1NNNNNTT": (20, 3), "1NNNNNNTTT": "toxicity", "2NNTNNNN 1NNN": (20, 3), "2NNNNN 1NNN": (20, 1)},
    )
    check(six, {"1NNN 2NTT": (10, 3), "1NNNNN 2NTT": (10, 1), "1NNNNNT 2NTT": "dose-full"})
    assert [mtd(plan, each) for each in ("1NNN 2NNT", "1NNN 2NNN 3TT", "1NN")] == [10, 20, None]


def test_boin_et_by_its_zones():
    """With Yamada et al.'s closed forms, λ1 = 0.124, λ2 = 0.359 and η = 0.397."""
    plan = design("boin-et", efficacy=RESPONSE)
    assert boundaries(plan.next_dose.rates)[0] == pytest.approx((0.124, 0.359), abs=1e-3)
    assert boundaries(plan.next_dose.response_rates)[0] == pytest.approx([0.397], abs=1e-3)
    check(plan, {"2NNE": (30, 3), "2NEE": (20, 3), "2BBE": (10, 3), "2E": (20, 3), "2NNT": (30, 3)})
    # In the zone that is left, with the next dose tried: the best response rate next door.
    check(plan, {"1NNE 3NNN 4EEE 2NNT": (10, 3), "1NNN 3E 2NNT": (30, 3), "1NNN 3NNN 2NET": (20, 3)})
    check(plan, {"1NNE 3TTT 2NNT": (10, 3), "5NNT": (70, 3)})
    assert plan.decide(state(plan, "5NNN 4NNT").repeat(2), np.array([0, 0.9])).dose.tolist() == [3, 4]
    assert [plan.select(state(plan, each)).obd[0] for each in ("1NNN", "2NNN", "1NEE 2E")] == [0, 1, 1]
    # No response in n gives a chance of 1 - 0.7^(n + 1) that the rate is under 0.3. It passes 0.99 at 12.
    assert [state(plan, "1" + "N" * n).open[0, 0] for n in (11, 12)] == [True, False]
    chosen = [
        select(plan, parse_outcomes(plan, each)) for each in ("1NEE 2NET 3BBE", "1NNE 2NEB", "1NNE 2NET")
    ]
    assert [(each.mtd, each.obd) for each in chosen] == [(20, 10), (20, 20), (20, 10)]


def test_tepi_by_its_preset_table():
    plan = design("tepi", target=0.2, efficacy=CUTS, max_patients=3)
    cells = decision_table(plan).cells
    assert [cells[3, 0, responses] for responses in range(4)] == ["EUE", "E", "E", "E"]
    assert [cells[3, 1, responses] for responses in range(4)] == ["DUE", "S", "S", "S"]
    assert cells[2, 0, 0] == "E"
    plan = design("tepi", target=0.2, efficacy=CUTS)
    check(plan, {"2NNN": (30, 3), "2NNT": (10, 3), "5NNN": (45, 3), "1NNT": "no-open-dose"})
    check(plan, {"2NNN 1NNE": (30, 3), "2NNN 3BB": (10, 3)})


def test_a_tie_in_tepi_goes_to_the_less_effective_rectangle():
    halves = {"toxicity_cuts": [0.3], "efficacy_cuts": [0.5], "preset": ["ES", "DD"]}
    check(design("tepi", efficacy=CUTS | halves), {"2NE": (30, 3), "2EE": (20, 3)})


def test_tepis_automatic_cuts_are_boins_boundaries():
    """The closed forms give 0.197 and 0.298 for a rate of 0.25, and 0.316 and 0.479 for 0.4."""
    edges = design("tepi", target=0.25, efficacy={"target": 0.6}).next_dose.edges
    assert [each.tolist() for each in edges] == [[0, 0.2, 0.3, 1], [0, 0.52, 0.68, 1]]
    assert design("tepi", efficacy={"target": 0.3}).next_dose.edges[1][-1] == 1
    for efficacy in ({"target": 0.25}, {"target": 0.995}, CUTS | {"preset": ["EEEE"] * 3}):
        with pytest.raises(InputError):
            design("tepi", efficacy=efficacy)
    for row in ("EEE", "EEEX"):
        with pytest.raises(InputError):
            design("tepi", efficacy=CUTS | {"preset": ["EEEE", "EEES", "DSSS", row]})


def test_tepis_utilities():
    plan = design("tepi", target=0.2, efficacy=CUTS)
    chosen = select(plan, parse_outcomes(plan, "1NNE 2NEB"))
    p, q = 1.05 / 3.1, 2.05 / 3.1
    expected = {"truncated": (0.4 - p) / 0.25, "linear": q - 0.33 * p, "penalised": q - 0.33 * p - 1.09 * p}
    assert {name: chosen.estimates[1].utilities[name] for name in expected} == pytest.approx(expected)
    assert chosen.estimates[0].utilities["penalised"] == pytest.approx((1.05 - 0.33 * 0.05) / 3.1)
    assert (chosen.obd, chosen.obd_by_utility) == (20, {"truncated": 20, "linear": 20, "penalised": 10})
    nothing = select(plan, parse_outcomes(plan, "1N"))
    assert nothing.obd_by_utility == {"truncated": None, "linear": 10, "penalised": 10}
    assert select(plan, parse_outcomes(plan, "1T")).obd_by_utility["linear"] == 10
    closed = select(plan, replace(parse_outcomes(plan, "1NEE 2EEE"), closed=(20,)))
    unassessed = select(plan, parse_outcomes(plan, "1NNE 2N").with_patient("P04", response=None))
    assert closed.obd_by_utility["linear"] == unassessed.obd_by_utility["linear"] == 10
    rates = np.array([[0.1, 0.2, 0.3]]), np.array([[0.4, 0.6, 0.9]])
    assert plan.selection.true_obd(*rates, np.ones((1, 3), bool)).tolist() == [1]


def test_tepis_expected_utility_is_that_of_its_two_posteriors():
    plan = design("tepi", efficacy=CUTS | {"utility": "linear"})
    (estimate, *_) = select(plan, parse_outcomes(plan, "1NEB")).estimates
    # The means of Beta(3, 2) and Beta(2, 3). Four standard errors of 20,000 draws are 0.006.
    assert estimate.utilities["expected"] == pytest.approx(0.6 - 0.33 * 0.4, abs=0.006)


# Closing, stopping and selecting


def closed(plan, outcomes):
    return int(state(plan, outcomes).toxic.sum())


def test_a_dose_closes_on_three_patients_and_no_fewer():
    plan = design("keyboard")
    assert [closed(plan, each) for each in ("2TT", "2TTT", "2NTT", "2NNTTTT")] == [0, 4, 0, 4]
    assert closed(design("keyboard", eliminate_cutoff=1, extra_safe_offset=0.1), "1TTTTTT") == 0
    assert [closed(design("keyboard", extra_safe_offset=0.05), each) for each in ("1NTT", "2NTT")] == [5, 0]
    lent = "1NNNNNNNNN 2TTT"
    assert [closed(design("skbd", kernel={"close_on_own_data": own}), lent) for own in (False, True)] == [
        0,
        4,
    ]


@pytest.mark.parametrize(
    ("when", "stopped"),
    [("stay", [1, 0, 0, 0]), ("reached", [1, 1, 0, 0]), ("revisit", [1, 0, 1, 0])],
)
def test_stopping_on_a_full_dose(when, stopped):
    plan = design("boin", stop_at=6, stop_when=when)
    found = [step(plan, each) for each in ("2NNNNTT", "2NNNNNN", "1NNNNNN 2NTT", "2NNNT")]
    assert [each == "dose-full" for each in found] == stopped


def test_the_maximum_cuts_the_last_cohort_and_comes_after_toxicity():
    plan = design("boin", max_patients=4, stop_at=4)
    check(plan, {"1NNN": (20, 1), "1NNNT": "max-patients", "1TTTT": "toxicity"})
    assert plan.decide(state(plan, "1NNNNN")).size.tolist() == [0]


def test_a_proposed_dose_comes_before_a_full_one_and_after_a_stop():
    full = {"doses": [10, 20], "insertion": {}, "stop_at": 3}
    assert step(design("skbd", **full), "1NNN 2NNN") == (30, 3)
    plan = design("skbd", **full, stop_when="reached")
    assert np.isnan(plan.decide(state(plan, "1NNN 2NNN")).insert).all()


def mtd(plan, outcomes):
    index = plan.select(state(plan, outcomes)).mtd[0]
    return plan.doses[index] if index >= 0 else None


def test_of_equal_estimates_the_highest_is_taken_below_the_target_and_the_lowest_above():
    plan, matrix = design("keyboard"), design("combination", **MATRIX)
    assert [mtd(plan, each) for each in ("1NNN 2NNN", "1NNT 2NNT", "1NTT 2N", "1TTT", "2T")] == [
        20,
        10,
        20,
        None,
        20,
    ]
    # An untried dose between two has no say: 1 in 3 and 2 in 5 are in order as they stand.
    assert plan.select(state(plan, "1NNT 3NNNTT")).fit[0, [0, 2]] == pytest.approx([1.05 / 3.1, 2.05 / 5.1])
    assert [mtd(matrix, each) for each in ("1.1NNN 1.2NNN", "1.1NNT 1.2NNT")] == [(1, 20), (1, 10)]


def test_a_closed_dose_has_an_estimate_but_does_not_move_the_others():
    plan = design("keyboard")
    chosen = select(plan, replace(parse_outcomes(plan, "1NT 3N"), kept_closed=(30,)))
    assert (chosen.mtd, chosen.estimates[0].estimate) == (10, pytest.approx(0.5))
    means = np.array([0.5, 0.05 / 1.1])
    pooled = np.average(means, weights=[3.1, 2.1] / (means * (1 - means)))
    assert chosen.estimates[2].estimate == pytest.approx(pooled)


def test_the_bound_keeps_an_estimate_above_the_acceptable_rate_from_being_selected():
    outcomes = "1NNN 2NNNTT"
    assert [mtd(design("keyboard", bound_mtd=on), outcomes) for on in (False, True)] == [20, 10]


# Titration and backfill, around BOIN


def test_titration_by_its_stages():
    plan, part = design("boin", titration={}), design("boin", titration={"highest_dose": 20})
    check(
        plan, {"": (10, 1), "1N": (20, 1), "1M": (20, 1), "1M 2M": (20, 2), "1N 2T": (20, 2), "1NN": (20, 3)}
    )
    check(plan, {"1N 2T 2N": (20, 1), "1N 2T 2T": (10, 3), "1N 2T 2NN": (20, 3), "1M 2M 2NN": (30, 3)})
    check(plan, {"1N 2T 3N": (30, 2), "1N 2T 3T": (20, 3), "1N 2T 3N 3NN": (45, 3), "5N": (70, 2)})
    check(plan, {"1N 2N +1N": (30, 1), "1N 2N +1T": (20, 2), "1N 2N +1NNT": (20, 2), "1NN 2N +1T": (30, 3)})
    check(plan, {"4N": (70, 1), "5N 5N": (70, 1), "1N 2T 2NN 3N": (45, 3)})
    check(part, {"1N 2N": (30, 3), "1N 2N 3N": (45, 3), "1N 2N +1T": (20, 2), "1N 2T": (20, 2)})
    assert (step(plan, "1N 2N", closed=(30,)), step(plan, "1N 2N", closed=(20,))) == ((20, 2), (10, 3))
    with pytest.raises(InputError):
        design("boin", titration={"highest_dose": 10}, start_dose=20)


def test_the_doses_that_are_open_for_backfill():
    def opened(outcomes, closed=(), **settings):
        plan = design("boin", backfill=settings)
        return np.flatnonzero(plan.piece(Backfiller).open(state(plan, outcomes, closed=closed))[0]).tolist()

    assert opened("1NNN 2NNE 3NNN 4NNN") == [1, 2]
    assert opened("1N 3NNN 4NNN", needs_response=False) == [0, 2]
    assert opened("1NNE 2NN 3NNN", cap=3) == [1]
    assert opened("1NNE 2NNN 3NNN", closed=(20,)) == [0]
    # 2 in 3 suspends a dose, and those above, only if it does so pooled with the next too.
    assert opened("1NNE 2NTT 3NNN 4NNN") == [0, 1, 2]
    assert opened("1NNE 2NTT 3NNT 4NNN") == [0]
    two_in_six = design("boin", backfill={}, boin={"leave_at_two_in_six": True})
    assert two_in_six.piece(Backfiller).open(state(two_in_six, "1ETT 2NNN"))[0, 0]
    assert opened("1NNE 2NNT 3NTT 4NNN") == [0, 1, 2]


def test_what_backfill_does_to_the_decision():
    plan = design("boin", backfill={}, eliminate_cutoff=1)
    check(plan, {"1NNN 2NNN +1NNN": (30, 3), "1NTT 2NNN": (30, 3), "1NNN 2NNN +3TT": (30, 3)})
    # A conflict, and then the pool: 2 in 9 escalates, 3 in 9 stays, and 4 in 9 de-escalates.
    check(plan, {"1NNN 2NNN +1NTT": (30, 3), "1NNN 2NNN +1TTT": (20, 3), "1NNN 2NNT +1TTT": (10, 3)})
    check(plan, {"1NNN 2NNNNT +1NTT": (20, 3), "1NNN 2NNT +1NTT": (20, 3), "1NN 2NNNNT +1T": (20, 3)})
    check(
        plan,
        {
            "1NNNNNN 2NTT +1TTTT": (10, 3),
            "1NNN 2NNN 3NNT +2TTT": (10, 3),
            "1NNN 2NNN 3NNN 4NTT +1TTT": (30, 3),
        },
    )
    check(plan, {"1NN 2NNN 3NNN +1TTTT +2N": (30, 3), "2NNN +1T": (20, 3), "2NN 3NTT 4N +2T": (20, 3)})
    check(design("boin", backfill={}, boin={"leave_at_two_in_six": True}), {"2NNN +1NTT": (20, 3)})
    # From 20 mg up, the pools are 3 in 6, 3 in 9, 5 in 12 and 7 in 15.
    check(plan, {"2NNN 3NNN 4NTT 5NTT +2TTT": (30, 3), "3NNN 4NNT +3TTT": (20, 3)})


# Waiting under late onset


def waits(plan, today, *patients, dose=20):
    found = advise(plan, dated((dose, *patients)), day(today))
    return found.dose or found.action


FINISHED, DLT = (0, False), (0, True, 5)


def test_an_escalation_waits_for_two_known_outcomes():
    plan = design("keyboard", late_onset=LATE)
    assert waits(plan, 60, FINISHED, (30, None)) == "wait"
    assert waits(plan, 60, FINISHED, FINISHED, (59, None)) == 30
    assert waits(plan, 60, FINISHED) == 20
    assert waits(plan, 60, DLT, (59, None)) == 10


def test_an_escalation_waits_for_the_least_follow_up():
    plan = design("keyboard", late_onset=LATE | {"min_follow_up": 0.25})
    assert [waits(plan, today, FINISHED, FINISHED, (50, None)) for today in (64, 65)] == ["wait", 30]
    assert waits(plan, 64, FINISHED, FINISHED, DLT, (63, None)) == 20


def test_a_share_of_the_outcomes_must_be_known_unless_the_dose_falls():
    plan = design("keyboard", late_onset=LATE | {"min_known_share": 0.5})
    late = (10, None)
    assert [waits(plan, 65, FINISHED, FINISHED, *[late] * count) for count in (2, 3)] == [30, "wait"]
    assert waits(plan, 69, DLT, late, late) == "wait"
    assert waits(plan, 11, DLT, late, late) == 10
    assert waits(plan, 11, DLT, late, late, dose=10) == "wait"


def test_tite_boin_leaves_early_only_on_the_dlts_already_seen():
    plan, fresh = design("boin", late_onset=LATE), (59, None)
    assert waits(plan, 60, DLT, fresh, fresh) == "wait"
    assert waits(plan, 60, DLT, DLT, fresh, fresh, fresh) == 10
    assert waits(plan, 60, FINISHED, fresh) == 30
    history = replace(dated((20, FINISHED, fresh, fresh)), closed=(20,))
    assert advise(plan, history, day(60)).dose == 10
    # Counting the pending as free of DLT, 3 in 4 has a chance of 0.969, and 3 in 5 of 0.930.
    for pending, shut in ((1, 4), (2, 0)):
        assert replay(plan, dated((20, DLT, DLT, DLT, *[fresh] * pending)), day(60)).toxic.sum() == shut
    lenient = design("boin", late_onset=LATE, eliminate_cutoff=0.9)
    assert replay(lenient, dated((20, DLT, DLT, fresh)), day(60)).toxic.any()


def test_tite_boins_table_at_its_published_thresholds():
    table = decision_table(design("boin", late_onset=LATE, max_patients=6))
    rows = {(row.n, row.dlt, row.pending): row for row in table.pending_rows}
    cells = ((3, 0, 1), (3, 0, 2), (3, 1, 2), (3, 2, 1), (6, 0, 3), (6, 1, 1), (6, 3, 3))
    assert [rows[cell].decision for cell in cells] == ["E", "W", "W", "D", "E", "E", "D"]
    assert (rows[3, 1, 1].deescalate_up_to, rows[6, 1, 3].escalate_from) == pytest.approx(
        (0.88, 1.96), abs=0.005
    )
    assert (rows[6, 1, 3].deescalate_up_to, rows[3, 1, 1].escalate_from) == (None, None)


def test_tite_boin_at_the_target_and_in_a_fixed_cell():
    fresh, nearly = (59, None), (1, None)
    # 3 in 10 is not below the target, so the imputed rate can take the dose down.
    assert waits(design("boin", late_onset=LATE), 60, *[DLT] * 3, *[FINISHED] * 2, *[fresh] * 5) == 10
    plan, six = (
        design("boin", late_onset=LATE, boin={"leave_at_two_in_six": True}),
        [DLT] * 2 + [FINISHED] * 4,
    )
    assert (waits(plan, 60, *six), waits(plan, 60, *six, nearly)) == (10, 20)
    rows = decision_table(design("boin", late_onset=LATE, max_patients=5)).pending_rows
    assert [row.decision for row in rows if (row.n, row.dlt, row.pending) == (5, 2, 3)] == ["D"]


def test_a_full_dose_does_not_stop_a_trial_whose_move_is_still_awaited():
    settings = {"late_onset": LATE, "stop_at": 3, "stop_when": "revisit"}
    history = dated((30, FINISHED, DLT, DLT), (20, (10, False), (60, None)))
    assert advise(design("keyboard", **settings), history, day(70)).action == "wait"
    assert waits(design("boin", **settings), 65, FINISHED, (10, None), (10, None), dose=70) == "wait"
    settings["late_onset"] = LATE | {"min_known_share": 0.5}
    assert waits(design("keyboard", **settings), 69, DLT, (10, None), (10, None)) == "stop"


# Insertion

CLEAN = "1NNN 2NNN 3NNN"


def inserted(plan, outcomes, **changes):
    amount = plan.decide(state(plan, outcomes, **changes)).insert[0]
    return None if np.isnan(amount) else amount


def test_insertion_beyond_the_ends_of_the_range():
    def proposed(outcomes, most=30, **insertion):
        return inserted(design("skbd", doses=[10, 20], max_patients=most, insertion=insertion), outcomes)

    assert [proposed("1NTT", most) for most in (7, 6)] == [5, None]
    assert [proposed("1NNN 2NNN", most) for most in (7, 6)] == [30, None]
    assert [proposed(each) for each in ("1NNN", "1NNN 2NNN @30NNN", "1NNN 2NNT")] == [None, None, None]
    assert [proposed("1NTT", dose_step=step) for step in (2, 5, 6)] == [4, 5, None]
    assert [proposed("1NNN 2NNN", dose_step=step) for step in (7, 10, 20)] == [28, 30, None]
    assert [proposed("1NTT @5NTT", max_insertions=most) for most in (1, 2)] == [None, 2.5]


def test_insertion_between_two_tried_doses():
    plan = design("skbd", insertion={"dose_step": 5})
    assert [inserted(plan, each) for each in ("1NNN 2NTT", "2NTT 1NNN", "1NNN 2TTT")] == [15, 15, 15]
    assert [inserted(plan, each) for each in ("2NTT", "1NNN 3NTT", "3NTT 1NNN")] == [None] * 3
    assert inserted(plan, "1NNN 2NTT", closed=(10,)) is None
    assert inserted(design("skbd", insertion={"dose_step": 10}), "1NNN 2NTT") is None


def test_insertion_needs_a_patient_at_each_end_of_the_gap_and_no_more():
    # At these cutoffs even an untried dose is both too low (0.33) and too high (0.60).
    plan = design("skbd", insertion={"dose_step": 5, "cutoffs": [0.2, 0.5]})
    assert [inserted(plan, each) for each in ("1N 2T", "2T 1N", "2T", "1N")] == [15, 15, None, None]
    assert inserted(plan, "2T 1NNNTTT") == 5
    assert np.isnan(plan.decide(replace(state(plan, "1N"), current=np.array([4]))).insert).all()


def test_the_limits_on_insertion():
    three = {"doses": [1, 2, 3], "insertion": {"dose_step": 0.5, "max_insertions": 1}}
    plan = design("skbd", **three)
    assert [inserted(plan, each) for each in ("1NTT", CLEAN, f"@2.5NNN {CLEAN}")] == [0.5, 4.5, None]
    assert inserted(plan, "1NNN 2NNN 3NTT", closed=(2,)) is None
    assert inserted(design("skbd", doses=[1, 2, 3], insertion={"dose_step": 3}), CLEAN) is None
    for count, amount in ((29, 43.5), (30, None)):
        many = design("skbd", doses=list(range(1, count + 1)), max_patients=99, insertion={})
        assert inserted(many, " ".join(f"{level}NNN" for level in range(1, count + 1))) == amount
    assert inserted(design("skbd", doses=[1 / 3, 1], insertion={}), "1NTT") == 0.1666666667
    # A gap of 0.002 of the range is too narrow, and one of 0.003 is not.
    for second, fits in ((3, False), (4, True)):
        narrow = design("skbd", doses=[1, second, 1001], insertion={})
        assert (inserted(narrow, "1NNN 2NTT") is not None) == fits


def test_a_proposal_has_its_gap_and_the_chance_of_the_target_across_it():
    plan = design("skbd", doses=[10, 20, 30], insertion={})
    found = [
        recommend(plan, parse_outcomes(plan, each)).proposal for each in ("1NTT", CLEAN, "1NNN 2NNN 3NTT")
    ]
    assert [(each.below, each.above) for each in found] == [(None, 10), (30, None), (20, 30)]
    assert [each.evidence.rpartition(" no ")[2] for each in found[:2]] == ["lower dose", "higher dose"]
    # At 20 mg the weights are 0.2, 1 and 0.2, so 2/7 of a DLT and 19/7 others are added to Beta(0.3, 0.7).
    mass = np.diff(beta.cdf([0.25, 0.35], 0.3 + 2 / 7, 0.7 + 19 / 7))[0]
    assert (found[2].candidates[0], found[2].target_probability[0]) == pytest.approx((20, mass))


def test_the_kernels_place_on_the_log_scale_and_with_single_patients():
    settings = COMPLETE["insertion"] | {"kernel": {"scale": "log"}}
    plan, trial = design_from_dict(settings), new_trial(settings)
    for dose, size, dlts in ((20, 1, 0), (30, 6, 0), (45, 1, 1)):
        trial.treat(dose, size, dlts, 0, False)
    assert inserted(plan, "2N 3NNNNNN 4T") == pytest.approx(trial.insertion(), rel=1e-9)


@pytest.mark.parametrize("name", ["insertion", "insertion, steps"])
def test_the_kernels_place_for_a_dose_against_the_reference(name):
    plan, trial = design_from_dict(COMPLETE[name]), new_trial(COMPLETE[name])
    for dose, size, dlts in ((10, 3, 0), (20, 3, 1), (30, 6, 0), (45, 3, 2)):
        trial.treat(dose, size, dlts, 0, False)
    assert inserted(plan, "1NNN 2NNT 3NNNNNN 4NTT") == pytest.approx(trial.insertion(), rel=1e-9)


def test_adms_local_fit_where_further_doses_have_weight():
    """The fit rises through the target, dips on its way, stays above it, and stays below it."""
    doses, n = (10, 20, 24, 60, 64, 100), (3, 6, 6, 6, 3, 3)
    counts = [(0, 1, 0, 4, 3, 3), (1, 0, 3, 2, 1, 1), (3, 6, 3, 4, 3, 3), (0, 0, 0, 1, 0, 3)]
    plan = design("boin", doses=list(doses), insertion={})
    batch = replace(state(plan, "").repeat(len(counts)), n=np.tile(n, (len(counts), 1)), y=np.array(counts))
    found = plan.piece(Adm).locate(batch, np.full(len(counts), 24.0), np.full(len(counts), 60.0))
    expected = [adm_dose(doses, n, dlts, 3, 0.3) or np.nan for dlts in counts]
    assert found == pytest.approx(expected, nan_ok=True)
    assert np.isnan(expected).tolist() == [False, False, True, True]


def test_adms_local_fit_with_one_further_dose():
    plan, expected = (
        design("boin", doses=[20, 24, 60], insertion={}),
        adm_dose((20, 24, 60), (3, 6, 3), (1, 0, 3), 2, 0.3),
    )
    assert inserted(plan, "1NNT 2NNNNNN 3TTT") == pytest.approx(expected)


def test_adm_judges_each_dose_by_itself_against_its_own_cutoff():
    plan = design("boin", doses=[10, 20], insertion={})
    under, over = plan.piece(Adm).chances(state(plan, "1NNN 2NTT"))
    assert under[0] == pytest.approx(beta.cdf(0.25, [0.5, 2.5], [3.5, 1.5]))
    assert over[0] == pytest.approx(beta.sf(0.35, [0.5, 2.5], [3.5, 1.5]))
    # Those are 0.83 under at 10 mg, and 0.87 over at 20 mg.
    for cutoffs, proposes in (([0.8, 0.85], True), ([0.85, 0.8], False), ([0.8, 0.9], False)):
        strict = design("boin", doses=[10, 20], insertion={"cutoffs": cutoffs})
        assert (inserted(strict, "1NNN 2NTT") is not None) == proposes
    assert inserted(design("boin", doses=[10, 20], insertion={}), "1NNN 2NNN") is None


def test_a_dose_step_may_not_be_too_fine():
    with pytest.raises(InputError):
        design("skbd", insertion={"dose_step": 0.01})


def test_trials_that_are_decided_together_get_the_doses_that_they_would_alone():
    plan, trials = design("skbd", insertion={}), ("1NNN 2NTT", "1NNNNNN 2TTT", "1NNN 2NNN 3NNN 4TTN")
    together = plan.decide(Batch.join([state(plan, each) for each in trials])).insert
    assert together.tolist() == [inserted(plan, each) for each in trials]


# What is said of the settings


@pytest.mark.parametrize(
    ("name", "settings", "warnings", "notes"),
    [
        ("keyboard", {"stop_at": 4, "stop_when": "reached"}, "", ""),
        (
            "keyboard",
            {"stop_at": 3, "stop_when": "reached", "min_evaluable": 2},
            "stops-at-once",
            "needs-evaluable",
        ),
        (
            "keyboard",
            {"stop_at": 3, "max_patients": 7, "eliminate_cutoff": 1},
            "elimination-off last-cohort-cut",
            "",
        ),
        ("3+3", {}, "", ""),
        ("3+3", {"max_patients": 29}, "maximum-too-low", ""),
        ("keyboard", {"late_onset": LATE | {"min_follow_up": 0.1}}, "", "needs-two-known needs-follow-up"),
        ("boin", {"late_onset": LATE}, "", "needs-share-known"),
    ],
)
def test_the_findings_on_a_design(name, settings, warnings, notes):
    plan = design(name, **settings)
    assert [found.code for found in plan.findings()] == warnings.split()
    assert [found.code for piece in plan.pieces for found in piece.table_notes()] == notes.split()
