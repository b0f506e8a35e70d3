"""The window's side of the gate: presets, the main button, reviewed alerts, and putting a decision right."""

from skbd_desktop.engine.data.events import AdverseEvent
from skbd_desktop.engine.wording.words import day_text
from skbd_desktop.project.actions import decisions
from skbd_desktop.project.actions.events import record_event
from skbd_desktop.project.governance.deviations import deviations
from tests.gui.test_presets import ago, dated, enter


def main_button(user):
    (primary,) = (each for each in user.page._steps if each.property("role") == "primary")
    return primary.text().replace("&", "")


def test_a_new_trial_requires_decisions_and_each_default_leads_through_them(user):
    user.click("New trial")
    user.type("Trial name", "Governed")
    user.type("Your name", "Site coordinator")
    user.type("File", str(user.folder / "governed"))
    enter(user)
    user.go("Conduct")
    assert user.session.state.study.decisions_required
    for word in ("1NNN", "2NNN"):
        assert main_button(user) == "Record decision…"
        user.click("Enrol patients")
        user.choose("Dose", "5 mg")
        assert not user.dialog.submit_button.isEnabled()
        user.dialog.reject()
        user.click("Record decision")
        enter(user)
        assert main_button(user) == "Enrol patients…"
        user.enrol(word)


def test_no_dose_above_the_committees_last_is_preset_and_its_dlts_are_in_view(user):
    user.new_trial(design="boin")
    for word in ("1NNN", "2NTT"):
        user.enrol(word)
    user.decide("Treat at 5 mg")
    user.enrol("1NNN")
    assert (user.page.headline.text(), main_button(user)) == ("Escalate to 15 mg", "Record decision…")
    assert "15 mg has had 2 DLTs in 3" in user.page.reason.text()
    user.click("Enrol patients")
    user.name_patients(1)
    enter(user)
    assert "Choose the dose." in user.text()
    assert "The committee last chose 5 mg" in user.text()
    user.choose("Dose", "15 mg")
    assert "DLT in 2 of 3" in user.field("Dose").currentText()
    user.dialog.reject()
    user.click("Record decision")
    assert user.field("Decision").currentText() == "Choose…"


def test_a_grave_event_stops_enter_and_then_folds_into_a_count(user):
    user.new_trial()
    user.enrol("1NNN")
    user.session.act(record_event, "P01", AdverseEvent("Hepatic failure", 4, None, None, True, True, False))
    user.settle()
    assert (user.page.notes.remarks[0].kind, main_button(user)) == ("error", "Record decision…")
    user.click("Enrol patients")
    user.name_patients(1)
    enter(user)
    assert len(user.session.state.data.patients) == 3
    user.dialog.reject()
    user.decide("Treat at 15 mg")
    assert [(each.text, each.kind) for each in user.page.notes.remarks] == [("1 reviewed alert", "note")]
    user.click("Read all")
    assert "Hepatic failure" in user.text()
    user.dialog.reject()
    user.click("Enrol patients")
    assert "Hepatic failure" not in user.text()
    user.click("1 reviewed alert")
    assert "Hepatic failure" in user.text()
    user.dialog.reject()
    user.go("Safety")
    assert "1 reviewed alert" in user.text()


def test_a_decision_is_redated_or_voided_and_enter_alone_does_neither(user):
    dated(user, (10, 200), (20, 100))
    user.session.act(decisions.decide, "wait", "Review", True, as_of=ago(150))
    user.settle()
    user.trigger("Correct a decision")
    enter(user)
    assert "Give the day on which it really was." in user.text()
    user.type("Real date", day_text(ago(50)))
    enter(user)
    assert "Give a reason" in user.text()
    user.type("Reason", "The minutes")
    enter(user)
    assert (user.dialog, deviations(user.session.state), user.page.headline.text()) == (
        None,
        (),
        "Pause enrolment",
    )
    user.trigger("Correct a decision")
    user.choose("Mistake", "It was never made")
    assert "Afterwards no decision stands" in user.text()
    user.type("Reason", "Another study's")
    enter(user)
    assert user.page.headline.text() == "Escalate to 40 mg"
    user.go("Audit trail")


def test_a_first_dose_date_that_makes_a_deviation_is_asked_about_among_the_outcomes(user):
    user.new_trial()
    user.click("Enrol patients")
    user.name_patients(1)
    enter(user)
    user.session.act(decisions.decide, "wait", "Review", as_of=ago(20))
    user.settle()
    user.click("Record outcomes")
    user.type("First dose, P01", day_text(ago(10)))
    user.click("Record")
    assert ("This records a deviation" in user.text(), deviations(user.session.state)) == (True, ())
    user.click("Record the change")
    assert deviations(user.session.state)[0].patients == ("P01",)


def test_the_finish_has_its_real_day(user):
    dated(user, (10, 200))
    user.trigger("Finish the trial")
    user.type("Finished on", day_text(ago(100)))
    user.type("Reason", "Supply ended")
    enter(user)
    assert user.session.state.part.conclusion.on == ago(100)
