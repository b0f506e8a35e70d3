"""Closing a meeting: the record and the signed report, both or neither."""

import pytest
from pypdf import PdfReader

from skbd_desktop.engine import InputError
from skbd_desktop.project.actions import decisions, lifecycle
from skbd_desktop.project.trial import Trial
from skbd_desktop.reports.publishing import publish
from skbd_desktop.reports.signing import create_identity
from tests.gui.meeting_room import create, eventful, press, treat

PASSPHRASE = "a long invented passphrase"


@pytest.fixture(scope="module")
def identity(tmp_path_factory):
    path = tmp_path_factory.mktemp("identity") / "chair.p12"
    create_identity(path, "Board chair", PASSPHRASE)
    return path


def text_of(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def fill(user, identity, path):
    user.click("Close meeting")
    user.type("Attendees", "Board chair\nTrial statistician")
    user.type("Minutes", "SITE-12 has recovered.")
    user.type("Identity", str(identity))
    user.type("Passphrase", PASSPHRASE)
    user.type("Report file", str(path))


def test_closing_records_the_meeting_and_gives_a_verified_report(user, identity, tmp_path):
    user.show(eventful(user), "Meeting")
    press(user, "H")
    fill(user, identity, path := tmp_path / "report.pdf")
    user.choose("Decision", "Treat at 15 mg")
    user.click("Record and export")
    assert "Give a reason" in user.text()
    user.type("Reason", "The rash in SITE-04 again")
    user.click("Record and export")
    assert "The meeting is closed" in user.text()
    state = user.session.state
    (meeting,) = state.meetings
    assert meeting.attendees == ("Board chair", "Trial statistician")
    assert (meeting.decision.dose, meeting.decision.departs) == (15, True)
    assert publish.verify_against(path, state).matches
    assert state.study.exports[-1].signer == "Board chair"
    assert "[4c] has recovered" in text_of(path)
    assert "SITE" not in text_of(path)
    assert not user.page.unsaved()


def test_nothing_is_recorded_or_lost_until_the_report_can_be_made(user, identity, tmp_path):
    user.show(eventful(user), "Meeting")
    before, taken = user.session.trial.path.read_bytes(), tmp_path / "earlier.pdf"
    taken.write_text("An earlier report")
    fill(user, identity, tmp_path / "report.pdf")
    user.type("Passphrase", "wrong")
    user.click("Record and export")
    assert "passphrase" in user.text()
    user.type("Passphrase", PASSPHRASE)
    for path, problem in (
        (tmp_path / "missing" / "report.pdf", "the folder does not exist"),
        (taken, "already exists"),
        (tmp_path / "report.txt", "must end in .pdf"),
        ("", "Choose where"),
    ):
        user.type("Report file", str(path))
        user.click("Record and export")
        assert problem in user.text()
    user.choose("Decision", "Stop")
    user.type("Reason", "Supply has ended")
    user.click("Cancel")
    assert user.session.trial.path.read_bytes() == before
    assert list(tmp_path.glob("*.pdf")) == [taken]
    assert taken.read_text() == "An earlier report"
    assert user.page.unsaved()
    user.click("Close meeting")
    assert user.field("Minutes").toPlainText() == "SITE-12 has recovered."
    assert user.field("Decision").currentText().startswith("Stop")
    assert user.field("Reason").text() == "Supply has ended"
    assert not user.field("Passphrase").text()


def test_a_report_that_fails_at_the_last_is_tried_again_without_a_second_meeting(
    user, identity, tmp_path, monkeypatch
):
    def full(trial, prepared):
        raise InputError("The disk is full.")

    user.show(eventful(user), "Meeting")
    fill(user, identity, path := tmp_path / "report.pdf")
    user.click("Sign the report")
    with monkeypatch.context() as patch:
        patch.setattr(publish, "deliver", full)
        user.click("Record and export")
    assert "The meeting is recorded" in user.text()
    assert not user.field("Minutes").isEnabled()
    user.click("Export the report")
    assert path.exists()
    assert len(user.session.state.meetings) == 1


def test_a_standing_decision_is_not_replaced_by_default_and_a_finished_trial_takes_none(user):
    user.show(eventful(user), "Meeting")
    user.session.act(decisions.decide, 15.0, "Caution")
    user.settle()
    user.click("Close meeting")
    assert user.field("Decision").currentText() == "No decision today"
    user.click("Cancel")
    user.session.act(lifecycle.finish, "Supply has ended")
    user.settle()
    user.click("Close meeting")
    assert user.dialog.decision is None


def test_a_read_only_trial_gives_the_report_alone(user, choose_path, tmp_path):
    with eventful(user) as trial:
        pass
    before = trial.path.read_bytes()
    user.show(Trial.open(trial.path), "Meeting")
    path = choose_path(tmp_path / "pack.pdf")
    press(user, "H Ctrl+Return")
    user.click("Export")
    assert "A rash in [2a]" in text_of(path)
    assert "SITE" not in text_of(path)
    assert trial.path.read_bytes() == before


def test_a_locked_trial_gives_the_report_and_records_no_meeting(user, choose_path, tmp_path):
    trial = eventful(user)
    lifecycle.finish(trial, "Supply has ended")
    lifecycle.lock(trial)
    user.show(trial, "Meeting")
    path = choose_path(tmp_path / "pack.pdf")
    user.click("Export report")
    user.click("Export")
    assert path.exists()
    assert not trial.state.meetings


def test_the_choice_to_decline_a_dose_keeps_the_capitals_of_its_unit(user):
    user.show(treat(create(user, insertion={}, unit="MBq"), "1NNN 2NNT 2NTT"), "Conduct")
    user.click("Record decision")
    user.choose("Decision", "Decline it")
    assert user.field("Decision").currentText().endswith("de-escalate to 5 MBq")
