"""The whole-trial table. Choosing a cell shows a history for each of its decisions."""

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QWidget

from ....engine.behaviour.results import LETTERS, Behaviour
from ....engine.wording.words import upper_first
from ....present.behaviour import history_text
from ....present.tables.layout import counts_text
from ....present.tables.whole_trial import decided, sizes_of, whole_trial
from ...dialogs.what_if import what_if_button
from ...panels.decision_grid import chip, show_grid
from ...widgets.basics import clear, column, label, panel, row, scrolled
from ...widgets.table import Table

_SIDE_WIDTH = 340


class WholeTrialView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.found: Behaviour | None = None
        self.view = Table("Whole-trial table", dense=True)
        self.examples, self.key = column(spacing=10), label(role="help")
        side = scrolled(panel(column(self.examples, None)))
        side.setFixedWidth(_SIDE_WIDTH)
        self.axis = label(role="help")
        self.setLayout(
            layout := row((column(self.axis, (self.view, 1), self.key, spacing=4), 1), side, spacing=16)
        )
        layout.setContentsMargins(0, 8, 0, 0)
        self.view.selectionModel().currentChanged.connect(self._explain)

    def clear(self, words: str) -> None:
        self.found, self.view.empty = None, words
        self.view.show_rows((), ())
        self.key.setText("")
        clear(self.examples)

    def show_behaviour(self, found: Behaviour) -> None:
        self.clear("The trial ends after its first cohort, so it makes no decision.")
        self.found, sizes = found, sizes_of(found)
        layout = whole_trial(found, sizes, "/")
        show_grid(self.view, self.axis, [layout])
        self.key.setText(layout.note)
        mixed = (cell for cell, letters in found.cells.items() if len(letters) > 1)
        if first := next(mixed, None):
            self.view.setCurrentIndex(self.view.table.index(first[1], sizes.index(first[0])))

    def _explain(self, index: QModelIndex) -> None:
        clear(self.examples)
        if not (found := self.found) or not index.isValid():
            return
        n, dlts = sizes_of(found)[index.column()], index.row()
        histories = found.histories.get((n, dlts), {})
        counts = counts_text(n, dlts)
        self.examples.addWidget(label(counts, "heading"))
        if not histories:
            never = "was not seen" if found.trials else "cannot happen in a trial that follows the advice"
            self.examples.addWidget(label(f"This {never}.", "quiet"))
        for letter, outcomes in histories.items():
            name = chip(upper_first(LETTERS[letter]), decided(letter))
            claim = f"With {counts} at the current dose, the table's decision here is to {LETTERS[letter]}."
            head = row(name, None, what_if_button(self, found.design, outcomes, claim))
            history = label(f"As after {history_text(found.design, outcomes)}.")
            self.examples.addLayout(column(head, history, spacing=3))
