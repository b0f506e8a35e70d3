"""ADM: dose insertion around BOIN, by a local logistic fit (Chu, Pan and Yuan, 2016)."""

import numpy as np
from scipy.special import expit, logit

from ..data.batch import Batch
from ..maths.arrays import At, Floats, Ints
from ..wording import references
from ..wording.prose import Rule
from .insertion import Inserter

_HALF_WIDTH = 1.037
"""Of the tricube weights, as a multiple of the gap."""


def local_logistic(offsets: Floats, n: Floats, events: Floats, level: Floats, slope: Floats) -> Floats:
    """The fitted logit at offset 0 in each row of weighted counts, by Newton's method from this line."""
    level, slope, rows = level.copy(), slope.copy(), np.arange(len(level))
    for _ in range(100):
        x, size = offsets[rows], n[rows]
        rates = expit(level[rows, None] + slope[rows, None] * x)
        residual, weight = events[rows] - size * rates, size * rates * (1 - rates)
        g0, g1 = np.einsum("ij->i", residual), np.einsum("ij,ij->i", residual, x)
        h0, h1, h2 = (
            np.einsum("ij->i", weight),
            np.einsum("ij,ij->i", weight, x),
            np.einsum("ij,ij,ij->i", weight, x, x),
        )
        step = np.array([h2 * g0 - h1 * g1, h0 * g1 - h1 * g0]) / np.maximum(h0 * h2 - h1 * h1, 1e-300)
        longest = np.abs(step).max(axis=0)
        step /= np.maximum(longest / 2, 1)
        level[rows] += step[0]
        slope[rows] += step[1]
        if not len(rows := rows[longest > 1e-5]):
            break
    return level


class Adm(Inserter):
    excludes = ("late_onset", "added_dose")

    def evidence_at(self, batch: Batch, at: At) -> tuple[Floats, Floats]:
        return batch.y[at], batch.n[at] - batch.y[at]

    def gaps(self, batch: Batch) -> Ints:
        return np.where(batch.y.any(axis=1), super().gaps(batch), -1)

    def fitted(self, batch: Batch, below: Floats, above: Floats, amounts: Floats) -> Floats:
        """The local fit's DLT rate at each candidate amount."""
        n, dlts, width = batch.n + 0.5, batch.y + 0.05, _HALF_WIDTH * (above - below)[:, None]
        low, high = (logit(dlts / n)[batch.grid == end[:, None]][:, None] for end in (below, above))
        slope = np.broadcast_to((high - low) * _HALF_WIDTH, amounts.shape)
        level = low + slope * (amounts - below[:, None]) / width
        # Where only the gap's own two doses have weight, the line through them is the fit.
        offsets = np.clip((batch.grid[:, None, :] - amounts[:, :, None]) / width[:, :, None], -1, 1)
        rows, points = np.nonzero((np.abs(offsets) < 1).sum(axis=2) > 2)
        near = offsets[rows, points]
        weights = 1 - np.abs(near) * near * near
        weights *= weights * weights
        level[rows, points] = local_logistic(
            near, weights * n[rows], weights * dlts[rows], level[rows, points], slope[rows, points]
        )
        return np.asarray(expit(level))

    def locate(self, batch: Batch, below: Floats, above: Floats) -> Floats:
        from scipy.optimize import isotonic_regression  # slow to import

        amounts = self.candidates(below, above)
        rates = self.fitted(batch, below, above, amounts)
        for row in np.flatnonzero((np.diff(rates, axis=1) < 0).any(axis=1)):
            present = ~np.isnan(rates[row])
            rates[row, present] = isotonic_regression(rates[row, present]).x
        target = self.general.target
        crosses = (rates <= target).any(axis=1) & (rates >= target).any(axis=1)
        distance = np.nan_to_num(np.abs(rates - target), nan=np.inf)
        nearest = np.argmax(distance <= distance.min(axis=1, keepdims=True) + 1e-12, axis=1)
        return np.where(crosses, amounts[batch.here[0], nearest], np.nan)

    def references(self) -> list[str]:
        return [references.CHU, references.ZHAO]

    def rules(self) -> list[Rule]:
        return self.paragraphs(
            "Nothing is inserted before the trial's first DLT. Each dose is judged on its own patients, "
            "under a Beta(0.5, 0.5) prior.",
            "the DLT rate at each candidate amount is a local linear logistic fit to y + 0.05 DLTs in n + "
            f"0.5 patients at every dose, with tricube weights of half-width {_HALF_WIDTH} times the gap. "
            "The rates are made monotone and, if they cross the target, the lowest amount nearest to it is "
            "proposed.",
        )
