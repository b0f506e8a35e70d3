"""The 3+3 design (Storer, 1989, design A), with or without six patients at the MTD."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..data.batch import Batch
from ..data.errors import InputError
from ..data.parameters import Section, setting
from ..data.results import Evidence
from ..data.settings import General
from ..maths.arrays import At, Ints, Mask, last_true
from ..maths.keys import ESCALATE, STAY
from ..wording import references
from ..wording.prose import INTERVALS, Prose, Rule, overview
from .base import Design
from .steps import Choice


@dataclass(frozen=True, kw_only=True)
class Confirmation(Section):
    key = "three_plus_three"
    title = "3+3"

    six_at_mtd: bool = setting(
        "Six patients at the MTD",
        "A dose is the MTD only once six patients have had it, with at most one DLT.",
        False,
        kind="switch",
        quiet=True,
    )


def _failed(n: Ints, dlts: Ints) -> Mask:
    return np.where(n > 6, 3 * dlts >= n, dlts >= 2)


def _passed(n: Ints, dlts: Ints) -> Mask:
    passed: Mask = ((n >= 3) & (dlts == 0)) | ((n >= 6) & ~_failed(n, dlts))
    return passed


class ThreePlusThree(Design):
    name = "3+3"
    family = "3+3"
    summary = "The traditional rule: three patients at a dose, and three more after one DLT."
    sections = (General, Confirmation)
    starter: ClassVar = {"three_plus_three": {"six_at_mtd": True}}
    algorithmic = True
    ignores = ("eliminate_cutoff", "extra_safe_offset", "stop_at", "stop_when")

    def __init__(self, settings: Sequence[Section]) -> None:
        super().__init__(settings)
        if self.cohort_size != 3:
            raise InputError(
                f"Cohort size (cohort_size) must be 3 for 3+3, not {self.cohort_size}.", "cohort_size"
            )
        self.six_at_mtd = self.section(Confirmation).six_at_mtd

    def too_toxic(self, batch: Batch, at: At) -> Mask:
        return _failed(batch.n[at], batch.y[at])

    def direction(self, batch: Batch) -> Ints:
        return np.where(_passed(batch.n[batch.here], batch.y[batch.here]), ESCALATE, STAY)

    def sizes(self, batch: Batch, dose: Ints) -> Ints:
        treated = batch.enrolled[batch.here[0], dose]
        return np.where(treated < 6, 3 - treated % 3, 3)

    def completed(self, batch: Batch) -> Mask:
        """The highest open dose has passed. So a dose that nobody has had is never the MTD."""
        top = batch.here[0], last_true(batch.open)
        return np.asarray(_passed(batch.n[top], batch.y[top]) & (batch.n[top] >= 6 * self.six_at_mtd))

    def select(self, batch: Batch) -> Choice:
        choice = super().select(batch)
        return replace(choice, mtd=last_true(self.selectable(batch, choice.fit) & _passed(batch.n, batch.y)))

    @property
    def prose(self) -> Prose:
        return ThreePlusThreeProse(self)


class ThreePlusThreeProse(Prose):
    design: ThreePlusThree

    def evidence(self, batch: Batch) -> Evidence:
        if self.design.direction(batch)[0] != ESCALATE:
            wanted = "six" if batch.y[batch.here][0] and batch.n[batch.here][0] >= 3 else "three"
            return Evidence(why=f"The 3+3 rule needs {wanted} patients here before it can pass this dose")
        if last_true(batch.open)[0] == batch.current[0]:
            return Evidence(why="That passes the dose, and no higher one is open. The MTD needs six patients")
        return Evidence(why="That passes the dose under the 3+3 rule")

    def closure(self, batch: Batch) -> str:
        return "That is too many under the 3+3 rule"

    def warnings(self) -> list[str]:
        design = self.design
        enough = 6 * len(design.doses)
        short = (
            f"3+3 can need {enough} patients on these doses, so the maximum may end it before it has an MTD."
        )
        return [short] * (design.max_patients < enough)

    def move_rule(self) -> list[str]:
        return [
            "A dose passes with no DLT among three or more patients, or at most one among six, and the next "
            "cohort then has the next higher open dose. One DLT among three adds three more patients, and an "
            "incomplete cohort is filled to three or six. Two DLTs close the dose and all higher doses for "
            "the rest of the trial. If more than six patients have had a dose, it closes at a DLT rate of a "
            "third or more, and otherwise passes."
        ]

    def selection_rule(self) -> list[str]:
        six = (
            " If only three patients have had that dose, three more are treated first; should it then close, "
            "the dose below is tried in the same way."
        )
        ending = (
            "The trial ends when the highest open dose has passed, and that dose is the maximum tolerated "
            "dose (MTD)."
        )
        return [ending + six * self.design.six_at_mtd]

    def rules(self, around: Sequence[Rule]) -> list[Rule]:
        return [
            Rule("Design", (overview(self.design),)),
            Rule("Dose assignment", tuple(self.move_rule())),
            *around,
            Rule("Selection of the dose", (*self.selection_rule(), INTERVALS)),
        ]

    def references(self) -> list[str]:
        return [references.STORER]
