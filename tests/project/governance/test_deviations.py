"""The deviations that an import, a correction or a late entry brings to light."""

import pytest

from skbd_desktop.engine import Patient
from skbd_desktop.project.actions.doses import close_dose, reopen_dose
from skbd_desktop.project.actions.lifecycle import require_decisions
from skbd_desktop.project.actions.patients import Placement, enrol
from skbd_desktop.project.governance.deviations import deviation_changes, revealed, with_deviations
from skbd_desktop.project.record.audit import Change, Event
from tests.project.governance.helpers import WHY, MemoryTrial, ago, codes


def noted(trial):
    """Each deviation's patients, and the dose or the word of the decision that they went against."""
    return [
        (" ".join(each.patients), each.decision and (each.decision.dose or each.decision.action))
        for each in trial.state.part.deviations
    ]


def imported(trial, cohorts):
    before = trial.state
    trial.record(deviation_changes(before, trial.given(cohorts).state, WHY))
    return noted(trial)


def corrected(trial, names, **values):
    changes = [Change(Event.CORRECTED, name, new=values) for name in names.split()]
    trial.record(with_deviations(trial.state, changes, WHY))
    return noted(trial)


@pytest.mark.parametrize(
    ("choice", "cohorts", "expected"),
    [
        (20, "20:NNN 30:NNN", []),
        (20, "20:N-NN", []),
        (20, "20:N-NNN-", [("P8", 20)]),
        (20, "20:NN 20:NN", [("P7", 20)]),
        (20, "20:N@5 20:N#2 20:NNN@10#2", [("P4 P5", 20)]),
        (20, "30:NN 20:NNN", [("P4 P5", 20)]),
        (20, "30:N#3 20:NNNN#2", [("P8", 20)]),
        (20, "30:N 30:N", [("P4", 20), ("P5", 20)]),
        (20, "10:N", [("P4", 20)]),
        (20, "+10:NNNN +20:NNNN", []),
        (20, "+30:N", [("P4", 20)]),
        (20, "10:N@50", []),
        (20, "20:NN@30 20:NN@10#2", [("P7", 20)]),
        ("wait", "+10:N 20:N@50 20:N@30#3", [("P4", "wait"), ("P6", "wait")]),
    ],
)
def test_each_imported_patient_is_held_to_the_decision_before_their_first_dose(choice, cohorts, expected):
    assert imported(MemoryTrial("10:NNN@60").decide(choice, 40), cohorts) == expected


def test_an_import_is_judged_on_what_had_overtaken_the_decision_by_each_first_dose():
    def lapsing():
        trial = MemoryTrial("10:NNN@60").decide(20, 40)
        close_dose(trial, 20.0, WHY, ago(20))
        return trial

    assert (imported(lapsing(), "10:N@30"), imported(lapsing(), "10:N@10")) == ([("P4", 20)], [])


def test_a_later_cohort_takes_none_of_the_places_of_a_corrected_one():
    trial = MemoryTrial("10:NNN").decide(20).given("30:NNN")
    enrol(trial, [Patient(name) for name in "ABC"], Placement(20.0), WHY, True)
    assert corrected(trial, "P4 P5 P6", dose=10) == [("P4 P5 P6", 20)]


@pytest.mark.parametrize(
    ("known", "cohorts", "expected"),
    [
        ("", "10:NNN 20:N", [("P1 P2 P3", None), ("P4", None)]),
        ("10:NN", "10:N#1 +10:N", []),
    ],
)
def test_where_decisions_are_required_an_imported_cohort_without_one_deviates(known, cohorts, expected):
    assert imported(MemoryTrial(known), cohorts) == []
    require_decisions(trial := MemoryTrial(known), True)
    assert imported(trial, cohorts) == expected


def test_where_decisions_are_required_a_dose_above_a_lapsed_one_still_goes_against_it():
    require_decisions(trial := MemoryTrial("10:NNN"), True)
    assert imported(trial.decide(20).correct("P1", dlt=True), "30:N") == [("P4", 20)]


