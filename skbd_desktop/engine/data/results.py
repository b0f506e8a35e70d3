"""The parts of what conduct returns: counts, evidence, follow-up, and actions with their names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, NamedTuple

from .doses import Dose, Naming, at_least, dose_json, dose_text, rounded_amount

Action = Literal["start", "escalate", "stay", "de-escalate", "move", "insert", "randomise", "wait", "stop"]
"""A "move" raises one drug and lowers the other. A committee may make one, and a design never does.

To "randomise" is to share patients among all the open doses that have places, so it has no dose."""


Closure = Literal["toxicity", "futility", "committee", "protocol"]
CLOSURES = {
    "toxicity": "closed for toxicity",
    "futility": "closed for futility",
    "committee": "closed by the committee",
    "protocol": "left out by the protocol",
}


@dataclass(frozen=True)
class DoseCount:
    """The data at one dose. `n` counts the evaluable patients whose DLT outcome is known."""

    dose: Dose
    n: int
    dlt: int
    pending: int = 0
    effective_n: float | None = None
    assessed: int | None = None
    responses: int | None = None
    closed: Closure | None = None
    added: bool = False
    backfill: int | None = None
    """The backfill patients among these, in a design that leaves them out of its maximum."""
    places_left: int | None = None
    """The evaluable patients that it can still take, in a design that randomises; 0 if it is closed."""

    @property
    def status(self) -> str:
        """Why the dose cannot be given, such as "closed for toxicity"; empty if it is open."""
        return CLOSURES[self.closed] if self.closed else ""

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None} | {
            "dose": dose_json(self.dose)
        }


@dataclass(frozen=True)
class PosteriorView:
    """A posterior ready to draw: its density, cut at `edges` into intervals with these `probabilities`.

    `target` and `strongest` number intervals; `strongest_label` says why that one decides.
    """

    axis: str
    rates: tuple[float, ...]
    density: tuple[float, ...]
    edges: tuple[float, ...]
    probabilities: tuple[float, ...]
    target: int | None
    strongest: int
    strongest_label: str = "Most likely"


@dataclass(frozen=True)
class Loan:
    """One source of the evidence at the current dose, and the `weight` (0 to 1) that its data carry."""

    label: str
    n: float
    dlt: float
    weight: float
    own: bool = False


Details = tuple[tuple[str, str], ...]
"""Named figures for statisticians."""


@dataclass(frozen=True)
class Evidence:
    """What lies behind a recommendation. `details` are for statisticians, and `extras` join the JSON."""

    why: str = ""
    views: tuple[PosteriorView, ...] = ()
    loans: tuple[Loan, ...] = ()
    loans_text: str = ""
    details: Details = ()
    notes: tuple[str, ...] = ()
    extras: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Proposal:
    """A proposed new dose between `below` and `above` (None beyond an end of the range).

    `candidates` and `target_probability` trace the chance of the target key between the two.
    """

    amount: float
    below: float | None
    above: float | None
    evidence: str
    candidates: tuple[float, ...] = ()
    target_probability: tuple[float, ...] = ()


@dataclass(frozen=True)
class FollowUp:
    """Where one evaluable patient stands on the date asked for."""

    patient: str
    cohort: int
    dose: Dose
    state: Literal["dlt", "finished", "pending"]
    weight: float
    start: date | None
    end: date | None
    """The last day of the DLT window."""
    dlt_date: date | None = None
    overdue: bool = False
    late_dlt: bool = False
    early: bool = False
    """Whether "no DLT" is recorded although the window has not ended."""

    @property
    def dlt(self) -> bool | None:
        """The outcome as it counts on that date: None while it is pending."""
        return None if self.state == "pending" else self.state == "dlt"


class Step(NamedTuple):
    """An action with its dose. Advice is compared by this, and never by its headline."""

    action: str
    dose: Dose | None

    @classmethod
    def of(cls, action: str, dose: Dose | None) -> "Step":
        """A proposed amount is taken as it is offered, since computers need not agree on its last digit."""
        if action == "insert" and dose is not None and not isinstance(dose, tuple):
            return cls(action, rounded_amount(dose))
        return cls(action, dose)


class Act(NamedTuple):
    """A committee's decision, or its ruling to "close", "reopen" or "withdraw" a dose."""

    action: str
    dose: Dose | None
    on: date


