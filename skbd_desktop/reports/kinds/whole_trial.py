"""The whole-trial table, and what a design can and cannot do, as parts of a document."""

from collections.abc import Sequence

from ...engine import Scenario
from ...engine.behaviour.results import Behaviour
from ...engine.behaviour.risk import own_toxic_risk
from ...engine.data.errors import Progress
from ...present.behaviour import ENDS, OWN_TOXIC, WholeTable, example_text, risk_method, risk_text
from ..content.document import Block, Cell, Items, Paragraph, Table, Tone
from .wording import bands

_TONES = {"E": Tone.ESCALATE, "S": Tone.STAY, "D": Tone.DEESCALATE, "X": Tone.ELIMINATE, "": Tone.MUTED}
_MOST_ACROSS, _MOST_SIZES, _ROOMY = 30, 60, 16


def whole_trial_table(found: Behaviour) -> list[Table]:
    whole = WholeTable(found)
    if not (sizes := whole.sizes[:_MOST_SIZES]):
        return []
    cut = f" The table ends at {sizes[-1]} patients on one dose." * (sizes != whole.sizes)
    holds = "It is for trials that follow the advice, with full cohorts."
    holds += " Single patients are those of titration." * found.design.titrates
    runs, joint = bands(sizes, _MOST_ACROSS), " / " * (len(sizes) <= _ROOMY)
    return [
        Table(
            [
                [
                    Cell(str(dlts), bold=True),
                    *(Cell(joint.join(x), tone=_TONES.get(x, Tone.MIXED)) for x in row),
                ]
                for dlts, row in enumerate(whole.rows(run))
            ],
            header=[
                [
                    Cell("Patients with a DLT", rows=2),
                    Cell("Evaluable patients at the current dose", columns=len(run)),
                ],
                run,
            ],
            caption="Decisions over the whole trial" + ", continued" * (run is not runs[0]),
            note=f"{whole.key} {whole.reading} {ENDS} {holds}{cut}" * (run is runs[-1]),
            align="c",
            widths=[max(1.2, len(run) / 9), *[1] * len(run)],
            grid=True,
            width=min(1, max(0.5, (len(run) + 1) / 9)),
        )
        for run in runs
    ]


def mixed_cells(found: Behaviour) -> Paragraph:
    """How a cell with several decisions is settled."""
    text = (
        "Because the doses share their data, the counts at the current dose do not always settle the "
        "decision. Where a cell lists several, the rule is applied to the data at all doses, and the "
        "software gives the result."
    )
    look_up = (
        " It can be checked without the software in the complete look-up, a CSV file that lists every state "
        "of the trial with its next dose."
    )
    return Paragraph(text + look_up * (found.trials is None))


def limits_of(found: Behaviour, scenarios: Sequence[Scenario], progress: Progress) -> list[Block]:
    """The extremes with their histories, and the chance under each scenario of treating at a toxic dose."""
    design = found.design
    blocks: list[Block] = [
        Paragraph(f"{found.scope} Each example gives DLTs/patients, cohort by cohort."),
        Items([Paragraph(example_text(design, claim), claim.text) for claim in found.claims()]),
    ]
    if found.own_toxic is None:
        return blocks
    risk = own_toxic_risk(design, scenarios, progress)
    rows = [[each.name, risk_text(percent)] for each, percent in zip(scenarios, risk.percents, strict=True)]
    note = f"{risk_method(risk)} The committee is alerted whenever such a dose is advised."
    header = [["Scenario", "Trials (%)"]]
    return [*blocks, Table(rows, header=header, caption=OWN_TOXIC, note=note, align="lr", width=0.7)]
