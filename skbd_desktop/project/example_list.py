"""The bundled example trials, as their files describe them. Listing them does not load the engine."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..bundled import RESOURCES


@dataclass(frozen=True, eq=False)
class Example:
    """In its file, `outcomes` is an outcome string whose last `pending` patients have no outcome yet.

    `departures` gives reasons by cohort number. `days_ago` dates each patient's first dose, and `dlt_days`
    each DLT after it, so that a late-onset example is in mid-course on whatever day it is opened.
    """

    key: str
    title: str
    about: str
    script: Mapping[str, Any]


@cache
def examples() -> tuple[Example, ...]:
    found = []
    for path in (RESOURCES / "examples").glob("*.toml"):
        script = tomllib.loads(path.read_text(encoding="utf-8"))
        found.append(Example(path.stem, script["title"], script["about"], script))
    return tuple(sorted(found, key=lambda example: example.script["position"]))
