"""Changing the design, and finishing, locking and resuming a trial."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Literal

from ...engine import Design, InputError, Selection, select
from ...engine.conduct.replay import pending_counts
from ...engine.data.doses import Dose, at_least, dose_json
from ..governance import hazards
from ..governance.enrolment import enrolment
from ..record.audit import Change, Event
from ..record.data import same_amounts
from ..record.state import TrialState
from ..record.text import clean_name, clean_reason, clean_text, today
from ..trial import Trial
from .decisions import Review, check_dose, check_running

DeclaredMtd = Dose | Literal["none"] | None
"""A dose, "none" to declare that there is no MTD, or None to declare nothing."""


def rename(trial: Trial, name: str, about: str) -> TrialState:
    old = {"name": trial.state.name, "about": trial.state.about}
    new = {
        "name": clean_name(name, "The trial's name", "name"),
        "about": clean_text(about, "The description", "about"),
    }
    return trial.record([Change(Event.RENAMED, new["name"], old, new)] if new != old else [])


def design_change(
    state: TrialState, design: Design, reason: str, reopened: Sequence[Dose] = ()
) -> list[Change]:
    """The entry for a new design: free before the first patient, and from then on a numbered amendment."""
    check_running(state)
    if design == state.design and not reopened:
        return []
    old, new = {"design": state.design.to_dict()}, {"design": design.to_dict()}
    if state.status == "planning":
        return [
            Change(
                Event.DESIGN_CHANGED, f"Version {state.version.number + 1}", old, new, clean_reason(reason)
            )
        ]
    if design.unit != state.design.unit:
        raise InputError(
            f"The unit cannot change once patients have been dosed in {state.design.unit}.", "unit"
        )
    if design.two_drugs and state.design.two_drugs and not same_amounts(state.design, design):
        unit = state.design.naming.unit_b
        raise InputError(
            f"The unit of drug B cannot change once patients have been dosed in {unit}.", "unit_b"
        )
    for dose in reopened:
        check_dose(state, dose)
    subject = f"Amendment {len(state.data.amendments) + 1}"
    amended = {**new, "reopened": [dose_json(dose) for dose in reopened]}
    return [Change(Event.DESIGN_AMENDED, subject, old, amended, clean_reason(reason, "amending the design"))]


def change_design(
    trial: Trial, design: Design, reason: str = "", reopened: Sequence[Dose] = ()
) -> TrialState:
    """Closed doses stay closed, except those in `reopened` and the doses below them."""
    return trial.record(design_change(trial.state, design, reason, reopened))


def set_details(trial: Trial, details: Mapping[str, str], reason: str = "") -> TrialState:
    """Record the protocol's own words, by key. An empty text clears its key, and other keys are kept."""
    old = trial.state.details
    cleaned = {key: clean_text(text, "This text", key) for key, text in details.items()}
    new = {key: text for key, text in cleaned.items() if text != old.get(key, "")}
    change = Change(Event.DETAILED, "", {key: old.get(key, "") for key in new}, new, clean_reason(reason))
    return trial.record([change] if new else [])


def require_decisions(trial: Trial, required: bool, reason: str = "") -> TrialState:
    """Say whether each cohort needs a recorded decision first. Dropping that needs a reason."""
    if required == trial.state.decisions_required:
        return trial.state
    reason = clean_reason(reason, "" if required else "no longer requiring a decision before each cohort")
    return trial.record([Change(Event.DECISIONS_REQUIRED, new={"required": required}, reason=reason)])


def unfinished_business(state: TrialState) -> str:
    """Why finishing now would be early, or nothing."""
    advice = state.data.recommendation(today())
    if advice.action != "stop" and enrolment(state, advice).state != "stopped":
        return "No stopping rule has been met."
    return "Some outcomes are still pending." if pending_counts(state.design, state.history, today()) else ""


def review_conclusion(state: TrialState, selection: Selection, mtd: DeclaredMtd, rp2d: Dose | None) -> Review:
    """What it takes to declare these. An MTD that is not the design's departs from it."""
    design, counts = state.design, [estimate.count for estimate in selection.estimates]
    declared, warnings = None if isinstance(mtd, str) else mtd, []
    if declared is not None:
        check_dose(state, declared)
    if rp2d is not None:
        # A phase 2 dose may lie between those that were tried.
        check_dose(state, rp2d, may_add=True)
        if not isinstance(rp2d, tuple) and not 0 < rp2d < inf:
            raise InputError("The recommended phase 2 dose must be an amount above 0.", "rp2d")
    for dose in dict.fromkeys(dose for dose in (declared, rp2d) if dose is not None):
        warnings += hazards.closed(design, counts, dose)
        if not any(count.dose == dose and count.n for count in counts):
            warnings.append(f"No outcome is known at {design.label(dose)}.")
    limit = selection.mtd if mtd is None else declared
    if rp2d is not None and not (limit is not None and at_least(limit, rp2d)):
        above = "has no MTD to rest on" if limit is None else f"is above the MTD, {design.label(limit)}"
        warnings.append(f"The recommended phase 2 dose, {design.label(rp2d)}, {above}.")
    return Review(
        "finish", bool(warnings) or (mtd is not None and declared != selection.mtd), tuple(warnings)
    )


def finish(
    trial: Trial, reason: str = "", mtd: DeclaredMtd = None, rp2d: Dose | None = None, confirmed: bool = False
) -> TrialState:
    """End enrolment, and record the dose that the data select, beside whatever the committee declares.

    Finishing early needs a reason, and so does another MTD than the design's.
    """
    state, label = trial.state, trial.state.design.label
    check_running(state)
    if not state.data.patients:
        raise InputError("A trial with no patients cannot be finished.")
    reason = clean_reason(reason, "finishing early" if unfinished_business(state) else "")
    selection = select(state.design, state.history, today())
    review = review_conclusion(state, selection, mtd, rp2d)
    review.require(reason, confirmed, f"a conclusion that differs from the design's ({selection.headline})")
    declared: dict[str, Dose | None] = {}
    if mtd is not None:
        declared["mtd"] = None if isinstance(mtd, str) else mtd
    if rp2d is not None:
        declared["rp2d"] = rp2d
    details = {
        "on": today().isoformat(),
        "declared": {name: dose_json(dose) for name, dose in declared.items()},
        "conclusion": ", ".join(
            "No MTD" if dose is None else f"{name.upper()} {label(dose)}" for name, dose in declared.items()
        ),
        "confirmed": list(review.warnings),
    }
    change = Change(Event.FINISHED, selection.headline, new=selection.to_json() | details, reason=reason)
    return trial.record([change])


def _step(trial: Trial, needs: str, event: Event, reason: str) -> TrialState:
    if trial.state.status != needs:
        raise InputError(f"That needs a trial that is {needs}, and this one is {trial.state.status}.")
    return trial.record([Change(event, reason=reason)])


def resume(trial: Trial, reason: str) -> TrialState:
    return _step(trial, "finished", Event.RESUMED, clean_reason(reason, "resuming the trial"))


def lock(trial: Trial, reason: str = "") -> TrialState:
    """Bar every change to a finished trial. Exports are still recorded."""
    return _step(trial, "finished", Event.LOCKED, clean_reason(reason))


def unlock(trial: Trial, reason: str) -> TrialState:
    return _step(trial, "locked", Event.UNLOCKED, clean_reason(reason, "unlocking the trial"))
