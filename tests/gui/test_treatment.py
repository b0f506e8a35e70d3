"""A patient's treatment in the editor, and on the Safety page."""

from skbd_desktop.engine.wording.words import day_text
from skbd_desktop.gui.dialogs.patient.editor import EVENTS, TREATMENT
from skbd_desktop.gui.pages.conduct.corrections import MoveDialog
from tests.gui.test_conduct import edit
from tests.gui.test_patient_editor import day, patient, tab
from tests.gui.test_safety import begin, enter, rows, view


def test_a_move_leads_to_a_dose_change_which_is_checked_queried_and_shown(user):
    page = begin(user, False, False, False)
    view(user, page.views, "Patients")
    assert "Treatment" not in page.patients.as_text()
    before = user.session.state
    MoveDialog(page, user.session, before.data.patients["C"]).open()
    user.settle()
    assert "Only for a wrong entry" in user.text()
    user.click("Record a dose change")
    user.click("Add a change")
    user.type("Date of change 1", day_text(day(-1)))
    user.choose("Kind of change 1", "Escalated")
    user.type("Dose of change 1", "15")
    enter(user)
    assert user.text().count("is before the first dose") == 1
    user.type("Date of change 1", day_text(day(40)))
    enter(user)
    assert "No cohort had been given as much" in user.text()
    enter(user)
    assert user.session.state is before
    user.click("Keep it as entered")
    user.click("Record")
    assert user.dialog is None
    assert [row[1:6:4] for row in rows(page.patients)[1:]] == [
        ["5 mg", "On treatment"],
        ["5 mg", "On treatment, now at 15 mg"],
    ]
    user.go("Conduct")
    edit(user, "C")
    tab(user, TREATMENT)
    user.click("Remove")
    user.type("Reason", "Wrong patient")
    user.click("Record")
    assert (user.dialog, patient(user).course.dose_changes) == (None, ())


def test_a_withdrawn_drug_is_pointed_out_until_the_end_of_treatment_is_recorded(user):
    begin(user, False, False, False)
    user.go("Conduct")
    edit(user, "C")
    tab(user, EVENTS)
    user.click("Add an event")
    user.type("Term", "Rash")
    user.choose("Action taken", "Drug withdrawn")
    enter(user)
    assert (user.dialog, patient(user).on_treatment()) == (None, None)
    edit(user, "C")
    user.click("Record the end")
    user.choose("End of treatment", "Adverse event")
    assert "no end of treatment is recorded" not in user.text()
    enter(user)
    assert "Give the date" in user.text()
    user.type("Date of the end of treatment", day_text(day(35)))
    enter(user)
    assert (patient(user).course.end_of_treatment_date, patient(user).left) == (day(35), False)
