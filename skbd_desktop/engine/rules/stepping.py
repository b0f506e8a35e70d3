"""Next-dose rules that take one step in a direction. Only these can be put in a decision table."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np

from ..data.batch import Batch, Moves
from ..maths.arrays import Floats, Ints, Mask, first_true, last_true
from ..maths.keys import DEESCALATE, ESCALATE, STAY
from .base import NextDose


class Stepping(NextDose):
    has_boundaries: ClassVar[bool] = True
    """Whether its decisions can be given as numbers of DLTs."""

    @abstractmethod
    def direction(self, batch: Batch) -> Ints:
        """The way that the data at the current dose point, whatever doses there are to go to."""

    def heading(self, batch: Batch) -> Ints:
        """`direction`, except that a dose with no information is kept, and a toxic one left."""
        informed = batch.y[batch.here] + batch.non_dlts(batch.here) > 0
        return np.where(batch.toxic[batch.here], DEESCALATE, np.where(informed, self.direction(batch), STAY))

    def step(self, batch: Batch, heading: Ints) -> Ints:
        """The nearest open dose that way, else the current one if it is open, else -1.

        A dose closed for futility is left upward if possible, unless the heading is down.
        """
        columns, here, is_open = np.arange(batch.width), batch.current[:, None], batch.open
        up, down = first_true(is_open & (columns > here)), last_true(is_open & (columns < here))
        may_stay = is_open[batch.here]
        fallback = np.where(may_stay, batch.current, down)
        rising = np.where(may_stay, heading == ESCALATE, heading != DEESCALATE)
        return np.where(
            rising & (up >= 0), up, np.where((heading == DEESCALATE) & (down >= 0), down, fallback)
        )

    def choose(self, batch: Batch, draw: Floats | float) -> Moves:
        heading = self.heading(batch)
        return Moves.to(self.step(batch, heading), heading=heading)

    def obstacle(self, batch: Batch, moves: Moves) -> str:
        assert moves.heading is not None
        here, heading, above = batch.current[0], int(moves.heading[0]), self.plan.at_or_above(batch.width)
        if moves.dose[0] != here or heading not in (ESCALATE, DEESCALATE):
            return ""
        others = (above if heading == ESCALATE else above.T)[here] & (np.arange(batch.width) != here)
        end, side = ("highest", "higher") if heading == ESCALATE else ("lowest", "lower")
        if not others.any():
            return f", but this is the {end} dose"
        if self.plan.excluded:
            return f", but no {side} dose next to this one is open"
        return f", but the {side} doses are closed"


class Drawing(Stepping):
    """A step that may have several equally good ends."""

    draws = True

    @abstractmethod
    def choices(self, batch: Batch, heading: Ints) -> Mask:
        """The equally good next doses."""

    def choose(self, batch: Batch, draw: Floats | float) -> Moves:
        heading = self.heading(batch)
        choices = self.choices(batch, heading)
        ranks = np.cumsum(choices, axis=1)
        dose = first_true(ranks > np.floor(draw * ranks[:, -1])[:, None])
        return replace(Moves.to(dose, heading=heading), choices=choices)
