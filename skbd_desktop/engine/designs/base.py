"""A design: its own steps put together with the policies around it.

Conduct, tables, pathways and simulation all go through `treat` and `decide`, so they cannot disagree.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..data.batch import Batch, Moves
from ..data.doses import Dose
from ..data.results import FittedCurve
from ..maths.arrays import At, Floats, Ints, Mask, first_true
from ..maths.keys import DEESCALATE, STAY
from ..wording.prose import Prose, Rule
from .policy import Policy
from .steps import Steps

P = TypeVar("P", bound=Policy)


class Design(Steps, ABC):
    """A dose-finding design with checked settings. Make one with `design_from_dict`; it is immutable."""

    def policy(self, kind: type[P]) -> P:
        return next(policy for policy in self.policies if isinstance(policy, kind))

    # State

    def start(self, doses: Sequence[Dose]) -> Batch:
        """One trial with no patients, on the planned `doses` and any added ones."""
        zeros = np.zeros((1, len(doses)), np.int32)
        batch = Batch(
            self.amounts(doses), np.array([doses.index(self.start_dose)]), zeros, zeros, zeros, zeros > 0
        )
        if self.uses_response:
            batch = replace(batch, futile=zeros > 0, assessed=zeros, responses=zeros)
        if self.excluded:
            batch = replace(batch, barred=np.array([[dose in self.excluded for dose in doses]]))
        for policy in self.policies:
            batch = policy.start(batch)
        return batch

    def amounts(self, doses: Sequence[Dose]) -> Floats:
        return np.array([doses], float)

    def grid(self, batch: Batch, row: int = 0) -> tuple[Dose, ...]:
        """The doses of one trial of a batch."""
        amounts = batch.amounts[row if len(batch.amounts) > 1 else 0]
        return tuple(amounts[np.isfinite(amounts)].tolist())

    def grids(self, batch: Batch) -> list[tuple[Dose, ...]]:
        """The doses of every trial."""
        distinct = [self.grid(batch, row) for row in range(len(batch.amounts))]
        return distinct * len(batch) if len(distinct) == 1 else distinct

    def dose_of(self, amount: float) -> Dose:
        """The dose that an entry of `Batch.amounts` stands for."""
        return amount

    def add_dose(self, batch: Batch, amount: Floats) -> tuple[Batch, Ints]:
        """See `Batch.insert`."""
        return batch.insert(amount)

    def treat(self, batch: Batch, dose: Ints, backfill: bool = False, **counts: Ints | int) -> Batch:
        """Add one cohort's `counts` (named as in `Batch`) at each trial's `dose`, and test that dose."""
        batch = batch.plus(dose, **counts)
        for policy in self.policies:
            batch = policy.treated(batch, dose, backfill)
        batch = batch.plus(dose, backfilled=counts["enrolled"]) if backfill else replace(batch, current=dose)
        return self.review_all(batch) if self.late_onset else self.review(batch, (batch.here[0], dose))

    def treat_complete(
        self,
        batch: Batch,
        dose: Ints,
        size: Ints | int,
        dlts: Ints,
        responses: Ints | int = 0,
        moderate: Ints | int = 0,
        backfill: bool = False,
    ) -> Batch:
        """`treat` for a cohort whose outcomes are all known."""
        counts = {"y": dlts, "responses": responses, "moderate": moderate}
        return self.treat(batch, dose, backfill, enrolled=size, n=size, assessed=size, **counts)

    # Closing doses

    def at_or_above(self, width: int) -> Mask:
        """(dose, other): whether the other dose is at least as high."""
        return np.arange(width)[:, None] <= np.arange(width)

    def review(self, batch: Batch, at: At) -> Batch:
        """Close, for good, the doses among `at` that are too toxic (with those above) or futile."""
        if (failed := self.too_toxic(batch, at)).any():
            tested = np.zeros(batch.toxic.shape, bool)
            tested[at[0][failed], at[1][failed]] = True
            batch = replace(batch, toxic=batch.toxic | (tested @ self.at_or_above(batch.width)))
        if batch.futile is not None:
            futile = batch.futile.copy()
            futile[at] |= self.futile(batch, at)
            batch = replace(batch, futile=futile)
        return batch

    def review_all(self, batch: Batch) -> Batch:
        """`review` at every tried dose."""
        rows, doses = np.divmod(np.flatnonzero(self.testable(batch) & ~batch.toxic), batch.width)
        return self.review(batch, (rows, doses))

    def all_toxic(self, batch: Batch) -> Mask:
        """The trials in which every dose that the protocol gives is closed for toxicity."""
        if not self.excluded:
            return np.asarray(batch.toxic[:, 0])
        return np.asarray(batch.toxic[:, [dose not in self.excluded for dose in self.doses]].all(axis=1))

    # Moving

    def heading(self, batch: Batch) -> Ints:
        """`direction`, except that a dose with no information is kept, and a toxic one left."""
        informed = batch.y[batch.here] + batch.non_dlts(batch.here) > 0
        return np.where(batch.toxic[batch.here], DEESCALATE, np.where(informed, self.direction(batch), STAY))

    def stages(self, batch: Batch, draw: Floats | float = 0.0, may_insert: bool = True) -> list[Moves]:
        """The design's own moves, and then the moves as each policy leaves them."""
        heading, choices = self.heading(batch), None
        if self.draws:
            choices = self.choices(batch, heading)
            ranks = np.cumsum(choices, axis=1)
            dose = first_true(ranks > np.floor(draw * ranks[:, -1])[:, None])
        else:
            dose = self.step(batch, heading)
        stages = [replace(Moves.to(dose, self.sizes(batch, dose)), heading=heading, choices=choices)]
        for policy in self.policies:
            declined = policy.proposes and not may_insert
            stages.append(stages[-1] if declined else policy.steer(batch, stages[-1]))
        return stages

    def decide(self, batch: Batch, draw: Floats | float = 0.0, may_insert: bool = True) -> Moves:
        """What each trial does next. `draw`, from 0 to 1, picks among equally good doses."""
        return self.stages(batch, draw, may_insert)[-1]

    def overruled(self, batch: Batch, dose: Ints) -> Moves:
        """The moves when a committee sends each trial to its `dose`, whatever is advised."""
        advised = self.decide(batch, may_insert=False)
        usual = np.minimum(self.sizes(batch, dose), np.maximum(self.max_patients - batch.counted, 0))
        return Moves.to(dose, np.where(advised.dose == dose, advised.size, usual))

    def table_direction(self, batch: Batch) -> Ints:
        """`direction`, with the policies that a decision table can show."""
        direction = self.direction(batch)
        for policy in self.policies:
            direction = policy.tabulate(batch, direction)
        return direction

    # For people

    def fitted_curves(self, batch: Batch, amount: float) -> tuple[FittedCurve, ...]:
        """The priors that a dose added now would start with."""
        return ()

    def lending(self) -> tuple[tuple[float, ...], ...] | None:
        """For each planned dose, the weight of each dose's data once all are tried, if it borrows."""
        return None

    @property
    @abstractmethod
    def prose(self) -> Prose:
        """The design's words."""

    def rules(self) -> list[Rule]:
        return self.prose.rules([rule for policy in self.policies if (rule := policy.rule())])

    def warnings(self) -> list[str]:
        return self.prose.warnings() + [text for policy in self.policies for text in policy.warnings()]

    def references(self) -> list[str]:
        around = [text for policy in self.policies for text in policy.references()]
        return list(dict.fromkeys(self.prose.references() + around))
