"""A trial of each design, through the real window, from its first patient to its signed final report."""

from datetime import timedelta

import pytest
from pypdf import PdfReader

from skbd_desktop.project.actions.outcomes import awaiting
from skbd_desktop.project.record.text import today
from skbd_desktop.reports.signing import create_identity, verify

FOUR_DOSES = {"doses": [300, 900, 1500, 2400], "added_dose": {}}
EARLIER = [{"name": "Earlier trial", "n": [6, 6, 0, 0, 0], "dlt": [0, 2, 0, 0, 0]}]


@pytest.fixture(scope="module")
def identity(tmp_path_factory):
    path = tmp_path_factory.mktemp("identity") / "statistician.p12"
    create_identity(path, "Trial statistician", "passphrase")
    return path


@pytest.fixture
def sign_off(user, identity, choose_path):
    """Finish the trial, and check that the window and the signed report both give this result."""

    def run(result):
        user.trigger("Finish the trial")
        user.type("Reason" if "No stopping rule" in user.text() else "Comment", "End of the invented trial")
        user.click("Finish")
        assert user.page.headline.text() == result
        user.click("Final report")
        report = choose_path(user.folder / "final.pdf")
        user.click("Sign and export")
        user.type("Identity", str(identity))
        user.type("Passphrase", "passphrase")
        user.click("Sign")
        assert verify(report).intact
        assert result in " ".join(PdfReader(report).pages[0].extract_text().split())

    return run


@pytest.mark.parametrize(
    ("settings", "outcomes", "result"),
    [
        # In each, one dose has a DLT rate of 1 in 3, and the doses below it have none.
        ({"design": "boin"}, "1NNN 2NNT 2NTN", "MTD 15 mg"),
        ({"design": "crm"}, "1NNN 2NNT 2NTN", "MTD 15 mg"),
        ({"design": "i3+3"}, "1NNN 2NNT 2NTN", "MTD 15 mg"),
        ({"design": "blrm", "blrm": {"max_overdose": 0.5}}, "1NNN 2NNT 2NTN", "MTD 15 mg"),
        ({"design": "mem", "history": EARLIER}, "1NNN 2NNT 2NTN", "MTD 15 mg"),
        (
            {"design": "combination", "doses": [10], "doses_b": [1, 2, 3]},
            "1.1NNN 1.2NNT 1.2NTN",
            "MTD 10 + 2 mg",
        ),
        (
            {
                "design": "combination",
                "doses": [1],
                "doses_b": [0, 200, 400],
                "unit": "mg/kg",
                "unit_b": "mg",
                "excluded": [[1, 400]],
            },
            "1.1NNN 1.2NNT 1.2NTN",
            "MTD 1 mg/kg + 200 mg",
        ),
        # The dose below the one with two DLTs is the MTD, once it has had six patients.
        (
            {"design": "3+3", "max_patients": 30, "three_plus_three": {"six_at_mtd": True}},
            "1NNN 2NTT 1NNT",
            "MTD 5 mg",
        ),
        ({"design": "tepi", "efficacy": {"target": 0.4}}, "1NNE 2EET 2EET", "OBD 15 mg, MTD 15 mg"),
        ({"design": "boin-et", "efficacy": {"target": 0.5}}, "1NNN 2EET 2EET", "OBD 15 mg, MTD 15 mg"),
    ],
    ids=lambda value: value["design"] if isinstance(value, dict) else "",
)
def test_a_whole_trial(user, sign_off, settings, outcomes, result):
    user.new_trial(**{"max_patients": 9} | settings)
    for word in outcomes.split():
        user.enrol(word)
    assert user.page.headline.text() == "Stop the trial"
    sign_off(result)


def test_two_drugs_show_their_equal_choices_and_either_can_be_taken(user):
    user.new_trial(design="combination", doses=[10, 20], doses_b=[1, 2])
    user.enrol("1.1NNN")
    assert "10 + 2 mg and 20 + 1 mg are equally good" in user.page.notes.text()
    user.enrol("1.2NNN" if user.session.recommendation.dose == (20, 1) else "2.1NNN")
    assert not user.session.state.part.undecided[-1].departs


def test_a_response_is_pending_apart_from_the_dlt(user):
    user.new_trial(design="boin-et", efficacy={"target": 0.5})
    user.click("Enrol patients")
    user.name_patients(3)
    for row in (1, 2, 3):
        user.choose(f"DLT, row {row}", "No DLT")
    user.click("Enrol 3")
    assert user.page.headline.text() == "Wait"
    user.click("Record outcomes")
    for patient in ("P01", "P02", "P03"):
        user.choose(f"Response, {patient}", "Response")
    user.click("Record")
    assert user.page.headline.text() == "Stay at 5 mg"


@pytest.mark.parametrize("design", ["skbd", "boin"])
def test_late_onset(user, sign_off, design):
    user.new_trial(design=design, late_onset={"window_days": 28})
    for days_ago, dlt in ((100, False), (60, True)):
        start = today() - timedelta(days_ago)
        user.click("Enrol patients")
        user.name_patients(3)
        user.type("First dose, row 1", "")
        user.click("Enrol 3")
        assert "no date of first dose" in user.text()
        for row in (1, 2, 3):
            user.type(f"First dose, row {row}", start.isoformat())
            user.choose(f"DLT, row {row}", "DLT" if dlt and row == 3 else "No DLT")
        if dlt:
            user.type("DLT date, row 3", (start + timedelta(20)).isoformat())
        user.click("Enrol 3")
    assert user.page.headline.text() == "Stay at 15 mg"
    sign_off("MTD 15 mg")


