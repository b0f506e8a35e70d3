"""Recording the committee's decision, beside the recommendation that it was made on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal

from ...engine import InputError, Recommendation
from ...engine.conduct.recommendation import places_left, preview_dose
from ...engine.data.doses import Dose, dose_json
from ...engine.data.results import headline, move_to
from ...engine.wording.words import day_text
from ..governance import hazards
from ..governance.deviations import Breach, revealed, with_deviations
from ..record.audit import Change, Event
from ..record.state import DECISION_WORDS, TrialState
from ..record.text import clean_name, clean_reason, clean_text, today
from ..trial import Trial

Choice = Dose | Literal["wait", "stop", "decline"]
"""The next dose (an amount that is new to the trial is added), or one of these words. To wait is to pause."""
_EARLIEST = date(1950, 1, 1)


@dataclass(frozen=True)
class Review:
    """What a choice amounts to. A departure needs a reason, and `warnings` need confirming as well.

    So does a `deviation`, which puts the `breach` into words. The deviations of others that a late entry
    `reveals` need only confirming. Nothing makes up for a `refusal`.
    """

    action: str
    departs: bool
    warnings: tuple[str, ...] = ()
    deviation: str = ""
    refusal: str = ""
    breach: Breach | None = None
    reveals: tuple[str, ...] = ()

    @property
    def needs_reason(self) -> bool:
        return bool(self.departs or self.warnings or self.deviation)

    @property
    def to_confirm(self) -> tuple[str, ...]:
        return (*filter(None, [self.deviation]), *self.warnings, *self.reveals)

    def require(
        self, reason: str, confirmed: bool, needed_for: str = "departing from the recommendation"
    ) -> str:
        """The checked reason."""
        if self.refusal:
            raise InputError(self.refusal)
        try:
            reason = clean_reason(reason, self._needed_for(needed_for))
        except InputError as error:
            told = () if reason.strip() else self.to_confirm
            raise InputError(" ".join([*told, str(error)]), "reason") from None
        if self.to_confirm and not confirmed:
            raise InputError(f"{' '.join(self.to_confirm)} Confirm that this is intended.", "confirmed")
        return reason

    def _needed_for(self, departure: str) -> str:
        if self.deviation:
            return "this deviation"
        return departure if self.departs else "going ahead" * bool(self.warnings)


def closed_warning(state: TrialState, recommendation: Recommendation, dose: Dose) -> list[str]:
    """Looking at an earlier date does not open a dose that is closed today."""
    counts = recommendation.counts
    if recommendation.as_of != today():
        counts += state.data.recommendation(today()).counts
    return hazards.closed(state.design, counts, dose)


def skip_warning(state: TrialState, recommendation: Recommendation, dose: Dose) -> list[str]:
    return hazards.skips(state.design, recommendation, dose, state.agreed_doses)


def exclusion(state: TrialState, dose: Dose) -> str:
    """The refusal of a combination that the protocol leaves out, or nothing."""
    text = f"The protocol never gives {state.design.label(dose)}. Amend the design to allow it."
    return text * (dose in state.design.excluded)


def check_dose(state: TrialState, dose: Dose, may_add: bool = False) -> None:
    """Refuse a dose that is not the trial's, unless it is an amount that may be added."""
    if dose not in state.data.doses and (not may_add or state.design.two_drugs or isinstance(dose, tuple)):
        raise InputError(f"{state.design.label(dose)} is not one of the trial's doses.", "dose")


def review_choice(state: TrialState, recommendation: Recommendation, choice: Choice) -> Review:
    proposal = recommendation.proposal
    if isinstance(choice, str):
        if choice == "decline" and not proposal:
            raise InputError("No dose has been proposed, so there is none to decline.", "dose")
        return Review(choice, choice not in ("decline", recommendation.action))
    check_dose(state, choice, may_add=True)
    new = None if choice in state.data.doses or isinstance(choice, tuple) else choice
    closed = closed_warning(state, recommendation, choice)
    warnings, refusal = closed + skip_warning(state, recommendation, choice), exclusion(state, choice)
    # A proposal may be rounded to any amount in the same gap, though not past the end of the range by much.
    rounded = False
    if proposal and new is not None:
        rounded = (proposal.below or proposal.amount / 2) < new < (proposal.above or 1.1 * proposal.amount)
    if (choice == recommendation.dose or rounded) and not closed:
        return Review(recommendation.action, False, tuple(warnings))
    action = move_to(recommendation.current, choice) if new is None else "insert"
    if choice in recommendation.allowed and not closed:
        return Review(action, False, tuple(warnings))
    if new is not None:
        warnings += hazards.outside(state.design, state.data.doses, new)
    return Review(action, True, tuple(warnings), refusal=refusal)


