"""Copies of a trial that have entries which its file lacks."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from skbd_desktop.engine import Patient
from skbd_desktop.engine.data.course import Course
from skbd_desktop.engine.data.events import AdverseEvent
from skbd_desktop.project.actions import courses, events, lifecycle, patients
from skbd_desktop.project.actions.copies import settle, with_events_of, with_patients_of
from skbd_desktop.project.storage.backups import folder_of, list_backups
from skbd_desktop.project.trial import Trial
from tests.project.helpers import design, edit, refused, treat


@pytest.fixture
def theirs(trial, tmp_path_factory):
    """A colleague's copy, open on another computer, of a trial with one cohort and an outcome pending."""
    cohort = [Patient("A", False), Patient("B", False), Patient("C")]
    patients.enrol(trial, cohort, patients.Placement(10.0))
    with Trial.open(Path(shutil.copy(trial.path, tmp_path_factory.mktemp("away"))), "Colleague") as other:
        yield other


def outcome(trial, name, dlt):
    patients.update_patient(trial, name, replace(trial.state.data.patients[name].patient, dlt=dlt))


def arrives(other, trial, name="study1 (conflicted copy).skbd"):
    return Path(shutil.copy(other.path, trial.path.with_name(name)))


def reported(trial):
    return [(copy.path.name, [e.subject for e in copy.missing]) for copy in Trial.open(trial.path).copies]


@pytest.mark.parametrize(
    "name", ["study1-WARD3.skbd", "Copy of it.SKBD", "study1.skbd.conflict", "study1.bak"]
)
def test_a_copy_beside_the_trial_is_reported_by_any_name(trial, theirs, name):
    arrives(theirs, trial, name)
    assert reported(trial) == []
    outcome(theirs, "C", True)
    arrives(theirs, trial, name)
    assert reported(trial) == [(name, ["C"])]
    assert f"the copy {name} has 1 entry by Colleague" in Trial.open(trial.path).missing_entries


def test_other_trials_and_other_files_are_not(trial, new_trial):
    treat(new_trial(), "1NNN")
    trial.path.with_name("study1 notes.skbd").write_text("notes")
    edit(trial.path.with_name("study1.db"), "CREATE TABLE other (value)")
    assert reported(trial) == []


def test_an_older_backup_is_reported_until_it_is_dealt_with_on_the_record(trial, theirs):
    outcome(theirs, "C", True)
    theirs.close()
    backup = Path(shutil.copy(list_backups(theirs.path)[0].path, folder_of(trial.path)))
    lifecycle.rename(trial, "Later", "")
    trial.close()
    with Trial.open(trial.path, "Coordinator") as trial:
        assert [copy.path for copy in trial.copies] == [backup] != [list_backups(trial.path)[0].path]
        with refused(trial, "Give a reason"):
            settle(trial, trial.copies[0], " ")
        with refused(trial, "Take them over first"):
            settle(trial, trial.copies[0], "Entered again")
        outcome(trial, "C", True)
        entry = settle(trial, trial.copies[0], "Entered again").head
        assert (entry.subject, entry.reason, trial.missing_entries) == (backup.name, "Entered again", "")
    assert reported(trial) == []
    assert backup.exists()


@pytest.mark.parametrize(("separate", "later"), [(False, [["Again"]]), (True, [])])
def test_one_line_of_entries_is_one_report_and_new_ones_are_reported_anew(trial, theirs, separate, later):
    outcome(theirs, "C", True)
    arrives(theirs, trial, "a.skbd")
    lifecycle.rename(theirs, "Renamed", "")
    longer = arrives(theirs, trial, "b.skbd")
    assert reported(trial) == [("b.skbd", ["C", "Renamed"])]
    settle(trial, Trial.open(trial.path).copies[0], "Seen", separate, confirmed=not separate)
    longer.unlink()
    assert reported(trial) == []
    lifecycle.rename(theirs, "Again", "")
    arrives(theirs, trial)
    assert [subjects for _, subjects in reported(trial)] == later


