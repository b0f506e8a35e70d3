"""A decision table as a coloured grid, with its boundaries above it and its key below."""

from PySide6.QtWidgets import QGridLayout, QWidget

from ...engine import DecisionTable
from ...engine.conduct.tables import DECISIONS
from ...engine.wording.words import plural
from ..base.theme import Tone, restyle
from ..widgets.basics import clear, column, label, row, tooltip
from ..widgets.table import Cell, Table

CODE_TONES: dict[str, Tone] = {
    "E": "escalate",
    "S": "stay",
    "D": "deescalate",
    "C": "other",
    "DUT": "eliminate",
    "EUE": "escalate",
    "DUE": "deescalate",
    "CUE": "other",
}
_KEY = {
    "E": "Escalate",
    "S": "Stay",
    "D": "De-escalate",
    "C": "Compare neighbours",
    "DUT": "Close for toxicity",
    "EUE": "Close: futile, go up",
    "DUE": "Close: futile, go down",
    "CUE": "Close: futile, compare",
}
_BOUNDARIES = ("Escalate if DLTs ≤", "De-escalate if DLTs ≥", "Close if DLTs ≥")


def boundary_rows(table: DecisionTable) -> list[list[str]]:
    """The three boundaries, each headed by its name, under a row of the numbers of patients."""
    rows = zip(_BOUNDARIES, (table.escalate, table.deescalate, table.eliminate), strict=True)
    return [
        ["Patients", *map(str, table.n)],
        *([name, *("" if v is None else str(v) for v in values)] for name, values in rows),
    ]


def _shown(table: DecisionTable, code: str) -> str:
    """Where a dose can close for one reason only, one letter says so, as it does on paper."""
    return "X" if code == "DUT" and not table.with_responses else code


class DecisionGrid(QWidget):
    """Patients run across and DLTs down.

    With responses, it shows one number of patients, and responses run across.
    """

    def __init__(self, brief: bool = False) -> None:
        super().__init__()
        self.brief = brief
        self.view = Table("Decision table", dense=True)
        self.key = QGridLayout()
        self.key.setHorizontalSpacing(14)
        self.key.setVerticalSpacing(3)
        self.axis = label(role="help")
        self.setLayout(column(self.axis, (self.view, 1), row(self.key, None), spacing=4))

    def show_table(self, table: DecisionTable | None, words: str = "", size: int = 0) -> None:
        """`size` is the number of patients to show, where there are responses."""
        clear(self.key)
        self.view.empty = words
        self.axis.setText("")
        if table is None:
            self.view.show_rows((), ())
            return
        if table.with_responses:
            self._by_responses(table, size if size in table.n else table.n[0])
        else:
            self._by_patients(table)
        used = set(table.cells.values())
        for place, code in enumerate(code for code in DECISIONS if code in used):
            chip = label(_shown(table, code), "chip", wrap=False)
            restyle(chip, tone=CODE_TONES[code])
            chip.setToolTip(tooltip(DECISIONS[code]))
            across = 2 if self.brief else 4
            self.key.addLayout(
                row(chip, label(_KEY[code], "help", wrap=False), None, spacing=5), *divmod(place, across)
            )

    @staticmethod
    def _cell(table: DecisionTable, key: tuple[int, ...]) -> Cell:
        if (code := table.cells.get(key)) is None:
            return Cell()
        responses = f" and {plural(key[2], 'response')}" if len(key) > 2 else ""
        tip = (
            f"{'Today. ' * (key == table.today)}{plural(key[1], 'DLT')}{responses} in "
            f"{plural(key[0], 'patient')}: {DECISIONS[code]}"
        )
        return Cell(_shown(table, code), CODE_TONES[code], marked=key == table.today, tip=tip)

    def _by_patients(self, table: DecisionTable) -> None:
        boundaries, first = boundary_rows(table), min(key[1] for key in table.cells)
        # Past the most DLTs that any column takes to close the dose, every row says the same.
        closing = [count for count in table.eliminate if count is not None]
        last = max([*closing, table.today[1] if table.today else 0]) if table.eliminate[-1] else table.n[-1]

        def make(index: int) -> list[Cell]:
            if index < len(_BOUNDARIES):
                return [
                    Cell(text or "–", bold=bool(text), quiet=not text) for text in boundaries[index + 1][1:]
                ]
            return [self._cell(table, (n, first + index - len(_BOUNDARIES))) for n in table.n]

        counts = [plural(dlts, "DLT") for dlts in range(first, last + 1)]
        counts[-1] += " or more" * (last < table.n[-1])
        self.axis.setText("Patients with a known outcome at this dose  →")
        self.view.show_lazily(
            boundaries[0][1:], len(_BOUNDARIES) + len(counts), make, [*_BOUNDARIES, *counts]
        )
        if table.today and table.today[0] in table.n:
            self.view.scrollTo(self.view.table.index(0, table.n.index(table.today[0])))

    def _by_responses(self, table: DecisionTable, size: int) -> None:
        counts = range(size + 1)
        self.axis.setText(f"Responses among {plural(size, 'patient')} at this dose  →")
        rows = [[self._cell(table, (size, dlts, responses)) for responses in counts] for dlts in counts]
        self.view.show_rows(
            [f"  {count}  " for count in counts], rows, [plural(dlts, "DLT") for dlts in counts]
        )
