"""What conduct returns: immutable results with named fields."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

from .doses import UNNAMED, Dose, Naming, at_least, dose_json, dose_text, rounded_amount
from .frames import frame

if TYPE_CHECKING:
    from pandas import DataFrame

Action = Literal["start", "escalate", "stay", "de-escalate", "move", "insert", "wait", "stop"]
"""A "move" raises one drug and lowers the other. A committee may make one, and a design never does."""


Closure = Literal["toxicity", "futility", "committee", "protocol"]
_CLOSURES = {
    "toxicity": "closed for toxicity",
    "futility": "closed for futility",
    "committee": "closed by the committee",
    "protocol": "left out by the protocol",
}


@dataclass(frozen=True)
class Alert:
    """A fact that a committee must know before it follows the advice. `code` names its kind."""

    code: str
    text: str

    def to_json(self) -> dict[str, str]:
        return asdict(self)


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

    @property
    def status(self) -> str:
        """Why the dose cannot be given, such as "closed for toxicity"; empty if it is open."""
        return _CLOSURES[self.closed] if self.closed else ""

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None} | {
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


@dataclass(frozen=True)
class Evidence:
    """What lies behind a recommendation. `details` are for statisticians, and `extras` join the JSON."""

    why: str = ""
    views: tuple[PosteriorView, ...] = ()
    loans: tuple[Loan, ...] = ()
    loans_text: str = ""
    details: tuple[tuple[str, str], ...] = ()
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


@dataclass(frozen=True)
class Recommendation:
    """The design's advice for the next cohort, with its reason and the data behind it."""

    action: Action
    dose: Dose | None
    reason: str
    unit: str
    current: Dose | None
    counts: tuple[DoseCount, ...]
    stop_reason: str | None = None
    choices: tuple[Dose, ...] = ()
    """The equally good doses from which `dose` was drawn; empty if there was no draw."""
    notes: tuple[str, ...] = ()
    evidence: Evidence = Evidence()
    proposal: Proposal | None = None
    if_declined: "Recommendation | None" = None
    wait_until: date | None = None
    follow_up: tuple[FollowUp, ...] = ()
    as_of: date | None = None
    alerts: tuple[Alert, ...] = ()
    """The most serious first."""
    cohort_size: int | None = None
    """The patients to treat next at `dose`."""
    backfill_open: tuple[Dose, ...] = ()
    """The doses that are open for backfill, lowest first. An arriving patient takes the last."""
    backfill_text: str = ""
    """Which doses are open for backfill and why, and where the next arriving patient goes."""
    naming: Naming = UNNAMED

    @property
    def allowed(self) -> tuple[Dose, ...]:
        """The doses that agree with it: its own, the equally good, and the next if a proposal is declined."""
        ordinary = self.if_declined.dose if self.if_declined else None
        return tuple(dose for dose in (self.dose, *self.choices, ordinary) if dose is not None)

    @property
    def eliminated(self) -> tuple[Dose, ...]:
        return tuple(count.dose for count in self.counts if count.closed not in (None, "protocol"))

    @property
    def headline(self) -> str:
        return headline(self.action, self.dose, self.naming)

    def to_json(self) -> dict[str, Any]:
        result = {
            "action": self.action,
            "dose": dose_json(self.dose),
            "eliminated": [dose_json(dose) for dose in self.eliminated],
            "stop_reason": self.stop_reason,
            "reason": self.reason,
            "counts": [count.to_json() for count in self.counts],
            "current_dose": dose_json(self.current),
            "unit": self.unit,
            "choices": [dose_json(dose) for dose in self.choices],
            "notes": list(self.notes),
            "wait_until": self.wait_until and self.wait_until.isoformat(),
            "alerts": [alert.to_json() for alert in self.alerts],
            "cohort_size": self.cohort_size,
            "backfill_open": [dose_json(dose) for dose in self.backfill_open],
            **self.evidence.extras,
        }
        if self.if_declined:
            result["if_declined"] = {
                "action": self.if_declined.action,
                "dose": dose_json(self.if_declined.dose),
            }
        return result

    def to_frame(self) -> "DataFrame":
        """The `counts`, a row for each dose."""
        return frame(count.to_json() for count in self.counts)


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


def action_lead(action: str) -> str:
    """The words that come before an action's dose: "Escalate to", "Stay at"."""
    leads = {"start": "Start at", "stay": "Stay at", "insert": "Insert"}
    return leads.get(action, f"{action.capitalize()} to")


@dataclass(frozen=True)
class Estimate:
    """The design's `estimate` of a dose's DLT rate, and the exact 95% limits of the `observed` rate.

    Untried doses hold None.
    """

    count: DoseCount
    estimate: float | None
    lower: float | None
    upper: float | None
    response_rate: float | None = None
    utilities: Mapping[str, float] = field(default_factory=dict)

    @property
    def observed(self) -> float | None:
        return self.count.dlt / self.count.n if self.count.n else None

    def to_json(self) -> dict[str, Any]:
        names = ("estimate", "observed", "lower", "upper")
        result = self.count.to_json() | {name: getattr(self, name) for name in names}
        if self.count.responses is not None:
            result |= {"response_rate": self.response_rate, "utilities": dict(self.utilities)}
        return result


@dataclass(frozen=True)
class Selection:
    """The dose that the data select. It is `provisional` while the trial goes on or outcomes are pending."""

    mtd: Dose | None
    estimates: tuple[Estimate, ...]
    reason: str
    unit: str
    target: float
    provisional: bool = False
    has_obd: bool = False
    obd: Dose | None = None
    obd_by_utility: Mapping[str, Dose | None] = field(default_factory=dict)
    alerts: tuple[Alert, ...] = ()
    naming: Naming = UNNAMED

    @property
    def headline(self) -> str:
        mtd = f"MTD {dose_text(self.mtd, self.naming)}" if self.mtd else "No MTD"
        if not self.obd:
            return f"No OBD, {mtd}" if self.has_obd else mtd
        inactive = any(alert.code == "no-activity" for alert in self.alerts)
        return f"OBD {dose_text(self.obd, self.naming)}{' (little or no activity)' * inactive}, {mtd}"

    def to_json(self) -> dict[str, Any]:
        result: dict[str, Any] = {
            "mtd": dose_json(self.mtd),
            "estimates": [estimate.to_json() for estimate in self.estimates],
            "reason": self.reason,
            "provisional": self.provisional,
            "alerts": [alert.to_json() for alert in self.alerts],
        }
        if self.has_obd:
            result["obd"] = dose_json(self.obd)
        if self.obd_by_utility:
            result["obd_by_utility"] = {name: dose_json(dose) for name, dose in self.obd_by_utility.items()}
        return result

    def to_frame(self) -> "DataFrame":
        """The `estimates`, a row for each dose."""
        return frame(each.to_json() | {"mtd": each.count.dose == self.mtd} for each in self.estimates)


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
