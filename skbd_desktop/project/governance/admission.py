"""What it takes to enrol patients at some dose, in some number, on some day."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date

from ...engine import Recommendation
from ...engine.conduct.recommendation import places_left
from ...engine.data.doses import Dose, at_least
from ...engine.findings import Code, Finding, keys_of
from ...engine.rules.backfill import Backfill
from ..record.committee import Ruling
from ..record.state import TrialState
from ..record.text import today
from .deviations import breach_of
from .enrolment import Enrolment, closure_of, decision_on
from .placing import Placement, enrolment_on, is_backfill, short_cohort, supports
from .review import (
    Review,
    check_dose,
    closed_warning,
    cohort_size,
    exclusion,
    review_choice,
    skip_warning,
)
from .seen import GRAVE, unconfirmed, unseen_alerts


@dataclass(frozen=True)
class Dosing:
    """The `days` of some first doses, in order, with the state of enrolment and the advice that judge them.

    They are `late` if the committee has decided again since.
    """

    days: tuple[date, ...]
    now: Enrolment
    advice: Recommendation
    late: bool


def dosing_of(state: TrialState, advice: Recommendation, starts: Iterable[date | None] = ()) -> Dosing:
    """A patient with no date is taken for dosed on the advice's day."""
    undated = advice.as_of or today()
    days = sorted({min(start or undated, today()) for start in starts} or {undated})
    late = decision_on(state, days[0]) != decision_on(state, today())
    if late and days[0] != advice.as_of:
        advice = state.data.on(days[0]).recommendation(days[0])
    return Dosing(tuple(days), enrolment_on(state, days[0]), advice, late)


def review_placement(state: TrialState, dosing: Dosing, placement: Placement, patients: int = 1) -> Review:
    """What enrolling so many evaluable patients there would take."""
    now, advice, dose = dosing.now, dosing.advice, placement.dose
    backfill = is_backfill(state, placement)
    check_dose(state, dose, may_add=placement.leads)
    if backfill:
        review = _review_backfill(state, advice, placement)
    elif now.decision and now.dose == dose:
        closed = closed_warning(state, advice, dose)
        review = Review("decided", False, tuple(unconfirmed(state, now.decision, closed)))
    elif placement.leads:
        review = review_choice(state, advice, dose)
    else:
        review = _review_joining(state, advice, placement)
    warnings = list(review.warnings)
    if now.lapsed and now.overtaken and review.departs and not backfill and dose == now.ceiling:
        told = keys_of(now.overtaken.causes)
        warnings = [now.overtaken, *(warning for warning in warnings if not warning.key <= told)]
    breach = breach_of(now, _closure(state, dose, dosing.days[0]), dose, backfill, patients)
    crowding = list(_crowding(state, dosing, placement, patients, counted=breach is not None))
    return replace(
        review,
        departs=review.departs or bool(breach) or (bool(crowding) and review.action != "decided"),
        warnings=(*warnings, *_news(state, dosing, dose), *crowding),
        deviation=breach.foreseen(state.design.naming, patients) if breach else None,
        refusal=_refusal(state, dosing, placement, patients, breach is not None),
        breach=breach,
    )


def _closure(state: TrialState, dose: Dose, day: date) -> Ruling | None:
    return closure_of(dose, (ruling for ruling in state.part.rulings if ruling.on <= day))


def _refusal(
    state: TrialState, dosing: Dosing, placement: Placement, patients: int, deviates: bool
) -> Finding | None:
    now, dose = dosing.now, placement.dose
    if excluded := exclusion(state, dose):
        return excluded
    if len({(decision_on(state, day), _closure(state, dose, day)) for day in dosing.days}) > 1:
        return Finding.of(Code.DECIDED_BETWEEN)
    if (
        deviates
        or not state.study.decisions_required
        or now.state != "undecided"
        or is_backfill(state, placement)
    ):
        return None
    short = None if now.lapsed else short_cohort(state)
    if short and short.placement.cohort == placement.cohort and patients <= short.places:
        return None
    return Finding.of(Code.DECISION_REQUIRED)


def _news(state: TrialState, dosing: Dosing, dose: Dose) -> Iterator[Finding]:
    """What the committee has not seen, and what it has said since a first dose that is entered late."""
    now = dosing.now
    for alert in unseen_alerts(state, dosing.advice, now.decision):
        if alert.code in GRAVE:
            yield Finding.of(Code.UNSEEN_ALERT, causes=[alert])
    if dosing.late and (last := decision_on(state, today())):
        above = last.dose is not None and now.dose != dose and not at_least(last.dose, dose)
        if last.dose is None or above:
            yield Finding.of(Code.DECIDED_SINCE, state.design.naming, act=last.act, dosed=dosing.days[0])


def _crowding(
    state: TrialState, dosing: Dosing, placement: Placement, patients: int, counted: bool
) -> Iterator[Finding]:
    """What follows from more patients than there are places. A deviation has `counted` them already."""
    design, advice, dose = state.design, dosing.advice, placement.dose
    backfill = is_backfill(state, placement)
    there = sum(record.dose == dose and record.patient.evaluable for record in state.data.patients.values())
    total = there + patients
    if backfill and design.backfills:
        if total > (cap := design.section(Backfill).cap):
            yield Finding.of(Code.PAST_BACKFILL_CAP, design.naming, dose, total=total, cap=cap)
        return
    if (over := patients - (room := places_left(design, advice))) > 0:
        yield Finding.of(Code.PAST_MAXIMUM, total=design.max_patients + over, most=design.max_patients)
    titrating = not backfill and state.data.assess(advice.as_of or today()).titrating
    places = _places(state, dosing, placement, max(0, 1 - there) if titrating else design.cohort_size)
    if patients <= places:
        return
    if not counted and places < room:
        yield Finding.of(Code.PAST_PLACES, design.naming, dose, total=total, places=places)
    if titrating and total > 1:
        yield Finding.of(Code.ENDS_TITRATION)


def _places(state: TrialState, dosing: Dosing, placement: Placement, otherwise: int) -> int:
    """How many the decision or the advice has room for there. Of a dose that neither names, `otherwise`."""
    now, advice, dose = dosing.now, dosing.advice, placement.dose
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
        warnings.append(Finding.of(Code.ABOVE_ADVICE, state.design.naming, dose, advised=advice.dose))
    return Review("add", True, (*warnings, *skipping))


def _review_backfill(state: TrialState, advice: Recommendation, placement: Placement) -> Review:
    design, dose = state.design, placement.dose
    warnings = closed_warning(state, advice, dose) + skip_warning(state, advice, dose)
    if not warnings and dose in advice.backfill_open:
        return Review("add", False)
    known = any(count.dose == dose and count.n for count in advice.counts)
    if not (warnings or known) and placement.cohort is None:
        warnings.append(Finding.of(Code.BACKFILL_UNTRIED, design.naming, dose))
    if not warnings and design.backfills:
        warnings.append(Finding.of(Code.BACKFILL_NOT_OPEN, design.naming, dose))
    limit = advice.dose or advice.current
    if not warnings and limit is not None and not at_least(limit, dose):
        warnings.append(Finding.of(Code.BACKFILL_TOO_HIGH, design.naming, dose, limit=limit))
    return Review("add", bool(warnings) or advice.action == "stop", tuple(warnings))
