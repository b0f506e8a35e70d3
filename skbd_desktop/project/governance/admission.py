"""What it takes to enrol patients at some dose, in some number, on some day."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date

from ...engine import Recommendation
from ...engine.conduct.recommendation import places_left
from ...engine.conduct.replay import on_date, replay
from ...engine.data.doses import Dose, at_least
from ...engine.rules.backfill import Backfill
from ...engine.wording.words import day_text, plural
from ..actions.decisions import (
    Review,
    check_dose,
    closed_warning,
    cohort_size,
    exclusion,
    review_choice,
    skip_warning,
)
from ..record.committee import Ruling
from ..record.state import TrialState
from ..record.text import today
from .deviations import breach_of
from .enrolment import GRAVE, Enrolment, closure_of, decision_on, unseen_alerts
from .placing import Placement, enrolment_on, is_backfill, short_cohort, supports

_APART = "The committee made a decision between these first doses. Enrol the earlier patients first."
_REQUIRED = "This trial requires the committee's decision before each cohort. Record it first."


@dataclass(frozen=True)
class Occasion:
    """The `days` of some first doses, in order, with the state of enrolment and the advice that judge them.

    They are `late` if the committee has decided again since.
    """

    days: tuple[date, ...]
    now: Enrolment
    advice: Recommendation
    late: bool


def occasion_of(state: TrialState, advice: Recommendation, starts: Iterable[date | None] = ()) -> Occasion:
    """A patient with no date is taken for dosed on the advice's day."""
    undated = advice.as_of or today()
    days = sorted({min(start or undated, today()) for start in starts} or {undated})
    late = decision_on(state, days[0]) != decision_on(state, today())
    if late and days[0] != advice.as_of:
        advice = state.data.on(days[0]).recommendation(days[0])
    return Occasion(tuple(days), enrolment_on(state, days[0]), advice, late)


def review_placement(
    state: TrialState, occasion: Occasion, placement: Placement, patients: int = 1
) -> Review:
    """What enrolling so many evaluable patients there would take."""
    now, advice, dose = occasion.now, occasion.advice, placement.dose
    backfill = is_backfill(state, placement)
    check_dose(state, dose, may_add=placement.leads)
    if backfill:
        review = _review_backfill(state, advice, placement)
    elif now.decision and now.dose == dose:
        closed = closed_warning(state, advice, dose)
        review = Review(
            "decided", False, tuple(text for text in closed if text not in now.decision.confirmed)
        )
    elif placement.leads:
        review = review_choice(state, advice, dose)
    else:
        review = _review_joining(state, advice, placement)
    warnings = list(review.warnings)
    if now.lapsed and review.departs and not backfill and dose == now.ceiling:
        warnings = [now.overtaken, *(text for text in warnings if text not in now.overtaken)]
    breach = breach_of(now, _closure(state, dose, occasion.days[0]), dose, backfill, patients)
    crowding = list(_crowding(state, occasion, placement, patients, counted=breach is not None))
    review = replace(
        review,
        departs=review.departs or bool(breach) or (bool(crowding) and review.action != "decided"),
        warnings=(*warnings, *_news(state, occasion, dose), *crowding),
        breach=breach,
    )
    if breach:
        extra = f"{patients - (breach.places or 0)} of these would be"
        review = replace(review, deviation=f"{'This is' if breach.places is None else extra} {breach.text}.")
    return replace(review, refusal=_refusal(state, occasion, placement, patients, breach is not None))


def _closure(state: TrialState, dose: Dose, day: date) -> Ruling | None:
    return closure_of(dose, (ruling for ruling in state.rulings if ruling.on <= day))


def _refusal(
    state: TrialState, occasion: Occasion, placement: Placement, patients: int, deviates: bool
) -> str:
    now, dose = occasion.now, placement.dose
    if excluded := exclusion(state, dose):
        return excluded
    if len({(decision_on(state, day), _closure(state, dose, day)) for day in occasion.days}) > 1:
        return _APART
    if deviates or not state.decisions_required or now.state != "undecided" or is_backfill(state, placement):
        return ""
    short = None if now.lapsed else short_cohort(state)
    return (
        "" if short and short.placement.cohort == placement.cohort and patients <= short.places else _REQUIRED
    )


