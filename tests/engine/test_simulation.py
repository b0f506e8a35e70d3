"""Operating characteristics: against brute force, against each other, and at the edges."""

import json
from itertools import product

import numpy as np
import pytest

from skbd_desktop.engine import (
    Cancelled,
    History,
    InputError,
    Simulation,
    decision_table,
    design_from_dict,
    parse_outcomes,
    pathways,
    random_scenarios,
    recommend,
    scenario_from_dict,
    select,
    simulate,
)
from skbd_desktop.engine.catalogue import comparators
from skbd_desktop.engine.conduct.what_if import pivots
from skbd_desktop.engine.simulation import exact
from skbd_desktop.engine.simulation.added_dose_cases import AddedDoseCases, added_dose_cases
from skbd_desktop.engine.simulation.generators import random_efficacy, suggested_scenarios
from skbd_desktop.engine.simulation.scenarios import Timing
from skbd_desktop.engine.simulation.sensitivity import Sweep, patients_needed, sweep, sweepable, varied
from skbd_desktop.engine.simulation.timing import onset_share
from skbd_desktop.engine.simulation.trials import simulated_trials
from tests.engine.reference import models
from tests.engine.samples import COMPLETE, EVERY, LATE, RESPONSE, dated, day, design, with_pending

RATES = [0.1, 0.28, 0.4, 0.5, 0.7]


def scenario(toxicity=RATES, **more):
    return scenario_from_dict({"toxicity": toxicity, **more})


def flat(plan, rate):
    shape = plan.shape if plan.two_drugs else len(plan.doses)
    return scenario(np.full(shape, float(rate)).tolist(), efficacy=np.full(len(plan.doses), 1.0).tolist())


def through_json(result):
    return json.loads(json.dumps(result.to_json(), allow_nan=False))


def assert_agree(exactly, sampled, trials):
    """Within 4.5 standard errors. An event too rare to have been drawn has a standard error of 0."""
    for name in (*exactly.values.measures, *exactly.values.by_dose):
        if name in ("patients_p95", "patients_max"):
            assert sampled[name] <= exactly["patients_max"]
        elif exactly[name] is not None:
            errors = {**sampled.standard_errors.measures, **sampled.standard_errors.by_dose}[name]
            assert (
                abs(np.subtract(exactly[name], sampled[name])) <= 4.5 * np.array(errors) + 500 / trials
            ).all(), name


def endings(plan, history, rates, chance=1.0):
    """Every way in which a trial can go on, by asking `recommend` after each cohort."""
    found = recommend(plan, history)
    if found.action == "stop":
        yield chance, found.counts, select(plan, history).mtd
        return
    size = min(plan.cohort_size, plan.max_patients - sum(count.n for count in found.counts))
    for dlts in range(size + 1):
        after = parse_outcomes(plan, f"@{found.dose}{'T' * dlts}{'N' * (size - dlts)}", history)
        yield from endings(plan, after, rates, chance * models.binomial(dlts, size, rates[found.dose]))


def test_every_measure_against_brute_force():
    plan = design("skbd", max_patients=11, start_dose=20)
    ends = list(endings(plan, History(), dict(zip(plan.doses, RATES, strict=True))))
    chance, n = np.array([end[0] for end in ends]), np.array([[count.n for count in end[1]] for end in ends])
    mtd, size, over = np.array([end[2] or 0 for end in ends]), n.sum(axis=1), n[:, 2:].sum(axis=1)
    result = simulate(plan, [scenario()]).scenarios[0]
    expected = {
        "pcs": chance @ (mtd == 20),
        "selected_in_key_pct": chance @ (mtd == 20),
        "no_selection_pct": chance @ (mtd == 0),
        "pca": chance @ n[:, 1] / (chance @ size),
        "above_key_pct": chance @ over / (chance @ size),
        "above_mtd_pct": chance @ over / (chance @ size),
        "rod60": chance @ (over > 0.6 * size),
        "rod80": chance @ (over > 0.8 * size),
        "poor_allocation_pct": chance @ (n[:, 1] < 11 / 5),
        "early_stop_pct": chance @ (size < 11),
    }
    assert {name: result[name] / 100 for name in expected} == pytest.approx(expected)
    assert result["patients"] == pytest.approx(chance @ n)
    assert result["dlts"] == pytest.approx(chance @ n * RATES)


