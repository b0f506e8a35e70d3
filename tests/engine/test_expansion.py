"""An expansion: its settings, advice, choice, allocation, exact results and sample size."""

import hmac
import random
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from skbd_desktop.engine import (
    Cohort,
    History,
    InputError,
    Patient,
    decision_table,
    design_from_dict,
    parse_outcomes,
    pathways,
    recommend,
    scenario_from_dict,
    select,
    simulate,
)
from skbd_desktop.engine.behaviour.survey import behaviour
from skbd_desktop.engine.conduct.allocation import allocate
from skbd_desktop.engine.conduct.recommendation import places_left
from skbd_desktop.engine.conduct.stopping_table import stopping_table
from skbd_desktop.engine.data.history import Amendment
from skbd_desktop.engine.maths.differences import difference
from skbd_desktop.engine.simulation.sample_size import sample_size
from tests.engine.reference import expansion as plain

START = date(2026, 1, 5)


def design(**settings):
    usual = {"design": "expansion", "target": 0.3, "doses": [40, 80], "max_patients": 20}
    return design_from_dict(usual | settings)


def advice(text, **settings):
    return recommend(plan := design(**settings), parse_outcomes(plan, text))


def words(arms):
    return " ".join(f"{level}{arm}" for level, arm in enumerate(arms, 1) if arm)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"doses": [1, 2, 3, 4, 5]}, "needs 1 to 4 values"),
        ({"max_patients": 1}, "fewer than one for each of the 2 doses"),
        ({"start_dose": 80}, "cannot use start_dose"),
        ({"late_onset": {"window_days": 28}}, "cannot use late_onset"),
        ({"backfill": {}}, "cannot use backfill"),
        ({"stop_at": 9}, "cannot use stop_at"),
        ({"min_at_mtd": 3}, "cannot use min_at_mtd"),
        ({"expansion": {"allocation": "blocks"}}, "one of random, given"),
        ({"sample_size": {"toxicity": [0.1]}}, "one for each of the 2 doses"),
        ({"sample_size": {"response": 0.9}}, "above 1"),
    ],
)
def test_settings_that_make_no_sense_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        design(**settings)


def test_patients_who_do_not_divide_are_left_unused():
    plan = design(max_patients=21)
    assert (plan.places, [found.code for found in plan.findings()]) == (10, ["places-unused"])
    assert advice(words(["N" * 10] * 2), max_patients=21).stop_reason == "max-patients"


def test_pending_patients_take_places_and_the_non_evaluable_give_them_back():
    plan = design(max_patients=4)
    history = History((Cohort(40.0, (Patient("A"), Patient("B"))), Cohort(80.0, (Patient("C"),))))
    found = recommend(plan, history)
    assert (found.action, found.dose, found.choices, found.current) == ("randomise", None, (80,), None)
    assert (found.headline, found.notes, places_left(plan, found)) == ("Enrol at 80 mg", (), 1)
    found = recommend(plan, history.with_patient("A", evaluable=False))
    assert [count.places_left for count in found.counts] == [1, 1]
    assert found.headline == "Randomise between 40 mg and 80 mg"


def test_a_closed_doses_places_go_to_no_other():
    assert [count.places_left for count in advice("1NN 2TTT").counts] == [8, 0]
    assert advice(f"1{'N' * 10} 2TTT").stop_reason == "max-patients"
    assert advice("1TTT 2N").stop_reason == "toxicity"
    assert recommend(design(), History(closed=(40.0,))).stop_reason == "no-open-dose"


