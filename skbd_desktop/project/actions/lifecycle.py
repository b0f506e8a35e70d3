"""Changing the design, and finishing, locking and resuming a trial."""

from collections.abc import Mapping, Sequence
from datetime import date

from ...engine import Design, InputError
from ...engine.data.doses import Dose, at_least, dose_json
from ...engine.wording.words import day_text
from ..governance.conclusion import DeclaredMtd, review_conclusion, unfinished_business
from ..governance.review import check_dose
from ..record.audit import Change, Event
from ..record.data import same_amounts
from ..record.findings import kept
from ..record.state import TrialState
from ..record.text import clean_name, clean_reason, clean_text, today
from ..trial import Trial
from .decisions import check_running, checked_day


def rename(trial: Trial, name: str, about: str) -> TrialState:
    old = {"name": trial.state.study.name, "about": trial.state.study.about}
    new = {
        "name": clean_name(name, "The trial's name", "name"),
        "about": clean_text(about, "The description", "about"),
    }
    return trial.record([Change(Event.RENAMED, new["name"], old, new)] if new != old else [])


def reopenable(state: TrialState) -> list[Dose]:
    """The doses that the design has closed. Only an amendment reopens those."""
    counts = state.data.assess(today()).counts
    return [count.dose for count in counts if count.closed in ("toxicity", "futility")]


def reopening(state: TrialState, dose: Dose) -> list[Dose]:
    """What an amendment reopens with this dose: it, and any closed dose below it."""
    if dose not in (closed := reopenable(state)):
        raise InputError(
            f"The design has not closed {state.design.label(dose)}, so it cannot be reopened.", "reopened"
        )
    return [other for other in closed if at_least(dose, other)]


def check_amended_in_order(state: TrialState, number: int, day: date) -> None:
    """Each amendment changes the one before it, so their days cannot cross."""
    for other in (version for version in state.part.versions if version.amendment):
        early = other.amendment < number and day < min(other.on, today())
        if early or (other.amendment > number and day > other.on):
            raise InputError(
                f"This is dated {day_text(day)}, {'before' if early else 'after'} amendment "
                f"{other.amendment}, which was made on {day_text(other.on)}.",
                "as_of",
            )


def check_finished_last(state: TrialState, day: date) -> None:
    """Nobody is dosed, and nothing decided, after the finish."""
    later = [
        (r.patient.start_date, f"patient {name}'s first dose") for name, r in state.data.patients.items()
    ]
    later += [(each.on, f"the decision “{each.headline}”") for each in state.part.decisions]
    last, what = max(((on, what) for on, what in later if on), default=(day, ""))
    if day < min(last, today()):
        raise InputError(f"The finish is dated {day_text(day)}, before {what} on {day_text(last)}.", "as_of")


def design_change(
    state: TrialState, design: Design, reason: str, reopened: Sequence[Dose] = (), on: date | None = None
) -> list[Change]:
    """The entry for a new design: free before the first patient, and from then on a numbered amendment."""
    check_running(state)
    if design == state.design and not reopened:
        return []
    old, new = (
        {"design": state.design.to_dict()},
        {"design": design.to_dict(), "on": checked_day(on).isoformat()},
    )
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
    check_amended_in_order(state, len(state.data.amendments) + 1, checked_day(on))
    subject = f"Amendment {len(state.data.amendments) + 1}"
    unlabelled = [each.to_dict() | {"dose_labels": None} for each in (state.design, design)]
    amended = new | {
        "reopened": [dose_json(dose) for dose in reopened],
        "labels_only": unlabelled[0] == unlabelled[1] and not reopened,
    }
    return [Change(Event.DESIGN_AMENDED, subject, old, amended, clean_reason(reason, "amending the design"))]


def change_design(
    trial: Trial, design: Design, reason: str = "", reopened: Sequence[Dose] = (), on: date | None = None
) -> TrialState:
    """Closed doses stay closed, except those in `reopened` and the doses below them."""
    return trial.record(design_change(trial.state, design, reason, reopened, on))


def set_details(trial: Trial, details: Mapping[str, str], reason: str = "") -> TrialState:
    """Record the protocol's own words, by key. An empty text clears its key, and other keys are kept."""
    old = trial.state.study.details
    cleaned = {key: clean_text(text, "This text", key) for key, text in details.items()}
    new = {key: text for key, text in cleaned.items() if text != old.get(key, "")}
    change = Change(Event.DETAILED, "", {key: old.get(key, "") for key in new}, new, clean_reason(reason))
    return trial.record([change] if new else [])


def require_decisions(trial: Trial, required: bool, reason: str = "") -> TrialState:
    """Say whether each cohort needs a recorded decision first. Dropping that needs a reason."""
    if required == trial.state.study.decisions_required:
        return trial.state
    reason = clean_reason(reason, "" if required else "no longer requiring a decision before each cohort")
    return trial.record([Change(Event.DECISIONS_REQUIRED, new={"required": required}, reason=reason)])


def finish(
    trial: Trial,
    reason: str = "",
    mtd: DeclaredMtd = None,
    rp2d: Dose | None = None,
    confirmed: bool = False,
    on: date | None = None,
) -> TrialState:
    """End enrolment, and record the dose that the data select, beside whatever the committee declares.

    Finishing early needs a reason, and so does another MTD than the design's.
    """
    state, label = trial.state, trial.state.design.label
    check_running(state)
    if not state.data.patients:
        raise InputError("A trial with no patients cannot be finished.")
    check_finished_last(state, day := checked_day(on))
    reason = clean_reason(reason, "finishing early" if unfinished_business(state, day) else "")
    selection = state.data.assess(day).selection
    review = review_conclusion(state, selection, mtd, rp2d)
    review.require(reason, confirmed, f"a conclusion that differs from the design's ({selection.headline})")
    declared: dict[str, Dose | None] = {}
    if mtd is not None:
        declared["mtd"] = None if isinstance(mtd, str) else mtd
    if rp2d is not None:
        declared["rp2d"] = rp2d
    details = {
        "on": day.isoformat(),
        "declared": {name: dose_json(dose) for name, dose in declared.items()},
        "conclusion": ", ".join(
            "No MTD" if dose is None else f"{name.upper()} {label(dose)}" for name, dose in declared.items()
        ),
        **kept("confirmed", review.warnings),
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
    for other in (each.part for each in trial.state.others if each.status == "running"):
        raise InputError(f"{other.title} is not finished, so the study cannot be locked.")
    return _step(trial, "finished", Event.LOCKED, clean_reason(reason))


def unlock(trial: Trial, reason: str) -> TrialState:
    return _step(trial, "locked", Event.UNLOCKED, clean_reason(reason, "unlocking the trial"))
