"""An expansion in a trial file: drawing doses, and holding patients to them."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from skbd_desktop.engine import InputError, Patient, design_from_dict
from skbd_desktop.present.candidates import candidates
from skbd_desktop.present.describe import describe
from skbd_desktop.project.actions import lifecycle, parts
from skbd_desktop.project.actions.decisions import decide
from skbd_desktop.project.actions.doses import close_dose
from skbd_desktop.project.actions.patients import (
    Placement,
    enrol,
    move_patient,
    remove_patient,
    update_patient,
)
from skbd_desktop.project.actions.randomising import randomise
from skbd_desktop.project.governance import allocation
from skbd_desktop.project.governance.deviations import deviations
from skbd_desktop.project.governance.placing import cohort_at
from skbd_desktop.project.record.text import today
from skbd_desktop.project.trial import Trial
from tests.project.governance.helpers import WHY, MemoryTrial, refused_with
from tests.project.helpers import refused, standing


def expansion(**settings):
    return design_from_dict(
        {"design": "expansion", "target": 0.3, "doses": [20, 30], "max_patients": 8} | settings
    )


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Makes a trial file whose secret follows from a seed."""
    opened = []

    def make(seed=0, **settings):
        monkeypatch.setattr(allocation.secrets, "token_bytes", Random(seed).randbytes)
        opened.append(
            Trial.create(tmp_path / f"{len(opened)}.skbd", "Study", expansion(**settings), "Coordinator")
        )
        return opened[-1]

    yield make
    for trial in opened:
        trial.close()


def draw(trial, *names, **answers):
    patients = randomise(trial, [Patient(name) for name in names], **answers).data.patients
    return [patients[name].dose for name in names]


def test_every_place_is_filled_once_and_the_order_follows_from_the_secret_alone(start):
    orders = [draw(start(seed), *"ABCDEFGH") for seed in (1, 1, 2, 3, 4)]
    assert all(sorted(order) == [20] * 4 + [30] * 4 for order in orders)
    assert orders[0] == orders[1]
    assert len(set(map(tuple, orders))) > 2
    one_by_one = start(1)
    assert [dose for name in "ABCDEFGH" for dose in draw(one_by_one, name)] == orders[0]
    with refused_with(one_by_one, "no-places", places=0):
        draw(one_by_one, "I", reason=WHY, confirmed=True)


@pytest.mark.parametrize("seed", range(6))
def test_allocation_stays_balanced_through_closures_removals_and_restarts(start, seed):
    random, trial = Random(seed), start(seed, doses=[10, 20, 30], max_patients=60)
    drawn, closed, gone = Counter(), set(), {}
    for step in range(40):
        name, chance = f"P{step}", random.random()
        if chance < 0.15 and trial.state.data.patients:
            record = random.choice(list(trial.state.data.patients.values()))
            remove_patient(trial, record.patient.id, WHY)
            gone[record.patient.id] = record.dose
        elif chance < 0.25 and (back := [each for each, dose in gone.items() if dose not in closed]):
            assert draw(trial, back[0]) == [gone.pop(back[0])]
        elif chance < 0.35:
            trial.close()
            trial = Trial.open(trial.path, "Coordinator")
        elif step > 20 and chance < 0.45 and not closed:
            close_dose(trial, 30.0, WHY)
            closed.add(30)
        else:
            drawn.update(doses := draw(trial, name))
            assert not closed & set(doses)
        counts = [drawn[dose] for dose in (10, 20, 30) if dose not in closed]
        assert max(counts) - min(counts) <= 3
    assert (drawn.total() > 15, deviations(trial.state)) == (True, ())
    trial.close()


def test_no_entry_gives_away_the_secret(start):
    trial = start()
    draw(trial, "A")
    secret = trial.attachment(trial.state.part.allocation.attachment)
    assert len(secret) == 32
    assert secret.hex() not in repr([(entry.row, describe(entry)) for entry in trial.entries])


