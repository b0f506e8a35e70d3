"""The next step of one trial, before it is put into words."""

from dataclasses import dataclass, replace
from datetime import date
from hashlib import sha256

import numpy as np

from .arrays import last_true
from .batch import Batch, Moves, Stop
from .designs.base import Design
from .doses import Dose, at_least
from .history import History
from .replay import every_way, pending_counts, replay
from .results import Action


@dataclass(frozen=True, eq=False)
class Advice:
    """`batch` holds the known data. `regardless` marks advice that pending outcomes cannot change."""

    action: Action
    dose: Dose | None
    batch: Batch
    stop: Stop = Stop.NO
    choices: tuple[Dose, ...] = ()
    regardless: bool = False
    proposed_on: Batch | None = None
    """The state that an insertion was proposed on, which lacks a dose that the committee has since added."""


def draw(design: Design, cohorts: int) -> float:
    """The repeatable number, from 0 to 1, that picks among equal doses after so many cohorts."""
    digest = sha256(f"{design.general.seed}:{cohorts + 1}".encode()).digest()
    return int.from_bytes(digest[:6]) / 2**48


def leading_cohorts(history: History) -> int:
    return sum(not cohort.backfill for cohort in history.cohorts)


def step_of(design: Design, batch: Batch, moves: Moves, row: int) -> tuple[Action, Dose | None]:
    """One row of `moves` as an action and a dose."""
    if moves.stop[row] or moves.wait[row]:
        return "stop" if moves.stop[row] else "wait", None
    if not np.isnan(moves.insert[row]):
        return "insert", float(moves.insert[row])
    grid = design.grid(batch, row)
    dose, current = grid[moves.dose[row]], grid[batch.current[row]]
    return "stay" if dose == current else "escalate" if at_least(dose, current) else "de-escalate", dose


def advise(design: Design, history: History, as_of: date | None) -> Advice:
    batch, current = replay(design, history, as_of), history.current_index
    if current is None:
        return _start(design, batch)
    just_added = [dose.amount for dose in history.added if dose.after > current]
    number, may_insert = (
        draw(design, leading_cohorts(history)),
        not (history.insertion_declined or just_added),
    )
    pending = {} if design.late_onset else pending_counts(design, history, as_of)
    if current in pending:
        ways = replay(design, history, as_of, every_way({current: pending[current]}))
        return _whatever_happens(design, batch, ways, design.decide(ways, number, may_insert))
    if design.inserts and just_added and (accepted := _accepted(design, history, as_of, batch)):
        return accepted
    moves = design.decide(batch, number, may_insert)
    action, dose = step_of(design, batch, moves, 0)
    equal = () if moves.choices is None or dose is None else np.flatnonzero(moves.choices[0])
    choices = tuple(design.grid(batch)[index] for index in equal) if len(equal) > 1 else ()
    return Advice(
        action, dose, batch, Stop(moves.stop[0]), choices, proposed_on=batch if action == "insert" else None
    )


def _start(design: Design, batch: Batch) -> Advice:
    """Before the first cohort, though backfill patients may already have closed doses or filled the trial."""
    at_or_below = design.at_or_above(batch.width)[:, batch.current[0]]
    dose = int(last_true(batch.open & at_or_below)[0])
    if dose < 0:
        return Advice("stop", None, batch, Stop.TOXICITY if batch.toxic[0, 0] else Stop.NO_OPEN_DOSE)
    if batch.enrolled.sum() >= design.max_patients:
        return Advice("stop", None, batch, Stop.MAX_PATIENTS)
    return Advice("start", design.grid(batch)[dose], batch)


def _whatever_happens(design: Design, known: Batch, ways: Batch, moves: Moves) -> Advice:
    """Wait, unless every way in which the pending outcomes could turn out gives one lower dose, or a stop."""
    futile = None if ways.futile is None else np.atleast_2d(ways.futile.all(axis=0))
    known = replace(known, toxic=np.atleast_2d(ways.toxic.all(axis=0)), futile=futile)
    steps = {step_of(design, ways, moves, row) for row in range(len(ways))}
    action, dose = next(iter(steps))
    if len(steps) == 1 and action in ("de-escalate", "stop"):
        # The reason that holds in every case is never a toxicity stop that only some cases reach.
        return Advice(action, dose, known, Stop(moves.stop.max()), regardless=True)
    return Advice("wait", None, known)


def _accepted(design: Design, history: History, as_of: date | None, batch: Batch) -> Advice | None:
    """The dose that the committee has just added, if it fills the gap that the design would fill."""
    current = history.current_index or 0
    before = replay(
        design, replace(history, added=tuple(d for d in history.added if d.after <= current)), as_of
    )
    proposed = design.decide(before).insert[0]
    for added in reversed(history.added):
        same_gap = np.searchsorted(before.amounts[0], proposed) == np.searchsorted(
            before.amounts[0], added.amount
        )
        if added.after > current and not np.isnan(proposed) and same_gap:
            is_open = batch.open[0, design.grid(batch).index(added.amount)]
            return Advice("insert", added.amount, batch, proposed_on=before) if is_open else None
    return None
