"""Each dose's own counts, with a prior from the other doses at one that is added during the trial."""

from dataclasses import replace

import numpy as np

from ..data.batch import Batch
from ..data.plan import Plan
from ..data.results import Evidence, FittedCurve, Loan
from ..maths.arrays import At, Ints
from ..maths.posteriors import Beta
from ..wording import references
from ..wording.prose import Rule
from ..wording.words import percent, plural
from .added_dose import EFFICACY, TOXICITY, AddedDosePrior, Borrowed, Priors
from .beta import OwnCounts


class Informed(OwnCounts):
    """Without an `[added_dose]` section no dose has such a prior."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        settings = plan.optional(AddedDosePrior)
        self.priors = Priors(settings, plan.general) if settings else None

    @property
    def remembers_path(self) -> bool:
        return self.priors is not None and self.priors.remembers_path

    def start(self, batch: Batch) -> Batch:
        return self.priors.start(batch) if self.priors else batch

    def added(self, batch: Batch, at: At) -> Batch:
        return self.priors.assign(batch, at) if self.priors else batch

    def treated(self, before: Batch, batch: Batch, dose: Ints, backfill: bool) -> Batch:
        return self.priors.score(before, batch, dose) if self.priors else batch

    def borrowed(self, batch: Batch) -> Borrowed | None:
        """What the current dose borrows for toxicity."""
        return self.priors.borrowed(batch, batch.here, TOXICITY) if self.priors else None

    def borrowed_for_response(self, batch: Batch, toxicity: Borrowed | None) -> Borrowed | None:
        """It is used only where what the dose borrows for `toxicity` is."""
        if not (self.priors and toxicity and EFFICACY in self.priors.outcomes):
            return None
        return self.priors.borrowed(batch, batch.here, EFFICACY, toxicity.used)

    def final_posterior(self, batch: Batch) -> Beta:
        beta = super().final_posterior(batch)
        if self.priors:
            rows, doses = np.nonzero(batch.n)
            prior = self.priors.borrowed(batch, (rows, doses), TOXICITY)
            beta.a[rows, doses] += prior.patients * prior.skeleton
            beta.b[rows, doses] += prior.patients * (1 - prior.skeleton)
        return beta

    def fitted_curves(self, batch: Batch, amount: float) -> tuple[FittedCurve, ...]:
        return self.priors.curves(batch, amount) if self.priors else ()

    def with_sources(self, batch: Batch, evidence: Evidence) -> Evidence:
        evidence, prior = super().with_sources(batch, evidence), self.borrowed(batch)
        if prior is None or batch.prior is None or np.isnan(batch.prior[batch.here]).all():
            return evidence
        skeleton, ess, used = float(prior.skeleton[0]), float(prior.ess[0]), bool(prior.used[0])
        size = int(np.floor(ess + 0.5))
        worth = plural(size, "patient")
        text = f"The other doses suggest a DLT rate of {percent(skeleton)} here, worth {worth}. "
        if not size:
            text += "So it has no effect."
        elif used:
            text += "The boundaries take that in."
        else:
            text += "It is left out, since the observed rate is higher."
        borrowing = {"skeleton": skeleton, "ess": ess, "used": used}
        if response := self.borrowed_for_response(batch, prior):
            borrowing |= {
                "efficacy_skeleton": float(response.skeleton[0]),
                "efficacy_ess": float(response.ess[0]),
            }
        return replace(
            evidence,
            loans=(*evidence.loans, Loan("Fitted prior", size, size * skeleton, float(used))),
            loans_text=text,
            extras={"borrowing": borrowing},
        )

    def rules(self) -> list[Rule]:
        return [*super().rules(), self.priors.rule()] if self.priors else super().rules()

    def references(self) -> list[str]:
        return [references.YAMADA] if self.priors else []
