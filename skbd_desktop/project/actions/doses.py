"""The committee's rulings on doses: closing one on clinical grounds, reopening it, and withdrawing one."""

from datetime import date

from ...engine import InputError
from ...engine.data.doses import Dose, at_least, dose_json
from ...engine.wording.words import day_text
from ..governance.review import check_dose
from ..record.audit import Change, Event
from ..record.state import TrialState
from ..record.text import clean_reason, today
from ..trial import Trial
from .decisions import check_running, checked_day, dated


def closable(state: TrialState) -> list[Dose]:
    return [dose for dose in state.data.doses if dose not in state.history.closed]


def reopenable(state: TrialState) -> list[Dose]:
    """The committee's closures, but for those that a lower one covers."""
    closed = list(state.data.closures)
    return sorted(d for d in closed if not any(other != d and at_least(d, other) for other in closed))


def withdrawable(state: TrialState) -> list[Dose]:
    """The added doses that nobody has had."""
    kept = {*state.design.doses, *(record.dose for record in state.data.patients.values())}
    return [dose for dose in state.data.doses if dose not in kept]


def check_added_by(state: TrialState, dose: Dose, day: date, entry: int) -> None:
    """A ruling on an added dose, in some entry, cannot be dated before that dose was added."""
    added = (
        a.moment for a in state.data.acts if a.action == "add" and a.dose == dose and a.moment.seq < entry
    )
    if (made := max(filter(None, (moment.day for moment in added)), default=day)) > day and day < today():
        label = state.design.label(dose)
        raise InputError(
            f"This is dated {day_text(day)}, before {label} was added on {day_text(made)}.", "as_of"
        )


def _rule(trial: Trial, event: Event, dose: Dose, reason: str, on: date | None) -> TrialState:
    state, day = trial.state, checked_day(on)
    check_added_by(state, dose, day, state.head.seq + 1)
    later = [ruling for ruling in state.part.rulings if ruling.dose == dose and ruling.on > day]
    if later and day < today():
        raise InputError(
            f"This is dated {day_text(day)}, before the last ruling on that dose: “{later[-1].headline}”, "
            f"made on {day_text(later[-1].on)}.",
            "as_of",
        )
    details = {"dose": dose_json(dose), **dated(state, on)}
    ruling = Change(event, state.design.label(dose), new=details, reason=reason)
    return trial.record([ruling])


def close_dose(trial: Trial, dose: Dose, reason: str, on: date | None = None) -> TrialState:
    """Close a dose and those above it, until the committee reopens it."""
    state = trial.state
    check_running(state)
    check_dose(state, dose)
    if dose not in closable(state):
        raise InputError(f"The committee has closed {state.design.label(dose)} already.", "dose")
    return _rule(trial, Event.DOSE_CLOSED, dose, clean_reason(reason, "closing a dose"), on)


def reopen_dose(trial: Trial, dose: Dose, reason: str, on: date | None = None) -> TrialState:
    """Lift one of the committee's closures. A dose closed for toxicity reopens only by an amendment."""
    state, label = trial.state, trial.state.design.label
    check_running(state)
    if dose not in reopenable(state):
        check_dose(state, dose)
        if lower := [other for other in reopenable(state) if at_least(dose, other)]:
            raise InputError(
                f"{label(dose)} is closed because {label(lower[0])} is. Reopen {label(lower[0])} first.",
                "dose",
            )
        raise InputError(
            f"The committee has not closed {label(dose)}. A dose that the design has closed is reopened "
            "by an amendment.",
            "dose",
        )
    return _rule(trial, Event.DOSE_REOPENED, dose, clean_reason(reason, "reopening a dose"), on)


def withdraw_dose(trial: Trial, dose: Dose, reason: str, on: date | None = None) -> TrialState:
    """Take back an added dose that has no patients."""
    state = trial.state
    check_running(state)
    check_dose(state, dose)
    if dose not in withdrawable(state):
        why = (
            "is a planned dose: amend the design" if dose in state.design.doses else "has patients: close it"
        )
        raise InputError(f"{state.design.label(dose)} {why} instead.", "dose")
    return _rule(trial, Event.DOSE_WITHDRAWN, dose, clean_reason(reason, "withdrawing a dose"), on)
