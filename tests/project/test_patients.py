from datetime import date, timedelta

import pytest

from skbd_desktop.engine import InputError, Patient
from skbd_desktop.project.actions import decisions, lifecycle
from skbd_desktop.project.actions.outcomes import record_outcomes
from skbd_desktop.project.actions.patients import (
    Placement,
    correct_cohort,
    enrol,
    move_patient,
    remove_patient,
    update_patient,
)
from skbd_desktop.project.record.fold import fold
from skbd_desktop.project.record.state import TrialState
from skbd_desktop.project.record.text import today
from skbd_desktop.project.trial import Trial
from tests.project.helpers import advice, design, enrol_one, events, refused, treat


def test_a_cohort_is_recorded_with_its_recommendation_and_with_no_decision(trial):
    state = enrol(trial, [Patient(" 001 "), Patient("002", note="Müller 试验")], Placement(10.0))
    assert events(trial, 4) == [
        "recommendation",
        "enrolment.undecided",
        "patient.enrolled",
        "patient.enrolled",
    ]
    assert list(state.data.patients) == ["001", "002"]
    assert state.status == "running"
    assert {entry.user for entry in state.study.entries} == {"Coordinator"}
    assert (state.part.decisions, state.part.undecided[0].headline) == (
        (),
        "Treated at 10 mg, with no decision",
    )
    assert state.part.undecided[0].recommendation.headline == "Start at 10 mg"


@pytest.mark.parametrize(
    ("people", "placement", "message"),
    [
        ([], Placement(20.0), "at least one patient"),
        ([Patient("p01")], Placement(20.0), "already a patient p01"),
        ([Patient("A"), Patient("a")], Placement(20.0), "already a patient"),
        ([Patient(" ")], Placement(20.0), "identifier is needed"),
        ([Patient("A\nB")], Placement(20.0), "hidden character"),
        ([Patient("A", note="\udcff")], Placement(20.0), "cannot be stored"),
        ([Patient("A", start_date=today() + timedelta(2))], Placement(20.0), "in the future"),
        ([Patient("A", True, None, date(2020, 1, 2), date(2020, 1, 1))], Placement(20.0), "before the first"),
        ([Patient("A")], Placement(20.0, cohort=1), "must have the same dose"),
        ([Patient("A")], Placement(10.0, cohort=5), "no cohort 5"),
        ([Patient("A")], Placement(15.0, backfill=True), "not one of the trial's doses"),
        ([Patient("A")], Placement((10.0, 1.0)), "not one of the trial's doses"),
    ],
)
def test_a_refused_enrolment_changes_nothing(trial, people, placement, message):
    treat(trial, "1NNN")
    with refused(trial, message):
        enrol(trial, people, placement)


def test_filling_a_blank_is_free_and_changing_a_value_needs_a_reason(trial):
    enrol(trial, [Patient("A")], Placement(10.0))
    assert update_patient(trial, "A", Patient("A", False)).data.corrections == ()
    for changed in (
        Patient("A", True),
        Patient("A"),
        Patient("A", False, evaluable=False),
        Patient("B", False),
    ):
        with refused(trial, "Give a reason"):
            update_patient(trial, "A", changed)
    (entry,) = update_patient(trial, "A", Patient("A", True), "Late laboratory result").data.corrections
    assert (entry.old, entry.new, entry.reason) == ({"dlt": False}, {"dlt": True}, "Late laboratory result")
    assert update_patient(trial, "A", Patient("A", True)).head is entry


def test_several_outcomes_are_recorded_all_or_none(trial):
    enrol(trial, [Patient("A"), Patient("B"), Patient("C", False)], Placement(10.0))
    for other, message in [("C", "Give a reason"), ("D", "no patient D"), ("A", "listed twice")]:
        with refused(trial, message):
            record_outcomes(trial, [Patient("A", False), Patient(other, True)])
    state = record_outcomes(trial, [Patient("A", False), Patient("B", True)])
    assert [patient.dlt for _, _, patient in state.history.patients()] == [False, True, False]


