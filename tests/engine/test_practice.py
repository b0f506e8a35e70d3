"""Titration, backfill, TITE-BOIN, 3+3, ADM, two drugs as given, and the remaining options."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import dblquad
from scipy.special import betaln, expit, logit

from skbd_desktop.engine import (
    History,
    InputError,
    decision_table,
    design_from_dict,
    parse_outcomes,
    pathways,
    recommend,
    select,
)
from skbd_desktop.engine.catalogue import comparators
from skbd_desktop.engine.conduct.recommendation import preview_dose
from skbd_desktop.engine.data.history import Amendment
from tests.engine.reference.practice import Practice, adm_dose, tite_boin
from tests.engine.samples import DOSES, LATE, PRACTICE, RESPONSE, advice, dated, day, design, with_pending


def step(plan, outcomes):
    found = advice(plan, outcomes)
    return found.action, found.dose, found.cohort_size


@pytest.mark.parametrize("name", list(PRACTICE)[:6])
def test_random_trials_against_the_reference(name):
    plan = design_from_dict(PRACTICE[name])
    for seed in range(12):
        rng, trial, words = np.random.default_rng(seed), Practice(PRACTICE[name]), []
        risks, following = np.sort(rng.uniform(0, 0.55, 5)), (0, 1 if plan.titrates else 3)
        while following and len(words) < 12:
            opened = trial.backfill_open() if words and plan.backfills else []
            backfill = bool(opened) and rng.random() < 0.45
            dose, size = (DOSES.index(opened[-1]), rng.integers(1, 5)) if backfill else following
            size = size if rng.random() < 0.9 else 2
            risk = risks[dose] + 0.25 * backfill
            word = "".join(rng.choice(list("TMEN"), size, p=[risk, *(1 - risk) * np.array([0.2, 0.4, 0.4])]))
            words.append(f"{'+' * backfill}{dose + 1}{word}")
            trial.treat(dose, word, backfill)
            ours, following = advice(plan, " ".join(words)), trial.next()
            expected = (DOSES[following[0]], following[1]) if following else (None, None)
            assert (ours.dose, ours.cohort_size) == expected, words
            if plan.backfills and following:
                assert list(ours.backfill_open) == trial.backfill_open(), words


def test_titration_says_how_many_to_treat_and_why():
    plan = design("boin", titration={"highest_dose": 30})
    assert step(plan, "") == ("start", 10, 1)
    assert step(plan, "1N 2N 3N") == ("escalate", 45, 3)
    assert step(plan, "1N 2NN") == ("escalate", 30, 3)
    ended = advice(plan, "1M 2M")
    assert (ended.cohort_size, ended.alerts, ended.notes) == (2, (), ())
    assert "Moderate toxicity in 2 patients ends titration" in ended.reason
    assert ended.reason.endswith("Treat 2 more patients there.")


def test_a_toxicity_entered_late_still_ends_titration_with_a_full_cohort():
    assert step(design("boin", titration={}), "1N 2T 3N") == ("stay", 30, 2)
    assert step(design("boin", titration={}), "1N 2T 3T") == ("de-escalate", 20, 3)


def test_the_cohort_that_ends_titration_can_be_filled_one_patient_at_a_time():
    plan = design("boin", titration={})
    assert recommend(plan, with_pending(parse_outcomes(plan, "1N 2T 2N"), "P03")).action == "wait"
    assert (step(plan, "1N 2T 2N"), step(plan, "1N 2T 2T")) == (("stay", 20, 1), ("de-escalate", 10, 3))


def test_a_single_patient_who_withdraws_is_replaced_by_one():
    plan = design("keyboard", titration={})
    found = recommend(plan, parse_outcomes(plan, "1N 2N").with_patient("P02", evaluable=False))
    assert (found.action, found.dose, found.cohort_size) == ("stay", 20, 1)
    assert "Titration needs one evaluable patient" in found.reason


def test_an_amendment_does_not_begin_titration_again():
    plain, titrating = design("boin"), design("boin", titration={})
    history = replace(parse_outcomes(plain, "1NNN"), amendments=(Amendment(plain, 1),))
    assert recommend(titrating, history).cohort_size == 3
    history = replace(parse_outcomes(titrating, "1N"), amendments=(Amendment(titrating, 1),))
    assert recommend(design("boin", titration={}, max_patients=24), history).cohort_size == 1


def test_backfill_says_where_the_next_patient_goes():
    plan = design("boin", backfill={})

    def goes(outcomes, *pending):
        return recommend(plan, with_pending(parse_outcomes(plan, outcomes), *pending)).backfill_text

    assert "joins cohort 2, at 20 mg" in goes("1NNE 2NN", "P05")
    assert "is backfilled at 10 mg" in goes("1NNE 2NNN", "P06")
    assert "cannot be enrolled. No dose is open for backfill: 10 mg is without a response" in goes(
        "1NNN 2NNN", "P06"
    )
    assert "begins the next cohort, at 30 mg" in goes("1NNE 2NNN +1N", "P07")


def test_a_backfill_conflict_gives_the_pooled_counts():
    reason = advice(design("boin", backfill={}), "1ENN 2ENE 3ENT +2TTT").reason
    assert "3 of 6 patients at 20 mg had a DLT" in reason
    assert "4 of 9 patients from 20 mg to 30 mg had a DLT" in reason


def test_backfill_patients_are_outside_the_maximum_only_under_backfill():
    assert step(design("boin", backfill={}, max_patients=9), "1NNE 2NNN +1NNN") == ("escalate", 30, 3)
    assert step(design("boin", max_patients=9), "1NNE 2NNN +1NNN")[0] == "stop"


@pytest.mark.parametrize("target", [0.2, 0.3])
def test_tite_boin_and_its_table_against_the_five_lines(target):
    plan, rng = design("boin", target=target, late_onset=LATE, start_dose=20), np.random.default_rng(1)
    rows = {(row.n, row.dlt, row.pending): row for row in decision_table(plan).pending_rows}
    for _ in range(120):
        n = int(rng.integers(2, 13))
        dlts = min(int(rng.binomial(n, 0.25)), n - 1)
        days = rng.integers(1, 60, rng.integers(1, min(n - dlts, n // 2 + 1) + 1))
        patients = (
            [(0, True, 5)] * dlts + [(0, False)] * (n - dlts - len(days)) + [(100 - d, None) for d in days]
        )
        found, expected = (
            recommend(plan, dated((20, *patients)), day(100)),
            tite_boin(target, n, dlts, days / 60),
        )
        assert ("X" if found.eliminated else found.action[0].upper()) == expected
        row, weight = rows[n, dlts, len(days)], days.sum() / 60
        up, down = weight >= (row.escalate_from or np.inf), weight <= (row.deescalate_up_to or -1)
        assert ("E" if up else "D" if down else row.decision.replace("DUT", "X")) == expected


def test_tite_boins_published_thresholds():
    """Yuan et al. (2018), for a target of 0.3."""
    rows = {(r.n, r.dlt, r.pending): r for r in decision_table(design("boin", late_onset=LATE)).pending_rows}
    found = rows[3, 1, 1].deescalate_up_to, rows[6, 1, 2].escalate_from, rows[6, 1, 3].escalate_from
    assert found == pytest.approx((0.88, 0.60, 1.96), abs=0.005)


def test_tite_boin_does_not_stop_on_a_stay_that_it_has_not_decided():
    history = dated((10, (0, False), (0, True, 9), (3, None)), (10, *[(31, None)] * 3))
    assert (
        recommend(design("boin", late_onset={"window_days": 30}, stop_at=6), history, day(32)).action
        == "wait"
    )


def test_combinations_left_out_neither_hold_a_toxic_dose_nor_hide_a_stop():
    grid = {"doses": [10, 20, 30], "doses_b": [0, 200]}
    plan = design("combination", **grid, excluded=[[20, 0]])
    assert step(plan, "1.1NNN 1.2NNN 2.2NNN 3.2NTT 3.1NTT")[:2] == ("de-escalate", (10, 0))
    plan = design("combination", **grid, excluded=[[10, 0], [20, 0], [30, 0]], start_dose=[10, 200])
    assert advice(plan, "1.2TTT").stop_reason == "toxicity"


@pytest.mark.parametrize(
    ("six", "outcomes", "expected", "mtd"),
    [
        (False, "1NN", ("stay", 10, 1), None),
        (False, "1NNT 1N", ("stay", 10, 2), None),
        (False, "1NNN 2NTT", ("stop", None, None), 10),
        (True, "1NNN 2NTT", ("de-escalate", 10, 3), 10),
        (True, "1NNN 2NNN 3TTN 2TTN", ("de-escalate", 10, 3), 10),
        (True, "1NNN 2NNN 3NNN 4NNN 5NNN", ("stay", 70, 3), 70),
        (False, "1NNN 2NNN 3NNN 4NNN 5NNN", ("stop", None, None), 70),
        (False, "1NNNNNT 1NNT", ("escalate", 20, 3), 10),
        (False, "1NNNNNT 1NTT", ("stop", None, None), None),
        (False, "3NTT", ("de-escalate", 20, 3), None),
    ],
)
def test_three_plus_three(six, outcomes, expected, mtd):
    plan = design("3+3", three_plus_three={"six_at_mtd": six})
    assert (step(plan, outcomes), select(plan, parse_outcomes(plan, outcomes)).mtd) == (expected, mtd)


def test_three_plus_three_passes_no_dose_on_pending_outcomes():
    plan = design("3+3", three_plus_three={"six_at_mtd": True}, doses=[10, 20])
    history = with_pending(parse_outcomes(plan, "1NNN 2TTN 1NNN"), "P07", "P08", "P09")
    assert "The MTD awaits those outcomes" in recommend(plan, history).reason
    assert "not confirmed as the MTD" in select(plan, history).reason


@pytest.mark.parametrize(
    "outcomes", ["1NNN 2NNN 3NTT", "1NNN 2NNN 3NNN 4TTN", "1NNN 2NNN 3NNN 4NNN 5NNT 5TTT"]
)
def test_adm_against_a_general_optimiser(outcomes):
    found = advice(design("boin", insertion={}), outcomes)
    n, dlts = zip(*((count.n, count.dlt) for count in found.counts), strict=True)
    assert found.action == "insert"
    assert found.dose == pytest.approx(adm_dose(DOSES, n, dlts, DOSES.index(found.current), 0.3))


def test_adm_inserts_nothing_before_the_first_dlt():
    outcomes = "1NNN 2NNN 3NNN 4NNN 5NNN"
    assert step(design("boin", insertion={}), outcomes)[0] == "stay"
    assert step(design("skbd", insertion={}), outcomes)[:2] == ("insert", 105)
    assert comparators(design("skbd", insertion={}))[-1].title == "ADM"


def test_two_drugs_as_they_are_given():
    plan = design_from_dict(PRACTICE["combination, as given"])
    found = advice(plan, "1.1NNN")
    assert (found.headline, found.eliminated) == ("Escalate to 1 mg/kg + 200 mg", ())
    assert not {branch.dose for path in pathways(plan, cohorts=4).paths() for branch in path} & {
        (2, 0),
        (3, 400),
    }
    assert select(plan, parse_outcomes(plan, "1.1NNN 2.1NNT")).mtd == (1, 0)
    assert "but 2 mg/kg + 0 mg and 3 mg/kg + 400 mg" in plan.rules()[0].paragraphs[0]


@pytest.mark.parametrize(
    ("name", "changes", "named"),
    [
        ("skbd", {"titration": {}, "insertion": {}}, "titration.*insertion"),
        ("boin", {"backfill": {}, "insertion": {}}, "backfill.*insertion"),
        ("boin", {"insertion": {}, "late_onset": LATE}, "insertion.*late_onset"),
        ("boin", {"insertion": {}, "added_dose": {}}, "insertion.*added_dose"),
        ("boin", {"late_onset": LATE, "added_dose": {}}, "added_dose.*late_onset"),
        ("boin", {"late_onset": LATE | {"likelihood": "exact"}}, "late_onset.likelihood"),
        ("tepi", {"backfill": {}}, "tepi design cannot use backfill"),
        ("combination", {"titration": {}}, "cannot use titration"),
        ("boin-et", {"efficacy": RESPONSE, "boin": {"stay_at_one_in_three": True}}, "stay_at_one_in_three"),
        ("boin", {"titration": {"highest_dose": 25}}, "titration.highest_dose"),
        ("boin", {"bound_mtd": "yes"}, "bound_mtd.*true or false"),
        ("boin", {"added_dose": {"alpha_prior": [0, 0]}}, "added_dose.alpha_prior"),
        ("keyboard", {"beta_prior": [0.5, 0.5], "late_onset": LATE | {"likelihood": "exact"}}, "beta_prior"),
        ("combination", {"doses_b": [0, 5], "excluded": [[10, 0]]}, "the starting dose"),
        ("combination", {"doses_b": [0, 5], "excluded": [[10, 7]]}, "not a planned combination"),
    ],
)
def test_what_the_rules_do_not_define_is_refused_by_name(name, changes, named):
    with pytest.raises(InputError, match=named):
        design(name, **changes)


def test_a_historical_trials_own_prior():
    source = {"n": [10, 0, 0, 0, 0], "dlt": [4, 0, 0, 0, 0], "prior": 0.5, "beta_prior": [2, 8]}
    apart, pooled = betaln(2, 3) + betaln(6, 14) - betaln(2, 8), betaln(6, 9)
    weights = advice(design("mem", history=[source]), "1NNT").to_json()["model_weights"]
    assert weights["1"] == pytest.approx(expit(pooled - apart))


def test_the_logistic_models_priors_and_the_two_scaling_factors():
    given = {"alpha_prior": [-1, 1.5], "log_beta_prior": [0.3, 0.5], "ess_scale": 0.2}
    plan = design("boin-et", efficacy=RESPONSE, added_dose=given)
    history = parse_outcomes(plan, "1NNE 2NEE 3TTE")

    def weight(log_beta, alpha):
        low, middle, high = expit(alpha + np.exp(log_beta) * np.log(np.array([10, 20, 30]) / 70))
        prior = np.exp(-(((alpha + 1) / 1.5) ** 2) / 2 - ((log_beta - 0.3) / 0.5) ** 2 / 2)
        return prior * (1 - low) ** 3 * (1 - middle) ** 3 * high**2 * (1 - high)

    total, alpha, beta = (
        dblquad(lambda b, a, f=f: f(a, b) * weight(b, a), -9, 7, -2.5, 3, epsabs=1e-8)[0]
        for f in (lambda a, b: 1, lambda a, b: a, lambda a, b: np.exp(b))
    )
    toxicity, response = preview_dose(plan, history, 25)
    assert logit(toxicity.skeleton) == pytest.approx((alpha + beta * np.log(25 / 70)) / total, abs=1e-3)
    halved = design("boin-et", efficacy=RESPONSE, added_dose=given | {"efficacy_ess_scale": 0.1})
    assert [c.ess for c in preview_dose(halved, history, 25)] == pytest.approx(
        [toxicity.ess, response.ess / 2]
    )


def test_results_as_frames():
    plan = design("boin")
    history = parse_outcomes(plan, "1NNN 2NNT")
    assert recommend(plan, history).to_frame()["dlt"].tolist() == [0, 1, 0, 0, 0]
    assert select(plan, history).to_frame().query("mtd")["dose"].tolist() == [20]
    assert decision_table(plan).to_frame().query("n == 3")["decision"].tolist() == ["E", "S", "D", "DUT"]
    assert pathways(plan, History(), 1).to_frame()["probability"].sum() == pytest.approx(1)
