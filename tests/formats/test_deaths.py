"""No death or serious event is lost on the way in, and no event leaves the tables by a guess."""

from datetime import date

import pytest

from skbd_desktop.engine.data.events import PartialDate
from skbd_desktop.formats import Question, TableError, csv_bytes, patient_table
from tests.formats import test_events
from tests.formats.site_lists import answers, asked, read, trial
from tests.formats.test_events import FIRST_DOSES, one

events = test_events.read


def patient(headers, *rows, flags=""):
    lines = [f"patient,cohort,dose,dlt,{headers}", *(f"A,1,10,N,{row}" for row in rows)]
    return read("\n".join(lines), flags).rows[0].patient


def event(headers, cells, who="P1", **options):
    return events(f"patient,term,grade,{headers}\n{who},Sepsis,4,{cells}", **options).rows[0].event


def question_of(headers, cells):
    with pytest.raises((Question, TableError)) as raised:
        event(headers, cells)
    return raised.value if isinstance(raised.value, Question) else raised.value.questions[0]


@pytest.mark.parametrize(
    ("headers", "rows", "day"),
    [
        ("DTHFL,DTHDT", ["Y,04MAR2026"], date(2026, 3, 4)),
        ("DTHFL,DTHDT", ["N,2026-03-04"], date(2026, 3, 4)),
        ("DTHFL,DTHDT", ["N,", "Y,"], None),
        ("DTHDTC", ["2026-03"], None),
        ("Date of death", ["2026-02-30"], None),
        ("death_date", ["2026-03-04", "2026-03-05"], None),
        ("Alive", ["No"], None),
        ("Died", ["4 Mar 2026"], None),
        ("DCSREAS,withdrawal_date", ["DEATH,soon"], None),
    ],
)
def test_a_death_in_a_patient_list(headers, rows, day):
    assert patient(headers, *rows).death.day == day


@pytest.mark.parametrize(("headers", "row"), [("DTHFL,DTHDT", "N,"), ("DTHFL,DTHDT", ",NA"), ("Alive", "Y")])
def test_the_living_stay_alive(headers, row):
    assert patient(headers, row).death is None


def test_what_may_hide_a_death_is_asked_about():
    text = "patient,cohort,dose,dlt,{} / A,1,10,N,{}"
    assert answers(asked(text.format("DTHFL", "2"))) == ["death:2=yes", "death:2=no"]
    assert answers(asked(text.format("DTHDT", "03/04/2026"))) == ["dmy", "mdy"]
    assert answers(asked(text.format("DTHDT", "-99"))) == ["death_date:-99=yes", "death_date:-99=blank"]
    assert answers(asked(text.format("Verlauf", "verstorben"))) == ["Verlauf=death", "Verlauf=unread"]
    assert patient("Verlauf", "verstorben", flags="--extra Verlauf=death").death
    assert "may tell of a death, in row 2" in read(text.format("X", "Seen after his wife died")).warnings[0]
    assert patient("DCSREAS", "Adverse event", "Death").death_queries


def test_a_death_in_a_row_that_is_left_out_is_named():
    listed = read("patient,cohort,dose,dlt,DTHFL / A,1,10,N, / B,1,Placebo,N,Y")
    assert "a death or a serious event is left out with row 3." in listed.warnings[1]
    listed = events(
        "patient,term,grade,serious,Active\nP1,Rash,1,N,1\nP2,Sepsis,3,Y,0", only=(("Active", "1"),)
    )
    assert "left out with row 3." in listed.warnings[1]


def test_an_exported_list_keeps_its_deaths():
    history = read(
        "patient,cohort,dose,dlt,death,death_date,withdrawal_reason,withdrawal_note,BOR"
        " / A,1,10,N,,2026-03-04,,, / B,1,10,N,yes,,,, / C,1,10,N,no,,Other,Her husband died,Non-CR/Non-PD"
    ).history()
    courses = [each.course for _, _, each in history.patients()]
    assert [(c.death, c.death_date) for c in courses] == [
        (True, date(2026, 3, 4)),
        (True, None),
        (False, None),
    ]
    assert courses[2].best_response == "Non-CR/non-PD"
    assert read(csv_bytes(patient_table(history, trial())).decode("utf-8-sig")).history() == history


def test_a_death_in_a_list_of_events():
    assert event("AESER,AESDTH", "Y,Y").fatal
    assert not event("AESER,AESDTH", "Y,N").fatal
    listed = events("USUBJID,AEDECOD,AETOXGR,DTHFL,DTHDT\nP1,Rash,1,Y,2026-04-01\nP2,,,Y,")
    assert [row.event.fatal for row in listed.rows] == [False]
    assert {name: course.death_date for name, course in listed.deaths.items()} == {
        "P1": date(2026, 4, 1),
        "P2": None,
    }
    assert answers(question_of("Ausgang", "tödlich")) == [
        "Ausgang=outcome",
        "Ausgang=death",
        "Ausgang=unread",
    ]
    assert event("Ausgang", "tödlich", extras=(("Ausgang", "outcome"),)).fatal


@pytest.mark.parametrize(
    "text", ["Stabilised", "Non-fatal", "Death not related to AE", "Not recovered at death", "F"]
)
def test_an_unknown_outcome_is_a_question(text):
    assert f"outcome:{text}=fatal" in answers(question_of("outcome", text))