class Result(NamedTuple):
    """The doses that a design selects. `inactive` says that the OBD has shown little or no activity."""

    mtd: Dose | None
    obd: Dose | None
    has_obd: bool
    inactive: bool
    has_mtd: bool = True


def result_text(result: Result, naming: Naming) -> str:
    """Such as "OBD 15 mg, MTD 25 mg"."""
    if not result.has_mtd:
        return f"Chosen dose {dose_text(result.obd, naming)}" if result.obd else "No dose chosen"
    mtd = f"MTD {dose_text(result.mtd, naming)}" if result.mtd else "No MTD"
    if not result.obd:
        return f"No OBD, {mtd}" if result.has_obd else mtd
    obd = dose_text(result.obd, naming)
    return f"OBD {obd} (little or no activity), {mtd}" if result.inactive else f"OBD {obd}, {mtd}"


def move_to(current: Dose | None, dose: Dose) -> Action:
    """The name of the step from the current dose, if there is one yet, to this one."""
    if current is None:
        return "start"
    if dose == current:
        return "stay"
    if at_least(dose, current):
        return "escalate"
    return "de-escalate" if at_least(current, dose) else "move"


def headline(action: str, dose: Dose | None, unit: str | Naming) -> str:
    """An action in a few words: "Escalate to 25 mg"."""
    if dose is None:
        return {"wait": "Wait", "stop": "Stop the trial"}.get(action, action.capitalize())
    if action == "insert" and not isinstance(dose, tuple) and (short := rounded_amount(dose)) != dose:
        return f"Insert about {dose_text(short, unit)}"
    return f"{action_lead(action)} {dose_text(dose, unit)}"


def randomise_headline(choices: Sequence[Dose], naming: Naming) -> str:
    """Such as "Randomise between 40 mg and 80 mg". With one dose left there is nothing to draw."""
    *others, last = (dose_text(dose, naming) for dose in choices)
    if not others:
        return f"Enrol at {last}"
    return f"Randomise {'between' if len(others) == 1 else 'among'} {', '.join(others)} and {last}"


def action_lead(action: str) -> str:
    """The words that come before an action's dose: "Escalate to", "Stay at"."""
    leads = {"start": "Start at", "stay": "Stay at", "insert": "Insert"}
    return leads.get(action, f"{action.capitalize()} to")


@dataclass(frozen=True)
class FittedCurve:
    """A model fitted before a dose is added, and what it lends: `skeleton`, worth `ess` patients."""

    outcome: str
    amount: float
    skeleton: float
    ess: float
    amounts: tuple[float, ...]
    rates: tuple[float, ...]
    observed: tuple[tuple[float, int, int], ...]
    """Amount, patients and events at each tried dose."""


@dataclass(frozen=True)
class CurvePoint:
    """A design's curve at one dose: its `estimate` with a 90% credible band, beside the dose's own data.

    `under` and `over` are the chances of a rate below and above the target interval, if there is one.
    """

    dose: Dose
    label: str
    estimate: float
    lower: float
    upper: float
    n: int
    dlt: int
    open: bool
    under: float | None = None
    over: float | None = None

    @property
    def on_target(self) -> float | None:
        return None if self.under is None or self.over is None else max(1 - self.under - self.over, 0.0)

    def to_json(self) -> dict[str, Any]:
        values = {
            name: getattr(self, name) for name in ("estimate", "lower", "upper", "under", "on_target", "over")
        }
        return {"dose": dose_json(self.dose)} | {name: v for name, v in values.items() if v is not None}


@dataclass(frozen=True)
class DoseCurve:
    """The curve that a design fits through all its doses. Before any patient, it is the prior."""

    points: tuple[CurvePoint, ...]
    target: float
    interval: tuple[float, float] | None = None
    max_overdose: float | None = None
    """A dose is allowed while its chance of a rate above the `interval` is at most this."""

    def allows(self, point: CurvePoint) -> bool:
        return point.over is None or self.max_overdose is None or point.over <= self.max_overdose
