"""CRM, BLRM and i3+3 against a plain calculation, and the rules that stand around their curves."""

from dataclasses import replace
from math import comb, exp, log, prod

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import logit

from skbd_desktop.engine import (
    Cohort,
    History,
    InputError,
    Patient,
    decision_table,
    parse_outcomes,
    pathways,
    recommend,
    scenario_from_dict,
    select,
    simulate,
)
from skbd_desktop.engine.data.history import Amendment
from tests.engine.reference import curves as plain
from tests.engine.samples import DOSES, day, design

SD, SKELETON = 1.1576, plain.skeleton(0.3, 0.05, 2, 5)
DECADES = [0.001, 0.01, 0.1, 1, 10, 1000]
USUAL = {"alpha": (logit(0.3), 2), "log_beta": (0, 1), "correlation": 0, "interval": (0.16, 0.33)}


def advice(plan, outcomes):
    return recommend(plan, parse_outcomes(plan, outcomes))


def column(found, name):
    return [point[name] for point in found.to_json()["model"]]


def random_cohorts(seed, doses=5):
    rng = np.random.default_rng(seed)
    drawn = [(int(rng.integers(doses)), int(rng.integers(1, 5))) for _ in range(rng.integers(1, 8))]
    return [(dose, n, int(rng.binomial(n, 0.1 + 0.08 * dose))) for dose, n in drawn]


# CRM


@pytest.mark.parametrize("seed", range(20))
def test_crm_against_adaptive_quadrature(seed):
    cohorts = random_cohorts(seed)
    found = advice(design("crm"), plain.outcomes(cohorts))
    assert column(found, "estimate") == pytest.approx(plain.crm_estimates(SKELETON, SD, cohorts), abs=1e-8)
    expected = plain.crm_next(SKELETON, SD, 0.3, cohorts)
    assert found.dose == (None if expected is None else DOSES[expected])


@pytest.mark.parametrize("cohorts", [[(0, 30, 30)], [(4, 30, 0)], [(2, 30, 9)] * 10])
@pytest.mark.parametrize("sd", [0.2, SD])
def test_crm_on_extreme_data(cohorts, sd):
    found = advice(design("crm", crm={"prior_sd": sd}), plain.outcomes(cohorts))
    assert column(found, "estimate") == pytest.approx(plain.crm_estimates(SKELETON, sd, cohorts), abs=1e-7)


def test_the_band_of_crm_holds_nine_tenths():
    cohorts = [(0, 3, 0), (1, 3, 1)]
    density, found = plain.crm_density(SKELETON, SD, cohorts), advice(design("crm"), plain.outcomes(cohorts))
    whole = plain.integral(density)
    for name, share in (("upper", 0.05), ("lower", 0.95)):
        b = brentq(lambda b, share=share: plain.integral(density, high=b) / whole - share, -3, 3, xtol=1e-6)
        assert column(found, name) == pytest.approx([rate ** exp(b) for rate in SKELETON], abs=1e-3)


def test_a_pending_patient_counts_for_their_weight():
    plan = design("crm", late_onset={"window_days": 40})
    first = (Patient("a", dlt=False, start_date=day(0)), Patient("b", start_date=day(30)))
    second = (Patient("c", dlt=True, start_date=day(35), dlt_date=day(45)), Patient("d", start_date=day(40)))
    found = recommend(plan, History((Cohort(10, first), Cohort(20, second))), day(50))
    expected = plain.crm_estimates(SKELETON, SD, [(0, 1, 0), (1, 1, 1)], [(0, 0.5), (1, 0.25)])
    assert column(found, "estimate") == pytest.approx(expected, abs=1e-8)


def test_crm_does_not_rise_straight_after_a_toxic_cohort():
    plan, before = design("crm"), "1NNN 2NNN 2NNN"
    assert advice(plan, f"{before} 2NNT 2NNN").dose == 30
    held = advice(plan, f"{before} 2NNN 2NNT")
    assert held.dose == 20
    assert "30% or more of the last cohort had a DLT" in held.reason
    history = parse_outcomes(plan, f"{before} 2NNN 2NNT")
    assert recommend(plan, replace(history, amendments=(Amendment(design("boin"), 5),))).dose == 20
    nobody = Cohort(20, (Patient("x", evaluable=False),))
    assert recommend(plan, replace(history, cohorts=(*history.cohorts, nobody))).dose == 20


def test_a_cohort_filled_after_titration_is_one_however_it_is_recorded():
    plan = design("crm", titration={}, crm={"prior_mtd": 70})
    joined, apart = advice(plan, "1N 2N 3N 4TNN"), advice(plan, "1N 2N 3N 4T 4NN")
    assert joined.dose == apart.dose == 45
    assert "last cohort" in apart.reason


