"""How long a trial takes to give a patient the true MTD. One that never does counts in full.

That makes it a stopping time, so its mean is exact wherever the mean duration is. It is not measured in a
trial that is under way.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..data.batch import Batch, Moves
from ..maths.arrays import Floats, Ints, Mask, first_true
from .durations import ExactDurations
from .exact import Enumeration, probabilities
from .measures import true_mtd
from .results import Values
from .scenarios import Scenario
from .start import Endings, Start, Truth, halted

_CELLS = 2_000_000


def is_measured(start: Start) -> bool:
    return not (start.patients or start.design.randomises)


def true_mtds(start: Start, truth: Truth) -> Mask:
    """Among the first doses, under a truth that all trials share."""
    rates = truth(np.zeros(start.known.width, np.intp), start.known.amounts[0]).toxicity[None]
    return np.asarray(true_mtd(start.design, rates, np.ones(rates.shape, bool))[0])


def in_calendar(start: Start, truth: Truth, doses: Ints, began: Floats) -> Floats | None:
    """`Endings.until_mtd`, from doses and first days as (places, trials). An empty place began long ago."""
    if not is_measured(start):
        return None
    days = np.where(true_mtds(start, truth)[doses] & (began >= 0), began, np.inf).min(axis=0)
    before = ((began >= 0) & (began < days)).sum(axis=0)
    return np.where(np.isfinite(days)[:, None], np.column_stack([before, days]), np.nan)


class ExactFirstMtd:
    """Notes each state from which a dose is given for the first time."""

    def __init__(self, start: Start, durations: ExactDurations) -> None:
        self.start, self.durations = start, durations
        self._arrivals: list[tuple[Endings, Ints]] = []

    def visit(self, states: Batch, paths: Floats, moves: Moves) -> None:
        self.durations.visit(states, paths, moves)
        rows = np.flatnonzero((moves.stop == 0) & (states.enrolled[states.here[0], moves.dose] == 0))
        if is_measured(self.start) and len(rows):
            self._arrivals.append((Endings(states.take(rows), paths[rows], rows), moves.dose[rows]))

    def _stopped(self, endings: Enumeration, mtds: Ints) -> Iterator[tuple[int, Endings, Mask]]:
        """For each dose, the states in which the wait for it is over, and which of them ran to their end."""
        for states, dose in self._arrivals:
            for mtd in mtds.tolist():
                yield mtd, states.take(rows := np.flatnonzero(dose == mtd)), np.zeros(len(rows), bool)
        for block in endings:
            for mtd in mtds.tolist():
                never = block.take(np.flatnonzero(block.batch.enrolled[:, mtd] == 0))
                yield mtd, never, ~halted(self.start.design, never.batch)

    def added_to(
        self, found: Sequence[Values], scenarios: Sequence[Scenario], rates: Floats, endings: Enumeration
    ) -> list[Values]:
        """Each scenario's values, with the patients and any days before the true MTD."""
        if not is_measured(self.start):
            return list(found)
        design, sums = self.start.design, np.zeros((len(rates), rates.shape[1] + 1))
        mtds = first_true(true_mtd(design, rates, np.ones(rates.shape, bool)))
        levels = np.unique(mtds[mtds >= 0])
        for mtd, states, unhalted in self._stopped(endings, levels):
            alike, counts = np.flatnonzero(mtds == mtd), np.column_stack([states.batch.enrolled, unhalted])
            for rows in np.array_split(alike, len(alike) * len(counts) // _CELLS + 1):
                sums[rows] += probabilities(self.start, states, rates[rows]) @ counts
        added = {"patients_before_mtd": sums[:, :-1].sum(axis=1)}
        if design.window_days:
            added["days_to_mtd"] = days = np.zeros(len(rates))
            for mtd in levels.tolist():
                rows = np.flatnonzero(mtds == mtd)
                timings = [scenarios[row].timing for row in rows.tolist()]
                days[rows] = self.durations.days(timings, rates[rows], sums[rows, :-1], sums[rows, -1], mtd)
        return [
            values.with_measures(
                {name: float(each[k]) if mtds[k] >= 0 else None for name, each in added.items()}
            )
            for k, values in enumerate(found)
        ]
