"""The places that are open now: who has been dosed, for whom one is reserved, and when the next may start."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from ...engine import Recommendation
from ...engine.conduct.recommendation import places_left
from ...engine.data.doses import Dose
from ...engine.findings import Case, Code, Finding
from ..record.reservations import Reservation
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
        if reservation not in self.held:
            return "unplaced"
        if reservation.dose != self.dose:
            return "other-dose"
        if not (planned := reservation.planned):
            return ""
        if planned < self.day:
            return "overdue"
        return "too-soon" if planned < (self.not_before or planned) else ""

    def doubts(self) -> Iterator[Finding]:
        flags = [(self.flag(each), Case(each.patient)) for each in self.reserved]
        for why in dict.fromkeys(flag for flag, _ in flags if flag):
            yield Finding.of(
                Code.PLACES_IN_DOUBT, cases=(case for flag, case in flags if flag == why), why=why
            )

    def taken_from(self, names: Collection[str], patients: int) -> list[Finding]:
        """The warning, if so many patients, some with these names, would have the places of others."""
        ours = {name.strip().casefold() for name in names}
        others = [Case(each.patient) for each in self.held if each.patient.casefold() not in ours]
        return (
            [Finding.of(Code.TAKES_RESERVED, cases=others)]
            if others and patients + len(others) > self.unfilled
            else []
        )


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
    live = [each for each in state.part.reservations if not each.ended] if day >= today() else []
    return Places(
        now,
        dose,
        sum(record.patient.evaluable for record in records),
        unfilled,
        tuple(each for each in live if each.since),
        tuple(each for each in live if not each.since),
        earliest,
        day,
        dose is not None and not had,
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


def _groups(identifier: str) -> list[str]:
    return [run.lstrip("0") or "0" for run in re.findall(r"\d+|[^\W\d_]+", identifier.casefold())]


def _alike(one: str, other: str) -> bool:
    """They differ only in separators and leading zeros. 1-11 and 11-1 differ in more."""
    bare = [re.sub(r"[\W_]", "", each).casefold() for each in (one, other)]
    unseparated = any(len(short) == len(whole) for short, whole in zip(bare, (one, other), strict=True))
    return bool(bare[0]) and (
        _groups(one) == _groups(other) or (unseparated and bare[0].lstrip("0") == bare[1].lstrip("0"))
    )


def nearly_same(state: TrialState, names: Sequence[str]) -> list[Finding]:
    """A query for each new identifier that nearly equals one in the study, as 01002 does 01-002."""
    known = [name for part in state.study.parts for name in part.data.patients]
    known += [each.patient for part in state.study.parts for each in part.reservations if not each.ended]
    found = []
    for name in filter(None, map(str.strip, names)):
        if name.casefold() not in map(str.casefold, known):
            alike = [other for other in known if _alike(name, other)][:1]
            found += [Finding.of(Code.NEARLY_SAME, cases=[Case(name)], other=other) for other in alike]
            known.append(name)
    return found
