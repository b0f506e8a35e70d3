"""The one editor of a patient: the outcome and its event stay in step, and a death is asked about."""

from datetime import timedelta

import pytest

from skbd_desktop.engine.data.course import Course
from skbd_desktop.engine.data.events import AdverseEvent, PartialDate
from skbd_desktop.engine.wording.words import day_text
from skbd_desktop.gui.dialogs.patient.editor import EVENTS, OUTCOME
from skbd_desktop.project.actions import courses, events
from skbd_desktop.project.actions.editing import whole_patient
from tests.gui.test_conduct import edit
from tests.gui.test_safety import START, begin, enter, rows


def day(number):
    return START + timedelta(number)


def patient(user, name="C"):
    return whole_patient(user.session.state, name)


def judged(user):
    who = patient(user)
    assert "dlt-mismatch" not in [alert.code for alert in user.session.recommendation.alerts]
    return who.dlt, [event.dlt for event in who.events]


def tab(user, place):
    user.dialog.tabs.setCurrentIndex(place)
    user.settle()


def correct(user):
    """Give the reason, and accept the change of advice."""
    user.type("Reason", "Adjudicated")
    enter(user)
    user.click("Record the change")
    assert user.dialog is None


@pytest.fixture
def rash(user):
    """C's editor, after it has recorded their DLT with its term and no confirmation."""
    begin(user, False, False, None)
    user.go("Conduct")
    edit(user, "C")
    user.choose("DLT", "DLT")
    user.type("DLT date", day_text(day(9)))
    user.type("DLT term", "Rash")
    enter(user)
    assert (user.dialog, judged(user)) == (None, (True, [True]))
    edit(user, "C")


def test_judging_the_outcome_again_judges_its_event_and_back(user, rash):
    before = user.session.state
    user.choose("DLT", "No DLT")
    assert "No longer marked as the DLT: Rash, not graded." in user.text()
    enter(user)
    assert ("Give a reason" in user.text(), user.session.state) == (True, before)
    correct(user)
    assert judged(user) == (False, [False])
    assert [entry.reason for entry in user.session.state.study.entries[before.head.seq :]] == [
        "Adjudicated"
    ] * 2
    edit(user, "C")
    user.choose("DLT", "DLT")
    enter(user)
    assert "Say what the DLT was." in user.text()
    user.choose("Which event was the DLT", "Rash")
    correct(user)
    assert (judged(user), patient(user).dlt_date) == ((True, [True]), day(9))


def test_passing_through_the_options_leaves_everything_as_it_was(user, rash):
    before = user.session.state
    for name, options in (("DLT", ("Pending", "DLT")), ("Which event was the DLT", ("None", "Rash"))):
        for option in options:
            user.choose(name, option)
    for option in ("Other", "Not withdrawn"):
        user.choose("Reason for withdrawal", option)
    enter(user)
    assert (user.dialog, user.session.state) == (None, before)


@pytest.mark.parametrize(("removed", "left"), [(False, [False]), (True, [])])
def test_a_dlt_whose_event_goes_is_asked_about_and_enter_does_not_answer(user, rash, removed, left):
    tab(user, EVENTS)
    user.click("Remove") if removed else user.choose("Judged", "Not a DLT")
    user.type("Reason", "Adjudicated")
    enter(user)
    assert "Say whether the patient still had a DLT." in user.text()
    user.click("Had no DLT")
    correct(user)
    assert judged(user) == (False, left)


def test_the_dlts_date_and_its_onset_move_together_unless_both_are_typed(user, rash):
    def dates():
        user.type("Reason", "Source checked")
        enter(user)
        return patient(user).dlt_date, patient(user).events[0].onset.exact

    user.type("DLT date", day_text(day(11)))
    assert dates() == (day(11), day(11))
    edit(user, "C")
    tab(user, EVENTS)
    user.type("Onset", day_text(day(5)))
    assert dates() == (day(5), day(5))
    edit(user, "C")
    user.type("DLT date", day_text(day(12)))
    tab(user, EVENTS)
    user.type("Onset", day_text(day(13)))
    assert dates() == (day(5), day(5))
    assert (user.dialog.tabs.currentIndex(), "before Rash began" in user.text()) == (OUTCOME, True)
    tab(user, EVENTS)
    user.type("Onset", day_text(day(5)))
    assert dates() == (day(12), day(5))


