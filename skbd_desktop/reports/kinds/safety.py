"""The safety report, and the parts of it that the meeting and final reports hold."""

from ...engine import History
from ...engine.conduct.event_alerts import EVENT_CODES, has_safety, known_on
from ...engine.wording.events import rule_text
from ...formats.lists.events import event_table
from ...present import safety_grids as grids
from ...present.safety_lines import News, all_lines, news, notable_lines
from ...present.safety_tables import SafetyTables, measures_by_dose, safety_tables
from ..content import document as d
from ..figures.measures import measure_plot
from ..figures.swimmer import lanes, swimmer
from . import plots
from .alerts import alert_blocks, reviewed_blocks
from .subject import Subject
from .wording import bands

_DOSES_ACROSS = 7
_LANES_ON_A_PAGE = 45


def _table(grid: grids.Grid, columns: list[int] | None = None, note: bool = True) -> d.Table:
    def row(texts: list[grids.Text]) -> d.Row:
        return [
            d.PrintedCell(text.joined("\n"), bold=text.bold or text.grave)
            for text in ([texts[place] for place in columns] if columns else texts)
        ]

    rows = [row(list(texts)) for texts in grid.rows]
    return d.Table(
        rows, header=[row(list(grid.header))], caption=grid.title, note=grid.note * note, align=grid.align
    )


def _history(subject: Subject) -> History:
    return known_on(subject.history, subject.as_of)


def _by_term(subject: Subject, tables: SafetyTables, related_only: bool = False) -> list[d.Block]:
    grid = grids.term_grid(subject.design, tables, related_only)
    parts = bands(range(1, len(grid.header)), _DOSES_ACROSS)
    return [_table(grid, [0, *part], note=part is parts[-1]) for part in parts]


def _swimmers(subject: Subject, history: History) -> list[d.Block]:
    every = lanes(subject.design, history, subject.as_of)
    if not any(lane.last_day for lane in every):
        return []
    caption = "Each patient's time on study, with their events and their best response."
    return [
        d.Plot(swimmer(subject.design, part, plots.wide(max(1.6, 0.9 + 0.155 * len(part)))), caption)
        for part in bands(every, _LANES_ON_A_PAGE)
    ]


def _measures(subject: Subject, history: History) -> list[d.Block]:
    """Two measures at a time: their tables, and then their figures side by side."""
    design, measures, blocks = subject.design, list(measures_by_dose(history).items()), list[d.Block]()
    for pair in (measures[first : first + 2] for first in range(0, len(measures), 2)):
        look = plots.HALF if pair[1:] else plots.wide(2.1)
        shown = [d.Plot(measure_plot(design, name, doses, look), f"{name}, by dose.") for name, doses in pair]
        blocks += [_table(grids.measure_grid(design, name, doses)) for name, doses in pair]
        blocks += [d.PlotPair(*shown)] if pair[1:] else shown
    return blocks


def _body(subject: Subject, fresh: News, whole: bool = False) -> list[d.Block]:
    design, history = subject.design, _history(subject)
    lines = notable_lines(history, fresh, design)
    blocks: list[d.Block] = [d.Paragraph(" ".join(grids.overview(history, lines, fresh)))]
    if lines:
        blocks.append(_table(grids.line_grid(design, "Each DLT and serious event", lines)))
    if (withdrawals := grids.withdrawal_grid(design, history)).rows:
        blocks.append(_table(withdrawals))
    if any(patient.events for _, _, patient in history.patients()):
        blocks += _by_term(subject, tables := safety_tables(history))
        if whole and tables.terms:
            blocks += _by_term(subject, safety_tables(history, related_only=True), related_only=True)
            blocks.append(_table(grids.grade_grid(tables)))
    else:
        blocks.append(d.Paragraph(grids.NO_EVENTS))
    return [*blocks, *_swimmers(subject, history), *_measures(subject, history)]


def _news(subject: Subject) -> News:
    return news(subject.state, subject.as_of).named(subject.privacy.name)


def _section(subject: Subject, fresh: News) -> list[d.Block]:
    """What happened to the patients. A trial that records none of it has no such section."""
    if not has_safety(subject.history):
        return []
    return [d.Heading("What happened to the patients"), *_body(subject, fresh)]


def _flow(subject: Subject) -> list[d.Block]:
    """The treated, evaluable, withdrawn and replaced at each dose, and the rule for evaluability."""
    if not subject.history.cohorts:
        return []
    rule = subject.state.data.safety.rule
    stated = [d.Paragraph(rule_text(rule), "The trial's rule.")] if rule else []
    return [
        d.Heading("Who was treated, and who counts"),
        _table(grids.flow_grid(subject.design, _history(subject))),
        *stated,
    ]


def meeting_blocks(subject: Subject) -> list[d.Block]:
    return _section(subject, _news(subject))


def final_blocks(subject: Subject) -> list[d.Block]:
    return [*_flow(subject), *_section(subject, News())]


def build(subject: Subject) -> d.Document:
    design, history, fresh = subject.design, _history(subject), _news(subject)
    alerts = subject.standing.sorted(a for a in subject.assessment.record_alerts if a.code in EVENT_CODES)
    blocks: list[d.Block] = alert_blocks(alerts.open)
    blocks += [d.Heading("What happened to the patients"), *_body(subject, fresh, whole=True)]
    blocks += [*reviewed_blocks(alerts), *_flow(subject)]
    if any(patient.events for _, _, patient in history.patients()):
        listing = grids.line_grid(design, "Every event, by patient", all_lines(history, fresh, design))
        blocks += [d.Heading("Listing"), _table(listing)]
    return d.Document(
        "Safety report",
        subject.identification(),
        blocks,
        subtitle=subject.subtitle(),
        csv_rows=event_table(history),
    )
