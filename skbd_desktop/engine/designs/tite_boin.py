"""TITE-BOIN: BOIN with the pending outcomes imputed (Yuan et al., 2018)."""

from collections.abc import Sequence

import numpy as np

from ..data.batch import Batch
from ..data.errors import InputError
from ..data.parameters import Section
from ..data.results import Evidence
from ..maths.arrays import At, Floats, Ints, Mask
from ..maths.keys import DEESCALATE, ESCALATE, STAY
from ..maths.posteriors import Beta
from ..wording import references
from ..wording.prose import Equation, Prose
from ..wording.words import percent
from .boin import EDGE, Boin, BoinProse, boundaries
from .evidence import own_loan, posterior_details, view
from .steps import FEWEST_TO_CLOSE


class TiteBoin(Boin):
    imputes = True
    fewest_known = 0

    def __init__(self, settings: Sequence[Section]) -> None:
        super().__init__(settings)
        if self.priors:
            raise InputError(
                "Prior for an added dose (added_dose) cannot be used with late-onset toxicity (late_onset): "
                "no published method defines the two together. Turn one of them off.",
                "added_dose",
            )
        if self.exact_likelihood:
            raise InputError(
                "Likelihood (late_onset.likelihood) must be approximate for TITE-BOIN, which imputes pending "
                "outcomes. The exact likelihood serves the keyboard and mem designs.",
                "late_onset.likelihood",
            )

    def testable(self, batch: Batch) -> Mask:
        return np.asarray(batch.enrolled >= FEWEST_TO_CLOSE)

    def safety(self, batch: Batch, at: At) -> Beta:
        """Pending patients count as free of DLT, so that a closure holds whatever becomes of them."""
        return Beta(1 + batch.y[at], 1 + batch.enrolled[at] - batch.y[at])

    def posterior(self, batch: Batch, at: At) -> Beta:
        return self.own_posterior(batch, at)

    def rates_here(self, batch: Batch) -> tuple[Floats, Floats]:
        """The current dose's DLT rate so far, over all its patients, and with the pending imputed."""
        treated, known, dlts = batch.enrolled[batch.here], batch.n[batch.here], batch.y[batch.here]
        unobserved, rate = treated - dlts - batch.non_dlts(batch.here), (dlts + self.target / 2) / (known + 1)
        return dlts / np.maximum(treated, 1), (dlts + unobserved * rate / (1 - rate)) / np.maximum(treated, 1)

    def may_leave_early(self, batch: Batch) -> Mask:
        return np.asarray(self.rates_here(batch)[0] >= self.highest_acceptable - EDGE)

    def direction(self, batch: Batch) -> Ints:
        (seen, imputed), (low, high) = self.rates_here(batch), boundaries(self.rates)[0]
        below = seen < self.target - EDGE
        ways = np.select(
            [below & (imputed <= low + EDGE), ~below & (imputed >= high - EDGE)], [ESCALATE, DEESCALATE], STAY
        )
        known = batch.n[batch.here]
        return self.with_cells(known * (known == batch.enrolled[batch.here]), batch.y[batch.here], ways)

    @property
    def prose(self) -> Prose:
        return TiteBoinProse(self)


class TiteBoinProse(BoinProse):
    design: TiteBoin

    def evidence(self, batch: Batch) -> Evidence:
        design = self.design
        if batch.n[batch.here][0] == batch.enrolled[batch.here][0]:
            return super().evidence(batch)
        seen, imputed = (float(rate[0]) for rate in design.rates_here(batch))
        (low, high), way = boundaries(design.rates)[0], int(design.direction(batch)[0])
        lead = (
            "Allowing for the DLTs that the pending patients may yet have, the rule takes the rate as "
            f"{percent(min(imputed, 1))}"
        )
        if design.may_leave_early(batch)[0]:
            why = (
                f"Even if no pending patient has a DLT, the rate of {percent(seen)} is at or above the "
                f"de-escalation boundary of {percent(high)}"
            )
        elif way == STAY and imputed >= high:
            why = f"{lead}, but the {percent(seen)} seen so far is below the target"
        else:
            where = {
                ESCALATE: f"at or below the escalation boundary of {percent(low)}",
                STAY: f"between the boundaries of {percent(low)} and {percent(high)}",
                DEESCALATE: f"at or above the de-escalation boundary of {percent(high)}",
            }
            why = f"{lead}, {where[way]}"
        posterior = design.posterior(batch, batch.here)
        return Evidence(
            why=why,
            views=(view(posterior, np.array([0, low, high, 1]), 1, 1 - way, label="The rule points to"),),
            loans=(own_loan(design, batch),),
            loans_text="Only the patients at this dose count.",
            details=(
                ("Boundaries", f"{low:.4f} and {high:.4f}"),
                ("DLT rate so far, and with the pending imputed", f"{seen:.4f} and {imputed:.4f}"),
                *posterior_details(design, batch),
            ),
        )

    def move_rule(self) -> list[str]:
        return [
            *super().move_rule(),
            "While outcomes are pending, let n patients have been treated at the current dose, y have had a "
            "DLT, and m be pending with weights that sum to W. The imputed DLT rate r is found as follows.",
            Equation(r"p = \frac{y + φ/2}{n − m + 1}, \quad r = \frac{y + (m − W) p/(1 − p)}{n}."),
            "If y/n is at or above the upper boundary, the dose is de-escalated at once. Otherwise, once "
            "enough outcomes are known, it is escalated if y/n is below φ and r is at or below the lower "
            "boundary, de-escalated if y/n is at least φ and r is at or above the upper boundary, and kept "
            "if neither holds. Overdose control counts pending patients as free of DLT.",
        ]

    def references(self) -> list[str]:
        return [references.YUAN, references.LIU]
