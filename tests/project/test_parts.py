"""A study holds parts. They keep their data to themselves, and share their warnings."""

from random import Random

import pytest

from skbd_desktop.engine import InputError, Patient
from skbd_desktop.engine.data.course import Course
from skbd_desktop.engine.data.events import AdverseEvent
from skbd_desktop.present.overview import overview
from skbd_desktop.present.standing import Standing
from skbd_desktop.project.actions import lifecycle, parts, retractions
from skbd_desktop.project.actions.courses import record_course
from skbd_desktop.project.actions.decisions import Motion, close_meeting, decide, hold_study
from skbd_desktop.project.actions.doses import close_dose
from skbd_desktop.project.actions.effects import rehearse
from skbd_desktop.project.actions.events import record_event
from skbd_desktop.project.actions.patients import Placement, enrol, remove_patient, update_patient
from skbd_desktop.project.governance.deviations import deviations
from skbd_desktop.project.governance.placing import cohort_at
from skbd_desktop.project.record.text import today
from skbd_desktop.project.trial import Trial
from tests.project.governance.helpers import WHY, MemoryTrial, ago, refused_with
from tests.project.helpers import design, refused, standing, treat

DEATH = AdverseEvent("Sepsis", 5, related=False)


def two_parts(first="10:NNN", second="", regimens=("Once daily", "Twice daily")):
    """With the second in hand."""
    trial = MemoryTrial(first)
    parts.add_part(trial, "BID", design(), regimens[1], reason=WHY, first=("QD", regimens[0]))
    return trial.given(second)


def states(trial):
    return [row.enrolment["state"] for row in overview(trial.state, today())]


def test_each_part_has_its_own_design_cohorts_and_decisions(trial):
    treat(trial, "1NNN 2NNN")
    decide(trial, 30.0)
    with refused(trial, "Give a reason for adding a part"):
        parts.add_part(trial, "Twice daily", design())
    parts.add_part(trial, "Twice daily", design(design="boin", doses=[5, 15]), "BID", reason="Amendment 2")
    enrol(trial, [Patient(name, name == "C") for name in "ABC"], Placement(5.0))
    close_meeting(trial, ["Chair"], "Minutes", "wait", "Exposure is awaited")

    reopened = Trial.open(trial.path)
    first, second = reopened.state.parts
    assert [(each.part.title, each.part.regimen, each.design.name) for each in (first, second)] == [
        ("Part 1", "", "keyboard"),
        ("Twice daily", "BID", "boin"),
    ]
    assert [[cohort.dose for cohort in each.history.cohorts] for each in (first, second)] == [[10, 20], [5]]
    assert states(reopened) == ["open", "paused"]
    assert [
        (m.minutes, m.decision and m.decision.action) for each in (first, second) for m in each.meetings
    ] == [
        ("Minutes", None),
        ("Minutes", "wait"),
    ]


@pytest.mark.parametrize("seed", range(4))
def test_a_parts_advice_is_that_of_the_same_patients_in_a_file_of_their_own(seed):
    random = Random(seed)
    settings = [{}, {"design": "skbd"}, {"design": "boin", "titration": {}}, {"design": "3+3"}]
    random.shuffle(settings)
    study, alone = MemoryTrial(**settings[0]), [MemoryTrial(**each) for each in settings]
    for number, each in enumerate(settings[1:], 2):
        parts.add_part(study, f"Schedule {number}", design(**each), f"Every {number} days")
    for _ in range(24):
        study.use_part(number := random.randint(1, 4))
        own, dose = alone[number - 1], random.choice([10, 10, 20, 30])
        word, closes = f"{dose}:{''.join(random.choices('NNNNT?', k=3))}", random.random() < 0.1
        for trial in (study, own):
            trial.given(word)
            if closes and 40 not in trial.state.history.closed:
                close_dose(trial, 40.0, WHY)
        for each, single in zip(study.state.parts, alone, strict=True):
            ours, theirs = (state.data.assess(today()) for state in (each, single.state))
            assert (ours.recommendation.step, ours.counts) == (theirs.recommendation.step, theirs.counts)
            assert ours.selection.result == theirs.selection.result


def test_names_and_identifiers_are_unique_across_the_study_which_holds_twelve_parts():
    trial = two_parts(second="10:N")
    with refused(trial, "already a patient p1 in QD"):
        enrol(trial, [Patient("p1")], Placement(10.0, 1))
    with refused(trial, "cannot be in both"):
        update_patient(trial, "P4", Patient("P2", False), WHY)
    with refused(trial, "already a part called QD"):
        parts.add_part(trial, " qd", design(), reason=WHY)
    for number in range(3, 13):
        parts.add_part(trial, f"Arm {number}", design(), reason=WHY)
    with refused(trial, "at most 12 parts"):
        parts.add_part(trial, "One more", design(), reason=WHY)


