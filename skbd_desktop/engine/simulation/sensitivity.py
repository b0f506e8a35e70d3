"""How the operating characteristics change with one setting, and how many patients a goal takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..catalogue import design_from_dict
from ..data import limits
from ..data.errors import InputError, Progress, no_progress, part_of
from ..designs.base import Design
from ..rules.backfill import Backfill
from ..rules.titration import Titration
from .measures import main_measure
from .results import Simulation
from .run import simulate
from .scenarios import Scenario

_USUAL_VALUES = {
    "kernel.lower": (0.0, 0.1, 0.2, 0.3, 0.5, 0.8),
    "kernel.higher": (0.2, 0.5, 0.7, 0.8, 0.9),
    "kernel.selection": (0.0, 0.1, 0.2, 0.4, 0.6),
    "expansion.margin": (0.0, 0.05, 0.1, 0.15, 0.2),
    "cohort_size": (1, 2, 3, 4, 5),
    "eliminate_cutoff": (0.8, 0.85, 0.9, 0.95, 0.99),
}


@dataclass(frozen=True)
class Sweep:
    """A simulation for each of the `values` of one setting, named as in the design file."""

    setting: str
    label: str
    values: tuple[float, ...]
    simulations: tuple[Simulation, ...]
    goal: float | None = None
    """In a search for the sample size, the mean correct selection wanted."""

    @property
    def enough(self) -> float | None:
        """The first value that meets the goal."""
        pairs = zip(self.values, self.simulations, strict=True)
        return next((value for value, run in pairs if _meets(run, self.goal)), None)

    def to_json(self) -> dict[str, Any]:
        runs = [run.to_json() for run in self.simulations]
        return {
            "setting": self.setting,
            "label": self.label,
            "values": list(self.values),
            "goal": self.goal,
            "simulations": runs,
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Sweep":
        runs = tuple(map(Simulation.from_json, data["simulations"]))
        return cls(data["setting"], data["label"], tuple(data["values"]), runs, data["goal"])


def _meets(run: Simulation, goal: float | None) -> bool:
    return bool(goal and (run.mean(main_measure(run.design)) or 0) >= goal)


def _step(design: Design) -> int:
    """The patients by which a trial grows: a cohort, or one at each dose."""
    return len(design.doses) if design.randomises else design.cohort_size


def sweepable(design: Design) -> dict[str, tuple[str, tuple[float, ...]]]:
    """The settings of this design that are worth sweeping: a label and usual values for each."""
    size, most = _step(design), design.max_patients
    sizes = sorted({size * max(1, round(most * share / size)) for share in (0.6, 0.8, 1, 1.2, 1.4, 1.6)})
    usual: dict[str, tuple[float, ...]] = {"max_patients": tuple(sizes), **_USUAL_VALUES}
    labels = {
        f"{section.key}.{parameter.name}".lstrip("."): parameter.label
        for section in design.settings
        for parameter in section.parameters()
    }
    found = {
        key: (labels[key], tuple(value for value in values if _allows(design, key, value)))
        for key, values in usual.items()
        if key in labels and not (design.randomises and key in design.ignores)
    }
    return {key: entry for key, entry in found.items() if len(entry[1]) > 1}


def _allows(design: Design, setting: str, value: float) -> bool:
    try:
        varied(design, setting, value)
    except InputError:
        return False
    return True


def varied(design: Design, setting: str, value: float) -> Design:
    """The design with one setting changed."""
    settings, (section, _, name) = design.to_dict(), setting.rpartition(".")
    table = settings.setdefault(section, {}) if section else settings
    if not isinstance(table, dict):
        raise InputError(f"{setting} is not a setting that can be varied.", "setting")
    table[name] = value
    return design_from_dict(settings)


def adapted(design: Design, changes: Mapping[str, Any]) -> Design:
    """The design with some settings changed. Historical trials go only to a design that can use them."""
    if not changes:
        return design
    settings = design.to_dict()
    if (doses := changes.get("doses", settings["doses"])) != settings["doses"]:
        settings.pop("start_dose", None)
        settings.pop("dose_labels", None)
        settings.get("titration", {}).pop("highest_dose", None)
        if len(doses) != len(settings["doses"]):
            settings.pop("history", None)
    usable = {key: value for key, value in changes.items() if key != "history" or borrows(design)}
    return design_from_dict(settings | usable)


def left_off(design: Design, other: Design) -> str:
    """The key of titration or of backfill, if `other` is the design without that and nothing else differs."""
    own, theirs = design.to_dict(), other.to_dict()
    missing = (key for key in (Titration.key, Backfill.key) if key in own.keys() - theirs.keys())
    return next((key for key in missing if own == theirs | {key: own[key]}), "")


def borrows(design: Design) -> bool:
    return any(section.key == "history" for section in design.sections)


def sweep(
    design: Design,
    scenarios: Sequence[Scenario],
    setting: str,
    values: Sequence[float],
    goal: float | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> Sweep:
    """Simulate at each value of a setting, stopping early at a `goal`. `options` are `simulate`'s."""
    if not 1 <= len(values) <= 100:
        raise InputError(f"Give 1 to 100 values to try, not {len(values)}.", "values")
    designs = [varied(design, setting, value) for value in values]
    label = sweepable(design).get(setting, (setting,))[0]
    runs = []
    for number, variant in enumerate(designs):
        runs.append(simulate(variant, scenarios, progress=part_of(progress, number, len(designs)), **options))
        if _meets(runs[-1], goal):
            break
    return Sweep(setting, label, tuple(values[: len(runs)]), tuple(runs), goal)


def patients_needed(
    design: Design,
    scenarios: Sequence[Scenario],
    goal: float,
    progress: Progress = no_progress,
    **options: Any,
) -> Sweep:
    """Add whole cohorts until correct selection, averaged over the scenarios, reaches `goal` percent.

    The search ends at four times the design's size. See `Sweep.enough`.
    """
    if not 0 < goal < 100:
        raise InputError(f"The goal must be a percentage above 0 and below 100, not {goal:g}.", "goal")
    last = min(4 * design.max_patients, limits.MAX_PATIENTS)
    step = _step(design) * (last // _step(design) // 100 + 1)
    return sweep(design, scenarios, "max_patients", range(step, last + 1, step), goal, progress, **options)
