"""The site's week in the window: terms, places, staggering, notices and assignments."""

from datetime import timedelta

import pytest
from pypdf import PdfReader

from skbd_desktop.engine.wording.words import day_text
from skbd_desktop.project.governance.deviations import deviations
from skbd_desktop.project.record.text import today
from skbd_desktop.reports.signing import create_identity, verify


def day(ahead=0):
    return day_text(today() + timedelta(ahead))


def reserve(user, name, site, ahead=None):
    user.click("Reserve a place")
    user.type("Patient identifier", name)
    user.type("Site", site)
    user.type("Planned first dose", "" if ahead is None else day(ahead))


def places(user):
    rows = [line.split("\t") for line in user.dialog.table.as_text().splitlines()[1:]]
    return {row[0]: row[3] for row in rows}


def select(user, name):
    user.dialog.table.selectRow(list(places(user)).index(name))


def remarks(user):
    return " ".join(user.page.notes.text().split())


@pytest.fixture
def paper(user, choose_path):
    """Follow Conduct's offer of a paper, sign it, and give the words of its one page."""
    create_identity(identity := user.folder / "id.p12", "Chair", "passphrase")

    def sign(offer):
        user.click(offer)
        path = choose_path(user.folder / f"paper-{len(user.session.state.study.exports)}.pdf")
        user.click("Sign and export")
        user.type("Identity", str(identity))
        user.type("Passphrase", "passphrase")
        user.click("Sign")
        assert verify(path).intact
        (page,) = PdfReader(path).pages
        user.go("Conduct")
        assert user.page.paper.isHidden()
        return " ".join(page.extract_text().split())

    return sign


def test_three_sites_go_through_a_cohort_with_a_pause(user, paper, clock):
    user.new_trial(window_days=28, stagger_days=7)
    user.click("Record decision")
    user.click("Places, backfill and conditions")
    user.type("Conditions", "ECG at 2 and 4 hours")
    user.click("Record decision")
    assert "5 mg open: 3 places; the second 7 days after the first." in user.text()
    assert "The design's advice" not in user.text()
    first = paper("Notice to the sites")
    for words in ("Start at 5 mg", "Places 3", "ECG at 2 and 4 hours", "wait 7 days", "No earlier notice"):
        assert words in first

    user.trigger("Reserve places")
    for name, site, ahead in (("01-001", "North", 0), ("02-001", "South", 7), ("03-001", "West", 8)):
        reserve(user, name, site, ahead)
        user.click("Reserve")
    reserve(user, "01-002", "North")
    assert "held for 01-001, 02-001 and 03-001" in user.text()
    assert not user.button("Reserve").isEnabled()
    user.click("Put them on the waiting list")
    user.click("Add to the waiting list")
    select(user, "03-001")
    user.click("Screen failure")
    user.click("Record")
    select(user, "01-002")
    user.click("Give a place")
    user.click("Reserve")
    assert list(places(user).values()) == ["Reserved", "Reserved", "Reserved", "Screen failure"]

    select(user, "01-001")
    user.click("Enrol")
    user.click("Enrol 1 patient at 5 mg")
    assert f"5 mg open: 1 dosed, 2 reserved, 0 free; next from {day(7)}." in user.text()
    assignment = paper("Dose assignment")
    assert all(words in assignment for words in ("Patient 01-001: 5 mg", "North", day(28), "ECG at 2"))

    user.click("Enrol patients")
    user.type("Patient identifier, row 1", "02-001")
    assert f"nobody starts before {day(7)}" in user.text()
    user.click("Enrol 1 patient")
    assert user.text().count("nobody starts before") == 1
    user.click("Cancel")

    user.decide("Pause enrolment")
    assert "reserved for 02-001 and 01-002, but enrolment is paused" in remarks(user)
    pause = paper("Notice to the sites")
    assert all(words in pause for words in ("Pause enrolment", "Enrol nobody", f"The notice of {day()}"))
    assert "Places" not in pause

    clock.days = 7
    user.session.follow_calendar()
    user.settle()
    user.click("Record decision")
    user.choose("Decision", "Treat at 5 mg")
    user.click("Places, backfill and conditions")
    user.type("Conditions", "Tell the chair of any rash like that of 01-001")
    user.type("Reason", "Review complete")
    user.click("Record decision")
    restart = paper("Notice to the sites")
    assert "0 dosed, 2 reserved, 0 free" in restart
    assert not any(name in first + pause + restart for name in ("01-001", "02-001", "01-002", "03-001"))

    user.click("Enrol patients")
    user.type("Patient identifier, row 1", "02-001")
    user.click("Add a row")
    user.type("Patient identifier, row 2", "01-002")
    user.click("Enrol 2 patients at 5 mg")
    state = user.session.state
    sites = {name: state.data.safety.course_of(name).site for name in state.data.patients}
    assert sites == {"01-001": "North", "02-001": "South", "01-002": "North"}
    assert not deviations(state)


def test_a_permitted_fourth_patient_is_no_deviation_and_the_advice_is_said_only_where_it_differs(user):
    user.new_trial()
    user.enrol("1NNN")
    user.click("Record decision")
    user.click("Places, backfill and conditions")
    user.type("Places", "four")
    user.click("Record decision")
    assert "The places must be a whole number, not “four”." in user.text()
    user.type("Places", "4")
    user.click("Record decision")
    assert user.page.head.lead.text() == "15 mg open: 4 places."
    assert user.page.reason.isHidden()
    user.enrol("2NNNN")
    assert not deviations(user.session.state)
    user.decide("Treat at 15 mg", "More data")
    assert "Escalate to 25 mg" in user.page.reason.text()


def test_an_identifier_that_nearly_equals_another_is_queried_and_the_tick_stays_in_view(user):
    user.new_trial()
    user.click("Enrol patients")
    user.type("Patient identifier, row 1", "01-002")
    user.click("Enrol 1 patient")
    user.click("Enrol patients")
    user.type("Patient identifier, row 1", "01002")
    for _ in range(24):
        user.click("Add a row")
    user.click("Enrol 1 patient")
    assert user.text().count("01002 is very like 01-002") == 1
    tick = user.button("Enrol all the same")
    assert tick.visibleRegion().boundingRect().size() == tick.size()
    assert list(user.session.state.data.patients) == ["01-002"]


def test_the_doses_stay_in_view_on_a_small_screen(user):
    user.window.resize(1366, 740)
    user.open_example("late-onset")
    ladder = user.page.ladder
    assert ladder.isVisible()
    assert ladder.viewport().height() >= 4 * ladder.rowHeight(0)
