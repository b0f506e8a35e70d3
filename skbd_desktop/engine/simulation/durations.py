"""The mean duration of enumerated trials.

No decision depends on time. So it is the sum, over doses and cohort sizes, of the expected number of such
cohorts times the mean days that one takes.
"""

from collections.abc import Sequence

import numpy as np

from ..data.batch import Batch, Moves
from ..maths.arrays import Floats, Ints, distinct_rows
from .exact import probabilities
from .results import Values
from .scenarios import Scenario, Timing
from .stagger import Stagger, Wait
from .start import Endings, Start
from .timing import cohort_days

_CELLS = 2_000_000


class ExactDurations:
    """Only cohorts of an unusual size are noted. The patients at each dose give the others."""

    def __init__(self, start: Start) -> None:
        self.start, self.design = start, start.design
        self._odd: list[tuple[Endings, Ints, Ints]] = []
        self._stagger = Stagger(start)
        self._staggered: list[tuple[Endings, Ints, Ints, Ints]] = []

    def visit(self, states: Batch, paths: Floats, moves: Moves) -> None:
        rows = np.flatnonzero((moves.stop == 0) & (moves.size != self.design.cohort_size))
        if self.design.window_days and len(rows):
            self._odd.append(
                (Endings(states.take(rows), paths[rows], rows), moves.size[rows], moves.dose[rows])
            )
        if self.design.window_days and self._stagger.days:
            waits = self._stagger.waits(states, moves.dose)
            if len(rows := np.flatnonzero((moves.stop == 0) & (waits != Wait.NONE))):
                held = Endings(states.take(rows), paths[rows], rows)
                self._staggered.append((held, waits[rows], moves.size[rows], moves.dose[rows]))

    def _expected(
        self, states: Endings, dose: Ints, kind: Ints, kinds: int, rates: Floats, until: int | None
    ) -> Floats:
        """(scenarios, kinds): the expected number of these states of each `kind` that a trial meets.

        With `until`, it counts only those before a trial goes to that `dose`.
        """
        parts, of_kind = len(rates) * len(kind) // _CELLS + 1, np.eye(kinds)[kind]
        if until is not None:
            of_kind[(states.batch.enrolled[:, until] > 0) | (dose == until)] = 0
        return np.vstack(
            [probabilities(self.start, states, part) @ of_kind for part in np.array_split(rates, parts)]
        )

    def _staggering(self, timings: Sequence[Timing], rates: Floats, until: int | None) -> Floats:
        """The mean days that it adds under each scenario."""
        days = np.zeros(len(rates))
        if not self._staggered:
            return days
        counts, kinds = [], []
        for states, *columns in self._staggered:
            rows, kind = distinct_rows(*columns)
            counts.append(self._expected(states, columns[-1], kind, len(rows), rates, until))
            kinds.append([column[rows] for column in columns])
        (waits, size, dose), amounts = np.hstack(kinds), self.start.known.amounts[0]
        for k, (timing, expected) in enumerate(zip(timings, np.hstack(counts), strict=True)):
            days[k] = expected @ self._stagger.added(timing, waits, amounts[dose], rates[k, dose], size)
        return days

    def _cohorts(self, patients: Floats, rates: Floats, until: int | None) -> Floats:
        """(scenarios, sizes from 0, doses): the expected number of cohorts still to come."""
        usual, width = self.design.cohort_size, rates.shape[1]
        sizes = np.arange(max([usual, *(size.max() for _, size, _ in self._odd)]) + 1)
        cohorts = np.zeros((len(rates), len(sizes) * width))
        for states, size, dose in self._odd:
            cohorts += self._expected(states, dose, size * width + dose, len(sizes) * width, rates, until)
        cohorts = cohorts.reshape(len(rates), len(sizes), width)
        cohorts[:, usual] = (patients - sizes @ cohorts) / usual
        return cohorts

    def days(
        self,
        timings: Sequence[Timing],
        rates: Floats,
        patients: Floats,
        unhalted: Floats,
        until: int | None = None,
    ) -> list[float]:
        """By scenario, the mean days that so many more `patients` at each dose take.

        They are all of the trial's, or those before the dose `until` is given. `unhalted` is the chance that
        they are the last, and that toxicity does not cut the trial short.
        """
        assert self.design.window_days
        found = self._staggering(timings, rates, until)
        for k, (timing, row, cohorts) in enumerate(
            zip(timings, rates, self._cohorts(patients, rates, until), strict=True)
        ):
            gap, sizes = timing.days_between_patients, np.arange(len(cohorts))[:, None]
            days, idle = (cohort_days(timing, self.design.window_days, row, sizes) * cohorts).sum(axis=(1, 2))
            # The wait after the last cohort, taken to be the mean one, counts only if it ends in a halt.
            last = idle / cohorts.sum() if cohorts.sum() > 1e-6 else gap
            found[k] += self.start.days_to_go_on(gap) + days - last * unhalted[k]
        return list(found.tolist())

    def added_to(self, found: Sequence[Values], scenarios: Sequence[Scenario], rates: Floats) -> list[Values]:
        """Each scenario's values, with the duration if the design has a window."""
        if not self.design.window_days:
            return list(found)
        patients = np.array([values.by_dose["patients"] for values in found]) - self.start.known.enrolled
        unhalted = np.array([1 - (values.measures["toxicity_stop_pct"] or 0) / 100 for values in found])
        days = self.days([scenario.timing for scenario in scenarios], rates, patients, unhalted)
        return [
            values.with_measures({"duration_days": each}) for values, each in zip(found, days, strict=True)
        ]
