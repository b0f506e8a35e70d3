"""The decisions while patients are in follow-up: by effective sample size, or by the number pending."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby

from ...engine.conduct.thresholds import PendingRow, Threshold
from .layout import CODES, NEVER, DecisionCell, Layout, named, plain, ranges
from .sheets import Sheet

_CAPTION = "Decisions while patients are in follow-up"
_ROUNDED = "Thresholds are rounded to two places."
_IN_ORDER = ("DUT", "D", "S", "E")
_MOVES = ("E", "S", "D")


def follow_up(sheet: Sheet, cohorts: int | None = None) -> Layout | None:
    """A table by the number pending goes at most so many `cohorts` past the present number of patients."""
    if sheet.table.thresholds:
        return _by_size(sheet)
    return _by_pending(sheet, cohorts) if sheet.table.pending_rows else None


def _by_size(sheet: Sheet) -> Layout:
    thresholds, here, rows = sheet.table.thresholds, sheet.here, []
    most = max(sheet.table.n[-1], here.n + here.pending)
    today = here.dlt if sheet.asked and (here.n or here.pending) else -1
    closes = any(limits.closes_below for limits in thresholds.values())
    for dlts, limits in thresholds.items():
        # No effective sample size can exceed the trial's, so from here on the decision is always the same.
        if ((limits.closes_below if closes else limits.deescalate_below) or 0) > most:
            label = DecisionCell(f"{dlts} or more", marked=today >= dlts)
            rows.append([label, *_cells({"DUT" if closes else "D": "always"}, _IN_ORDER)])
            break
        rows.append([DecisionCell(str(dlts), marked=today == dlts), *_cells(_sizes(limits, dlts), _IN_ORDER)])
    note = ["Read from the left, and take the first that applies.", _ROUNDED]
    if any(row[0].marked for row in rows):
        note.append("The framed cell holds the present number of DLTs.")
    return Layout(
        kind="thresholds",
        caption=_CAPTION,
        labels=["Patients with a DLT"],
        across="Effective sample size at the dose",
        heads=list(map(named, _IN_ORDER)),
        rows=rows,
        note=" ".join(note),
    )


def _sizes(limits: Threshold, dlts: int) -> dict[str, str]:
    """The effective sample sizes that give each decision. None is below the number of DLTs."""
    low, high = limits.deescalate_below, limits.escalate_above
    below = {"DUT": limits.closes_below, "D": low}
    sizes = {code: f"below {limit:.2f}" for code, limit in below.items() if limit is not None}
    if high is None:
        return sizes | {"S": "otherwise"}
    if high <= dlts:
        return sizes | {"E": "any"}
    if (low or dlts) < high:
        sizes["S"] = f"{low:.2f} to {high:.2f}" if low else f"up to {high:.2f}"
    return sizes | {"E": f"above {high:.2f}"}


def _cells(texts: Mapping[str, str], codes: Iterable[str]) -> list[DecisionCell]:
    return [DecisionCell(texts[code], (code,)) if code in texts else NEVER for code in codes]


@dataclass(frozen=True)
class _Line:
    """Counts that decide alike."""

    n: int
    dlts: range
    pending: range
    rule: tuple[str, float | None, float | None]

    @property
    def any_pending(self) -> bool:
        return self.pending == range(self.n - self.dlts[0] + 1) and len(self.pending) > 1


def _by_pending(sheet: Sheet, cohorts: int | None) -> Layout:
    """For whole cohorts, and for the present number of patients."""
    table, here, step = sheet.table, sheet.here, sheet.design.cohort_size
    treated, sizes = here.n + here.pending, {row.n for row in table.pending_rows}
    last = max(sizes) if cohorts is None else treated + cohorts * step
    sizes = {n for n in sizes if n == treated or (n % step == 0 and n <= last)}
    complete = (PendingRow(n, dlts, 0, code) for (n, dlts), code in table.cells.items() if n in sizes)
    every = [*complete, *(row for row in table.pending_rows if row.n in sizes)]
    rows = []
    for line in _merged(sorted(every, key=lambda row: (row.n, row.dlt, row.pending))):
        today = sheet.asked and line.n == treated and here.dlt in line.dlts and here.pending in line.pending
        counts = (str(line.n), ranges(line.dlts), "any" if line.any_pending else ranges(line.pending))
        rows.append([*(DecisionCell(n, marked=today) for n in counts), *_moves(*line.rule)])
    note = [_ROUNDED, "The decision table's CSV export has the numbers of patients that are not shown here."]
    if any(row[0].marked for row in rows):
        note.append("The framed cells hold the present data.")
    return Layout(
        kind="pending",
        caption=_CAPTION,
        labels=["Patients treated", "DLTs", "Pending"],
        across="Decision, by the sum of the pending patients' weights",
        heads=[*map(named, _MOVES), *plain(["Other"])],
        rows=rows,
        note=" ".join(note),
    )


def _rule(row: PendingRow) -> tuple[str, float | None, float | None]:
    up, down = row.escalate_from, row.deescalate_up_to
    return row.decision, up and round(up, 2), down and round(down, 2)


def _moves(decision: str, up: float | None, down: float | None) -> list[DecisionCell]:
    sums = {decision: CODES[decision].name}
    if up is not None:
        sums = {"E": f"≥ {up:.2f}", "S": f"< {up:.2f}"}
    elif down is not None:
        sums = {"S": f"> {down:.2f}", "D": f"≤ {down:.2f}"}
    return [*_cells(sums, _MOVES), NEVER if decision in _MOVES else named(decision)]


def _merged(rows: Iterable[PendingRow]) -> list[_Line]:
    lines: list[_Line] = []
    for (n, dlts, rule), alike in groupby(rows, lambda row: (row.n, row.dlt, _rule(row))):
        pending = [row.pending for row in alike]
        last = lines[-1] if lines else None
        whole = len(pending) == n - dlts + 1
        if whole and last and last.any_pending and (last.n, last.rule) == (n, rule):
            lines[-1] = replace(last, dlts=range(last.dlts[0], dlts + 1))
        else:
            lines.append(_Line(n, range(dlts, dlts + 1), range(pending[0], pending[-1] + 1), rule))
    return lines