def check_running(state: TrialState) -> None:
    if state.status in ("finished", "locked"):
        raise InputError("The trial is finished. Resume it, with a reason, before going on.")


def dose_addition(state: TrialState, amount: float, reason: str, as_of: date | None = None) -> Change:
    """The entry that adds a dose, with the priors that it starts from."""
    curves = preview_dose(state.design, state.history, amount, as_of)
    priors = [{"outcome": curve.outcome, "skeleton": curve.skeleton, "ess": curve.ess} for curve in curves]
    details = {"amount": dose_json(amount), "after": len(state.data.cohorts), "priors": priors}
    return Change(Event.DOSE_ADDED, state.design.label(amount), new=details, reason=reason)


def additions(state: TrialState, dose: Dose | None, reason: str, as_of: date) -> list[Change]:
    """The entry that adds a chosen dose, if the trial lacks it."""
    if dose is None or isinstance(dose, tuple) or dose in state.data.doses:
        return []
    return [dose_addition(state, dose, reason, as_of)]


def advice_entry(state: TrialState, recommendation: Recommendation) -> Change:
    """The recommendation as it stands, with its alerts."""
    day = recommendation.as_of or today()
    cohorts = len(state.data.on(day).cohorts)
    recorded = recommendation.to_json() | {
        "as_of": day.isoformat(),
        "design_version": state.version.number,
        "headline": recommendation.headline,
        "backfill_text": recommendation.backfill_text,
    }
    subject = f"After cohort {cohorts}" if cohorts else "Before the first cohort"
    return Change(Event.RECOMMENDED, subject, new=recorded)


def cohort_size(state: TrialState, recommendation: Recommendation, dose: Dose) -> int:
    """How many to treat next at a dose: as advised there, or else a whole cohort if the trial has room."""
    for advice in (recommendation, recommendation.if_declined):
        if advice and advice.cohort_size and (dose == advice.dose or dose in advice.choices):
            return advice.cohort_size
    size, room = state.design.cohort_size, places_left(state.design, recommendation)
    return min(size, room) if room > 0 else size


def decision_changes(
    state: TrialState, recommendation: Recommendation, choice: Choice, reason: str, confirmed: bool
) -> list[Change]:
    """The recommendation and the decision as two entries, then any dose added and any deviation revealed."""
    check_running(state)
    review = review_decision(state, recommendation, choice)
    return _decision_entries(state, recommendation, choice, review, review.require(reason, confirmed))


def review_decision(state: TrialState, recommendation: Recommendation, choice: Choice) -> Review:
    """`review_choice`, with the deviations that the decision reveals if it is entered late."""
    day = recommendation.as_of or today()
    if state.decisions and day < (last := state.decisions[-1]).on:
        raise InputError(
            f"This decision is dated {day_text(day)}, before the last one: “{last.headline}”, made on "
            f"{day_text(last.on)}. Decisions are recorded in the order in which they were made.",
            "as_of",
        )
    review = review_choice(state, recommendation, choice)
    if day == today() or review.refusal:
        return review
    return replace(review, reveals=revealed(_decision_entries(state, recommendation, choice, review, "")))


