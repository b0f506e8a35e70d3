"""Posterior distributions of a rate, one for each row of a batch."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from math import ceil, comb

import numpy as np
from scipy.special import betainc, betaincinv, betaln, xlog1py, xlogy

from .arrays import Floats, Ints, Mask, distinct_rows, softmax
from .batch import DEESCALATE, ESCALATE
from .keys import Keys, strongest


class Posterior(ABC):
    @abstractmethod
    def masses(self, edges: Floats) -> Floats:
        """The probability of each interval between `edges`."""

    @abstractmethod
    def predictive(self, size: int) -> Floats:
        """The probability of 0 to `size` events among `size` more patients."""

    @abstractmethod
    def curve(self) -> tuple[Floats, Floats]:
        """Rates, and the first row's density at them."""

    def above(self, rate: float) -> Floats:
        return self.masses(np.array([rate, 1.0]))[:, 0]

    def exceeds(self, rate: float, cutoff: Floats) -> Mask:
        """Whether Pr(above `rate`) passes `cutoff`."""
        return self.above(rate) > cutoff

    def direction(self, keys: Keys) -> Ints:
        """Escalate if the strongest key is left of the target key, and de-escalate if it is right of it."""
        return np.asarray(np.sign(keys.target - strongest(self.masses(keys.edges), keys.edges)))


@dataclass(frozen=True, eq=False)
class Beta(Posterior):
    a: Floats
    b: Floats

    @property
    def mean(self) -> Floats:
        mean: Floats = self.a / (self.a + self.b)
        return mean

    @property
    def variance(self) -> Floats:
        variance: Floats = self.mean * (1 - self.mean) / (self.a + self.b + 1)
        return variance

    def quantile(self, level: float) -> Floats:
        return np.asarray(betaincinv(self.a, self.b, level))

    def masses(self, edges: Floats) -> Floats:
        a, b = self.a, self.b
        if a.dtype.kind == b.dtype.kind == "i" and len(a) > 200:
            rows, inverse = distinct_rows(a, b)
            return np.diff(betainc(a[rows, None], b[rows, None], edges), axis=1)[inverse]
        return np.diff(betainc(a[:, None], b[:, None], edges), axis=1)

    def predictive(self, size: int) -> Floats:
        events = np.arange(size + 1)
        a, b = self.a[:, None], self.b[:, None]
        chance: Floats = _ways(size) * np.exp(betaln(a + events, b + size - events) - betaln(a, b))
        return chance

    def curve(self) -> tuple[Floats, Floats]:
        rates = np.linspace(0, 1, 401)
        a, b = float(self.a[0]), float(self.b[0])
        return rates, np.exp(xlogy(a - 1, rates) + xlog1py(b - 1, -rates) - betaln(a, b))

    def exceeds(self, rate: float, cutoff: Floats) -> Mask:
        # Cantelli's inequality rules most rows out without an incomplete beta function.
        shortfall = np.maximum(rate - self.mean, 0)
        variance = self.variance
        rows = np.flatnonzero(variance > cutoff * (variance + shortfall**2))
        result = np.zeros(len(self.a), bool)
        result[rows] = Beta(self.a[rows], self.b[rows]).above(rate) > cutoff[rows]
        return result

    def direction(self, keys: Keys) -> Ints:
        # With a, b >= 1 the density has one peak, so only the target key and its two neighbours can
        # decide the matter, and not even they when the peak lies beyond them.
        edges = keys.edges[keys.target - 1 : keys.target + 3]
        events, size = self.a - 1, self.a + self.b - 2
        left, right = events <= edges[0] * size, events >= edges[-1] * size
        result = np.where(right, DEESCALATE, ESCALATE)
        rows = np.flatnonzero(~(left | right))
        result[rows] = Posterior.direction(Beta(self.a[rows], self.b[rows]), Keys(edges, 1))
        return result


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Gauss-Legendre nodes over the unit interval, in panels that no key edge or target cuts through."""

    rates: Floats
    weights: Floats

    @staticmethod
    @cache
    def through(cuts: tuple[float, ...]) -> "Quadrature":
        # The short panels near 1 are for (1 - rate) to a fractional power.
        points = sorted({0.0, *cuts, 0.99, 0.999, 1.0})
        panels = np.concatenate(
            [np.linspace(a, b, max(1, ceil((b - a) / 0.1001)) + 1)[:-1] for a, b in pairwise(points)]
            + [[1.0]]
        )
        nodes, weights = np.polynomial.legendre.leggauss(16)
        half = np.diff(panels)[:, None] / 2
        rates = (panels[:-1, None] + half * (nodes + 1)).ravel()
        return Quadrature(np.clip(rates, 1e-300, 1 - 1e-16), (half * weights).ravel())

    def log_likelihood(self, events: Floats, non_events: Floats) -> Floats:
        """(rows, nodes): the log of rate^events * (1 - rate)^non_events."""
        logs: Floats = np.stack([events, non_events], axis=1) @ np.log([self.rates, 1 - self.rates])
        return logs

    def posterior(self, log_density: Floats) -> "Tabulated":
        return Tabulated(self, softmax(log_density + np.log(self.weights)))


@dataclass(frozen=True, eq=False)
class Tabulated(Posterior):
    """A posterior of any shape, as its probability at each node of a quadrature."""

    nodes: Quadrature
    probabilities: Floats

    def masses(self, edges: Floats) -> Floats:
        rates = self.nodes.rates[:, None]
        masses: Floats = self.probabilities @ ((rates > edges[:-1]) & (rates < edges[1:])).astype(float)
        return masses

    def predictive(self, size: int) -> Floats:
        events, rates = np.arange(size + 1), self.nodes.rates[:, None]
        chance: Floats = self.probabilities @ (_ways(size) * rates**events * (1 - rates) ** (size - events))
        return chance

    def curve(self) -> tuple[Floats, Floats]:
        return self.nodes.rates, self.probabilities[0] / self.nodes.weights


def _ways(size: int) -> Floats:
    return np.array([comb(size, events) for events in range(size + 1)], float)
