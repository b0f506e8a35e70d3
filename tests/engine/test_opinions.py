"""Second opinions, the chance of being the MTD, and what more patients would buy."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.stats import binom

from skbd_desktop.engine import Cohort, History, InputError, Patient, parse_outcomes, recommend, select
from skbd_desktop.engine.catalogue import design_from_dict, starter_settings
from skbd_desktop.engine.conduct.assessment import Assessment
from skbd_desktop.engine.conduct.opinions import opinions
from skbd_desktop.engine.conduct.what_if import suppose_cohort
from skbd_desktop.engine.data.errors import no_progress
from skbd_desktop.engine.maths.pseudo_uniform import PseudoUniform
from skbd_desktop.engine.simulation import exact
from skbd_desktop.engine.simulation.start import Start
from tests.engine.samples import day, design, with_pending

DOSES = [10, 20, 40, 80]


def asked(plan, outcomes, more=None):
    history = parse_outcomes(plan, outcomes) if isinstance(outcomes, str) else outcomes
    return opinions(Assessment(plan, history), more)


def steps(found):
    return {each.design.name: (each.action, each.dose) for each in found.others}


def drawn_curves(doses, target, count):
    """Clertant and O'Quigley's recipe, by rejection. Gives the curves and each one's MTD, or `doses`."""
    rng = np.random.default_rng(5)
    level = rng.integers(doses, size=count)
    bound = target + (1 - target) * rng.beta(np.maximum(doses - 1 - level, 0.5), 1)
    curves, left = np.zeros((count, doses)), np.arange(count)
    while len(left) > count // 1000:  # A bound that is all but the target fits next to no curve.
        tries = np.sort(rng.random((len(left), count // len(left), doses))) * bound[left, None, None]
        fits = np.abs(tries - target).argmin(axis=2) == level[left, None]
        curves[left] = tries[np.arange(len(left)), fits.argmax(axis=1)]
        left = left[~fits.any(axis=1)]
    curves, level = np.delete(curves, left, axis=0), np.delete(level, left)
    return curves, np.where(curves[:, 0] > target + 0.05, doses, level)


@pytest.mark.parametrize(
    ("target", "n", "y"), [(0.3, [3, 6, 6, 0], [0, 1, 3, 0]), (0.6, [3, 3, 3], [2, 1, 2]), (0.2, [6], [2])]
)
def test_the_chance_of_being_the_mtd_is_that_of_weighted_draws(target, n, y):
    curves, level = drawn_curves(len(n), target, 60_000)
    weights = binom.pmf(y, n, curves).prod(axis=1)
    found = PseudoUniform(len(n), target, target + 0.05).chances(np.array([n]), np.array([y]))[0]
    assert found == pytest.approx(np.bincount(level, weights) / weights.sum(), abs=0.01)


def test_the_chance_of_being_the_mtd_is_calibrated_over_all_trials():
    """Over every ending under curves drawn apart, a dose that is given some chance is the MTD that often."""
    plan = design("boin", target=0.3, doses=DOSES, max_patients=15)
    start, (curves, level) = Start(plan, History(), None, None), drawn_curves(4, 0.3, 20_000)
    (endings,) = exact.enumerate_endings(start, 10_000, no_progress)
    stated = PseudoUniform(4, 0.3, 0.35).chances(endings.batch.n, endings.batch.y)
    joint = exact.probabilities(start, endings, curves).T @ np.eye(5)[level] / len(curves)
    assert joint.sum() == pytest.approx(1)
    mass, band = np.broadcast_to(joint.sum(axis=1, keepdims=True), joint.shape), (stated * 5).astype(int)
    for inside in (band == k for k in range(5)):
        assert mass[inside].sum() > 0.03
        said = np.average(stated[inside], weights=mass[inside])
        assert joint[inside].sum() / mass[inside].sum() == pytest.approx(said, abs=0.015)


@pytest.mark.parametrize(("name", "outcomes"), [("keyboard", "1NNN 2NNT 2NTN"), ("boin", "1NTT 1NNT")])
def test_the_chance_of_a_change_is_that_of_conducting_every_path(name, outcomes):
    plan, longer = (design(name, target=0.3, doses=DOSES, max_patients=most) for most in (9, 30))
    history, (curves, _) = parse_outcomes(plan, outcomes), drawn_curves(4, 0.3, 60_000)
    counts = recommend(plan, history).counts
    weights = binom.pmf([c.dlt for c in counts], [c.n for c in counts], curves).prod(axis=1)
    change = 0
    for path in product(range(4), repeat=2):
        then, chance = history, 1
        for dlts in path:
            if (dose := recommend(longer, then).dose) is None:
                chance = chance / 4
            else:
                chance = chance * binom.pmf(dlts, 3, curves[:, DOSES.index(dose)])
                then = suppose_cohort(longer, then, dose, 3, dlts)
        if select(longer, then).mtd != select(plan, history).mtd:
            change += np.average(chance, weights=weights)
    assert change > 0.1
    assert asked(plan, history).changes[1] == pytest.approx(change, abs=0.01)


@pytest.mark.parametrize(
    ("doses", "outcomes"),
    [
        (DOSES, "1" + "T" * 30),
        (DOSES, "4" + "N" * 30),
        ([0.001, 0.1, 10, 1000], "1NNN 2NNN 3NNN 4TTT"),
        (DOSES, " ".join(["1" + "T" * 30] * 16 + ["2" + "N" * 30] * 16)),
    ],
    ids=["30 of 30", "0 of 30", "six decades", "absurd"],
)
def test_extreme_data_give_finite_chances(doses, outcomes):
    found = asked(design("keyboard", doses=doses), outcomes)
    assert sum(found.is_mtd) + found.none_is_mtd == pytest.approx(1)
    assert all(0 <= chance <= 1 for chance in (*found.is_mtd, *found.overdose, *found.changes))


def test_the_trial_of_figure_3_stays_where_boin_would_escalate():
    plan = design("skbd", doses=[1, 2, 3, 4, 5])
    found = asked(plan, "1NNN 2NNT 2NNN 3NNT 3NNT 4NTT 3NNN")
    assert "skbd" not in steps(found)
    assert steps(found)["boin"] == ("escalate", 4)
    assert found.others[0].differs


def test_other_designs_keep_to_the_trials_closures_and_to_its_end():
    plan = design("keyboard", doses=DOSES, max_patients=12)
    shut = replace(parse_outcomes(plan, "1NNN 1NNN"), closed=(20.0,))
    assert set(steps(asked(plan, shut)).values()) == {("stay", 10)}
    assert set(steps(asked(plan, "1NNN 2NNN 3NNT 3NNN")).values()) == {("stop", None)}
    # BOIN's own test would have closed 20 mg.
    never = design("keyboard", doses=DOSES, eliminate_cutoff=1)
    assert steps(asked(never, "1NNN 2TTT 1NNN"))["boin"] == ("escalate", 20)


def test_pending_outcomes_are_left_out_and_nobody_escalates_past_a_wait():
    plan = design("keyboard", doses=DOSES)
    found = asked(plan, with_pending(parse_outcomes(plan, "1NNN 2NNN"), "P05", "P06"))
    assert (found.pending, found.is_mtd) == (2, asked(plan, "1NNN 2N").is_mtd)
    assert set(steps(found).values()) == {("wait", None)}


def test_a_late_onset_trial_is_read_on_the_outcomes_known_that_day():
    plan = design("keyboard", doses=DOSES, late_onset={"window_days": 30})
    dosed = [Patient(f"Q{k}", dlt=None, start_date=day(40 + k)) for k in range(3)]
    dosed[0] = replace(dosed[0], dlt=True, dlt_date=day(45))
    history = parse_outcomes(plan, "1NNN").with_cohort(Cohort(20.0, tuple(dosed)))
    found, plain = (
        opinions(Assessment(plan, history, day(50))),
        asked(design("keyboard", doses=DOSES), "1NNN 2T"),
    )
    assert (found.pending, found.is_mtd, found.overdose) == (2, plain.is_mtd, plain.overdose)
    assert steps(found) == steps(plain)
    assert opinions(Assessment(plan, history, day(44))).is_mtd == asked(plan, "1NNN").is_mtd


def test_where_there_are_no_opinions():
    assert asked(design("boin"), "").obstacle == "no-outcomes"
    assert asked(design("combination", doses_b=[1, 2]), "").obstacle == "two-drugs"
    assert asked(design_from_dict(starter_settings("expansion")), "").obstacle == "expansion"
    assert asked(design_from_dict(starter_settings("tepi")), "1NEN").changes == ()
    with pytest.raises(InputError, match="must be 1 to 10, not 0"):
        asked(design("boin"), "1NNN", 0)