def test_a_dose_that_was_not_drawn_is_a_deviation_until_it_is_put_right(start):
    trial = start()
    with refused(trial, "join no cohort"):
        enrol(trial, [Patient("A")], Placement(20.0), WHY, True)
    with refused(trial, "To choose one is a deviation"):
        draw(trial, "A", dose=20.0)
    draw(trial, "A", dose=20.0, reason=WHY, confirmed=True)
    draw(trial, "B", "C", "D", "E", "F")
    dose = trial.state.data.patients["B"].dose
    move_patient(trial, "B", cohort_at(trial.state, 50 - dose), WHY, True)
    assert sorted(each.patients for each in deviations(trial.state)) == [("A",), ("B",)]
    move_patient(trial, "B", cohort_at(trial.state, dose), WHY, True)
    assert [each.patients for each in deviations(trial.state)] == [("A",)]


def test_the_sponsors_allocation_is_entered_and_held_to_each_doses_places(start):
    trial = start(expansion={"allocation": "given"})
    with refused(trial, "sponsor's system"):
        draw(trial, "A")
    draw(trial, *"ABCD", dose=30.0)
    with refused_with(trial, "past-share", 30, total=5, places=4):
        draw(trial, "E", dose=30.0)
    assert (deviations(trial.state), trial.state.part.allocation) == ((), None)


def test_one_decision_opens_every_place_and_a_pause_holds_them(start):
    lifecycle.require_decisions(trial := start(), True)
    with refused_with(trial, "decision-required"):
        draw(trial, "A")
    with pytest.raises(InputError, match="opens all of an expansion's doses"):
        decide(trial, 20.0, WHY, True)
    decide(trial, "randomise")
    draw(trial, *"ABC")
    assert (standing(trial).to_json(), standing(trial).places) == ({"state": "open", "dose": None}, 5)
    decide(trial, "wait", WHY)
    with refused_with(trial, "would-deviate"):
        draw(trial, "D")
    draw(trial, "D", reason=WHY, confirmed=True)
    assert [each.patients for each in deviations(trial.state)] == [("D",)]


def test_a_closure_outlasts_the_later_outcomes_of_earlier_patients_but_not_a_correction(start):
    trial = start(max_patients=20, expansion={"allocation": "given"})
    draw(trial, *"ABCDEFG", dose=30.0)
    for name, dlt in zip("EFGABCD", [True] * 3 + [False] * 4, strict=True):
        update_patient(trial, name, Patient(name, dlt))
    advice = trial.state.data.recommendation(today())
    assert (advice.eliminated, advice.choices, deviations(trial.state)) == ((30,), (20,), ())
    draw(trial, "H", dose=30.0, reason=WHY, confirmed=True)
    assert [each.patients for each in deviations(trial.state)] == [("H",)]
    update_patient(trial, "G", replace(trial.state.data.patients["G"].patient, dlt=False), WHY)
    assert (trial.state.data.recommendation(today()).eliminated, deviations(trial.state)) == ((), ())


def test_a_dose_closed_in_the_escalation_is_queried_before_anything_is_drawn(trial):
    close_dose(trial, 30.0, WHY)
    parts.add_part(trial, "Expansion", expansion())
    with refused_with(trial, "closed-elsewhere", 30):
        draw(trial, "A")
    decide(trial, "randomise", WHY, True)
    assert sorted(draw(trial, *"ABCDEFGH")) == [20] * 4 + [30] * 4


@pytest.mark.parametrize(
    ("cohorts", "suggested"),
    [("10:NNN 20:NNN 30:NNT 40:TTT", [20, 30]), ("10:NNT 20:TTT", [10]), ("10:TTT", [])],
)
def test_an_expansion_starts_from_the_mtd_and_the_dose_below(cohorts, suggested):
    found = candidates(MemoryTrial(cohorts).state, today())
    assert [each.counts.dose for each in found if each.suggested] == suggested
