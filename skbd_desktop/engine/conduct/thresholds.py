"""Decision tables under late onset: the follow-up at which a decision changes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..data.batch import WAIT, Batch
from ..designs.base import Design
from ..maths.arrays import Floats, Mask
from ..maths.keys import DEESCALATE, ESCALATE, STAY
from ..models.beta import beta_prior
from ..rules.own_rule import FEWEST_TO_CLOSE

MOST_WITH_PENDING = 45
"""A table by the number pending grows as the cube of its length, so it ends at this many patients."""


@dataclass(frozen=True)
class Threshold:
    """Effective sample sizes at which the decision changes, for one number of DLTs. None means never."""

    deescalate_below: float | None
    escalate_above: float | None
    eliminate_below: float | None

    @property
    def closes_below(self) -> float | None:
        """`eliminate_below`, unless every size below it has too few known outcomes to close a dose."""
        return self.eliminate_below if (self.eliminate_below or 0) > FEWEST_TO_CLOSE else None


@dataclass(frozen=True)
class PendingRow:
    """The decision when `n` are treated at a dose, `dlt` have had a DLT, and `pending` are in follow-up.

    `decision` is E, S, D, DUT, or W to wait. Where it depends on the sum of the pending patients' weights it
    is S, but E from `escalate_from` up and D as far as `deescalate_up_to`.
    """

    n: int
    dlt: int
    pending: int
    decision: str
    escalate_from: float | None = None
    deescalate_up_to: float | None = None


def with_counts(state: Batch, rows: int, **counts: Floats | int) -> Batch:
    """Copies of one trial, with nothing closed and these counts at its current dose."""
    batch = state.repeat(rows)
    for name, value in (counts | {"toxic": 0, "futile": 0, "barred": 0}).items():
        if (array := getattr(batch, name)) is not None:
            array[batch.here] = value
    return batch


def _turning_point(batch: Batch, holds: Callable[[], Mask], most: Floats) -> Floats:
    """The pending weight at the current dose, up to `most`, as far as which something `holds`; NaN if never.

    It is found by bisection, since more weight never makes a dose look more toxic.
    """
    assert batch.partial is not None
    low, high = np.full(len(batch), 1e-6), most
    batch.partial[batch.here] = low
    at_first = holds()
    for _ in range(32):
        batch.partial[batch.here] = middle = (low + high) / 2
        low, high = np.where(still := holds(), middle, low), np.where(still, high, middle)
    return np.where(at_first, high, np.nan)


def _listed(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in np.round(values, 4).tolist()]


def by_weight(design: Design, state: Batch, dlt_counts: range) -> dict[int, Threshold]:
    """For each number of DLTs, the effective sample sizes at which the decision changes."""
    dlts = np.array(dlt_counts)
    batch = with_counts(
        replace(state, partial=np.zeros(state.n.shape)), len(dlts), enrolled=dlts + 1, n=dlts, y=dlts
    )
    ample = 4 * (dlts + state.y.sum() + sum(beta_prior(design)) + 8) / design.general.key_range[0]

    def closes() -> Mask:
        return np.asarray(np.any([rule.toxic(batch, batch.here) for rule in design.closing], axis=0))

    columns = (
        _turning_point(batch, lambda: design.direction(batch) == DEESCALATE, ample),
        np.nan_to_num(_turning_point(batch, lambda: design.direction(batch) != ESCALATE, ample)),
        _turning_point(batch, closes, ample),
    )
    rows = zip(dlt_counts, *(_listed(dlts + column) for column in columns), strict=True)
    return {count: Threshold(*limits) for count, *limits in rows}


def by_pending(design: Design, state: Batch, sizes: range, fewest_dlts: int) -> tuple[PendingRow, ...]:
    """A row for every count with at least one patient pending."""
    cells = [
        (n, dlts, pending)
        for n in range(sizes.start, min(sizes.stop, MOST_WITH_PENDING + 1))
        for dlts in range(fewest_dlts, n)
        for pending in range(1, n - dlts + 1)
    ]
    if not cells:
        return ()
    n, dlts, pending = np.array(cells).T
    state = replace(state, partial=np.zeros(state.n.shape))
    least, most = (
        with_counts(state, len(n), enrolled=n, n=n - pending, y=dlts, partial=weight)
        for weight in (0, pending)
    )
    closed, low, high = (
        design.too_toxic(least, least.here),
        design.table_direction(least),
        design.table_direction(most),
    )
    limits = np.full((2, len(n)), np.nan)
    rows = np.flatnonzero((low != high) & ~closed)
    batch = least.take(rows)
    limits[0, rows] = _turning_point(batch, lambda: design.direction(batch) != ESCALATE, pending[rows])
    limits[1, rows] = _turning_point(batch, lambda: design.direction(batch) == DEESCALATE, pending[rows])
    limits[0, high != ESCALATE] = np.nan
    letters = {ESCALATE: "E", STAY: "S", DEESCALATE: "D", WAIT: "W"}
    codes = np.where(
        closed, "DUT", [letters[way] for way in np.where(low == high, low, STAY).tolist()]
    ).tolist()
    return tuple(map(PendingRow, *zip(*cells, strict=True), codes, _listed(limits[0]), _listed(limits[1])))
