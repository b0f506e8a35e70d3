"""A study holds parts, and the record keeps each part's entries to itself."""

from skbd_desktop.project.actions import lifecycle
from skbd_desktop.project.actions.decisions import close_meeting, decide
from skbd_desktop.project.record.audit import Change, Event
from skbd_desktop.project.record.state import TrialState
from skbd_desktop.project.trial import Trial
from tests.project.helpers import design, standing, treat


def test_each_part_has_its_own_design_cohorts_and_decisions(trial):
    treat(trial, "1NNN 2NNN")
    decide(trial, 30.0)
    other = design(design="boin", doses=[5, 15])
    study = trial.record([Change(Event.PART_ADDED, "Twice daily", new={"design": other.to_dict()})]).study
    trial.state = TrialState(study, 2)
    treat(trial, "1NNT")
    close_meeting(trial, ["Chair"], "", "wait", "Exposure is awaited")
    lifecycle.set_details(trial, {"sponsor": "An invented sponsor"})

    reopened = Trial.open(trial.path)
    first, second = reopened.state.study.parts
    assert reopened.damage is None
    assert [(part.name, part.data.design.name) for part in (first, second)] == [
        ("", "keyboard"),
        ("Twice daily", "boin"),
    ]
    assert [[cohort.dose for cohort in part.data.history.cohorts] for part in (first, second)] == [
        [10, 20],
        [5],
    ]
    assert (standing(reopened).dose, reopened.state.meetings) == (30, [])
    assert reopened.state.study.details == {"sponsor": "An invented sponsor"}
    reopened.state = TrialState(reopened.state.study, 2)
    assert (standing(reopened).state, len(reopened.state.meetings)) == ("paused", 1)
