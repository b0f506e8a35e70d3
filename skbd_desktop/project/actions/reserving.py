"""Reserving a place for a patient in screening, the waiting list, and giving a place back."""

from dataclasses import replace
from datetime import date

from ...engine import InputError
from ...engine.data.course import NO_COURSE
from ...engine.data.doses import dose_json
from ...engine.wording.words import day_text
from ..governance.admission import dosing_of, review_placement
from ..governance.allocation import draws_doses
from ..governance.identifiers import queried_names
from ..governance.places import no_free_place, places
from ..governance.placing import offer
from ..governance.randomising import review_expansion
from ..governance.review import Review
from ..record.audit import Change, Event
from ..record.clock import day_of
from ..record.findings import kept
from ..record.reservations import Reservation, live
from ..record.safety import clean_line
from ..record.state import TrialState
from ..record.text import clean_name, clean_reason, today
from ..trial import Trial
from .decisions import check_running, checked_day
from .patients import removal_changes


def review_reservation(state: TrialState, patient_id: str, waiting: bool = False) -> Review:
    """What a place takes: whatever a first dose would, but that it is never had by a deviation."""
    queries = tuple(queried_names(state, [patient_id]))
    if waiting:
        return Review("add", False, reveals=queries)
    advice = state.data.recommendation(today())
    open_now, usual = places(state, advice), offer(state, advice).placement
    if refusal := no_free_place(state, advice, open_now):
        return Review("add", False, refusal=refusal)
    dosing = dosing_of(state, advice, names=[patient_id])
    if state.design.randomises:
        review = review_expansion(state, dosing, None if draws_doses(state.design) else usual.dose)
    else:
        review = review_placement(state, dosing, usual)
    return Review("add", False, review.warnings, refusal=review.refusal, reveals=queries)


def _checked_plan(planned: date | None, earliest: date | None) -> str | None:
    if planned and planned < today():
        raise InputError(f"The planned first dose, {day_text(planned)}, is in the past.", "planned")
    if planned and earliest and planned < earliest:
        raise InputError(f"Dosing is staggered, so nobody starts before {day_text(earliest)}.", "planned")
    return planned.isoformat() if planned else None


def _check_new(state: TrialState, name: str, waiting: bool) -> Reservation | None:
    """Gives their place on the waiting list, if they are about to leave it for a real one."""
    if part := state.study.part_of(name):
        where = f" in {part.title}" if state.study.divided else ""
        raise InputError(f"Patient {name} is enrolled{where} already.", "patient")
    for each in state.parts:
        if (old := live(each.part.reservations, name)) and (old.since or waiting or each is not state):
            has = "has a place" if old.since else "is on the waiting list"
            where = f" in {each.part.title}" if state.study.divided else ""
            raise InputError(f"Patient {old.patient}, of {old.site}, {has}{where} already.", "patient")
    return live(state.part.reservations, name)


def reserve(
    trial: Trial,
    patient_id: str,
    site: str = "",
    planned: date | None = None,
    waiting: bool = False,
    reason: str = "",
    confirmed: bool = False,
    on: date | None = None,
) -> TrialState:
    """Hold a place, or join the `waiting` list. One who was waiting keeps their site by default."""
    state, name = trial.state, clean_name(patient_id, "The patient's identifier", "patient")
    check_running(state)
    old = _check_new(state, name, waiting)
    site = clean_line(site or (old.site if old else ""), "The site", "site", required=True)
    review = review_reservation(state, name, waiting)
    reason = review.require(reason, confirmed)
    open_now = places(state, state.data.recommendation(today()))
    values = {
        "site": site,
        "planned_date": _checked_plan(planned, None if waiting else open_now.not_before),
        "waiting": waiting,
        "dose": None if waiting else dose_json(open_now.dose),
        "on": checked_day(on).isoformat(),
        **(kept("confirmed", review.warnings) if review.warnings else {}),
    }
    return trial.record([Change(Event.RESERVED, old.patient if old else name, new=values, reason=reason)])


def replan(trial: Trial, patient_id: str, planned: date | None) -> TrialState:
    """Give a reservation another planned day. The site has then been told of the dose that is open."""
    state = trial.state
    old, open_now = _reservation(state, patient_id), places(state, state.data.recommendation(today()))
    values = {key: old.entry.new[key] for key in ("site", "waiting", "dose")} | {"on": today().isoformat()}
    values["planned_date"] = _checked_plan(planned, open_now.not_before if old.since else None)
    if old in open_now.held:
        values["dose"] = dose_json(open_now.dose)
    return trial.record(
        [Change(Event.RESERVED, old.patient, {"planned_date": old.entry.new["planned_date"]}, values)]
    )


def _reservation(state: TrialState, patient_id: str) -> Reservation:
    if found := live(state.part.reservations, patient_id):
        return found
    known = (
        "has been enrolled" if state.data.find(patient_id) else "has no place, and is not on the waiting list"
    )
    raise InputError(f"Patient {patient_id} {known}.", "patient")


def release(
    trial: Trial, patient_id: str, screen_failure: bool = False, reason: str = "", on: date | None = None
) -> TrialState:
    """Give a place back. A screen failure who was enrolled in error is taken out of the treated."""
    state, changes = trial.state, []
    if screen_failure and (record := state.data.find(patient_id)):
        name = record.patient.id
        patient = state.data.safety.attach(record.patient)
        site, known = patient.course.site, replace(patient.course, site="", replaces="")
        if patient.dlt is not None or patient.response is not None or patient.events or known != NO_COURSE:
            raise InputError(
                f"Patient {name} has an outcome, an event or a course on record, so they were treated.",
                "patient",
            )
        changes = removal_changes(state, record, reason)
    else:
        old = _reservation(state, patient_id)
        name, site = old.patient, old.site
        if on and on < (since := day_of(old.since or old.entry)):
            raise InputError(
                f"Their place dates from {day_text(since)}, so it was not given back sooner.", "as_of"
            )
    values = {"screen_failure": screen_failure, "site": site, "on": checked_day(on).isoformat()}
    return trial.record([*changes, Change(Event.RELEASED, name, new=values, reason=clean_reason(reason))])
