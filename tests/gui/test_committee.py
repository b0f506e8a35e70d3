"""The committee's decision governs, for a coordinator who presses Enter on whatever is offered."""

from datetime import timedelta

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QScrollArea

from skbd_desktop.engine import Patient
from skbd_desktop.engine.data.events import AdverseEvent
from skbd_desktop.present.walkthrough import steps
from skbd_desktop.project.actions import lifecycle, patients
from skbd_desktop.project.actions.events import record_event
from skbd_desktop.project.governance.deviations import deviations
from skbd_desktop.project.record.text import today
from skbd_desktop.reports.publishing import publish
from tests.project.helpers import treat

DOSES = [10, 20, 40, 50, 60]


def start(user, outcomes, **settings):
    user.new_trial(**{"design": "keyboard", "doses": DOSES} | settings)
    user.session.act(treat, outcomes)
    user.settle()


def enter(user):
    QTest.keyClick(user.scope.focusWidget(), Qt.Key.Key_Return)
    user.settle()


def report(user, kind):
    return repr(publish.build(kind, user.session.state, publish.Options()))


def ago(days):
    return today() - timedelta(days)


@pytest.mark.parametrize(("choice", "status"), [("Stop enrolling", "Stopped"), ("Pause enrolment", "Paused")])
def test_enter_enrols_nobody_after_a_stop_or_a_pause_and_lifts_neither(user, choice, status):
    start(user, "1NNN")
    user.decide(choice, "Liver signal")
    state = user.session.state
    assert (user.page.headline.text(), user.window.view.status.text()) == (choice, status)
    assert "The design's advice: Escalate to 20 mg" in user.text()
    user.click("Record decision")
    enter(user)
    user.click("Cancel")
    user.click("Enrol patients")
    enter(user)
    user.name_patients(1)
    enter(user)
    user.type("Reason", "Already consented")
    enter(user)
    assert user.session.state is state
    user.click("Enrol all the same")
    user.click("Enrol 1 patient")
    assert (len(deviations(user.session.state)), user.session.state.part.decisions) == (
        1,
        state.part.decisions,
    )
    assert (user.page.headline.text(), user.window.view.status.text()) == (choice, status)


def test_the_advised_dose_is_a_deviation_when_the_committee_chose_another(user):
    start(user, "1NNN 2NNN 3NNN")
    user.decide("Treat at 40 mg", "Grade 2 events")
    assert user.page.headline.text() == "Stay at 40 mg"
    user.click("Enrol patients")
    user.name_patients(1)
    assert user.button("Enrol 1").text() == "Enrol 1 patient at 40 mg"
    user.choose("Dose", "50 mg")
    user.type("Reason", "Dispensed in error")
    user.click("Enrol 1")
    assert "against the committee's decision" in user.text()
    user.click("Enrol all the same")
    user.click("Enrol 1")
    (step,) = [step for step in steps(user.session.state, today()) if step.decision]
    assert (step.decision.headline, step.deviations[0].finding.dose) == ("Stay at 40 mg", 50)
    assert "1 patient enrolled at 50 mg in cohort 4, against the committee's" in report(user, "meeting")


def test_enrol_opens_on_the_lower_dose_and_not_on_the_short_cohort_above_it(user):
    start(user, "1NNN 2NNN 3NNN 4TT", doses=[10, 20, 40, 60])
    assert user.page.headline.text() == "De-escalate to 40 mg"
    user.click("Enrol patients")
    user.name_patients(1)
    enter(user)
    record = user.session.state.data.find("P12")
    assert (record.cohort, record.dose, user.session.state.part.decisions) == (5, 40, ())


def test_a_late_onset_stop_has_not_undone_itself_three_months_later(user):
    user.new_trial(design="keyboard", late_onset={"window_days": 90}, cohort_size=6)
    people = [Patient(name, True, None, ago(120), ago(118)) for name in "ABC"]
    people += [Patient(name, False, None, ago(119)) for name in "DEF"]
    user.session.act(patients.enrol, people, patients.Placement(5.0))
    user.settle()
    assert user.page.headline.text() == "Stay at 5 mg"
    user.click("Record decision")
    user.type("Decided on", ago(115).isoformat())
    user.choose("Decision", "Stop enrolling  (recommended)")
    user.click("Record decision")
    assert user.session.recommendation.action == "stop"
    assert user.page.headline.text() == "Stop enrolling"
    user.click("Finish the trial")
    user.click("Finish")
    assert user.page.headline.text() == "No MTD"
    assert "MTD 5 mg" not in report(user, "final")


