from datetime import date

import pytest

from skbd_desktop.engine import Patient
from skbd_desktop.formats import ReadOptions, csv_bytes, patient_table, table_from_text
from skbd_desktop.present.describe import describe
from skbd_desktop.project.actions import lifecycle
from skbd_desktop.project.actions.importing import before_and_after, import_patients, plan_list, recall_list
from skbd_desktop.project.actions.patients import Placement, enrol
from tests.project.governance.helpers import closed, facts, found, skips
from tests.project.helpers import design, plan, refused, treat


def test_importing_twice_changes_nothing(trial):
    rows = "A,1,10,no B,1,10,no C,1,10,no"
    first = plan(trial, rows)
    assert [each.step for each in before_and_after(first)] == [("start", 10), ("escalate", 20)]
    import_patients(trial, first)
    contents, again = trial.path.read_bytes(), plan(trial, rows)
    assert (first.summary, again.summary) == (
        "3 new, 0 changed, 0 unchanged",
        "0 new, 0 changed, 3 unchanged",
    )
    import_patients(trial, again)
    assert trial.path.read_bytes() == contents


def test_only_changing_a_recorded_value_needs_a_reason(trial):
    import_patients(trial, plan(trial, "A,1,10, B,1,10,no C,1,10,no"))
    import_patients(trial, plan(trial, "a,1,10,no"))
    correcting = plan(trial, "A,1,10,no B,1,10,yes D,2,10,")
    assert [row.status for row in correcting.rows] == ["unchanged", "corrected", "new"]
    assert correcting.absent == ("C",)
    with refused(trial, r"reason for changing what is recorded for patient B \(DLT\)"):
        import_patients(trial, correcting)
    state = import_patients(trial, correcting, "Data query")
    assert {p.id: p.dlt for _, _, p in state.history.patients()} == {
        "A": False,
        "B": True,
        "C": False,
        "D": None,
    }


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,2,20,no B,2,20,maybe", "maybe"),
        ("A,2,20,no B,3,25,no", "25 mg is not a dose"),
        ("A,2,20,no B,4,20,no", "Row 3, cohort: the trial has no place for cohort 4"),
        ("A,2,20,no B,1,20,no", "must have the same dose"),
    ],
)
def test_one_bad_row_stops_them_all(trial, rows, message):
    treat(trial, "1NNN")
    with refused(trial, message):
        import_patients(trial, plan(trial, rows), "Data transfer")


@pytest.mark.parametrize(
    ("outcomes", "rows", "cohort", "cause"),
    [
        ("", "A,1,10,no B,2,30,no", 2, skips(30, 20)),
        ("1NNN", "A,2,20,yes B,2,20,yes C,2,20,yes D,3,20,no", 3, closed(20)),
        ("1NNN 2TTT", "A,3,30,", 3, closed(30)),
        ("1NNN 2TTT", "A,2,20,", 2, closed(20)),
        ("1NNN 2N", "P04,2,30,no", 2, skips(30, 20)),
    ],
)
def test_a_closed_or_skipped_dose_is_recorded_with_a_caution(trial, outcomes, rows, cohort, cause):
    treat(trial, outcomes)
    planned = plan(trial, rows)
    assert facts(*planned.cautions) == [found("already-given", None, cause, cohort=cohort)]
    before = len(trial.entries)
    entry = import_patients(trial, planned, "Protocol deviation").study.entries[before]
    assert planned.cautions[0].text in describe(entry)
    assert plan(trial, rows).cautions == ()


def test_a_dose_that_closed_afterwards_or_was_reopened_is_no_caution(trial):
    planned = plan(trial, "A,1,10,no B,2,20,yes C,2,20,yes D,2,20,yes E,3,10,no")
    assert planned.cautions == ()
    import_patients(trial, planned)
    lifecycle.change_design(trial, design(), "Premedication", reopened=[20.0])
    assert plan(trial, "F,4,20,").cautions == ()


def test_a_preview_does_not_outlive_the_trial_that_it_was_made_on(trial):
    stale = plan(trial, "A,1,10,no")
    treat(trial, "1NNN")
    with refused(trial, "Preview it again"):
        import_patients(trial, stale)
    planned = plan(trial, "A,2,20,no")
    lifecycle.finish(trial, "Sponsor's decision")
    with refused(trial, "is finished"):
        import_patients(trial, planned)


def test_an_identifier_with_a_separate_accent_cannot_overwrite_its_patient(trial):
    import_patients(trial, plan(trial, "E\u0301-1,1,10,yes"))
    with refused(trial, "Give a reason"):
        import_patients(trial, plan(trial, "E\u0301-1,1,10,no"))


def test_columns_that_the_file_lacks_are_left_alone(trial):
    patient = Patient("A", None, None, date(2024, 1, 5), evaluable=False, note="Withdrew")
    enrol(trial, [patient], Placement(10.0))
    assert import_patients(trial, plan(trial, "A,1,10,no")).head.new == {"dlt": False}


def test_our_own_export_imports_back_whole(new_trial):
    trial, copy = new_trial(), new_trial()
    first = [
        Patient("001", False, True, date(2024, 3, 4), note='=1+1, "said"\nŁódź 试验'),
        Patient("002", True, False, date(2024, 3, 5), date(2024, 3, 9)),
        Patient("003", evaluable=False, note="Withdrew"),
    ]
    enrol(trial, first, Placement(10.0))
    enrol(trial, [Patient("-4")], Placement(12.5), "Half a step")
    enrol(trial, [Patient("005", False)], Placement(10.0, backfill=True))
    table = table_from_text(
        csv_bytes(patient_table(trial.state.history, trial.state.design)).decode("utf-8-sig")
    )
    assert (
        plan_list(trial.state, recall_list(trial.state, table, ReadOptions())).summary
        == "0 new, 0 changed, 5 unchanged"
    )
    assert (
        import_patients(copy, plan_list(copy.state, recall_list(copy.state, table, ReadOptions()))).history
        == trial.state.history
    )


@pytest.mark.parametrize("numbers", [(0, 1, 2), (2, 3, 4), (1, 2, 5), (101, 102, 201)])
def test_only_the_order_of_a_whole_lists_cohorts_matters(trial, numbers):
    rows = "A,{},10,no B,{},20,yes C,{},15,no".format(*numbers)
    first = plan(trial, rows, added_doses=(15,))
    state = import_patients(trial, first)
    assert [(r.cohort, r.dose) for r in state.data.patients.values()] == [(1, 10), (2, 20), (3, 15)]
    assert state.history.added[0].after == 2
    assert f"{numbers[2]} as 3" in first.warnings[0]
    assert first.warnings[0] in describe(state.study.entries[1])
    assert plan(trial, f"{rows} D,300,15,no").summary == "1 new, 0 changed, 3 unchanged"


def test_a_cohort_that_was_missing_moves_later_ones_only_with_a_reason(trial):
    import_patients(trial, plan(trial, "A,1,10,no C,3,20,no"))
    with refused(trial, r"reason for changing what is recorded for patient C \(cohort\)"):
        import_patients(trial, plan(trial, "A,1,10,no B,2,10,no C,3,20,no"))