def test_going_on_from_pending_outcomes_to_an_added_dose_against_brute_force():
    plan = design("boin", doses=[10, 20, 30], max_patients=15, added_dose={"discard_above": 1})
    rates, expected = {10: 0.1, 15: 0.25, 20: 0.4, 30: 0.6}, np.zeros(4)
    for dlts, first in product(range(4), repeat=2):
        words = f"1NNN 2NNT 2{'T' * dlts}{'N' * (3 - dlts)} @15{'T' * first}{'N' * (3 - first)}"
        start = models.binomial(dlts, 3, 0.4) * models.binomial(first, 3, 0.25)
        for chance, _, mtd in endings(plan, parse_outcomes(plan, words), rates, start):
            expected += 100 * chance * (np.array(list(rates)) == mtd)
    history = with_pending(parse_outcomes(plan, "1NNN 2NNT 2NNN"), "P07", "P08", "P09")
    result = simulate(plan, [scenario(list(rates.values()))], history, next_dose=15, method="exact")
    assert result.scenarios[0]["selected_pct"] == pytest.approx(expected)


@pytest.mark.parametrize("outcomes", ["", "1NNN 1NTN"])
@pytest.mark.parametrize(
    "name", [name for name, given in COMPLETE.items() if design_from_dict(given).enumerable]
)
def test_exact_and_monte_carlo_agree(name, outcomes):
    plan = design_from_dict(COMPLETE[name] | {"max_patients": 20})
    history = with_pending(parse_outcomes(plan, outcomes), *["P01", "P06"] * bool(outcomes))
    added = 15 if outcomes else None
    rates = sorted(RATES[: len(plan.doses)] + [0.2] * bool(added))
    exactly, sampled = (
        simulate(plan, [scenario(rates)], history, next_dose=added, method=method).scenarios[0]
        for method in ("exact", "monte-carlo")
    )
    assert_agree(exactly, sampled, 10_000)


def test_merging_in_piles_changes_nothing(monkeypatch):
    whole = simulate(design("skbd"), [scenario()])
    monkeypatch.setattr(exact, "_PILE", 2_000)
    piled = simulate(design("skbd"), [scenario()])
    assert piled.endings == whole.endings
    assert piled.scenarios[0].values.measures == pytest.approx(whole.scenarios[0].values.measures)


def test_three_plus_three_has_its_closed_form():
    passing = [models.binomial(0, 3, p) * (1 + models.binomial(1, 3, p)) for p in RATES]
    expected = 100 * np.cumprod(passing) * (1 - np.array([*passing[1:], 0]))
    assert simulate(design("3+3"), [scenario()]).scenarios[0]["selected_pct"] == pytest.approx(expected)


def test_one_row_of_combinations_is_allocated_as_keyboard_is():
    single = simulate(design("keyboard"), [scenario()]).scenarios[0]
    row = simulate(design("combination", doses=[1], doses_b=[1, 2, 3, 4, 5]), [scenario([RATES])]).scenarios[
        0
    ]
    errors = np.array(row.standard_errors.by_dose["patients"])
    assert (abs(np.subtract(row["patients"], single["patients"])) < 4.5 * errors).all()


def test_late_onset_with_slow_accrual_is_the_ordinary_design():
    exactly = simulate(design("keyboard"), [scenario()]).scenarios[0]
    timed = simulate(
        design("keyboard", late_onset={"window_days": 1}), [scenario(days_between_patients=3650)]
    )
    assert_agree(exactly, timed.scenarios[0], 10_000)


@pytest.mark.parametrize("arrivals", ["exponential", "uniform"])
def test_durations_on_one_harmless_dose(arrivals):
    plan, truth = (
        design("keyboard", doses=[10], late_onset=LATE),
        scenario([0], arrivals=arrivals, days_between_patients=2),
    )
    result = simulate(plan, [truth], trials=2_000).scenarios[0]
    # Waiting adds a window and the time to the next arrival, whose mean is E(gap²) / 2E(gap), to each cohort.
    to_next = 2 if arrivals == "exponential" else 4 / 3
    expected = {"duration_days": 29 * 2 + 60, "duration_waiting_days": 10 * (2 * 2 + 60) + 9 * to_next}
    for name, days in expected.items():
        assert result[name] == pytest.approx(days, abs=4.5 * result.standard_errors.measures[name])


