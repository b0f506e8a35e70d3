"""Posterior distributions of a rate, one for each row of a batch."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from math import ceil, comb, log

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import betainc, betaincinv, betaln, xlog1py, xlogy

from .arrays import Floats, Ints, Mask, distinct_rows, softmax
from .keys import DEESCALATE, ESCALATE, Keys, strongest

# Gauss-Legendre quadrature over the unit interval with five nodes, the middle one first, and then with two.
_FINE, _COARSE = np.roll(leggauss(5), -2, axis=1), leggauss(2)
_NODES = (np.concatenate([_FINE[0], _COARSE[0]]) + 1) / 2
_WEIGHTS = np.array([[*_FINE[1], 0, 0], [0, 0, 0, 0, 0, *_COARSE[1]]]) / 2
ROUGH = 0.01
"""An estimated error of `Beta.rough_mass` above this says that it cannot be relied on."""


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

    @abstractmethod
    def points(self, nodes: "Quadrature") -> "Points":
        """The same distribution as points: its own, or else the nodes of this quadrature."""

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

    def masses(self, edges: Floats) -> Floats:
        a, b = self.a, self.b
        if a.dtype.kind == b.dtype.kind == "i" and len(a) > 200:
            rows, inverse = distinct_rows(a, b)
            return np.diff(betainc(a[rows, None], b[rows, None], edges), axis=1)[inverse]
        return np.diff(betainc(a[:, None], b[:, None], edges), axis=1)

    def rough_mass(self, low: float, high: float) -> tuple[Floats, Floats]:
        """The log of an interval's mass, but for the Beta function, and a generous estimate of its error.

        That is the distance from a much coarser quadrature. It is many times as quick as `masses`.
        """
        rates = low + (high - low) * _NODES
        logs = np.log([rates, 1 - rates]).T
        powers = np.stack([self.a.ravel(), self.b.ravel()]) - 1.0
        heights = np.exp(np.clip((logs - logs[0]) @ powers, -300, 300))
        fine, coarse = np.log((high - low) * _WEIGHTS @ heights)
        return (fine + logs[0] @ powers).reshape(self.a.shape), np.abs(fine - coarse).reshape(self.a.shape)

    def predictive(self, size: int) -> Floats:
        events = np.arange(size + 1)
        a, b = self.a[:, None], self.b[:, None]
        chance: Floats = _ways(size) * np.exp(betaln(a + events, b + size - events) - betaln(a, b))
        return chance

    def curve(self) -> tuple[Floats, Floats]:
        a, b = float(self.a[0]), float(self.b[0])
        rates = np.linspace(0.0025 * (a < 1), 1 - 0.0025 * (b < 1), 401)
        return rates, np.exp(xlogy(a - 1, rates) + xlog1py(b - 1, -rates) - betaln(a, b))

    def points(self, nodes: "Quadrature") -> "Points":
        return nodes.posterior(nodes.log_likelihood(self.a - 1, self.b - 1))

    def exceeds(self, rate: float, cutoff: Floats) -> Mask:
        # Two cheap bounds rule most rows out without an incomplete beta function: Cantelli's inequality,
        # and the first terms of a series for the lower tail, all of whose terms are positive.
        variance = self.variance
        rows = np.flatnonzero(variance > cutoff * (variance + np.maximum(rate - self.mean, 0) ** 2))
        a, b = self.a[rows], self.b[rows]
        series = 1 + rate * (a + b) / (a + 1) * (1 + rate * (a + b + 1) / (a + 2))
        rows = rows[np.exp(a * log(rate) + b * log(1 - rate) - betaln(a, b)) / a * series < 1 - cutoff[rows]]
        result = np.zeros(len(self.a), bool)
        result[rows] = Beta(self.a[rows], self.b[rows]).above(rate) > cutoff[rows]
        return result

    def direction(self, keys: Keys) -> Ints:
        if min(self.a.min(initial=1), self.b.min(initial=1)) < 1:
            return super().direction(keys)
        # With a, b >= 1 the density has one peak. So the target key's only rival is its neighbour at the end
        # where the density is higher, and that neighbour wins outright if the density rises across it.
        edges = keys.edges[keys.target - 1 : keys.target + 3]
        with np.errstate(divide="ignore"):
            logs = np.maximum(np.log([edges, 1 - edges]), -1e300)
        height = logs.T @ np.stack([self.a - 1.0, self.b - 1.0])
        upper = height[2] >= height[1]
        result = np.where(upper, DEESCALATE, ESCALATE)
        for close, pair in (
            (upper & (height[3] < height[2]), Keys(edges[1:], 0)),
            (~upper & (height[0] < height[1]), Keys(edges[:3], 1)),
        ):
            if len(rows := np.flatnonzero(close)):
                result[rows] = Beta(self.a[rows], self.b[rows])._between(pair)
        return result

    def _between(self, pair: Keys) -> Ints:
        """`direction` over two keys. Among many rows, only close contests are worked out in full."""
        if len(self.a) <= 200:
            return Posterior.direction(self, pair)
        (lower, first), (upper, second) = (self.rough_mass(*key) for key in pairwise(pair.edges))
        lead, error = upper - lower - np.diff(np.log(np.diff(pair.edges))), first + second
        result = pair.target - (lead > 0)
        if len(rows := np.flatnonzero((np.abs(lead) < error + 1e-4) | (error > ROUGH))):
            result[rows] = Posterior.direction(Beta(self.a[rows], self.b[rows]), pair)
        return np.asarray(result)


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
        nodes, weights = leggauss(16)
        half = np.diff(panels)[:, None] / 2
        rates = (panels[:-1, None] + half * (nodes + 1)).ravel()
        return Quadrature(np.clip(rates, 1e-300, 1 - 1e-16), (half * weights).ravel())

    def log_likelihood(self, events: Floats, non_events: Floats) -> Floats:
        """(rows, nodes): the log of rate^events * (1 - rate)^non_events."""
        logs: Floats = np.stack([events, non_events], axis=1) @ np.log([self.rates, 1 - self.rates])
        return logs

    def posterior(self, log_density: Floats) -> "Points":
        return Points(self.rates, softmax(log_density + np.log(self.weights)), self.weights)


@dataclass(frozen=True, eq=False)
class Points(Posterior):
    """A posterior of any shape, as its probability at each of many rates.

    The `rates` serve all rows, as a quadrature's nodes do, or there is a row of them for each, as when a
    curve is evaluated over a grid of its parameters. `widths` are the stretches that they stand for.
    """

    rates: Floats
    probabilities: Floats
    widths: Floats | None = None

    def _mean(self, values: Floats) -> Floats:
        """Of some functions of the rate, which lie along the last axis."""
        if self.rates.ndim == 1:
            return np.asarray(self.probabilities @ values)
        return np.asarray((self.probabilities[:, None] @ values)[:, 0])

    def masses(self, edges: Floats) -> Floats:
        rates = self.rates[..., None]
        return self._mean(((rates > edges[:-1]) & (rates <= edges[1:])).astype(float))

    def predictive(self, size: int) -> Floats:
        events, rates = np.arange(size + 1), self.rates[..., None]
        return self._mean(_ways(size) * rates**events * (1 - rates) ** (size - events))

    def curve(self) -> tuple[Floats, Floats]:
        rates = np.atleast_2d(self.rates)[0]
        return rates, self.probabilities[0] / (
            abs(np.gradient(rates)) if self.widths is None else self.widths
        )

    def points(self, nodes: Quadrature) -> "Points":
        return self

    def still_to_come(self, weights: Floats) -> Floats:
        """`predictive` for patients who have been followed, with these weights, without an event so far."""
        rates = self.rates[..., None]
        chance, none = np.ones(rates.shape), np.zeros(rates.shape)
        for weight in weights:
            event = chance * rates * (1 - weight) / (1 - rates * weight)
            chance = np.concatenate([chance - event, none], -1) + np.concatenate([none, event], -1)
        return self._mean(chance)


def _ways(size: int) -> Floats:
    return np.array([comb(size, events) for events in range(size + 1)], float)


def exact_limits(n: Ints, events: Ints) -> tuple[Floats, Floats]:
    """The Clopper-Pearson 95% limits of a rate, which hold the true one at least 95 times in 100."""
    lower = np.where(events > 0, betaincinv(np.maximum(events, 1), n - events + 1, 0.025), 0.0)
    return lower, np.where(events < n, betaincinv(events + 1, np.maximum(n - events, 1), 0.975), 1.0)
