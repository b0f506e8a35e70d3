"""Trials in calendar time: arrivals, each patient's follow-up, and what is known on a given day."""

from dataclasses import replace

import numpy as np

from ..conduct.follow_up import pending_weight
from ..data.batch import Batch
from ..maths.arrays import Floats, Ints, Mask
from .patients import Patients, Trace, Treated
from .scenarios import Timing
from .stagger import second_from
from .start import LONG_AGO, Start, Truth, halted, stream
from .timing import onset_quantile, onset_share

# What is kept of each patient, as it stands for a place that nobody has taken.
_BLANK = {"began": LONG_AGO, "ends": 0.0, "dose": 0, "dlt": False, "responded": False, "moderate": False}


class Calendar:
    """Time is in days from today, and `now` is when each trial's next patient arrives.

    `state` counts every outcome, including those still to come. The arrays by patient are (places, trials).
    A DLT is known when it comes, at `ends`, and all else at the end of the window.
    """

    began: Floats
    ends: Floats
    dose: Ints
    dlt: Mask
    responded: Mask
    moderate: Mask

    def __init__(
        self,
        start: Start,
        truth: Truth,
        timing: Timing,
        count: int,
        seed: int,
        chunk: int,
        trace: Trace | None,
    ) -> None:
        assert start.design.window_days
        self.start, self.truth, self.timing, self.count, self.trace = start, truth, timing, count, trace
        self.design, self.window = start.design, start.design.window_days
        self.patients, self.arrivals = Patients(start, count, seed, chunk), stream(seed, chunk, "arrival")
        known = replace(start.known, partial=None, freshest=None, pending_weights=None, pending_doses=None)
        # Every outcome is known by the end of its window, so none is overdue. `observe` counts the awaited.
        self.state = replace(known, n=known.enrolled, overdue=None, awaited=None).repeat(count)
        late = {"responses": "responded", "moderate": "moderate"}
        self._at_the_end = {name: flag for name, flag in late.items() if getattr(known, name) is not None}
        """The state's counts that are known only at the end of the window, and the arrays behind them."""
        for name, blank in _BLANK.items():
            setattr(self, name, np.full((max(self.design.max_patients, start.patients), count), blank))
        self.taken = np.full(count, start.patients)
        self._enrol_existing(stream(seed, chunk, "pending"))
        self.now = self.gaps(count) if start.patients else np.zeros(count)
        leading = np.flatnonzero(start.leading)
        self._cohort = np.tile([leading.min(initial=start.patients), len(leading)], (count, 1))
        """The first place of each trial's current cohort, and its size."""
        self._doses = np.tile(self.state.current[:, None], 2)
        """The dose of the cohort before that one, and its own."""
        self._second_from = np.tile(second_from(start), (count, 1))

    def _enrol_existing(self, rng: np.random.Generator) -> None:
        """Known outcomes stand. A pending one is drawn given no DLT so far."""
        start, places = self.start, slice(self.start.patients)
        roster, began = start.roster, start.began
        doses = np.array([start.doses.index(cohort.dose) for _, cohort, _ in roster.entries], np.intp)
        rates = self.truth(doses, self.state.amounts[0, doses])
        survived = rates.toxicity * onset_quantile(
            self.timing, rates.toxicity, np.clip(-began / self.window, 0, 1)
        )
        tolerance = survived + (1 - survived) * rng.random((self.count, len(doses)))
        dlt = (tolerance < rates.toxicity) & ~start.settled
        ends = began + self._days_to_outcome(dlt, tolerance, rates.toxicity)
        self.began[places], self.dose[places] = began[:, None], doses[:, None]
        self.dlt[places] = (dlt | roster.standing(self.design, start.as_of).dlt).T
        self.ends[places] = np.where(start.settled, 0, ends).T
        at_dose = (doses[:, None] == np.arange(self.state.width)).astype(np.int32)
        self.state.y[:] += dlt @ at_dose
        if self.state.responses is not None:
            responded = (rng.random(dlt.shape) < rates.efficacy) & ~roster.assessed
            self.responded[places] = responded.T
            self.state.responses[:] += responded @ at_dose

    def _days_to_outcome(self, dlt: Mask, tolerance: Floats, rates: Floats) -> Floats:
        share, rates = np.ones(dlt.shape), np.broadcast_to(rates, dlt.shape)[dlt]
        share[dlt] = onset_share(self.timing, rates, tolerance[dlt] / rates)
        return share * self.window

    # Arrivals

    def gaps(self, *shape: int) -> Floats:
        mean = self.timing.days_between_patients
        uniform = self.timing.arrivals == "uniform"
        return (
            self.arrivals.uniform(0, 2 * mean, shape) if uniform else self.arrivals.exponential(mean, shape)
        )

    def turn_away(self, rows: Ints, until: Floats) -> None:
        """Move `now` on to the first arrival from `until` on."""
        self.now[rows] = self._first_from(self.now[rows], until)

    def _first_from(self, arrival: Floats, until: Floats) -> Floats:
        """The first arrival from `until` on, of this one and those that follow it."""
        if self.timing.arrivals == "exponential":
            return np.where(arrival < until, until + self.gaps(len(arrival)), arrival)
        # Twenty gaps on, the arrivals have forgotten where they began, so a long wait need not be walked.
        arrival = np.maximum(arrival, until - 20 * self.timing.days_between_patients)
        while len(early := np.flatnonzero(arrival < until)):
            arrival[early] += self.gaps(len(early))
        return arrival

    def not_before(self, rows: Ints, dose: Ints) -> Floats:
        """The day from which staggering lets each trial's next patient have its `dose`."""
        return np.asarray(np.nan_to_num(self._second_from[rows, dose]))

    def _arrivals(self, rows: Ints, dose: Ints, size: Ints) -> Floats:
        """(patients and one more, trials): a cohort's first doses, and then the arrival after it."""
        now = self.now[rows]
        arrivals = np.vstack([now, now + np.cumsum(self.gaps(len(rows), size.max()).T, axis=0)])
        if days := self.design.stagger_days:
            new = np.isnan(self._second_from[rows, dose])
            self._second_from[rows[new], dose[new]] = now[new] + days
            second = arrivals[1, held := np.flatnonzero(new & (size > 1))]
            arrivals[1:, held] += self._first_from(second, now[held] + days) - second
        return arrivals

    def enrol(self, rows: Ints, dose: Ints, size: Ints, backfill: bool = False) -> Floats:
        """Treat the patient who arrives `now` and those after, and give the day of their last outcome."""
        if not len(rows):
            return np.zeros(0)
        state, amounts = self.state, self.state.amounts[0, dose]
        if not backfill:
            self._cohort[rows] = np.column_stack([self.taken[rows], size])
            self._doses[rows] = np.column_stack([self._doses[rows, 1], dose])
        rates = self.truth(rows, amounts)
        outcomes = self.patients.treat(rows, size, rates)
        arrivals = self._arrivals(rows, dose, size)
        began, present = arrivals[:-1], outcomes.present
        ends = (began + self._days_to_outcome(outcomes.dlt, outcomes.tolerance, rates.toxicity)) * present
        places = self.taken[rows] + np.arange(len(present))[:, None]
        if places[-1].max() >= len(self.ends):
            shape = len(present) + len(self.ends) // 2, self.count
            for name, blank in _BLANK.items():
                more = np.full(shape, blank)
                setattr(self, name, np.vstack([getattr(self, name), more]))
        written = {
            "began": np.where(present, began, LONG_AGO),
            "ends": ends,
            "dose": dose,
            "dlt": outcomes.dlt,
        }
        counts = {"enrolled": size, "n": size, "y": outcomes.dlt.sum(axis=0), "backfilled": size * backfill}
        for name, flag in self._at_the_end.items():
            written[flag], counts[name] = getattr(outcomes, flag), getattr(outcomes, flag).sum(axis=0)
        places, cells = places * self.count + rows, rows * state.width + dose
        for name, values in written.items():
            getattr(self, name).ravel()[places] = values
        for name, count in counts.items():
            if (array := getattr(state, name)) is not None:
                array.ravel()[cells] += count
        self.taken[rows] += size
        self.now[rows] = arrivals[size, np.arange(len(rows))]
        if self.trace:
            self.trace(Treated(rows, amounts, outcomes, backfill, (began, ends)))
        return np.asarray(ends.max(axis=0))

    # What is known

    def of(self, array: Floats, rows: Ints) -> Floats:
        """An array by patient, for the trials `rows` and the places that have been taken."""
        used = array[: self.taken.max()]
        return used if len(rows) == self.count else used.take(rows, axis=1)

    def next_of(self, days: Floats, rows: Ints) -> Floats:
        """The first of each trial's `days` that is still to come."""
        return np.asarray(np.where(days > self.now[rows], days, np.inf).min(axis=0, initial=np.inf))

    def observe(self, rows: Ints) -> Batch:
        """The trials `rows` as they stand `now`."""
        batch, now, late = self.state.take(rows), self.now[rows], self.design.late_onset

        def among(mask: Mask) -> tuple[Ints, Ints, Ints, Ints]:
            patient, trial = np.divmod(np.flatnonzero(mask), len(rows))
            at = patient * self.count + rows[trial]
            return patient, trial, at, trial * batch.width + self.dose.take(at)

        def total(cells: Ints, weights: Floats | None = None) -> Floats:
            return np.bincount(cells, weights, batch.n.size).reshape(batch.n.shape)

        patient, trial, at, cell = among(self.of(self.ends, rows) > now)
        batch = replace(batch, n=batch.enrolled - total(cell), y=batch.y - total(cell[self.dlt.take(at)]))
        if self._at_the_end:
            *_, open_at, open_cell = among(self.of(self.began, rows) + self.window > now)
            unseen = {
                name: total(open_cell[getattr(self, flag).take(open_at)])
                for name, flag in self._at_the_end.items()
            }
            batch = replace(batch, **{name: getattr(batch, name) - count for name, count in unseen.items()})
        if not late:
            if self.start.known.awaited is not None:
                batch = replace(batch, awaited=total(cell[np.isin(patient, self.start.escalating)]))
            return batch
        followed = now[trial] - self.began.take(at)
        weight = pending_weight(late, followed)
        batch = replace(batch, partial=total(cell, weight).astype(float, copy=False))
        if late.min_follow_up:
            freshest = np.ones(batch.n.shape)
            np.minimum.at(freshest.ravel(), cell, followed / self.window)
            batch = replace(batch, freshest=freshest)
        if self.design.weighs_each_patient and len(trial):
            weights = np.zeros((len(rows), self.taken.max()))
            weights[trial, patient] = weight
            batch = replace(batch, pending_weights=weights, pending_doses=self.of(self.dose, rows).T)
        return batch

    def _among(self, rows: Ints, first: Ints, count: Ints) -> dict[str, Ints]:
        """What is known `now` of `count` patients from the place `first`, as counts by dose."""
        step, trial = np.nonzero(np.arange(count.max(initial=0))[:, None] < count)
        at, now = (first[trial] + step) * self.count + rows[trial], self.now[rows[trial]]
        known, shape = self.ends.take(at) <= now, (len(rows), self.state.width)
        flags = {
            "enrolled": np.ones(len(at), bool),
            "n": known,
            "y": known & self.dlt.take(at),
            "moderate": known & self.moderate.take(at),
        }
        cells = trial * shape[1] + self.dose.take(at)
        return {
            name: np.bincount(cells[flag], minlength=shape[0] * shape[1]).reshape(shape)
            for name, flag in flags.items()
            if getattr(self.state, name) is not None
        }

    def pending_in_cohort(self, rows: Ints) -> Ints:
        counts = self._among(rows, *self._cohort[rows].T)
        return np.asarray((counts["enrolled"] - counts["n"]).sum(axis=1))

    def heard(self, rows: Ints, batch: Batch, simulated: bool) -> Batch:
        """The trials `rows`, known `now` as in `batch`, once the rules have heard of the current cohort.

        They hear in the order of the list, as in conduct: what has become of the patients before it, the
        cohort itself, and then those since. Titration has already heard of one that was not `simulated`.
        """
        if not (batch.titrating.any() or batch.braked is not None):
            return batch
        design, (first, size) = self.design, self._cohort[rows].T
        since = self._among(rows, first, self.taken[rows] - first)
        earlier = {name: getattr(batch, name) - count for name, count in since.items()}
        before = replace(batch, current=self._doses[rows, 0], **earlier)
        before = design.enrol(before, before.current, backfill=True, enrolled=0)
        cohort = {name: count.sum(axis=1) for name, count in self._among(rows, first, size).items()}
        after = design.enrol(before, batch.current, False, **cohort)
        batch = replace(batch, braked=after.braked, titration=(after if simulated else batch).titration)
        return design.enrol(batch, batch.current, backfill=True, enrolled=0)

    def finished(self) -> tuple[Batch, Floats]:
        """The final states, tested once more on complete follow-up, and the days that each trial took."""
        days = np.where(halted(self.design, self.state), self.now, self.ends.max(axis=0))
        final = replace(self.state, assessed=self.state.enrolled) if self.design.backfills else self.state
        return self.design.review_all(final), days + self.start.days_so_far
