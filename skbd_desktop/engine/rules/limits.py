"""Limits on a move. They stand around any next-dose rule."""

from dataclasses import replace

import numpy as np

from ..data.batch import Batch, Moves
from ..maths.arrays import first_true, last_true
from ..wording.prose import LIMITS, Rule
from .base import Adjustment


class OneLevelUp(Adjustment):
    """A rise ends at the first open dose on its way. A fall is not limited."""

    def steer(self, batch: Batch, moves: Moves) -> Moves:
        if not len(rows := np.flatnonzero(moves.dose > batch.current + 1)):
            return moves
        above, dose = self.plan.at_or_above(batch.width), moves.dose.copy()
        higher = above & ~np.eye(batch.width, dtype=bool)
        first = first_true(batch.open[rows] & higher[batch.current[rows]] & above.T[dose[rows]])
        dose[rows] = np.where(first < 0, dose[rows], first)
        return replace(moves, dose=dose)

    def explain(self, batch: Batch, before: Moves, after: Moves, why: str) -> str:
        return why if after.dose[0] == before.dose[0] else f"{why}, but the dose rises one level at a time"

    def rules(self) -> list[Rule]:
        text = (
            "The dose rises one level at a time, and is kept where there is no open dose in that direction. "
            "So no untried dose is skipped on the way up, and no closed dose is recommended. Non-evaluable "
            "patients are not counted; a DLT in one is reported to the committee beside every "
            "recommendation. Any further patients treated at a lower dose count as data there, but do not "
            "move the current dose."
        )
        return [Rule(LIMITS, (text,))]


class OpenDoses(Adjustment):
    """The clamp to open doses. It follows every rule that chooses a dose, so none can give a closed one."""

    def steer(self, batch: Batch, moves: Moves) -> Moves:
        rows = np.flatnonzero(~batch.open[batch.here[0], moves.dose] & (moves.dose >= 0))
        if not len(rows):
            return moves
        dose = moves.dose.copy()
        dose[rows] = last_true(batch.open[rows] & self.plan.at_or_above(batch.width).T[dose[rows]])
        return replace(moves, dose=dose)

    def explain(self, batch: Batch, before: Moves, after: Moves, why: str) -> str:
        if after.dose[0] == before.dose[0]:
            return why
        return f"{why}, but {self.plan.label(self.plan.grid(batch)[before.dose[0]])} is closed"

    def rules(self) -> list[Rule]:
        """The rules that close doses say that they are never given again."""
        return []
