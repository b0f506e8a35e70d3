"""The import dialog, as a coordinator uses it before each meeting."""

from openpyxl import Workbook
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from skbd_desktop.engine import parse_outcomes
from skbd_desktop.formats import table_of_patients
from skbd_desktop.gui.pages.conduct.importing import ImportDialog
from skbd_desktop.gui.pages.safety.importing import EventImportDialog
from skbd_desktop.project.actions.parts import add_part

HEADER = "record_id,redcap_event_name,part,dose_given,first_dose_date,dlt___1,replaced,review_complete\n"
MARCH = [
    ("001", "A", 5, "03/04/2024", "Unchecked", 0),
    ("002", "A", 5, "04/04/2024", "Unchecked", 0),
    ("003", "A", 5, "04/04/2024", "Unchecked", 1),
    ("004", "A", 5, "08/04/2024", "Unchecked", 0),
    ("101", "B", 25, "09/04/2024", "Unchecked", 0),
    ("005", "A", 15, "06/05/2024", "Checked", 0),
]
APRIL = [
    *MARCH,
    ("006", "A", 15, "07/05/2024", "Unchecked", 0),
    ("007", "A", 15, "03/06/2024", "Unchecked", 0),
]


def redcap(patients):
    return HEADER + "".join(
        f"{name},entry_arm_1,{part},{dose} mg QD,{day},,,\n{name},review_arm_1,,,,{dlt},{replaced},2\n"
        for name, part, dose, day, dlt, replaced in patients
    )


def open_list(user, choose_path, text):
    choose_path(user.folder / "export.csv").write_text(text)
    user.click("Import")


def totals(user):
    return user.field("DLTs of evaluable patients").as_text().splitlines()


def test_a_redcap_export_is_asked_about_once(user, choose_path):
    user.new_trial(design="keyboard")
    open_list(user, choose_path, redcap(MARCH))
    user.choose("Column for DLT", "dlt___1")
    for answer in ("3 April 2024", "replaced, where yes means not evaluable", 'Only 10 rows with "A"'):
        QTest.keyClick(QApplication.focusWidget() or user.dialog, Qt.Key.Key_Return)
        user.settle()
        user.click(answer)
    for answer in ("The label is wrong", "No DLT", "A DLT"):
        user.click(answer)
    assert totals(user) == ["\t5 mg\t15 mg", "Before\tnone\tnone", "After\t0 of 3\t1 of 1"]
    user.click("Import")
    assert user.dialog is None

    open_list(user, choose_path, redcap(APRIL))
    assert not user.dialog.question.isVisible()
    assert not user.dialog.answers.count()
    assert 'Answers, with those remembered: "dlt___1" is the column "dlt".' in user.text()
    assert totals(user)[1:] == ["Before\t0 of 3\t1 of 1", "After\t0 of 3\t1 of 3"]
    user.click("Import")
    assert user.page.headline.text() == "Stay at 15 mg"
    assert len(user.session.state.data.patients) == 7

    open_list(user, choose_path, redcap(APRIL))
    user.click("Forget the answers")
    assert "No column was recognised for DLT." in user.text()


def test_a_patient_whom_the_export_now_leaves_out_is_offered_for_removal(user, choose_path):
    user.new_trial()
    text = "patient,cohort,dose,dlt\nA,1,5,no\nB,1,5,yes\nC,1,5,no\n"
    open_list(user, choose_path, text)
    user.click("Import")
    open_list(user, choose_path, text.replace("C,1,5", "C,1,Placebo"))
    assert "C (row 4, listed on placebo)" in user.text()
    user.click("Remove from the trial")
    assert totals(user)[1:] == ["Before\t1 of 3", "After\t1 of 2"]
    user.click("Import")
    assert "C" in user.session.state.data.patients
    user.type("Reason", "Unblinded")
    user.click("Import")
    assert list(user.session.state.data.patients) == ["A", "B"]


def test_study_days_ask_for_the_date_of_day_one(user, choose_path):
    user.new_trial(late_onset={"window_days": 21})
    open_list(user, choose_path, "patient,cohort,dose,dlt,start_date\nA,1,5,no,10\n")
    user.type("Date of day 1", "5 Jan 2024")
    user.click("Count from this day")
    assert "first dose 14 Jan 2024" in user.field("Rows of the file").as_text()


def test_rows_can_be_chosen_by_any_column_and_hidden_ones_left_out(user, choose_path):
    book = Workbook()
    for line in ["patient cohort dose dlt ward", "A 1 5 no East", "B 1 5 no East", "C 1 5 yes West"]:
        book.active.append(line.split())
    book.active.row_dimensions[3].hidden = True
    book.save(choose_path(user.folder / "list.xlsx"))
    user.new_trial()
    user.click("Import")
    if user.dialog.columns.isHidden():
        user.click("Show the columns")
    assert "hidden in the sheet, and were read: 3." in user.text()
    user.choose("Only rows whose", "ward")
    user.choose("Wanted value", "East")
    assert totals(user)[-1] == "After\t0 of 2"
    user.click("Leave out the 1 row")
    assert totals(user)[-1] == "After\t0 of 1"


