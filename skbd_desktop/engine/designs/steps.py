"""A design's own steps: its posterior, its direction and its selection, each written once over a batch.

Keyboard's are the defaults, and a design overrides those in which it differs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..data.batch import Batch
from ..data.plan import Plan
from ..maths.arrays import At, Floats, Ints, Mask, best, distinct_rows, first_true, last_true
from ..maths.isotonic import isotonic
from ..maths.keys import DEESCALATE, ESCALATE, STAY
from ..maths.posteriors import Beta, Posterior, Quadrature
from .policy import Policy

FEWEST_TO_CLOSE = 3
"""No dose is closed for toxicity on fewer known outcomes than this."""


@dataclass(frozen=True, eq=False)
class Choice:
    """The doses that finished trials select (-1 for none), and the estimates behind them."""

    mtd: Ints
    fit: Floats
    raw: Floats
    """The estimates before they were put in order."""
    obd: Ints | None = None
    response_rates: Floats | None = None
    utilities: Mapping[str, Floats] = field(default_factory=dict)
    obd_by_utility: Mapping[str, Ints] = field(default_factory=dict)


def own_counts(batch: Batch, at: At) -> Beta:
    """The posterior from a dose's known outcomes alone. Pending patients do not soften it."""
    return Beta(1 + batch.y[at], 1 + batch.n[at] - batch.y[at])


