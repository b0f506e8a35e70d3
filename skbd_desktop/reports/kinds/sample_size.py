"""The justification of a protocol's sample size, from its operating characteristics."""

from operator import itemgetter

from ...engine import Simulation
from ...engine.data.errors import Progress
from ...engine.simulation.measures import MEASURES
from ...engine.simulation.sensitivity import sweep, usual_values
from ...engine.wording.words import plural
from ...present.simulation_results import Findings
from ...project.actions.studies import SimulationStudy
from ..content.document import Block, Paragraph, PrintedCell, Table
from .wording import BLANK

MOST_SCENARIOS = 24
"""The scenarios for which a protocol runs simulations of its own."""
_COMPARED = ("overdose_selected_pct", "pca", "above_key_pct", "mean_patients", "mean_dlts", "duration_days")
# A maximum that so few trials reach is a ceiling on the design's own stopping rule, and no sample size.
_NEARLY_ALL = 99


def sample_size(run: Simulation, progress: Progress) -> list[Block]:
    """`run` is the design's own simulation. It is repeated with fewer patients and with more."""
    design = run.design
    aim, goal = ("pcs", "the true MTD, or rightly none")
    if design.uses_response:
        aim, goal = "correct_obd_pct", "the true OBD, or rightly none"
    elif design.inserts:
        aim, goal = "selected_in_key_pct", "a dose that is truly in the target range"
    patients = [result["mean_patients"] for result in run.scenarios]
    (low, worst), (high, best) = (
        pick(((result[aim], result.scenario.name) for result in run.scenarios), key=itemgetter(0))
        for pick in (min, max)
    )
    spread = f", from {low:.0f}% under “{worst}” to {high:.0f}% under “{best}”" if low < high else ""
    backfill = ", besides those in backfill" if design.backfills else ""
    included = ", backfill included" if design.backfills else ""
    blocks: list[Block] = [
        Paragraph(
            f"The trial treats at most {plural(design.max_patients, 'evaluable patient')}{backfill}. It "
            "tests no hypothesis, so its size rests on the operating characteristics and not on power. Over "
            f"the {plural(len(patients), 'scenario')}, it treats a mean of {run.mean('mean_patients'):.1f} "
            f"patients ({min(patients):.1f} to {max(patients):.1f} by scenario){included}. It selects "
            f"{goal}, in {run.mean(aim):.0f}% of trials on average{spread}."
        )
    ]
    if (run.mean("early_stop_pct") or 0) >= _NEARLY_ALL:
        ceiling = "The stopping rules end nearly every trial before the maximum, which is only a ceiling."
        return [*blocks, Paragraph(ceiling)]
    if len(runs := _at_other_sizes(run, progress)) > 1:
        blocks += [Paragraph(_trade(run, runs, aim)), _table(run, runs, aim)]
    return blocks


def _at_other_sizes(run: Simulation, progress: Progress) -> list[Simulation]:
    """The run between those at the nearest usual sizes. A study of very many scenarios is not repeated."""
    design = run.design
    usual = usual_values(design, "max_patients")
    fewer = [size for size in usual if size < design.max_patients][-1:]
    more = [size for size in usual if size > design.max_patients][:1]
    if len(run.scenarios) > MOST_SCENARIOS or not (sizes := fewer + more):
        return [run]
    scenarios = [result.scenario for result in run.scenarios]
    method = {"method": run.method, "trials": run.trials, "seed": run.seed} if run.trials else {}
    others = sweep(design, scenarios, "max_patients", sizes, None, progress, **method).simulations
    return sorted([run, *others], key=lambda each: each.design.max_patients)


def _trade(own: Simulation, runs: list[Simulation], aim: str) -> str:
    sentences = []
    for other in (run for run in runs if run is not own):
        gain, dlts = ((other.mean(name) or 0) - (own.mean(name) or 0) for name in (aim, "mean_dlts"))
        sentences.append(
            f"With a maximum of {other.design.max_patients}, that average would be {abs(gain):.1f} points "
            f"{'higher' if gain > 0 else 'lower'}, with {abs(dlts):.1f} {'more' if dlts > 0 else 'fewer'} "
            "DLTs in a trial."
        )
    return " ".join(sentences)


def _table(own: Simulation, runs: list[Simulation], aim: str) -> Table:
    names = [name for name in (aim, *_COMPARED) if own.mean(name) is not None]
    sizes = tuple(plural(run.design.max_patients, "patient") for run in runs)

    def row(run: Simulation) -> list[PrintedCell]:
        means = (BLANK if (mean := run.mean(name)) is None else f"{mean:.1f}" for name in names)
        size = f"{run.design.max_patients} (planned)" if run is own else str(run.design.max_patients)
        return [PrintedCell(text, bold=run is own) for text in (size, *means)]

    return Table(
        [row(run) for run in runs],
        header=[["Maximum patients", *(MEASURES[name].title for name in names)]],
        caption="The design at other sample sizes: means over the scenarios",
        note=Findings(SimulationStudy("comparison", "", sizes, tuple(runs))).method,
        align="c",
        widths=[1] * (len(names) + 1),
        grid=True,
    )
