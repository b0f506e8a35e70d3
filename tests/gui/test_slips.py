"""What people overlook or change their minds about, and what the window does to help."""

from datetime import timedelta

from skbd_desktop.project.record.text import today
from skbd_desktop.reports.publishing.publish import KINDS


def test_other_pages_say_that_typed_settings_are_not_in_force(user):
    user.new_trial("Design")
    user.type("Target DLT rate", "0.25")
    user.go("Decision table")
    assert "have not been applied. Version 1 is what is used here" in user.text()
    user.click("Go to Design")
    user.click("Apply changes")
    user.go("Decision table")
    assert "have not been applied" not in user.text()


def test_the_protocol_says_when_it_has_no_comparison_to_use(user):
    user.new_trial("Documents", design="keyboard", doses=[5, 15], max_patients=6)
    assert "standard scenarios" not in user.text()
    user.field("Documents").setCurrentRow(list(KINDS).index("protocol"))
    assert "uses standard scenarios" in user.text()


def test_the_trial_stays_open_until_another_takes_its_place(user):
    user.new_trial()
    session = user.session
    user.trigger("New trial")
    user.click("Cancel")
    (other := user.folder / "notes.skbd").write_text("Not a trial")
    user.window.files.open(other)
    user.click("OK")
    assert user.session is session
    user.window.files.open(session.trial.path)
    assert user.dialog is None
    assert user.session.editable


def test_a_message_goes_once_its_field_is_changed(user):
    user.trigger("New trial")
    user.click("Create trial")
    assert "name is needed" in user.text()
    user.type("Trial name", "A")
    assert "name is needed" not in user.text()


def test_a_long_identifier_leaves_the_outcome_in_view(user):
    user.new_trial()
    user.click("Enrol patients")
    user.type("Patient identifier, row 1", "SITE-WITH-A-VERY-LONG-PREFIX-0000001")
    user.click("Enrol 1")
    table = user.page.patients
    assert table.columnViewportPosition(3) + table.columnWidth(3) <= table.viewport().width()


def test_a_decision_that_the_data_have_overtaken_is_what_comes_next(user):
    user.new_trial()
    user.enrol("1NNN")
    user.click("Record decision")
    user.click("Record decision")
    user.page.patients.selectRow(0)
    user.click("Edit")
    user.choose("DLT", "DLT")
    user.type("Reason", "Source data")
    user.click("Record")
    user.click("Record the change")
    assert user.button("Record decision").property("role") == "primary"


def test_import_names_the_column_that_is_missing(user, choose_path):
    user.new_trial()
    choose_path(user.folder / "site.csv").write_text("Patient,Cohort,Dose\nP1,1,5\n")
    user.click("Import")
    assert "No column was recognised for DLT." in user.text()


def test_a_first_dose_in_the_wrong_year_is_queried_and_stays_flagged(user):
    user.new_trial(late_onset={"window_days": 28}, cohort_size=2)
    for days_ago in ((60, 60), (5, 370)):
        user.click("Enrol patients")
        user.name_patients(2)
        for row, days in enumerate(days_ago, 1):
            user.type(f"First dose, row {row}", (today() - timedelta(days)).isoformat())
            user.choose(f"DLT, row {row}", "No DLT")
        user.click("Enrol 2")
    assert "first dose for patient P04: it is before cohort 1 began" in user.text()
    assert user.field("First dose, row 2").property("invalid")
    assert len(user.session.state.data.patients) == 2
    user.click("Enrol 2")
    assert len(user.session.state.data.patients) == 2
    user.click("Keep it as entered")
    user.type("Reason", "As on the site's form")
    user.click("Enrol all the same")
    user.click("Enrol 2")
    assert "P04" in user.page.notes.text()
    assert user.page.patients.model().index(0, 3).data() == "No DLT yet, day 6"


def test_a_form_names_a_setting_by_its_label_alone(user):
    user.new_trial("Design")
    user.type("Target DLT rate", "7")
    assert "Target DLT rate must" in user.text()


def test_enrolling_is_not_urged_during_a_wait(user):
    user.new_trial(late_onset={"window_days": 28})
    user.click("Enrol patients")
    user.name_patients(3)
    for row in (1, 2, 3):
        user.type(f"First dose, row {row}", (today() - timedelta(5)).isoformat())
    user.click("Enrol 3")
    assert user.page.headline.text() == "Wait"
    assert user.button("Enrol patients").property("role") != "primary"
