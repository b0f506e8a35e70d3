from datetime import timedelta

import pytest

from skbd_desktop.engine import Patient
from skbd_desktop.present.standing import Standing
from skbd_desktop.project.actions import lifecycle
from skbd_desktop.project.actions.decisions import add_dose, close_meeting, decide
from skbd_desktop.project.actions.patients import Placement, enrol, update_patient
from skbd_desktop.project.governance.review import review_choice
from skbd_desktop.project.record.text import today
from tests.project.governance.helpers import marked, refused_with
from tests.project.helpers import advice, design, enrol_one, events, refused, standing, treat


def test_a_decision_covers_the_next_cohort_only(trial):
    treat(trial, "1NNN")
    decide(trial, 20.0)
    for places in (3, 2, 1):
        now = standing(trial)
        assert (now.state, now.dose, now.places, now.overtaken) == ("open", 20, places, None)
        enrol_one(trial, 20.0, cohort=2 if places < 3 else None)
    assert events(trial, 5) == ["recommendation", "decision", *["patient.enrolled"] * 3]
    assert (len(trial.state.part.decisions), standing(trial).state) == (1, "undecided")


@pytest.mark.parametrize(("choice", "action"), [(10.0, "stay"), ("wait", "wait"), ("stop", "stop")])
def test_a_departure_needs_a_reason(trial, choice, action):
    treat(trial, "1NNN")
    with refused(trial, "Give a reason for departing"):
        decide(trial, choice)
    decision = decide(trial, choice, "Grade 2 events").part.decisions[-1]
    assert (decision.action, decision.departs, decision.confirmed) == (action, True, ())
    assert decision.recommendation.step == ("escalate", 20)


@pytest.mark.parametrize(
    ("outcomes", "dose", "code"),
    [
        ("", 30.0, "skips-dose"),
        ("1NNN", 30.0, "skips-dose"),
        ("1NNN", 25.0, "skips-dose"),
        ("1NNN 2TTT", 20.0, "dose-closed"),
        ("1NNN 2TTT", 30.0, "dose-closed"),
        ("1NNN 2TTT", 25.0, "dose-closed"),
        ("1NNN 2NNN 3NNN 4NNN", 400.0, "above-range"),
    ],
)
def test_every_way_to_a_closed_or_skipped_dose_needs_a_reason_and_confirming(trial, outcomes, dose, code):
    treat(trial, outcomes)
    ways = [
        lambda *answers: decide(trial, dose, *answers),
        lambda *answers: close_meeting(trial, ["Chair"], "", dose, *answers),
        lambda *answers: enrol_one(trial, dose, *answers),
    ]
    if dose in trial.state.data.doses:
        ways.append(lambda *answers: enrol_one(trial, dose, *answers, backfill=True))
    for way in ways:
        with refused(trial, "Give a reason"):
            way("", True)
        with refused_with(trial, code, dose):
            way("Board's advice", False)
    with marked(code, dose) as mark:
        assert decide(trial, dose, "Board's advice", True).part.decisions[-1].confirmed[0] == mark
    assert enrol_one(trial, dose).history.cohorts[-1].dose == dose


def test_joining_a_cohort_at_a_closed_dose_needs_confirming(trial):
    treat(trial, "1NNN 2TTT")
    with refused_with(trial, "dose-closed", 20):
        enrol_one(trial, 20.0, "Consented", cohort=2)
    enrolled, deviation = enrol_one(trial, 20.0, "Consented", True, cohort=2).study.entries[-2:]
    assert enrolled.new["keys"] == ['["dose-closed",20,"toxicity"]']
    assert (deviation.event, deviation.new["closure"]) == ("enrolment.deviation", "toxicity")


def test_confirming_a_skip_does_not_confirm_a_later_closing(trial):
    enrol(trial, [Patient("A", False), Patient("B", False), Patient("C", False)], Placement(10.0))
    enrol(trial, [Patient("D", True), Patient("E", True), Patient("F")], Placement(20.0))
    decide(trial, 40.0, "Board's advice", True)
    update_patient(trial, "F", Patient("F", True))
    with refused_with(trial, "dose-closed", 40):
        enrol_one(trial, 40.0, "As decided")


def test_a_dose_added_below_the_decided_one_makes_it_a_skip(trial):
    treat(trial, "1NNN")
    decide(trial, 20.0)
    add_dose(trial, 15.0, "New tablet")
    with refused_with(trial, "skips-dose", 20, skipped=15):
        enrol_one(trial, 20.0, "As decided")


def test_a_departure_does_not_outlive_its_data(trial):
    enrol(trial, [Patient("A"), Patient("B"), Patient("C")], Placement(10.0))
    decide(trial, 20.0, "No signs of toxicity")
    update_patient(trial, "A", Patient("A", True))
    assert advice(trial).action == "wait"
    with refused(trial, "Give a reason"):
        enrol_one(trial, 20.0)


