"""The holds on an escalation are rules like the others: in conduct, pathways, simulation and the protocol."""

import numpy as np
import pytest

from skbd_desktop.engine import parse_outcomes, pathways, recommend, scenario_from_dict, simulate
from skbd_desktop.engine.conduct.assessment import Assessment
from skbd_desktop.engine.data.errors import no_progress
from skbd_desktop.engine.findings import Code
from skbd_desktop.engine.rules.holds import EarlierCohort, Overdue
from skbd_desktop.engine.simulation.run import sampled_endings
from skbd_desktop.engine.simulation.start import Start
from tests.engine.samples import LATE, RESPONSE, as_backfill, dated, day, design, with_pending

HARMLESS = scenario_from_dict({"toxicity": [0] * 5, "efficacy": [0] * 5})
CLEAN = [(0, False)] * 3
# Nobody has recorded the outcome of the fourth patient at 10 mg. Then 20 mg had 2 DLTs in 3.
FORGOTTEN = dated((10, *CLEAN, (0, None)), (20, (70, True, 75), (70, True, 75), (70, False)))


def steps(branch):
    return [(child.action, child.dose) for child in branch.children]


def hold(plan, history, today=None):
    held = Assessment(plan, history, today).advice.held
    return held and type(held)


@pytest.mark.parametrize("window", [{"window_days": 60}, {"late_onset": LATE}], ids=["window", "late onset"])
def test_an_overdue_outcome_holds_a_later_escalation_in_the_pathways(window):
    plan = design("keyboard", **window)
    tree = pathways(plan, FORGOTTEN, 2, day(200))
    assert (tree.root.action, tree.root.dose) == ("de-escalate", 10)
    # Keyboard escalates at 0 or 1 in 6 or 7, and stays at 2.
    assert steps(tree.root)[:3] == [("wait", None), ("wait", None), ("stay", 10)]
    assert tree.root.children[0].children == []
    assert hold(plan, parse_outcomes(plan, "1NNN", FORGOTTEN), day(200)) is Overdue
    recorded = FORGOTTEN.with_patient("P04", dlt=False)
    assert steps(pathways(plan, recorded, 1, day(200)).root)[:2] == [("escalate", 20)] * 2


def test_under_late_onset_the_tree_does_not_assume_an_overdue_outcome_away():
    plan, history = design("keyboard", late_onset=LATE), dated((10, *CLEAN, (0, None)), (10, *CLEAN))
    tree = pathways(plan, history, 1, day(61))
    assert tree.root.action == recommend(plan, history, day(61)).action == "wait"
    assert Code.OVERDUE_STANDS in [note.code for note in tree.noted]
    assert pathways(plan, history, 1, day(60)).root.action == "escalate"


def test_an_overdue_outcome_holds_only_its_own_dose():
    history = dated((10, *CLEAN, (0, None)), (20, *CLEAN))
    assert recommend(design("keyboard", window_days=60), history, day(200)).dose == 30


def test_a_hold_does_not_keep_a_trial_from_stopping():
    plan = design("keyboard", window_days=60, stop_at=3, stop_when="revisit")
    advice = Assessment(plan, parse_outcomes(plan, "1NNN", FORGOTTEN), day(200)).advice
    assert (advice.action, advice.held) == ("stop", None)


def test_an_earlier_pending_cohort_holds_an_escalation_in_the_pathways():
    plan = design("keyboard")
    history = with_pending(parse_outcomes(plan, "1NNN 1N"), "P01", "P02", "P03", "P04")
    # The current cohort's one patient would make 0 in 1, which escalates, or 1 in 1.
    assert steps(pathways(plan, history, 1).root) == [("wait", None), ("stay", 10)]
    history = history.with_patient("P04", dlt=False).with_patient("P01", dlt=False)
    assert hold(plan, history) is EarlierCohort
    assert pathways(plan, history, 1).root.children == []
    assert recommend(plan, history.with_patient("P02", dlt=False)).dose == 20


def test_it_waits_for_as_many_as_an_escalation_needs_and_not_for_backfill():
    plan, more = design("keyboard"), design("keyboard", min_evaluable=4)
    history = with_pending(parse_outcomes(plan, "1NNN 1NN"), "P01", "P02")
    assert (hold(plan, history), hold(more, history)) == (None, EarlierCohort)
    assert hold(plan, with_pending(parse_outcomes(plan, "1NNN 2N"), "P01")) is None
    assert hold(more, as_backfill(history, 0)) is None


def test_a_pending_response_holds_a_design_that_uses_it():
    plan = design("boin-et", efficacy=RESPONSE)
    assert hold(plan, with_pending(parse_outcomes(plan, "1N 1N"), "P01", outcome="response")) is EarlierCohort


def test_a_proposed_higher_dose_is_held_too():
    plan = design("skbd", doses=[10, 20], insertion={}, window_days=60)
    history = dated((10, *CLEAN), (20, *CLEAN, (0, None)), (20, *CLEAN))
    assert recommend(plan, history.with_patient("P07", dlt=False), day(200)).action == "insert"
    assert hold(plan, history, day(200)) is hold(plan, history.with_dose(30), day(200)) is Overdue


@pytest.mark.parametrize(
    ("settings", "method"),
    [
        ({"window_days": 60}, "exact"),
        ({"window_days": 60}, "monte-carlo"),
        ({"window_days": 60, "backfill": {}}, "monte-carlo"),
        ({"late_onset": LATE}, "monte-carlo"),
    ],
)
def test_a_simulation_goes_on_once_the_overdue_outcome_is_drawn(settings, method):
    plan, history = (
        design("keyboard", max_patients=13, **settings),
        dated((10, *CLEAN, (0, None)), (10, *CLEAN)),
    )
    assert hold(plan, history, day(200)) is Overdue
    (result,) = simulate(plan, [HARMLESS], history, as_of=day(200), method=method, trials=20).scenarios
    assert result["patients"] == pytest.approx([7, 3, 3, 0, 0])


def test_in_calendar_time_the_next_cohort_waits_for_the_earlier_one():
    plan, cohorts = design("keyboard", window_days=60, backfill={}), []
    history = dated((10, (100, None), (110, None), (120, None)), (10, (0, False)))
    start = Start(plan, history, day(120), None)
    list(sampled_endings(start, HARMLESS, 50, 1, 0, no_progress, cohorts.append))
    # The second of the three windows, which makes three known outcomes, ends 50 days from now.
    first = np.full(50, np.inf)
    for cohort in cohorts:
        np.minimum.at(first, cohort.trials, np.where(cohort.amounts > 10, cohort.days[0][0], np.inf))
    assert 50 <= first.min() < 60
    assert np.isfinite(first).all()


def test_the_protocol_states_each_hold_where_it_applies():
    def stated(**settings):
        text = " ".join(text for rule in design("keyboard", **settings).rules() for text in rule.paragraphs)
        assert ("The next cohort waits until" in text) == ("late_onset" not in settings)
        return "still missing after the window" in text, "earlier cohort at the current dose" in text

    assert [stated(), stated(window_days=28), stated(late_onset=LATE)] == [
        (False, True),
        (True, True),
        (True, False),
    ]
