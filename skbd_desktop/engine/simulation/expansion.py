"""An expansion's exact operating characteristics.

The doses are independent but for closing upward. So each dose's chance of staying open is found by itself,
outcome by outcome, and its responses are binomial. Arrays here have a row for each scenario.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from ..conduct.stopping_table import closing_counts
from ..data.batch import Batch
from ..designs.base import Design
from ..maths.arrays import TOLERANCE, Floats, Ints
from ..rules.expansion import LowestWithinMargin
from .results import Values


class Safety(NamedTuple):
    """After 0, 1, 2 … further outcomes at a dose: the chance that its own test has left it `open`, and that
    it is `acceptable` as well, if the trial ends there."""

    open: Floats
    acceptable: Floats


class Responses(NamedTuple):
    """The response `rates` that a dose can end with, rising, and the `chances` of each."""

    rates: Floats
    chances: Floats

    def under(self, limits: Floats) -> Floats:
        """The chance of a rate below each of `limits`."""
        sums = np.pad(np.cumsum(self.chances, axis=1), ((0, 0), (1, 0)))
        return np.asarray(sums[:, np.searchsorted(self.rates, limits)])


def safety(design: Design, index: int, rates: Floats, more: int, n: int = 0, dlts: int = 0) -> Safety:
    """For an open dose that has `dlts` among `n` known outcomes, and true DLT `rates`."""
    closing, rule = closing_counts(design, index, n + more), design.piece(LowestWithinMargin)
    chances, rates, totals = np.zeros((len(rates), more + 1)), rates[:, None], dlts + np.arange(more + 1)
    chances[:, 0], found = 1, Safety(np.empty_like(chances), np.empty_like(chances))
    for step in range(more + 1):
        if step:
            chances[:, 1:] = chances[:, 1:] * (1 - rates) + chances[:, :-1] * rates
            chances[:, :1] *= 1 - rates
            chances[:, max(closing[n + step] - dlts, 0) :] = 0
        found.open[:, step] = chances.sum(axis=1)
        found.acceptable[:, step] = chances @ ~rule.too_toxic(totals / max(n + step, 1))
    return found


def responses(rates: Floats, more: int, assessed: int = 0, responded: int = 0) -> Responses:
    k, rates = np.arange(more + 1), rates[:, None]
    ways = gammaln(more + 1) - gammaln(k + 1) - gammaln(more - k + 1)
    return Responses(
        (responded + k) / (assessed + more), np.exp(ways + xlogy(k, rates) + xlog1py(more - k, -rates))
    )


def chosen(design: Design, acceptable: Floats, doses: Sequence[Responses]) -> Floats:
    """(scenarios, doses): the chance that each is chosen, given the chance that each is `acceptable` alone.

    The doses left are the lowest m. Among them, a dose is chosen with a best rate of b if the lower ones all
    fall short of what b asks for, it does not, and the greatest of it and the higher ones is b.
    """
    found = np.zeros(acceptable.shape)
    if not doses:
        return found
    best = np.unique(np.concatenate([dose.rates for dose in doses]).round(12))
    enough = design.piece(LowestWithinMargin).enough(best)
    best, enough = best[best >= enough], enough[best >= enough]
    short, below, up_to = (
        np.array([dose.under(limits) for dose in doses])
        for limits in (enough, best - TOLERANCE / 2, best + TOLERANCE / 2)
    )
    for m in range(1, len(doses) + 1):
        just_these = acceptable[:, :m].prod(axis=1) * (1 - acceptable[:, m] if m < len(doses) else 1)
        for j in range(m):
            at_most, less = ((each[j] - short[j]) * each[j + 1 : m].prod(axis=0) for each in (up_to, below))
            found[:, j] += just_these * (short[:j].prod(axis=0) * (at_most - less)).sum(axis=1)
    return np.maximum(found, 0)


def _in_turn(design: Design, known: Batch) -> Iterator[int]:
    """The dose of each further patient while none closes. A closure only strikes some out."""
    enrolled, left = known.enrolled[0], design.places_by_dose(known)[0]
    turns = ((enrolled[j] + k, j) for j in range(known.width) for k in range(left[j]))
    return (j for _, j in sorted(turns))


def _by_dose(design: Design, known: Batch, toxicity: Floats, efficacy: Floats) -> dict[str, Floats]:
    """Pending outcomes come first, and then one patient at each open dose in turn."""
    n, dlts, enrolled = known.n[0], known.y[0], known.enrolled[0]
    assessed, responded = (each[0] for each in known.efficacy)
    final: Ints = enrolled + design.places_by_dose(known)[0]
    tested = [safety(design, j, toxicity[:, j], final[j] - n[j], n[j], dlts[j]) for j in range(known.width)]
    outcomes, patients = enrolled - n, np.tile(enrolled.astype(float), (len(toxicity), 1))
    for j in _in_turn(design, known):
        patients[:, j] += np.prod([tested[i].open[:, outcomes[i]] for i in range(j + 1)], axis=0)
        outcomes[j] += 1
    stays_open, acceptable = (np.column_stack([dose[k][:, -1] for dose in tested]) for k in (0, 1))
    opened = np.flatnonzero(known.open[0])
    picked = np.zeros(toxicity.shape)
    picked[:, opened] = chosen(
        design,
        acceptable[:, opened],
        [responses(efficacy[:, j], final[j] - assessed[j], assessed[j], responded[j]) for j in opened],
    )
    return {
        "obd_selected_pct": 100 * picked,
        "closed_pct": 100 * np.clip(1 - np.cumprod(stays_open * ~known.toxic, axis=1), 0, 1),
        "patients": patients,
        "dlts": dlts + (patients - n) * toxicity,
        "responses": responded + (patients - assessed) * efficacy,
    }


def exact_values(design: Design, known: Batch, toxicity: Floats, efficacy: Floats) -> list[Values]:
    """The measures under each row of true rates, for a trial that goes on from `known`."""
    found, rule = _by_dose(design, known, toxicity, efficacy), design.piece(LowestWithinMargin)
    picked, patients, over = found["obd_selected_pct"], found["patients"], rule.too_toxic(toxicity)
    none, right = np.maximum(100 - picked.sum(axis=1), 0), design.right_dose(toxicity, efficacy)
    treated = patients.sum(axis=1)
    measures = {
        "correct_obd_pct": np.where(right < 0, none, picked[np.arange(len(right)), right]),
        "overdose_selected_pct": (picked * over).sum(axis=1),
        "above_key_pct": 100 * (patients * over).sum(axis=1) / np.maximum(treated, 1),
        "no_obd_pct": none,
        "any_closed_pct": found["closed_pct"][:, -1],
        "toxicity_stop_pct": found["closed_pct"][:, 0],
        "mean_patients": treated,
        "mean_dlts": found["dlts"].sum(axis=1),
        "mean_responses": found["responses"].sum(axis=1),
    }
    return [
        Values(
            {name: float(values[k]) for name, values in measures.items()},
            {name: tuple(values[k].tolist()) for name, values in found.items()},
        )
        for k in range(len(toxicity))
    ]
