"""The Keyboard design for two drugs (Pan et al., 2020; Li et al., 2022, section 2.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from ..data import limits
from ..data.batch import Batch
from ..data.doses import Dose, Naming
from ..data.errors import InputError
from ..data.parameters import Section, setting
from ..data.settings import General
from ..maths.arrays import Floats, Ints, Mask, best, distinct_rows
from ..maths.isotonic import isotonic_matrix
from ..maths.keys import DEESCALATE
from ..maths.posteriors import Beta
from ..wording import references
from ..wording.prose import Prose
from .base import Design
from .evidence import KeyboardProse
from .steps import Choice


@dataclass(frozen=True, kw_only=True)
class TwoDrugs(General):
    doses_b: tuple[float, ...] = setting(
        "Doses of drug B",
        "The second drug's amounts, lowest first. The doses above are drug A's. Begin with 0 to give drug A "
        "alone.",
        kind="numbers",
        least=0,
        ascending=True,
        length=(1, limits.MAX_DOSES_PER_DRUG),
    )

    unit_b: str | None = setting(
        "Unit of drug B", "The unit of the second drug's amounts.", None, kind="text", blank="as drug A's"
    )
    excluded: tuple[tuple[float, float], ...] | None = setting(
        "Combinations left out",
        "Those that are never given, as in 6 + 800; 3 + 0.",
        None,
        kind="pairs",
        least=0,
        length=(0, limits.MAX_DOSES_PER_DRUG**2),
        blank="none",
        advanced=True,
    )

    @classmethod
    def order(cls, names: list[str]) -> list[str]:
        first = ["target", "doses", "doses_b", "unit", "unit_b"]
        return [*first, *(name for name in names if name not in first)]


class Combination(Design):
    name = "combination"
    family = "Keyboard combination"
    summary = "Keyboard over a matrix of two drugs' doses."
    sections = (TwoDrugs,)
    starter = {"doses": [10, 20, 30], "doses_b": [100, 200, 300, 400], "max_patients": 42}  # noqa: RUF012
    two_drugs = True
    draws = True

    def __init__(self, settings: Sequence[Section]) -> None:
        super().__init__(settings)
        if self.shape[0] > limits.MAX_DOSES_PER_DRUG:
            raise InputError(
                f"Doses (doses) needs 1 to {limits.MAX_DOSES_PER_DRUG} values for two drugs, not "
                f"{self.shape[0]}.",
                "doses",
            )
        for dose in self.excluded:
            if dose not in self.doses or dose == self.start_dose:
                fault = "the starting dose" if dose in self.doses else "not a planned combination"
                raise InputError(
                    f"Combinations left out (excluded) has {self.label(dose)}, which is {fault}.", "excluded"
                )
        row, column = np.indices(self.shape).reshape(2, -1)
        self._rise = row - row[:, None], column - column[:, None]
        self._level = row + column

    @cached_property
    def doses(self) -> tuple[Dose, ...]:
        return tuple(product(self.general.doses, self.section(TwoDrugs).doses_b))

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.general.doses), len(self.section(TwoDrugs).doses_b)

    @cached_property
    def naming(self) -> Naming:
        return replace(super().naming, unit_b=self.section(TwoDrugs).unit_b or self.unit)

    @property
    def excluded(self) -> tuple[Dose, ...]:
        return self.section(TwoDrugs).excluded or ()

    def amounts(self, doses: Sequence[Dose]) -> Floats:
        return np.arange(len(doses), dtype=float)[None]

    def grid(self, batch: Batch, row: int = 0) -> tuple[Dose, ...]:
        return self.doses

    def dose_of(self, amount: float) -> Dose:
        return self.doses[int(amount)]

    def at_or_above(self, width: int) -> Mask:
        return np.asarray((self._rise[0] >= 0) & (self._rise[1] >= 0))

    def choices(self, batch: Batch, heading: Ints) -> Mask:
        above = self.at_or_above(batch.width)
        distance = np.abs(self._rise[0]) + np.abs(self._rise[1])
        signed = np.where(above, distance, np.where(above.T, -distance, batch.width))[batch.current]
        wanted = batch.open & (signed == heading[:, None])
        # With no open neighbour that way: the nearest open cell at or below the current one. Where the
        # protocol leaves out the cells next below, a de-escalation goes past them.
        below = batch.open & (signed < 0)
        staying = (heading != DEESCALATE) | ~below.any(axis=1)
        nearest = best(signed, below | (batch.open & (signed == 0) & staying[:, None]))
        candidates = np.where(wanted.any(axis=1, keepdims=True), wanted, nearest)
        n, dlts = batch.n[candidates], batch.y[candidates]
        rows, place = distinct_rows(n, dlts)
        mass = Beta(0.5 + dlts[rows], 0.5 + n[rows] - dlts[rows]).masses(np.array(self.general.key_range))
        score = np.zeros(batch.n.shape)
        score[candidates] = mass[place, 0] + 0.0005 * n
        return best(score, candidates)

    def select(self, batch: Batch) -> Choice:
        raw, shape = self.final_posterior(batch).mean, (len(batch), *self.shape)
        fit = isotonic_matrix(raw.reshape(shape), (batch.n + 0.1).reshape(shape)).reshape(raw.shape)
        return Choice(self.closest(fit + 1e-5 * (self._level + 2), self.selectable(batch, fit)), fit, raw)

    @property
    def prose(self) -> Prose:
        return CombinationProse(self)


class CombinationProse(KeyboardProse):
    design: Combination

    def move_rule(self) -> list[str]:
        design = self.design
        return [
            *super().move_rule(),
            "A move changes one drug by one step. Of the open combinations that can be reached in that "
            "direction, the next is the one with the highest value of Pr(target key) + 0.0005n, where the "
            "probability comes from Beta(0.5 + y, 0.5 + n − y) at that combination. Equal combinations are "
            f"all shown to the committee, and one is drawn reproducibly from the seed {design.general.seed} "
            "and the cohort's number. With none to go to the combination is kept or, if it is closed, the "
            "nearest open one below it is taken."
            + " A de-escalation goes past combinations that are left out."
            * bool(design.excluded),
        ]

    def selection_rule(self) -> list[str]:
        return [
            "The DLT rates are estimated by a two-way isotonic regression of (y + 0.05)/(n + 0.1), with "
            "weights n + 0.1, over the whole matrix."
        ]

    def references(self) -> list[str]:
        return [references.PAN, references.LI, references.YAN]
