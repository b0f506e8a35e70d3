"""A closure under backfill lasts once a decision has shown it, and an earlier day keeps its answer."""

import pytest

from tests.project.governance.helpers import BACKFILL, WINDOW, MemoryTrial, ago


def closed_for_a_while():
    """10 mg has 3 DLTs in 4 from 20 days ago, and 3 in 9 from 7 days ago."""
    trial = MemoryTrial("10:N@100 20:NNN@60 +10:???@40 +10:NNNNN@35", **BACKFILL, **WINDOW)
    return trial.correct("P5 P6 P7", dlt=True, dlt_date=ago(20).isoformat())


@pytest.mark.parametrize("decided", [False, True])
def test_a_closure_lasts_if_a_decision_showed_it(decided):
    trial = closed_for_a_while()
    if decided:
        trial.decide("wait", 15)
    assert [10 in trial.advice_on(ago(days)).eliminated for days in (21, 15, 0)] == [False, True, decided]


def test_later_cohorts_change_no_earlier_day():
    trial, days = closed_for_a_while(), (50, 30, 21, 20, 11)
    before = [trial.advice_on(ago(each)).to_json() for each in days]
    trial.given("20:N@10 +10:N@9")
    assert [trial.advice_on(ago(each)).to_json() for each in days] == before
    assert 10 in trial.advice.eliminated
