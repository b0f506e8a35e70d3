"""An invented study of several parts, with events, for the tests of what covers them all."""

from random import Random

from skbd_desktop.engine.data.course import Course
from skbd_desktop.engine.data.events import AdverseEvent, PartialDate
from skbd_desktop.project.actions import parts
from skbd_desktop.project.actions.courses import course_changes
from skbd_desktop.project.actions.events import event_changes
from skbd_desktop.project.trial import Trial
from tests.project.governance.helpers import MemoryTrial, ago
from tests.project.helpers import design

PARTS = (
    ("Once daily", "Days 1 to 28", {}, "10:NNN@200 20:NNN@160 30:NNT@120"),
    ("Twice daily", "Every 12 hours", {"design": "boin"}, "10:NNN@110 20:NTN@70"),
    ("Weekly", "Days 1, 8 and 15", {"design": "3+3", "doses": [100, 200, 400]}, "100:NNN@90 200:NNN@50"),
    ("With chemotherapy", "Daily, with carboplatin", {"design": "skbd"}, "10:NNN@90 20:TTN@50"),
    ("Food effect", "Daily, with a meal", {}, "10:NNN@60"),
    ("Japanese patients", "Daily, fasting", {}, ""),
)
TERMS = ("Nausea", "Fatigue", "Rash", "Neutropenia", "Diarrhoea", "Anaemia")


def study(count=2, path=None, seed=1):
    """Patients are P1, P2… through the parts in turn. P10, in the second, has died. The first is in hand."""
    trial = Trial.create(path, "Invented study", design(), "Coordinator") if path else MemoryTrial()
    for number, (name, regimen, settings, cohorts) in enumerate(PARTS[:count], 1):
        if number == 1:
            parts.describe_part(trial, name, regimen)
        else:
            parts.add_part(trial, name, design(**settings), regimen, reason=f"Amendment {number - 1}")
        MemoryTrial.given(trial, cohorts)
        _events(trial, Random(seed + number))
    trial.use_part(2)
    trial.record(event_changes(trial.state, "P10", AdverseEvent("Sepsis", 5, related=False, serious=True)))
    trial.use_part(1)
    return trial


def _events(trial, random):
    changes = []
    for name, record in trial.state.data.patients.items():
        onset = PartialDate.of(ago((ago(0) - record.patient.start_date).days - random.randint(1, 25)))
        for term in random.choices(TERMS, k=random.randint(0, 3)):
            flags = {"related": random.choice([True, False, None]), "serious": random.random() < 0.1}
            event = AdverseEvent(term, random.choice([1, 1, 2, 3]), onset, dlt=False, **flags)
            changes += event_changes(trial.state.after(changes) if changes else trial.state, name, event)
        changes += course_changes(
            trial.state, name, Course(measures=(("Cmax", record.dose * random.uniform(1, 2)),))
        )
    trial.record(changes)
