"""What CRM and BLRM share: one curve through all doses, with its posterior on a fixed grid of parameters."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np

from ..data.batch import Batch
from ..data.results import CurvePoint, DoseCurve
from ..maths.arrays import At, Floats, Ints, Mask, distinct_rows, softmax
from ..maths.posteriors import Points
from .base import Model

BAND = (0.05, 0.95)
_FEWEST = 40
_CELLS = 200_000
"""Trials times nodes worked out at once."""


@dataclass(frozen=True, eq=False)
class Nodes:
    """Evenly spaced values of a curve's parameters, and what each says of a row of doses."""

    log_prior: Floats
    logs: Floats
    """(2 × doses, nodes): the logs of each dose's rate, and then those of its complement."""

    @property
    def rates(self) -> Floats:
        return np.asarray(np.exp(self.logs[: len(self.logs) // 2]))

    def log_posterior(self, n: Ints, events: Ints) -> Floats:
        logs: Floats = np.hstack([events, n - events]).astype(float) @ self.logs
        logs += self.log_prior
        return logs


@dataclass(frozen=True, eq=False)
class Fit:
    """By trial and dose. The chances are those of a rate below and above the model's interval, if any."""

    estimate: Floats
    under: Floats | None = None
    over: Floats | None = None


class CurveModel(Model):
    """A trial's grid depends only on its own doses and size, so no batch can change its answer."""

    fits_curve = True
    posterior_name = "the posterior distribution of the curve"
    estimate_name = "estimate"

    @abstractmethod
    def nodes_for(self, amounts: tuple[float, ...], patients: int) -> Nodes:
        """A grid that is fine enough for any data on so many patients."""

    @abstractmethod
    def fit(self, batch: Batch) -> Fit: ...

    def _groups(self, batch: Batch, rows: Ints) -> Iterator[tuple[Ints, tuple[float, ...], int]]:
        """The places in `rows` of the trials that share a grid, with its doses and its patients."""
        patients = (batch.n if batch.pending_weights is None else batch.enrolled)[rows].sum(axis=1)
        level = np.ceil(np.log2(np.maximum(patients / _FEWEST, 1))).astype(int)
        kinds, kind_of = distinct_rows(level, *([batch.amounts[rows]] if len(batch.amounts) > 1 else []))
        for kind, place in enumerate(kinds):
            amounts = batch.grid[rows[place]]
            # A shorter row of doses is padded with closed ones, which nobody has.
            amounts = np.minimum(amounts, amounts[np.isfinite(amounts)].max())
            yield np.flatnonzero(kind_of == kind), tuple(amounts.tolist()), _FEWEST * 2 ** int(level[place])

    def posteriors(self, batch: Batch, rows: Ints) -> Iterator[tuple[Ints, Nodes, Floats]]:
        """Some places in `rows` at a time, with their grid and each node's posterior probability."""
        for places, amounts, patients in self._groups(batch, rows):
            nodes = self.nodes_for(amounts, patients)
            size = ceil(_CELLS / len(nodes.log_prior))
            for block in np.array_split(places, ceil(len(places) / size)):
                for some, grid, weights in self.settled(batch, rows[block], nodes, amounts, patients):
                    yield block[some], grid, weights

    def settled(
        self, batch: Batch, rows: Ints, nodes: Nodes, amounts: tuple[float, ...], patients: int
    ) -> Iterator[tuple[Ints, Nodes, Floats]]:
        """`posteriors` for trials that share these `nodes`. A model may move some of them to others."""
        yield np.arange(len(rows)), nodes, self._weights(batch, rows, nodes)

    @staticmethod
    def _weights(batch: Batch, rows: Ints, nodes: Nodes) -> Floats:
        """A pending patient with weight w contributes 1 − w × rate (Cheung and Chappell, 2000)."""
        logs = nodes.log_posterior(batch.n[rows], batch.y[rows])
        if batch.pending_weights is None or batch.pending_doses is None:
            return softmax(logs)
        pending, rates = batch.pending_weights[rows], nodes.rates
        for patient in np.flatnonzero(pending.any(axis=0)):
            trials = np.flatnonzero(pending[:, patient])
            risk = pending[trials, patient, None] * rates[batch.pending_doses[rows[trials], patient]]
            logs[trials] += np.log(np.maximum(1 - risk, 1e-300))
        return softmax(logs)

    def distinct(self, batch: Batch) -> tuple[Ints, Ints]:
        """`distinct_rows` over all that the curve is fitted to."""
        if batch.pending_weights is not None or len(batch.amounts) > 1:
            return batch.here[0], batch.here[0]
        return distinct_rows(batch.n, batch.y)

    def _alone(self, batch: Batch) -> tuple[Nodes, Floats]:
        _, nodes, weights = next(self.posteriors(batch, np.zeros(1, np.intp)))
        return nodes, weights[0]

    def posterior(self, batch: Batch, at: At) -> Points:
        found = [(np.empty(0), np.empty(0))] * len(at[0])
        for places, nodes, weights in self.posteriors(batch, at[0]):
            for place, rates, chances in zip(places, nodes.rates[at[1][places]], weights, strict=True):
                found[place] = rates, chances
        most = max(len(rates) for rates, _ in found)
        rates, chances = np.stack(
            [np.pad(pair, ((0, 0), (0, most - len(pair[0])))) for pair in found], axis=1
        )
        return Points(rates, chances)

    def predictive(self, batch: Batch, at: At, size: int) -> Floats:
        rows, place = distinct_rows(self.distinct(batch)[1][at[0]], at[1])
        chances = np.empty((len(rows), size + 1))
        for places, nodes, weights in self.posteriors(batch, at[0][rows]):
            doses = at[1][rows[places]]
            for dose in np.unique(doses):
                points = Points(np.exp(nodes.logs[dose]), weights[doses == dose])
                chances[places[doses == dose]] = points.predictive(size)
        return chances[place]

    def estimates(self, batch: Batch, among: Mask) -> tuple[Floats, Floats]:
        estimate = self.fit(batch).estimate
        return estimate, estimate

    # For people

    def band(self, batch: Batch) -> Floats:
        """(doses, 2): the quantiles `BAND` of each dose's rate, in one trial."""
        nodes, weights = self._alone(batch)
        kept = np.flatnonzero(weights > 1e-9 * weights.max())
        limits = []
        for logs in nodes.logs[: batch.width, kept]:
            order = np.argsort(logs)
            mass = weights[kept[order]]
            limits.append(np.exp(np.interp(BAND, mass.cumsum() - mass / 2, logs[order])))
        return np.array(limits)

    def curve(self, batch: Batch) -> DoseCurve:
        fit, band, plan = self.fit(batch), self.band(batch).tolist(), self.plan
        points = tuple(
            CurvePoint(
                dose=dose,
                label=plan.label(dose),
                estimate=float(fit.estimate[0, j]),
                lower=band[j][0],
                upper=band[j][1],
                n=int(batch.n[0, j]),
                dlt=int(batch.y[0, j]),
                open=bool(batch.open[0, j]),
                under=None if fit.under is None else float(fit.under[0, j]),
                over=None if fit.over is None else float(fit.over[0, j]),
            )
            for j, dose in enumerate(plan.grid(batch))
        )
        return DoseCurve(points, plan.target)
