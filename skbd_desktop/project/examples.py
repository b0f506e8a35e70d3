"""The bundled example trials. Each is entered afresh, action by action, so that it has a real audit trail."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from ..bundled import RESOURCES
from ..engine import Design, Patient, design_from_dict, parse_outcomes
from . import patients
from .text import today
from .trial import Trial

_AUTHOR = "Example coordinator"


@dataclass(frozen=True, eq=False)
class Example:
    """In its file, `outcomes` is an outcome string whose last `pending` patients have no outcome yet.

    `departures` gives reasons by cohort number. `days_ago` dates each patient's first dose, and `dlt_days`
    each DLT after it, so that a late-onset example is in mid-course on whatever day it is opened.
    """

    key: str
    title: str
    about: str
    design: Design
    script: Mapping[str, Any]


@cache
def examples() -> tuple[Example, ...]:
    found = []
    for path in (RESOURCES / "examples").glob("*.toml"):
        script = tomllib.loads(path.read_text(encoding="utf-8"))
        found.append(
            Example(path.stem, script["title"], script["about"], design_from_dict(script["design"]), script)
        )
    return tuple(sorted(found, key=lambda example: example.script["position"]))


def create_example(example: Example, path: Path, user: str) -> Trial:
    """A new trial file holding the example, open for editing as `user`."""
    script, history = example.script, parse_outcomes(example.design, example.script["outcomes"])
    known = sum(len(cohort.patients) for cohort in history.cohorts) - script.get("pending", 0)
    days_ago, dlt_days, number = iter(script.get("days_ago", ())), iter(script.get("dlt_days", ())), 0
    with Trial.create(path, example.title, example.design, _AUTHOR, example.about) as trial:
        for position, cohort in enumerate(history.cohorts, 1):
            enrolled: list[Patient] = []
            for patient in cohort.patients:
                number += 1
                start = _before(next(days_ago, None))
                onset = start + timedelta(next(dlt_days)) if start and patient.dlt else None
                patient = replace(patient, start_date=start, dlt_date=onset)
                enrolled.append(
                    patient if number <= known or patient.dlt else replace(patient, dlt=None, response=None)
                )
            reason = script.get("departures", {}).get(str(position), "")
            patients.enrol(
                trial, enrolled, patients.Placement(cohort.dose), reason, as_of=enrolled[0].start_date
            )
    return Trial.open(path, user)


def _before(days: int | None) -> date | None:
    return None if days is None else today() - timedelta(days)
