"""`next`, `select` and `pathways`."""

import re
from argparse import Action, ArgumentError, Namespace
from collections.abc import Iterator, Sequence
from typing import Any

from ..engine import Design, Selection, pathways, recommend, select
from ..engine.conduct.pathway_tree import Branch
from ..engine.data.results import DoseCount, headline
from ..engine.findings import Finding
from ..engine.wording.words import day_text, listed, plural
from ..present.standing import backfill_note, changed_result, extent, how_many, result_of
from ..project.actions.notices import unacknowledged
from ..project.governance.enrolment import Enrolment
from ..project.governance.placing import enrolment_for
from ..project.record.state import TrialState
from ..project.record.text import today
from .arguments import AddCommand, add_source
from .console import Result
from .layout import blocks, bullets, columns, number, paragraph, rate
from .sources import load_source

_WAYS = ("by-date", "by-row", "column")
_WAYS_TEXT = listed(_WAYS, "or")


def register(add: AddCommand) -> None:
    add_source(add("next", _next, "recommend the next dose, with the reason"))
    add_source(add("select", _select, "select the MTD, with each dose's observed and estimated DLT rate"))
    parser = add("pathways", _pathways, "list every outcome of the next cohorts, and where it leads")
    add_source(parser, own=["--cohorts"])
    parser.add_argument(
        "--cohorts",
        action=_Cohorts,
        metavar="K",
        help=f"cohorts ahead (default: 2); given again as {_WAYS_TEXT}, how to read a list's cohorts",
    )
    parser.set_defaults(ahead=2)


class _Cohorts(Action):
    """A number says how far to look ahead, and a word how to read a patient list's cohorts."""

    def __call__(self, parser: object, namespace: Namespace, value: Any, flag: str | None = None) -> None:
        if re.fullmatch(r"[-+]?[0-9]{1,9}", value):
            namespace.ahead = int(value)
        elif value in _WAYS:
            namespace.cohorts = value
        else:
            raise ArgumentError(self, f"takes a number, {_WAYS_TEXT}, not {value}")


_DESIGNS_RESULT = "The design's result: "
_COUNT_HEADS = ("Dose", "Patients", "DLTs", "Pending", "Effective n", "Responses")


def _count_cells(design: Design, count: DoseCount) -> list[object]:
    return [
        design.label(count.dose),
        count.n,
        count.dlt,
        count.pending or None,
        None if count.effective_n is None else number(count.effective_n, 2),
        None if count.assessed is None else f"{count.responses} of {count.assessed}",
    ]


def _marks(count: DoseCount, **cases: bool) -> str:
    marks = cases | {"added": count.added, count.status: bool(count.closed)}
    return ", ".join(mark for mark, applies in marks.items() if applies)


def _counts_text(design: Design, counts: Sequence[DoseCount], marks: Sequence[str]) -> str:
    rows = [[*_count_cells(design, count), mark] for count, mark in zip(counts, marks, strict=True)]
    return columns([[*_COUNT_HEADS, ""], *rows], left=(0, len(_COUNT_HEADS)))


def alerts_text(alerts: Sequence[Finding]) -> str:
    return "\n".join(paragraph(f"ALERT: {alert.text}") for alert in alerts)


def enrolment_text(now: Enrolment) -> str:
    """The committee's decision, if one stands, and whatever has overtaken it."""
    lines = []
    if decision := now.decision:
        lines.append(
            f"The committee's decision of {day_text(decision.on)}: {decision.headline} ({extent(now)})"
        )
    return "\n".join(map(paragraph, filter(None, [*lines, now.overtaken])))


def _record_notes(state: TrialState, now: Enrolment) -> Iterator[str]:
    """What the record says, and the recommendation alone would not."""
    if conclusion := state.conclusion:
        selection = select(state.design, state.history, today())
        yield f"The trial is {state.status} ({result_of(conclusion, selection)}), and enrols nobody."
        if conclusion.entry.subject != selection.headline:
            yield changed_result(conclusion)
    elif decision := now.decision:
        yield f"The committee's latest decision, in entry {decision.entry.seq}: {decision.headline}."
    yield from filter(None, [now.overtaken])
    yield from (f"Deviation: {each.text}" for each in state.open_deviations)
    yield from (notice.message for notice in unacknowledged(state))


