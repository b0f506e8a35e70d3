"""Places that sites hold for patients in screening, and the waiting list for them."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from ...engine.data.doses import Dose
from .audit import Entry, Event
from .clock import Moment, day_of
from .committee import optional_dose

Status = Literal["reserved", "waiting", "dosed", "released", "screen-failure"]


@dataclass(frozen=True)
class Reservation:
    """`entry` is its latest, `since` the one from which it held a place, and `ended` its end."""

    entry: Entry
    since: Entry | None
    ended: Entry | None = None

    @property
    def patient(self) -> str:
        return self.entry.subject

    @property
    def site(self) -> str:
        return str(self.entry.new.get("site", ""))

    @property
    def planned(self) -> date | None:
        """The day that is planned for the first dose."""
        return date.fromisoformat(day) if (day := self.entry.new.get("planned_date")) else None

    @property
    def dose(self) -> Dose | None:
        """The dose that was open when the place was reserved."""
        return optional_dose(self.entry.new.get("dose"))

    @property
    def status(self) -> Status:
        if self.ended is None:
            return "reserved" if self.since else "waiting"
        if self.ended.event == Event.ENROLLED:
            return "dosed"
        return "screen-failure" if self.ended.new["screen_failure"] else "released"

    def held_at(self, moment: Moment) -> bool:
        """Whether it held a place at a first dose. One that is taken up holds it until that is entered."""
        if self.since is None or not Moment.of(self.since, day_of(self.since)).before(moment):
            return False
        if self.ended and self.ended.event == Event.RELEASED:
            return not Moment.of(self.ended, day_of(self.ended)).before(moment)
        return self.since.seq < moment.seq and not (self.ended and self.ended.seq <= moment.seq)


def live(reservations: tuple[Reservation, ...], patient_id: str) -> Reservation | None:
    """A patient's place, or their place on the waiting list."""
    wanted = patient_id.strip().casefold()
    return next((each for each in reservations if not each.ended and each.patient.casefold() == wanted), None)


def after_entry(reservations: tuple[Reservation, ...], entry: Entry) -> tuple[Reservation, ...]:
    """With one more reservation, release or enrolment. They stay in the order in which places were given."""
    old = live(reservations, entry.subject)
    rest = tuple(each for each in reservations if each is not old)
    if entry.event == Event.RESERVED and not (old and (old.since or entry.new["waiting"])):
        return (*rest, Reservation(entry, None if entry.new["waiting"] else entry))
    if old is None:
        # A screen failure may never have had a place.
        return (*rest, Reservation(entry, None, entry)) if entry.event == Event.RELEASED else reservations
    new = replace(old, entry=entry) if entry.event == Event.RESERVED else replace(old, ended=entry)
    return tuple(new if each is old else each for each in reservations)


def after_renaming(
    reservations: tuple[Reservation, ...], name: str, enrolled: Entry
) -> tuple[Reservation, ...]:
    """A patient whose mistyped identifier is corrected to one with a place had taken up that place."""
    old = live(reservations, name)
    return tuple(replace(each, ended=enrolled) if each is old else each for each in reservations)
