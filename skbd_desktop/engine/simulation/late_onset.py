"""Monte Carlo for late-onset designs. All trials advance together, cohort by cohort."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..data.batch import Moves
from ..data.errors import Progress, part_of
from ..maths.arrays import Ints
from .calendar import Calendar
from .exact import equal_states
from .patients import Trace
from .scenarios import Timing
from .start import Endings, Start, Truth, row_blocks


def run(
    start: Start,
    truth: Truth,
    timing: Timing,
    count: int,
    seed: int,
    chunk: int,
    progress: Progress,
    trace: Trace | None = None,
) -> Iterator[Endings]:
    """Simulate `count` trials, and time the same patients under the same design waiting for complete data."""
    found = []
    for number, (decide, told) in enumerate(((_when_ready, trace), (_when_complete, None))):
        calendar = Calendar(start, truth, timing, count, seed, chunk, told)
        rows, first, step = np.arange(count), True, part_of(progress, number, 2)
        while len(rows := rows[(counted := calendar.state.counted[rows]) < start.design.max_patients]):
            size = decide(calendar, rows, first, partial(step, counted.min() / start.design.max_patients))
            rows, first = rows[size > 0], False
            calendar.enrol(rows, calendar.state.current[rows], size[size > 0])
        found.append(calendar.finished())
    yield Endings(found[0][0], np.ones(count), np.arange(count), np.column_stack([days for _, days in found]))


def _sizes(moves: Moves) -> Ints:
    return np.where(moves.stop, 0, moves.size)


def _when_ready(calendar: Calendar, rows: Ints, first: bool, tick: Callable[[], object]) -> Ints:
    """Move each trial on to the arrival at which it stops waiting. Gives the next cohort's size, or 0."""
    design, state, asking = calendar.design, calendar.state, rows
    size, (wait, falling) = np.zeros(calendar.count, int), np.zeros((2, calendar.count), bool)
    assert design.late_onset
    while len(asking):
        for block in row_blocks(design, len(asking), state.width):
            tick()
            trials = asking[block]
            batch = design.review_all(calendar.observe(trials))
            moves = calendar.start.decide(batch, first)
            size[trials], wait[trials], falling[trials] = (
                _sizes(moves),
                moves.wait,
                moves.dose < batch.current,
            )
            going = np.flatnonzero(~moves.wait)
            state.toxic[trials[going]], state.current[trials[going]] = batch.toxic[going], moves.dose[going]
        asking = asking[wait[asking]]
        # More follow-up alone only favours higher doses. Unless a trial is waiting to go down, nothing
        # changes until some patient has an outcome, or has been followed for the least time required.
        change = calendar.next_of(calendar.of(calendar.ends, asking), asking)
        if share := design.late_onset.min_follow_up:
            followed = calendar.of(calendar.began, asking) + share * calendar.window
            change = np.minimum(change, calendar.next_of(followed, asking))
        calendar.turn_away(
            asking, np.where(falling[asking], np.nextafter(calendar.now[asking], np.inf), change)
        )
    return size[rows]


def _when_complete(calendar: Calendar, rows: Ints, first: bool, tick: Callable[[], object]) -> Ints:
    """The same for a design that waits for every outcome, whose trials often share a state."""
    design, state, size = calendar.design, calendar.state, np.zeros(len(rows), int)
    calendar.turn_away(rows, calendar.of(calendar.ends, rows).max(axis=0, initial=0))
    for block in row_blocks(design, len(rows), state.width):
        tick()
        distinct, place = equal_states(batch := state.take(rows[block]))
        batch = design.review_all(batch.take(distinct))
        moves = calendar.start.decide(batch, first)
        state.toxic[rows[block]], state.current[rows[block]] = batch.toxic[place], moves.dose[place]
        size[block] = _sizes(moves)[place]
    return size
