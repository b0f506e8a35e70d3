"""The places that are open now: who has been dosed, for whom one is reserved, and when the next may start."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import takewhile

from ...engine import Recommendation
from ...engine.conduct.recommendation import places_left
from ...engine.data.doses import Dose
from ...engine.findings import Case, Code, Finding
from ..record.clock import day_of
from ..record.reservations import Reservation, live
from ..record.state import TrialState
from ..record.text import today
from .enrolment import Enrolment, enrolment_met
from .ledger import ledger
from .placing import offer


@dataclass(frozen=True)
class Places:
    """`unfilled` are those that nobody has been dosed in. `dose` is None in an expansion.

    `reserved` are in the order in which they were given, and may be more than there now are places for.
    """

    now: Enrolment
    dose: Dose | None
    dosed: int
    unfilled: int
    reserved: tuple[Reservation, ...]
    waiting: tuple[Reservation, ...]
    not_before: date | None
    day: date
    new_dose: bool
    """Whether nobody has had the dose."""
    stagger: int = 0
    elsewhere: tuple[Reservation, ...] = ()
    """Those whose patients have since been enrolled in another part."""

    @property
    def held(self) -> tuple[Reservation, ...]:
        return self.reserved[: self.unfilled]

    @property
    def free(self) -> int:
        return self.unfilled - len(self.held)

    @property
    def too_soon(self) -> bool:
        """Whether staggering lets nobody start today."""
        return self.not_before is not None and self.not_before > self.day

    def flag(self, reservation: Reservation) -> str:
        """What is wrong with a reserved place, as a key of the findings' `FLAGS`; or nothing."""
        if self.now.held or self.now.lapsed:
            return self.now.state if self.now.held else "lapsed"
        if reservation in self.elsewhere:
            return "elsewhere"
        if reservation not in self.held:
            return "unplaced"
        if reservation.dose != self.dose:
            return "other-dose"
        if not (planned := reservation.planned):
            return ""
        if planned < self.day:
            return "overdue"
        earliest, first = self.not_before, min(self.held, key=lambda each: each.planned or date.max)
        if self.new_dose and self.stagger and first.planned and first is not reservation:
            earliest = first.planned + timedelta(self.stagger)
        return "too-soon" if planned < (earliest or planned) else ""

    def doubts(self) -> Iterator[Finding]:
        flags = [(self.flag(each), Case(each.patient)) for each in self.reserved]
        for why in dict.fromkeys(flag for flag, _ in flags if flag):
            yield Finding.of(
                Code.PLACES_IN_DOUBT, cases=(case for flag, case in flags if flag == why), why=why
            )

    def passed_over(self, names: Collection[str], patients: int) -> list[Finding]:
        """The warning, if so many patients, some with these names, would have the places of others."""
        ours = {name.strip().casefold() for name in names}
        others = [Case(each.patient) for each in self.held if each.patient.casefold() not in ours]
        if patients + len(others) > self.unfilled:
            return [Finding.of(Code.TAKES_RESERVED, cases=others)] if others else []
        newcomers = patients - (len(self.held) - len(others))
        ahead = list(takewhile(lambda each: each.patient.casefold() not in ours, self.waiting))
        if newcomers > 0 and ahead and len(ahead) + newcomers > self.free:
            return [Finding.of(Code.PASSES_WAITING, cases=(Case(each.patient) for each in ahead))]
        return []


def places(state: TrialState, advice: Recommendation, now: Enrolment | None = None) -> Places:
    """On the advice's day. With no decision they are the advice's, unless a decision is required."""
    day, design = advice.as_of or today(), state.design
    now, usual = now or enrolment_met(state, day), offer(state, advice)
    dose = None if design.randomises else usual.placement.dose
    undecided = now.state == "undecided" and (
        now.lapsed or (state.study.decisions_required and usual.placement.leads)
    )
    unfilled = 0 if now.held or undecided or usual.placement.backfill else usual.places
    if design.randomises:
        records = list(state.data.patients.values())
    elif now.decision:
        records = ledger(state).taken(now.decision)
    else:
        records = list(state.data.cohorts.get(usual.placement.cohort or 0, ()))
    earliest = None if dose is None else ledger(state).not_before(dose, day)
    had = sum(record.dose == dose for record in state.data.patients.values())
    if earliest and earliest <= day and had > 1:
        earliest = None
    going = [each for each in state.part.reservations if not each.ended] if day >= today() else []
    return Places(
        now,
        dose,
        sum(record.patient.evaluable for record in records),
        unfilled,
        tuple(each for each in going if each.since),
        tuple(each for each in going if not each.since),
        earliest,
        day,
        dose is not None and not had,
        design.stagger_days or 0,
        tuple(each for each in going if state.study.part_of(each.patient)),
    )


def no_free_place(state: TrialState, advice: Recommendation, open_now: Places) -> Finding | None:
    """Why no place can be reserved, if none can."""
    now, holders = open_now.now, [Case(each.patient) for each in open_now.held]
    why: str
    if now.held or now.lapsed:
        why = now.state if now.held else "lapsed"
    elif places_left(state.design, advice) <= len(holders):
        why = "maximum"
    elif open_now.free:
        return None
    elif holders:
        why = "reserved"
    else:
        why = "undecided" if advice.action != "wait" and state.study.decisions_required else "full"
    return Finding.of(Code.NO_FREE_PLACE, cases=holders, why=why)


def outstanding(state: TrialState) -> list[Finding]:
    """For a part that enrols no more."""
    names = [Case(each.patient) for each in state.part.reservations if not each.ended]
    return [Finding.of(Code.PLACES_OUTSTANDING, cases=names)] if names else []


def reserved_otherwise(state: TrialState, names: Iterable[str], dose: Dose) -> list[Finding]:
    """The sites of these patients expect another dose."""
    own = filter(None, (live(state.part.reservations, name) for name in names))
    return [
        Finding.of(Code.RESERVED_AT, state.design.naming, each.dose, cases=[Case(each.patient)])
        for each in own
        if each.dose not in (None, dose)
    ]


def unchecked_stagger(state: TrialState, dose: Dose, day: date) -> list[Finding]:
    """The first patient at a dose has no date, and was entered too lately for the wait to be surely over."""
    days, first = state.design.stagger_days, ledger(state).first_at(dose)
    if not (days and first and first.enrolled) or first.patient.start_date:
        return []
    found = Finding.of(Code.STAGGER_UNKNOWN, state.design.naming, dose, cases=[Case.of(first.patient)])
    return [found] if day < day_of(first.enrolled) + timedelta(days) else []
