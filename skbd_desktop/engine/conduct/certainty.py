"""How sure the data make us of the MTD, and what more patients would buy. For one drug, on known outcomes."""

from collections.abc import Iterator
from dataclasses import replace
from math import comb

import numpy as np

from ..catalogue import unlimited
from ..data import limits
from ..data.batch import Batch
from ..data.errors import InputError, Progress, no_progress
from ..designs.base import Design
from ..maths.arrays import Floats, Ints, distinct_rows
from ..maths.pseudo_uniform import PseudoUniform

_BLOCK = 200
"""The states whose evidence is worked out between two chances to cancel."""


class TooFarAhead(InputError):
    def __init__(self, cohorts: int) -> None:
        super().__init__(
            f"{cohorts} more cohorts can turn out in over {limits.MAX_FUTURES:,} ways. Ask about fewer.",
            "more",
        )


def known_only(batch: Batch) -> Batch:
    """The trials as if their pending patients had not been enrolled."""
    return replace(
        batch,
        enrolled=batch.n,
        partial=None,
        freshest=None,
        pending_weights=None,
        pending_doses=None,
        overdue=None,
        awaited=None,
    )


class Certainty:
    """Of the trial `batch`. If it is `waiting`, its next cohort stays at the current dose."""

    def __init__(self, design: Design, batch: Batch, waiting: bool = False) -> None:
        self.design, self.batch, self.waiting = unlimited(design), known_only(batch), waiting
        self.curves = PseudoUniform(batch.width, design.target, design.general.key_range[1])

    def is_mtd(self) -> Floats:
        """The chance that each dose is the true MTD and, last, that none is."""
        return np.asarray(self.curves.chances(self.batch.n, self.batch.y)[0])

    def changes(self, cohorts: int, progress: Progress = no_progress) -> Iterator[float]:
        """The chance that the selected dose differs from today's after 1, 2, … cohorts as advised.

        A path's chance is its number of orderings, times the evidence after it over the evidence now.
        """
        batch, paths = self.batch, np.ones(1)
        today, now = self.design.select(batch).mtd[0], self.curves.log_evidence(batch.n, batch.y)[0]
        for number in range(1, cohorts + 1):
            batch, paths = self._one_more(batch, paths, number)
            differing, chance = np.flatnonzero(self.design.select(batch).mtd != today), 0.0
            for first in range(0, len(differing), _BLOCK):
                progress((number - 1 + first / len(differing)) / cohorts)
                rows = differing[first : first + _BLOCK]
                chance += paths[rows] @ np.exp(self.curves.log_evidence(batch.n[rows], batch.y[rows]) - now)
            yield min(float(chance), 1.0)

    def _one_more(self, batch: Batch, paths: Floats, number: int) -> tuple[Batch, Floats]:
        """Every outcome of the next cohort, with its paths. A trial that stops stays as it is."""
        moves = self.design.decide(batch, may_insert=False)
        size: Ints = np.where(moves.stop, 0, np.maximum(moves.size, 1))
        if (size + 1).sum() > limits.MAX_FUTURES:
            raise TooFarAhead(number)
        waits = moves.wait | (self.waiting and number == 1)
        dose = np.where(waits, np.minimum(moves.dose, batch.current), moves.dose)
        parts, counts = [batch.take(np.flatnonzero(size == 0))], [paths[size == 0]]
        for each in np.unique(size[size > 0]).tolist():
            going = np.flatnonzero(size == each)
            parents, dlts = np.repeat(going, each + 1), np.tile(np.arange(each + 1), len(going))
            parts.append(self.design.treat_complete(batch.take(parents), dose[parents], each, dlts))
            counts.append(paths[parents] * np.array([float(comb(each, k)) for k in range(each + 1)])[dlts])
        batch, paths = Batch.join(parts), np.concatenate(counts)
        if self.design.remembers_path:
            return batch, paths
        rows, place = distinct_rows(*batch.identity())
        return batch.take(rows), np.bincount(place, paths)
