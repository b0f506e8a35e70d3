"""What the dialogs hold before anything is chosen, and what they do with a choice once it is made."""

from PySide6.QtCore import QPoint

from skbd_desktop.engine import Patient
from skbd_desktop.engine.data.events import AdverseEvent
from skbd_desktop.engine.wording.words import day_text
from skbd_desktop.project.actions import decisions, events, patients
from skbd_desktop.project.governance.deviations import deviations
from skbd_desktop.project.governance.placing import Placement
from skbd_desktop.reports.publishing import publish
from tests.gui.test_committee import ago, enter, start
from tests.project.helpers import treat

DOSES = [10, 20, 40, 60, 80]


def dated(user, *cohorts):
    """Three patients with no DLT at each dose, first dosed so many days ago."""
    user.new_trial(design="keyboard", doses=DOSES, window_days=28)
    for dose, days in cohorts:
        people = [Patient(f"{dose}{name}", False, start_date=ago(days)) for name in "abc"]
        user.session.act(patients.enrol, people, Placement(float(dose)))
    user.settle()


def decision(user):
    return user.field("Decision").currentText()


def test_another_day_keeps_a_choice_and_drops_a_preset(user):
    dated(user, (10, 200), (20, 100))
    user.click("Record decision")
    user.type("Decided on", day_text(ago(5)))
    assert decision(user).startswith("Treat at 40 mg")
    user.type("Decided on", day_text(ago(120)))
    enter(user)
    assert (decision(user), user.session.state.part.decisions) == ("Choose…", ())
    user.choose("Decision", "Treat at 10 mg")
    for days in (0, 250, 120):
        user.type("Decided on", day_text(ago(days)))
        assert decision(user).startswith("Treat at 10 mg")
    user.type("Reason", "From the minutes")
    enter(user)
    assert "This records a deviation: 3 patients enrolled at 20 mg" in user.text()
    user.click("The committee has confirmed")
    user.click("Record decision")
    assert (user.session.state.part.decisions[0].dose, len(deviations(user.session.state))) == (10, 1)


def test_a_meeting_whose_preset_is_dropped_must_choose(user):
    dated(user, (10, 200), (20, 100))
    user.go("Meeting")
    user.click("Close meeting")
    user.type("Attendees", "Chair")
    user.type("Held on", day_text(ago(120)))
    user.click("Record and export")
    assert "Choose what the committee decided" in user.text()
    user.choose("Decision", "No decision today")


def test_a_meeting_presets_no_pause_and_has_its_decision_above_the_alerts(user):
    dated(user, (10, 5))
    user.go("Meeting")
    user.click("Close meeting")
    alerts, choice = user.dialog.decision.alerts, user.field("Decision")
    assert (user.session.recommendation.action, decision(user)) == ("wait", "No decision today")
    assert alerts.isVisible()
    assert choice.mapToGlobal(QPoint()).y() < alerts.mapToGlobal(QPoint()).y()


def test_not_even_a_stop_is_preset_under_an_alert_that_the_committee_has_not_seen(user):
    start(user, "1TTT")
    user.session.act(events.record_event, "P01", AdverseEvent("Sepsis", 5, related=True))
    for expected in ("Choose…", "Stop enrolling  (recommended)"):
        user.settle()
        user.click("Record decision")
        assert decision(user) == expected
        user.click("Cancel")
        user.session.act(decisions.close_meeting, ["Chair"], "")


def test_enter_takes_no_dose_that_a_dosing_error_leapt_to(user):
    start(user, "1NNN", doses=DOSES)
    user.session.act(treat, "5TTT", "Pharmacy error", True)
    user.settle()
    state = user.session.state
    user.click("Record decision")
    enter(user)
    user.choose("Decision", "Treat at 60 mg")
    assert "60 mg skips 40 mg" in user.text()
    enter(user)
    user.click("Cancel")
    user.click("Enrol patients")
    user.name_patients(1)
    enter(user)
    assert (user.button("Enrol 1").text(), user.session.state) == ("Enrol 1 patient at 20 mg", state)


def test_enter_does_not_escalate_past_a_death_and_the_report_opens_with_it(user):
    start(user, "1NNN")
    user.session.act(events.record_event, "P01", AdverseEvent("Hepatic failure", 5, related=True))
    user.settle()
    user.click("Enrol patients")
    user.name_patients(1)
    user.type("Reason", "Consented")
    enter(user)
    assert len(user.session.state.data.patients) == 3
    user.click("Cancel")
    user.session.act(patients.update_patient, "P02", Patient("P02", True, evaluable=False), "Missed doses")
    blocks = publish.build("meeting", user.session.state, publish.Options()).blocks
    assert [block.title for block in blocks[:2]] == [
        "Alert: a patient has died",
        "Alert: a DLT is not counted",
    ]


def test_a_first_dose_is_today_and_an_undated_no_dlt_is_queried(user):
    dated(user)
    user.click("Enrol patients")
    user.name_patients(2)
    user.click("Add a row")
    user.type("First dose, row 2", "")
    user.click("Enrol 2")
    assert [r.patient.start_date for r in user.session.state.data.patients.values()] == [ago(0), None]
    user.click("Record outcomes")
    user.choose("DLT, P02", "No DLT")
    user.click("Record")
    assert "Patient P02 has no date of first dose" in user.text()


def test_a_late_entry_is_held_to_the_decision_of_its_day(user):
    dated(user, (10, 200), (20, 150))
    user.session.act(decisions.decide, 20.0, "Caution", as_of=ago(100))
    user.session.act(decisions.decide, 40.0, as_of=ago(10))
    user.settle()
    user.click("Enrol patients")
    user.name_patients(2)
    user.type("First dose, row 1", day_text(ago(95)))
    assert "made a decision between these first doses" in user.text()
    user.type("First dose, row 2", day_text(ago(94)))
    enter(user)
    assert "“Stay at 20 mg”. It will be recorded as a deviation" in user.text()
    user.choose("Dose", "20 mg")
    assert "Go on only if the first dose really was on" in user.text()
    user.type("Reason", "From the site's log")
    user.click("Enrol all the same")
    user.click("Enrol 2")
    assert (user.session.state.data.find("P07").dose, deviations(user.session.state)) == (20, ())


def test_a_dlt_after_an_early_no_dlt_is_entered_as_an_outcome(user):
    dated(user, (10, 19))
    user.click("Record outcomes")
    assert user.field("DLT, 10a").currentText() == "No DLT so far"
    user.choose("DLT, 10a", "DLT")
    user.type("DLT date, 10a", day_text(ago(0)))
    user.click("Record")
    state = user.session.state
    assert (state.head.event, state.data.find("10a").patient.dlt_date) == ("patient.updated", ago(0))
    assert (state.data.corrections, user.dialog) == ((), None)
