"""A site that gives each arriving patient the offered place is never queried, under rules together."""

from dataclasses import replace
from datetime import timedelta
from random import Random

import pytest

from skbd_desktop.engine import Patient
from skbd_desktop.project.actions.decisions import decide
from skbd_desktop.project.actions.outcomes import record_outcomes
from skbd_desktop.project.actions.patients import enrol
from skbd_desktop.project.governance.deviations import deviations
from skbd_desktop.project.governance.placing import offer
from skbd_desktop.project.record.text import today
from tests.clock import Clock
from tests.project.governance.helpers import LATE_ONSET, MemoryTrial

BOTH = {"titration": {}, "backfill": {"cap": 5, "needs_response": False}}
DESIGNS = {
    "3+3": {"window_days": 90, "titration": {"highest_dose": 10}, "three_plus_three": {"six_at_mtd": True}},
    "boin": LATE_ONSET,
    "keyboard": LATE_ONSET,
    "crm": LATE_ONSET,
    "blrm": {"window_days": 90},
}
SEED = 0
RATES = {10: 0.02, 20: 0.1, 30: 0.3, 40: 0.5}


def run_site(name, seed, decides, clock):
    """A patient comes every 23 days. Gives the ways in which they were placed."""
    trial = MemoryTrial(design=name, max_patients=10, **BOTH | DESIGNS[name])
    random, to_come, placed = Random(seed), [], set()
    while (advice := trial.advice).action != "stop":
        usual = offer(trial.state, advice)
        place = usual.placement
        if usual.places and place.leads:
            assert (place.dose, usual.places) == (advice.dose, advice.cohort_size)
            if decides:
                decide(trial, advice.dose)
        elif usual.places and place.backfill:
            assert (advice.action, place.dose) == ("wait", advice.backfill_open[-1])
        elif not usual.places:
            assert (advice.action, advice.backfill_open) == ("wait", ())
        if usual.places:
            patient = Patient(f"P{len(trial.state.data.patients)}", start_date=today())
            enrol(trial, [patient], place)
            placed.add("backfill" if place.backfill else "leads" if place.leads else "joins")
            dlt = random.random() < RATES[place.dose]
            known = today() + timedelta(random.randrange(1, 90) if dlt else 90)
            to_come.append((known, replace(patient, dlt=dlt, dlt_date=known if dlt else None)))
        clock.days += 23
        if come := [patient for known, patient in to_come if known <= today()]:
            record_outcomes(trial, come)
            to_come = [each for each in to_come if each[1] not in come]
    assert not deviations(trial.state)
    return placed


@pytest.mark.parametrize("decides", [False, True])
@pytest.mark.parametrize("name", DESIGNS)
def test_the_offered_place_takes_no_reason_and_no_confirmation(monkeypatch, name, decides):
    assert run_site(name, SEED, decides, Clock(monkeypatch)) == {"leads", "joins", "backfill"}
