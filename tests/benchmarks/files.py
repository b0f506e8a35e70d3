"""The trial file's speed goals beside the measured figures, as a Markdown table.

Run `python -m tests.benchmarks.files`. Times are by the clock, with writing to the disk included.
The mean processor time beside them shows how much of that was waiting; on Windows it leaves out the export.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import count
from pathlib import Path

from skbd_desktop.engine import Patient, design_from_dict, recommend
from skbd_desktop.engine.wording.words import plural
from skbd_desktop.present.standing import Standing
from skbd_desktop.project.actions import parts, patients
from skbd_desktop.project.governance.notices import notices
from skbd_desktop.project.record.text import today
from skbd_desktop.project.trial import Trial

USER = "Coordinator"


def build_big_trial(path, patient_count=300, doses=20, entries=10_000):
    """Write a closed trial of ten times the usual size, with room for 60 more patients, and give its path.

    Each cohort follows a recorded recommendation. Corrections make up the number of entries: one in ten
    changes an outcome and the next changes it back, and the others are to notes.
    """
    settings = {"design": "skbd", "target": 0.3, "cohort_size": 3, "max_patients": patient_count + 60}
    design = design_from_dict(settings | {"doses": [10 * level for level in range(1, doses + 1)]})
    with Trial.create(path, "A large trial", design, USER) as trial:
        for first in range(0, patient_count, 3):
            dose = recommend(design, trial.state.history).dose
            numbers = range(first, min(first + 3, patient_count))
            cohort = [Patient(f"P{n + 1:03d}", dose >= 7 * doses and n % 4 == 0) for n in numbers]
            patients.enrol(trial, cohort, patients.Placement(dose))
        records, changes, turn = list(trial.state.data.patients.values()), [], count()
        while (room := entries - len(trial.entries) - len(changes)) > 0:
            place = (number := next(turn)) % len(records)
            old = records[place]
            if number % 9 == 0 and room > 1:
                wrong = replace(old, patient=replace(old.patient, dlt=not old.patient.dlt))
                changes += patients.record_change(design, old, wrong, "Data query")
                changes += patients.record_change(design, wrong, old, "Query withdrawn")
            else:
                records[place] = replace(old, patient=replace(old.patient, note=f"Visit {number}"))
                changes += patients.record_change(design, old, records[place], "Monitoring visit")
        trial.record(changes)
    return path


def build_parts(path, count, patient_count=300):
    """An open study whose patients are shared equally among so many parts. The last part is in hand."""
    settings = {"design": "skbd", "target": 0.3, "cohort_size": 5, "max_patients": patient_count + 60}
    design = design_from_dict(settings | {"doses": [10, 20, 30, 40, 50]})
    trial = Trial.create(path, "A study", design, USER)
    for part in range(count):
        if part:
            parts.add_part(trial, f"Schedule {part}", design, f"Regimen {part}", reason="Benchmark")
        for first in range(0, patient_count // count, 5):
            dose = recommend(design, trial.state.history).dose
            cohort = [Patient(f"P{part}-{n}", dose >= 30 and n % 4 == 0) for n in range(first, first + 5)]
            patients.enrol(trial, cohort, patients.Placement(dose), "Benchmark", True)
    return trial


def entry_in(trial):
    def enter(number):
        dose = trial.state.data.recommendation(today()).current
        patients.enrol(trial, [Patient(f"New {number}", False)], patients.Placement(dose), "Benchmark", True)
        return Standing.of(trial.state, today()).alerts

    return enter


def timed(work, repeats):
    seconds, before = [], sum(os.times()[:4])
    for number in range(repeats):
        began = time.perf_counter()
        work(number)
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), max(seconds), (sum(os.times()[:4]) - before) / repeats


def skbd(*arguments):
    command = [sys.executable, "-m", "skbd_desktop.cli", *map(str, arguments)]
    subprocess.run(
        command, check=True, capture_output=True, env=os.environ | {"SKBD_PASSPHRASE": "benchmark"}
    )


def measure(folder):
    """For each piece of work, its goal in seconds and the times taken."""
    big = build_big_trial(folder / "big.skbd")
    yield "Open the large trial for editing", 2, timed(lambda _: Trial.open(big, USER).close(), 5)
    with Trial.open(big, USER) as trial:

        def advice():
            return trial.state.data.recommendation(today())

        def enrol(number):
            patients.enrol(trial, [Patient(f"New {number}")], patients.Placement(dose), "Benchmark", True)
            advice()

        def record(number):
            patients.update_patient(trial, f"New {number}", Patient(f"New {number}", False))
            advice()

        dose = advice().dose
        yield "Enrol a patient in it, then recommend", 0.2, timed(enrol, 30)
        yield "Record an outcome in it, then recommend", 0.2, timed(record, 30)
        yield "Find its correction notices", None, timed(lambda _: list(notices(trial.state)), 3)
    for number in (1, 6):
        with build_parts(folder / f"{number}.skbd", number) as trial:
            yield (
                f"Enrol, then recommend, with 300 patients in {plural(number, 'part')}",
                0.2,
                timed(entry_in(trial), 30),
            )
    usual, identity = build_big_trial(folder / "usual.skbd", 21, 5, 0), folder / "id.p12"
    skbd("identity", identity, "--name", "Statistician")
    export = (
        "export",
        usual,
        "table",
        "-o",
        folder / "table.pdf",
        "--sign",
        identity,
        "--meaning",
        "authored",
    )
    yield "A signed table of a usual trial, from a cold `skbd export`", 2, timed(lambda _: skbd(*export), 5)


def print_table(measure):
    print("| work | goal | median | slowest | processor |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for work, goal, seconds in measure(Path(folder)):
            cells = [f"{1000 * s:,.0f} ms" if s else "" for s in (goal, *seconds)]
            print(f"| {work} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    print_table(measure)
