"""The clamp to open doses. It comes after every rule that chooses a dose, so none can give a closed one."""

from dataclasses import replace

import numpy as np

from ..data.batch import Batch, Moves
from ..maths.arrays import last_true
from ..wording.prose import Rule
from .base import Around


class OpenDoses(Around):
    def steer(self, batch: Batch, moves: Moves) -> Moves:
        rows = np.flatnonzero(~batch.open[batch.here[0], moves.dose] & (moves.dose >= 0))
        if not len(rows):
            return moves
        dose = moves.dose.copy()
        dose[rows] = last_true(batch.open[rows] & self.design.at_or_above(batch.width).T[dose[rows]])
        return replace(moves, dose=dose)

    def rule(self) -> Rule:
        text = (
            "The dose rises one level at a time, and is kept where there is no open dose in that direction. "
            "So no untried dose is skipped on the way up, and no closed dose is recommended. Non-evaluable "
            "patients are not counted; a DLT in one is reported to the committee beside every "
            "recommendation. Any further patients treated at a lower dose count as data there, but do not "
            "move the current dose."
        )
        return Rule("Limits on a move", (text,))
