"""Adverse events as data systems export them."""

import pytest

from skbd_desktop.engine.data.events import PartialDate
from skbd_desktop.formats import TableError
from tests.formats.site_lists import answers
from tests.formats.test_events import one, read


def flags(text, **options):
    return [(row.event.related, row.event.serious) for row in read(text, **options).rows]


def test_a_legend_in_a_header_and_redcaps_names_are_read():
    text = "patient,term,grade,Related (1=No 2=Yes),Serious (0=yes 1=no)\nP1,Rash,3,1,0\nP2,Rash,3,2,1"
    assert flags(text) == [(False, True), (True, False)]
    assert flags("record_id,ae_term,ae_grade,ae_related,ae_sae\nP1,Sepsis,4,0,1") == [(False, True)]


def test_a_negative_header_is_read_negatively_and_words_as_they_are():
    text = (
        "patient,term,grade,Unrelated,Non-serious\nP1,Rash,3,Y,N\nP1,Itch,3,N,Y\nP2,Rash,3,Possible,Serious"
    )
    columns = (("related", "Unrelated"), ("serious", "Non-serious"))
    assert flags(text, columns=columns) == [(False, True), (True, False), (True, True)]
    with pytest.raises(TableError) as raised:
        read(text + "\nP2,Itch,1,X,", columns=columns)
    assert answers(raised.value.questions[0])[1] == "related:X=not related"
    coded = flags(text + "\nP2,Itch,1,X,", columns=columns, codes=(("related", "X", "not related"),))
    assert coded[-1] == (False, None)


def test_an_event_is_related_if_it_is_related_to_either_drug():
    text = "USUBJID,AEDECOD,AETOXGR,AEREL,AEREL2\nP1,Rash,3,N,Y\nP1,Itch,3,N,N\nP2,Rash,3,Y,N"
    assert [related for related, _ in flags(text)] == [True, False, True]
    assert flags(text.replace("N,Y", "N,4"), codes=(("related", "4", "yes"),))[0][0]
    assert flags(text, columns=(("related", "AEREL"),))[0][0]
    assert not flags(text, extras=(("AEREL2", "unread"),))[0][0]


@pytest.mark.parametrize(
    "text",
    [
        "USUBJID,AETERM,AEOCCUR,AETOXGR\nP1,Itch,N,\nP2,Rash,Y,2",
        "patient,term,grade\nP1,No AEs,\nP1,None,\nP2,Rash,2",
        "record_id,redcap_repeat_instrument,dlt,ae_term,ae_grade\nP2,,1,,\nP2,ae,,Rash,2",
    ],
)
def test_a_row_that_reports_no_event_is_none(text):
    assert [row.event.term for row in read(text).rows] == ["Rash"]


def test_a_negative_study_day_is_before_the_first_dose():
    listed = read("USUBJID,AEDECOD,AETOXGR,AESTDY\nP1,Rash,3,-5\nP2,Rash,3,-5\nP2,Itch,1,4")
    assert [(row.event.onset, row.event.emergent) for row in listed.rows] == [
        (PartialDate(2026, 3, 10), None),
        (None, False),
        (None, None),
    ]


def test_ctcaes_own_words_and_more_partial_dates():
    assert one("grade", "Grade 5 - Death related to AE").grade == 5
    assert one("onset_date", "20 UNK 2026").onset == PartialDate(2026)
    assert one("onset_date", "2026-03--T10:00").onset == PartialDate(2026, 3)
    with pytest.raises(TableError):
        one("grade", "2 - moderate to severe")
