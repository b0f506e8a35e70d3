"""What `stagger_days` costs a simulated trial. Whoever arrives too soon for a new dose is turned away."""

from collections import defaultdict
from datetime import date
from enum import IntEnum

import numpy as np

from ..data.batch import Batch
from ..data.doses import Dose
from ..maths.arrays import Floats, Ints
from .scenarios import Timing
from .start import LONG_AGO, Start
from .timing import cohort_days, days_after_single


def second_from(start: Start) -> Floats:
    """By dose: the days from today until it may have another patient, or NaN if it has had none."""
    began: dict[Dose, list[date | None]] = defaultdict(list)
    for _, cohort, patient in start.history.patients():
        began[cohort.dose].append(patient.start_date)
    days = np.full(len(start.doses), np.nan)
    for dose, (first, *others) in began.items():
        days[start.doses.index(dose)] = LONG_AGO
        if start.design.stagger_days and start.as_of and first and not others:
            days[start.doses.index(dose)] = (first - start.as_of).days + start.design.stagger_days
    return days


class Wait(IntEnum):
    """How staggering bears on a cohort."""

    NONE = 0
    NEW_DOSE = 1
    """Its own second patient waits."""
    AFTER_DLT = 2
    AFTER_NO_DLT = 3
    """It follows a single patient at its dose."""
    TODAY = 4
    """It is the first to be simulated, and a real patient may have had its dose alone."""


class Stagger:
    """The mean days that staggering adds, in a design whose decisions do not depend on time.

    A trial that leaves a dose after one patient is taken not to come back before the wait is over.
    """

    def __init__(self, start: Start) -> None:
        self.start, self.days = start, start.design.stagger_days or 0
        self.window, earliest = start.design.window_days or 0, second_from(start)
        self.given, self.earliest = start.known.amounts[0, ~np.isnan(earliest)], earliest[~np.isnan(earliest)]

    def waits(self, batch: Batch, dose: Ints) -> Ints:
        """The `Wait` of each trial's next cohort, at `dose`."""
        at = batch.here[0], dose
        given, follows = (
            np.isin(batch.grid[at], self.given),
            (batch.enrolled[at] == 1) & (dose == batch.current),
        )
        cases = {
            Wait.TODAY: given & (batch.enrolled.sum(axis=1) == self.start.patients),
            Wait.NONE: given,
            Wait.NEW_DOSE: batch.enrolled[at] == 0,
            Wait.AFTER_DLT: follows & (batch.y[at] > 0),
            Wait.AFTER_NO_DLT: follows,
        }
        return np.select(list(cases.values()), list(cases))

    def added(self, timing: Timing, waits: Ints, amounts: Floats, rates: Floats, size: Ints) -> Floats:
        """The days added by cohorts with these `waits`, doses, true DLT rates and sizes."""
        staggered, usual = (cohort_days(timing, self.window, rates, size, days)[0] for days in (self.days, 0))
        ready = self.start.days_to_go_on(0) - self.start.days_so_far
        today = (amounts[:, None] == self.given) @ np.maximum(self.earliest - ready, 0)
        single = days_after_single(timing, self.window, rates, waits == Wait.AFTER_DLT, self.days)
        cases = waits == Wait.NEW_DOSE, waits == Wait.TODAY, waits != Wait.NONE
        return np.asarray(np.select(cases, [staggered - usual, today, single]))
