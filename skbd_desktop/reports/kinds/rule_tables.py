"""One `DecisionTable` set out for a site: boundaries, the grid, thresholds, or the list with responses."""

from collections.abc import Iterable
from itertools import groupby

from ...engine import DecisionTable, Design
from ...engine.conduct.tables import DECISIONS
from ...engine.conduct.thresholds import Threshold
from ...present.pending_lines import HEADS, MOVES, NAMES, Line, pending_lines
from ..content.document import Cell, Row, Table, Tone
from .wording import BLANK, bands, ranges

_MOVES = {"E": Tone.ESCALATE, "D": Tone.DEESCALATE}
_TONES = {code: _MOVES.get(code[0], Tone.STAY) for code in DECISIONS} | {"DUT": Tone.ELIMINATE}
_SHORT = {
    "C": "Compare",
    "CUE": "Close, compare",
    "EUE": "Close, go up",
    "DUE": "Close, go down",
    "DUT": "Close: toxic",
}
_MOST_COLUMNS = 36
_COHORTS_WITH_PENDING = 5
_LABEL_WIDTH = 6.5
_PATIENTS = "Evaluable patients at the dose"


def rule_tables(design: Design, table: DecisionTable, where: str) -> list[Table]:
    """`where` ends each caption: " at 25 mg", or nothing for a table that serves every dose."""
    if table.thresholds or table.pending_rows:
        pending = _thresholds(table, where) if table.thresholds else _by_pending(design, table, where)
        return [pending, *_boundaries(table, f"Boundaries with complete follow-up{where}")]
    boundaries = _boundaries(table, f"Decision boundaries{where}") if table.escalate else []
    return [
        *boundaries,
        _decision_list(design, table, where) if table.with_responses else _grid(table, where),
    ]


def preset(design: Design) -> list[Table]:
    """The design's table of moves by interval, if it has one."""
    if (moves := design.prose.preset_table()) is None:
        return []
    header: list[Row] = [
        [Cell("DLT rate", rows=2), Cell("Response rate", columns=len(moves.columns))],
        moves.columns,
    ]
    rows = [
        [Cell(label, bold=True), *(Cell(DECISIONS[code], tone=_TONES[code]) for code in letters)]
        for label, letters in zip(moves.rows, moves.letters, strict=True)
    ]
    caption = "The preset moves, by the most likely DLT rate and response rate"
    widths = [1] * (len(moves.columns) + 1)
    return [Table(rows, header=header, caption=caption, align="c", widths=widths, grid=True)]


def _key(codes: Iterable[str], marked: bool, closing: str = "DUT") -> str:
    used = set(codes)
    meanings = [
        f"{closing if code == 'DUT' else code}: {DECISIONS[code]}." for code in _TONES if code in used
    ]
    return " ".join([*meanings, *["The framed cell holds the present data."] * marked])


def _boundaries(table: DecisionTable, caption: str) -> list[Table]:
    rules = (
        ("Escalate if DLTs ≤", table.escalate, Tone.ESCALATE),
        ("De-escalate if DLTs ≥", table.deescalate, Tone.DEESCALATE),
        ("Close if DLTs ≥", table.eliminate, Tone.ELIMINATE),
    )
    note = f"Otherwise stay. A dash ({BLANK}) means that no number of DLTs gives that decision."
    if table.with_responses:
        note = "These are for a dose with the fewest responses possible. The list below gives every decision."
    runs = bands(range(len(table.n)), _MOST_COLUMNS)
    return [
        Table(
            [
                [Cell(label, tone=tone), *(BLANK if limits[k] is None else str(limits[k]) for k in run)]
                for label, limits, tone in rules
            ],
            header=[["Patients at the dose", *(table.n[k] for k in run)]],
            caption=caption * (run is runs[0]),
            note=note * (run is runs[-1]),
            align="lc",
            widths=[_LABEL_WIDTH, *[1] * len(run)],
            grid=True,
            leads=len(runs) <= 3 and (run is not runs[-1] or not (table.thresholds or table.pending_rows)),
            width=_share(len(runs[0])) * (_LABEL_WIDTH + len(run)) / (_LABEL_WIDTH + len(runs[0])),
        )
        for run in runs
    ]


def _share(columns: int) -> float:
    """A short table is narrowed, rather than stretched across the page."""
    return min(1, max(0.5, (_LABEL_WIDTH + columns) / 22))


def _grid(table: DecisionTable, where: str) -> Table:
    sizes = table.n if len(table.n) <= _MOST_COLUMNS else table.n[:30]
    possible = sorted({dlts for n, dlts in table.cells if n <= sizes[-1]})
    codes = {dlts: [table.cells.get((n, dlts)) for n in sizes] for dlts in possible}
    # The rows at the bottom that all say the same become one.
    last = len(possible) - 1
    while last and len({code for dlts in possible[last - 1 :] for code in codes[dlts] if code}) == 1:
        last -= 1
    today = table.today and (table.today[0], min(table.today[1], possible[last]))
    rows = [
        [
            Cell(f"{dlts}{' or more' * (dlts == possible[last] < possible[-1])}", bold=True),
            *(
                Cell("X" if code == "DUT" else code, tone=_TONES[code], marked=(n, dlts) == today)
                if code
                else Cell("", tone=Tone.MUTED)
                for n, code in zip(sizes, codes[dlts], strict=True)
            ),
        ]
        for dlts in possible[: last + 1]
    ]
    note = _key(table.cells.values(), bool(today and today[0] in sizes), "X")
    note += f" Past {sizes[-1]} patients, use the boundaries." * (sizes != table.n)
    return Table(
        rows,
        header=[[Cell("Patients with a DLT", rows=2), Cell(_PATIENTS, columns=len(sizes))], sizes],
        caption=f"Decisions{where}",
        note=note,
        align="c",
        widths=[_LABEL_WIDTH, *[1] * len(sizes)],
        grid=True,
        width=_share(len(sizes)),
    )


