"""The Shared Keyboard design of Zhao et al. (2026), with its late-onset and insertion extensions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from ..data.batch import Batch
from ..data.errors import InputError
from ..data.parameters import Section
from ..data.results import Evidence, Loan
from ..data.settings import General, LateOnset, RatePrior
from ..maths.arrays import At, Floats
from ..maths.posteriors import Beta
from ..wording import references
from ..wording.prose import Equation, Prose, key_rule
from ..wording.words import listed, percent
from .base import Design
from .evidence import KeyboardProse, key_evidence, own_loan
from .kernel import Kernel, kernel_values, shared_counts, working_gap

_KERNEL = (
    r"k_{ij} = \cases{%g^{t_{ij}^2} & \text{if } x_i < x_j ; 1 & \text{if } i = j ; "
    r"%g^{t_{ij}^2} & \text{if } x_i > x_j} \quad \text{where } t_{ij} = \frac{x_i − x_j}{σ}."
)
_POSTERIOR = (
    r"p_j ∼ Beta(%g + ∑_{i∈T} w_{ij} y_i, %g + ∑_{i∈T} w_{ij} (n_i − y_i)), "
    r"\quad w_{ij} = \frac{k_{ij}}{∑_{l∈T} k_{lj}}."
)


class SharedKeyboard(Design):
    name = "skbd"
    family = "Shared Keyboard"
    summary = "Keyboard that also learns from the neighbouring doses, most of all the higher ones."
    sections = (General, Kernel, LateOnset, RatePrior)
    titles: ClassVar = {"late_onset": "TITE-SKBD", "insertion": "Ins-SKBD"}

    def __init__(self, settings: Sequence[Section]) -> None:
        super().__init__(settings)
        self.kernel = self.section(Kernel)
        self._last_values: tuple[object, Floats] | None = None
        if self.exact_likelihood:
            raise InputError(
                "Likelihood (late_onset.likelihood) must be approximate for Shared Keyboard, which borrows "
                "counts. The exact likelihood serves the keyboard and mem designs.",
                "late_onset.likelihood",
            )

    @property
    def conditional_table(self) -> bool:
        return self.kernel.lower > 0 or self.kernel.higher > 0

    def values(self, batch: Batch, lower: float, higher: float) -> Floats:
        """(grids, dose in question, lending dose). A dose with no patients never changes them."""
        planned = self.general.doses
        if self.inserts and not self.kernel.gap and batch.width > len(planned):
            positions = self.kernel.positions(batch.amounts)
            return kernel_values(positions, working_gap(batch, positions, planned), lower, higher)
        # A replay asks for the same grid's values after every cohort.
        key, last = (batch.amounts.tobytes(), lower, higher), self._last_values
        if last is None or last[0] != key:
            positions, step = self.kernel.placed(batch.amounts, planned), self.kernel.step(planned)
            last = key, kernel_values(positions, np.array([step]), lower, higher)
            self._last_values = last if len(batch.amounts) == 1 else None
        return last[1]

    def safety(self, batch: Batch, at: At) -> Beta:
        dlts, others = shared_counts(batch, self.values(batch, self.kernel.lower, self.kernel.higher), at)
        return Beta(self.prior[0] + dlts, self.prior[1] + others)

    def final_posterior(self, batch: Batch) -> Beta:
        values = self.values(batch, self.kernel.selection, self.kernel.selection)
        rows, doses = np.indices(batch.n.shape).reshape(2, -1)
        dlts, others = shared_counts(replace(batch, partial=None), values, (rows, doses))
        return Beta(0.01 + dlts.reshape(batch.n.shape), 0.01 + others.reshape(batch.n.shape))

    def estimator(self, batch: Batch) -> tuple[Floats, Floats]:
        return self.final_posterior(batch).mean, np.ones(batch.n.shape)

    def lending(self) -> tuple[tuple[float, ...], ...]:
        values = self.values(self.start(self.doses), self.kernel.lower, self.kernel.higher)[0]
        return tuple(map(tuple, (values / values.sum(axis=1, keepdims=True)).tolist()))

    @property
    def prose(self) -> Prose:
        return SharedKeyboardProse(self)


class SharedKeyboardProse(KeyboardProse):
    design: SharedKeyboard

    def evidence(self, batch: Batch) -> Evidence:
        design = self.design
        here = int(batch.current[0])
        lenders = (batch.n[0] > 0) | (np.arange(batch.width) == here)
        weights = design.values(batch, design.kernel.lower, design.kernel.higher)[0, here] * lenders
        weights /= weights.sum()
        loans = tuple(
            own_loan(design, batch, weights[j])
            if j == here
            else Loan(design.label(dose), int(batch.n[0, j]), int(batch.y[0, j]), float(weights[j]))
            for j, dose in enumerate(design.grid(batch))
            if lenders[j]
        )
        lent = [
            f"{loan.label} has {loan.weight:.2f}" for loan in loans if not loan.own and loan.weight >= 0.005
        ]
        evidence = key_evidence(design, batch, "Counting the nearby doses too" if lent else "")
        dlts, size = (sum(loan.weight * getattr(loan, name) for loan in loans) for name in ("dlt", "n"))
        text = (
            f"Of a total weight of 1, this dose's own patients have {weights[here]:.2f}; {listed(lent)}. "
            f"Together they count as {dlts:.1f} DLTs in {size:.1f} patients."
            if lent
            else "No other tried dose is near enough to lend its data."
            if len(loans) > 1
            else "No outcome is known at another dose, so only the patients at this dose count."
        )
        return replace(evidence, loans=loans, loans_text=text)

    def warnings(self) -> list[str]:
        design = self.design
        found = super().warnings()
        alone = [design.label(design.doses[j]) for j, row in enumerate(design.lending()) if row[j] > 0.99]
        if alone and min(design.kernel.lower, design.kernel.higher) > 0.05 and len(design.doses) > 1:
            where = listed(alone) if len(alone) <= 3 else f"{len(alone)} doses from {alone[0]} to {alone[-1]}"
            found.append(
                f"The doses are unevenly spaced on the {design.kernel.scale} scale, so almost nothing is "
                f"borrowed at {where}. Consider another dose scale, or a wider reference gap."
            )
        return found

    def move_rule(self) -> list[str]:
        kernel, (a, b) = self.design.kernel, self.design.prior
        scale = {"linear": "its amount", "log": "the logarithm of its amount", "rank": "its rank"}
        among = "planned doses and added ones with patients" if self.design.inserts else "planned doses"
        gap = (
            f"{percent(kernel.gap)} of the planned range"
            if kernel.gap
            else f"the smallest gap between the {among}"
        )
        added = " An added dose's rank is linear in log dose between the planned ones." * (
            kernel.scale == "rank"
        )
        return [
            "The current dose j borrows from the other tried doses, closed ones included. Each dose i has a "
            f"position x, which is {scale[kernel.scale]}, and σ is {gap} on that scale.{added} The kernel k "
            "is defined as follows.",
            Equation(_KERNEL % (kernel.lower, kernel.higher)),
            "Let T be the tried doses together with dose j. With y DLTs among n evaluable patients at each "
            "dose, the posterior distribution of the DLT rate p at dose j is as follows.",
            Equation(_POSTERIOR % (a, b)),
            key_rule(self.design),
        ]

    def safety_rule(self) -> str:
        design = self.design
        alert = (
            ", so a dose can stay open although its own counts would close it. The committee is alerted "
            "whenever such a dose is advised or selected"
        )
        text = (
            " The test uses the shared posterior "
            f"distribution{alert * (not design.kernel.close_on_own_data)}."
        )
        return text * (design.general.eliminate_cutoff < 1)

    def selection_rule(self) -> list[str]:
        design = self.design
        return [
            "The DLT rate at each tried dose is estimated by the mean of Beta(0.01 + Σwy, 0.01 + Σw(n − y)), "
            f"with weights from a symmetric kernel of value {design.kernel.selection:g}. The estimates at "
            "the open doses are made non-decreasing by isotonic regression with equal weights."
        ]

    def references(self) -> list[str]:
        return [references.ZHAO, references.YAN]