def _news(state: TrialState, occasion: Occasion, dose: Dose) -> Iterator[str]:
    """What the committee has not seen, and what it has said since a first dose that is entered late."""
    now = occasion.now
    for alert in unseen_alerts(state, occasion.advice, now.decision):
        if alert.code in GRAVE:
            yield f"The committee has not yet seen this: {alert.text}"
    if occasion.late and (last := decision_on(state, today())):
        above = last.dose is not None and now.dose != dose and not at_least(last.dose, dose)
        if last.dose is None or above:
            yield (
                f"The committee has since decided “{last.headline}”, on {day_text(last.on)}. Go on only if "
                f"the first dose really was on {day_text(occasion.days[0])}."
            )


def _crowding(
    state: TrialState, occasion: Occasion, placement: Placement, patients: int, counted: bool
) -> Iterator[str]:
    """What follows from more patients than there are places. A deviation has `counted` them already."""
    design, advice, dose = state.design, occasion.advice, placement.dose
    backfill, name = is_backfill(state, placement), design.label(dose)
    there = sum(record.dose == dose and record.patient.evaluable for record in state.data.patients.values())
    total = f"That makes {plural(there + patients, 'evaluable patient')} at {name}"
    if backfill and design.backfills:
        if there + patients > (cap := design.section(Backfill).cap):
            yield f"{total}, past the backfill cap of {cap}."
        return
    if (over := patients - (room := places_left(design, advice))) > 0:
        full = design.max_patients
        yield f"That makes {full + over} evaluable patients, past the maximum of {full}."
    titrating = not backfill and _titrating(state, advice)
    places = _places(state, occasion, placement, max(0, 1 - there) if titrating else design.cohort_size)
    if patients <= places:
        return
    if not counted and places < room:
        offered = f"only {plural(places, 'place')}" if places else "no place"
        yield f"The advice has {offered} there. {total}, with no review of the data between them."
    if titrating and there + patients > 1:
        yield "It ends accelerated titration for good."


def _titrating(state: TrialState, advice: Recommendation) -> bool:
    design, day = state.design, advice.as_of or today()
    return design.titrates and bool(replay(design, on_date(design, state.history, day), day).titrating[0])


def _places(state: TrialState, occasion: Occasion, placement: Placement, otherwise: int) -> int:
    """How many the decision or the advice has room for there. Of a dose that neither names, `otherwise`."""
    now, advice, dose = occasion.now, occasion.advice, placement.dose
    if is_backfill(state, placement):
        return otherwise
    if now.dose == dose:
        return now.places
    short = short_cohort(state)
    unfilled = short.places if short and short.placement.dose == dose else 0
    if dose in advice.allowed:
        return max(unfilled, cohort_size(state, advice, dose))
    return unfilled or (0 if advice.dose is None else otherwise)


def _review_joining(state: TrialState, advice: Recommendation, placement: Placement) -> Review:
    """A cohort may be filled while its outcomes are awaited. Once full, one more is a choice of dose."""
    dose, short = placement.dose, short_cohort(state)
    warnings, skipping = closed_warning(state, advice, dose), skip_warning(state, advice, dose)
    filling = short is not None and short.placement.cohort == placement.cohort
    if not warnings and supports(advice, dose) and (filling or advice.dose is not None):
        return Review("add", False, tuple(skipping))
    if not warnings and advice.dose is not None:
        warnings.append(f"{state.design.label(dose)} is above the advised {state.design.label(advice.dose)}.")
    return Review("add", True, (*warnings, *skipping))


def _review_backfill(state: TrialState, advice: Recommendation, placement: Placement) -> Review:
    design, dose = state.design, placement.dose
    warnings = closed_warning(state, advice, dose) + skip_warning(state, advice, dose)
    if not warnings and design.backfills and dose in advice.backfill_open:
        return Review("add", False)
    known = any(count.dose == dose and count.n for count in advice.counts)
    if not (warnings or known) and placement.cohort is None:
        warnings.append(f"No outcome is known at {design.label(dose)}, so it is not a dose to backfill.")
    if not warnings and design.backfills:
        warnings.append(f"{design.label(dose)} is not open for backfill.")
    limit = advice.dose or advice.current
    if not warnings and limit is not None and not at_least(limit, dose):
        warnings.append(
            f"{design.label(dose)} is above {design.label(limit)}, so it is not a dose to backfill."
        )
    return Review("add", bool(warnings) or advice.action == "stop", tuple(warnings))