def test_an_added_dose_of_550_for_55_is_queried_and_can_be_withdrawn(user):
    start(user, "1NNN 2NNN 3NNN 4NNN 5NNN")
    user.trigger("Add a dose")
    user.type("Amount", "550")
    user.type("Reason", "New tablet")
    enter(user)
    assert "9.17 times as much" in user.text()
    user.click("That amount is right")
    user.click("Add dose")
    assert "Escalate to 550 mg" in user.text()
    enter(user)
    assert 550 not in user.session.state.data.doses
    user.click("Add dose")
    user.click("Record the change")
    assert user.page.headline.text() == "Escalate to 550 mg"
    user.trigger("Withdraw an added dose")
    user.type("Reason", "Mistyped")
    user.click("Withdraw the dose")
    user.click("Record the change")
    assert (user.page.headline.text(), user.session.state.data.doses) == ("Stay at 60 mg", tuple(DOSES))


def test_closing_a_dose_and_declaring_the_conclusion(user):
    start(user, "1NNN 2NNN 3NNT")
    user.trigger("Close a dose")
    user.choose("Dose", "40 mg")
    user.type("Reason", "QT prolongation")
    user.click("Close the dose")
    user.click("Record the change")
    assert user.page.headline.text() == "De-escalate to 20 mg"
    user.trigger("Finish the trial")
    user.choose("MTD", "20 mg")
    user.choose("Phase 2 dose", "10 mg")
    user.type("Reason", "Enough is known")
    user.click("Finish")
    assert user.page.headline.text() == "MTD 20 mg, RP2D 10 mg"
    assert user.page.evidence.estimates.as_text().splitlines()[1].startswith("10 mg\t0 of 3\t0% (0% to 71%)")


def test_outcomes_show_the_dose_and_the_day_and_query_an_early_no_dlt(user):
    user.new_trial(design="keyboard", window_days=28)
    user.session.act(lifecycle.set_details, {"dlt_definition": "Grade 3 or worse, <i>related</i>."})
    user.session.act(
        patients.enrol, [Patient(name, start_date=ago(1)) for name in "AB"], patients.Placement(5.0)
    )
    user.settle()
    user.click("Record outcomes")
    assert {"5 mg", "Day 2 of 28"} < set(user.text().splitlines())
    assert "Grade 3 or worse, <i>related</i>." in user.text()
    user.choose("DLT, A", "No DLT")
    user.choose("DLT, B", "DLT")
    user.type("DLT term, B", "Neutropenia")
    user.choose("DLT grade, B", "4")
    for _ in range(2):
        user.click("Record")
        assert "Patient A is only on day 2 of the 28-day window" in user.text()
    user.choose("DLT, A", "Pending")
    user.click("Record")
    (event,) = user.session.state.data.safety.events_of("B")
    assert (event.term, event.grade, event.dlt, user.dialog) == ("Neutropenia", 4, True, None)


def test_moving_one_patient_leaves_the_rest_of_the_cohort(user):
    start(user, "1NNN 2NNN")
    user.page.patients.selectRow(0)
    user.trigger("Move the selected patient")
    user.choose("Move to", "Cohort 1")
    user.type("Reason", "Pharmacy record")
    user.click("Move 1 patient to 10 mg")
    assert [len(cohort) for cohort in user.session.state.data.cohorts.values()] == [4, 2]


def test_a_crowded_head_leaves_the_page_its_room(user):
    user.new_trial(design="keyboard", late_onset={"window_days": 28})
    for dose, days, names in ((5.0, 100, "ABC"), (15.0, 60, "DEF")):
        people = [Patient(name, None if name == "F" else False, start_date=ago(days)) for name in names]
        user.session.act(patients.enrol, people, patients.Placement(dose), as_of=ago(days))
    user.session.act(patients.update_patient, "A", Patient("A", True, None, ago(100), ago(90)), "Reread")
    user.session.act(patients.update_patient, "B", Patient("B", True, None, ago(100), ago(50)), "Reread")
    user.settle()
    user.decide("Treat at 5 mg", "Two DLTs were found on review of the charts. " * 5)
    user.session.act(record_event, "C", AdverseEvent("Sepsis", 5, related=False))
    user.settle()
    page = user.page
    kinds = [remark.kind for remark in page.notes.remarks]
    assert len(kinds) >= 3
    assert kinds == sorted(kinds, key=["error", "warning", "note"].index)
    assert page.head.height() < 0.36 * page.height()
    assert not page.findChild(QScrollArea).verticalScrollBar().isVisible()
    assert not page.patients.horizontalScrollBar().isVisible()
