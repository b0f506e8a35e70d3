"""A dose's own rule: how alerts, backfill and bounds read its counts alone, whatever moves the trial."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ..data.batch import Batch
from ..data.plan import Plan
from ..maths.arrays import At, Ints, Mask
from ..models.beta import own_counts

FEWEST_TO_CLOSE = 3
"""No dose is closed for toxicity on fewer known outcomes than this."""


class OwnRule(ABC):
    name: ClassVar[str]
    """For the middle of a sentence."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    @abstractmethod
    def direction(self, n: Ints, dlts: Ints, pooled: bool = False) -> Ints:
        """The way that counts point, of one dose each or `pooled` over several. No patients say stay."""

    @property
    @abstractmethod
    def highest_acceptable(self) -> float:
        """The DLT rate above which it would leave a dose."""

    def toxic(self, batch: Batch, at: At) -> Mask:
        """Whether the doses `at` fail the usual elimination test, even if elimination is off."""
        plan = self.plan
        cutoff = plan.cutoff(at[1]) if plan.general.eliminate_cutoff < 1 else np.full(len(at[1]), 0.95)
        return np.asarray(
            (batch.n[at] >= FEWEST_TO_CLOSE) & own_counts(batch, at).exceeds(plan.target, cutoff)
        )
