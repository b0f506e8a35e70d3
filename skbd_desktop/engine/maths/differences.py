"""The difference between two observed rates, with its limits."""

from math import hypot, sqrt
from typing import NamedTuple

_Z = 1.959963984540054


class Interval(NamedTuple):
    value: float
    lower: float
    upper: float


def _wilson(events: int, n: int) -> Interval:
    middle, half = events + _Z**2 / 2, _Z * sqrt(events * (n - events) / n + _Z**2 / 4)
    return Interval(events / n, (middle - half) / (n + _Z**2), (middle + half) / (n + _Z**2))


def difference(events: int, n: int, other_events: int, other_n: int) -> Interval:
    """The first rate less the other, with 95% limits by Newcombe's hybrid score method (1998, method 10).

    Each limit adds, in quadrature, the distances from the two rates to their Wilson limits on that side.
    """
    first, other = _wilson(events, n), _wilson(other_events, other_n)
    value = first.value - other.value
    return Interval(
        value,
        max(value - hypot(first.value - first.lower, other.upper - other.value), -1),
        min(value + hypot(first.upper - first.value, other.value - other.lower), 1),
    )
