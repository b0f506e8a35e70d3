"""`table`: the decision table at one dose."""

from argparse import Namespace
from itertools import groupby

from ..engine import DecisionTable, Design, decision_table
from ..engine.conduct.tables import DECISIONS
from ..present.pending_lines import HEADS, NAMES, pending_lines
from .arguments import AddCommand, add_source, dose_argument
from .console import Result
from .layout import blocks, bullets, columns, number
from .sources import load_source

_PER_BAND = 15


def register(add: AddCommand) -> None:
    parser = add("table", _table, "print the decision table at a dose")
    add_source(parser)
    parser.add_argument("--dose", metavar="AMOUNT", help="a,b for two drugs (default: the current dose)")
    parser.add_argument("--from-now", action="store_true", help="only the totals that can still be reached")


def _boundaries(table: DecisionTable) -> list[str]:
    rows = {
        "Patients at the dose": table.n,
        "Escalate if DLTs at most": table.escalate,
        "De-escalate if DLTs at least": table.deescalate,
        "Close the dose if DLTs at least": table.eliminate,
    }
    cells = {label: [f"{'-' if value is None else value:>2}" for value in row] for label, row in rows.items()}
    return [
        columns([[label, *row[first : first + _PER_BAND]] for label, row in cells.items()])
        for first in range(0, len(table.escalate), _PER_BAND)
    ]


def _thresholds(table: DecisionTable) -> str:
    if not table.thresholds:
        return ""
    rows = [
        [dlts, *(number(n, 2) for n in (each.closes_below, each.deescalate_below, each.escalate_above))]
        for dlts, each in table.thresholds.items()
    ]
    header = ["DLTs", "Close below", "De-escalate below", "Escalate above"]
    return f"With pending patients, by effective sample size:\n{columns([header, *rows], left=())}"


def _pending(design: Design, table: DecisionTable) -> str:
    if not table.pending_rows:
        return ""
    rows = [
        [*line.counts, ", ".join(f"{NAMES[code]} {sums}".strip() for code, sums in line.moves.items())]
        for line in pending_lines(design, table)
    ]
    listing = columns([[*HEADS, "Decision"], *rows], left=(3,))
    return f"With pending patients, by the sum of their weights:\n{listing}"


def _span(values: list[int]) -> str:
    return str(values[0]) if len(values) == 1 else f"{values[0]}-{values[-1]}"


def _decisions(table: DecisionTable, cohort_size: int) -> list[str]:
    """The cells of whole cohorts, with like neighbours on one line."""
    first = table.today[0] if table.today and table.from_now else 0
    sizes = {n for n in table.n if (n - first) % cohort_size == 0} | {table.n[-1]}
    rows: list[list[object]] = []
    for n, cells in groupby(sorted(cell for cell in table.cells if cell[0] in sizes), lambda cell: cell[0]):
        by_dlts = [
            (dlts, [(_span([c[-1] for c in run]), code) for code, run in groupby(row, table.cells.get)])
            for dlts, row in groupby(cells, lambda cell: cell[1])
        ]
        for runs, alike in groupby(by_dlts, lambda pair: pair[1]):
            dlts_span = _span([dlts for dlts, _ in alike])
            rows += [[n, dlts_span, span if table.with_responses else None, code] for span, code in runs]
    used = {row[-1] for row in rows}
    return [
        columns([["Patients", "DLTs", "Responses", "Decision"], *rows], left=(3,)),
        bullets(f"{code}: {meaning}." for code, meaning in DECISIONS.items() if code in used),
    ]


def _table(args: Namespace) -> Result:
    source = load_source(args)
    design = source.design
    dose = dose_argument(design, "--dose", args.dose)
    table = decision_table(design, source.history, dose, args.from_now, source.as_of)
    data = [f"{c.dlt} of {c.n} at {design.label(c.dose)}" for c in table.counts if c.n]
    text = blocks(
        f"{source.caption}\nDecision table at {design.label(table.dose)}{', from now' * table.from_now}",
        *_boundaries(table),
        *(_decisions(table, design.cohort_size) if table.with_responses or not table.escalate else ()),
        _thresholds(table),
        _pending(design, table),
        bullets([*table.notes, *([f"DLTs so far: {'; '.join(data)}."] if data else [])]),
    )
    return Result(table.to_json(), text)