def test_renaming_keeps_the_place_and_cannot_merge_two_patients(trial):
    treat(trial, "1NNT")
    with refused(trial, "already a patient p03"):
        update_patient(trial, "P01", Patient("p03", False), "Typo")
    with refused(trial, "no patient P09"):
        update_patient(trial, "P09", Patient("P09"))
    assert list(update_patient(trial, "P01", Patient("Z", False), "Typo").data.patients) == [
        "Z",
        "P02",
        "P03",
    ]


def test_removing_needs_a_reason_and_leaves_no_gap(trial):
    treat(trial, "1N 2NN")
    with refused(trial, "Give a reason"):
        remove_patient(trial, "P02", " ")
    state = remove_patient(trial, "P02", "Entered twice")
    assert list(state.data.patients) == ["P01", "P03"]
    assert state.head.old["dose"] == 20
    assert remove_patient(trial, "P01", "Entered twice").data.patients["P03"].cohort == 1


def test_a_correction_onto_a_skipped_dose_needs_confirming(trial):
    treat(trial, "1NNN 2NNN")
    with refused(trial, "Give a reason"):
        correct_cohort(trial, 2, 10.0, False, "")
    with refused(trial, "Cohort 2: 40 mg skips 30 mg.*Confirm"):
        correct_cohort(trial, 2, 40.0, False, "Pharmacy log")
    state = correct_cohort(trial, 2, 40.0, False, "Pharmacy log", confirmed=True)
    assert [cohort.dose for cohort in state.history.cohorts] == [10, 40]
    assert (
        state.head.reason == "Pharmacy log Confirmed: Cohort 2: 40 mg skips 30 mg, which has not been tried."
    )


def test_moving_a_patient_onto_a_closed_dose_needs_confirming(trial):
    treat(trial, "1NNN 2TTT 1NNN")
    with refused(trial, "20 mg is closed for toxicity"):
        move_patient(trial, "P09", Placement(20.0, 2), "Wrong cohort")
    assert move_patient(trial, "P09", Placement(10.0, 1), "Wrong cohort").head.new == {"cohort": 1}


def test_a_backfill_neither_needs_a_decision_nor_moves_the_trial(trial):
    treat(trial, "1NNN 2NNN")
    state = enrol_one(trial, 10.0, backfill=True)
    assert len(state.part.undecided) == 2
    assert (advice(trial).current, advice(trial).headline) == (20, "Escalate to 30 mg")
    with refused(trial, "not a dose to backfill"):
        enrol_one(trial, 30.0, "Slot free", backfill=True)


def test_going_past_the_maximum_needs_a_reason_and_confirming(new_trial):
    trial = new_trial(max_patients=3)
    treat(trial, "1NNN")
    with refused(trial, "4 evaluable patients, past the maximum of 3"):
        enrol_one(trial, 10.0, "Already consented", cohort=1)
    assert len(enrol_one(trial, 10.0, "Already consented", True, cohort=1).data.patients) == 4


def test_reopening_finds_everything_and_any_past_state_can_be_rebuilt(trial):
    states = [trial.state, treat(trial, "1NNN"), treat(trial, "2NNT")]
    states.append(update_patient(trial, "P06", Patient("P06", False), "Not related"))
    states.append(lifecycle.change_design(trial, design(max_patients=24), "Budget"))
    states.append(decisions.add_dose(trial, 25.0, "New tablet"))
    states.append(remove_patient(trial, "P05", "Another study's"))
    states.append(lifecycle.finish(trial, "Sponsor's decision"))
    trial.close()
    with pytest.raises(InputError, match="has been closed"):
        lifecycle.rename(trial, "Other", "")
    entries = Trial.open(trial.path).entries
    assert entries == states[-1].study.entries
    for state in states:
        past = TrialState(fold(entries[: state.head.seq]))
        assert (past.design, past.history, past.status) == (state.design, state.history, state.status)
    assert [p.dlt for _, _, p in TrialState(fold(entries[:11])).history.patients()] == [False] * 5 + [True]