def test_advice_and_choice_agree_with_the_plain_rules_however_patients_are_grouped():
    rng, seen = random.Random(1), Counter()
    for _ in range(120):
        count, margin, least = rng.randint(1, 4), rng.choice(["0", "0.05", "0.2"]), rng.choice(["0", "0.3"])
        plan = design(
            doses=[10, 20, 30, 40][:count],
            max_patients=10 * count,
            expansion={"margin": float(margin), "min_response": float(least)},
        )
        arms = ["".join(rng.choices("NNNEETB", k=rng.choice([0, 5, 10, 10]))) for _ in range(count)]
        order = rng.sample(turns := [level for level, arm in enumerate(arms) for _ in arm], len(turns))
        letters = [iter(arm) for arm in arms]
        opened, level = plain.open_doses(arms), plain.choice(arms, 0.3, margin, least)
        for text in (words(arms), " ".join(f"{j + 1}{next(letters[j])}" for j in order)):
            found, chosen = recommend(plan, history := parse_outcomes(plan, text)), select(plan, history)
            assert found.eliminated == plan.doses[opened:]
            assert found.choices == tuple(plan.doses[j] for j in range(opened) if len(arms[j]) < 10)
            assert (chosen.mtd, chosen.obd) == (None, None if level is None else plan.doses[level])
            assert {alert.code for alert in found.alerts} <= {"lower-dose-toxic"}
            assert not chosen.alerts
        seen.update([level, "closed" if opened < count else "open"])
    assert min(seen[key] for key in (None, 0, 1, 2, "closed", "open")) > 0


def test_with_dates_outcomes_are_taken_in_the_order_in_which_they_came():
    """Three DLTs in a week come before the end of anybody's window, though they are last in the list."""
    plan, free = design(window_days=28), [Patient(f"N{k}", False, start_date=START) for k in range(4)]
    toxic = [Patient(f"T{k}", True, start_date=START, dlt_date=START + timedelta(7)) for k in range(3)]
    history = History((Cohort(80.0, (*free, *toxic)),))
    for days in (8, 40):
        assert recommend(plan, history, START + timedelta(days)).eliminated == (80,)
    assert recommend(plan, history.with_patient("T0", dlt_date=None)).eliminated == ()


def test_an_amendment_keeps_a_closure_unless_it_reopens_the_dose():
    plan = design()
    history = parse_outcomes(plan, "2TTTNNNN")
    amended = replace(history, amendments=(Amendment(plan, 1),))
    assert recommend(design(target=0.5), amended).eliminated == (80,)
    reopened = replace(history, amendments=(Amendment(plan, 1, (80.0,)),))
    assert recommend(plan, parse_outcomes(plan, "2N", reopened)).eliminated == ()
    assert recommend(plan, parse_outcomes(plan, "2TT", reopened)).eliminated == (80,)
    with pytest.raises(InputError, match="between an escalation and an expansion"):
        recommend(design(design="boin", cohort_size=3), amended)


def test_the_reasons_give_the_data():
    plan = design(doses=[40, 80, 120], max_patients=30)
    chosen = select(plan, parse_outcomes(plan, "1NNENNTNENN 2NNENNTNEEN 3NEEENTBBTN"))
    assert chosen.headline == "Chosen dose 80 mg"
    assert "120 mg is ruled out: 4 of 10 patients had a DLT (40%), which is above 35%" in chosen.reason
    assert "2 of 10 responded (20%) at 40 mg and 3 of 10 responded (30%) at 80 mg" in chosen.reason
    assert "not been shown to be active" in select(plan, parse_outcomes(plan, "1NNN 2NNN")).reason
    assert [alert.code for alert in advice("2TTT", eliminate_cutoff=1).alerts] == ["own-data-toxic"]


def test_enrolling_above_a_dose_that_looks_too_toxic_is_an_alert():
    (alert,) = advice("1NTT 2NNN").alerts
    assert "2 of 3 patients at 40 mg had a DLT" in alert.text
    assert "patients still go to the higher dose of 80 mg" in alert.text
    assert not advice("1NNN 2NTT").alerts
    assert not advice(f"1NTT 2{'N' * 10}").alerts


def test_a_closure_that_later_outcomes_have_diluted_says_so():
    assert "80 mg is closed for toxicity: 3 of 3 patients had a DLT there" in advice("2TTT").reason
    assert "closed for toxicity on its earlier outcomes" in advice("2TTTNNNN").reason