def test_the_starting_dose_is_no_licence_to_skip_once_the_trial_has_begun(new_trial):
    trial = new_trial(start_dose=30)
    treat(trial, "1NNN", "Cautious start")
    with refused_with(trial, "skips-dose", 30, skipped=20):
        enrol_one(trial, 30.0, "Back to the plan")


def test_an_earlier_date_does_not_open_a_closed_dose(new_trial):
    trial, start = new_trial(late_onset={"window_days": 30}), today() - timedelta(100)
    people = [Patient(name, True, None, start, start + timedelta(20)) for name in "ABC"]
    enrol(trial, people, Placement(10.0), as_of=start)
    with refused_with(trial, "dose-closed", 10):
        decide(trial, 10.0, "Backdated", as_of=start + timedelta(5))
    with refused(trial, "in the future"):
        decide(trial, "stop", as_of=today() + timedelta(2))


def test_a_recommendation_that_changed_since_it_was_seen_is_refused(trial):
    treat(trial, "1NNN")
    seen = advice(trial)
    update_patient(trial, "P01", Patient("P01", True), "Late result")
    with refused(trial, "has just changed to “Stay at 10 mg”"):
        decide(trial, 20.0, seen=seen)


def test_two_drugs(new_trial):
    trial = new_trial(design="combination", doses=[1, 2, 3], doses_b=[10, 20, 30])
    treat(trial, "1.1NNN")
    for dose in [(2.0, 10.0), (1.0, 20.0)]:
        assert not review_choice(trial.state, advice(trial), dose).departs
    with refused_with(trial, "skips-dose", (2, 20)):
        decide(trial, (2.0, 20.0), "Both at once")
    for dose in [2.0, (2.0, 15.0)]:
        with refused(trial, "not one of the trial's doses"):
            decide(trial, dose, "Mistake", True)


@pytest.fixture
def inserting(new_trial):
    trial = new_trial(design="skbd", doses=[5, 15, 25, 35, 45], insertion={})
    treat(trial, "1NNN 2NNT 2NTT")
    assert advice(trial).action == "insert"
    assert 5 < advice(trial).dose < 15
    return trial


@pytest.mark.parametrize("rounded", [None, 10.0])
def test_an_insertion_is_accepted_as_it_is_or_rounded(inserting, rounded):
    dose = rounded or advice(inserting).dose
    state = decide(inserting, dose)
    assert events(inserting, 3) == ["recommendation", "decision", "dose.added"]
    assert not state.part.decisions[-1].departs
    assert state.data.doses == (5, dose, 15, 25, 35, 45)
    assert len(enrol_one(inserting, dose).part.decisions) == len(state.part.decisions)


def test_a_dose_in_another_gap_is_no_rounding(inserting):
    with refused(inserting, "Give a reason"):
        decide(inserting, 20.0)


def test_a_declined_insertion_leaves_the_ordinary_rule(inserting):
    state = decide(inserting, "decline")
    assert (state.part.decisions[-1].departs, state.data.added) == (False, ())
    assert advice(inserting).step == ("de-escalate", 5)
    with refused(inserting, "none to decline"):
        decide(inserting, "decline")
    assert not enrol_one(inserting, 5.0).history.insertion_declined


@pytest.mark.parametrize(
    ("amount", "reason", "message"),
    [
        (15.0, "", "Give a reason"),
        (20.0, "Again", "already one"),
        (-1.0, "No", "above 0"),
        (float("nan"), "No", "above 0"),
    ],
)
def test_a_refused_dose_changes_nothing(trial, amount, reason, message):
    with refused(trial, message):
        add_dose(trial, amount, reason)


def test_a_dose_added_in_planning_can_join_the_plan(trial):
    add_dose(trial, 15.0, "New tablet")
    assert lifecycle.change_design(trial, design(doses=[10, 15, 20])).data.added == ()


def test_meetings(trial):
    with refused(trial, "at least one attendee"):
        close_meeting(trial, [" "], "Minutes", 10.0)
    close_meeting(trial, ["Chair", "", "Statistician"], "Noted.")
    first, second = close_meeting(trial, ["Chair"], "Agreed.", 10.0).meetings
    assert (first.attendees, first.minutes, first.decision) == (("Chair", "Statistician"), "Noted.", None)
    assert second.decision.headline == "Start at 10 mg"


@pytest.mark.parametrize(("choice", "drawn"), [(10.0, 10), (20.0, 20), ("stop", None)])
def test_the_dose_drawn_as_next_is_the_one_decided(trial, choice, drawn):
    assert Standing.of(treat(trial, "1NNN"), today()).upcoming.dose == 20
    assert Standing.of(decide(trial, choice, "Grade 2 events"), today()).upcoming.dose == drawn
