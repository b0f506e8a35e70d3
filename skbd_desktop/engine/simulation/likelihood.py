"""How well each scenario explains the outcomes of a trial that is under way."""

from collections.abc import Sequence

import numpy as np
from scipy.special import rel_entr

from ..data.batch import Batch
from ..designs.base import Design
from ..maths.arrays import Floats, Ints
from .scenarios import Scenario


def _shortfall(n: Ints, events: Ints, rates: Floats) -> Floats:
    """How far the log likelihood of each row of `rates` is below that of the observed rates."""
    return np.asarray((rel_entr(events, n * rates) + rel_entr(n - events, n * (1 - rates))).sum(axis=1))


def likelihoods(design: Design, known: Batch, scenarios: Sequence[Scenario]) -> list[float]:
    """Of the known DLT outcomes, and responses where the design uses them. 1 is a perfect fit."""
    doses = design.grid(known)
    shortfall = _shortfall(known.n, known.y, np.array([scenario.rates(doses) for scenario in scenarios]))
    if design.uses_response:
        rates = np.array([scenario.flat("efficacy", doses) for scenario in scenarios])
        shortfall += _shortfall(*known.efficacy, rates)
    return list(np.exp(-shortfall).tolist())


def shares(weights: Sequence[float]) -> tuple[float, ...] | None:
    """Weights that add up to 1, or None if all are 0."""
    total = sum(weights)
    return tuple(weight / total for weight in weights) if total else None
