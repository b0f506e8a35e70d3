"""The whole-trial table. Choosing a cell shows a history for each of its decisions."""

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QWidget

from ....engine.behaviour.results import LETTERS, Behaviour
from ....engine.wording.words import plural, upper_first
from ....present.behaviour import ENDS, WholeTable, decisions_text, history_text
from ...base.theme import Tone, restyle
from ...dialogs.what_if import what_if_button
from ...widgets.basics import clear, column, label, panel, row, scrolled
from ...widgets.table import Cell, Table

_TONES: dict[str, Tone] = {"E": "escalate", "S": "stay", "D": "deescalate", "X": "eliminate"}
_SIDE_WIDTH = 340


class WholeTrialView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.found: Behaviour | None = None
        self.view = Table("Whole-trial table", dense=True)
        self.examples, self.key = column(spacing=10), label(role="help")
        side = scrolled(panel(column(self.examples, None)))
        side.setFixedWidth(_SIDE_WIDTH)
        axis = label("Patients with a known outcome at the current dose  →", "help")
        self.setLayout(
            layout := row((column(axis, (self.view, 1), self.key, spacing=4), 1), side, spacing=16)
        )
        layout.setContentsMargins(0, 8, 0, 0)
        self.view.selectionModel().currentChanged.connect(self._explain)

    def clear(self, words: str) -> None:
        self.found, self.view.empty = None, words
        self.view.show_rows((), ())
        self.key.setText("")
        clear(self.examples)

    def show_behaviour(self, found: Behaviour) -> None:
        """No cell is marked as today's, since a trial that has left the advice need not keep to its cell."""
        self.clear("The trial ends after its first cohort, so it makes no decision.")
        self.found, whole = found, WholeTable(found)
        sizes = whole.sizes
        rows = [
            [_cell(n, dlts, letters) for n, letters in zip(sizes, line, strict=True)]
            for dlts, line in enumerate(whole.rows(sizes))
        ]
        self.view.show_rows(list(map(str, sizes)), rows, [plural(dlts, "DLT") for dlts in range(len(rows))])
        self.key.setText(f"{whole.key} {ENDS}")
        mixed = (cell for cell, letters in found.cells.items() if len(letters) > 1)
        if first := next(mixed, None):
            self.view.setCurrentIndex(self.view.table.index(first[1], sizes.index(first[0])))

    def _explain(self, index: QModelIndex) -> None:
        clear(self.examples)
        if not (found := self.found) or not index.isValid():
            return
        n, dlts = WholeTable(found).sizes[index.column()], index.row()
        histories = found.histories.get((n, dlts), {})
        counts = f"{plural(dlts, 'DLT')} in {plural(n, 'patient')}"
        self.examples.addWidget(label(counts, "heading"))
        if not histories:
            never = "was not seen" if found.trials else "cannot happen in a trial that follows the advice"
            self.examples.addWidget(label(f"This {never}.", "quiet"))
        for letter, outcomes in histories.items():
            chip = label(upper_first(LETTERS[letter]), "chip", wrap=False)
            restyle(chip, tone=_TONES[letter])
            claim = f"With {counts} at the current dose, the table's decision here is to {LETTERS[letter]}."
            head = row(chip, None, what_if_button(self, found.design, outcomes, claim))
            history = label(f"As after {history_text(found.design, outcomes)}.")
            self.examples.addLayout(column(head, history, spacing=3))


def _cell(n: int, dlts: int, letters: str) -> Cell:
    if not letters:
        return Cell()
    tip = f"{plural(dlts, 'DLT')} in {plural(n, 'patient')}: {decisions_text(letters)}"
    return Cell("/".join(letters), _TONES.get(letters, "other"), tip=tip)
