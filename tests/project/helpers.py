"""Making trials for tests."""

import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from skbd_desktop.engine import InputError, Patient, design_from_dict, parse_outcomes, recommend
from skbd_desktop.formats import ReadOptions, table_from_text
from skbd_desktop.project.actions import patients
from skbd_desktop.project.actions.decisions import decide
from skbd_desktop.project.actions.importing import plan_list, recall_list
from skbd_desktop.project.governance.enrolment import enrolment
from skbd_desktop.project.record.text import today
from skbd_desktop.project.storage import store

SETTINGS = {
    "design": "keyboard",
    "target": 0.3,
    "doses": [10, 20, 30, 40],
    "cohort_size": 3,
    "max_patients": 30,
}


def design(**changes):
    return design_from_dict(SETTINGS | changes)


def treat(trial, outcomes, reason="", confirmed=False, decided=False):
    """Enrol the cohorts of an outcome string, each `decided` first or not. The patients are P01, P02…"""
    known = len(trial.state.history.cohorts)
    for cohort in parse_outcomes(trial.state.design, outcomes, trial.state.history).cohorts[known:]:
        if decided:
            decide(trial, cohort.dose, reason, confirmed)
        placement = patients.Placement(cohort.dose, backfill=cohort.backfill)
        patients.enrol(trial, cohort.patients, placement, reason, confirmed)
    return trial.state


def enrol_one(trial, dose, reason="", confirmed=False, **placement):
    patient = Patient(f"X{len(trial.entries)}")
    return patients.enrol(trial, [patient], patients.Placement(dose, **placement), reason, confirmed)


def advice(trial):
    return recommend(trial.state.design, trial.state.history, today())


def standing(trial):
    return enrolment(trial.state, trial.state.data.recommendation(today()))


def plan(trial, rows, header="patient,cohort,dose,dlt", **options):
    """`rows` has a space between rows."""
    table = table_from_text("\n".join([header, *rows.split()]), "list.csv")
    return plan_list(trial.state, recall_list(trial.state, table, ReadOptions(**options)))


def events(trial, count):
    return [entry.event for entry in trial.entries[-count:]]


@contextmanager
def refused(trial, match, kind=InputError):
    """The block must raise, and leave both the file and the open trial as they were."""
    contents, state = trial.path.read_bytes(), trial.state
    with pytest.raises(kind, match=match):
        yield
    assert trial.path.read_bytes() == contents
    assert trial.state is state


def edit(path, script):
    """Change a file as someone with a database tool would."""
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def interrupt_a_write(path):
    """Leave the file half written, with its journal, as a crash in mid-commit does."""
    whole = path.read_bytes()
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.executescript(
            "PRAGMA cache_size = 1; BEGIN; DELETE FROM audit;"
            "INSERT INTO attachments VALUES ('x', zeroblob(500000))"
        )
        halfway = {file: file.read_bytes() for file in (path, store.journal_of(path))}
    assert halfway[path] != whole
    for file, data in halfway.items():
        file.write_bytes(data)


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def python(code, *arguments, **options):
    """Start a child process."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(command, cwd=Path(__file__).parents[2], text=True, **options)
