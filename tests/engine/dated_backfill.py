"""Trials simulated in calendar time, replayed with their dates through conduct.

A record has whole days, so the simulator is run on whole days too: each gap between arrivals, and each time
to a DLT, is rounded up before it is used. Both sides then see the very same times, ties included.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import timedelta
from unittest.mock import patch

import numpy as np

from skbd_desktop.engine import Cohort, History, Patient, parse_outcomes, scenario_from_dict
from skbd_desktop.engine.conduct.assessment import Assessment
from skbd_desktop.engine.data.batch import Stop
from skbd_desktop.engine.data.errors import no_progress
from skbd_desktop.engine.simulation import dated
from skbd_desktop.engine.simulation.calendar import Calendar
from skbd_desktop.engine.simulation.run import sampled_endings
from skbd_desktop.engine.simulation.start import Start
from tests.engine.samples import SOURCES, day, design

DESIGNS = {
    f"{name}{', titration' if extra else ''}": design(
        name, target=0.25, window_days=28, stop_at=15, backfill={}, **extra
    )
    for name in ("boin", "keyboard", "skbd")
    for extra in ({}, {"titration": {}})
}
_WINDOW, _LATE = {"window_days": 28}, {"late_onset": {"window_days": 28}}
_CAREFUL = {"late_onset": {"window_days": 28, "min_known_share": 0.51, "min_follow_up": 0.25}}
_TITRATION, _BACKFILL = {"titration": {}}, {"backfill": {"cap": 9}}
_BOTH, _SIX = _TITRATION | _BACKFILL, {"three_plus_three": {"six_at_mtd": True}}
TOGETHER = {
    f"{plan.title}{', staggered' if plan.stagger_days else ''}": plan
    for plan in (
        design(name, target=0.25, max_patients=21, **settings)
        for name, settings in (
            ("3+3", _WINDOW | _BACKFILL | _SIX),
            ("3+3", _WINDOW | _BOTH),
            ("mem", _WINDOW | _BACKFILL | {"history": SOURCES[1:]}),
            ("i3+3", _WINDOW | _BOTH),
            ("blrm", _WINDOW | _BOTH),
            ("crm", _WINDOW | _BOTH),
            ("crm", _LATE | _BOTH),
            ("boin", _LATE | _TITRATION),
            ("boin", _LATE | _BACKFILL),
            ("boin", _CAREFUL | _BOTH | {"stagger_days": 10}),
            ("keyboard", _CAREFUL | _TITRATION | {"min_evaluable": 3}),
            ("keyboard", _LATE | _BOTH),
            ("skbd", _CAREFUL | _BACKFILL),
            ("skbd", _LATE | _BOTH | {"titration": {"highest_dose": 30}}),
            ("mem", _LATE | _BOTH | {"history": SOURCES[1:]}),
        )
    )
}
"""Rules together, in calendar time."""
MODERATE = parse_outcomes(design("boin", titration={}), "1M").cohorts[0].patients[0].events
SCENARIOS = [
    scenario_from_dict(
        {"toxicity": rates, "efficacy": [0.5] * 5, "moderate": [0.15] * 5, "days_between_patients": 4}
    )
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
    asked: list = field(default_factory=list)
    """Whenever the design was asked: the day, the cohorts so far, and "wait", "stop", or dose and size."""
    result: tuple = ()
    """The doses closed, and the MTD, on complete follow-up."""


class WholeDays(Calendar):
    def gaps(self, *shape):
        return np.ceil(super().gaps(*shape))

    def _first_from(self, arrival, until):
        return np.round(super()._first_from(arrival, until))

    def _days_to_outcome(self, *given):
        return np.ceil(super()._days_to_outcome(*given))


def simulated(plan, scenario, count, seed):
    trials, decide = [Simulated() for _ in range(count)], dated.Trials.decide

    def closed(row):
        return tuple(dose for dose, toxic in zip(plan.doses, row, strict=True) if toxic)

    def treated(cohort):
        found = cohort.outcomes
        columns = np.stack([*cohort.days, found.dlt, found.responded, found.moderate], axis=2)
        for column, row in enumerate(cohort.trials):
            patients = (
                Patient(
                    f"{len(trials[row].cohorts)}.{k}",
                    bool(y),
                    bool(r),
                    day(began),
                    day(ends) if y else None,
                    events=MODERATE if m else (),
                )
                for k, (began, ends, y, r, m) in enumerate(columns[found.present[:, column], column])
            )
            trials[row].cohorts.append(
                Cohort(float(cohort.amounts[column]), tuple(patients), cohort.backfill)
            )

    def deciding(self, rows):
        batch, moves = decide(self, rows)
        for k, row in enumerate(rows if self.calendar.trace else ()):
            today, so_far = day(self.calendar.now[row]), len(trials[row].cohorts)
            step = "stop" if moves.stop[k] else "wait" if moves.wait[k] else None
            trials[row].asked.append((today, so_far, step or (plan.doses[moves.dose[k]], moves.size[k])))
            if so_far and step != "wait":
                trials[row].decisions.append((today, so_far, closed(batch.toxic[k])))
        return batch, moves

    with patch.object(dated, "Calendar", WholeDays), patch.object(dated.Trials, "decide", deciding):
        (endings,) = sampled_endings(
            Start(plan, History(), None, None), scenario, count, seed, 0, no_progress, treated
        )
    for trial, toxic, mtd in zip(trials, endings.batch.toxic, plan.select(endings.batch).mtd, strict=True):
        trial.result = closed(toxic), plan.doses[mtd] if mtd >= 0 else None
    return trials


def held_on(cohorts, today):
    """The record on a day. A DLT that is still to come is blank, and "no DLT" is pending by its window.

    A response or a moderate toxicity is entered when the window ends.
    """

    def cut(patient):
        if patient.start_date + timedelta(28) > today:
            patient = replace(patient, response=None, events=())
        return replace(patient, dlt=None, dlt_date=None) if (patient.dlt_date or today) > today else patient

    return History(tuple(replace(each, patients=tuple(map(cut, each.patients))) for each in cohorts))


def closed_at_decisions(plan, trial):
    """What conduct shows closed on the day of each decision, with nothing kept from the earlier ones."""
    return [Assessment(plan, held_on(trial.cohorts[:n], on), on).toxic for on, n, _ in trial.decisions]


def differences(plan, trial):
    """Counts of what the simulator did, and of where conduct would have advised otherwise on the day."""
    found = Counter(trials=1)
    for today, so_far, step in trial.asked:
        advice = Assessment(plan, held_on(trial.cohorts[:so_far], today), today).advice
        found["waits" if step == "wait" else "decisions"] += 1
        found["differ"] += step != (advice.action if advice.dose is None else (advice.dose, advice.size))
    for so_far, cohort in enumerate(trial.cohorts):
        if cohort.backfill:
            today = cohort.patients[0].start_date
            now = Assessment(plan, held_on(trial.cohorts[:so_far], today), today)
            found["backfills"] += 1
            if now.advice.regardless and now.advice.stop != Stop.MAX_PATIENTS:
                # Conduct can act before the cohort is complete, and the simulator does not.
                found["backfills that conduct would forestall"] += 1
            else:
                found["differ"] += now.advice.dose is not None or (cohort.dose,) != now.backfill_open[-1:]
    return found


def result(plan, cohorts, kept=()):
    """`kept` is what the decision to stop showed closed. No later cohort gives away that day."""
    found = Assessment(plan, History(tuple(cohorts), kept_closed=kept))
    return found.toxic, found.selection.mtd


def undated(cohorts):
    return [
        replace(each, patients=tuple(replace(p, start_date=None, dlt_date=None) for p in each.patients))
        for each in cohorts
    ]