def test_the_answers_about_an_outcome():
    assert event("outcome", "Stable", codes=(("outcome", "Stable", "Stable"),)).outcome == "Stable"
    listed = events(
        "patient,term,grade,outcome\nP1,Rash,1,X", codes=(("outcome", "X", "died of another cause"),)
    )
    assert (listed.rows[0].event.fatal, listed.deaths["P1"].death) == (False, True)


def test_a_criterion_of_seriousness():
    assert answers(question_of("AESER,AESHOSP", "N,Y")) == ["AESHOSP=serious", "AESHOSP=unread"]
    assert event("AESER,AESHOSP", "N,Y", extras=(("AESHOSP", "serious"),)).serious
    assert event("AESER,AESLIFE", ",Y").serious
    assert event("AESER,AESLIFE", "N,N").serious is False


@pytest.mark.parametrize(
    "text", ["AEOCCUR,AESER\nP1,Sepsis,,N,Y", "AESER\nP1,None,,Y", "AESDTH\nP1,,,Y", "AEOCCUR\nP1,Sepsis,5,N"]
)
def test_a_row_with_no_event_that_tells_of_a_grave_one_is_refused(text):
    with pytest.raises(TableError, match="tells of a serious or fatal"):
        events(f"patient,term,grade,{text}")


@pytest.mark.parametrize(
    ("headers", "cells", "who", "counts"),
    [
        ("AESTDTC", "2026-03-01", "P1", False),
        ("AESTDTC,TRTEMFL", "2026-03-01,Y", "P1", True),
        ("AESTDTC,TRTEMFL", "2026-03-20,", "P1", True),
        ("AESTDTC,TRTEMFL", ",N", "P2", False),
        ("AESTDTC,AEITOXGR", "2026-03-01,1", "P1", True),
        ("AESTDTC,AEENDTC,AEITOXGR", "2026-03-01,2026-03-05,1", "P1", False),
        ("AESTDY,AEOUT", "-2,FATAL", "P1", True),
        ("AESTDY,AEOUT", "-2,FATAL", "P2", True),
        ("AESTDY,TRTEMFL", "-2,Y", "P2", True),
        ("ASTDT,ASTDTF,ASTDY", "2026-03-01,D,-14", "P1", True),
        ("ASTDT,ASTDTF,ASTDY", "2026-01-01,M,-73", "P1", True),
        ("ASTDTM", "01MAR2026:10:30:00", "P1", False),
    ],
)
def test_what_is_treatment_emergent(headers, cells, who, counts):
    assert event(headers, cells, who).precedes(FIRST_DOSES[who]) != counts


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ("Mar-26|mar 26|2026-03--T-:30|2026-03-02/2026-03-20", PartialDate(2026, 3)),
        ("2026---15T07:15|2026----T07:15|2026-02-20/2026-03-10", PartialDate(2026)),
        ("2026-03-15T-:30|2026-03-15T10:-:17|2026-03-15TUN:UN", PartialDate(2026, 3, 15)),
        ("--03-15|-----T07:15", None),
    ],
)
def test_dates_with_missing_parts(texts, expected):
    assert {one("onset_date", text).onset for text in texts.split("|")} == {expected}


@pytest.mark.parametrize(
    ("column", "text"),
    [
        ("onset_date", "Mar-15"),
        *(("grade", g) for g in ("2 to 3", "2-3", "3 or 4", "1 - Grade 3", "3 - Fatal event")),
    ],
)
def test_what_could_be_read_in_two_ways_is_refused(column, text):
    with pytest.raises(TableError):
        one(column, text)


def test_further_events_in_a_row_keep_their_own_columns():
    text = "patient,AE 1,Grade 1,SAE 1,AE 2,Grade 2,SAE 2\nP1,Rash,1,N,Sepsis,4,Y\nP2,,,,Cough,1,N"
    columns = (("term", "AE 1"), ("grade", "Grade 1"), ("serious", "SAE 1"))
    rows = events(text, columns=columns, extras=(("AE 2", "event"),)).rows
    assert [(r.patient, r.event.term, r.event.grade, r.event.serious) for r in rows] == [
        ("P1", "Rash", 1, False),
        ("P1", "Sepsis", 4, True),
        ("P2", "Cough", 1, False),
    ]


def test_an_unknown_date_of_death_is_asked_about_unless_a_flag_settles_it():
    assert answers(question_of("DTHDT", "UNK")) == ["death_date:UNK=yes", "death_date:UNK=blank"]
    assert patient("DTHDT", "UNK", flags="--code death_date:UNK=yes").death
    assert not patient("DTHFL,DTHDT", "N,UNK").death
    assert patient("DTHFL,DTHDT", "Y,UNK").death


@pytest.mark.parametrize("reason", ["Tod", "tödlich", "mortal"])
def test_a_word_for_death_that_the_reader_knows_is_queried_in_the_record_too(reason):
    assert patient("withdrawal_reason", reason).death_queries


def test_alive_under_a_column_of_deaths_is_no_code():
    assert not patient("DTHFL,DTHDT", "Alive,alive").death