def _next(args: Namespace) -> Result:
    source = load_source(args)
    design, advice = source.design, recommend(source.design, source.history, source.as_of)
    now = enrolment_for(source.state, advice) if source.state else Enrolment("undecided")
    marks = [
        _marks(
            count,
            current=count.dose == advice.current,
            next=count.dose == advice.dose and not now.decision,
            advised=count.dose == advice.dose and bool(now.decision),
            decided=count.dose == now.dose,
            backfill=count.dose in advice.backfill_open and now.admits(count.dose, backfill=True),
        )
        for count in advice.counts
    ]
    on_record = list(_record_notes(source.state, now)) if source.state else []
    declined = [f"If the new dose is declined: {advice.if_declined.headline}."] if advice.if_declined else []
    lead = "The design's advice: " * bool(now.decision)
    text = blocks(
        source.caption,
        enrolment_text(now),
        "\n".join(filter(None, [lead + advice.headline, how_many(design, advice), paragraph(advice.reason)])),
        alerts_text(advice.alerts),
        _counts_text(design, advice.counts, marks),
        bullets(
            [
                *filter(None, [backfill_note(design, advice, now)]),
                *declined,
                *advice.notes,
                *(note for note in on_record if note != now.overtaken),
            ]
        ),
    )
    recorded = {"record_notes": on_record, "enrolment": now.to_json()} if source.state else {}
    return Result(advice.to_json() | recorded, text)


def _estimates_text(design: Design, selection: Selection) -> str:
    utilities = list(dict.fromkeys(name for each in selection.estimates for name in each.utilities))
    header = [
        *_COUNT_HEADS,
        "Observed",
        "Exact 95% limits",
        *["Design's estimate"] * (not design.algorithmic),
        *(f"Utility ({name})" for name in utilities),
        "",
    ]
    rows = [
        [
            *_count_cells(design, each.count),
            rate(each.observed),
            "-" if each.lower is None else f"{rate(each.lower)} to {rate(each.upper)}",
            *[rate(each.estimate)] * (not design.algorithmic),
            *(number(each.utilities.get(name), 2) for name in utilities),
            _marks(each.count, MTD=each.count.dose == selection.mtd, OBD=each.count.dose == selection.obd),
        ]
        for each in selection.estimates
    ]
    return columns([header, *rows], left=(0, len(header) - 1))


def _select(args: Namespace) -> Result:
    source = load_source(args)
    design, selection = source.design, select(source.design, source.history, source.as_of)
    notes = [
        f"OBD by the {name} utility: {'none' if dose is None else design.label(dose)}."
        for name, dose in selection.obd_by_utility.items()
    ]
    conclusion = source.state.conclusion if source.state else None
    declared = f"The committee declared: {conclusion.headline}" if conclusion and conclusion.declared else ""
    if conclusion and conclusion.entry.subject != selection.headline:
        notes.append(changed_result(conclusion))
    if selection.provisional:
        notes.append("Provisional: no stopping rule has been met, or outcomes are pending.")
    text = blocks(
        source.caption,
        declared,
        f"{_DESIGNS_RESULT * bool(declared)}{selection.headline}\n{paragraph(selection.reason)}",
        alerts_text(selection.alerts),
        _estimates_text(design, selection),
        bullets(notes),
    )
    return Result(selection.to_json() | ({"declared": conclusion.to_json()} if conclusion else {}), text)


def _branch_rows(design: Design, parent: Branch, depth: int = 0) -> Iterator[list[str]]:
    for branch in parent.children:
        where = "" if branch.treated is None else f" at {design.label(branch.treated)}"
        yield [
            f"{'  ' * depth}{'Pending: ' * branch.pending}{branch.label}{where}",
            branch.word,
            rate(branch.probability),
            headline(branch.action, branch.dose, design.naming)
            + (f" ({branch.stop_reason})" if branch.stop_reason else ""),
            "" if branch.closes is None else design.label(branch.closes),
        ]
        yield from _branch_rows(design, branch, depth + 1)


def _pathways(args: Namespace) -> Result:
    source = load_source(args)
    design, tree = source.design, pathways(source.design, source.history, args.ahead, source.as_of)
    rows = [["If", "Outcomes", "Chance", "Then", "Closes"], *_branch_rows(design, tree.root)]
    text = blocks(
        f"{source.caption}; {plural(tree.cohorts, 'cohort')} ahead",
        f"Now: {headline(tree.root.action, tree.root.dose, design.naming)}",
        columns(rows, left=(0, 1, 3, 4)),
        bullets(tree.notes),
    )
    return Result(tree.to_json(), text)
