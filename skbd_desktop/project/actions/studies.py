"""Simulation results, kept in the trial file with their inputs."""

import json
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal

from ...engine import Design, InputError, Simulation
from ...engine.data.errors import Progress, no_progress, part_of
from ...engine.simulation.added_dose_cases import AddedDoseCases
from ...engine.simulation.sensitivity import Sweep
from ..record.audit import Change, Event
from ..record.data import TrialData
from ..record.entries import StoredSimulation
from ..record.state import TrialState
from ..record.text import storable
from ..trial import Trial

_PIECES_AT_ONCE = 20_000


@dataclass(frozen=True)
class SimulationStudy:
    """A `comparison` has a label for each of its simulations, the trial's own design first. A `sweep` and
    the added-dose `cases` have their own results. `inputs` is whatever else is needed to set the study up
    again. A `published` study was run in a paper's setting, and not the trial's."""

    kind: Literal["comparison", "sweep", "cases"]
    title: str
    labels: tuple[str, ...] = ()
    simulations: tuple[Simulation, ...] = ()
    sweep: Sweep | None = None
    cases: AddedDoseCases | None = None
    from_data: bool = False
    inputs: Mapping[str, Any] = field(default_factory=dict)
    published: bool = False

    @classmethod
    def of_sweep(cls, sweep: Sweep) -> "SimulationStudy":
        if sweep.goal is None:
            return cls("sweep", f"Sweep of {sweep.label}", sweep=sweep)
        return cls("sweep", f"Patients for {sweep.goal:g}% correct selection", sweep=sweep)

    @property
    def runs(self) -> tuple[Simulation, ...]:
        """The simulations of a comparison or a sweep."""
        return self.sweep.simulations if self.sweep else self.simulations

    def settings_of(self, scenario: int) -> Mapping[str, Any]:
        """The design settings that one of its scenarios was published with."""
        return self.inputs["settings"][scenario] if "settings" in self.inputs else {}


def own_label(design: Design, others: Sequence[tuple[str, Design]], mark: str) -> str:
    """A design's title, with `mark` if one of the named designs beside it has the same."""
    return design.title + (f" ({mark})" if any(name == design.title for name, _ in others) else "")


def comparison(
    designs: Sequence[tuple[str, Design]],
    run: Callable[[Design, Progress], Simulation],
    progress: Progress,
    retry: bool = False,
) -> SimulationStudy:
    """Named designs side by side. Any but the first that cannot be run is left out, with a note.

    A caller who can `retry` by another method is told if that is the obstacle.
    """
    runs, notes = {}, []
    for number, (name, design) in enumerate(designs):
        try:
            runs[name] = run(design, part_of(progress, number, len(designs)))
        except InputError as error:
            if not number:
                raise
            if retry and error.field == "method":
                raise InputError(f"{name}: {error}", "method") from error
            notes.append(f"{name} is left out. {error}")
    weighed = tuple(each.weighed_as(runs[designs[0][0]]) for each in runs.values())
    return SimulationStudy("comparison", ", ".join(runs), tuple(runs), weighed, inputs={"notes": notes})


def study_change(study: SimulationStudy, progress: Progress = no_progress) -> Change:
    """The study packed for keeping. This is slow for a large one, so a window does it in its worker."""
    simulations = []
    for number, simulation in enumerate(study.simulations):
        progress(number / len(study.simulations) / 2)
        simulations.append(simulation.to_json())
    content = {
        "labels": study.labels,
        "simulations": simulations,
        "sweep": study.sweep and study.sweep.to_json(),
        "cases": study.cases and study.cases.to_json(),
        "inputs": study.inputs,
    }
    # Encoded piece by piece: the one-shot encoder would hold up other threads until it had finished.
    pieces, packer, packed = json.JSONEncoder().iterencode(content), zlib.compressobj(), b""
    while text := "".join(islice(pieces, _PIECES_AT_ONCE)):
        progress(0.5)
        packed += packer.compress(text.encode())
    packed += packer.flush()
    return Change(
        Event.SIMULATED,
        storable(study.title),
        new={"kind": study.kind, "from_data": study.from_data, "published": study.published},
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


def load_study(trial: Trial, stored: StoredSimulation) -> SimulationStudy:
    """Safe to call from a worker."""
    content = json.loads(zlib.decompress(trial.attachment(stored.entry.attachment)))
    return SimulationStudy(
        stored.entry.new["kind"],
        stored.title,
        tuple(content["labels"]),
        tuple(map(Simulation.from_json, content["simulations"])),
        content["sweep"] and Sweep.from_json(content["sweep"]),
        content["cases"] and AddedDoseCases.from_json(content["cases"]),
        stored.from_data,
        content["inputs"],
        stored.published,
    )


def planning_study(state: TrialState) -> StoredSimulation | None:
    """The latest comparison that is of the present design, from a blank trial."""
    fitting = (
        s
        for s in reversed(state.part.simulations)
        if s.kind == "comparison" and not (s.from_data or s.published) and not s.stale(state.data)
    )
    return next(fitting, None)
