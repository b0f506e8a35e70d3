"""Simulation results, kept in the trial file with their inputs."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ..engine import InputError, Simulation
from ..engine.simulation.added_dose_cases import AddedDoseCases
from ..engine.simulation.sensitivity import Sweep
from .audit import Change, Event
from .data import TrialData
from .state import StoredStudy, TrialState
from .text import storable
from .trial import Trial


@dataclass(frozen=True)
class Study:
    """A `comparison` has a label for each of its simulations, the trial's own design first. A `sweep` and
    the added-dose `cases` have their own results. `inputs` is whatever else is needed to set the study up
    again."""

    kind: Literal["comparison", "sweep", "cases"]
    title: str
    labels: tuple[str, ...] = ()
    simulations: tuple[Simulation, ...] = ()
    sweep: Sweep | None = None
    cases: AddedDoseCases | None = None
    from_data: bool = False
    inputs: Mapping[str, Any] = field(default_factory=dict)


def study_change(study: Study) -> Change:
    """The study packed for keeping. This is slow for a large one, so a window does it in its worker."""
    content = {
        "labels": study.labels,
        "simulations": [simulation.to_json() for simulation in study.simulations],
        "sweep": study.sweep and study.sweep.to_json(),
        "cases": study.cases and study.cases.to_json(),
        "inputs": study.inputs,
    }
    # Encoded piece by piece: the one-shot encoder would hold up other threads until it had finished.
    packed = zlib.compress("".join(json.JSONEncoder().iterencode(content)).encode())
    return Change(
        Event.SIMULATED,
        storable(study.title),
        new={"kind": study.kind, "from_data": study.from_data},
        attachment=packed,
    )


def keep_study(trial: Trial, change: Change, computed_on: TrialData) -> TrialState:
    """Keep a packed study, unless the trial has changed under it."""
    data = trial.state.data
    if data.design != computed_on.design or (
        change.new and change.new["from_data"] and data.history != computed_on.history
    ):
        raise InputError(
            "The trial changed while this was being worked out, so the result was not kept. Run it again."
        )
    return trial.record([change])


def load_study(trial: Trial, stored: StoredStudy) -> Study:
    """Safe to call from a worker."""
    content = json.loads(zlib.decompress(trial.attachment(stored.entry.attachment)))
    return Study(
        stored.entry.new["kind"],
        stored.title,
        tuple(content["labels"]),
        tuple(map(Simulation.from_json, content["simulations"])),
        content["sweep"] and Sweep.from_json(content["sweep"]),
        content["cases"] and AddedDoseCases.from_json(content["cases"]),
        stored.from_data,
        content["inputs"],
    )


def planning_study(state: TrialState) -> StoredStudy | None:
    """The latest comparison that is of the present design, from a blank trial."""
    fitting = (
        s
        for s in reversed(state.studies)
        if s.kind == "comparison" and not s.from_data and not s.stale(state)
    )
    return next(fitting, None)
