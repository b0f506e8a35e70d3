"""Where simulated trials begin: the trial's own setting, or that of a published set of scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ....engine import Design, History, parse_outcomes
from ....engine.data.doses import Dose, amount_text
from ....engine.simulation.scenarios import needs_responses
from ....engine.simulation.sensitivity import adapted, borrows
from ....engine.wording.words import listed, percent, plural
from ....formats.scenarios.library import ScenarioSet

_SHARED = ("target", "doses", "unit")
"""What designs must have in common for one scenario to mean the same to them all."""
_SECOND_DRUG = ("doses_b", "unit_b", "excluded")


def shared_settings(design: Design) -> dict[str, Any]:
    settings = design.to_dict()
    keys = _SHARED + _SECOND_DRUG if design.two_drugs else _SHARED
    return {key: settings.get(key) for key in keys}


@dataclass(frozen=True)
class Basis:
    """A design, the patients that it goes on from, and any next dose chosen for it."""

    design: Design
    history: History = field(default_factory=History)
    next_dose: Dose | None = None

    @cached_property
    def doses(self) -> tuple[Dose, ...]:
        """The doses that a scenario must cover."""
        added = [*(dose.amount for dose in self.history.added), *filter(None, [self.next_dose])]
        return tuple(sorted({*self.design.doses, *added}))

    @property
    def from_data(self) -> bool:
        return bool(self.history.cohorts or self.history.added)

    def with_settings(self, settings: Mapping[str, Any]) -> "Basis":
        """This basis under one scenario's own settings."""
        if settings and (key := repr(settings)) not in self._variants:
            self._variants[key] = replace(self, design=adapted(self.design, settings))
        return self._variants[repr(settings)] if settings else self

    @cached_property
    def _variants(self) -> dict[str, "Basis"]:
        return {}


def published_basis(design: Design, published: ScenarioSet) -> Basis:
    """The design moved to the target, doses and interim data that a set was made for."""
    changes: dict[str, Any] = {"target": published.target}
    if "doses" in published.settings[0]:
        changes["doses"] = published.settings[0]["doses"]
    elif len(design.doses) != published.dose_count:
        changes |= {"doses": list(range(1, published.dose_count + 1)), "unit": ""}
    design = adapted(design, changes)
    return Basis(design, parse_outcomes(design, published.outcomes), published.next_dose)


def unusable(design: Design, published: ScenarioSet) -> str:
    """Why a set cannot be used with this design in any setting, if so."""
    if design.two_drugs:
        return "This set is for one drug, and the trial has two."
    if design.randomises:
        return "This set is for an escalation, and the trial is an expansion."
    if needs_responses(design) and published.scenarios[0].efficacy is None:
        return f"This set has no response rates, which {design.title} needs."
    return ""


def covers(basis: Basis, published: ScenarioSet) -> bool:
    """Whether a set has a rate for each of the trial's doses."""
    return published.dose_count == len(basis.doses) or published.scenarios[0].emax is not None


def differences(basis: Basis, published: ScenarioSet) -> list[str]:
    """A sentence for each way in which a set's setting is not the trial's."""
    design, first, found = basis.design, published.settings[0], []
    if published.target != design.target:
        found.append(
            f"Its target is {percent(published.target)}, and the trial's is {percent(design.target)}."
        )
    if not covers(basis, published):
        found.append(
            f"It covers {plural(published.dose_count, 'dose')}, and the trial has {len(basis.doses)}."
        )
    if any(settings.get("doses") != first.get("doses") for settings in published.settings):
        found.append("Each scenario has its own doses.")
    elif "doses" in first and tuple(first["doses"]) != design.doses:
        found.append(f"Its planned doses are {listed([amount_text(dose) for dose in first['doses']])}.")
    if "history" in first:
        own = "Each scenario has its own historical trials"
        if not borrows(design):
            own += f", which {design.title} does not use: to borrow from them, add a design that does"
        found.append(f"{own}.")
    elif "history" in design.to_dict() and len(design.doses) != len(
        first.get("doses") or range(published.dose_count)
    ):
        found.append(
            "The trial's historical trials are for other doses, so the paper's setting leaves them out."
        )
    if published.next_dose:
        found.append(
            "It goes on from the paper's interim data, at an added dose of "
            f"{amount_text(published.next_dose)}."
        )
    return found