def test_requiring_decisions_faults_neither_a_decided_cohort_nor_one_from_before():
    require_decisions(trial := MemoryTrial("10:NNN"), True)
    assert corrected(trial, "P1 P2 P3", dose=20) == []
    assert imported(trial.decide(20), "20:NNN 30:N") == [("P7", None)]


@pytest.mark.parametrize(
    ("cohorts", "values", "deviates"),
    [
        ("20:N@30", {"dose": 10}, True),
        ("+10:N@30", {"backfill": False}, True),
        ("10:N@50", {"start_date": ago(30).isoformat()}, True),
        ("10:N@30", {"dlt": True}, False),
    ],
)
def test_a_correction_is_judged_if_it_changes_a_dose_or_the_decision_that_governs_it(
    cohorts, values, deviates
):
    trial = MemoryTrial("10:NNN@60").decide(20, 40).given(cohorts)
    assert corrected(trial.correct("P1", note="Seen"), "P4", **values) == ([("P4", 20)] if deviates else [])


def test_a_patient_deviates_once_for_each_dose_and_decision():
    trial = MemoryTrial("10:NNN@60").decide(20, 40)
    imported(trial, "30:N@30")
    assert corrected(trial, "P4", backfill=True) == [("P4", 20)]
    assert corrected(trial, "P4", dose=40) == [("P4", 20)] * 2
    assert noted(trial.decide("wait", 35)) == [("P4", 20), ("P4", 20), ("P4", "wait")]


def test_a_closure_entered_late_makes_deviations_once_of_those_dosed_while_it_held():
    trial = MemoryTrial("10:NNN@60 20:N@50 20:N@30#2 30:N@20 +10:N@20 30:N@5#3")
    close_dose(trial, 40.0, WHY, ago(45))
    close_dose(trial, 20.0, WHY, ago(40))
    expected = [("P5", None), ("P6 P8", None)]
    assert noted(trial) == expected
    assert corrected(trial, "P4 P5", backfill=True) == expected
    reopen_dose(trial, 20.0, WHY, ago(10))
    assert imported(trial, "30:N@15 30:N@5#5") == [*expected, ("P9", None)]


def test_a_patient_deviates_once_from_a_closure_though_a_decision_governs_them_too():
    trial = MemoryTrial("10:NNN@60").decide(20, 40)
    close_dose(trial, 20.0, WHY, ago(30))
    assert imported(trial, "20:N@20") == corrected(trial, "P4", backfill=True) == [("P4", None)]


def test_a_deviation_records_who_went_against_what_and_when():
    trial = MemoryTrial("10:NNN@60").decide(20, 40)
    decision, closure = trial.state.head.seq, close_dose(trial, 10.0, WHY, ago(8)).head.seq
    imported(trial, "+30:N@20 +30:N@30#2 +30:N#2")
    first = trial.state.part.deviations[0].entry
    assert (first.subject, first.reason) == ("Cohort 2", WHY)
    assert {name: first.new[name] for name in first.new if name != "text"} == {
        "patients": ["P4", "P5"],
        "cohort": 2,
        "dose": 30,
        "decision": decision,
        "on": ago(30).isoformat(),
        "keys": [f'["deviation",30,2,["escalate",20,"{ago(40)}"]]'],
    }
    assert first.new["text"].startswith("2 patients enrolled at 30 mg in cohort 2, a backfill, against ")
    imported(trial, "10:N")
    last = trial.state.head.new
    assert (last["decision"], last["closure"], last["on"]) == (None, closure, ago(0).isoformat())


def test_only_the_deviations_that_an_action_adds_are_put_to_the_user():
    trial = MemoryTrial().decide("wait")
    imported(trial, "10:N")
    before = trial.state
    corrected(trial, "P1", dose=20)
    (warning,) = revealed(before, trial.state)
    assert (codes([warning]), warning.causes) == (
        ["records-deviation"],
        (trial.state.part.deviations[1].finding,),
    )
    assert trial.state.head.reason == WHY
