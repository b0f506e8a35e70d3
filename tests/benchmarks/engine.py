"""The engine's speed goals beside the measured figures, as a Markdown table.

Run `python -m tests.benchmarks.engine`, or add words to run only the rows that contain one of them. Each row
runs in a fresh process, so the engine is cold, and times are processor times on one thread.
"""

import json
import os
import resource
import subprocess
import sys
import threading
import time
from contextlib import suppress
from datetime import date, timedelta
from functools import partial

import numpy as np

from skbd_desktop import engine
from skbd_desktop.engine import Cohort, History, InputError, Patient
from skbd_desktop.engine.behaviour.survey import behaviour
from skbd_desktop.engine.catalogue import starter_settings
from skbd_desktop.engine.simulation.added_dose_cases import added_dose_cases
from skbd_desktop.engine.simulation.sample_size import sample_size
from skbd_desktop.formats.scenarios.library import scenario_sets

RATES = {"toxicity": [0.01, 0.12, 0.30, 0.41, 0.55], "efficacy": [0.1, 0.25, 0.45, 0.5, 0.5]}
MATRIX = {"toxicity": [[0.02, 0.08, 0.15, 0.3], [0.08, 0.15, 0.3, 0.45], [0.15, 0.3, 0.45, 0.6]]}
LATE = {"late_onset": {"window_days": 90}}
EXACT = {"late_onset": {"window_days": 90, "likelihood": "exact"}}
SETS = {found.key: found for found in scenario_sets()}
FIRST_DAY = date(2026, 1, 5)


def design(name, **settings):
    return engine.design_from_dict(starter_settings(name) | settings)


def every_design(doses, **settings):
    settings["doses"] = [5 + 10 * k for k in range(doses)]
    sources = [{"n": [6] * doses, "dlt": [k % 3] * doses} for k in range(8)]
    side = list(range(1, 9 if doses > 5 else 5))
    for name, extra in [
        *((name, {}) for name in ("skbd", "keyboard", "boin", "crm", "blrm", "i3+3", "tepi", "boin-et")),
        ("crm", LATE),
        ("skbd", LATE),
        ("skbd", {"insertion": {}}),
        ("keyboard", EXACT),
        ("mem", {"history": sources}),
        ("mem", {"history": sources, **EXACT}),
        ("combination", {"doses": side, "doses_b": side}),
        ("boin", {"added_dose": {"update": "hedge"}}),
        ("boin-et", {"added_dose": {"update": "hedge"}}),
    ]:
        yield design(name, **settings | extra)


