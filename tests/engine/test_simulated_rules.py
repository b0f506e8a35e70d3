"""Simulation under the rules that protocols add: replayed through conduct, and against other calculations."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from skbd_desktop.engine import (
    Cohort,
    History,
    InputError,
    Patient,
    parse_outcomes,
    recommend,
    scenario_from_dict,
    select,
    simulate,
)
from skbd_desktop.engine.data.errors import no_progress
from skbd_desktop.engine.simulation.generators import standard_scenarios
from skbd_desktop.engine.simulation.run import sampled_endings
from skbd_desktop.engine.simulation.start import Start
from skbd_desktop.engine.simulation.trials import simulated_trials
from tests.engine.samples import dated, day, design
from tests.engine.test_simulation import assert_agree

RATES = [0.05, 0.15, 0.3, 0.45, 0.6]
ACTIVE = [0.4, 0.5, 0.5, 0.6, 0.6]
MATRIX = {"doses": [1, 2], "doses_b": [0, 100, 200], "unit": "mg/kg", "unit_b": "mg"}
SIX = {"three_plus_three": {"six_at_mtd": True}}
LONG = 3_650
"""A window so long that rounding the simulated times to dates changes nothing."""


def scenario(toxicity=RATES, **more):
    return scenario_from_dict({"toxicity": toxicity, **more})


def only(plan, truth, *history, **options):
    return simulate(plan, [truth], *history, **options).scenarios[0]


def near(result, name, expected):
    return result[name] == pytest.approx(expected, abs=4.5 * result.standard_errors.measures[name] + 1e-6)


COMPLETE = {
    "titration": ("boin", {"titration": {}, "min_at_mtd": 6}),
    "titration to a set dose": ("skbd", {"titration": {"highest_dose": 20}, "min_evaluable": 3}),
    "min_evaluable": ("keyboard", {"cohort_size": 1, "min_evaluable": 3, "max_patients": 14}),
    "own data": ("skbd", {"kernel": {"close_on_own_data": True}, "bound_mtd": True}),
    "one-cell options": ("boin", {"target": 0.25, "boin": {"stay_at_one_in_three": True}}),
    "3+3": ("3+3", SIX),
    "3+3 with titration": ("3+3", SIX | {"titration": {}}),
    "i3+3 with titration": ("i3+3", {"titration": {}}),
    "ADM": ("boin", {"insertion": {}}),
    "CRM": ("crm", {"cohort_size": 2}),
    "BLRM": ("blrm", {}),
    "i3+3": ("i3+3", {}),
    "left out": ("combination", MATRIX | {"excluded": [[2, 0], [1, 200]]}),
}


@pytest.mark.parametrize("name", COMPLETE)
def test_simulated_trials_follow_the_recommendations(name):
    plan = design(COMPLETE[name][0], **{"max_patients": 20} | COMPLETE[name][1])
    truth = scenario([[0.05, 0.1, 0.3], [0.1, 0.3, 0.5]] if plan.two_drugs else RATES, moderate=[0.3] * 5)
    for trial in simulated_trials(plan, truth, 8):
        history = trial.history(plan)
        for index, cohort in enumerate(history.cohorts):
            found = recommend(plan, history.first(index))
            assert cohort.dose in (found.choices or [found.dose])
            assert len(cohort.patients) == found.cohort_size
            assert cohort.dose not in plan.excluded
        assert recommend(plan, history).action == "stop"
        assert trial.mtd == select(plan, history).mtd


def calendar_trials(plan, truth, count):
    """Each trial's cohorts: the dose, whether it is a backfill, and each patient's days and outcomes."""
    trials = [[] for _ in range(count)]

    def trace(treated):
        found = treated.outcomes
        columns = np.stack([*treated.days, found.dlt, found.responded, found.moderate], axis=2)
        for column, trial in enumerate(treated.trials):
            patients = columns[found.present[:, column], column].tolist()
            trials[trial].append((float(treated.amounts[column]), treated.backfill, patients))

    list(sampled_endings(Start(plan, History(), None, None), truth, count, 1, 0, no_progress, trace))
    return trials


def on(days):
    return date(1990, 1, 1) + timedelta(int(days))


def known_on(plan, cohorts, today):
    """The record that a site would hold on that day."""
    event = parse_outcomes(design("boin", titration={}), "1M").cohorts[0].patients[0].events
    found = []
    for number, (dose, backfill, patients) in enumerate(cohorts):
        listed = []
        for place, (began, ends, dlt, responded, moderate) in enumerate(patients):
            patient = Patient(f"{number}.{place}", start_date=on(began))
            if ends <= today:
                patient = replace(patient, dlt=bool(dlt), dlt_date=on(ends) if dlt else None)
            if began + LONG <= today and plan.backfills:
                patient = replace(patient, response=bool(responded), events=event * bool(moderate))
            listed.append(patient)
        found.append(Cohort(dose, tuple(listed), backfill))
    return History(tuple(found))


CALENDAR = {
    "TITE-BOIN": ("boin", {"late_onset": {"window_days": LONG}}),
    "both waits": (
        "skbd",
        {"late_onset": {"window_days": LONG, "min_known_share": 0.51, "min_follow_up": 0.25}},
    ),
    "min_evaluable": (
        "keyboard",
        {"late_onset": {"window_days": LONG}, "cohort_size": 2, "min_evaluable": 3},
    ),
    "TITE-CRM": ("crm", {"late_onset": {"window_days": LONG}, "crm": {"prior_mtd": 70}}),
    "BF-BOIN": ("boin", {"window_days": LONG, "backfill": {"cap": 7}}),
    "backfill and titration": ("skbd", {"window_days": LONG, "backfill": {}, "titration": {}}),
}


@pytest.mark.parametrize("name", CALENDAR)
def test_trials_in_calendar_time_follow_the_recommendations_of_each_day(name):
    plan = design(CALENDAR[name][0], max_patients=17, **CALENDAR[name][1])
    truth = scenario(efficacy=ACTIVE, moderate=[0.2] * 5, days_between_patients=900)
    trials = calendar_trials(plan, truth, 3 if plan.backfills else 6)
    for cohorts in trials:
        for index, (dose, backfill, patients) in enumerate(cohorts):
            today = patients[0][0]
            found = recommend(plan, known_on(plan, cohorts[:index], today), as_of=on(today))
            if backfill:
                assert dose == max(found.backfill_open)
            else:
                assert (dose, len(patients)) == (found.dose, found.cohort_size)
    assert any(backfill for cohorts in trials for _, backfill, _ in cohorts) == plan.backfills


def test_a_wait_for_follow_up_ends_before_any_window_does():
    late = {"window_days": 100, "min_known_share": 0, "min_follow_up": 0.4}
    plan = design("boin", doses=[10, 20], max_patients=6, late_onset=late)
    result = only(plan, scenario([0, 0], days_between_patients=2), trials=2_000)
    assert result["patients"] == (3, 3)
    assert near(result, "duration_days", 2 * 2 + 40 + 2 + 2 * 2 + 100)


def test_backfill_fills_each_lower_dose_to_its_cap_once_there_is_a_response():
    plan = design("boin", doses=[10, 20, 30], max_patients=9, window_days=100, backfill={"cap": 5})
    busy = {"days_between_patients": 0.5}
    result = only(plan, scenario([0] * 3, efficacy=[0, 1, 0], **busy), trials=50)
    assert (result["patients"], result["responses"]) == ((3, 5, 3), (0, 5, 0))
    assert (result["mean_backfilled"], result["early_stop_pct"]) == (2, 0)
    anyone = design("boin", **plan.to_dict() | {"backfill": {"cap": 5, "needs_response": False}})
    assert only(anyone, scenario([0] * 3, **busy), trials=50)["patients"] == (5, 5, 3)


def test_backfill_that_never_opens_is_the_ordinary_design():
    plain, truth = (
        design("boin", window_days=30, titration={}),
        scenario(efficacy=[0] * 5, arrivals="uniform"),
    )
    filling = design("boin", window_days=30, titration={}, backfill={})
    assert_agree(only(plain, truth), only(filling, truth, trials=5_000), 5_000)


def test_backfill_goes_on_from_a_pending_cohort():
    plan = design("boin", doses=[10, 20], max_patients=6, window_days=30, backfill={"cap": 4})
    history = dated((10, (0, False), (1, False), (2, False)), (20, (40, None), (41, None), (42, None)))
    truth = scenario([0, 1], efficacy=[1, 1], days_between_patients=0.1, onset="uniform", early_share=0.001)
    result = only(plan, truth, history, as_of=day(45), trials=500)
    assert (result["patients"], result["dlts"], result["selected_pct"]) == ((4, 3), (0, 3), (100, 0))
    assert near(result, "duration_days", 45 + 0.1 + 30)


def test_backfill_is_not_simulated_without_a_window_or_response_rates():
    with pytest.raises(InputError, match="needs a DLT window"):
        only(design("boin", backfill={}), scenario(efficacy=ACTIVE))
    with pytest.raises(InputError, match="needs response rates"):
        only(design("boin", backfill={}, window_days=28), scenario())


@pytest.mark.parametrize("name", ["titration", "titration to a set dose", "min_evaluable", "3+3"])
def test_exact_and_monte_carlo_agree_when_cohorts_differ_in_size(name):
    plan = design(COMPLETE[name][0], **{"max_patients": 20, "window_days": 28} | COMPLETE[name][1])
    exactly, sampled = (only(plan, scenario(), method=method) for method in ("exact", "monte-carlo"))
    assert "duration_days" in exactly.values.measures
    assert_agree(exactly, sampled, 10_000)


def test_moderate_toxicity_ends_titration():
    plan, truth = design("boin", titration={}, max_patients=5), scenario([0] * 5, moderate=[1, 0.4, 0, 0, 0])
    run = simulate(plan, [truth])
    assert run.method == "monte-carlo"
    # With a second moderate toxicity the second dose is filled, and the last patient has the third.
    assert run.scenarios[0]["patients"] == pytest.approx([1, 1 + 2 * 0.4, 1, 0.6, 0.6], abs=0.045)
    with pytest.raises(InputError, match="has moderate toxicity"):
        simulate(plan, [truth], method="exact")
    with pytest.raises(InputError, match=r"at 70 mg .* more than 1"):
        simulate(plan, [scenario(moderate=[0.5] * 5)])


@pytest.mark.parametrize("arrivals", ["exponential", "uniform"])
@pytest.mark.parametrize("onset", ["weibull", "uniform"])
def test_the_exact_duration_is_that_of_trials_run_day_by_day(arrivals, onset):
    truth = scenario([0.35, 0.5, 0.6, 0.7, 0.8], arrivals=arrivals, onset=onset, early_share=0.8)
    exactly = simulate(design("keyboard", window_days=42, max_patients=14), [truth])
    timed = only(design("keyboard", late_onset={"window_days": 42}, max_patients=14), truth, trials=20_000)
    assert exactly.method == "exact"
    assert near(timed, "duration_waiting_days", exactly.scenarios[0]["duration_days"])


@pytest.mark.parametrize("method", ["exact", "monte-carlo"])
def test_three_plus_three_goes_on_from_a_trials_data_and_is_timed(method):
    plan, truth = (
        design("3+3", doses=[10, 20], window_days=28, **SIX),
        scenario([0, 0], days_between_patients=5),
    )
    assert only(plan, truth, method=method, trials=9)["duration_days"] == pytest.approx(3 * (10 + 28) + 2 * 5)
    history = dated((10, (0, False), (1, True, 4), (20, None)))
    result = only(plan, truth, history, as_of=day(30), method=method, trials=9)
    assert result["patients"] == pytest.approx([6, 6])
    assert result["duration_days"] == pytest.approx(20 + 28 + 3 * (5 + 10 + 28))


def test_a_combination_that_is_left_out_is_never_the_true_mtd():
    plan = design("combination", **MATRIX, excluded=[[2, 100]])
    run = simulate(plan, [scenario([[0.05, 0.1, 0.26], [0.1, 0.3, 0.5]])], trials=200)
    assert run.scenarios[0].true_mtd == ((1, 200),)
    assert run.scenarios[0]["patients"][4] == 0
    assert not scenario([[0.05, 0.1, 0.26], [0.1, 0, 0.5]]).check(plan)


def test_the_steep_scenario_and_its_overdoses():
    steep = standard_scenarios(design("keyboard"))[-1]
    result = only(design("keyboard"), steep)
    assert steep.toxicity == (0.05, 0.1, 0.15, 0.6, 0.7)
    assert result["overdose_selected_pct"] == pytest.approx(sum(result["selected_pct"][3:]))
    assert result["patients_below_mtd"] == pytest.approx(sum(result["patients"][:2]))
    assert result["patients_above_mtd"] == pytest.approx(sum(result["patients"][3:]))


def test_the_results_add_up_the_trials_that_are_exported():
    plan, truth = design("skbd", insertion={}), scenario([0.05, 0.1, 0.6, 0.7, 0.8])
    result, trials = only(plan, truth, trials=400, seed=4), list(simulated_trials(plan, truth, 400, 4))
    inserted = [dose for trial in trials for dose in trial.counts if dose not in plan.doses]
    chosen = np.array([trial.mtd for trial in trials if trial.mtd and trial.mtd not in plan.doses])
    assert result["insertion.dose_sd"] == pytest.approx(np.std(inserted))
    assert result["insertion.selected_dose_sd"] == pytest.approx(chosen.std())
    error = ((chosen - chosen.mean()) ** 2).std() / (2 * chosen.std() * np.sqrt(len(chosen)))
    assert result.standard_errors.measures["insertion.selected_dose_sd"] == pytest.approx(error)
    assert result["dlts"] == pytest.approx(
        [np.mean([t.counts[dose][1] for t in trials]) for dose in plan.doses]
    )


def test_results_as_frames():
    truths = [scenario([0, 0, 1, 1, 1], name="Step"), scenario([1] * 5, name="Deadly")]
    run = simulate(design("keyboard", max_patients=12), truths, method="monte-carlo", trials=5)
    summary, doses = run.to_frame(), run.to_frame(by_dose=True)
    assert summary[["scenario", "mean_patients", "mean_patients_se"]].to_numpy().tolist() == [
        ["Step", 12, 0],
        ["Deadly", 3, 0],
    ]
    assert summary["poor_allocation_pct"].isna().tolist() == [False, True]
    assert doses.set_index(["scenario", "dose"]).loc["Step", "patients"].tolist() == [3, 6, 3, 0, 0]