@pytest.mark.parametrize("name", ["crm", "blrm"])
def test_no_trial_rises_from_a_dose_that_nobody_evaluable_has_had(name):
    plan = design(name)
    history, nobody = parse_outcomes(plan, "1NNN 1NNN 1NNN"), (Patient("x", evaluable=False),)
    assert recommend(plan, replace(history, cohorts=(*history.cohorts, Cohort(20, nobody)))).dose == 20
    assert recommend(plan, History((Cohort(10, nobody),))).dose == 10


def test_an_added_dose_lies_on_the_curve():
    middle = (20 * 30) ** 0.5
    rates = [*SKELETON[:2], exp(-((log(SKELETON[1]) * log(SKELETON[2])) ** 0.5)), *SKELETON[2:]]
    found = advice(design("crm"), f"1NNN 2NNN 3NTT @{middle}NNT")
    expected = plain.crm_estimates(rates, SD, [(0, 3, 0), (1, 3, 0), (3, 3, 2), (2, 3, 1)])
    assert column(found, "estimate") == pytest.approx(expected, abs=1e-8)
    fit = plain.blrm_fit([*DOSES, 100], [(0, 3, 0), (5, 3, 1)], 70, **USUAL)
    assert column(advice(design("blrm"), "1NNN @100NNT"), "over") == pytest.approx(fit[2], abs=1e-4)


def test_exact_crm_against_every_trial_in_turn():
    truth, patients = [0.1, 0.2, 0.3, 0.5, 0.6], np.zeros(5)

    def go(cohorts, dose):
        for dlts in range(3):
            after = [*cohorts, (dose, 2, dlts)]
            patients[dose] += 2 * prod(
                comb(2, y) * truth[d] ** y * (1 - truth[d]) ** (2 - y) for d, _, y in after
            )
            if len(after) < 5 and (then := plain.crm_next(SKELETON, SD, 0.3, after)) is not None:
                go(after, then)

    go([], 0)
    found = simulate(design("crm", cohort_size=2, max_patients=10), [scenario_from_dict({"toxicity": truth})])
    assert found.to_json()["scenarios"][0]["patients"] == pytest.approx(patients)


def test_the_chances_of_the_pathways_come_from_the_curve():
    plan, cohorts = design("crm"), [(0, 3, 0)]
    root = pathways(plan, parse_outcomes(plan, "1NNN"), cohorts=1).root
    total = plain.integral(plain.crm_density(SKELETON, SD, cohorts))
    after = [plain.crm_density(SKELETON, SD, [*cohorts, (1, 3, dlts)]) for dlts in range(4)]
    expected = [comb(3, dlts) * plain.integral(density) / total for dlts, density in enumerate(after)]
    assert [child.probability for child in root.children] == pytest.approx(expected)


# BLRM


@pytest.mark.parametrize("seed", range(6))
def test_blrm_against_adaptive_quadrature(seed):
    plan, cohorts = design("blrm"), random_cohorts(seed)
    history, fit = parse_outcomes(plan, plain.outcomes(cohorts)), plain.blrm_fit(DOSES, cohorts, 70, **USUAL)
    found, still_open = recommend(plan, history), range(plain.open_doses(cohorts, 5, 0.3))
    assert np.array([column(found, name) for name in ("estimate", "under", "over")]) == pytest.approx(
        fit, abs=1e-4
    )
    assert column(found, "on_target") == pytest.approx(1 - fit[1] - fit[2], abs=1e-4)
    reach, tried = range(cohorts[-1][0] + 2), {dose for dose, *_ in cohorts}
    for dose, among in ((found.dose, reach), (select(plan, history).mtd, tried)):
        expected = plain.blrm_choice(fit, [each for each in among if each in still_open])
        assert dose == (None if expected is None else DOSES[expected])


@pytest.mark.parametrize(
    ("cohorts", "alpha", "log_beta", "correlation"),
    [
        ([(0, 30, 30)], (-1, 2), (0, 1), 0),
        ([(0, 30, 30), (5, 30, 0)], (-1, 2), (0, 1), 0.5),
        ([(3, 30, 8)] * 9, (-1, 5), (0, 2), -0.95),
        ([(5, 30, 30)] * 2, (-3, 0.2), (0, 0.3), 0),
    ],
)
def test_blrm_on_extreme_data_and_priors(cohorts, alpha, log_beta, correlation):
    prior = {"alpha_prior": alpha, "log_beta_prior": log_beta, "correlation": correlation}
    found = advice(design("blrm", doses=DECADES, blrm=prior), plain.outcomes(cohorts))
    fit = plain.blrm_fit(DECADES, cohorts, 1000, alpha, log_beta, correlation, (0.16, 0.33))
    assert np.array([column(found, name) for name in ("estimate", "under", "over")]) == pytest.approx(
        fit, abs=3e-4
    )