class Steps(Plan):
    policies: tuple[Policy, ...] = ()
    """The rules around the design, in the order in which they are applied."""
    fewest_known: ClassVar[int] = 2
    """Under late onset, the known outcomes that a dose needs before it is left upward."""

    # Posteriors

    @cached_property
    def nodes(self) -> Quadrature:
        return Quadrature.through(tuple(np.round([*self.keys.edges, self.target], 12).tolist()))

    def log_likelihood(self, batch: Batch, at: At) -> Floats:
        """The dose's own data at each node of the quadrature (Yang et al., 2.7 and 2.9)."""
        if batch.pending_weights is None or batch.pending_doses is None:
            return self.nodes.log_likelihood(batch.y[at], batch.non_dlts(at))
        logs = self.nodes.log_likelihood(batch.y[at], batch.n[at] - batch.y[at])
        pending = batch.pending_weights[at[0]] * (batch.pending_doses[at[0]] == at[1][:, None])
        for weights in pending.T[pending.any(axis=0)]:
            rows = np.flatnonzero(weights)
            logs[rows] += np.log1p(-weights[rows, None] * self.nodes.rates)
        return logs

    def safety(self, batch: Batch, at: At) -> Posterior:
        """The posterior of the DLT rate that the elimination test uses."""
        a, b = self.prior
        if batch.pending_weights is not None:
            prior = self.nodes.log_likelihood(np.array([a - 1]), np.array([b - 1]))
            return self.nodes.posterior(self.log_likelihood(batch, at) + prior)
        return Beta(a + batch.y[at], b + batch.non_dlts(at))

    def posterior(self, batch: Batch, at: At) -> Posterior:
        """The posterior of the DLT rate that the move rule uses."""
        return self.safety(batch, at)

    def response_posterior(self, batch: Batch, at: At) -> Beta:
        assessed, responses = batch.efficacy
        return Beta(1 + responses[at], 1 + assessed[at] - responses[at])

    # Closing doses

    def cutoff(self, doses: Ints) -> Floats:
        return np.asarray(self.general.eliminate_cutoff - self.general.extra_safe_offset * (doses == 0))

    def testable(self, batch: Batch) -> Mask:
        """The doses that have enough patients to be closed."""
        return np.asarray(batch.n >= FEWEST_TO_CLOSE)

    def tests(self, batch: Batch, at: At) -> list[Posterior]:
        """The posteriors of which any one can close a dose."""
        further = (policy.safety(batch, at) for policy in self.policies)
        return [self.safety(batch, at), *(posterior for posterior in further if posterior is not None)]

    def too_toxic(self, batch: Batch, at: At) -> Mask:
        failed = np.zeros(len(at[0]), bool)
        for posterior in self.tests(batch, at) if self.general.eliminate_cutoff < 1 else ():
            failed |= posterior.exceeds(self.target, self.cutoff(at[1]))
        return np.asarray(failed & self.testable(batch)[at])

    def futile(self, batch: Batch, at: At) -> Mask:
        return np.zeros(len(at[0]), bool)

    # A dose's own counts, with nothing borrowed

    def own_posterior(self, batch: Batch, at: At) -> Beta:
        return Beta(1 + batch.y[at], 1 + batch.non_dlts(at))

    def own_toxic(self, batch: Batch, at: At) -> Mask:
        """Whether the doses `at` fail Keyboard's elimination test, even if elimination is off."""
        cutoff = self.cutoff(at[1]) if self.general.eliminate_cutoff < 1 else np.full(len(at[1]), 0.95)
        return np.asarray(
            (batch.n[at] >= FEWEST_TO_CLOSE) & own_counts(batch, at).exceeds(self.target, cutoff)
        )

    def own_direction(self, n: Ints, dlts: Ints, pooled: bool = False) -> Ints:
        """The way that counts point, of one dose each or `pooled` over several. No patients say stay."""
        sizes, events = n.ravel(), dlts.ravel()
        rows, place = distinct_rows(sizes, events)
        ways = Beta(1 + events[rows], 1 + sizes[rows] - events[rows]).direction(self.keys)
        return np.where(n > 0, ways[place].reshape(n.shape), STAY)

    @property
    def highest_acceptable(self) -> float:
        """The DLT rate above which the design's rule would leave a dose."""
        return self.general.key_range[1]

    # Moving

    def direction(self, batch: Batch) -> Ints:
        """The way that the data at the current dose point, whatever doses there are to go to."""
        return self.posterior(batch, batch.here).direction(self.keys)

    def step(self, batch: Batch, heading: Ints) -> Ints:
        """The nearest open dose that way, else the current one if it is open, else -1.

        A dose closed for futility is left upward if possible, unless the heading is down.
        """
        columns, here, is_open = np.arange(batch.width), batch.current[:, None], batch.open
        up, down = first_true(is_open & (columns > here)), last_true(is_open & (columns < here))
        may_stay = is_open[batch.here]
        fallback = np.where(may_stay, batch.current, down)
        rising = np.where(may_stay, heading == ESCALATE, heading != DEESCALATE)
        return np.where(
            rising & (up >= 0), up, np.where((heading == DEESCALATE) & (down >= 0), down, fallback)
        )

    def choices(self, batch: Batch, heading: Ints) -> Mask:
        """The equally good next doses, in a design that draws."""
        only: Mask = np.arange(batch.width) == self.step(batch, heading)[:, None]
        return only

    def sizes(self, batch: Batch, dose: Ints) -> Ints | int:
        """The patients to treat at each trial's `dose`."""
        return self.cohort_size

    def may_leave_early(self, batch: Batch) -> Mask | bool:
        """The trials whose de-escalation need not wait for more outcomes."""
        return True

    def completed(self, batch: Batch) -> Mask | None:
        """The trials that have found their dose, in a design whose own rule takes the place of `stop_at`."""
        return None

    # Selecting

    def estimator(self, batch: Batch) -> tuple[Floats, Floats]:
        """Each dose's estimated DLT rate before ordering, and its weight in the isotonic regression."""
        beta = self.final_posterior(batch)
        return beta.mean, 1 / beta.variance

    def final_posterior(self, batch: Batch) -> Beta:
        """The distribution at each dose whose mean estimates its DLT rate."""
        return Beta(0.05 + batch.y, 0.05 + batch.n - batch.y)

    def select(self, batch: Batch) -> Choice:
        """The tried, open dose whose isotonic estimate is closest to the target."""
        raw, weights = self.estimator(batch)
        fit = isotonic(raw, weights * ((batch.n > 0) & ~batch.toxic))
        return Choice(
            self.closest(fit + 1e-10 * np.arange(batch.width), self.selectable(batch, fit)), fit, raw
        )

    def selectable(self, batch: Batch, fit: Floats) -> Mask:
        """The tried, open doses that every policy allows."""
        allowed: Mask = (batch.n > 0) & batch.open
        for policy in self.policies:
            allowed &= policy.selectable(fit)
        return allowed

    def closest(self, fit: Floats, eligible: Mask) -> Ints:
        distance = np.where(eligible, np.abs(fit - self.target), np.inf)
        return np.where(eligible.any(axis=1), distance.argmin(axis=1), -1)

    def report(self, batch: Batch) -> Choice:
        """`select` with what is shown but not needed to choose: here, estimates at the closed doses."""
        choice = self.select(batch)
        raw, weights = self.estimator(batch)
        return replace(
            choice, fit=np.where(np.isnan(choice.fit), isotonic(raw, weights * (batch.n > 0)), choice.fit)
        )

    def true_obd(self, toxicity: Floats, efficacy: Floats, tolerated: Mask) -> Ints:
        """The OBD by the true rates, or -1. `tolerated` marks the doses up to the true MTD."""
        return first_true(best(efficacy, tolerated))
