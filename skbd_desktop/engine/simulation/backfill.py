"""Monte Carlo for designs that backfill. All trials advance together, arrival by arrival."""

from collections.abc import Iterator

import numpy as np

from ..data.errors import Progress
from ..maths.arrays import Ints, Mask, last_true
from ..rules.backfill import Backfiller
from .calendar import Calendar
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
    """The first arrival after the escalation cohort is complete prompts a decision. Earlier ones backfill.

    While a hold stands, the decision is put off until the next outcome.
    """
    calendar, design = Calendar(start, truth, timing, count, seed, chunk, trace), start.design
    rows, state = np.arange(count), calendar.state
    complete = calendar.ends[np.flatnonzero(start.leading)].max(axis=0, initial=0)
    size, decided = np.zeros(count, int), np.zeros(count, bool)
    while len(rows):
        done, due = state.counted[rows].mean() / design.max_patients, complete[rows] <= calendar.now[rows]
        for first in (True, False):
            asking = rows[due & (decided[rows] != first)]
            for block in row_blocks(design, len(asking), state.width):
                progress(min(done, 1))
                trials = asking[block]
                size[trials], wait = _decide(calendar, trials, first)
                if len(held := trials[wait]):
                    complete[held] = calendar.next_of(calendar.of(calendar.ends, held), held)
        due = complete[rows] <= calendar.now[rows]
        for block in row_blocks(design, len(early := rows[~due]), state.width):
            progress(min(done, 1))
            _backfill(calendar, early[block])
        going = rows[due & (size[rows] > 0)]
        complete[going], decided[going] = calendar.enrol(going, state.current[going], size[going]), True
        rows = rows[~due | (size[rows] > 0)]
    batch, days = calendar.finished()
    yield Endings(batch, np.ones(count), np.arange(count), days[:, None])


def _decide(calendar: Calendar, rows: Ints, first: bool) -> tuple[Ints, Mask]:
    """Test every dose and choose the next. Gives the next cohort's size, 0 for a stop, and who must wait."""
    design, state, batch = calendar.design, calendar.state, calendar.observe(rows)
    # The rules now hear of the cohort or, if it began before the simulation, only of its outcomes.
    batch = design.review_all(design.enrol(batch, batch.current, backfill=first, enrolled=0))
    moves = calendar.start.decide(batch, first)
    state.toxic[rows], state.current[rows] = batch.toxic, np.where(moves.wait, batch.current, moves.dose)
    if state.titration is not None:
        state.titration[rows] = batch.titration
    return np.where(moves.stop, 0, moves.size), moves.wait


def _backfill(calendar: Calendar, rows: Ints) -> None:
    """Each arrival takes the highest open dose. With none, all are turned away until more is known."""
    dose = last_true(calendar.design.piece(Backfiller).open(calendar.observe(rows)))
    taken, refused = rows[dose >= 0], rows[dose < 0]
    calendar.enrol(taken, dose[dose >= 0], np.ones(len(taken), int), backfill=True)
    days = np.vstack(
        [calendar.of(calendar.ends, refused), calendar.of(calendar.began, refused) + calendar.window]
    )
    calendar.turn_away(refused, calendar.next_of(days, refused))
