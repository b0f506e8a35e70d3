"""Values from the papers' tables, from runs of the R packages, and from an independent implementation.

Each line of `cases/` names its source. `expect` is a part of the result's JSON, and `any_of` accepts a tie.
`codes` wants those alerts among the ones given, or none if it is empty.
"""

import csv
import json
from datetime import date
from itertools import groupby
from pathlib import Path

import pytest

from skbd_desktop import engine
from skbd_desktop.engine.behaviour.survey import behaviour
from skbd_desktop.engine.data.events import AdverseEvent, PartialDate

CASES = {
    f"{path.stem}-{number}": json.loads(line)
    for path in sorted(Path(__file__).with_name("cases").glob("*.jsonl"))
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
}
COMMANDS = {
    "next": engine.recommend,
    "select": engine.select,
    "table": engine.decision_table,
    "behaviour": lambda design, _: behaviour(design),
}


def patient(row):
    start, onset = (
        date.fromisoformat(row[key]) if row.get(key) else None for key in ("start_date", "dlt_date")
    )
    dlt = {"yes": True, "no": False}.get(row["dlt"])
    return engine.Patient(row["patient"], dlt, None, start, onset, row.get("evaluable") != "no")


def event(row):
    flags = {key: row[key] == "yes" for key in ("related", "serious", "dlt")}
    return AdverseEvent(row["term"], int(row["grade"]), PartialDate.fromisoformat(row["onset_date"]), **flags)


def result(case):
    design, options = engine.design_from_dict(case["design"]), dict(case.get("options", {}))
    history = engine.parse_outcomes(design, case.get("outcomes", ""))
    rows = csv.DictReader(case.get("patients", "").splitlines())
    for (_, dose, backfill), cohort in groupby(rows, lambda r: (r["cohort"], r["dose"], r.get("backfill"))):
        history = history.with_cohort(
            engine.Cohort(float(dose), tuple(map(patient, cohort)), backfill == "yes")
        )
    for row in csv.DictReader(case.get("events", "").splitlines()):
        history = history.with_patient(row["patient"], events=(event(row),))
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
    elif isinstance(expected, dict) and "codes" in expected:
        given = {alert["code"] for alert in actual}
        assert given >= set(expected["codes"]) if expected["codes"] else not given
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
