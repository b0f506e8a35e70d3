"""The decisions by patients treated, DLTs and patients pending, as lines to show or print."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby

from ..engine import DecisionTable, Design
from ..engine.conduct.thresholds import PendingRow

HEADS = ("Patients treated", "DLTs", "Pending")
MOVES = {"E": "Escalate", "S": "Stay", "D": "De-escalate"}
NAMES = MOVES | {"W": "Wait", "DUT": "Close the dose"}


@dataclass(frozen=True)
class Line:
    """`moves` has the sums of the pending patients' weights that give each decision, or one decision with
    no condition. `today` marks the line that holds the present data."""

    n: int
    dlts: range
    pending: range
    moves: Mapping[str, str]
    today: bool = False

    @property
    def counts(self) -> tuple[str, str, str]:
        every = self.pending == range(self.n - self.dlts[0] + 1) and len(self.pending) > 1
        return str(self.n), _span(self.dlts), "any" if every else _span(self.pending)

    @property
    def only(self) -> str:
        """The code of the decision, if it does not depend on the weights."""
        return next(iter(self.moves)) if len(self.moves) == 1 else ""


def _span(values: range) -> str:
    return f"{values[0]}–{values[-1]}" if len(values) > 1 else str(values[0])


def _moves(row: PendingRow) -> dict[str, str]:
    up, down = row.escalate_from, row.deescalate_up_to
    if up is not None:
        return {"E": f"≥ {up:.2f}", "S": f"< {up:.2f}"}
    return {row.decision: ""} if down is None else {"S": f"> {down:.2f}", "D": f"≤ {down:.2f}"}


def pending_lines(design: Design, table: DecisionTable, cohorts: int | None = None) -> list[Line]:
    """For whole cohorts, at most so many past the present number of patients, and for that number."""
    here = next(count for count in table.counts if count.dose == table.dose)
    treated, sizes = here.n + here.pending, {row.n for row in table.pending_rows}
    last = max(sizes, default=0) if cohorts is None else treated + cohorts * design.cohort_size
    sizes = {n for n in sizes if n == treated or (n % design.cohort_size == 0 and n <= last)}
    complete = (PendingRow(n, dlts, 0, code) for (n, dlts), code in table.cells.items() if n in sizes)
    rows = [*complete, *(row for row in table.pending_rows if row.n in sizes)]
    return [
        replace(line, today=line.n == treated and here.dlt in line.dlts and here.pending in line.pending)
        for line in _merged(sorted(rows, key=lambda row: (row.n, row.dlt, row.pending)))
    ]


def _merged(rows: Iterable[PendingRow]) -> list[Line]:
    lines: list[Line] = []
    for (n, dlts, moves), alike in groupby(rows, lambda row: (row.n, row.dlt, _moves(row))):
        pending = [row.pending for row in alike]
        line = Line(n, range(dlts, dlts + 1), range(pending[0], pending[-1] + 1), moves)
        last = lines[-1] if lines else None
        whole = len(pending) == n - dlts + 1
        if whole and last and (last.n, last.moves, last.counts[2]) == (n, moves, "any"):
            lines[-1] = replace(last, dlts=range(last.dlts[0], dlts + 1))
        else:
            lines.append(line)
    return lines