def test_marking_an_event_gives_the_outcome_and_a_mistyped_date_is_found_on_its_tab(user):
    page = begin(user, False, False, False)
    user.session.act(
        events.record_event, "C", AdverseEvent("Colitis", 3, PartialDate.of(day(4)), serious=True)
    )
    user.settle()
    page.views.lines.selectRow(0)
    user.click("Edit")
    user.choose("Judged", "This is the DLT")
    assert "The outcome becomes DLT." in user.text()
    user.type("End", "31 Feb")
    user.click("Add an event")
    user.type("Term", "Fever")
    tab(user, OUTCOME)
    enter(user)
    assert (user.field("Term").text(), user.dialog.focusWidget().text()) == ("Colitis", "31 Feb")
    user.type("End", "")
    correct(user)
    assert (judged(user), patient(user).dlt_date) == ((True, [True, None]), day(4))


def test_the_grid_of_outcomes_makes_no_disagreement_and_the_editor_settles_an_imported_one(user):
    begin(user, False, False, None)
    user.session.act(events.record_event, "C", AdverseEvent("Rash", 3, dlt=True))
    user.go("Conduct")
    user.click("Record outcomes")
    user.choose("DLT, C", "No DLT")
    enter(user)
    assert "Rash, grade 3, is marked as the DLT of patient C" in user.text()
    user.click("Cancel")
    edit(user, "C")
    user.click("Had a DLT")
    user.click("Record")
    assert (user.dialog, judged(user)) == (None, (True, [True]))


def test_words_that_may_mean_a_death_are_asked_about_until_answered(user):
    page = begin(user, False, False, False)
    for name, words in (("A", "Moved away after husband died"), ("B", "Fatal hepatic failure")):
        user.session.act(courses.record_course, name, Course(withdrawal_reason=words))
    user.settle()
    assert "Did patients A at 5 mg and B at 5 mg die?" in page.alerts.text()
    user.click("Answer")
    enter(user)
    assert patient(user, "A").death_queries
    user.click("Answer")
    assert "The reason for withdrawal says “Moved away after husband died”." in user.text()
    user.click("Did not die")
    enter(user)
    assert [row[3] for row in rows(user.go("Conduct").patients)] == ["No DLT", "No DLT; died?", "No DLT"]
    user.go("Safety")
    user.click("Answer")
    user.click("Died")
    user.type("Date of death", day_text(day(-1)))
    enter(user)
    assert "is after the death" in user.text()
    user.type("Date of death", day_text(day(40)))
    enter(user)
    assert page.alerts.text().startswith("Alert: There has been a death: patient B")
    assert (patient(user, "B").death.day, page.answer.isVisible()) == (day(40), False)
    user.go("Conduct")
    edit(user, "A")
    user.type("Note", "Missed the deadline")
    assert user.field("Death").currentText() == "Did not die"
    user.type("Note", "Passed away")
    enter(user)
    assert "Did patient A at 5 mg die?" in user.text()
    user.click("Did not die")
    enter(user)
    assert (user.dialog, patient(user, "A").note, patient(user, "A").death_queries) == (
        None,
        "Passed away",
        (),
    )


def test_the_reason_death_takes_one_date_and_asks_whether_the_patient_counts(user):
    begin(user, False, False, None)
    user.go("Conduct")
    edit(user, "C")
    user.choose("Reason for withdrawal", "Death")
    user.type("Date of death", day_text(day(6)))
    enter(user)
    assert "Say whether the patient still counts" in user.text()
    user.choose("Evaluable for DLT", "Not evaluable")
    enter(user)
    user.click("Record the change")
    assert (patient(user).left_on, rows(user.page.patients)[2][3]) == (day(6), "Died")
