"""Advice in plain words: the data first, then what they mean, then what to do."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from math import ceil

import numpy as np

from ..data.batch import Moves, Stop
from ..data.doses import Dose
from ..data.history import History
from ..data.results import DoseCount, FollowUp, Proposal, headline
from ..designs.base import Design
from ..maths.arrays import TOLERANCE
from ..maths.keys import DEESCALATE, ESCALATE
from ..policies.backfill import Backfiller
from ..policies.stopping import EarlyStop
from ..wording.words import day_text, listed, lower_first, named_patients, plural
from .follow_up import doubtful_dates
from .next_move import Advice, planned_size


def data_sentence(design: Design, count: DoseCount) -> str:
    """Such as: 2 of 9 patients at 25 mg had a DLT."""
    dose = design.label(count.dose)
    if not count.n:
        if count.pending:
            return f"No outcome is known yet for the {plural(count.pending, 'patient')} at {dose}."
        return f"No evaluable patient has had {dose}."
    text = f"{count.dlt} of {plural(count.n, 'patient')} at {dose} had a DLT"
    if count.assessed:
        text += f" and {count.responses} of {count.assessed} responded"
    if count.pending:
        text += f", with {count.pending} more still pending"
        if count.effective_n is not None:
            text += f" (as much follow-up as {count.effective_n:.1f} patients in all)"
    elif design.uses_response and count.assessed is not None and count.assessed < count.n:
        text += f", with {plural(count.n - count.assessed, 'response')} still pending"
    return text + "."


def reason(
    design: Design,
    advice: Advice,
    count: DoseCount | None,
    why: str,
    proposal: Proposal | None,
    stages: Sequence[Moves],
) -> str:
    """`count` is the current dose's, or None before the first cohort. See `Design.stages`."""
    if count is None:
        backfilled = advice.batch.enrolled.any()
        so_far = (
            "Only backfill patients have been treated" if backfilled else "No cohort has been treated yet"
        )
        return (
            _stop(design, advice)
            if advice.stop
            else f"{so_far}, so {_do(design, advice)}.{_size(design, advice)}"
        )
    why = f"{why}{_obstacle(design, advice, stages[0])}" if why else "There is nothing to go on yet"
    for policy, (before, after) in zip(design.policies, pairwise(stages), strict=True):
        why = policy.explain(advice.batch, before, after, why)
    conclusion = _conclusion(design, advice, count, why, proposal)
    return f"{data_sentence(design, count)} {conclusion}{_size(design, advice)}"


def _size(design: Design, advice: Advice) -> str:
    if advice.size in (None, design.cohort_size):
        return ""
    assert advice.size is not None
    return f" Treat {plural(advice.size, 'more patient' if advice.action == 'stay' else 'patient')} there."


def _do(design: Design, advice: Advice) -> str:
    return lower_first(headline(advice.action, advice.dose, design.naming))


def _conclusion(design: Design, advice: Advice, count: DoseCount, why: str, proposal: Proposal | None) -> str:
    do, closure = _do(design, advice), _closure(design, advice, count)
    lead = f"{closure}. " if closure else ""
    if advice.stop:
        return lead + _stop(design, advice)
    if advice.regardless:
        verb = "closes" if count.closed else "leaves"
        return f"However the pending outcomes turn out, the design {verb} this dose, so {do}."
    if advice.action == "wait":
        if advice.held == "pending":
            return (
                "The data point upward, but too few outcomes at this dose are known, so wait for the others."
            )
        if advice.held == "overdue":
            return (
                "The data point upward, but outcomes at this dose are overdue, so wait until they are "
                "recorded."
            )
        if design.late_onset:
            return f"{why}, so wait."
        return "The next dose is chosen once the current cohort's outcomes are known, so wait for them."
    if proposal:
        if advice.proposed_on is advice.batch:
            return f"{lead}{proposal.evidence}, so the design proposes to {do}."
        added = design.label(advice.dose or 0)
        return f"{lead}{proposal.evidence}. The committee has added {added}, so give that next."
    if closure:
        return f"{closure}: {do}."
    return f"{why}, so {do}."


def _closure(design: Design, advice: Advice, count: DoseCount) -> str:
    batch = advice.batch
    if count.closed == "futility":
        return "Responses are too unlikely here, so this dose is closed"
    if count.closed != "toxicity":
        return f"This dose is {count.status}" * bool(count.closed)
    if not design.too_toxic(batch, batch.here)[0]:
        below = batch.toxic[0] & design.at_or_above(batch.width)[:, batch.current[0]]
        lowest = design.grid(batch)[int(below.argmax())]
        cause = "" if lowest == count.dose else f", since it is above the closed {design.label(lowest)}"
        return f"This dose is closed for toxicity{cause}"
    higher = "every combination at least as high in both drugs" if design.two_drugs else "all higher doses"
    return f"{design.prose.closure(batch)}, so it is closed, with {higher}"


