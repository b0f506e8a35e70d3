"""Amendments, finishing and locking, notices, the walkthrough, and kept results."""

from pathlib import Path

import pytest

from skbd_desktop.engine import InputError, Patient, scenario_from_dict, simulate
from skbd_desktop.present.walkthrough import steps
from skbd_desktop.project.actions import lifecycle
from skbd_desktop.project.actions.decisions import add_dose, decide
from skbd_desktop.project.actions.exports import record_export
from skbd_desktop.project.actions.importing import import_patients
from skbd_desktop.project.actions.lifecycle import change_design
from skbd_desktop.project.actions.notices import acknowledge
from skbd_desktop.project.actions.patients import Placement, enrol, remove_patient, update_patient
from skbd_desktop.project.actions.studies import (
    SimulationStudy,
    keep_study,
    load_study,
    planning_study,
    study_change,
)
from skbd_desktop.project.governance.notices import notices
from skbd_desktop.project.record.text import today
from skbd_desktop.project.trial import Trial
from tests.project.helpers import advice, design, enrol_one, plan, refused, treat


def test_creating_never_overwrites_and_needs_a_name(trial, tmp_path):
    with refused(trial, "never overwritten"):
        Trial.create(trial.path, "Other", design(), "Coordinator")
    with pytest.raises(InputError, match="Your name is needed"):
        Trial.create(tmp_path / "other.skbd", "Other", design(), " ")
    assert not (tmp_path / "other.skbd").exists()


def test_the_design_locks_at_the_first_patient(trial):
    assert change_design(trial, design(target=0.25)).version.label == "Version 2"
    treat(trial, "1NNN")
    with refused(trial, "Give a reason for amending"):
        change_design(trial, design())
    for changes, message in [
        ({"unit": "g"}, "unit cannot change"),
        ({"doses": [20, 30]}, "10 mg has patients"),
    ]:
        with refused(trial, message):
            change_design(trial, design(**changes), "Amended")
    assert change_design(trial, design(), "Amended").version.label == "Version 3 (amendment 1)"
    state = treat(trial, "2NNN")
    made_under = list(state.part.recommendations)
    assert [(each.version.number, each.data.design.target) for each in made_under] == [(2, 0.25), (3, 0.3)]


def test_closed_doses_stay_closed_unless_an_amendment_reopens_them(trial):
    treat(trial, "1NNN 2TTT")
    looser = design(eliminate_cutoff=1, doses=[10, 20, 25, 30])
    change_design(trial, looser, "No elimination")
    assert advice(trial).eliminated == (20, 25, 30)
    with refused(trial, "99 mg is not one"):
        change_design(trial, looser, "Reopen", reopened=[99.0])
    assert change_design(trial, looser, "Premedication", reopened=[25.0]).version.reopened == (25,)
    assert advice(trial).eliminated == (30,)


def test_a_cohort_entered_again_after_an_amendment_comes_under_it(trial):
    treat(trial, "1NNN 2N")
    change_design(trial, design(eliminate_cutoff=1), "No elimination")
    remove_patient(trial, "P04", "Entered in error")
    treat(trial, "2TTT")
    assert advice(trial).eliminated == ()


def test_finishing_resuming_and_locking(trial):
    with refused(trial, "no patients"):
        lifecycle.finish(trial, "Withdrawn")
    treat(trial, "1NNN 2NNT")
    with refused(trial, "needs a trial that is finished"):
        lifecycle.lock(trial)
    with refused(trial, "finishing early"):
        lifecycle.finish(trial)
    assert lifecycle.finish(trial, "Sponsor's decision").part.finish.new["mtd"] == 20
    for action in (
        lambda: enrol_one(trial, 20.0),
        lambda: decide(trial, 20.0),
        lambda: add_dose(trial, 25.0, "New"),
        lambda: change_design(trial, design(target=0.2), "New"),
    ):
        with refused(trial, "is finished"):
            action()
    lifecycle.lock(trial)
    for action in (
        lambda: update_patient(trial, "P01", Patient("P01", True), "Late result"),
        lambda: lifecycle.rename(trial, "Other", ""),
    ):
        with refused(trial, "is locked"):
            action()
    assert record_export(trial, "final", {Path("final.pdf"): b"%PDF"}).status == "locked"
    for step, status in [(lifecycle.unlock, "finished"), (lifecycle.resume, "running")]:
        with refused(trial, "Give a reason"):
            step(trial, "")
        assert step(trial, "Query from the monitor").status == status
    assert trial.state.part.finish is None


