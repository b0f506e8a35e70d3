"""The statistical section of the protocol. It describes the plan, and holds no patient's data."""

import re
from typing import Literal

from ... import __version__
from ...engine import Design, History
from ...engine.behaviour.results import Behaviour
from ...engine.behaviour.survey import behaviour
from ...engine.data.errors import part_of
from ...engine.findings.codes import OF_THE_PRIOR
from ...engine.rules.stopping import EarlyStop
from ...engine.wording.prose import Equation, Rule
from ...engine.wording.words import listed, plural
from ...present.details import DETAILS, WINDOW, needed
from ...present.tables.follow_up import follow_up
from ...present.tables.next_cohorts import without_table
from ...present.tables.sheets import remarks, sheets
from ...present.tables.whole_trial import leads_with_whole_trial, mixed_cells
from ...project.actions.studies import SimulationStudy
from ..content import document as d
from ..figures.conduct import kernel_weights
from . import plots, record
from .characteristics import characteristics, default_study
from .curve import curve_blocks
from .flow_chart import flow_chart
from .pathway_table import pathway_table
from .rule_tables import ruled, steps, table_blocks
from .sample_size import MOST_SCENARIOS, sample_size
from .subject import Subject
from .whole_trial import limits_of, whole_trial_table
from .wording import ADVISES


def build(subject: Subject, study: SimulationStudy | None) -> d.Document:
    design = subject.design
    study = study or default_study(design, part_of(subject.progress, 0, 2))
    found = behaviour(design, part_of(subject.progress, 3, 6))
    scenarios = [result.scenario for result in study.simulations[0].scenarios[:MOST_SCENARIOS]]
    overview, assignment, *rules = design.rules()
    own = design.references()
    others = [text for run in study.simulations[1:] for text in run.design.references() if text not in own]
    references = list(dict.fromkeys([*own, *others]))
    numbers = [f"[{number}]" for number in range(1, len(references) + 1)]
    cited = listed(numbers[: len(own)])
    if others:
        cited += f", and the designs that it is compared with in {listed(numbers[len(own) :])}"
    blocks: list[d.Block] = [
        *written(subject, "protocol_number", "sponsor"),
        *rule_blocks(overview),
        d.Paragraph(f"The method is described in {cited}."),
        *written(subject, "regimen", "starting_dose"),
        d.Heading("Dose-limiting toxicity"),
        *written(subject, "dlt_definition"),
        window_block(design),
        *written(subject, "evaluability"),
        d.Heading("The rules"),
        *rule_blocks(assignment, 2),
        *_borrowing(design),
        *_prior(design),
        *(block for rule in rules for block in rule_blocks(rule, 2)),
        d.Heading("Conduct"),
        *written(subject, "committee", "staggering", "expansion"),
        d.Paragraph(
            f"Recommendations are computed with SKBD Desktop {__version__}, which records each one with its "
            f"data, and the committee's decision beside it, in an audit trail. {ADVISES}"
        ),
        flow_chart(design),
        d.Heading("Decision tables"),
        *_tables(found),
        *pathway_table(design, History(), None, 3),
        d.Heading("Operating characteristics"),
        *characteristics(design, study),
        d.Heading("What this design can and cannot do"),
        *limits_of(found, scenarios, part_of(subject.progress, 4, 6)),
        d.Heading("Sample size"),
        *sample_size(study.simulations[0], part_of(subject.progress, 5, 6)),
        d.Heading("Settings"),
        settings_table(design),
        *record.amendments(subject),
        d.Heading("References"),
        d.References(references),
    ]
    return d.Document(
        "Statistical section of the protocol",
        subject.identification(),
        blocks,
        subtitle=f"{design.title} design",
        numbered_headings=True,
    )


def rule_blocks(rule: Rule, level: Literal[1, 2] = 1) -> list[d.Block]:
    parts = (
        d.Equation(text) if isinstance(text, Equation) else d.Paragraph(text) for text in rule.paragraphs
    )
    return [d.Heading(rule.heading, level), *parts]


def written(subject: Subject, *keys: str) -> list[d.Block]:
    """The team's own texts, or a placeholder for each that is empty."""
    blocks: list[d.Block] = []
    for detail in (detail for key in keys for detail in DETAILS if detail.key == key):
        # The texts are the study's, and these two may be of another part than this.
        shared = subject.state.study.divided and detail.key in ("regimen", "starting_dose")
        if shared and detail.key == "regimen" and subject.state.part.given:
            blocks.append(d.Paragraph(subject.state.part.given, "This part's regimen."))
        if text := subject.state.study.details.get(detail.key):
            first, *rest = re.split(r"\n\s*\n", subject.privacy.text(text))
            lead = f"{detail.label}, as stated for the whole study." if shared else f"{detail.label}."
            blocks += [d.Paragraph(first, lead), *map(d.Paragraph, rest)]
        elif detail in needed(subject.state):
            blocks.append(d.Placeholder(detail.asks, f"{detail.label}."))
    return blocks


def window_block(design: Design) -> d.Block:
    if design.window_days is None:
        return d.Placeholder("The number of days for which each patient is watched for a DLT", f"{WINDOW}.")
    return d.Paragraph(f"{plural(design.window_days, 'day')} from the patient's first dose.", f"{WINDOW}.")


def _borrowing(design: Design) -> list[d.Block]:
    if not (design.conditional_table and design.lending()):
        return []
    figure = kernel_weights(design, plots.tall_enough(len(design.doses)))
    return [d.Plot(figure, "The weights w of each dose's data, once every dose has been tried.")]


def _prior(design: Design) -> list[d.Block]:
    cautions = (
        d.Callout("Note on the prior", found.text, "warning")
        for found in design.findings()
        if found.code in OF_THE_PRIOR
    )
    return [*curve_blocks(design.prior_curve(), design.naming), *cautions]


def _tables(found: Behaviour) -> list[d.Block]:
    design = found.design
    if not design.has_table:
        return [d.Paragraph(without_table(design))]
    tables = sheets(design)
    blocks: list[d.Block] = [steps(design)]
    if notes := remarks(tables):
        blocks.append(d.Paragraph(" ".join(notes)))
    if not leads_with_whole_trial(design, History()):
        return [*blocks, *table_blocks(tables)]
    blocks += [d.Paragraph(mixed_cells(found)), *whole_trial_table(found)]
    if pending := follow_up(tables[0]):
        blocks.append(ruled(pending, ", only while no other dose has data"))
    return blocks


def settings_table(design: Design) -> d.Table:
    rows: list[d.Row] = [["Design", design.name, "design"]]
    idle = set(design.ignores)
    if not (design.optional(EarlyStop) or EarlyStop()).stop_at:
        idle.add("stop_when")
    for section in sorted(design.settings, key=lambda section: bool(section.key)):
        values = ((p, getattr(section, p.name)) for p in section.parameters() if p.name not in idle)
        given = [
            p for p, value in values if p.name in section.to_dict() or (value and p.name == "min_known_share")
        ]
        if section.key and (given or section.presence == "optional"):
            rows.append([d.PrintedCell(section.title, bold=True, tone=d.Tone.MUTED, columns=3)])
        rows += [
            [p.label, p.text(getattr(section, p.name)), f"{section.key}.{p.name}".lstrip(".")] for p in given
        ]
    return d.Table(
        rows,
        header=[["Setting", "Value", "Name in the design file"]],
        caption="The design's settings",
        widths=[38, 30, 32],
    )