def trial(plan, patients):
    """A trial that climbs the doses and then stays, at an added dose if the design gives that a prior."""
    history, rng = History(), np.random.default_rng(1)
    climb = min(len(plan.doses), patients // 6)
    for number in range(patients // 3):
        dose = plan.doses[min(number, climb - 1)]
        if plan.has_added_prior and number >= climb:
            dose -= 5
            history = history.with_dose(dose) if number == climb else history
        cohort = []
        for k in range(3 * number, 3 * number + 3):
            start, dlt = FIRST_DAY + timedelta(10 * k), number >= climb and k % 4 == 0
            cohort.append(Patient(f"P{k}", dlt, rng.random() < 0.6, start, start if dlt else None))
        history = history.with_cohort(Cohort(dose, tuple(cohort)))
    return history, FIRST_DAY + timedelta(10 * patients)


def slowest(work, doses, patients, progress):
    times = []
    for plan in every_design(doses, max_patients=patients + 30):
        history, today = trial(plan, patients)
        began = time.process_time()
        work(plan, history, as_of=today)
        times.append(time.process_time() - began)
    return max(times)


def fixed_scenarios(progress, name="skbd", **settings):
    engine.simulate(
        design(name, **settings), SETS["zhao-target-20"].scenarios + SETS["zhao-target-30"].scenarios
    )


def random_study(progress):
    for doses in (5, 6):
        for target in (0.2, 0.3):
            settings = {"target": target, "doses": list(range(1, doses + 1))}
            scenarios = engine.random_scenarios(design("skbd", **settings), 1_000, progress=progress)
            for name in ("skbd", "keyboard"):
                engine.simulate(design(name, **settings), scenarios, method="exact", progress=progress)


def sampled(name, trials, progress, scenario=RATES, **settings):
    scenarios = [engine.scenario_from_dict(scenario)]
    engine.simulate(
        design(name, **settings), scenarios, method="monte-carlo", trials=trials, progress=progress
    )


def titration(progress):
    scenarios = SETS["zhao-target-20"].scenarios + SETS["zhao-target-30"].scenarios
    engine.simulate(
        design("skbd", titration={}, window_days=28), scenarios, method="exact", progress=progress
    )


def insertion(trials, progress, name="skbd"):
    sampled(name, trials, progress, SETS["zhao-insertion"].scenarios[0].to_dict(), insertion={})


def added_dose(name, update, progress):
    cases = SETS["yamada-efficacy"]
    plan = design(name, **cases.settings[1], max_patients=30, added_dose={"update": update})
    history = engine.parse_outcomes(plan, cases.outcomes)
    options = {"next_dose": cases.next_dose, "method": "monte-carlo", "progress": progress}
    engine.simulate(plan, cases.scenarios[1:2], history, **options)


def random_cases(progress):
    plan = design("boin-et", **SETS["yamada-efficacy"].settings[0], added_dose={"update": "hedge"})
    added_dose_cases(plan, progress=progress)


def exact(doses, patients, progress):
    plan = design("skbd", doses=list(range(1, doses + 1)), max_patients=patients)
    scenario = engine.scenario_from_dict({"toxicity": np.linspace(0.05, 0.6, doses).tolist()})
    with suppress(InputError):
        engine.simulate(plan, [scenario], method="exact", progress=progress)


def expansion(progress):
    plan = design("expansion", doses=[1, 2, 3, 4], max_patients=80)
    engine.simulate(plan, engine.random_scenarios(plan, 20), method="exact", progress=progress)


def expansion_size(_):
    sample_size(design("expansion", doses=[1, 2, 3, 4]))


def surveyed(doses, patients, progress):
    behaviour(design("skbd", doses=list(range(1, doses + 1)), max_patients=patients), progress)


TREE = partial(engine.pathways, cohorts=3)
ROWS = {
    "20 scenarios, exact": (0.25, fixed_scenarios),
    "CRM, 20 scenarios, exact": (0.5, partial(fixed_scenarios, name="crm")),
    "BLRM, 20 scenarios, exact": (5, partial(fixed_scenarios, name="blrm")),
    "BLRM on doubling doses, 20 scenarios, exact": (
        5,
        partial(fixed_scenarios, name="blrm", doses=[10, 20, 40, 80, 160]),
    ),
    "TITE-CRM, 10,000 trials": (3, partial(sampled, "crm", 10_000, **LATE)),
    "Expansion, 4 doses of 20 patients, 20 scenarios, exact": (0.2, expansion),
    "Expansion, 4 doses, the sample size": (None, expansion_size),
    "Random study: 4 settings × 1,000 scenarios × 2 designs, exact": (15, random_study),
    "Shared Keyboard, 1,000,000 trials": (10, partial(sampled, "skbd", 1_000_000)),
    "TITE-SKBD, 10,000 trials": (0.14, partial(sampled, "skbd", 10_000, **LATE)),
    "TITE-SKBD, 200,000 trials": (None, partial(sampled, "skbd", 200_000, **LATE)),
    "MEM-TITE-Keyboard, exact likelihood, 10,000 trials": (None, partial(sampled, "mem", 10_000, **EXACT)),
    "Ins-SKBD, 10,000 trials": (0.45, partial(insertion, 10_000)),
    "Ins-SKBD, 200,000 trials": (None, partial(insertion, 200_000)),
    "TITE-BOIN, 10,000 trials": (0.5, partial(sampled, "boin", 10_000, **LATE)),
    "BF-BOIN, 10,000 trials": (2, partial(sampled, "boin", 10_000, window_days=90, backfill={})),
    "ADM, 10,000 trials": (3, partial(insertion, 10_000, name="boin")),
    "Titration, 20 scenarios, exact, with durations": (0.5, titration),
    "Keyboard combination, 10,000 trials": (2, partial(sampled, "combination", 10_000, scenario=MATRIX)),
    "TEPI, 10,000 trials": (2, partial(sampled, "tepi", 10_000)),
    "BOIN-ET, 10,000 trials": (2, partial(sampled, "boin-et", 10_000)),
    "iBOIN-ET, fixed skeleton, 10,000 trials": (2, partial(added_dose, "boin-et", "fixed")),
    "iBOIN, refitted skeleton, 10,000 trials": (10, partial(added_dose, "boin", "hedge")),
    "iBOIN-ET, refitted skeleton, 10,000 trials": (10, partial(added_dose, "boin-et", "hedge")),
    "iBOIN-ET, refitted skeleton, 10,000 random cases": (10, random_cases),
    "The whole-trial table and the extremes": (0.5, partial(surveyed, 5, 30)),
    "The same by search, past the budget: 8 doses and 48 patients": (None, partial(surveyed, 8, 48)),
    "Exact, 8 doses and 48 patients": (None, partial(exact, 8, 48)),
    "Refusing an exact run of 12 doses and 90 patients": (1, partial(exact, 12, 90)),
    "Slowest recommendation, 30 patients and 5 doses": (0.2, partial(slowest, engine.recommend, 5, 30)),
    "Slowest recommendation, 300 patients and 20 doses": (0.2, partial(slowest, engine.recommend, 20, 300)),
    "Slowest tree three cohorts deep": (0.3, partial(slowest, TREE, 5, 18)),
}
GOALS = {"memory": 500, "gap": 0.4, "held": 0.04}


def measure(work):
    """The time, the peak memory in MB, the longest gap between progress calls, and the longest GIL hold."""
    calls, ticks, done = [], [], threading.Event()

    def tick():
        while not done.wait(0.005):
            ticks.append(time.process_time())

    ticker = threading.Thread(target=tick)
    ticker.start()
    began = time.process_time()
    own_figure = work(lambda share: calls.append(time.process_time()))
    ended = time.process_time()
    done.set()
    ticker.join()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "time": own_figure or ended - began,
        "memory": peak / (2**20 if sys.platform == "darwin" else 2**10),
        "gap": np.diff([began, *calls, ended]).max() if calls else None,
        "held": np.diff([began, *ticks, ended]).max(),
    }


def cell(value, goal, text):
    return "" if value is None else text.format(value) + (" (missed)" if goal and value > goal else "")


def main(words):
    print("| work | goal | time | peak memory (trials: 500 MB) | progress gap (0.4 s) | GIL held (0.04 s) |")
    print("|---|---|---|---|---|---|")
    for name, (goal, _) in ROWS.items():
        if words and not any(word in name for word in words):
            continue
        command = [sys.executable, "-m", __spec__.name, "--row", name]
        output = subprocess.check_output(command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
        found = json.loads(output)
        cells = [
            cell(goal, None, "{:g} s"),
            cell(found["time"], goal, "{:.2f} s"),
            cell(found["memory"], GOALS["memory"] if "trials" in name else None, "{:.0f} MB"),
            cell(found["gap"], GOALS["gap"], "{:.2f} s"),
            cell(found["held"], GOALS["held"], "{:.3f} s"),
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--row"]:
        print(json.dumps(measure(ROWS[sys.argv[2]][1])))
    else:
        main(sys.argv[1:])
