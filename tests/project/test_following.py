"""A trial that does as it is advised is never queried."""

from random import Random

import pytest

from skbd_desktop.engine import Patient
from skbd_desktop.project.actions.decisions import decide
from skbd_desktop.project.actions.outcomes import awaiting, record_outcomes
from skbd_desktop.project.actions.patients import enrol, update_patient
from skbd_desktop.project.governance.deviations import deviations
from skbd_desktop.project.governance.placing import Placement, offer
from skbd_desktop.project.record.text import today
from skbd_desktop.project.storage import store
from tests.project.helpers import standing, treat

SEEDS = range(2)
DESIGNS = [
    {"start_dose": 30},
    {"design": "3+3", "three_plus_three": {"six_at_mtd": True}},
    {"design": "boin", "titration": {}},
    {"design": "skbd", "insertion": {}},
    {"design": "combination", "doses_b": [1, 2, 3], "excluded": [[40, 3]]},
    {"design": "boin-et", "efficacy": {"target": 0.5}},
    {"design": "tepi", "efficacy": {"target": 0.4}},
]


@pytest.mark.parametrize("settings", DESIGNS, ids=lambda settings: settings.get("design", "keyboard"))
def test_following_the_advice_takes_no_reason_and_no_confirmation(new_trial, monkeypatch, settings):
    monkeypatch.setattr(store, "append", lambda *arguments: None)
    for seed in SEEDS:
        trial, random = new_trial(**settings, max_patients=18), Random(seed)
        responses = trial.state.design.records_response
        while (advice := trial.state.data.recommendation(today())).dose is not None:
            decided = advice.proposal or random.random() < 0.7
            if decided:
                decide(trial, advice.dose)
            known = len(trial.state.data.patients)
            people = [Patient(f"P{known + number}") for number in range(advice.cohort_size)]
            for some in [[each] for each in people] if decided else [people]:
                place = offer(trial.state, trial.state.data.recommendation(today()), fill=False).placement
                assert place.dose == advice.dose
                enrol(trial, some, place)
            outcomes = [
                Patient(r.patient.id, random.random() < 0.25, random.random() < 0.4 if responses else None)
                for r in awaiting(trial.state)
            ]
            record_outcomes(trial, outcomes)
        assert (advice.action, deviations(trial.state)) == ("stop", ())


def test_a_decision_to_return_to_a_dose_outlasts_its_first_patient_but_not_a_new_dlt(trial):
    treat(trial, "1NNN 2TT 1NNN")
    decide(trial, 20.0)
    enrol(trial, [Patient("A")], Placement(20.0))
    assert (trial.state.data.recommendation(today()).dose, standing(trial).dose) == (10, 20)
    for name in ("P01", "P02"):
        update_patient(trial, name, Patient(name, True), "Reread")
    assert standing(trial).lapsed
