"""Simulated backfill trials, replayed with their dates through conduct.

A record has whole days, so the simulator is run on whole days too: each gap between arrivals, and each time
to a DLT, is rounded up before it is used. Both sides then see the very same times, ties included.
"""

from dataclasses import dataclass, field, replace
from unittest.mock import patch

import numpy as np

from skbd_desktop.engine import Cohort, History, Patient, scenario_from_dict
from skbd_desktop.engine.conduct.assessment import Assessment
from skbd_desktop.engine.data.errors import no_progress
from skbd_desktop.engine.simulation import backfill
from skbd_desktop.engine.simulation.calendar import Calendar
from skbd_desktop.engine.simulation.run import sampled_endings
from skbd_desktop.engine.simulation.start import Start
from tests.engine.samples import day, design

DESIGNS = {
    f"{name}{', titration' if extra else ''}": design(
        name, target=0.25, window_days=28, stop_at=15, backfill={}, **extra
    )
    for name in ("boin", "keyboard", "skbd")
    for extra in ({}, {"titration": {}})
}
SCENARIOS = [
    scenario_from_dict({"toxicity": rates, "efficacy": [0.5] * 5, "days_between_patients": 4})
    for rates in (
        [0.25, 0.41, 0.45, 0.49, 0.53],
        [0.12, 0.25, 0.42, 0.49, 0.55],
        [0.04, 0.12, 0.25, 0.43, 0.63],
    )
]


@dataclass
class Simulated:
    cohorts: list = field(default_factory=list)
    decisions: list = field(default_factory=list)
    """The day of each, the cohorts before it, and the doses then closed. The last is the stop."""
    result: tuple = ()
    """The doses closed, and the MTD, on complete follow-up."""


class WholeDays(Calendar):
    def gaps(self, *shape):
        return np.ceil(super().gaps(*shape))

    def _days_to_outcome(self, *given):
        return np.ceil(super()._days_to_outcome(*given))


def simulated(plan, scenario, count, seed):
    trials, decide = [Simulated() for _ in range(count)], backfill._decide

    def closed(row):
        return tuple(dose for dose, toxic in zip(plan.doses, row, strict=True) if toxic)

    def treated(cohort):
        found = cohort.outcomes
        columns = np.stack([*cohort.days, found.dlt, found.responded], axis=2)
        for column, row in enumerate(cohort.trials):
            patients = (
                Patient(
                    f"{len(trials[row].cohorts)}.{k}", bool(y), bool(r), day(began), day(ends) if y else None
                )
                for k, (began, ends, y, r) in enumerate(columns[found.present[:, column], column])
            )
            trials[row].cohorts.append(
                Cohort(float(cohort.amounts[column]), tuple(patients), cohort.backfill)
            )

    def deciding(calendar, rows, first):
        answer = decide(calendar, rows, first)
        for row in () if first else rows:
            trial = trials[row]
            trial.decisions.append(
                (day(calendar.now[row]), len(trial.cohorts), closed(calendar.state.toxic[row]))
            )
        return answer

    with patch.object(backfill, "Calendar", WholeDays), patch.object(backfill, "_decide", deciding):
        (endings,) = sampled_endings(
            Start(plan, History(), None, None), scenario, count, seed, 0, no_progress, treated
        )
    for trial, toxic, mtd in zip(trials, endings.batch.toxic, plan.select(endings.batch).mtd, strict=True):
        trial.result = closed(toxic), plan.doses[mtd] if mtd >= 0 else None
    return trials


def held_on(cohorts, today):
    """The record on a day. A DLT that is still to come is blank, and "no DLT" is pending by its window."""

    def cut(patient):
        return replace(patient, dlt=None, dlt_date=None) if (patient.dlt_date or today) > today else patient

    return History(tuple(replace(each, patients=tuple(map(cut, each.patients))) for each in cohorts))


def closed_at_decisions(plan, trial):
    """What conduct shows closed on the day of each decision, with nothing kept from the earlier ones."""
    return [Assessment(plan, held_on(trial.cohorts[:n], on), on).toxic for on, n, _ in trial.decisions]


def result(plan, cohorts, kept=()):
    """`kept` is what the decision to stop showed closed. No later cohort gives away that day."""
    found = Assessment(plan, History(tuple(cohorts), kept_closed=kept))
    return found.toxic, found.selection.mtd


def undated(cohorts):
    return [
        replace(each, patients=tuple(replace(p, start_date=None, dlt_date=None) for p in each.patients))
        for each in cohorts
    ]
