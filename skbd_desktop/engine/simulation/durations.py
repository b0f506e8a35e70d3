"""The mean duration of enumerated trials.

No decision depends on time. So it is the sum, over doses and cohort sizes, of the expected number of such
cohorts times the mean days that one takes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..data.batch import Batch, Moves
from ..maths.arrays import Floats, Ints
from .exact import probabilities
from .measures import MEASURES
from .results import Values
from .scenarios import Scenario
from .start import Endings, Start
from .timing import cohort_days

_CELLS = 2_000_000


class ExactDurations:
    """Only cohorts of an unusual size are noted. The patients at each dose give the others."""

    def __init__(self, start: Start) -> None:
        self.start, self.design = start, start.design
        self._odd: list[tuple[Endings, Ints, Ints]] = []

    def visit(self, states: Batch, paths: Floats, moves: Moves) -> None:
        rows = np.flatnonzero((moves.stop == 0) & (moves.size != self.design.cohort_size))
        if self.design.window_days and len(rows):
            self._odd.append(
                (Endings(states.take(rows), paths[rows], rows), moves.size[rows], moves.dose[rows])
            )

    def _cohorts(self, found: Sequence[Values], rates: Floats) -> Floats:
        """(scenarios, sizes from 0, doses): the expected number of cohorts still to come."""
        usual, width = self.design.cohort_size, rates.shape[1]
        sizes = np.arange(max([usual, *(size.max() for _, size, _ in self._odd)]) + 1)
        cohorts = np.zeros((len(rates), len(sizes) * width))
        for states, size, dose in self._odd:
            kinds = np.eye(len(sizes) * width)[size * width + dose]
            for rows in np.array_split(np.arange(len(rates)), len(rates) * len(size) // _CELLS + 1):
                cohorts[rows] += probabilities(self.start, states, rates[rows]) @ kinds
        cohorts = cohorts.reshape(len(rates), len(sizes), width)
        patients = np.array([values.by_dose["patients"] for values in found]) - self.start.known.enrolled
        cohorts[:, usual] = (patients - sizes @ cohorts) / usual
        return cohorts

    def added_to(
        self, found: Sequence[Values], scenarios: Sequence[Scenario], rates: Floats
    ) -> Iterator[Values]:
        """Each scenario's values, with the duration if the design has a window."""
        if not (window := self.design.window_days):
            yield from found
            return
        for values, scenario, row, cohorts in zip(
            found, scenarios, rates, self._cohorts(found, rates), strict=True
        ):
            gap, sizes = scenario.timing.days_between_patients, np.arange(len(cohorts))[:, None]
            days, idle = (cohort_days(scenario.timing, window, row, sizes) * cohorts).sum(axis=(1, 2))
            # The wait after the last cohort, taken to be the mean one, counts only if it ends in a halt.
            last = idle / cohorts.sum() if cohorts.sum() > 1e-6 else gap
            unhalted = 1 - (values.measures["toxicity_stop_pct"] or 0) / 100
            measures = {
                **values.measures,
                "duration_days": float(self.start.days_to_go_on(gap) + days - last * unhalted),
            }
            yield replace(values, measures={name: measures[name] for name in MEASURES if name in measures})
