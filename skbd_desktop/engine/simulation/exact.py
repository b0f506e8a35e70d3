"""Exact enumeration: every way in which a trial can end, with the number of paths that lead there.

With complete data a decision depends only on counts, so equal states merge. The endings do not depend on the
scenario: under true rates p, one has probability paths × Π p^y (1 − p)^(n − y).
"""

from dataclasses import replace
from math import comb, log

import numpy as np

from ..arrays import Floats, Ints, distinct_rows
from ..batch import Batch
from ..errors import InputError, Progress
from ..replay import count_ways, every_way, replay
from .start import Endings, Start

_BLOCK = 20_000
_LOG_OF_ZERO = -1e4


class TooManyStates(InputError):
    """The enumeration does not fit its budget."""

    def __init__(self, budget: int) -> None:
        super().__init__(
            f"An exact result would need more than {budget:,} states. Use Monte Carlo for this design.",
            "method",
        )


def equal_states(batch: Batch, ended: bool = False) -> tuple[Ints, Ints]:
    """`distinct_rows` over all that an enumerable design remembers."""
    return distinct_rows(batch.n, batch.y, batch.toxic.sum(axis=1), *([] if ended else [batch.current]))


def _merged(parts: list[tuple[Batch, Floats]], ended: bool) -> tuple[Batch, Floats]:
    batch = Batch.join([part for part, _ in parts])
    rows, place = equal_states(batch, ended)
    return batch.take(rows), np.bincount(place, np.concatenate([paths for _, paths in parts]))


def enumerate_endings(start: Start, budget: int, progress: Progress) -> list[Endings]:
    """The endings, in blocks. Raises `TooManyStates` as soon as it is clear that they pass `budget`."""
    design, sizes = start.design, start.cohort_sizes()
    if count_ways(start.pending) > min(budget, _BLOCK):
        raise TooManyStates(budget)
    fill = every_way(start.pending)
    batch = replay(design, start.history, start.as_of, fill)
    paths = np.ones(len(batch))
    for index, (dlts, _) in fill.items():
        paths *= [comb(start.pending[index][0], count) for count in dlts.tolist()]
    endings: list[Endings] = []
    finished, previous = 0, 1
    for step, size in enumerate([*sizes, 0]):
        ways = np.array([comb(size, dlts) for dlts in range(size + 1)], float)
        children = []
        for rows in np.array_split(np.arange(len(batch)), len(batch) * (size + 1) // _BLOCK + 1):
            progress(((step + rows[0] / len(batch)) / (len(sizes) + 1)) ** 4)
            states, weight = batch.take(rows), paths[rows]
            if size:
                moves = start.decide(states, step == 0)
                stopped, going = np.flatnonzero(moves.stop), np.flatnonzero(moves.stop == 0)
                parents, dlts = np.repeat(going, size + 1), np.tile(np.arange(size + 1), len(going))
                after = design.treat_complete(states.take(parents), moves.dose[parents], size, dlts)
                children.append((after, weight[parents] * ways[dlts]))
                states, weight = states.take(stopped), weight[stopped]
            if len(weight):
                endings.append(Endings(states, weight, np.zeros(len(weight), np.intp)))
                finished += len(weight)
        if not sum(len(weight) for _, weight in children):
            break
        batch, paths = _merged(children, ended=step + 1 == len(sizes))
        if finished + len(batch) > budget or _will_not_fit(
            start, step + 1, len(sizes), previous, len(batch), budget
        ):
            raise TooManyStates(budget)
        previous = len(batch)
    return endings


def _will_not_fit(start: Start, step: int, steps: int, before: int, now: int, budget: int) -> bool:
    """Project the growth as a power of the cohort number. Its exponent rises, so this errs on the low side,
    except where `stop_at` ends trials early."""
    if start.design.general.stop_at or step < 3 or now < 5_000:
        return False
    return log(now) + log(now / before) / log(step / (step - 1)) * log(steps / step) > log(2 * budget)


def probabilities(start: Start, endings: Endings, rates: Floats) -> Floats:
    """(scenarios, endings): the chance of each ending under each row of true `rates`."""
    batch = replace(endings.batch, n=endings.batch.n - start.known.n, y=endings.batch.y - start.known.y)
    with np.errstate(divide="ignore"):
        logs = np.maximum(
            np.hstack([np.log(rates), np.log1p(-rates), np.ones((len(rates), 1))]), _LOG_OF_ZERO
        )
    exponent: Floats = logs @ np.column_stack([batch.y, batch.n - batch.y, np.log(endings.weight)]).T
    return np.exp(exponent, out=exponent)
