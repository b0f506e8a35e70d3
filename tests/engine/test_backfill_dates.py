"""Under backfill, conduct closes doses when simulation does: at each decision, on what was known by then.

At a target of 0.3, Keyboard's table closes a dose on 3 of 3, 3 of 4, 4 of 6 and 5 of 9, and not on one fewer.
"""

from dataclasses import replace

import pytest
from scipy.special import betainc

from skbd_desktop.engine import parse_outcomes, pathways, recommend
from skbd_desktop.engine.data.history import Amendment
from skbd_desktop.engine.rules.waiting import EnoughFollowUp
from tests.engine.dated_backfill import DESIGNS, SCENARIOS, closed_at_decisions, result, simulated, undated
from tests.engine.samples import LATE, as_backfill, dated, day, design

PLAN = design("boin", window_days=28, backfill={"needs_response": False})
FIRST, SECOND = (10, (0, False)), (20, *[(30, False)] * 3)
SLOW_AND_CLEAR = (10, *[(45, False)] * 5)


def trial(*cohorts):
    """Every cohort at 10 mg but the first is a backfill."""
    history = dated(*cohorts)
    for index, (dose, *_) in enumerate(cohorts):
        history = as_backfill(history, index) if index and dose == 10 else history
    return history


def stopped(history, today=None, plan=PLAN):
    return 10 in recommend(plan, history, today and day(today)).eliminated


def three_dlts(onset):
    return (10, *[(40, True, onset) if onset else (40, True)] * 3)


@pytest.mark.parametrize(("began", "closed"), [(59, False), (60, True), (72, True), (73, False)])
def test_a_dose_is_tested_on_the_day_that_the_next_cohort_begins(began, closed):
    """It has 0 of 1 until day 60, then 3 of 4, and from day 73 it has 3 of 9."""
    cohorts = FIRST, SECOND, SLOW_AND_CLEAR, three_dlts(60), (30, (began, False))
    assert stopped(trial(*cohorts)) == closed
    assert stopped(trial(*cohorts[:2], cohorts[4], *cohorts[2:4])) == closed


def test_a_backfill_patient_prompts_no_test():
    history = trial(FIRST, SECOND, three_dlts(60), SLOW_AND_CLEAR, (10, (61, False)))
    assert [stopped(history, today) for today in (61, 100)] == [True, False]
    assert stopped(replace(history, kept_closed=(10.0,)), 100)


def test_with_no_dates_or_no_window_each_cohort_is_tested_in_its_turn():
    history = trial(FIRST, SECOND, three_dlts(60), SLOW_AND_CLEAR)
    assert not stopped(history)
    assert stopped(replace(history, cohorts=tuple(undated(history.cohorts))))
    assert stopped(replace(history, cohorts=(*undated(history.cohorts[:3]), history.cohorts[3])))
    assert stopped(history, plan=design("boin", backfill={}))


@pytest.mark.parametrize(("began", "closed"), [(67, False), (68, True)])
def test_a_backfill_dlt_with_no_date_is_known_when_its_window_ends(began, closed):
    assert stopped(trial(FIRST, SECOND, three_dlts(None), SLOW_AND_CLEAR, (30, (began, False)))) == closed


def test_an_escalation_dlt_with_no_date_is_known_when_the_next_cohort_begins():
    assert stopped(dated((10, *[(0, True)] * 3), (10, *[(5, False)] * 6)))


def test_an_amendment_keeps_what_the_old_design_had_closed():
    history = trial(FIRST, SECOND, three_dlts(60), (10, *[(61, False)] * 5))
    laxer = design("boin", window_days=28, backfill={}, eliminate_cutoff=1)
    assert stopped(replace(history, amendments=(Amendment(PLAN, 3),)), plan=laxer)
    assert not stopped(replace(history, amendments=(Amendment(PLAN, 3, (10.0,)),)), plan=laxer)


def test_the_pathways_test_every_dose_too():
    """Under Shared Keyboard, DLTs at one dose can close the dose below it."""
    plan = design("skbd", window_days=28, backfill={}, kernel={"scale": "rank"})
    history = dated((10, *[(0, False)] * 3), (20, *[(30, True)] * 3, (30, False)))
    branch = pathways(plan, history, 1, next_dose=30.0).root.children[-1]
    found = recommend(plan, parse_outcomes(plan, branch.word, after=history))
    assert (branch.word, branch.closes, branch.dose) == ("3TTT", found.eliminated[0], found.dose)
    assert branch.closes == 20


@pytest.mark.parametrize("name", DESIGNS)
def test_simulated_trials_replay_to_the_same_closures_and_mtd(name):
    plan = DESIGNS[name]
    trials = simulated(plan, SCENARIOS[0], 150, 4 if plan.titrates else 2)
    # The first few, and some that a test of each cohort in its turn would close otherwise.
    telling = [each for each in trials if each.result[0] != closed_in_turn(plan, each)]
    assert telling
    for each in trials[:2] + telling[:3]:
        shown = closed_at_decisions(plan, each)
        assert shown == [closed for *_, closed in each.decisions]
        assert result(plan, each.cohorts, shown[-1]) == each.result


def closed_in_turn(plan, simulation):
    outcomes, lowest = {dose: [] for dose in plan.doses}, float("inf")
    for cohort in simulation.cohorts:
        (dlts := outcomes[cohort.dose]).extend(patient.dlt for patient in cohort.patients)
        if len(dlts) >= 3 and betainc(1 + sum(dlts), 1 + len(dlts) - sum(dlts), plan.target) < 0.05:
            lowest = min(lowest, cohort.dose)
    return tuple(dose for dose in plan.doses if dose >= lowest)


def test_the_late_onset_replay_tells_the_pieces_of_each_cohort(monkeypatch):
    heard = []

    def treated(self, before, batch, dose, backfill):
        heard.append((int(dose[0]), int(batch.enrolled.sum() - before.enrolled.sum()), backfill))
        return batch

    monkeypatch.setattr(EnoughFollowUp, "treated", treated)
    recommend(design("keyboard", late_onset=LATE), trial(FIRST, SECOND, SLOW_AND_CLEAR), day(50))
    assert heard[:3] == [(0, 1, False), (1, 3, False), (0, 5, True)]
