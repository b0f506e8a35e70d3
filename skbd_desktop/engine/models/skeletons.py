"""Dose-response curves fitted to the tried doses, to give an added dose its prior (Yamada et al., section 3).

Both fits are deterministic. Each takes rows of (amounts, patients, events) and the amounts at which to
evaluate the curve, and gives the curve there with its effective sample size before any cap.
"""

from functools import cache, lru_cache

import numpy as np
from scipy.special import expit, log_expit

from ..maths.arrays import Floats, Ints, distinct_rows, softmax
from .logistic import LogisticNodes, LogisticPrior

_POWERS = (-2, -1, -0.5, 0, 0.5, 1, 2)
_COEFFICIENT_SD = 2.5
_BLOCK = 100


def _ess(mean: Floats, square: Floats) -> Floats:
    """The size of the Beta distribution that has these first two moments."""
    size: Floats = np.maximum(mean * (1 - mean) / np.maximum(square - mean**2, 1e-300) - 1, 0)
    return size


@lru_cache(maxsize=16)
def _logistic_grid(
    amounts: tuple[float, ...], at: tuple[float, ...], prior: LogisticPrior
) -> tuple[LogisticNodes, Floats]:
    """An even grid over the prior, and at each node the quantities whose posterior means are wanted."""
    nodes = prior.nodes(np.array(amounts), np.linspace(-5, 5, 121), np.linspace(-5, 5, 81), 5.2)
    rates = expit(nodes.alpha + np.log(np.array(at)[:, None] / prior.reference) * nodes.beta)
    return nodes, np.vstack([nodes.alpha, nodes.beta, rates, rates**2]).T


def logistic_fit(
    amounts: Floats, n: Ints, events: Ints, at: Floats, prior: LogisticPrior
) -> tuple[Floats, Floats]:
    """Model (1): logit(p) = α + β·log(dose / reference), with normal priors on α and log β.

    The curve is taken at the posterior means of α and β.
    """
    curve, ess = np.empty(at.shape), np.empty(at.shape)
    grids, grid_of = distinct_rows(amounts, at)
    for number, row in enumerate(grids):
        present = np.isfinite(amounts[row])
        nodes, wanted = _logistic_grid(tuple(amounts[row, present]), tuple(at[row]), prior)
        rows = np.flatnonzero(grid_of == number)
        for block in np.array_split(rows, len(rows) // _BLOCK + 1):
            moments = softmax(nodes.log_posterior(n[block][:, present], events[block][:, present])) @ wanted
            curve[block] = expit(moments[:, :1] + moments[:, 1:2] * np.log(at[row] / prior.reference))
            ess[block] = _ess(*np.hsplit(moments[:, 2:], 2))
    return curve, ess


@cache
def _normal_nodes() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    return nodes, weights / weights.sum()


def _terms(scaled: Floats) -> Floats:
    """(rows, power pairs, doses, 2): the two terms of every second-degree fractional polynomial."""
    log = np.log(scaled)
    powers = np.stack([scaled**k if k else log for k in _POWERS], axis=1)
    first, second = np.triu_indices(len(_POWERS))
    repeated = np.where((first == second)[:, None], log[:, None], 1)
    return np.stack([powers[:, first], powers[:, second] * repeated], axis=-1)


def polynomial_fit(
    amounts: Floats, n: Ints, events: Ints, at: Floats, typical: float
) -> tuple[Floats, Floats]:
    """The second-degree fractional polynomial in dose / `typical` that has the least deviance.

    Its terms are standardised over the trial's doses, and all three coefficients have N(0, 2.5²) priors, so
    that separable data give a finite curve. The curve is taken at the posterior mode, and its spread from
    the normal approximation there.
    """
    blocks = np.array_split(np.arange(len(n)), len(n) // _BLOCK + 1)
    fits = [_polynomial_block(amounts[b] / typical, n[b], events[b], at[b] / typical) for b in blocks]
    return np.concatenate([fit[0] for fit in fits]), np.concatenate([fit[1] for fit in fits])


def _polynomial_block(scaled: Floats, n: Ints, events: Ints, at: Floats) -> tuple[Floats, Floats]:
    present = np.isfinite(scaled)
    terms = _terms(np.hstack([np.where(present, scaled, 1.0), at]))
    doses, counted = scaled.shape[1], present[:, None, :, None]
    centre = terms[:, :, :doses].mean(axis=2, keepdims=True, where=counted)
    spread = terms[:, :, :doses].std(axis=2, keepdims=True, where=counted)
    terms = np.concatenate(
        [np.ones_like(terms[..., :1]), (terms - centre) / np.maximum(spread, 1e-12)], axis=-1
    )
    design, size, hits = terms[:, :, :doses], n[:, None, :], events[:, None, :]
    transposed = np.ascontiguousarray(design.swapaxes(2, 3))
    coefficients = np.zeros((*terms.shape[:2], 3, 1))
    prior_precision = np.eye(3) / _COEFFICIENT_SD**2
    for _ in range(100):
        rates = expit((design @ coefficients)[..., 0])
        gradient = transposed @ (hits - size * rates)[..., None] - coefficients / _COEFFICIENT_SD**2
        precision = (transposed * (size * rates * (1 - rates))[:, :, None]) @ design + prior_precision
        step = np.linalg.solve(precision, gradient)
        longest = np.abs(step).max(axis=2, keepdims=True)
        coefficients += step / np.maximum(longest / 2, 1)
        if longest.max(initial=0) < 1e-6:
            break
    linear = (terms @ coefficients)[..., 0]
    fit = (hits * log_expit(linear[..., :doses]) + (size - hits) * log_expit(-linear[..., :doses])).sum(
        axis=2
    )
    chosen = np.arange(len(n)), np.argmax(fit >= fit.max(axis=1, keepdims=True) - 1e-9, axis=1)
    centres, points = linear[chosen][:, doses:], terms[chosen][:, doses:]
    sd = np.sqrt(((points @ np.linalg.inv(precision[chosen])) * points).sum(axis=2))
    nodes, weights = _normal_nodes()
    rates = expit(centres[..., None] + sd[..., None] * nodes)
    return expit(centres), _ess(rates @ weights, rates**2 @ weights)