def test_a_correction_that_moves_the_advice_is_shown_and_asked(user, choose_path):
    user.new_trial(design="keyboard")
    text = "patient,cohort,dose,dlt\nA,1,5,no\nB,1,5,no\nC,1,5,{}\n"
    open_list(user, choose_path, text.format("yes"))
    user.click("Import")
    open_list(user, choose_path, text.format("no"))
    user.type("Reason", "Query resolved")
    user.click("Import")
    assert "This changes the advice" in user.text()
    assert user.session.state.data.patients["C"].patient.dlt
    user.click("Record the change")
    assert user.page.headline.text() == "Escalate to 15 mg"


def test_long_details_wrap_in_a_narrow_dialog(user):
    user.new_trial()
    design = user.session.state.design
    history = parse_outcomes(design, "1N").with_patient("P01", dlt=None)
    dialog = ImportDialog(user.window, user.session, table_of_patients(history, design, "Backup"))
    dialog.open()
    user.settle()
    user.click("Import")
    history = history.with_patient("P01", note="Seen again at the clinic, and well. " * 6)
    dialog = ImportDialog(user.window, user.session, table_of_patients(history, design, "Backup"))
    dialog.open()
    user.settle()
    table = user.field("Rows of the file")
    assert table.rowHeight(0) > 2 * table.fontMetrics().height()
    assert not table.horizontalScrollBar().maximum()


def test_every_column_is_shown_with_what_it_is_read_as_and_a_rival_is_asked_about(user, choose_path):
    user.new_trial(design="keyboard")
    rows = [f"Q{n},{1 + n // 3},5,N,{(5, 15)[n // 3]},6{n},{'NY'[n == 4]}" for n in range(6)]
    open_list(user, choose_path, "\n".join(["SUBJID,cohort,dose,dlt,Ziel,Age,DTHFL", *rows]))
    assert '"Ziel" holds doses of this trial' in user.text()
    user.click("Ziel: 3 at 5, 3 at 15")
    assert user.dialog.columns.readings.as_text().splitlines()[1:] == [
        *("SUBJID\tPatient", "cohort\tCohort", "dose\tNot read", "dlt\tDLT", "Ziel\tDose"),
        *("Age\tNot read", "DTHFL\tPatient has died"),
    ]
    assert totals(user)[-1] == "After\t0 of 3\t0 of 3"
    user.click("Import")
    assert user.session.state.data.safety.course_of("Q4").death

    path = user.folder / "events.csv"
    path.write_text("patient,term,grade,G2,DTHDT\nQ1,Colitis,1,3,2024-05-06\n")
    EventImportDialog(user.window, user.session, path).open()
    user.settle()
    user.click("A second grade")
    assert "G2\tGrade" in user.dialog.columns.readings.as_text()
    assert "Died\tQ1" in user.field("Rows of the file").as_text()
    user.click("Import")
    safety = user.session.state.data.safety
    assert (safety.events_of("Q1")[0].grade, str(safety.course_of("Q1").death_date)) == (3, "2024-05-06")


def test_the_arrow_keys_take_no_header_from_another_column(user, choose_path):
    user.new_trial()
    open_list(user, choose_path, "Wer,cohort,Stufe,dlt\nA,1,5,no\n")
    user.choose("Column for Patient", "Wer")
    user.choose("Column for Dose", "Stufe")
    assert totals(user)[-1] == "After\t0 of 1"


def test_a_column_is_mapped_to_parts_and_a_move_takes_a_reason(user, choose_path):
    user.new_trial(design="keyboard")
    design = user.session.state.design
    user.session.act(add_part, "Under the skin", design, first=("Into a vein", ""))
    rows = [
        f"P{n},{1 + n // 3},5,{'yes' if n == 2 else 'no'},{'Vene' if n < 3 else 'Haut'}" for n in range(6)
    ]
    text = "\n".join(["patient,cohort,dose,dlt,Weg", *rows])
    open_list(user, choose_path, text)
    user.click("Every row")
    assert "no column for the part, so its 6 new patients will go to Under the skin" in user.text()
    for answer in ("Start again", "Map its values", "Into a vein", "Under the skin", "Import"):
        user.click(answer)
    assert [list(each.data.patients) for each in user.session.state.parts] == [
        ["P0", "P1", "P2"],
        ["P3", "P4", "P5"],
    ]

    open_list(user, choose_path, text.replace("P2,1,5,yes,Vene", "P2,2,5,yes,Haut"))
    assert "Moved from Into a vein" in user.dialog.table.as_text()
    user.click("Import")
    assert "Give a reason for moving a patient" in user.text()
    user.dialog.reason.setText("Misfiled")
    user.click("Import")
    for title in ("Into a vein", "Under the skin"):
        assert user.dialog.windowTitle().startswith(title)
        user.click("Record the change")
    assert user.session.state.study.part_of("P2").title == "Under the skin"
