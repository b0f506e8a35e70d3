"""The decisions while patients are in follow-up: by effective sample size, or by the number pending."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from ....engine import DecisionTable, Design
from ....engine.conduct.thresholds import Threshold
from ....engine.wording.words import plural
from ....present.pending_lines import HEADS, MOVES, NAMES, Line, pending_lines
from ...base.theme import Tone
from ...panels.decision_grid import CODE_TONES
from ...widgets.basics import column, label
from ...widgets.table import Cell, Table

_BY_SIZE = (
    "Count the DLTs at the dose, then its effective sample size: patients with a DLT, plus those who have "
    "finished, plus each pending patient's weight. The Conduct page shows it as “Eff. n”."
)
_BY_PENDING = (
    "Find the row for the patients treated at the dose, their DLTs and those pending. Where it shows "
    "numbers, they are for the sum of the pending patients' weights."
)
_SIZE_HEADS = (
    "DLTs",
    "Escalate at a size",
    "Stay at a size",
    "De-escalate at a size",
    "Close the dose at a size",
)


class FollowUpView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.guide, self.view = label(role="quiet"), Table("Decisions in follow-up", stretch=False)
        self.setLayout(layout := column(self.guide, self.view))
        layout.setContentsMargins(0, 8, 0, 0)

    def show_table(self, design: Design, table: DecisionTable) -> None:
        self.guide.setText(_BY_PENDING if table.pending_rows else _BY_SIZE)
        if not table.pending_rows:
            self.view.show_rows(_SIZE_HEADS, _size_rows(table, design.max_patients))
            return
        lines = pending_lines(design, table)
        heads = (*HEADS, *MOVES.values(), "Other")
        self.view.show_lazily(heads, len(lines), lambda k: _pending_cells(lines[k]), align="c")
        today = next((k for k, line in enumerate(lines) if line.today), 0)
        self.view.scrollTo(self.view.table.index(today, 0), Table.ScrollHint.PositionAtCenter)


def _pending_cells(line: Line) -> list[Cell]:
    def cell(code: str) -> Cell:
        if code not in line.moves:
            return Cell()
        return Cell(line.moves[code] or NAMES[code], CODE_TONES.get(code, "other"))

    other = "" if line.only in MOVES else line.only
    return [*(Cell(text, marked=line.today) for text in line.counts), *map(cell, (*MOVES, other))]


def _size_rows(table: DecisionTable, most: int) -> list[list[Cell]]:
    today = next(count for count in table.counts if count.dose == table.dose)
    rows = []
    for dlts, limits in table.thresholds.items():
        head = Cell(plural(dlts, "DLT"), marked=dlts == today.dlt and bool(today.effective_n))
        last = (limits.eliminate_below or 0) > most
        rows.append(
            [replace(head, text=f"{dlts} or more") if last else head, *_threshold_cells(limits, dlts, most)]
        )
        if last:
            break
    return rows


def _threshold_cells(limits: Threshold, dlts: int, most: int) -> list[Cell]:
    """Escalate, stay, de-escalate and close, as ranges of the effective sample sizes within reach."""
    down, up = limits.deescalate_below, limits.escalate_above
    never = Cell("–", quiet=True)

    def below(limit: float | None, tone: Tone) -> Cell:
        return never if limit is None else Cell("any" if limit > most else f"below {limit:.2f}", tone)

    rises, keeps = up is not None and up < most, (down or dlts) < min(up or dlts, most)
    if down:
        stay = f"{down:.2f} to {up:.2f}" if rises else f"{down:.2f} or more"
    else:
        stay = f"up to {up:.2f}" if rises else "any"
    return [
        Cell(f"above {up:.2f}" if up else "any", "escalate") if rises else never,
        Cell(stay, "stay") if keeps else never,
        below(down, "deescalate"),
        below(limits.closes_below, "eliminate"),
    ]