def test_blrm_stops_for_toxicity_with_no_dose_closed_and_says_that_it_is_quick_to():
    assert plain.blrm_fit(DOSES, [(0, 3, 1)], 70, **USUAL)[2, 0] > 0.25
    plan = design("blrm", max_patients=6)
    found = advice(plan, "1NNT")
    assert (found.action, found.stop_reason, found.eliminated) == ("stop", "toxicity", ())
    assert "Even at 10 mg, the chance of an overdose" in found.reason
    assert select(plan, parse_outcomes(plan, "1NNT")).mtd is None
    assert advice(plan, "1NNT 1NNN").stop_reason == "max-patients"
    result = simulate(plan, [scenario_from_dict({"toxicity": [0.3] * 5})]).scenarios[0]
    assert result["toxicity_stop_pct"] == pytest.approx(100 * (1 - 0.7**3))
    assert "1 DLT in the first 3 patients at 10 mg" in plan.warnings()[0]
    assert "66% of trials" in plan.warnings()[0]
    assert design("blrm", blrm={"max_overdose": 0.9}).warnings() == []


def test_a_prior_that_does_not_allow_the_starting_dose_is_flagged():
    plan = design("blrm", start_dose=70)
    assert "start-not-allowed" in [finding.code for finding in plan.findings()]
    assert recommend(plan).dose == 70
    assert column(recommend(plan), "over") == pytest.approx(
        plain.blrm_fit(DOSES, [], 70, **USUAL)[2], abs=1e-4
    )


def test_backfill_never_lifts_a_curve_that_has_gone_further_down():
    plan = design("blrm", backfill={})
    history = parse_outcomes(plan, "1NNN 2NNN 3NNN 4NNN 5TTT")
    toxic = Cohort(45, tuple(Patient(f"b{k}", dlt=True) for k in range(9)), backfill=True)
    lower = Cohort(30, tuple(Patient(f"c{k}", dlt=k < 2) for k in range(3)), backfill=True)
    fit = plain.blrm_fit(DOSES, [(0, 3, 0), (1, 3, 0), (2, 6, 2), (3, 12, 9), (4, 3, 3)], 70, **USUAL)
    assert fit[2, 2] > 0.25
    found = recommend(plan, replace(history, cohorts=(*history.cohorts, toxic, lower)))
    assert found.dose == DOSES[plain.blrm_choice(fit, range(3))]


# i3+3


@pytest.mark.parametrize(("target", "low", "high"), [(0.3, "0.25", "0.35"), (0.25, "0.2", "0.3")])
def test_the_table_of_i3_plus_3(target, low, high):
    table = decision_table(design("i3+3", target=target, eliminate_cutoff=1)).to_json()
    for n in range(1, 31):
        ways = [plain.i3_direction(n, dlts, low, high) for dlts in range(n + 1)]
        assert table["escalate"][n - 1] == ways.count(1) - 1
        assert table["deescalate"][n - 1] == (ways.index(-1) if -1 in ways else None)


# Bad input


@pytest.mark.parametrize(
    ("name", "changes", "field", "words"),
    [
        ("crm", {"crm": {"skeleton": [0.1, 0.2, 0.2, 0.4, 0.5]}}, "crm.skeleton", "must increase"),
        ("crm", {"crm": {"skeleton": [0.1, 0.2]}}, "crm.skeleton", "each of the 5 planned doses"),
        ("crm", {"crm": {"skeleton": [0, 0.2, 0.3, 0.4, 0.5]}}, "crm.skeleton", "above 0"),
        ("crm", {"crm": {"prior_mtd": 3}}, "crm.prior_mtd", "not one of the planned doses"),
        ("crm", {"crm": {"halfwidth": 0.3}}, "crm.halfwidth", "below 0.3"),
        ("blrm", {"blrm": {"correlation": 1.5}}, "blrm.correlation", "above -1 and below 1"),
        ("blrm", {"blrm": {"interval": [0.1, 0.2]}}, "blrm.interval", "leaves out the target"),
        ("blrm", {"blrm": {"interval": [0.4, 0.2]}}, "blrm.interval", "must increase"),
        ("blrm", {"blrm": {"alpha_prior": [0, 0]}}, "blrm.alpha_prior", "standard deviation"),
        ("blrm", {"target": 0.8}, "blrm.interval", "required"),
        ("blrm", {"late_onset": {"window_days": 28}}, "late_onset", "cannot use"),
    ],
)
def test_bad_settings_are_refused_by_name(name, changes, field, words):
    with pytest.raises(InputError, match=words) as caught:
        design(name, **changes)
    assert caught.value.field == field


@pytest.mark.parametrize("doses", [[10], DECADES, list(range(1, 31))])
@pytest.mark.parametrize(
    ("name", "more"), [("crm", {"crm": {"halfwidth": 0.29, "prior_sd": 5}}), ("blrm", {})]
)
def test_every_answer_is_finite(name, more, doses):
    for outcomes in ("", "1" + "T" * 30, f"{len(doses)}" + "N" * 30):
        for point in advice(design(name, doses=doses, **more), outcomes).curve.points:
            assert 0 <= point.lower <= point.upper <= 1
            assert 0 <= point.estimate <= 1
