"""When DLTs come, and how long cohorts take in a design that waits for their outcomes."""

from functools import lru_cache
from math import factorial

import numpy as np

from ..maths.arrays import Floats, Ints, Mask
from .scenarios import Timing

_CELLS = 256
"""The steps in which the window is integrated."""
_RATES = 101
"""The DLT rates between which a cohort's days are interpolated."""
_SETTLED = 6
"""After so many longest gaps, uniform arrivals have forgotten where they began."""


def _hazard(timing: Timing, chance: Floats) -> Floats:
    """The scale on which the time to DLT is a power of time."""
    return np.asarray(-np.log1p(-chance) if timing.onset == "weibull" else chance / (1 - chance))


def _shape(timing: Timing, rate: Floats) -> Floats:
    return np.asarray(np.log2(_hazard(timing, rate) / _hazard(timing, timing.early_share * rate)))


def onset_share(timing: Timing, rate: Floats, quantile: Floats) -> Floats:
    """When a DLT comes, as a share of the window, given its `quantile` among the DLTs in the window.

    A share `early_share` of them come by the middle of the window.
    """
    if timing.onset == "uniform":
        return np.interp(quantile, [0, timing.early_share, 1], [0, 0.5, 1])
    rate = np.clip(rate, 1e-9, 1 - 1e-9)
    return np.asarray(
        (_hazard(timing, quantile * rate) / _hazard(timing, rate)) ** (1 / _shape(timing, rate))
    )


def onset_quantile(timing: Timing, rate: Floats, share: Floats) -> Floats:
    """The inverse of `onset_share`."""
    if timing.onset == "uniform":
        return np.interp(share, [0, 0.5, 1], [0, timing.early_share, 1])
    rate = np.clip(rate, 1e-9, 1 - 1e-9)
    hazard = _hazard(timing, rate) * share ** _shape(timing, rate)
    return np.asarray((-np.expm1(-hazard) if timing.onset == "weibull" else hazard / (1 + hazard)) / rate)


def _to_next_arrival(timing: Timing, days: Floats) -> Floats:
    """The mean wait for a patient, from so many `days` after one arrived."""
    mean = timing.days_between_patients
    if timing.arrivals == "exponential":
        return np.full(days.shape, mean)
    # The renewal function of uniform gaps, and Wald's identity.
    spans = np.minimum(days / (2 * mean), _SETTLED)
    gaps = sum((spans >= k) * (k - spans) ** k * np.exp(spans - k) / factorial(k) for k in range(_SETTLED))
    return np.asarray(mean * (gaps - 2 * spans))


def first_arrival(timing: Timing, days: Floats) -> Floats:
    """The mean day of the first arrival from `days` on, counted from one who came at 0."""
    return days + _to_next_arrival(timing, days)


def _arrived_by(timing: Timing, days: Floats, stagger: int) -> Floats:
    """The chance that a patient who comes `stagger` days or more after another has come by `days`."""
    mean, past = timing.days_between_patients, np.maximum(days - stagger, 0)
    if timing.arrivals == "exponential":
        return np.asarray(-np.expm1(-past / mean))
    # The last one to come too early did so at 0, or within one longest gap of the stagger's end.
    edges, spans = np.linspace(max(stagger - 2 * mean, 0), stagger, _CELLS + 1), np.linspace(0, 1, _CELLS + 1)
    lasts = np.r_[0, (edges[1:] + edges[:-1]) / 2]
    arrivals = np.r_[1, np.diff(first_arrival(timing, edges)) / mean]
    later = np.maximum(1 - (stagger - lasts) / (2 * mean) - spans[:, None], 0) @ arrivals
    return np.asarray(np.interp(past / (2 * mean), spans, 1 - later / later[0]))


@lru_cache(maxsize=32)
def _cohort_table(timing: Timing, window: int, largest: int, stagger: int) -> Floats:
    """(2, sizes from 0, rates): what `cohort_days` gives.

    The follow-up left when a patient arrives is the longer of their own, and the earlier one less the gap.
    """
    mean, edges = timing.days_between_patients, np.linspace(0, window, _CELLS + 1)
    middles, rates = (edges[1:] + edges[:-1]) / 2, np.linspace(0, 1, _RATES)[:, None]
    known = rates * onset_quantile(timing, rates, middles / window)
    second, gap = (np.diff(_arrived_by(timing, edges[:, None] - middles, s), axis=0) for s in (stagger, 0))
    waits, table = _to_next_arrival(timing, edges), np.zeros((2, largest + 1, _RATES))
    longer, recruiting = np.zeros((_RATES, _CELLS)), 0.0
    for size in range(1, largest + 1):
        longer = 1 - known * (1 - longer @ (second if size == 2 else gap))
        table[1, size] = waits[0] + longer @ np.diff(waits)
        table[0, size] = recruiting + longer @ np.diff(edges) + table[1, size]
        recruiting += float(first_arrival(timing, np.array(float(stagger)))) if size == 1 else mean
    return table


def cohort_days(timing: Timing, window: int, rates: Floats, size: Ints, stagger: int = 0) -> Floats:
    """The mean days from a cohort's first patient to the next cohort's, and the idle days among them.

    The next cohort begins with the first arrival after everyone has had a DLT or finished the window.
    The second patient is the first to arrive once `stagger` days have passed.
    """
    table, place = _cohort_table(timing, window, int(size.max()), stagger), rates * (_RATES - 1)
    below = np.minimum(place.astype(int), _RATES - 2)
    return np.asarray(
        table[:, size, below] * (below + 1 - place) + table[:, size, below + 1] * (place - below)
    )


def days_after_single(timing: Timing, window: int, rates: Floats, dlt: Mask, stagger: int) -> Floats:
    """The mean days by which `stagger` puts off the arrival that follows one patient's outcome."""
    edges, grid = np.linspace(0, min(stagger, window), _CELLS + 1), np.linspace(0, 1, _RATES)[:, None]
    come = onset_quantile(timing, grid, (edges[1:] + edges[:-1]) / 2 / window)
    early = np.broadcast_to(come @ np.diff(first_arrival(timing, edges)), _RATES)
    beyond = np.diff(first_arrival(timing, np.array([window, max(stagger, window)], float)))[0]
    return np.asarray(beyond + dlt * np.interp(rates, grid[:, 0], early))