@pytest.mark.parametrize("onset", ["weibull", "loglogistic", "uniform"])
def test_a_pending_patient_is_drawn_given_no_dlt_so_far(onset):
    timing = Timing(onset=onset, early_share=0.7)
    assert onset_share(timing, np.full(3, 0.4), np.array([0, 0.7, 1])) == pytest.approx([0, 0.5, 1])
    plan, history = (
        design("keyboard", max_patients=3, late_onset=LATE),
        dated((10, (-90, True, -80), (-90, False), (0, None))),
    )
    result = simulate(
        plan, [scenario([0.4] * 5, onset=onset, early_share=0.7)], history, as_of=day(30)
    ).scenarios[0]
    risk = 0.4 * 0.3 / (1 - 0.4 * 0.7)
    assert result["mean_dlts"] == pytest.approx(1 + risk, abs=4.5 * np.sqrt(risk * (1 - risk) / 10_000))


@pytest.mark.parametrize("name", EVERY)
def test_rates_of_exactly_0_and_1(name):
    plan = design_from_dict(EVERY[name] | {"stop_at": None})
    result = simulate(plan, [flat(plan, 0), flat(plan, 1)], trials=20)
    safe, deadly = result.scenarios
    assert (safe["mean_dlts"], safe["mean_patients"]) == pytest.approx((0, plan.max_patients))
    assert deadly["mean_dlts"] == pytest.approx(deadly["mean_patients"])
    assert deadly["no_selection_pct"] == pytest.approx(100)
    assert Simulation.from_json(through_json(result)) == result


@pytest.mark.parametrize("name", EVERY)
def test_trials_go_on_from_pending_patients(name):
    plan = design_from_dict(EVERY[name] | {"max_patients": 12, "stop_at": None, "eliminate_cutoff": 1})
    history = dated((10, (0, False), (1, True, 5), (2, None)), (10, (30, None), (31, None)))
    if plan.two_drugs:
        history = with_pending(parse_outcomes(plan, "1.1NTN 1.1NN"), "P03", "P04", "P05")
    result = simulate(plan, [flat(plan, 0)], history, as_of=day(40), method="monte-carlo", trials=20)
    assert (result.patients_so_far, result.scenarios[0]["mean_dlts"]) == (5, 1)
    assert result.scenarios[0]["mean_patients"] == 12


