"""The wait for the true MTD, the spread of enrolment, weighing scenarios by the data, and sweeps."""

from collections import Counter

import numpy as np
import pytest
from scipy.stats import binom

from skbd_desktop.engine import (
    History,
    InputError,
    Simulation,
    parse_outcomes,
    recommend,
    scenario_from_dict,
    simulate,
)
from skbd_desktop.engine.catalogue import further_comparators
from skbd_desktop.engine.conduct.what_if import suppose_cohort
from skbd_desktop.engine.simulation.sensitivity import sweep, sweepable, varied
from skbd_desktop.engine.simulation.trials import simulated_trials
from tests.engine.samples import design

DOSES, RATES = [10, 20, 30], [0.1, 0.18, 0.3]


def scenario(toxicity=RATES, **more):
    return scenario_from_dict({"name": str(toxicity), "toxicity": toxicity, **more})


def conducted(plan, history=None, chance=1.0):
    """Every whole trial, by asking for each recommendation in turn."""
    history = history or History()
    advice = recommend(plan, history)
    if advice.dose is None:
        yield history, chance
        return
    size, rate = advice.cohort_size, RATES[DOSES.index(advice.dose)]
    for dlts in range(size + 1):
        then = suppose_cohort(plan, history, advice.dose, size, dlts)
        yield from conducted(plan, then, chance * binom.pmf(dlts, size, rate))


def given(history):
    return [cohort.dose for _, cohort, _ in history.patients()]


def before_mtd(doses):
    return doses.index(30) if 30 in doses else len(doses)


@pytest.mark.parametrize(
    "plan",
    [design("3+3", doses=DOSES, max_patients=18), design("boin", doses=DOSES, max_patients=7, titration={})],
    ids=["3+3", "titration"],
)
def test_exact_results_are_those_of_conducting_every_trial(plan):
    trials, sizes = [(given(history), chance) for history, chance in conducted(plan)], Counter()
    for doses, chance in trials:
        sizes[len(doses)] += chance
    found = simulate(plan, [scenario()], method="exact").scenarios[0]
    assert found["patients_before_mtd"] == pytest.approx(sum(before_mtd(d) * chance for d, chance in trials))
    assert found["reached_mtd_pct"] == pytest.approx(100 * sum(chance for d, chance in trials if 30 in d))
    assert found["patients_max"] == max(sizes)
    enough = (size for size in sorted(sizes) if sum(sizes[k] for k in sizes if k <= size) >= 0.95)
    assert found["patients_p95"] == next(enough)


def test_without_dlts_the_wait_is_known():
    """A cohort takes a gap for each patient, and the window. Of equal rates, the lowest is the MTD."""
    timed = {"doses": DOSES, "window_days": 20, "max_patients": 12}
    truths = [scenario([0, 0, 0.3], days_between_patients=5), scenario([0, 0, 0]), scenario([0.9] * 3)]
    for method in ("exact", "monte-carlo"):
        usual, fast = (
            simulate(design("boin", **timed, **more), truths, method=method, trials=50).scenarios
            for more in ({}, {"titration": {}})
        )
        assert [each["days_to_mtd"] for each in usual] == [pytest.approx(70, abs=0.5), pytest.approx(0), None]
        assert (fast[0]["days_to_mtd"], fast[0]["patients_before_mtd"]) == pytest.approx((50, 2), abs=0.1)


def test_the_exact_wait_is_that_of_monte_carlo():
    plan = design("boin", doses=DOSES, window_days=28, max_patients=12, titration={}, stagger_days=20)
    exact, sampled = (simulate(plan, [scenario()], method=m).scenarios[0] for m in ("exact", "monte-carlo"))
    for name in ("days_to_mtd", "patients_before_mtd"):
        assert (
            abs(exact[name] - sampled[name]) < 3 * sampled.standard_errors.measures[name] < exact[name] / 20
        )


@pytest.mark.parametrize(
    "more", [{"late_onset": {"window_days": 28}}, {"window_days": 28, "backfill": {"needs_response": False}}]
)
def test_in_calendar_time_they_are_those_of_the_trials_one_by_one(more):
    plan, truth = design("keyboard", doses=DOSES, max_patients=15, **more), scenario(days_between_patients=6)
    found = simulate(plan, [truth], trials=200).scenarios[0]
    trials = [given(each.history(plan)) for each in simulated_trials(plan, truth, 200)]
    assert found["patients_before_mtd"] == pytest.approx(np.mean([before_mtd(doses) for doses in trials]))
    sizes = sorted(map(len, trials))
    assert (found["patients_p95"], found["patients_max"]) == (sizes[189], sizes[-1])
    # With no DLT before the MTD, at least two windows pass, and at most those and every arrival's gap.
    safe = simulate(plan, [scenario([0, 0, 0.3], days_between_patients=0.1)], trials=50).scenarios[0]
    assert 56 < safe["days_to_mtd"] < 57


def test_a_mid_trial_mean_weighs_the_scenarios_by_the_data():
    plan, curves = design("keyboard", doses=DOSES, max_patients=18), [RATES, [0.3, 0.5, 0.7], [0, 0, 0.3]]
    run = simulate(plan, list(map(scenario, curves)), parse_outcomes(plan, "1NNN 2NNT 2NNN"))
    weights = binom.pmf([0, 1, 0], [3, 6, 0], curves).prod(axis=1)
    assert run.weights == pytest.approx(weights / weights.sum())
    assert run.mean("pcs") == pytest.approx(np.average([r["pcs"] for r in run.scenarios], weights=weights))
    kept = run.to_json()
    assert Simulation.from_json(kept) == run
    for item in kept["scenarios"]:
        del item["likelihood"]
    assert Simulation.from_json(kept).mean("pcs") is None
    assert simulate(plan, [scenario([0, 0, 0.3])], parse_outcomes(plan, "1NNT")).mean("pcs") is None


def test_any_numeric_setting_is_swept():
    plan = design("boin", doses=DOSES, window_days=28, max_patients=9)
    offered = sweepable(plan)
    assert {"target", "start_dose", "window_days", "margins.2", "min_evaluable", "stop_at"} <= offered.keys()
    assert varied(plan, "margins.2", 0.1).general.margins == (0.05, 0.1)
    slow, fast = sweep(plan, [scenario([0, 0, 0])], "days_between_patients", [10, 1]).simulations
    assert slow.mean("duration_days") - fast.mean("duration_days") == pytest.approx(8 * 9, abs=0.5)
    with pytest.raises(InputError, match="DLT window"):
        sweep(design("boin", doses=DOSES), [scenario()], "days_between_patients", [10])


def test_shared_keyboard_is_a_comparator_for_the_others():
    late = further_comparators(design("keyboard", late_onset={"window_days": 28}))["skbd"]
    assert (late.title, late.to_dict()["kernel"]["scale"]) == ("TITE-SKBD", "rank")
    assert "skbd" not in further_comparators(design("skbd"))