def _thresholds(table: DecisionTable, where: str) -> Table:
    rows: list[Row] = []
    closes = any(limits.eliminate_below for limits in table.thresholds.values())
    for dlts, limits in table.thresholds.items():
        # No effective sample size can exceed the trial's, so from here on the decision is always the same.
        if ((limits.eliminate_below if closes else limits.deescalate_below) or 0) > table.n[-1]:
            always = ["always", BLANK] if closes else [BLANK, "always"]
            rows.append([Cell(f"{dlts} or more", bold=True), *always, BLANK, BLANK])
            break
        rows.append([Cell(str(dlts), bold=True), *_spans(limits)])
    moves = zip(("Close the dose", "De-escalate", "Stay", "Escalate"), ("DUT", "D", "S", "E"), strict=True)
    return Table(
        rows,
        header=[
            [Cell("Patients with a DLT", rows=2), Cell("Effective sample size at the dose", columns=4)],
            [Cell(label, tone=_TONES[code]) for label, code in moves],
        ],
        caption=f"Decisions while patients are in follow-up{where}",
        note="Read from the left, and take the first that applies. Thresholds are rounded to two places.",
        align="c",
        widths=[1] * 5,
        grid=True,
    )


def _spans(limits: Threshold) -> list[str]:
    low, high = limits.deescalate_below, limits.escalate_above
    below = [BLANK if limit is None else f"below {limit:.2f}" for limit in (limits.closes_below, low)]
    if high is None:
        return [*below, "otherwise", BLANK]
    stay = f"{low:.2f} to {high:.2f}" if low else f"up to {high:.2f}"
    return [*below, stay, f"above {high:.2f}"] if high else [*below, BLANK, "any"]


def _by_pending(design: Design, table: DecisionTable, where: str) -> Table:
    # Before the first patient the table must serve for the whole trial. Later, the next few cohorts will do.
    begun = any(count.n + count.pending for count in table.counts)
    lines = pending_lines(design, table, _COHORTS_WITH_PENDING if begun else None)
    rows = [
        [*(Cell(text, marked=line.today) for text in line.counts), *_pending_moves(line)] for line in lines
    ]
    return Table(
        rows,
        header=[
            [
                *(Cell(head, rows=2) for head in HEADS),
                Cell("Sum of the pending patients' weights", columns=3),
            ],
            list(MOVES.values()),
        ],
        caption=f"Decisions while patients are in follow-up{where}",
        note=(
            "Thresholds are rounded to two places. The decision table's CSV export has the numbers of "
            "patients that are not shown here."
        )
        + " The framed cells hold the present data." * any(line.today for line in lines),
        align="c",
        widths=[1] * 6,
        grid=True,
    )


def _pending_moves(line: Line) -> list[Cell]:
    if line.only:
        return [Cell(NAMES[line.only], tone=_TONES.get(line.only, Tone.MUTED), columns=len(MOVES))]
    return [
        Cell(line.moves[code], tone=_TONES[code]) if code in line.moves else Cell(BLANK) for code in MOVES
    ]


def _decision_list(design: Design, table: DecisionTable, where: str) -> Table:
    today = table.today or (0, 0, 0)
    offset = today[0] if table.from_now else 0
    sizes = [n for n in table.n if (n - offset) % design.cohort_size == 0 or n in (today[0], table.n[-1])]
    found: dict[int, dict[int, dict[str, list[int]]]] = {n: {} for n in sizes}
    for (n, dlts, responses), code in table.cells.items():
        if n in found:
            found[n].setdefault(dlts, {}).setdefault(code, []).append(responses)
    used = {code for by_dlts in found.values() for row in by_dlts.values() for code in row}
    codes = sorted(used, key=lambda code: ("ESCD".find(code[0]), code))
    rows: list[Row] = []
    for n, by_dlts in found.items():
        alike = [(row, [dlts for dlts, _ in run]) for row, run in groupby(by_dlts.items(), lambda p: p[1])]
        for place, (row, counts) in enumerate(alike):
            here = n == today[0] and today[1] in counts
            cells = (
                Cell(ranges(row[code]), tone=_TONES[code], marked=here and today[2] in row[code])
                if code in row
                else ""
                for code in codes
            )
            rows.append([*[Cell(str(n), bold=True, rows=len(alike))] * (not place), ranges(counts), *cells])
    return Table(
        rows,
        header=[
            [Cell("Patients", rows=2), Cell("DLTs", rows=2), Cell("Responses", columns=len(codes))],
            [f"{code}\n{_SHORT.get(code, DECISIONS[code])}" for code in codes],
        ],
        caption=f"Decisions{where}, by the numbers of patients, DLTs and responses",
        note=_key(codes, bool(table.today))
        + " The decision table's CSV export has every number of patients." * (len(sizes) < len(table.n)),
        align="c",
        widths=[0.6, 0.6, *[1] * len(codes)],
        grid=True,
    )
