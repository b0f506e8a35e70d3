"""An invented study: an escalation, and then an expansion of two of its doses."""

from datetime import timedelta

from skbd_desktop.engine import design_from_dict
from skbd_desktop.engine.data.events import AdverseEvent
from skbd_desktop.project.actions import parts
from skbd_desktop.project.actions.events import record_event
from skbd_desktop.project.actions.importing import import_patients
from skbd_desktop.project.record.text import today
from skbd_desktop.project.trial import Trial
from tests.project.helpers import design, plan, treat

SETTINGS = {
    "design": "expansion",
    "target": 0.3,
    "doses": [20, 30],
    "max_patients": 40,
    "window_days": 28,
    "expansion": {"allocation": "given"},
}
ARMS = ("NNENNTNENN??", "NEENTBNENN?")
"""At 20 mg, 1 DLT and 2 responses in 10, with 2 pending. At 30 mg, 2 DLTs and 4 responses in 10, with 1."""
_CELLS = {"N": "no,no", "T": "yes,no", "E": "no,yes", "B": "yes,yes", "?": ","}


def expansion(**changes):
    return design_from_dict(SETTINGS | changes)


def fill(trial, arms=ARMS):
    """Import one patient at each dose in turn. Those at the first dose are A1, A2…, and at the second B1…"""
    turns = sorted((k, level, letter) for level, arm in enumerate(arms) for k, letter in enumerate(arm))
    rows = []
    for cohort, (k, level, letter) in enumerate(turns, 1):
        start = today() - timedelta(len(turns) - cohort + (2 if letter == "?" else 40))
        dose = trial.state.design.doses[level]
        rows.append(f"{'ABCD'[level]}{k + 1},{cohort},{dose:g},{_CELLS[letter]},{start}")
    import_patients(trial, plan(trial, " ".join(rows), "patient,cohort,dose,dlt,response,start_date"))
    return trial


def alone(path, arms=ARMS, **changes):
    trial = Trial.create(path, "Invented expansion", expansion(**changes), "Coordinator")
    return fill(trial, arms) if arms else trial


def after_escalation(path, regimen="Once daily", arms=ARMS, **changes):
    """With the expansion in hand. One patient at 20 mg and two at 30 mg have had events of grade 3."""
    trial = Trial.create(path, "Invented study", design(), "Coordinator")
    treat(trial, "1NNN 2NNN 3NNT 3NNN")
    first = ("Escalation", regimen)
    parts.add_part(trial, "Expansion", expansion(**changes), "Once daily", reason="Amendment 1", first=first)
    fill(trial, arms)
    for patient, grade in (("A1", 2), ("A6", 3), ("B5", 3), ("B5", 3), ("B6", 3)):
        number = len(trial.entries)
        record_event(trial, patient, AdverseEvent(f"Event {number}", grade, related=False))
    return trial
