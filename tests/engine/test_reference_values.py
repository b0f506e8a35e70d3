"""Values from the papers' tables, from runs of the R packages, and from an independent implementation.

Each line of `cases/` names its source. `expect` is a part of the result's JSON, and `any_of` accepts a tie.
"""

import csv
import json
from datetime import date
from itertools import groupby
from pathlib import Path

import pytest

from skbd_desktop import engine

CASES = {
    f"{path.stem}-{number}": json.loads(line)
    for path in sorted(Path(__file__).with_name("cases").glob("*.jsonl"))
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
}
COMMANDS = {"next": engine.recommend, "select": engine.select, "table": engine.decision_table}


def patient(row):
    start, onset = (date.fromisoformat(row[key]) if row[key] else None for key in ("start_date", "dlt_date"))
    return engine.Patient(row["patient"], {"yes": True, "no": False}.get(row["dlt"]), None, start, onset)


def result(case):
    design, options = engine.design_from_dict(case["design"]), dict(case.get("options", {}))
    history = engine.parse_outcomes(design, case.get("outcomes", ""))
    rows = csv.DictReader(case.get("patients", "").splitlines())
    for (_, dose), cohort in groupby(rows, lambda row: (row["cohort"], row["dose"])):
        history = history.with_cohort(engine.Cohort(float(dose), tuple(map(patient, cohort))))
    if "as_of" in options:
        options["as_of"] = date.fromisoformat(options["as_of"])
    if case["command"] == "simulate":
        return engine.simulate(
            design, [*map(engine.scenario_from_dict, case["scenarios"])], history, **options
        )
    return COMMANDS[case["command"]](design, history, **options)


def check(expected, actual, tolerances, name=""):
    if isinstance(expected, dict) and "any_of" in expected:
        assert actual in expected["any_of"], name
    elif isinstance(expected, dict):
        for key, value in expected.items():
            check(value, actual[key], tolerances, key)
    elif isinstance(expected, list):
        for pair in zip(expected, actual, strict=True):
            check(*pair, tolerances, name)
    else:
        assert actual == pytest.approx(expected, abs=tolerances.get(name, tolerances.get("*", 1e-6))), name


@pytest.mark.parametrize("name", CASES)
def test_reference_value(name):
    case = CASES[name]
    tolerance = case.get("tolerance", {})
    actual = json.loads(json.dumps(result(case).to_json(), allow_nan=False))
    check(case["expect"], actual, tolerance if isinstance(tolerance, dict) else {"*": tolerance})
