"""Safeguards that a protocol may add to a published design. Each is off unless the design file names it."""

from dataclasses import dataclass

import numpy as np

from ..data import limits
from ..data.batch import Batch, Moves
from ..data.parameters import Section, setting
from ..designs.base import Design
from ..designs.kernel import Kernel
from ..maths.arrays import TOLERANCE, At, Floats, Ints, Mask
from ..maths.keys import ESCALATE, STAY
from ..maths.posteriors import Posterior
from ..wording.prose import Rule
from ..wording.words import percent, plural
from .base import Around


@dataclass(frozen=True, kw_only=True)
class Safeguards(Section):
    key = ""
    title = "Safeguards"

    min_evaluable: int = setting(
        "Patients before escalation",
        "With fewer evaluable patients than this at the current dose, the trial stays and treats the rest.",
        1,
        kind="integer",
        least=1,
        most=limits.MAX_COHORT_SIZE,
        quiet=True,
    )
    bound_mtd: bool = setting(
        "Bound the MTD's estimate",
        "A dose whose final estimate is above the acceptable range cannot be the MTD.",
        False,
        kind="switch",
        quiet=True,
    )


class EnoughPatients(Around):
    """`min_evaluable`. Titration is exempt, and a closed dose is left however few have had it."""

    section = Safeguards

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.fewest = design.section(Safeguards).min_evaluable

    def _short(self, batch: Batch) -> Mask:
        return np.asarray((batch.enrolled[batch.here] < self.fewest) & batch.open[batch.here])

    def steer(self, batch: Batch, moves: Moves) -> Moves:
        if self.fewest == 1 or not (short := self._short(batch)).any():
            return moves
        held = short & moves.rising(batch) & ~batch.titrating
        missing = self.fewest - batch.enrolled[batch.here]
        return moves.changed(held, dose=batch.current, size=missing, insert=np.nan, heading=STAY)

    def tabulate(self, batch: Batch, direction: Ints) -> Ints:
        return np.where(self._short(batch) & (direction == ESCALATE), STAY, direction)

    def explain(self, batch: Batch, before: Moves, after: Moves, why: str) -> str:
        held = before.rising(batch)[0] and not after.rising(batch)[0]
        return f"{why}, but escalation needs {self.fewest} evaluable patients at this dose" if held else why

    def table_notes(self) -> list[str]:
        note = (
            f"Escalation needs {self.fewest} evaluable patients at the dose. With fewer, treat the rest "
            "first."
        )
        return [note] * (self.fewest > 1)

    def rule(self) -> Rule | None:
        text = (
            f"The dose is not escalated until {plural(self.fewest, 'evaluable patient')} have had it. With "
            "fewer, the dose is kept and the missing number are treated."
        )
        exempt = " This does not apply during accelerated titration." * self.design.titrates
        return Rule("Patients before escalation", (text + exempt,)) if self.fewest > 1 else None


class OwnDataClosure(Around):
    """`kernel.close_on_own_data`."""

    @classmethod
    def applies(cls, design: Design) -> bool:
        kernel = design.optional(Kernel)
        return kernel is not None and kernel.close_on_own_data

    def safety(self, batch: Batch, at: At) -> Posterior:
        return self.design.own_posterior(batch, at)

    def rule(self) -> Rule | None:
        text = (
            "A dose is also closed, with all higher doses, if it fails the same test on its own patients "
            "alone, under the posterior distribution Beta(1 + y, 1 + n − y). This safeguard is an addition "
            "to the published design."
        )
        return (
            Rule("Closing a dose on its own data", (text,))
            if self.design.general.eliminate_cutoff < 1
            else None
        )


class BoundMtd(Around):
    """`bound_mtd`."""

    @classmethod
    def applies(cls, design: Design) -> bool:
        return design.section(Safeguards).bound_mtd

    def selectable(self, estimates: Floats) -> Mask:
        return np.asarray(estimates <= self.design.highest_acceptable + TOLERANCE)

    def rule(self) -> Rule:
        text = (
            "A dose whose isotonic estimate of the DLT rate is above "
            f"{percent(self.design.highest_acceptable)} cannot be selected. If no dose is left, there is no "
            "MTD."
        )
        return Rule("Bound on the selected dose", (text,))
