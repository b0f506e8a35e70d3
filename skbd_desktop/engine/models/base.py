"""What every model gives: a posterior at each dose while the trial runs, and an estimate at its end."""

from abc import abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..data.batch import Batch
from ..data.results import Details, DoseCurve, Evidence, FittedCurve
from ..findings.finding import Finding
from ..maths.arrays import At, Floats, Mask
from ..maths.keys import Keys
from ..maths.posteriors import Posterior, Quadrature
from ..piece import Piece


class Model(Piece):
    shares: ClassVar[bool] = True
    """Whether a dose's posterior can depend on the other doses' data, so that no table of it is fixed."""
    by_dose: ClassVar[bool] = False
    """Whether equal counts mean different things at different planned doses."""
    imputes: ClassVar[bool] = False
    """Whether pending outcomes are imputed, so that a table goes by the number pending."""
    fits_curve: ClassVar[bool] = False
    """Whether it gives a `curve`, and so chances of its own beside those of a dose's patients alone."""
    weighs_each_patient: ClassVar[bool] = False
    """Whether it needs each pending patient's own weight, whatever `late_onset.likelihood` says."""
    posterior_name: ClassVar[str] = "the model's posterior distribution"
    estimate_name: ClassVar[str] = "isotonic estimate"

    @abstractmethod
    def posterior(self, batch: Batch, at: At) -> Posterior:
        """The distribution of the DLT rate at each of `at`."""

    @abstractmethod
    def estimates(self, batch: Batch, among: Mask) -> tuple[Floats, Floats]:
        """Each dose's final estimate, in order over the doses `among`; and the same before any ordering."""

    @property
    def borrows(self) -> bool:
        """`shares`, with these settings."""
        return self.shares

    @property
    def remembers_path(self) -> bool:
        """Whether it can depend on the order of the cohorts, and not only on their totals."""
        return False

    @cached_property
    def nodes(self) -> Quadrature:
        edges = Keys.around(*self.plan.general.key_range).edges
        return Quadrature.through(tuple(np.round([*edges, self.plan.target], 12).tolist()))

    def predictive(self, batch: Batch, at: At, size: int) -> Floats:
        """The chance of 0 to `size` DLTs among so many new patients at each of `at`."""
        return self.posterior(batch, at).predictive(size)

    def still_to_come(self, batch: Batch, weights: Floats) -> Floats:
        """The same among the patients at the current dose who are pending with these `weights`."""
        return self.posterior(batch, batch.here).points(self.nodes).still_to_come(weights)

    # For people

    def details(self, batch: Batch) -> Details:
        """What a statistician is shown of the posterior at the current dose."""
        return ()

    def curve(self, batch: Batch) -> DoseCurve | None:
        """The curve through all of one trial's doses, if it fits one."""
        return None

    def also_counted(self, batch: Batch) -> str:
        """What bears on the current dose besides its own patients, such as "the nearby doses"."""
        return ""

    def with_sources(self, batch: Batch, evidence: Evidence) -> Evidence:
        """The evidence for a move, with the data that it draws on."""
        return evidence

    def notes(self, batch: Batch) -> list[Finding]:
        """What a committee should know of those data."""
        return []

    def lending(self, blank: Batch) -> tuple[tuple[float, ...], ...] | None:
        """For each planned dose, the weight of each dose's data once all are tried, if it has such."""
        return None

    def fitted_curves(self, batch: Batch, amount: float) -> tuple[FittedCurve, ...]:
        """The priors that a dose added now would start with."""
        return ()
