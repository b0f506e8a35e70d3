"""Adding up finished trials into the measures, with their standard errors."""

from collections.abc import Mapping

import numpy as np

from ..maths.arrays import Floats, Ints
from .measures import BY_DOSE, ENROLMENT, MEASURES, Measure


class Tally:
    """Weighted sums of the quantities for some scenarios, and with `spread` their products for one."""

    def __init__(self, scenarios: int, spread: bool) -> None:
        self.scenarios, self.spread = scenarios, spread
        self.columns: dict[str, slice] = {}
        self.sums = self.products = np.zeros(0)
        self.sizes: dict[int, Floats] = {}
        """The weight, in each scenario, of the trials that enrol so many patients."""

    def add(
        self, quantities: Mapping[str, Floats], weights: Floats, scenarios: Ints | slice = slice(None)
    ) -> None:
        """`weights` is (scenarios, endings)."""
        matrix = np.vstack([np.ones(weights.shape[1]), *(values.T for values in quantities.values())]).T
        if not self.columns:
            ends = np.cumsum([1, *(values[0].size for values in quantities.values())]).tolist()
            self.columns = {name: slice(*ends[k : k + 2]) for k, name in enumerate(quantities)}
            self.sums, self.products = np.zeros((self.scenarios, ends[-1])), np.zeros((ends[-1], ends[-1]))
        self.sums[scenarios] += weights @ matrix
        if (sizes := quantities.get(ENROLMENT)) is not None:
            distinct = np.flatnonzero(np.bincount(sizes))
            totals = weights @ (sizes[:, None] == distinct).astype(float)
            for size, total in zip(distinct.tolist(), totals.T, strict=True):
                self.sizes.setdefault(size, np.zeros(self.scenarios))[scenarios] += total
        if self.spread:
            self.products += (matrix.T * weights[0]) @ matrix

    @property
    def count(self) -> float:
        return float(self.sums[0, 0]) if self.columns else 0.0

    def _measures(self) -> dict[str, Measure]:
        return {name: measure for name, measure in {**BY_DOSE, **MEASURES}.items() if name in self.columns}

    def _divisor(self, measure: Measure) -> int:
        return self.columns[measure.per].start if measure.per else 0

    def values(self) -> dict[str, Floats]:
        """(scenarios, columns) for each measure; NaN where it is undefined."""
        found: dict[str, Floats] = {}
        with np.errstate(invalid="ignore"):
            for name, measure in self._measures().items():
                scale = 100 if measure.percent else 1
                found[name] = (
                    scale * self.sums[:, self.columns[name]] / self.sums[:, [self._divisor(measure)]]
                )
                if measure.spread_of:
                    variance = found[name] - found[measure.spread_of] ** 2
                    found[name] = np.sqrt(np.where(variance < 1e-12 * found[name], 0, variance))
        return found | self._quantiles()

    def _quantiles(self) -> dict[str, Floats]:
        """The least size that no more than the rest of the trials exceed."""
        if not self.sizes:
            return {}
        sizes = np.array(sorted(self.sizes, reverse=True), float)
        at_least = np.cumsum([self.sizes[int(size)] for size in sizes], axis=0)
        return {
            name: sizes[(at_least > (1 - measure.quantile) * at_least[-1]).argmax(axis=0), None]
            for name, measure in MEASURES.items()
            if measure.quantile
        }

    def standard_errors(self) -> dict[str, Floats]:
        """By the delta method for a function of means, such as a ratio. A quantile has none."""
        found, squares, sums, values = {}, np.diag(self.products), self.sums[0], self.values()
        with np.errstate(invalid="ignore", divide="ignore"):
            for name, measure in self._measures().items():
                columns, per = self.columns[name], self._divisor(measure)
                ratio = sums[columns] / sums[per]
                if measure.spread_of:
                    mean, deviation = values[measure.spread_of][0, 0], values[name][0, 0]
                    used = [columns.start, self.columns[measure.spread_of].start, per]
                    slopes = np.array([1, -2 * mean, 2 * mean**2 - ratio[0]]) / (2 * deviation or np.inf)
                    residual = np.atleast_1d(slopes @ self.products[np.ix_(used, used)] @ slopes)
                else:
                    residual = (
                        squares[columns] - 2 * ratio * self.products[per, columns] + ratio**2 * squares[per]
                    )
                scale = 100 if measure.percent else 1
                found[name] = scale * np.sqrt(np.maximum(residual, 0))[None] / sums[per]
        return found | {name: np.full((1, 1), np.nan) for name in self._quantiles()}
