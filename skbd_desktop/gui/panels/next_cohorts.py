"""The decisions of the next cohorts, for a design that has no decision table."""

from PySide6.QtWidgets import QWidget

from ...engine.conduct.pathway_tree import Branch
from ...present.tables.next_cohorts import NOTHING_LEFT, NextCohorts
from ..base.theme import Tone
from ..widgets.basics import column, label
from ..widgets.table import Cell, Table

_TONES: dict[str, Tone] = {"escalate": "escalate", "stay": "stay", "de-escalate": "deescalate"}


class NextCohortsGrid(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.view, self.key = Table("Decisions of the next cohorts", stretch=False), label(role="help")
        self.view.setMinimumHeight(150)
        self.setLayout(column((self.view, 1), self.key, spacing=4))

    def clear(self, words: str) -> None:
        self.view.empty = words
        self.view.show_rows((), ())
        self.key.setText("")

    def show_cohorts(self, found: NextCohorts) -> None:
        def drawn(branch: Branch) -> Cell:
            tone = "eliminate" if branch.stop_reason == "toxicity" else _TONES.get(branch.action)
            return Cell(found.cell(branch), tone, tip=found.spelled_out(branch))

        self.clear(NOTHING_LEFT)
        if found.paths:
            self.view.show_rows(found.header, found.rows(drawn, Cell()), align="llc")
            self.key.setText(found.key)
