"""An expansion's stopping table: how many DLTs among so many patients close a dose."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..data.doses import Dose, dose_json
from ..designs.base import Design
from ..maths.arrays import Ints, Mask
from ..rules.expansion import LowestWithinMargin
from .thresholds import with_counts


@dataclass(frozen=True)
class StoppingTable:
    """For each of `n` known outcomes at `dose`: the fewest DLTs that close it, and the fewest that would rule
    it out of the final choice. None is where no number does."""

    dose: Dose
    n: tuple[int, ...]
    eliminate: tuple[int | None, ...]
    rule_out: tuple[int | None, ...]

    def to_json(self) -> dict[str, Any]:
        columns = {name: list(getattr(self, name)) for name in ("n", "eliminate", "rule_out")}
        return {"dose": dose_json(self.dose), **columns}


def closing_counts(design: Design, index: int, most: int) -> Ints:
    """For 0 to `most` outcomes at one dose, the fewest DLTs that close it; or one more than there can be."""
    n = np.arange(most + 1)
    low, high, blank = np.zeros_like(n), n + 1, design.start(design.doses)
    blank = design.enrol(blank, np.array([index]), enrolled=0)
    while (low < high).any():
        middle = np.minimum((low + high) // 2, n)
        batch = with_counts(blank, len(n), enrolled=n, n=n, y=middle)
        closes: Mask = design.too_toxic(batch, batch.here)
        low, high = np.where(closes, low, middle + 1), np.where(closes, middle, high)
    return high


def stopping_table(design: Design, dose: Dose, most: int = 0) -> StoppingTable:
    """It runs to the places at a dose, or to `most` patients if that is more."""
    most, rule = max(most, design.places), design.piece(LowestWithinMargin)
    sizes, closing = range(1, most + 1), closing_counts(design, design.doses.index(dose), most).tolist()
    return StoppingTable(
        dose,
        tuple(sizes),
        tuple(closing[n] if closing[n] <= n else None for n in sizes),
        tuple(int(rule.too_toxic(np.arange(n + 1) / n).argmax()) for n in sizes),
    )
