"""Scenarios: the true rates under which a design is tried."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from ..data.doses import Dose
from ..data.errors import InputError
from ..data.parameters import Parameter, Section, setting, unknown_key
from ..designs.base import Design
from ..findings.codes import Code
from ..findings.finding import Finding, texts
from ..maths.arrays import TOLERANCE, Floats
from ..rules.backfill import Backfill
from ..wording.words import percent, plural

Rates = tuple[float, ...] | tuple[tuple[float, ...], ...]
"""A rate for each dose or, for two drugs, a row of them for each dose of drug A."""

KINDS = {"toxicity": "DLT", "efficacy": "Response", "moderate": "Moderate toxicity"}
"""The rates that a scenario can give. A moderate toxicity is of grade 2 or worse, with no DLT."""


def kinds_for(design: Design) -> list[str]:
    used = {"toxicity": True, "efficacy": design.records_response, "moderate": design.titrates}
    return [kind for kind in KINDS if used[kind]]


def needs_responses(design: Design) -> bool:
    """Whether responses bear on the doses that patients get."""
    backfill = design.optional(Backfill)
    return design.uses_response or bool(backfill and backfill.needs_response)


@dataclass(frozen=True, kw_only=True)
class Emax(Section):
    key = "emax"
    title = "Emax curve"

    ec50: float = setting("EC50", "The dose with a DLT rate of 50%.", above=0)
    hill: float = setting("Hill coefficient", "The steepness of the curve.", above=0, most=100)


@dataclass(frozen=True, kw_only=True)
class Timing(Section):
    key = "scenario"
    title = "Accrual and onset"

    days_between_patients: float = setting(
        "Days between patients", "The mean gap between arrivals.", 15.0, least=0.1, most=3650
    )
    arrivals: str = setting(
        "Arrivals", "How the gaps vary.", "exponential", kind="choice", choices=("exponential", "uniform")
    )
    onset: str = setting(
        "Time to DLT",
        "Its distribution.",
        "weibull",
        kind="choice",
        choices=("weibull", "loglogistic", "uniform"),
    )
    early_share: float = setting(
        "Early share", "The share of DLTs in the first half of the window.", 0.5, least=0.001, most=0.999
    )

    @property
    def text(self) -> str:
        """For the middle of a sentence."""
        onset = {"weibull": "Weibull", "loglogistic": "log-logistic", "uniform": "uniform"}[self.onset]
        return (
            f"a patient every {plural(self.days_between_patients, 'day')} on average ({self.arrivals} gaps), "
            f"and a {onset} time to DLT with {percent(self.early_share)} of DLTs in the window's first half"
        )


@dataclass(frozen=True)
class Scenario:
    """The true rates under which a design is simulated. Make one with `scenario_from_dict`.

    Attributes
    ----------
    toxicity, emax
        The DLT rates: by dose, or as an Emax curve. The other is None.
    efficacy, moderate : tuple or None
        The rates of response and of moderate toxicity, by dose.
    timing : Timing
        How patients arrive, and when their DLTs come.

    Examples
    --------
    >>> from skbd_desktop.engine import scenario_from_dict
    >>> scenario_from_dict({"name": "Steep", "toxicity": [0.05, 0.3, 0.7]}).to_dict()
    {'name': 'Steep', 'toxicity': [0.05, 0.3, 0.7]}
    """

    name: str
    toxicity: Rates | None = None
    emax: Emax | None = None
    efficacy: Rates | None = None
    timing: Timing = Timing()
    moderate: Rates | None = None

    def to_dict(self) -> dict[str, Any]:
        result: dict[str, Any] = {"name": self.name}
        for key in KINDS:
            if (rates := getattr(self, key)) is not None:
                result[key] = np.array(rates).tolist()
        if self.emax:
            result["emax"] = self.emax.to_dict()
        return result | ({} if self.timing == Timing() else self.timing.to_dict())

    def rates(self, doses: Sequence[Dose]) -> Floats:
        """The true DLT rate at each of `doses`, as a flat array."""
        return np.ravel(self.toxicity) if self.toxicity else self.between(np.array(doses), np.array(doses))

    def flat(self, kind: str, doses: Sequence[Dose]) -> list[float]:
        """One kind of rate, dose after dose, however many the scenario has. No moderate toxicity is 0."""
        rates = self.rates(doses) if kind == "toxicity" else np.ravel(getattr(self, kind) or ())
        return [0.0] * len(doses) if kind == "moderate" and not len(rates) else list(rates.tolist())

    def between(self, known: Floats, amounts: Floats) -> Floats:
        """The true curve at any `amounts`: Emax, or logit(rate) interpolated over log(`known` doses)."""
        if self.emax:
            return np.asarray(expit(self.emax.hill * np.log(amounts / self.emax.ec50)))
        rates = np.ravel(self.toxicity or ())
        x, y = np.log(known), logit(np.clip(rates, 1e-6, 1 - 1e-6))
        left = np.clip(np.searchsorted(known, amounts) - 1, 0, len(known) - 2)
        curve = expit(
            y[left] + (y[left + 1] - y[left]) * (np.log(amounts) - x[left]) / (x[left + 1] - x[left])
        )
        nearest = np.minimum(np.searchsorted(known, amounts), len(known) - 1)
        return np.where(known[nearest] == amounts, rates[nearest], curve)

    def check(self, design: Design, doses: Sequence[Dose] | None = None) -> list[str]:
        """Refuse a scenario that does not fit the doses (by default the planned ones). Gives any warnings."""
        doses = doses or design.doses
        shape = design.shape if design.two_drugs else (len(doses),)
        if self.emax and design.two_drugs:
            raise InputError(
                f"Scenario {self.name}: two drugs need a toxicity matrix, not an Emax curve.", "emax"
            )
        if needs_responses(design) and self.efficacy is None:
            raise InputError(
                f"Scenario {self.name} needs response rates (efficacy) for {design.title}.", "efficacy"
            )
        for key in kinds_for(design):
            if (rates := getattr(self, key)) is not None and np.shape(rates) != shape:
                raise InputError(
                    f"Scenario {self.name}: {key} has {_size(np.shape(rates), 'rate')}, but the trial has "
                    f"{_size(shape, 'dose')}.",
                    key,
                )
        toxicity = self.rates(doses)
        if (
            design.titrates
            and (over := np.flatnonzero(toxicity + self.flat("moderate", doses) > 1 + TOLERANCE)).size
        ):
            raise InputError(
                f"Scenario {self.name}: at {design.label(doses[over[0]])} the rates of DLT and of moderate "
                "toxicity add up to more than 1. A moderate toxicity counts only in a patient with no DLT.",
                "moderate",
            )
        return texts(self.findings(design, doses))

    def findings(self, design: Design, doses: Sequence[Dose]) -> list[Finding]:
        """What is odd about a scenario that fits these doses."""
        given = np.where([dose in design.excluded for dose in doses], np.nan, self.rates(doses))
        matrix = given.reshape(design.shape) if design.two_drugs else given
        if any((np.diff(matrix, axis=axis) < -TOLERANCE).any() for axis in range(matrix.ndim)):
            return [Finding.of(Code.RATE_FALLS, scenario=self.name)]
        return []


def _size(shape: tuple[int, ...], noun: str) -> str:
    return plural(shape[0], noun) if len(shape) == 1 else f"{shape[0]} × {shape[1]} {noun}s"


def scenario_from_dict(settings: Mapping[str, Any]) -> Scenario:
    """Check one [[scenario]] table, and make the scenario.

    Parameters
    ----------
    settings : mapping
        Either `toxicity` or `emax`, and any of `name`, `efficacy`, `moderate` and the keys of accrual and
        onset.

    Returns
    -------
    Scenario
        Whether it fits a design's doses is checked when it is simulated.

    Raises
    ------
    InputError
        If a key is unknown, or a value is out of range.

    Examples
    --------
    >>> from skbd_desktop.engine import scenario_from_dict
    >>> scenario_from_dict({"emax": {"ec50": 20, "hill": 2}}).rates([10, 20]).round(2).tolist()
    [0.2, 0.5]
    """
    name = Parameter("Name", "", "text").read(settings.get("name", "without a name"), "name")
    timing = [parameter.name for parameter in Timing.parameters()]
    keys = ["name", "toxicity", "emax", "efficacy", "moderate", *timing]
    try:
        for key in settings:
            if key not in keys:
                raise unknown_key(key, keys, "in [[scenario]]", str(key))
        if (settings.get("toxicity") is None) == (settings.get("emax") is None):
            raise InputError("Give either toxicity or emax.", "toxicity")
        return Scenario(
            name=name,
            toxicity=_rates(settings.get("toxicity"), "DLT rates", "toxicity"),
            emax=None if settings.get("emax") is None else Emax.read(settings["emax"], "emax"),
            efficacy=_rates(settings.get("efficacy"), "Response rates", "efficacy"),
            timing=Timing.read({key: settings[key] for key in timing if key in settings}, ""),
            moderate=_rates(settings.get("moderate"), "Moderate toxicity rates", "moderate"),
        )
    except InputError as error:
        raise InputError(f"Scenario {name}: {error}", error.field) from None


def _rates(value: object, label: str, key: str) -> Any:
    parameter = Parameter(label, "", "numbers", least=0, most=1)
    if value is None:
        return None
    if not (isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple)):
        return parameter.read(value, key)
    rows = tuple(parameter.read(row, key) for row in value)
    if len({len(row) for row in rows}) > 1:
        raise InputError(f"The rows of {key} differ in length.", key)
    return rows
