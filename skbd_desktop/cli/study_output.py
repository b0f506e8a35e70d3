"""The results of `simulate`, as JSON and as text."""

from typing import Any

from ..engine import Simulation
from ..engine.wording.words import lower_first
from ..present.simulation_results import BLANK, Findings, Grid
from ..project.actions.studies import SimulationStudy
from .layout import blocks, columns, paragraph

_MOST_SHOWN = 40


def _with_means(run: Simulation) -> dict[str, Any]:
    return run.to_json() | {"means": {name: run.mean(name) for name in run.scenarios[0].values.measures}}


def study_json(study: SimulationStudy) -> dict[str, Any]:
    if study.cases:
        return study.cases.to_json()
    if study.sweep:
        runs = [_with_means(run) for run in study.sweep.simulations]
        return study.sweep.to_json() | {"simulations": runs, "enough": study.sweep.enough}
    own, *others = (
        {"label": label} | _with_means(run)
        for label, run in zip(study.labels, study.simulations, strict=True)
    )
    return own | ({"comparisons": others} if others else {})


def _table(grid: Grid) -> str:
    rows = ([cell.text.replace(BLANK, "-") + cell.error for cell in row] for row in grid.rows)
    return columns([grid.header, *rows])


def study_text(study: SimulationStudy) -> str:
    findings = Findings(study)
    count = len(findings.names)
    errors = " Standard errors are in brackets." if findings.sampled else ""
    parts = [paragraph(f"{findings.method}{errors} {findings.timing}")]
    if study.kind != "comparison":
        table = findings.swept() if study.sweep else findings.summary()
        return blocks(*parts, _table(table), paragraph(findings.answer))
    if lead := findings.lead():
        parts[:0] = [paragraph(lead), _table(findings.summary(None, findings.leading))]
    for index, name in enumerate(findings.names if count <= _MOST_SHOWN else ()):
        weight = f"; weight: {findings.weight(index)}" if findings.weighed else ""
        heading = f"{name} ({lower_first(findings.truth)}: {findings.true_mtd(index)}{weight})"
        parts += [f"{heading}\n{'-' * len(heading)}\n{_table(findings.dose_table(index))}"]
        parts += [_table(findings.summary(index))]
    if findings.has_mean:
        parts += [_table(Grid([findings.mean_title, *findings.labels], findings.summary().rows))]
    parts += map(paragraph, findings.remarks())
    if count > _MOST_SHOWN:
        parts.append("--json gives each scenario.")
    return blocks(*parts)
