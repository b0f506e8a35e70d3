"""The BOIN design of Liu and Yuan (2015), with iBOIN's boundaries at an added dose."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from ..data.batch import Batch
from ..data.doses import Dose
from ..data.errors import InputError
from ..data.parameters import Section, setting
from ..data.results import Evidence, FittedCurve, Loan
from ..data.settings import General, LateOnset, known_share_setting
from ..maths.arrays import Floats, Ints, distinct_rows, softmax
from ..maths.keys import DEESCALATE, ESCALATE, STAY
from ..maths.posteriors import Beta
from ..wording import references
from ..wording.prose import Equation, Prose, Rule
from ..wording.words import percent, plural
from .added_dose import TOXICITY, AddedDosePrior, Borrowed, Priors
from .base import Design
from .evidence import KeyboardProse, own_loan, posterior_details, view

EDGE = 1e-12
"""An observed rate this close to a boundary is on it."""
_BOUNDARIES = (
    r"λ_e = \frac{log((1 − φ_1)/(1 − φ))}{log(φ(1 − φ_1)/(φ_1 (1 − φ)))} = %.4f, \quad "
    r"λ_d = \frac{log((1 − φ)/(1 − φ_2))}{log(φ_2 (1 − φ)/(φ(1 − φ_2)))} = %.4f."
)


@dataclass(frozen=True, kw_only=True)
class BoinRates(Section):
    key = "boin"
    title = "BOIN boundaries"

    rates: tuple[float, float] | None = setting(
        "Too low and too high",
        "The DLT rates that clearly call for escalation and for de-escalation.",
        None,
        kind="numbers",
        above=0,
        below=1,
        ascending=True,
        length=(2, 2),
        blank="from the target",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class BoinOptions(BoinRates):
    stay_at_one_in_three: bool = setting(
        "Stay at 1 DLT in 3",
        "Keeps the dose there, as 3+3 would.",
        False,
        kind="switch",
        advanced=True,
        quiet=True,
    )
    leave_at_two_in_six: bool = setting(
        "Leave at 2 DLTs in 6",
        "De-escalates there, as 3+3 would.",
        False,
        kind="switch",
        advanced=True,
        quiet=True,
    )


@dataclass(frozen=True, kw_only=True)
class BoinLateOnset(LateOnset):
    min_known_share: float = known_share_setting(0.5)


def hypothesis_priors(rates: Sequence[float], skeleton: Floats, size: Ints) -> Floats:
    """(rows, hypotheses): the prior of each rate, given `size` imagined patients at the skeleton."""
    events, patients = np.arange(size.max() + 1)[:, None], size[:, None, None]
    others = np.maximum(patients - events, 0)
    posterior = softmax(events * np.log(rates) + others * np.log1p(-np.array(rates)))
    ways = gammaln(patients + 1) - gammaln(events + 1) - gammaln(others + 1)
    rate = skeleton[:, None, None]
    chance = np.exp(ways + events * np.log(rate) + others * np.log1p(-rate)) * (events <= patients)
    return np.asarray((chance * posterior).sum(axis=1))


def boundaries(rates: Sequence[float], n: Ints | None = None, prior: Borrowed | None = None) -> Floats:
    """(rows, len(rates) - 1): the observed rates at which neighbouring hypotheses are equally probable."""
    low, high = np.array(rates[:-1]), np.array(rates[1:])
    shift = np.zeros((1 if n is None else len(n), len(low)))
    if prior is not None and n is not None and len(rows := np.flatnonzero(prior.patients)):
        distinct, place = distinct_rows(prior.patients[rows], prior.skeleton[rows])
        priors = hypothesis_priors(rates, prior.skeleton[rows[distinct]], prior.patients[rows[distinct]])[
            place
        ]
        shift[rows] = -np.diff(np.log(np.maximum(priors, 1e-300)), axis=1) / np.maximum(n[rows, None], 1)
    return np.asarray(
        (np.log((1 - low) / (1 - high)) + shift) / np.log(high * (1 - low) / (low * (1 - high)))
    )


def zone(rate: Floats, low: Floats, high: Floats) -> Ints:
    return np.select([rate >= high - EDGE, rate <= low + EDGE], [DEESCALATE, ESCALATE], STAY)


class Boundaries(Design):
    """What BOIN and BOIN-ET share: boundaries on the observed DLT rate, and a prior for an added dose."""

    low_factor: ClassVar[float] = 0.6

    def __init__(self, settings: Sequence[Section]) -> None:
        super().__init__(settings)
        low, high = self.section(BoinRates).rates or (self.low_factor * self.target, 1.4 * self.target)
        if not low < self.target < high < 1:
            raise InputError(
                f"Too low and too high (boin.rates) are {low:.4g} and {high:.4g}, but must lie on either "
                f"side of the target {self.target:g}, and below 1.",
                "boin.rates",
            )
        self.rates = low, self.target, high
        added = self.optional(AddedDosePrior)
        self.priors = Priors(added, self.general, 1 + self.uses_response) if added else None

    @property
    def has_added_prior(self) -> bool:
        return self.priors is not None

    @property
    def remembers_path(self) -> bool:
        return self.priors is not None and self.priors.remembers_path

    def start(self, doses: Sequence[Dose]) -> Batch:
        batch = super().start(doses)
        return self.priors.start(batch) if self.priors else batch

    def add_dose(self, batch: Batch, amount: Floats) -> tuple[Batch, Ints]:
        batch, columns = super().add_dose(batch, amount)
        rows = np.flatnonzero(np.broadcast_to(~np.isnan(amount), len(batch)))
        return self.priors.assign(batch, (rows, columns[rows])) if self.priors else batch, columns

    def treat(self, batch: Batch, dose: Ints, backfill: bool = False, **counts: Ints | int) -> Batch:
        after = super().treat(batch, dose, backfill, **counts)
        return self.priors.score(batch, after, dose) if self.priors else after

    def borrowed(self, batch: Batch) -> Borrowed | None:
        """What the current dose borrows for toxicity."""
        return self.priors.borrowed(batch, batch.here, TOXICITY) if self.priors else None

    def toxicity_zone(self, batch: Batch, prior: Borrowed | None) -> Ints:
        """The direction by the DLT rate alone. De-escalation wins if the boundaries cross."""
        n = batch.n[batch.here]
        return zone(batch.y[batch.here] / np.maximum(n, 1), *boundaries(self.rates, n, prior).T)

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


class Boin(Boundaries):
    name = "boin"
    family = "BOIN"
    summary = "Compares the observed DLT rate with two fixed boundaries."
    sections = (General, BoinOptions, BoinLateOnset, AddedDosePrior)
    titles: ClassVar = {"late_onset": "TITE-BOIN", "insertion": "ADM", "backfill": "BF-BOIN"}

    def __init__(self, settings: Sequence[Section]) -> None:
        super().__init__(settings)
        options = self.section(BoinOptions)
        cells = {
            (3, 1): (options.stay_at_one_in_three, STAY),
            (6, 2): (options.leave_at_two_in_six, DEESCALATE),
        }
        self.cells = {cell: way for cell, (on, way) in cells.items() if on}
        """The directions that the protocol fixes, by (patients, DLTs)."""

    def with_cells(self, n: Ints, dlts: Ints, direction: Ints) -> Ints:
        for (size, events), way in self.cells.items():
            direction = np.where((n == size) & (dlts == events), way, direction)
        return direction

    def direction(self, batch: Batch) -> Ints:
        return self.with_cells(
            batch.n[batch.here], batch.y[batch.here], self.toxicity_zone(batch, self.borrowed(batch))
        )

    def own_direction(self, n: Ints, dlts: Ints, pooled: bool = False) -> Ints:
        ways = np.where(n > 0, zone(dlts / np.maximum(n, 1), *boundaries(self.rates)[0]), STAY)
        return ways if pooled else self.with_cells(n, dlts, ways)

    @property
    def highest_acceptable(self) -> float:
        return float(boundaries(self.rates)[0, 1])

    @property
    def prose(self) -> Prose:
        return BoinProse(self)


class BoundariesProse(KeyboardProse):
    design: Boundaries

    def evidence(self, batch: Batch) -> Evidence:
        design = self.design
        prior, n = design.borrowed(batch), batch.n[batch.here]
        low, high = boundaries(design.rates, n, prior)[0]
        side = int(design.toxicity_zone(batch, prior)[0])
        where = {
            ESCALATE: f"at or below the escalation boundary of {percent(low)}",
            STAY: f"between the boundaries of {percent(low)} and {percent(high)}",
            DEESCALATE: f"at or above the de-escalation boundary of {percent(high)}",
        }[side]
        edges = np.clip([0, min(low, high), high, 1], 0, 1)
        evidence = Evidence(
            why=f"The observed DLT rate of {percent(batch.y[batch.here][0] / max(n[0], 1))} is {where}",
            views=(
                view(design.posterior(batch, batch.here), edges, 1, 1 - side, label="Observed rate is in"),
            ),
            loans=(own_loan(design, batch),),
            loans_text="Only the patients at this dose count.",
            details=(("Boundaries", f"{low:.4f} and {high:.4f}"), *posterior_details(design, batch)),
        )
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
        return replace(
            evidence,
            loans=(*evidence.loans, Loan("Fitted prior", size, size * skeleton, float(used))),
            loans_text=text,
            extras={"borrowing": {"skeleton": skeleton, "ess": ess, "used": used}},
        )

    def rules(self, around: Sequence[Rule]) -> list[Rule]:
        design = self.design
        return super().rules([design.priors.rule(), *around] if design.priors else around)


class BoinProse(BoundariesProse):
    design: Boin

    def evidence(self, batch: Batch) -> Evidence:
        evidence, cell = super().evidence(batch), (int(batch.n[batch.here][0]), int(batch.y[batch.here][0]))
        if cell not in self.design.cells:
            return evidence
        return replace(
            evidence, why=f"The protocol fixes the decision for {plural(cell[1], 'DLT')} in {cell[0]}"
        )

    def move_rule(self) -> list[str]:
        design = self.design
        low, high = boundaries(design.rates)[0]
        cells = [
            f"With {plural(dlts, 'DLT')} in exactly {n} patients, all with a known outcome, the dose is "
            f"{'kept' if way == STAY else 'de-escalated'}, whatever the boundaries, unless overdose control "
            "closes it."
            for (n, dlts), way in design.cells.items()
        ]
        return [
            "The observed DLT rate at the current dose is compared with two boundaries. At or below "
            f"{low:.4f} the dose is escalated, at or above {high:.4f} it is de-escalated, and otherwise it "
            "is kept. The boundaries best separate the target φ from a rate that is too low, φ₁ = "
            f"{design.rates[0]:.4g}, and one that is too high, φ₂ = {design.rates[2]:.4g}.",
            Equation(_BOUNDARIES % (low, high)),
            *cells,
        ]

    def references(self) -> list[str]:
        design = self.design
        return [references.LIU, *[references.YAMADA] * design.has_added_prior]
