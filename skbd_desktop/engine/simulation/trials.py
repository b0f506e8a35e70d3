"""Simulated trials one by one, for showing and for export."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..conduct.outcome_strings import dose_word, parse_outcomes
from ..data.doses import Dose
from ..data.errors import Progress, no_progress
from ..data.history import History
from ..designs.base import Design
from .patients import Treated
from .run import check_run, chunks, sampled_endings
from .scenarios import Scenario
from .start import Start


@dataclass(frozen=True)
class SimulatedTrial:
    """The selection is the simulator's own: with late onset, complete outcomes do not show why it stopped."""

    outcomes: str
    """The simulated cohorts, as an outcome string. The counts include any patients from before."""
    mtd: Dose | None
    obd: Dose | None
    counts: dict[Dose, tuple[int, int]]
    """Patients and DLTs at each dose."""
    days: float | None
    """Its duration, if it was run in calendar time."""

    def history(self, design: Design) -> History:
        return parse_outcomes(design, self.outcomes)


def simulated_trials(
    design: Design,
    scenario: Scenario,
    trials: int,
    seed: int = 1,
    history: History | None = None,
    next_dose: Dose | None = None,
    as_of: date | None = None,
    progress: Progress = no_progress,
) -> Iterator[SimulatedTrial]:
    """The very trials that `simulate` adds up by Monte Carlo with these arguments."""
    check_run(trials, seed)
    start = Start(design, history or History(), as_of, next_dose)
    scenario.check(design, start.doses)
    for chunk, count, step in chunks(trials, progress):
        words, found = _Words(design, count), {}
        for endings in sampled_endings(start, scenario, count, seed, chunk, step, words.add):
            batch, choice = endings.batch, design.select(endings.batch)
            none = [-1] * len(batch)
            timed = endings.durations if design.uses_dates or design.backfills else None
            for trial, doses, mtd, obd, n, dlts, days in zip(
                endings.trial.tolist(),
                design.grids(batch),
                choice.mtd.tolist(),
                none if choice.obd is None else choice.obd.tolist(),
                batch.n.tolist(),
                batch.y.tolist(),
                [None] * len(batch) if timed is None else timed[:, 0].tolist(),
                strict=True,
            ):
                chosen = (None if index < 0 else doses[index] for index in (mtd, obd))
                counts = dict(zip(doses, zip(n, dlts, strict=True), strict=False))
                found[trial] = SimulatedTrial(
                    " ".join(words.of[trial]), next(chosen), next(chosen), counts, days
                )
        yield from (found[trial] for trial in range(count))


class _Words:
    """Each trial's outcome string, as its cohorts are treated."""

    def __init__(self, design: Design, count: int) -> None:
        self.design = design
        self.of: list[list[str]] = [[] for _ in range(count)]

    def add(self, cohort: Treated) -> None:
        design, outcomes = self.design, cohort.outcomes
        codes = np.where(outcomes.moderate, 4, outcomes.dlt + 2 * outcomes.responded)
        letters = np.where(outcomes.present, np.array(list("NTEBM"))[codes], "").T.tolist()
        amounts = cohort.amounts.tolist()
        names = {
            amount: dose_word(design, design.dose_of(amount), cohort.backfill) for amount in set(amounts)
        }
        for trial, amount, patients in zip(cohort.trials.tolist(), amounts, letters, strict=True):
            self.of[trial].append(names[amount] + "".join(patients))