def test_an_insertion_is_rounded_and_treated(user, sign_off):
    user.open_example("insertion")
    assert user.page.headline.text().startswith("Insert about")
    user.click("Record decision")
    user.type("Amount", "15")
    user.click("Record decision")
    assert "15 mg is already one of the trial's doses" in user.text()
    user.type("Amount", "10")
    user.click("Record decision")
    assert not user.session.state.part.decisions[-1].departs
    assert user.page.headline.text() == "Insert 10 mg"
    user.enrol("@10NNT")
    assert user.session.state.data.doses == (5, 10, 15, 25, 35, 45)
    sign_off("MTD 10 mg")


def test_adm_proposes_a_dose_between_two(user, sign_off):
    user.new_trial(design="boin", insertion={})
    for word in ("1NNN", "2NTT"):
        user.enrol(word)
    assert user.page.headline.text().startswith("Insert")
    user.click("Record decision")
    user.type("Amount", "10")
    user.click("Record decision")
    user.enrol("@10NNT")
    sign_off("MTD 10 mg")


def test_titration_says_how_many_to_treat(user, sign_off):
    user.new_trial(design="boin", titration={}, max_patients=8)
    for word, size in (("1N", "1 patient"), ("2N", "1 patient"), ("3T", "1 patient"), ("3NN", "2 patients")):
        assert f"Treat {size}." in user.text()
        user.enrol(word)
    assert (user.page.headline.text(), user.page.head.lead.text()) == ("Stay at 25 mg", "Treat 3 patients.")
    user.enrol("3NNT")
    sign_off("MTD 25 mg")


def test_backfill_takes_the_next_arrival_until_a_pause(user, sign_off):
    user.new_trial(design="boin", backfill={})
    user.enrol("1NNE")
    user.click("Enrol patients")
    user.name_patients(3)
    user.click("Enrol 3 patients at 15 mg")
    assert user.session.recommendation.backfill_text in user.page.notes.text()
    user.click("Enrol patients")
    user.name_patients(1)
    user.click("Enrol 1 patient at 5 mg")
    assert user.session.state.data.find("P07").backfill
    user.decide("Pause enrolment")
    user.trigger("Enrol a backfill")
    assert "It will be recorded as a deviation" in user.text()
    user.click("Cancel")
    user.click("Record outcomes")
    for name in ("P04", "P05", "P06", "P07"):
        user.choose(f"DLT, {name}", "DLT" if name == "P06" else "No DLT")
    user.click("Record")
    sign_off("MTD 15 mg")


def test_a_declined_insertion_gives_the_ordinary_recommendation(user):
    user.open_example("insertion")
    user.click("Record decision")
    user.choose("Decision", "Decline it")
    user.click("Record decision")
    assert user.page.headline.text() == "De-escalate to 5 mg"


def test_the_prior_of_an_added_dose_is_shown_before_it_is_confirmed(user, sign_off):
    # The interim data of Yamada et al. (2026), section 4.1.1. The skeleton, 0.309, is from separate
    # quadrature.
    user.new_trial(design="boin", **FOUR_DOSES)
    for word in ("1NNN", "2NNN", "3NNT", "3NNN", "4NNT", "4NTT"):
        user.enrol(word)
    user.click("Record decision")
    user.choose("Decision", "Add a new dose")
    user.type("Amount", "2100")
    assert "DLT rate 31%, worth 6 patients" in user.text()
    assert user.field("The curve fitted to the other doses").image
    user.type("Reason", "A dose between the two")
    user.click("Record decision")
    user.enrol("@2100NNT")
    assert user.page.headline.text() == "Stay at 2100 mg"
    sign_off("MTD 2100 mg")


def test_a_study_of_two_schedules_and_an_expansion_runs_to_one_signed_report(user, identity, choose_path):
    user.open_example("study")
    user.choose("Part", "Twice daily")
    user.decide("Treat at 30 mg")
    user.enrol("2NNN")
    user.choose("Part", "Expansion")
    for name in ("X-101", "X-102", "X-103", "X-104"):
        user.click("Enrol patients")
        user.type("Patient identifier", name)
        user.click("Enrol and draw")
        user.click("Close")
    assert [count.places_left for count in user.session.recommendation.counts] == [0, 0]
    user.click("Record outcomes")
    for name in (record.patient.id for record in awaiting(user.session.state)):
        user.choose(f"DLT, {name}", "No DLT")
        user.choose(f"Response, {name}", "No response")
    user.click("Record")
    for part in ("Expansion", "Twice daily"):
        user.choose("Part", part)
        user.trigger("Finish this part")
        user.type("Reason" if "No stopping rule" in user.text() else "Comment", "End of the invented study")
        user.click("Finish")
    user.click("Final report")
    report = choose_path(user.folder / "final.pdf")
    user.click("Sign and export")
    user.type("Identity", str(identity))
    user.type("Passphrase", "passphrase")
    user.click("Sign")
    assert verify(report).intact
    first = " ".join(PdfReader(report).pages[0].extract_text().split())
    assert all(words in first for words in ("Once daily", "Twice daily", "Expansion", "MTD 80 mg"))
    assert "provisional" not in first.lower()
