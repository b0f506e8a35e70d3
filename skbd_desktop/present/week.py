"""The site's week: the places that are open, and what falls due."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from ..engine import Design
from ..engine.conduct.assessment import Assessment
from ..engine.data.doses import dose_json
from ..engine.findings import Case, Code, Finding
from ..engine.findings.record import FLAGS
from ..engine.wording.words import day_text, plural, upper_first
from ..project.governance.places import Places
from ..project.record.reservations import Reservation
from ..project.record.state import TrialState

_SOON = timedelta(7)
_STATUS = {"screen-failure": "Screen failure", "waiting": "Waiting list"}


def places_text(design: Design, places: Places) -> str:
    """Such as "1 dosed, 1 reserved, 1 free; next from 10 Apr 2026". Before anything is taken, "3 places"."""
    counts = {"dosed": places.dosed, "reserved": len(places.held), "free": places.free}
    text = ", ".join(f"{count} {word}" for word, count in counts.items() if count or word == "free")
    if not (places.dosed or places.held):
        text = plural(places.free, "place")
    if places.waiting:
        text += f", {len(places.waiting)} waiting"
    if places.not_before and places.too_soon:
        text += f"; next from {day_text(places.not_before)}"
    elif design.stagger_days and places.new_dose and places.unfilled > 1:
        text += f"; the second {plural(design.stagger_days, 'day')} after the first"
    return text


def open_text(design: Design, places: Places) -> str:
    """Such as "40 mg open: 1 dosed, 1 reserved, 1 free"."""
    if not places.unfilled:
        return f"No place is open{f': enrolment is {places.now.state}' if places.now.held else ''}."
    what = design.label(places.dose) if places.dose else "The expansion is"
    return f"{what} open: {places_text(design, places)}."


def earliest_meeting(assessment: Assessment, places: Places) -> date | None:
    """When the open cohort's last window could end, by the planned days and the staggering."""
    design, day = assessment.design, places.day
    if design.randomises or design.late_onset or not (design.window_days and places.unfilled):
        return None
    starts = [places.not_before or day, day, *(each.planned or day for each in places.held)]
    if design.stagger_days and places.new_dose and places.unfilled > 1:
        first = day if places.free else min(max(each.planned or day, day) for each in places.held)
        starts.append(first + timedelta(design.stagger_days))
    return max(starts) + timedelta(design.window_days)


def due(assessment: Assessment, places: Places) -> Iterator[Finding]:
    """An outcome that is overdue is an alert, and the end of a wait is among the advice's notes."""
    ending = sorted(
        (each.end, each.patient)
        for each in assessment.follow_up
        if each.state == "pending" and each.end and places.day <= each.end <= places.day + _SOON
    )
    if ending:
        yield Finding.of(
            Code.WINDOWS_END, cases=(Case(name) for _, name in ending), days=[day for day, _ in ending]
        )
    if (places.dosed or places.held) and (day := earliest_meeting(assessment, places)):
        yield Finding.of(Code.CAN_MEET, day=day)


def status_text(places: Places, reservation: Reservation) -> str:
    flag = places.flag(reservation) if reservation.status == "reserved" else ""
    status = _STATUS.get(reservation.status, upper_first(reservation.status))
    return f"{status}, but {FLAGS[flag]}" if flag else status


def listed_reservations(state: TrialState, places: Places) -> list[Reservation]:
    """Those that hold a place, then the waiting list, then the ended ones, the latest first."""
    return [
        *places.reserved,
        *places.waiting,
        *(each for each in reversed(state.part.reservations) if each.ended),
    ]


def reservation_json(places: Places, reservation: Reservation) -> dict[str, Any]:
    flag = places.flag(reservation) if reservation.status == "reserved" else ""
    return {
        "patient": reservation.patient,
        "site": reservation.site,
        "status": reservation.status,
        "planned": reservation.planned and reservation.planned.isoformat(),
        "dose": dose_json(reservation.dose),
        "flag": flag or None,
    }
