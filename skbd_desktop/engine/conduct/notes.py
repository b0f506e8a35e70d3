"""Notes: what a committee should know beside the reason, and when a wait could end."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from math import ceil

from ..data.history import History
from ..data.results import FollowUp
from ..designs.base import Design
from ..findings import Case, Code, Finding
from ..maths.arrays import TOLERANCE
from .follow_up import Roster, doubtful_dates
from .next_move import Advice

_MOST_DOUBTS = 3


def wait_until(
    design: Design,
    history: History,
    follow_up: tuple[FollowUp, ...],
    as_of: date | None,
    rising: bool,
    titrating: bool,
) -> date | None:
    """The earliest date on which a wait could end if no DLT occurs. `rising`: the data point upward."""
    # In titration the patient is awaited, with or without late onset.
    current, late = history.current_index or 0, None if titrating else design.late_onset
    if late:
        here = [entry for entry in follow_up if entry.dose == history.cohorts[current].dose]
        wanted = max(
            min(design.fewest_known * rising, len(here)), ceil(late.min_known_share * len(here) - TOLERANCE)
        )
    else:
        waiting = [entry for entry in follow_up if entry.state == "pending"]
        here = [entry for entry in waiting if entry.cohort == current + 1]
        here = here or [entry for entry in waiting if entry.dose == history.cohorts[current].dose]
        wanted = len(here)
    pending = [entry for entry in here if entry.state == "pending"]
    needed, ends = wanted - (len(here) - len(pending)), sorted(entry.end for entry in pending if entry.end)
    if needed > len(ends):
        return None
    days = ends[: max(needed, 0)]
    if late and rising and late.min_follow_up:
        days += [entry.start + timedelta(late.follow_up_days) for entry in pending if entry.start]
    return max(*days, as_of or date.min) if days else None


def notes(
    design: Design, history: History, advice: Advice, roster: Roster, follow_up: Sequence[FollowUp]
) -> Iterator[Finding]:
    if advice.choices and advice.dose is not None:
        yield Finding.of(Code.EQUAL_DOSES, design.naming, doses=advice.choices)
    if design.late_onset:
        yield from doubtful_dates(history)[:_MOST_DOUBTS]
    elif late := roster.cases(entry.late_dlt for entry in follow_up):
        yield Finding.of(Code.LATE_DLT_COUNTED, cases=late)
    undated = [p for _, _, p in roster.entries if p.dlt is False and not (p.start_date or p.followed)]
    if design.window_days and undated:
        yield Finding.of(Code.WINDOW_ASSUMED, cases=map(Case.of, undated))
    current = history.current_index
    if current is None or advice.stop or design.late_onset or design.randomises:
        return
    if waiting := roster.cases(
        entry.state == "pending" and entry.cohort != current + 1 for entry in follow_up
    ):
        yield Finding.of(Code.OTHERS_PENDING, cases=waiting)
