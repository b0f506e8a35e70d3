"""The window on a synchronised folder, and on a drive that is away."""

import errno
import os
import shutil
from pathlib import Path

from skbd_desktop.engine.data.events import AdverseEvent
from skbd_desktop.gui.base import preferences
from skbd_desktop.gui.shell.copies import CopiesNotice
from skbd_desktop.project.actions import events
from skbd_desktop.project.examples import examples
from skbd_desktop.project.trial import Trial
from tests.project.helpers import design, treat


def test_a_copy_that_arrives_is_noticed_taken_over_and_dealt_with(user):
    user.new_trial()
    other = Path(shutil.copy(user.session.trial.path, user.folder / "conflict.skbd"))
    with Trial.open(other, "Colleague") as theirs:
        treat(theirs, "1NTT")
        events.record_event(theirs, "P02", AdverseEvent("Sepsis", 4))
    user.window.findChild(CopiesNotice).look_again()
    user.settle()
    assert "the copy conflict.skbd has" in user.text()
    user.click("Review")
    assert "DLT: yes" in user.dialog.table.as_text()
    user.click("Record as dealt with")
    assert "Give a reason" in user.text()
    user.type("What was done", "Nothing yet")
    user.click("Record as dealt with")
    assert "Take them over first" in user.text()
    user.click("Take over patient data")
    user.dialog.submit_button.click()
    user.settle()
    assert [record.patient.dlt for record in user.session.state.data.patients.values()] == [False, True, True]
    assert not user.button("Take over patient data").isEnabled()
    user.click("Take over adverse events")
    user.dialog.submit_button.click()
    user.settle()
    assert [event.term for event in user.session.state.data.safety.events_of("P02")] == ["Sepsis"]
    user.type("What was done", "Taken over")
    user.click("Record as dealt with")
    assert "conflict.skbd" not in user.text()
    assert not Trial.open(user.session.trial.path).copies


def test_a_reader_is_told_of_a_colleagues_entries_and_of_no_other_copy(user):
    with Trial.create(user.folder / "study.skbd", "Study", design(), "Colleague") as theirs:
        user.show(Trial.open(theirs.path))
        user.window.findChild(CopiesNotice).look_again()
        user.settle()
        assert "has changed" not in user.text()
        treat(theirs, "1NTT")
    user.window.findChild(CopiesNotice).look_again()
    user.settle()
    assert "The file has changed since it was opened here" in user.text()
    assert "Another copy" not in user.text()


def test_a_drive_that_is_away_stops_neither_new_nor_open(user, monkeypatch):
    away = user.folder / "drive" / "study.skbd"
    preferences.remember_folder(away)
    preferences.remember_trial(away)

    def stat(path, *more, real=os.stat, **options):
        if str(path).startswith(str(away.parent)):
            raise OSError(errno.EHOSTUNREACH, "No route to host")
        return real(path, *more, **options)

    monkeypatch.setattr(os, "stat", stat)
    user.new_trial()
    user.window.files.open(away)
    assert "no route to host" in user.text()
    user.click("OK")
    assert away in preferences.recent_trials()
    assert preferences.working_folder() != away.parent
    user.trigger("New trial")
    assert user.dialog.windowTitle() == "New trial"


def test_examples_push_no_trial_off_the_recent_list(user):
    own = [user.folder / f"{number}.skbd" for number in range(3)]
    for path in reversed(own):
        preferences.remember_trial(path)
    for number in range(12):
        preferences.remember_trial(preferences.examples_folder() / f"{number}.skbd")
    user.window.files.user = "Coordinator"
    user.window.files.open_example(examples()[0])
    assert preferences.recent_trials()[:4] == [*own, user.session.trial.path]