@pytest.mark.parametrize("name", [name for name in COMPLETE if "eight" not in name])
def test_simulated_trials_follow_the_recommendations(name):
    plan = design_from_dict(COMPLETE[name])
    for trial in simulated_trials(plan, suggested_scenarios(plan)[len(plan.doses) // 3], 2):
        history = trial.history(plan)
        assert trial.mtd == select(plan, history).mtd
        for index, cohort in enumerate(history.cohorts):
            found = recommend(plan, history.first(index))
            assert cohort.dose in (found.choices or [found.dose])
        assert plan.draws or recommend(plan, history).action == "stop"


@pytest.mark.parametrize("name", ["skbd", "insertion", "combination", "boin-et", "tite-skbd"])
def test_the_same_seed_repeats(name):
    plan = design_from_dict(EVERY[name])
    first, again, other = (
        simulate(plan, suggested_scenarios(plan)[1:2], method="monte-carlo", trials=200, seed=seed).scenarios
        for seed in (5, 5, 6)
    )
    assert first == again != other


def test_compared_designs_see_the_same_patients():
    quiet = {"eliminate_cutoff": 1}
    plans = (
        design("skbd", **quiet),
        design("boin", cohort_size=2, **quiet),
        design("skbd", late_onset=LATE, **quiet),
    )
    seen = [
        [
            [p.dlt for _, _, p in trial.history(plan).patients()]
            for trial in simulated_trials(plan, scenario([0.3] * 5), 5)
        ]
        for plan in plans
    ]
    assert seen[0] == seen[1] == seen[2]
    assert [other.title for other in comparators(plans[0])] == ["Keyboard", "BOIN", "3+3"]


def test_an_exact_run_that_will_not_fit_is_refused_and_auto_falls_back():
    plan, truth = design("skbd", doses=list(range(1, 13)), max_patients=90), [scenario([0.3] * 12)]
    with pytest.raises(InputError, match="Use Monte Carlo"):
        simulate(plan, truth, method="exact")
    shares = []
    assert simulate(plan, truth, trials=50, progress=shares.append).method == "monte-carlo"
    assert shares == sorted(shares)
    assert 0 <= shares[0] < shares[-1] <= 1


def test_an_inserted_dose_has_the_rate_of_the_true_curve():
    curve = scenario([0.2, 0.8]).between(np.array([10.0, 40.0]), np.array([5.0, 10, 20, 80]))
    assert curve == pytest.approx([1 / 17, 0.2, 0.5, 16 / 17])


def test_suggested_scenarios_put_the_mtd_at_each_dose():
    plan = design("keyboard", max_patients=3, margins=[0.1, 0.2])
    found = [result.true_mtd for result in simulate(plan, suggested_scenarios(plan)).scenarios]
    assert found == [*((dose,) for dose in plan.doses), (), (70,)]


def test_random_scenarios_meet_the_papers_conditions():
    curves = np.array([found.toxicity for found in random_scenarios(design("skbd"), 300)])
    levels = abs(curves - 0.3).argmin(axis=1)
    assert abs(np.bincount(levels) - 60).max() < 4.5 * np.sqrt(300 * 0.2 * 0.8)
    for curve, level in zip(curves, levels, strict=True):
        rises = np.diff(curve[max(level - 1, 0) : level + 2])
        assert abs(curve[level] - 0.3) <= 0.05 <= rises.min() <= rises.max() <= 0.3


@pytest.mark.parametrize("unimodal", [False, True])
def test_random_cases_with_an_added_dose(unimodal):
    rates = random_efficacy(200, 5, 0.5, np.random.default_rng(1), unimodal)
    falling = np.diff(rates) < 0
    assert (np.sort(falling) == falling).all()
    assert falling.any() == unimodal
    assert rates.max(axis=1).min() >= 0.5
    cases = added_dose_cases(design("boin-et", efficacy=RESPONSE, added_dose={}), 300, unimodal=unimodal)
    assert 0 < cases.included < 300
    for values in (cases.with_prior, cases.without_prior):
        assert sum(values.by_dose["selected_pct"]) + values.measures["no_selection_pct"] == pytest.approx(100)
    assert AddedDoseCases.from_json(through_json(cases)) == cases


def test_a_prior_worth_nothing_changes_no_random_case():
    cases = added_dose_cases(design("boin", added_dose={"ess_scale": 1e-6}), 300)
    assert cases.with_prior == cases.without_prior


def test_the_search_for_a_sample_size_stops_at_the_first_that_is_enough():
    found = patients_needed(design("skbd"), [scenario()], 50)
    *short, enough = (run.mean("pcs") for run in found.simulations)
    assert max(short) < 50 <= enough
    assert found.enough == 3 * len(found.values)
    assert Sweep.from_json(through_json(found)) == found


@pytest.mark.parametrize(
    "plan", [design("skbd", max_patients=3), design("3+3"), design("boin", max_patients=999)]
)
def test_the_usual_sweeps_can_all_be_run(plan):
    for setting, (_, values) in sweepable(plan).items():
        assert len({varied(plan, setting, value) for value in values}) == len(values)


@pytest.mark.parametrize(
    "work",
    [
        lambda progress: simulate(design("skbd"), [scenario()], progress=progress),
        lambda progress: simulate(design("skbd", insertion={}), [scenario()], progress=progress),
        lambda progress: simulate(design("skbd", late_onset=LATE), [scenario()], progress=progress),
        lambda progress: sweep(design("skbd"), [scenario()], "kernel.lower", [0.1], progress=progress),
        lambda progress: added_dose_cases(design("boin", added_dose={}), progress=progress),
        lambda progress: random_scenarios(design("skbd"), 100, progress=progress),
        lambda progress: pathways(design("skbd"), progress=progress),
        lambda progress: decision_table(design("skbd"), progress=progress),
        lambda progress: pivots(design("skbd"), parse_outcomes(design("skbd"), "1NNN"), progress=progress),
    ],
)
def test_work_can_be_cancelled(work):
    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        work(cancel)


def test_an_example_trial_selects_what_the_simulator_did():
    plan, truth = design("keyboard", late_onset=LATE), scenario([0.5, 0.6, 0.7, 0.8, 0.9])
    trials = simulated_trials(plan, truth, 200, 3)
    simulated = simulate(plan, [truth], trials=200, seed=3).scenarios[0]
    assert sum(trial.mtd is None for trial in trials) == pytest.approx(2 * simulated["no_selection_pct"])
