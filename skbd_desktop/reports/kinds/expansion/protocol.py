"""The statistical section of an expansion's protocol."""

from dataclasses import replace

from .... import __version__
from ....engine import Design, InputError
from ....engine.simulation.sample_size import sample_size
from ....engine.wording.words import percent, plural
from ....present.expansion import sample_size as words
from ....present.expansion.stopping import TITLE, Stopping
from ....present.simulation_results import Findings
from ....project.actions.studies import SimulationStudy
from ...content import document as d
from ...figures.expansion import sample_size_curve
from .. import plots, record
from ..characteristics import by_dose_table, default_study, method_text, summary_table
from ..protocol import rule_blocks, settings_table, window_block, written
from ..subject import Subject
from ..wording import ADVISES
from .table import stopping_blocks


def build(subject: Subject, study: SimulationStudy | None) -> d.Document:
    design = subject.design
    overview, *rules = design.rules()
    blocks: list[d.Block] = [
        *written(subject, "protocol_number", "sponsor"),
        *rule_blocks(overview),
        *written(subject, "regimen"),
        d.Heading("Dose-limiting toxicity"),
        *written(subject, "dlt_definition"),
        window_block(design),
        *written(subject, "evaluability"),
        d.Heading("The rules"),
        *(block for rule in rules for block in rule_blocks(rule, 2)),
        d.Heading("Conduct"),
        *written(subject, "committee"),
        d.Paragraph(
            f"The rules are applied with SKBD Desktop {__version__}, which records every patient, outcome "
            f"and decision in an audit trail. {ADVISES}"
        ),
        d.Heading(TITLE),
        *stopping_blocks(Stopping.of(design)),
        d.Heading("Operating characteristics"),
        *_characteristics(design, study or default_study(design, subject.progress)),
        d.Heading("Sample size"),
        *_sample_size(design),
        d.Heading("Settings"),
        settings_table(design),
        *record.amendments(subject),
        d.Heading("References"),
        d.References(design.references()),
    ]
    return d.Document(
        "Statistical section of the protocol",
        subject.identification(),
        blocks,
        subtitle=f"{design.title} design",
        numbered_headings=True,
    )


def _characteristics(design: Design, study: SimulationStudy) -> list[d.Block]:
    own = study.simulations[0]
    findings = Findings(replace(study, labels=study.labels[:1], simulations=(own,)))
    origin = f" of the study “{study.title}”" if study.title else ""
    text = (
        f"The design was evaluated under the {plural(len(own.scenarios), 'scenario')}{origin} below. "
        f"{method_text(own)} The chosen dose is called the OBD here, and the right one is that which the "
        f"rule would choose on the true rates. An overdose has a true DLT rate above "
        f"{percent(design.general.key_range[1])}. For the numbers of patients, one is taken at each open "
        "dose in turn, with each outcome known at once. A real trial does not wait for outcomes, so it may "
        "treat more patients at a dose before that closes. And since a DLT is known sooner than its absence, "
        "fast enrolment closes doses more often than these figures say."
    )
    return [
        d.Paragraph(text),
        *(d.Callout("Note on the scenarios", warning, "warning") for warning in own.warnings[:3]),
        summary_table(design, findings),
        by_dose_table(own, findings),
    ]


def _sample_size(design: Design) -> list[d.Block]:
    try:
        found = sample_size(design)
    except InputError as error:
        return [d.Paragraph(f"The expansion has {plural(design.places, 'place')} at each dose. {error}")]
    return [
        d.Paragraph(f"{words.answer(found)} {words.planned(found)} {words.not_monotone(found)}"),
        d.Paragraph(words.assumptions(found)),
        d.Plot(sample_size_curve(found, plots.wide(2.6)), "The chance of the right choice, by sample size."),
    ]