def test_restoring_the_other_line_reports_the_one_that_it_replaces(trial, theirs):
    outcome(theirs, "C", True)
    lifecycle.rename(trial, "Ours", "")
    trial.close()
    Trial.restore(trial.path, theirs.path, "Coordinator").close()
    assert [subjects for _, subjects in reported(trial)] == [["Ours"]]


def test_going_back_twice_reports_nothing_that_was_given_up_the_first_time(trial):
    first = list_backups(trial.path)[0].path
    treat(trial, "1NNN")
    trial.close()
    for _ in range(3):
        Trial.restore(trial.path, first, "Coordinator").close()
        assert reported(trial) == []


@pytest.mark.parametrize("script", ["PRAGMA user_version = 99", "UPDATE audit SET user = 'x' WHERE seq = 2"])
def test_a_copy_that_cannot_be_read_is_reported_too(trial, theirs, script):
    outcome(theirs, "C", True)
    edit(arrives(theirs, trial), script)
    (copy,) = Trial.open(trial.path).copies
    assert copy.problem
    assert with_patients_of(trial.state, copy) is None
    settle(trial, copy, "Asked for it again")
    assert reported(trial) == []


def test_the_backups_of_an_earlier_trial_of_that_name_offer_no_patients(trial):
    treat(trial, "1TTN")
    trial.close()
    trial.path.unlink()
    with Trial.create(trial.path, "Study", design(), "Coordinator") as new:
        (copy,) = new.copies
        assert with_patients_of(new.state, copy) is None


def test_only_what_the_copy_changed_is_taken_over(trial, theirs):
    def enrol(where, dose, *cohort):
        patients.enrol(where, cohort, patients.Placement(dose), "For the test", confirmed=True)

    outcome(trial, "C", False)
    enrol(trial, 20.0, Patient("D", True), Patient("E"))
    patients.update_patient(theirs, "A", Patient("A", False, note="Seen"))
    enrol(theirs, 20.0, Patient("D"), Patient("E", True), Patient("F", False))
    enrol(theirs, 10.0, Patient("G"), Patient("H"))
    enrol(trial, 30.0, Patient("X"))
    arrives(theirs, trial)
    history = with_patients_of(trial.state, Trial.open(trial.path).copies[0])
    assert [(c.dose, [(p.id, p.dlt) for p in c.patients]) for c in history.cohorts] == [
        (10, [("A", False), ("B", False), ("C", False)]),
        (20, [("D", True), ("E", True), ("F", False)]),
        (30, [("X", None)]),
        (10, [("G", None), ("H", None)]),
    ]
    assert history.cohorts[0].patients[0].note == "Seen"


def test_withdrawals_and_adverse_events_are_taken_over_beside_our_own(trial, tmp_path_factory):
    treat(trial, "1NNN")
    (rash,) = events.record_event(trial, "P01", AdverseEvent("Rash", 1)).data.safety.events_of("P01")
    with Trial.open(Path(shutil.copy(trial.path, tmp_path_factory.mktemp("away"))), "Colleague") as theirs:
        events.record_event(theirs, "P01", AdverseEvent("Sepsis", 4))
        events.record_event(theirs, "P01", replace(rash, grade=3), "Regraded")
        courses.withdraw(theirs, "P02", None, "Consent withdrawn")
    events.record_event(trial, "P01", AdverseEvent("Nausea", 2))
    courses.record_course(trial, "P02", Course(site="North"))
    arrives(theirs, trial)
    (copy,) = Trial.open(trial.path).copies
    course = with_patients_of(trial.state, copy).cohorts[0].patients[1].course
    assert (course.site, course.withdrawal_reason) == ("North", "Consent withdrawn")
    taken = with_events_of(trial.state, copy).cohorts[0].patients[0].events
    assert sorted((event.term, event.grade) for event in taken) == [("Nausea", 2), ("Rash", 3), ("Sepsis", 4)]
