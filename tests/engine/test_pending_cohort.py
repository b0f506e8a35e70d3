"""Advice while the current cohort has pending outcomes and empty places."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from skbd_desktop.engine import (
    Cohort,
    History,
    Patient,
    design_from_dict,
    parse_outcomes,
    pathways,
    recommend,
)
from skbd_desktop.engine.conduct.next_move import advise
from tests.engine.samples import COMPLETE, PRACTICE, design, with_pending


def with_cohort(plan, outcomes, dose, word):
    """A last cohort in which ? is a patient who is pending."""
    patients = (Patient(f"L{k}", {"T": True, "N": False}.get(letter)) for k, letter in enumerate(word))
    return parse_outcomes(plan, outcomes).with_cohort(Cohort(dose, tuple(patients)))


@pytest.mark.parametrize(
    ("word", "action"), [("?", "wait"), ("??", "wait"), ("???", "wait"), ("T?", "de-escalate")]
)
def test_one_pending_patient_does_not_turn_the_trial_round(word, action):
    """2 of 4 and 2 of 5 de-escalate, but 2 of 6 stays. 3 of 5 and 3 of 6 both de-escalate."""
    plan = design("boin")
    history = with_cohort(plan, "1NNN 2NTT 1NNN", 20, word)
    found, tree = recommend(plan, history), pathways(plan, history, 1)
    assert (found.action, tree.root.action) == (action, action)
    assert ("not yet full" in found.reason) == (word in ("?", "??"))
    assert ("assumes-unfilled" in [note.code for note in tree.noted]) == (len(word) < 3)


@pytest.mark.parametrize(
    ("outcomes", "dose", "word", "action", "closed"),
    [
        ("", 10, "TTT?", "wait", False),
        ("", 10, "TTTT?", "stop", True),
        ("1NNNNNN", 20, "TTT?", "de-escalate", False),
        ("1NNNNNN", 20, "TTTT?", "de-escalate", True),
    ],
)
def test_a_closure_must_hold_for_the_full_cohort_too(outcomes, dose, word, action, closed):
    """Keyboard's table at 0.3 closes on 3 of 4, 4 of 5 and 4 of 6, and not on 3 of 6."""
    plan = design("keyboard", cohort_size=6)
    found = recommend(plan, with_cohort(plan, outcomes, dose, word))
    assert (found.action, dose in found.eliminated) == (action, closed)
    assert ("own-data-toxic" in [alert.code for alert in found.alerts]) == (action == "wait")


def test_a_stop_keeps_the_ground_that_its_patients_give():
    """Filled, the trial would be full. As it is, it has 3 DLTs in 4 at best."""
    plan = design("keyboard", cohort_size=6, max_patients=6)
    found = recommend(plan, with_cohort(plan, "", 10, "TTT?"))
    assert (found.stop_reason, 10 in found.eliminated) == ("toxicity", True)


def test_responses_of_the_empty_places_count_too():
    """BOIN-ET closes a dose for futility on 0 of 5 here, and 1 of 6 would keep it open."""
    plan = design("boin-et", efficacy={"target": 0.95})
    history = with_pending(parse_outcomes(plan, "1NNN 1NN"), "P05")
    assert recommend(plan, history).eliminated == ()
    assert recommend(plan, with_pending(parse_outcomes(plan, "1NNN 1NNN"), "P06")).eliminated == (10,)


NAMES = [
    "keyboard",
    "skbd",
    "boin",
    "insertion",
    "combination",
    "tepi",
    "boin-et",
    "titration",
    "backfill",
    "3+3",
]


@pytest.mark.parametrize("name", NAMES)
def test_advice_given_before_the_outcomes_is_what_every_ending_of_the_cohort_gives(name):
    plan, early = design_from_dict((COMPLETE | PRACTICE)[name] | {"max_patients": 24}), 0
    for seed in range(4):
        rng, history = np.random.default_rng(seed), History()
        while (advice := advise(plan, history, None)).dose is not None:
            history = history.with_dose(advice.dose) if advice.action == "insert" else history
            size, name = advice.size, f"{len(history.cohorts)}."
            rate = 0.1 if advice.dose == plan.start_dose else 0.55
            patients = [Patient(f"{name}{k}", *map(bool, rng.random(2) < (rate, 0.4))) for k in range(size)]

            def step(listed, history=history, dose=advice.dose):
                return advise(plan, history.with_cohort(Cohort(dose, tuple(listed))), None).step

            for count in range(1, size + 1):
                *known, last = patients[:count]
                if (said := step([*known, replace(last, dlt=None)])).action == "wait":
                    continue
                early += 1
                for more in {0, size - count}:
                    for dlts in product((False, True), repeat=1 + more):
                        rest = patients[count - 1 : count + more]
                        assert (
                            step([*known, *(replace(p, dlt=y) for p, y in zip(rest, dlts, strict=True))])
                            == said
                        )
            history = history.with_cohort(Cohort(advice.dose, tuple(patients)))
    assert early
