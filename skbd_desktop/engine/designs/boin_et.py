"""BOIN-ET (Takeda et al., 2018; Yamada et al., 2026, section 2), with iBOIN-ET at an added dose."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.batch import COMPARE, Batch
from ..data.parameters import Section
from ..data.results import Evidence
from ..data.settings import Efficacy, General
from ..maths.arrays import At, Floats, Ints, Mask, best, first_true
from ..maths.keys import DEESCALATE, ESCALATE, STAY
from ..wording import references
from ..wording.prose import Prose
from ..wording.words import percent
from .added_dose import EFFICACY, AddedDosePriors, Borrowed
from .boin import EDGE, BoinRates, Boundaries, BoundariesProse, boundaries
from .evidence import view
from .steps import Choice

_FUTILITY_CUTOFF = 0.99


def _observed(batch: Batch) -> Floats:
    assessed, responses = batch.efficacy
    return np.asarray(responses / np.maximum(assessed, 1))


class BoinEt(Boundaries):
    name = "boin-et"
    family = "BOIN-ET"
    summary = "BOIN with responses, to find the optimal biological dose."
    sections = (General, Efficacy, BoinRates, AddedDosePriors)
    starter = {"efficacy": {"target": 0.5}}  # noqa: RUF012
    uses_response = True
    draws = True
    low_factor = 0.1

    def __init__(self, settings: Sequence[Section]) -> None:
        super().__init__(settings)
        target = self.section(Efficacy).target
        self.response_rates = 0.6 * target, target

    def futile(self, batch: Batch, at: At) -> Mask:
        return 1 - self.response_posterior(batch, at).above(self.response_rates[0]) > _FUTILITY_CUTOFF

    def response_boundary(self, batch: Batch, toxicity: Borrowed | None) -> tuple[Floats, Borrowed | None]:
        prior = (
            self.priors.borrowed(batch, batch.here, EFFICACY, toxicity.used)
            if self.priors and toxicity
            else None
        )
        return boundaries(self.response_rates, batch.efficacy[0][batch.here], prior)[:, 0], prior

    def direction(self, batch: Batch) -> Ints:
        prior = self.borrowed(batch)
        zone = self.toxicity_zone(batch, prior)
        responding = _observed(batch)[batch.here] > self.response_boundary(batch, prior)[0] + EDGE
        return np.select(
            [zone == DEESCALATE, responding, zone == ESCALATE], [DEESCALATE, STAY, ESCALATE], COMPARE
        )

    def choices(self, batch: Batch, heading: Ints) -> Mask:
        offset = np.arange(batch.width) - batch.current[:, None]
        untried = batch.open & (offset == 1) & (batch.enrolled == 0)
        leading = best(_observed(batch), batch.open & (np.abs(offset) <= 1) & (batch.efficacy[0] > 0))
        compared = np.where(untried.any(axis=1, keepdims=True), untried, leading)
        settled = (heading == COMPARE) & compared.any(axis=1)
        return np.where(settled[:, None], compared, super().choices(batch, heading))

    def select(self, batch: Batch) -> Choice:
        choice, rates = super().select(batch), _observed(batch)
        eligible = batch.open & (batch.efficacy[0] > 0) & (np.arange(batch.width) <= choice.mtd[:, None])
        return replace(choice, obd=first_true(best(rates, eligible)), response_rates=rates)

    @property
    def prose(self) -> Prose:
        return BoinEtProse(self)


class BoinEtProse(BoundariesProse):
    design: BoinEt

    def evidence(self, batch: Batch) -> Evidence:
        design = self.design
        evidence, direction = super().evidence(batch), design.direction(batch)[0]
        limits, prior = design.response_boundary(batch, design.borrowed(batch))
        limit, rate = float(limits[0]), float(_observed(batch)[batch.here][0])
        responding = rate > limit + EDGE
        why = evidence.why
        if direction != DEESCALATE:
            side = "above" if responding else "not above"
            why += f", and the response rate of {percent(rate)} is {side} {percent(limit)}"
        if direction == COMPARE:
            why += "; here the design tries an untried next dose, or else the best response rate nearby"
        posterior, edges = design.response_posterior(batch, batch.here), np.clip([0, limit, 1], 0, 1)
        extras = dict(evidence.extras)
        if prior and "borrowing" in extras:
            extras["borrowing"] |= {
                "efficacy_skeleton": float(prior.skeleton[0]),
                "efficacy_ess": float(prior.ess[0]),
            }
        return replace(
            evidence,
            why=why,
            views=(
                *evidence.views,
                view(posterior, edges, 1, int(responding), "Response rate", "Observed rate is in"),
            ),
            details=(*evidence.details, ("Response boundary", f"{limit:.4f}")),
            extras=extras,
        )

    def move_rule(self) -> list[str]:
        design = self.design
        (low, high), (limit,) = boundaries(design.rates)[0], boundaries(design.response_rates)[0]
        return [
            f"The target response rate is {percent(design.response_rates[1])}. If the observed DLT rate at "
            f"the current dose is {high:.4f} or more, the dose is de-escalated. Otherwise it is kept if the "
            f"observed response rate is above {limit:.4f}, and escalated if the DLT rate is {low:.4f} or "
            "less. In the zone that is left, the next higher dose is given if it is open and untried; "
            "failing that, the dose with the best observed response rate among the current dose and its "
            f"tried, open neighbours. Ties are drawn reproducibly from the seed {design.general.seed} and "
            "the cohort's number.",
            "A dose is closed for futility, alone, if the posterior probability that its response rate is "
            f"below {percent(design.response_rates[0])} exceeds {_FUTILITY_CUTOFF}. Both rates have Beta(1, "
            "1) priors.",
        ]

    def obd_rule(self) -> str:
        return (
            "The optimal biological dose (OBD) is the open dose, no higher than the MTD, with the best "
            "observed response rate; a tie goes to the lower dose."
        )

    def references(self) -> list[str]:
        return [references.TAKEDA, references.YAMADA, references.LIU]
