"""The logistic curve, logit p = α + β·ln(dose / reference), which BLRM and an added dose's prior both fit."""

from dataclasses import dataclass
from math import sqrt
from typing import Any, Protocol

import numpy as np
from scipy.special import log_expit, logit

from ..data.errors import InputError
from ..data.parameters import setting
from ..data.settings import General
from ..maths.arrays import Floats
from .curve import Nodes

_NORMAL = {"kind": "numbers", "least": -10, "most": 10, "length": (2, 2)}


def reference_setting(**details: Any) -> Any:
    help = "The dose at which the model expects the target DLT rate."
    return setting("Reference dose", help, None, above=0, blank="the highest planned", **details)


def alpha_setting(**details: Any) -> Any:
    help = "The mean and standard deviation of α in the logistic model."
    return setting("Prior of the intercept", help, None, blank="logit of the target, 2", **_NORMAL, **details)


def log_beta_setting(**details: Any) -> Any:
    help = "The mean and standard deviation of log β in the logistic model."
    return setting("Prior of the slope", help, (0.0, 1.0), **_NORMAL, **details)


class LogisticSettings(Protocol):
    @property
    def reference_dose(self) -> float | None: ...
    @property
    def alpha_prior(self) -> tuple[float, float] | None: ...
    @property
    def log_beta_prior(self) -> tuple[float, float]: ...


def check_spreads(settings: LogisticSettings, key: str) -> None:
    # The quadrature's grid spreads with the prior, and past these widths it is too coarse or too large.
    for name, widest in (("alpha_prior", 5), ("log_beta_prior", 2)):
        if (prior := getattr(settings, name)) and not 0 < prior[1] <= widest:
            raise InputError(
                f"The standard deviation in {key}.{name} must be above 0 and at most {widest}, not "
                f"{prior[1]:g}.",
                f"{key}.{name}",
            )


@dataclass(frozen=True, eq=False)
class LogisticNodes(Nodes):
    alpha: Floats
    beta: Floats
    log_doses: Floats
    """Each is ln(dose / reference)."""


@dataclass(frozen=True)
class LogisticPrior:
    """The mean and the standard deviation of α and of log β, which are bivariate normal."""

    reference: float
    alpha: tuple[float, float]
    log_beta: tuple[float, float]
    correlation: float = 0.0

    @classmethod
    def of(cls, settings: LogisticSettings, general: General, correlation: float = 0.0) -> "LogisticPrior":
        alpha = settings.alpha_prior or (float(logit(general.target)), 2.0)
        return cls(settings.reference_dose or general.doses[-1], alpha, settings.log_beta_prior, correlation)

    @property
    def alpha_spread(self) -> float:
        """The standard deviation of α at one slope."""
        return self.alpha[1] * sqrt(1 - self.correlation**2)

    def nodes(self, amounts: Floats, first: Floats, second: Floats, radius: float) -> LogisticNodes:
        """The grid over these standard scores of α at one slope and of log β, less its empty corners."""
        first, second = np.meshgrid(first, second)
        inside = first**2 + second**2 <= radius**2
        first, second = first[inside], second[inside]
        alpha = self.alpha[0] + self.alpha_spread * first + self.alpha[1] * self.correlation * second
        beta, log_doses = (
            np.exp(self.log_beta[0] + self.log_beta[1] * second),
            np.log(amounts / self.reference),
        )
        logs = np.empty((2 * len(amounts), len(alpha)))
        for row, log_dose in enumerate(log_doses):
            linear = alpha + log_dose * beta
            logs[row], logs[len(amounts) + row] = log_expit(linear), log_expit(-linear)
        return LogisticNodes(-(first**2 + second**2) / 2, logs, alpha, beta, log_doses)

    def normals(self) -> tuple[str, str]:
        """The distributions of α and of log β, as a protocol writes them."""
        first, second = (f"N({mean:.4g}, {sd:g}²)" for mean, sd in (self.alpha, self.log_beta))
        return first, second