@pytest.mark.parametrize("ask", [pathways, decision_table, behaviour])
def test_what_needs_a_next_dose_says_so(ask):
    with pytest.raises(InputError, match="has no next dose, so it has no"):
        ask(design())


def test_the_stopping_table():
    plan = design(max_patients=60, target=0.25, extra_safe_offset=0.1)
    for dose, cutoff in ((40, 0.85), (80, 0.95)):
        table = stopping_table(plan, dose)
        fewest = [next((y for y in range(n + 1) if plain.closes(n, y, 0.25, cutoff)), None) for n in table.n]
        assert (table.n, list(table.eliminate)) == (tuple(range(1, 31)), fewest)
        assert list(table.rule_out) == [3 * n // 10 + 1 for n in table.n]


# Allocation


def test_allocation_stays_balanced_through_closures_full_doses_removals_and_restarts():
    widest = 0
    for seed in range(150):
        rng = random.Random(seed)
        secret, doses, places = rng.randbytes(32), [10.0, 20.0, 30.0, 40.0][: rng.randint(2, 4)], 12
        drawn, held, never_away = [], Counter(), set(doses)
        while choices := [dose for dose in doses if held[dose] < places]:
            never_away &= set(choices)
            dose = allocate(secret, choices, drawn)
            # After a restart there are only the secret and the draws, in whatever order they are read.
            assert dose == allocate(secret, choices[::-1], rng.sample(drawn, len(drawn)))
            assert dose in choices
            drawn.append(dose)
            held[dose] += 1
            if counts := [drawn.count(each) for each in never_away]:
                widest = max(widest, max(counts) - min(counts))
            if rng.random() < 0.15:
                held[rng.choice(list(held.elements()))] -= 1
            if rng.random() < 0.02:
                doses.pop()
        assert [held[dose] for dose in doses] == [places] * len(doses)
    assert widest == 3


def sequence(secret, length, doses=(40.0, 80.0)):
    drawn = []
    for _ in range(length):
        drawn.append(allocate(secret, doses, drawn))
    return drawn


def test_every_place_in_the_sequence_is_an_even_chance_and_blocks_vary():
    runs = np.array([sequence(bytes([k % 256, k // 256]), 8) for k in range(600)]) == 80
    assert np.abs(runs.mean(axis=0) - 0.5).max() < 4 * 0.5 / 600**0.5
    # The first two differ in all blocks of 2, two thirds of those of 4, and three fifths of those of 6.
    assert (runs[:, 0] != runs[:, 1]).mean() == pytest.approx((1 + 2 / 3 + 3 / 5) / 3, abs=0.07)


def test_the_sequence_is_that_of_its_definition():
    """A running trial's sequence must never change with a new version."""

    def hashed(text):
        return int.from_bytes(hmac.digest(b"secret", text.encode(), "sha256"))

    expected = []
    for block in range(6):
        slots = [(k, dose) for k in range(1 + hashed(f"size {block}") % 3) for dose in (2.5, 40)]
        expected += [d for _, d in sorted((hashed(f"slot {block} {k} {d}"), d) for k, d in slots)]
    assert sequence(b"secret", len(expected), (2.5, 40.0)) == expected


# Operating characteristics


@pytest.mark.parametrize(
    ("arms", "places", "target", "margin", "least"),
    [
        (("", ""), 3, 0.2, "0.05", "0"),
        (("TN", "ENT", "EN"), 4, 0.3, "0.25", "0.3"),
        (("ENT", "TTT"), 7, 0.3, "0", "0"),
        (("T",), 6, 0.3, "0.05", "0.2"),
    ],
)
def test_exact_results_equal_brute_force(arms, places, target, margin, least):
    count = len(arms)
    toxicity, efficacy = [0.25, 0.4, 0.5][:count], [0.3, 0.6, 0.5][:count]
    settings = {"margin": float(margin), "min_response": float(least)}
    plan = design(target=target, doses=[1, 2, 3][:count], max_patients=places * count, expansion=settings)
    expected = {
        name: np.zeros(count) for name in ("obd_selected_pct", "closed_pct", "patients", "dlts", "responses")
    }
    for ending, chance in plain.endings(arms, places, toxicity, efficacy, target):
        if (level := plain.choice(ending, target, margin, least)) is not None:
            expected["obd_selected_pct"][level] += 100 * chance
        expected["closed_pct"][plain.open_doses(ending, target) :] += 100 * chance
        for name, total in (("patients", len), ("dlts", plain.dlts), ("responses", plain.responses)):
            expected[name] += [chance * total(arm) for arm in ending]
    scenario = scenario_from_dict({"toxicity": toxicity, "efficacy": efficacy})
    run = simulate(plan, [scenario], parse_outcomes(plan, words(arms)))
    assert run.method == "exact"
    for name, values in expected.items():
        assert run.scenarios[0][name] == pytest.approx(values, abs=1e-9)


@pytest.mark.parametrize("pending", [0, 4])
def test_monte_carlo_through_the_rules_agrees_with_every_exact_measure(pending):
    plan = design(doses=[1, 2, 3], max_patients=36, expansion={"min_response": 0.2})
    waiting = Cohort(2.0, (Patient("A", True), *(Patient(f"W{k}") for k in range(pending))))
    scenario = scenario_from_dict({"toxicity": [0.2, 0.33, 0.45], "efficacy": [0.2, 0.4, 0.5]})
    exact, sampled = (
        simulate(plan, [scenario], History((waiting,) if pending else ()), method=method).scenarios[0]
        for method in ("exact", "monte-carlo")
    )
    wanted = {(name, dose): found.value for name, dose, found in exact.numbers(plan.doses)}
    for name, dose, (value, error) in sampled.numbers(plan.doses):
        assert value == pytest.approx(wanted.pop((name, dose)), abs=4 * (error or 0) + 1e-9), name
    assert not wanted


def test_the_sample_size_is_the_first_number_at_which_both_simulations_reach_the_chance():
    found = sample_size(design())
    assert [round(100 * chance) for chance in found.at(20)] == [71, 76]
    cases = [{"toxicity": [0.1, 0.2], "efficacy": rates} for rates in ([0.3, 0.3], [0.2, 0.4])]

    def reaches(size):
        run = simulate(design(max_patients=2 * size), [scenario_from_dict(case) for case in cases])
        return min(result["correct_obd_pct"] for result in run.scenarios) >= 70

    enough = [size for size in range(1, 41) if reaches(size)]
    assert found.smallest == enough[0]
    assert [size for size in found.short if size <= 40] == sorted(set(range(enough[0], 41)) - set(enough))
    assert found.short


@pytest.mark.parametrize(
    "settings", [{"doses": [40]}, {"sample_size": {"gain": 0.05}}, {"sample_size": {"toxicity": [0.1, 0.5]}}]
)
def test_a_sample_size_that_has_no_meaning_is_refused(settings):
    with pytest.raises(InputError, match=r"no (choice|sample size)"):
        sample_size(design(**settings))


@pytest.mark.parametrize(
    ("counts", "limits"),
    [
        ((56, 70, 48, 80), (0.0524, 0.3339)),
        ((9, 10, 3, 10), (0.1705, 0.8090)),
        ((6, 7, 2, 7), (0.0582, 0.8062)),
        ((5, 56, 0, 29), (-0.0381, 0.1926)),
        ((0, 10, 0, 20), (-0.1611, 0.2775)),
        ((10, 10, 0, 20), (0.6791, 1)),
    ],
)
def test_differences_have_the_limits_of_newcombes_table_2_method_10(counts, limits):
    assert difference(*counts)[1:] == pytest.approx(limits, abs=5e-5)