def test_a_trial_that_has_stopped_finishes_without_a_reason(trial):
    treat(trial, "1TTT")
    assert lifecycle.finish(trial).part.finish.subject == "No MTD"


def test_a_correction_that_would_have_changed_a_recommendation_raises_a_notice(trial):
    treat(trial, "1NNN 2NNN")
    update_patient(trial, "P01", Patient("Q01", False), "Typo")
    assert not list(notices(trial.state))
    (notice,) = notices(update_patient(trial, "Q01", Patient("Q01", True, note="Seen"), "Late result"))
    assert (notice.recommendation.step, notice.finding["now"]) == (("escalate", 20), ("stay", 10))
    assert not notice.acknowledged
    acknowledge(trial, [notice.finding])
    (notice,) = notices(update_patient(trial, "Q01", Patient("Q01", True, note="Seen again"), "Wording"))
    assert notice.acknowledged
    assert not list(notices(update_patient(trial, "Q01", Patient("Q01", False), "Not related")))


def test_removing_a_patient_raises_a_notice_but_a_later_outcome_does_not(trial):
    treat(trial, "1NNT")
    enrol(trial, [Patient("A")], Placement(10.0))
    decide(trial, "wait")
    update_patient(trial, "A", Patient("A", False))
    assert not list(notices(update_patient(trial, "A", Patient("A", True), "Late result")))
    (notice,) = notices(remove_patient(trial, "P03", "Another study's"))
    assert (notice.finding.patients, notice.finding["now"]) == (("P03",), ("escalate", 20))


def test_the_walkthrough_shows_what_was_known_then(trial):
    treat(trial, "1NNN")
    treat(trial, "1NNN", "Grade 2 events", decided=True)
    update_patient(trial, "P01", Patient("P01", True), "Late result")
    start, second, now = steps(trial.state, today())
    assert [start.title, second.title, now.title] == ["Start", "After cohort 1", "Today"]
    assert [step.history.cohorts[0].patients[0].dlt for step in (second, now)] == [False, True]
    assert (second.decision.departs, second.next_dose, second.reconstructed) == (True, 10, False)
    assert (start.decision, start.undecided.dose) == (None, 10)
    assert (start.corrections, [entry.subject for entry in second.corrections]) == ((), ["P01"])


def test_imported_cohorts_are_reconstructed_under_the_design_of_their_time(trial):
    import_patients(trial, plan(trial, "A,1,10,no B,2,20,no"))
    change_design(trial, design(target=0.2), "Amended")
    import_patients(trial, plan(trial, "C,3,30,no"))
    decide(trial, 40.0)
    assert [
        (s.title, s.reconstructed, s.next_dose, s.design.target) for s in steps(trial.state, today())
    ] == [
        ("Start", True, 10, 0.3),
        ("After cohort 1", True, 20, 0.3),
        ("After cohort 2", True, 30, 0.2),
        ("After cohort 3", False, 40, 0.2),
        ("Today", False, None, 0.2),
    ]


def test_a_study_is_kept_whole_and_goes_stale_with_the_design(new_trial):
    trial = new_trial(max_patients=6)
    run = simulate(trial.state.design, [scenario_from_dict({"toxicity": [0, 0, 1, 1]})])
    change, data = (
        study_change(SimulationStudy("comparison", "Two cohorts", ("Keyboard",), (run,))),
        trial.state.data,
    )
    stored = planning_study(keep_study(trial, change, data))
    assert load_study(trial, stored).simulations[0].scenarios[0]["patients"] == (3, 3, 0, 0)
    assert not stored.stale(treat(trial, "1NNN"))
    assert stored.stale(change_design(trial, design(), "Larger"))
    assert planning_study(trial.state) is None
    with refused(trial, "was not kept"):
        keep_study(trial, change, data)


def test_only_signed_exports_are_kept_and_any_file_name_can_be_recorded(trial):
    record_export(trial, "table", {Path("draft\udcff.pdf"): b"abc"})
    draft, signed = record_export(
        trial, "table", {Path("a.pdf"): b"signed"}, "Chair", "AB", "approved"
    ).study.exports
    assert (draft.file, draft.entry.attachment) == ("draft?.pdf", "")
    assert draft.sha256 == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    assert trial.attachment(signed.entry.attachment) == b"signed"
