"""The writers that `kill` kills. They act at random, and report what they will record and have recorded."""

import random
from dataclasses import replace
from pathlib import Path

from skbd_desktop.engine import InputError, Patient
from skbd_desktop.engine.data.events import AdverseEvent
from skbd_desktop.formats import ReadOptions, table_from_text
from skbd_desktop.project.actions import (
    courses,
    decisions,
    doses,
    event_import,
    events,
    importing,
    lifecycle,
    patients,
)
from skbd_desktop.project.actions.exports import record_export
from skbd_desktop.project.record.errors import FileProblem
from skbd_desktop.project.storage.backups import list_backups
from skbd_desktop.project.trial import Trial
from skbd_desktop.reports.publishing.publish import Prepared, deliver

WHY = "Stress test"


def anyone(trial, rng):
    return rng.choice(
        [record.patient for record in trial.state.data.patients.values()] or [Patient("Nobody")]
    )


def new_ids(trial):
    return [f"P{trial.state.head.seq}-{number}" for number in range(3)]


def export(trial, rng):
    """A signed document, large enough to take a while."""
    record_export(trial, "table", {Path("table.pdf"): rng.randbytes(200_000)}, "Chair", "", "approved")


def decide(trial, rng):
    decisions.decide(trial, rng.choice([1.0, 1.0, 2.0, "wait", "stop"]), WHY, confirmed=True)


def meet(trial, rng):
    decisions.close_meeting(trial, ["Chair"], "Minutes", 1.0, WHY, confirmed=True)


def enrol(trial, rng):
    patients.enrol(trial, list(map(Patient, new_ids(trial))), patients.Placement(1.0), WHY, confirmed=True)


def outcome(trial, rng):
    patient = anyone(trial, rng)
    patients.update_patient(trial, patient.id, replace(patient, dlt=rng.random() < 0.1), WHY)


def adverse_event(trial, rng):
    events.record_event(trial, anyone(trial, rng).id, AdverseEvent(f"Term {trial.state.head.seq}", 2), WHY)


def withdraw(trial, rng):
    courses.withdraw(trial, anyone(trial, rng).id, None, WHY, evaluable=False)


def close_or_reopen(trial, rng):
    (doses.reopen_dose if doses.reopenable(trial.state) else doses.close_dose)(trial, 3.0, WHY)


def import_patients(trial, rng):
    rows = "".join(f"{name},{len(trial.state.data.cohorts) + 1},1,no\n" for name in new_ids(trial))
    table = table_from_text(f"patient,cohort,dose,dlt\n{rows}", "list.csv")
    importing.import_patients(
        trial, importing.plan_list(trial.state, importing.recall_list(trial.state, table, ReadOptions())), WHY
    )


def import_events(trial, rng):
    rows = "".join(f"{anyone(trial, rng).id},Term {name},3\n" for name in new_ids(trial))
    table = table_from_text(f"patient,term,grade\n{rows}", "events.csv")
    event_import.import_events(trial, event_import.plan_events(trial.state, table, ReadOptions()), WHY)


def details(trial, rng):
    lifecycle.set_details(trial, {"dlt_definition": f"Version {trial.state.head.seq}"}, WHY)


ACTIONS = (
    *(export, decide, meet, enrol, outcome, adverse_event, withdraw, close_or_reopen),
    *(import_patients, import_events, details),
)


def write(path, seed, pipe):
    class Announcing(Trial):
        def _write(self, changes, state):
            assert self.state is before, "an action took two transactions"
            pipe.send(("begun", self.state.head.seq + len(changes)))
            return super()._write(changes, state)

    rng = random.Random(seed)
    pipe.send(("ready",))
    while True:
        with Announcing.open(path, "Writer") as trial:
            for action in rng.choices(ACTIONS, k=rng.randint(5, 40)):
                before = trial.state
                try:
                    action(trial, rng)
                except FileProblem:
                    raise
                except InputError:
                    assert trial.state is before, "a refused action recorded something"
                if trial.state is not before:
                    pipe.send(("done", trial.state.head.seq, trial.state.head.hash, action.__name__))


def keep_exporting(path, seed, pipe):
    """Drafts and signed pairs of files, each under a new name."""
    rng = random.Random(seed)
    with Trial.open(path, "Writer") as trial:
        while True:
            signer, name = rng.choice(["", "Chair"]), f"{trial.state.head.seq}.csv"
            names = (name, f"{name}.p7s") if signer else (name,)
            deliver(
                trial, Prepared("table", {path.with_name(n): rng.randbytes(20_000) for n in names}, signer)
            )
            pipe.send(("done", name))


def keep_restoring(path, seed, pipe):
    rng = random.Random(seed)
    while True:
        with Trial.open(path, "Writer") as trial:
            details(trial, rng)
            # Going back along the file's own line gives up entries knowingly, so no copy is to be reported.
            backups = [each for each in list_backups(path) if each.is_within(trial.entries)]
        Trial.restore(path, rng.choice(backups).path, "Writer").close()
        pipe.send(("done",))