def _obstacle(design: Design, advice: Advice, own: Moves) -> str:
    """What keeps the design's `own` move at a dose that the data point away from."""
    batch, here = advice.batch, advice.batch.current[0]
    assert own.heading is not None
    heading, above = int(own.heading[0]), design.at_or_above(batch.width)
    if design.algorithmic or own.dose[0] != here or heading not in (ESCALATE, DEESCALATE):
        return ""
    others = (above if heading == ESCALATE else above.T)[here] & (np.arange(batch.width) != here)
    end, side = ("highest", "higher") if heading == ESCALATE else ("lowest", "lower")
    if not others.any():
        return f", but this is the {end} dose"
    return (
        f", but no {side} dose next to this one is open"
        if design.excluded
        else f", but the {side} doses are closed"
    )


def _stop(design: Design, advice: Advice) -> str:
    most, full = plural(design.max_patients, "patient"), design.section(EarlyStop).stop_at
    size = f" ({plural(full, 'patient')})" if full else ""
    if advice.stop == Stop.DOSE_FULL and design.algorithmic:
        top = design.grid(advice.batch)[int(np.flatnonzero(advice.batch.open[0])[-1])]
        if advice.regardless:
            return (
                "However the pending outcomes turn out, the rule needs no more patients, so stop enrolling. "
                "The MTD awaits those outcomes."
            )
        return (
            f"{design.label(top)} is the highest open dose and has passed the {design.family} rule, so stop "
            "enrolling."
        )
    return {
        Stop.TOXICITY: "No dose is left open, so stop the trial for toxicity.",
        Stop.MAX_PATIENTS: (
            f"The trial has reached its {most}{' besides backfill' * design.backfills}, so stop enrolling."
        ),
        Stop.DOSE_FULL: f"The stopping rule for one dose{size} is met, so stop enrolling.",
        Stop.NO_OPEN_DOSE: "The rule allows no higher dose, and no lower one is open, so stop the trial."
        if advice.batch.open.any()
        else "No dose is left open, so stop the trial.",
    }[advice.stop]


def wait_until(
    design: Design, history: History, follow_up: tuple[FollowUp, ...], as_of: date | None, rising: bool
) -> date | None:
    """The earliest date on which a wait could end if no DLT occurs. `rising`: the data point upward."""
    current, late = history.current_index or 0, design.late_onset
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
    design: Design, history: History, advice: Advice, follow_up: tuple[FollowUp, ...], as_of: date | None
) -> list[str]:
    """What the committee should know beside the reason."""
    found = []
    if advice.choices:
        equal = listed([design.label(dose) for dose in advice.choices])
        found.append(
            f"{equal} are equally good. One was drawn by lot, and the committee may take any of them."
        )
    if not design.late_onset and (late := [entry.patient for entry in follow_up if entry.late_dlt]):
        found.append(
            f"A DLT is dated after the window for {named_patients(late)}. It counts as recorded: check the "
            "entry."
        )
    if design.uses_dates:
        found += _date_notes(history)
    undated = [
        p.id
        for _, _, p in history.patients()
        if p.evaluable and p.dlt is False and not (p.start_date or p.followed)
    ]
    if design.window_days and undated:
        found.append(
            f"With no date of first dose, the DLT window is taken to be over for {named_patients(undated)}."
        )
    current = history.current_index
    if current is None or advice.stop:
        return found
    waiting = [
        entry.patient for entry in follow_up if entry.state == "pending" and entry.cohort != current + 1
    ]
    if waiting and not design.late_onset:
        found.append(
            "Outcomes outside the current cohort are pending, and not counted, for "
            f"{named_patients(waiting)}."
        )
    size = len(history.cohorts[current].evaluable)
    if size < design.cohort_size and size < (planned := planned_size(design, history, as_of)):
        found.append(
            f"Cohort {current + 1} has {plural(size, 'evaluable patient')} of the planned {planned}."
        )
    return found


def _date_notes(history: History) -> list[str]:
    found, doubts = [], doubtful_dates(history)
    for ground in list(dict.fromkeys(doubts.values()))[:3]:
        names = [name for name in doubts if doubts[name] == ground]
        found.append(f"Check the date of first dose for {named_patients(names)}: it is {ground}.")
    return found


def wait_note(day: date, as_of: date | None) -> str:
    if as_of and day <= as_of:
        return "The wait can end as soon as the outcomes that are due have been recorded."
    return f"If no DLT occurs, the wait could end on {day_text(day)} at the earliest."


def backfill_text(
    design: Design, history: History, advice: Advice, opened: Sequence[Dose], as_of: date | None
) -> str:
    """Where the next arriving patient goes, and which doses are `opened` for backfill."""
    current = history.current_index
    if current is None or (advice.stop and not opened):
        return ""
    cohort = history.cohorts[current]
    if advice.dose is not None:
        goes = f"begins the next cohort, at {design.label(advice.dose)}"
    elif not advice.stop and len(cohort.evaluable) < planned_size(design, history, as_of):
        goes = f"joins cohort {current + 1}, at {design.label(cohort.dose)}, which has room"
    else:
        goes = f"is backfilled at {design.label(opened[-1])}" if opened else "cannot be enrolled"
    return f"The next patient to arrive {goes}. {design.policy(Backfiller).describe(advice.batch)}"