def _decision_entries(
    state: TrialState, recommendation: Recommendation, choice: Choice, review: Review, reason: str
) -> list[Change]:
    day, dose = recommendation.as_of or today(), None if isinstance(choice, str) else choice
    decided: dict[str, Any] = {
        "action": review.action,
        "dose": dose_json(dose),
        "departs": review.departs,
        "confirmed": list(review.warnings),
        "unit": state.design.unit,
        "on": day.isoformat(),
        "headline": DECISION_WORDS.get(review.action) or headline(review.action, dose, state.design.naming),
    }
    if dose is not None:
        decided["patients"] = cohort_size(state, recommendation, dose)
    advised = advice_entry(state, recommendation)
    changes = [advised, Change(Event.DECIDED, advised.subject, new=decided, reason=reason)]
    changes += additions(state, dose, reason, day)
    return with_deviations(state, changes, "") if day < today() else changes


def checked_day(day: date | None) -> date:
    """The day on which something was decided or done: today, unless an earlier one is given."""
    if day and day > today():
        raise InputError(f"{day_text(day)} is in the future.", "as_of")
    if day and day < _EARLIEST:
        raise InputError(f"The date {day_text(day)} cannot be right.", "as_of")
    return day or today()


def current_recommendation(
    state: TrialState, seen: Recommendation | None, as_of: date | None = None
) -> Recommendation:
    """The recommendation of today or of an earlier day, which must be the one that the user has `seen`."""
    day = checked_day(as_of)
    recommendation = state.data.on(day).recommendation(day)
    if seen and (seen.action, seen.dose) != (recommendation.action, recommendation.dose):
        raise InputError(
            f"The recommendation has just changed to “{recommendation.headline}”. Close this and look at "
            "it again."
        )
    return recommendation


def dated(state: TrialState, on: date | None) -> dict[str, Any]:
    """For an entry of the committee's: its day, and the doses that were then closed for toxicity."""
    advice = current_recommendation(state, None, on)
    toxic = [dose_json(dose) for dose in hazards.toxic(advice.counts)]
    return {"on": checked_day(on).isoformat(), "toxic": toxic}


def decide(
    trial: Trial,
    choice: Choice,
    reason: str = "",
    confirmed: bool = False,
    seen: Recommendation | None = None,
    as_of: date | None = None,
) -> TrialState:
    """Record a decision that was made today, or on the day `as_of`."""
    recommendation = current_recommendation(trial.state, seen, as_of)
    return trial.record(decision_changes(trial.state, recommendation, choice, reason, confirmed))


def review_addition(state: TrialState, amount: float) -> Review:
    return Review("insert", True, tuple(hazards.outside(state.design, state.data.doses, amount)))


def add_dose(trial: Trial, amount: float, reason: str, confirmed: bool = False) -> TrialState:
    """Add a dose of the committee's own, without deciding that it is next."""
    state = trial.state
    check_running(state)
    change = dose_addition(state, amount, clean_reason(reason, "adding a dose"), today())
    review_addition(state, amount).require(reason, confirmed)
    return trial.record([change])


def close_meeting(
    trial: Trial,
    attendees: Sequence[str],
    minutes: str,
    choice: Choice | None = None,
    reason: str = "",
    confirmed: bool = False,
    seen: Recommendation | None = None,
    on: date | None = None,
) -> TrialState:
    """Record a safety meeting, with its decision if it made one."""
    return trial.record(meeting_changes(trial.state, attendees, minutes, choice, reason, confirmed, seen, on))


def meeting_changes(
    state: TrialState,
    attendees: Sequence[str],
    minutes: str,
    choice: Choice | None,
    reason: str,
    confirmed: bool,
    seen: Recommendation | None,
    on: date | None = None,
) -> list[Change]:
    present = [clean_name(name, "An attendee's name", "attendees") for name in attendees if name.strip()]
    if not present:
        raise InputError("Name at least one attendee.", "attendees")
    details = {
        "attendees": present,
        "minutes": clean_text(minutes, "The minutes", "minutes"),
        "decided": choice is not None,
        **dated(state, on),
        "alerts": [alert.to_json() for alert in current_recommendation(state, None, on).alerts],
    }
    decision = (
        []
        if choice is None
        else decision_changes(state, current_recommendation(state, seen, on), choice, reason, confirmed)
    )
    return [*decision, Change(Event.MEETING, f"Meeting {len(state.meetings) + 1}", new=details)]
