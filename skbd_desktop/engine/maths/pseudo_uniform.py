"""The posterior of the MTD's level under pseudo-uniform curves (Clertant and O'Quigley 2017).

For J doses, the level k is uniform on 1…J, the bound is B = φ + (1 − φ)·Beta(max(J − k, 0.5), 1), and the
rates are J ordered uniforms on (0, B), given that the k-th is the closest to φ.

If the k-th rate lies at a distance d from φ, those below it are under φ − d and those above it over φ + d. So
each ordered integral is a chain of cumulative sums over one grid of distances.
"""

from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, distinct_rows, softmax

_STEP = 0.002
_BLOCK = 200
_FLOOR = -300.0
"""The least log likelihood of a dose's data, from its greatest. It keeps absurd data from giving 0 / 0."""


class Scaled(NamedTuple):
    """(rows, cells) of values, each row to be multiplied by exp(`log`)."""

    values: Floats
    log: Floats

    def beyond(self, density: Floats) -> "Scaled":
        """The integral of itself times `density`, from each cell's middle outward."""
        mass = self.values * density
        tail = np.cumsum(mass[:, ::-1], axis=1)[:, ::-1] - mass / 2
        top = tail.max(axis=1)
        return Scaled(tail / top[:, None], self.log + np.log(top))


def _within(mass: Floats) -> Floats:
    """The sum up to each cell's middle."""
    return np.asarray(np.cumsum(mass) - mass / 2)


class PseudoUniform:
    """The curves on so many `doses`. There is no MTD if the lowest rate is above `ceiling`."""

    def __init__(self, doses: int, target: float, ceiling: float) -> None:
        knots = np.unique(np.round([0, ceiling - target, target, 1 - target], 12))
        runs = (np.linspace(a, b, max(ceil((b - a) / _STEP), 2), endpoint=False) for a, b in pairwise(knots))
        edges = np.concatenate([*runs, knots[-1:]])
        distance = (edges[1:] + edges[:-1]) / 2
        self.doses, self._too_toxic = doses, target + distance > ceiling
        rates = np.array([target - distance, target + distance])
        self._widths = np.diff(edges) * ((rates > 0) & (rates < 1))
        """(2, cells), like the rates: below the target, and above it."""
        self._rates = np.clip(rates, 1e-12, 1 - 1e-12)
        self._bounds = self._bound_weights(np.minimum(edges / (1 - target), 1))

    def _bound_weights(self, shares: Floats) -> Floats:
        """(levels, cells): the chance of each bound, over the volume of the curves that fit under it."""
        below, above = self._widths
        lower, weights = np.ones(len(below)), []
        for level in range(self.doses):
            higher = self.doses - 1 - level
            if higher:
                volume = _within(lower * (below + above))
                for _ in range(higher):
                    volume = _within(volume * above)
            else:
                volume = lower @ below + _within(lower * above)
            weights.append(np.diff(shares ** max(higher, 0.5)) / volume)
            lower = _within((lower * below)[::-1])[::-1]
        return np.array(weights)

    def _log_joint(self, n: Ints, y: Ints) -> Floats:
        """(rows, doses + 1): the log chance of the data and of each level, with no MTD last."""
        logs = y.T[..., None, None] * np.log(self._rates) + (n - y).T[..., None, None] * np.log1p(
            -self._rates
        )
        peaks = logs.max(axis=(2, 3), keepdims=True)
        density = np.exp(np.maximum(logs - peaks, _FLOOR)) * self._widths
        below, above = density[:, :, 0], density[:, :, 1]
        lower = unit = Scaled(np.ones(below[0].shape), np.zeros(len(n)))
        found = np.zeros((len(n), self.doses + 1))
        for level, bounds in enumerate(self._bounds):
            upper = unit.beyond(bounds)
            for dose in range(self.doses - 1, level, -1):
                upper = upper.beyond(above[dose])
            # Any bound will do for a highest rate that is below the target.
            top = (bounds.sum() * np.exp(-upper.log))[:, None] if level == self.doses - 1 else upper.values
            low, high = below[level] * lower.values * top, above[level] * lower.values * upper.values
            with np.errstate(divide="ignore"):
                if not level:
                    found[:, -1] = np.log(high @ self._too_toxic) + upper.log
                    high = high * ~self._too_toxic
                found[:, level] = np.log((low + high).sum(axis=1)) + lower.log + upper.log
            lower = lower.beyond(below[level])
        return np.asarray(found + peaks.sum(axis=0)[:, 0] - np.log(self.doses))

    def log_joint(self, n: Ints, y: Ints) -> Floats:
        """`_log_joint` for any number of rows. The data's chance is that of one ordering of the outcomes."""
        rows, place = distinct_rows(n, y)
        blocks = np.array_split(rows, ceil(len(rows) / _BLOCK))
        return np.asarray(np.vstack([self._log_joint(n[block], y[block]) for block in blocks])[place])

    def chances(self, n: Ints, y: Ints) -> Floats:
        """(rows, doses + 1): the chance that each dose is the MTD and, last, that none is."""
        return softmax(self.log_joint(n, y))

    def log_evidence(self, n: Ints, y: Ints) -> Floats:
        """The log chance of each row's outcomes, in the order in which they came."""
        return np.asarray(np.logaddexp.reduce(self.log_joint(n, y), axis=1))
