"""The studies that the page runs in a worker, and the inputs that set one up again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from typing import Any

from ....engine import Design, History, InputError, Simulation, simulate
from ....engine.data.doses import dose_json
from ....engine.data.errors import Progress, part_of
from ....engine.simulation.added_dose_cases import added_dose_cases
from ....engine.simulation.sensitivity import Sweep, adapted, is_timing, patients_needed, retimed, sweep
from ....engine.wording.words import plural
from ....formats.scenarios.library import ScenarioSet, scenario_sets
from ....project.actions.studies import SimulationStudy, comparison, load_study, own_label
from ....project.record.entries import StoredSimulation
from ....project.record.state import TrialState
from ....project.trial import Trial
from .basis import Basis, published_basis, shared_settings
from .draft import Draft, Row

Contender = tuple[str, Design]
"""A design to compare with, and its name."""


@dataclass(frozen=True)
class Setup:
    """All that a study needs."""

    basis: Basis
    draft: Draft
    others: tuple[Contender, ...]
    method: str
    trials: int
    seed: int
    today: date

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `simulate` after the scenarios."""
        start = {"history": self.basis.history, "next_dose": self.basis.next_dose, "as_of": self.today}
        return start | {"method": self.method, "trials": self.trials, "seed": self.seed}

    def check(self, progress: Progress) -> None:
        if not self.draft.rows:
            raise InputError("There are no scenarios. Add one, or load the suggested set.", "scenarios")
        self.draft.review(self.basis, progress)

    def described(self, study: SimulationStudy) -> SimulationStudy:
        """The study with its inputs, and its starting point in its title."""
        basis, published = self.basis, self.draft.published
        inputs = {
            "method": self.method,
            "trials": self.trials,
            "seed": self.seed,
            "next_dose": dose_json(basis.next_dose),
            "as_of": self.today.isoformat(),
            "origin": self.draft.origin,
            **study.inputs,
        }
        title = f"{study.title}: {plural(len(self.draft.rows), 'scenario')}"
        if published:
            inputs |= {"published": published.key, "settings": [row.settings for row in self.draft.rows]}
            title += f" in the setting of {published.title.partition(':')[0]}"
        elif basis.from_data:
            title += ", from the patients so far"
        return replace(
            study, title=title, from_data=basis.from_data, inputs=inputs, published=bool(published)
        )


Job = Callable[[Setup, Progress], SimulationStudy]


def _simulated(design: Design, setup: Setup, progress: Progress) -> Simulation:
    """One design under every scenario, each with the settings that it was published with."""
    groups = [
        (settings, list(rows)) for settings, rows in groupby(setup.draft.rows, lambda row: row.settings)
    ]
    runs = [
        simulate(
            adapted(design, settings),
            [row.on(setup.basis) for row in rows],
            progress=part_of(progress, number, len(groups)),
            **setup.options,
        )
        for number, (settings, rows) in enumerate(groups)
    ]
    if len({run.method for run in runs}) > 1:
        return _simulated(design, replace(setup, method="monte-carlo"), progress)
    return replace(
        runs[0],
        scenarios=tuple(result for run in runs for result in run.scenarios),
        endings=runs[0].endings and sum(run.endings or 0 for run in runs),
        warnings=tuple(warning for run in runs for warning in run.warnings),
    )


def compare(setup: Setup, progress: Progress) -> SimulationStudy:
    setup.check(progress)
    own = setup.basis.design

    def run(design: Design, progress: Progress) -> Simulation:
        return _simulated(adapted(design, shared_settings(own)), setup, progress)

    label = own_label(own, setup.others, "this trial")
    return setup.described(comparison([(label, own), *setup.others], run, progress, retry=True))


def _swept(setup: Setup, progress: Progress, study: Callable[..., Sweep], *arguments: object) -> Sweep:
    setup.check(progress)
    rows = setup.draft.rows
    if any(row.settings != rows[0].settings for row in rows):
        raise InputError(
            "These scenarios each have their own doses or historical trials, and a sweep varies one design. "
            "Remove all but one of them, or load the set in this trial's setting.",
            "scenarios",
        )
    design, scenarios = adapted(setup.basis.design, rows[0].settings), [row.on(setup.basis) for row in rows]
    return study(design, scenarios, *arguments, progress=progress, **setup.options)


def vary(setting: str, values: Sequence[float], setup: Setup, progress: Progress) -> SimulationStudy:
    study = SimulationStudy.of_sweep(_swept(setup, progress, sweep, setting, values))
    if is_timing(setting):
        unswept = [getattr(row.scenario.timing, setting) for row in setup.draft.rows]
        study = replace(study, inputs={"unswept": unswept})
    return setup.described(study)


def find_size(goal: float, setup: Setup, progress: Progress) -> SimulationStudy:
    found = _swept(setup, progress, patients_needed, goal)
    return setup.described(SimulationStudy.of_sweep(found))


def random_cases(design: Design, unimodal: bool, setup: Setup, progress: Progress) -> SimulationStudy:
    cases = added_dose_cases(design, setup.trials, setup.seed, unimodal, progress)
    shape = f", {'unimodal' if unimodal else 'monotone'} efficacy" if design.uses_response else ""
    inputs = {"method": setup.method, "trials": setup.trials, "seed": setup.seed}
    return SimulationStudy("cases", f"Random cases with an added dose{shape}", cases=cases, inputs=inputs)


def draft_from(study: SimulationStudy) -> Draft:
    """The scenarios of a comparison or a sweep, as they were when it was run."""
    run = study.runs[0]
    history = History()
    for dose in run.doses:
        if isinstance(dose, float) and dose not in run.design.doses:
            history = history.with_dose(dose)
    basis = Basis(run.design, history)
    scenarios = [result.scenario for result in run.scenarios]
    if study.sweep and "unswept" in study.inputs:
        pairs = zip(scenarios, study.inputs["unswept"], strict=True)
        scenarios = [retimed(scenario, study.sweep.setting, value) for scenario, value in pairs]
    rows = (Row(scenario, basis, study.settings_of(k)) for k, scenario in enumerate(scenarios))
    return Draft(tuple(rows), study.inputs.get("origin", "From an earlier study"), _published(study))


def _published(study: SimulationStudy) -> ScenarioSet | None:
    return next((each for each in scenario_sets() if each.key == study.inputs.get("published")), None)


def starting_point(study: SimulationStudy, stored: StoredSimulation) -> tuple[History, date | None]:
    """The patients that a study went on from, and the day on which it did."""
    if published := _published(study):
        return published_basis(study.runs[0].design, published).history, None
    day = study.inputs.get("as_of", stored.entry.at[:10])
    return stored.data.history if study.from_data else History(), date.fromisoformat(day) if day else None


def last_runs(trial: Trial, state: TrialState) -> list[tuple[StoredSimulation, SimulationStudy]]:
    """A part's latest comparison and latest sweep that were set up on this page, the earlier first.

    Any whose scenarios are for another kind of trial is left out. It is safe to call from a worker.
    """
    found: dict[str, tuple[StoredSimulation, SimulationStudy]] = {}
    for stored in reversed(state.part.simulations):
        old, new = stored.data.design, state.design
        fits = (old.two_drugs, old.randomises) == (new.two_drugs, new.randomises)
        if fits and stored.kind != "cases" and stored.kind not in found:
            study = load_study(trial, stored)
            if "origin" in study.inputs:
                found[stored.kind] = stored, study
    return list(found.values())[::-1]
