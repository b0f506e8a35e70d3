"""Scenario files: TOML, or a table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...engine import Design, InputError, Scenario, scenario_from_dict
from ...engine.data.doses import Dose
from ...engine.data.limits import MAX_SCENARIOS
from ..cells.selection import without_struck
from ..tabular.options import NO_OPTIONS, ReadOptions
from ..tabular.reader import read_table
from ..tabular.table import Table, quoted
from ..toml_text import parse_toml, read_toml_text, toml_text
from .scenario_table import ScenarioTable


@dataclass(frozen=True)
class ScenarioList:
    """Scenarios that fit the design, with warnings about them (a curve falls) and about their file."""

    scenarios: tuple[Scenario, ...]
    scenario_warnings: tuple[str, ...]
    file_warnings: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return *self.file_warnings, *self.scenario_warnings


def read_scenarios(
    path: Path | str, design: Design, options: ReadOptions = NO_OPTIONS, doses: Sequence[Dose] | None = None
) -> ScenarioList:
    """The scenarios in a TOML file or a table. They must cover `doses`, or else the planned doses."""
    path = Path(path)
    if path.suffix.lower() == ".toml" or path.name.lower().endswith(".toml.txt"):
        return scenarios_from_toml(read_toml_text(path, options), design, doses, path.name)
    return scenarios_from_table(read_table(path, options), design, options, doses)


def scenarios_from_toml(
    text: str, design: Design, doses: Sequence[Dose] | None = None, name: str = "The scenario file"
) -> ScenarioList:
    content = parse_toml(text, name)
    entries = content.pop("scenario", [])
    if content or not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        key = quoted(next(iter(content), "scenario"))
        raise InputError(f"{name}: {key} is out of place. Start each scenario with the line [[scenario]].")
    _check_count(len(entries), name)
    scenarios, warnings, errors = [], [], []
    for number, entry in enumerate(entries, 1):
        try:
            scenario, remarks = _checked({"name": f"Scenario {number}"} | entry, design, doses)
        except InputError as error:
            errors.append(InputError(f"{name}, entry {number}: {error}", error.field))
        else:
            scenarios.append(scenario)
            warnings += remarks
    if errors:
        raise InputError("\n".join(map(str, errors[:50])), errors[0].field)
    return ScenarioList(tuple(scenarios), tuple(warnings))


def scenarios_from_table(
    table: Table, design: Design, options: ReadOptions = NO_OPTIONS, doses: Sequence[Dose] | None = None
) -> ScenarioList:
    """The scenarios in a table, with or without a header. A `TableError` names every row at fault."""
    table = without_struck(table, options)
    source = ScenarioTable(table, design, options, doses or design.doses)
    mappings = list(source.mappings())
    if mappings or not source.problems.found:
        _check_count(len(mappings), table.name)
    scenarios, warnings = [], []
    for row, mapping in mappings:
        try:
            scenario, remarks = _checked(mapping, design, doses)
        except InputError as error:
            source.problems.add(row, "", str(error))
        else:
            scenarios.append(scenario)
            warnings += remarks
    source.problems.raise_any()
    return ScenarioList(tuple(scenarios), tuple(warnings), tuple(source.warnings))


def scenarios_to_toml(scenarios: Iterable[Scenario]) -> str:
    return "\n".join(_scenario_toml(scenario.to_dict()) for scenario in scenarios)


def _scenario_toml(mapping: Mapping[str, Any]) -> str:
    # Written under a single heading, so that a short scenario is not folded into an inline table.
    return toml_text({"scenario": mapping}).replace("[scenario]\n", "[[scenario]]\n", 1)


def _checked(
    mapping: Mapping[str, Any], design: Design, doses: Sequence[Dose] | None
) -> tuple[Scenario, list[str]]:
    scenario = scenario_from_dict(mapping)
    return scenario, list(scenario.check(design, doses))


def _check_count(count: int, name: str) -> None:
    if not count:
        raise InputError(f"{name} has no scenarios.")
    if count > MAX_SCENARIOS:
        raise InputError(f"{name} has more than {MAX_SCENARIOS:,} scenarios, which is the limit.")