@pytest.mark.parametrize("reviewer", [1, 2])
def test_a_death_anywhere_is_put_to_whoever_enrols_until_a_decision_has_had_it(reviewer):
    trial = two_parts()
    trial.use_part(1)
    record_event(trial, "P1", DEATH)
    trial.use_part(2)
    assert Standing.of(trial.state, today()).alerts.open[0].text.startswith("In QD: There has been a death")
    with refused_with(trial, "death"):
        enrol(trial, [Patient("X")], Placement(10.0))
    trial.use_part(reviewer)
    trial.decide(10).use_part(2)
    enrol(trial, [Patient("X")], Placement(10.0))
    assert [row.attention for row in overview(trial.state, today())] == [
        "" if reviewer == 1 else "1 alert",
        "",
    ]


@pytest.mark.parametrize(
    ("regimens", "queried"),
    [(("Daily", "daily "), True), (("", "Daily"), True), (("Daily", "Weekly"), False)],
)
def test_a_dose_closed_in_one_part_is_queried_in_another_that_may_give_it_alike(regimens, queried):
    trial = two_parts("10:NNN 20:TTT", "10:NNN", regimens)
    if queried:
        for action in (lambda: enrol(trial, [Patient("X")], Placement(20.0)), lambda: decide(trial, 20.0)):
            with refused_with(trial, "closed-elsewhere", 20, part="QD"):
                action()
        trial.decide(20)
    assert not deviations(enrol(trial, [Patient("X")], Placement(20.0)))


def test_a_pause_of_the_study_holds_every_part_even_a_new_one_and_is_lifted_part_by_part():
    trial = two_parts()
    hold_study(trial, "wait", WHY)
    parts.add_part(trial, "Weekly", design(), reason=WHY)
    assert states(trial) == ["paused"] * 3
    assert states(trial.decide(10)) == ["paused", "paused", "open"]
    trial.use_part(1)
    retractions.void(trial, None, WHY)
    assert states(trial) == ["undecided", "undecided", "open"]


def test_one_meeting_decides_for_several_parts_reviews_them_all_and_is_redated_as_one():
    trial = two_parts("10:NNN@90", "10:NNT@90")
    record_event(trial, "P4", DEATH)
    trial.use_part(1)
    with refused(trial, "BID: Give a reason"):
        close_meeting(trial, ["Chair"], "", 20.0, others={2: Motion(20.0)})
    close_meeting(trial, ["Chair"], "", 20.0, others={2: Motion(10.0)})
    assert [(row.enrolment["dose"], row.alerts) for row in overview(trial.state, today())] == [
        (20, ()),
        (10, ()),
    ]
    retractions.redate(trial, None, ago(30), WHY, True)
    assert {act.on for each in trial.state.parts for act in (*each.meetings, *each.part.decisions)} == {
        ago(30)
    }
    assert close_meeting(trial, ["Chair"], "").head.subject == "Meeting 2"


def test_a_patient_is_moved_with_their_events_and_course_and_both_parts_advice_is_shown():
    trial = two_parts("10:NNN 20:T 20:NN", "10:NN")
    trial.use_part(1)
    record_event(trial, "P4", AdverseEvent("Rash", 3, related=True, dlt=True))
    record_course(trial, "P4", Course(site="North"))
    move = "P4", 2, cohort_at(trial.state.in_part(2), 10.0)
    with refused(trial, "Give a reason"):
        parts.move_to_part(trial, *move, "")
    effect = rehearse(trial, parts.move_to_part, *move, WHY)
    assert (effect.after.action, [each.code for each in effect.remarks]) == ("escalate", ["changes-part"])
    first, second = parts.move_to_part(trial, *move, WHY).parts
    assert [[p.id for p in cohort.patients] for cohort in first.history.cohorts] == [
        ["P1", "P2", "P3"],
        ["P5", "P6"],
    ]
    moved = second.history.cohorts[0].patients[-1]
    assert (moved.id, moved.dlt, moved.events[0].term, moved.course.site) == ("P4", True, "Rash", "North")


def test_a_part_added_in_error_is_removed_and_its_number_is_not_used_again():
    trial = two_parts(second="10:N")
    with refused(trial, "It has patients"):
        parts.remove_part(trial, WHY)
    remove_patient(trial, "P4", WHY)
    assert not parts.remove_part(trial, WHY).study.divided
    assert parts.add_part(trial, "BID", design(), reason=WHY).part_number == 3


def test_the_study_is_locked_only_once_every_part_with_patients_is_finished():
    trial = two_parts(second="10:NNN")
    lifecycle.finish(trial, WHY)
    with pytest.raises(InputError, match="BID is finished"):
        decide(trial, 10.0)
    with refused(trial, "QD is not finished"):
        lifecycle.lock(trial)
    trial.use_part(1)
    assert standing(trial).state == "undecided"
    lifecycle.finish(trial, WHY)
    assert {each.status for each in lifecycle.lock(trial).parts} == {"locked"}
