from datetime import date

import pytest

from skbd_desktop.engine import InputError
from skbd_desktop.formats import Question, ReadOptions, TableError, read_sources, read_table, table_from_text

EXPECTED = [
    {"name": "Adults", "n": [3, 6, 0], "dlt": [0, 1, 0]},
    {"name": "Japan", "n": [0, 4, 0], "dlt": [0, 2, 0]},
]


@pytest.mark.parametrize(
    "text",
    [
        "trial,dose,n,dlt\nAdults,2.5,3,0\nJapan,5,4,2\nadults,5,6,1\n",
        "Title\nStudy;Dose (mg);Patients;DLTs\nAdults;5;6;1\nAdults;2,5;3;0\nJapan;5;4;2\nTotal;;13;3",
        "Trial,10 mg,5 mg,2.5 mg\nAdults,-,1/6,0/3\nJapan,,2 of 4,\n",
        "Trial,Dose 1,Dose 2,Dose 3\nAdults,0/3,1/6 (17%),\nJapan,,2/4,0/0\n",
        "Trial,2.5,5\nAdults,0/3,1/6\nJapan,,2/4\n",
        "Adults\t0/3\t1/6\t\nJapan\t-\t2/4\t-\n",
        "\t2.5\t5\t10\nAdults\t0/3\t1/6\t\nJapan\t-\t2/4\t-\n",
    ],
)
def test_tables_as_people_write_them(design, text):
    assert read_sources(table_from_text(text), design) == EXPECTED


def test_settings_make_a_design(design, make_design):
    sources = read_sources(
        table_from_text("trial,dose,n,dlt,prior,window\nA,5,6,1,20%,60\nA,10,3,2,,60"), design
    )
    assert sources == [{"name": "A", "n": [0, 6, 3], "dlt": [0, 1, 2], "prior": 0.2, "window_days": 60}]
    assert make_design(design="mem", history=sources, window_days=90).to_dict()["history"][0]["prior"] == 0.2


def test_levels_are_asked_about(design):
    table = table_from_text("Trial,Dose 1,Dose 2\nAdults,0/3,1/6\nJapan,,2/4\n")
    with pytest.raises(Question, match="--dose-column"):
        read_sources(table, design)
    assert read_sources(table, design, ReadOptions(dose_column="level")) == EXPECTED


def test_every_error_is_reported_at_once(design):
    text = "trial,dose,n,dlt,prior\nA,5,3,4,0.1\nA,5,3,0,\nA,7,3,0,\nA,10,2.5,0,0.2\n,10,3,0,\n"
    with pytest.raises(TableError) as error:
        read_sources(table_from_text(text), design)
    places = [(problem.row, problem.column) for problem in error.value.problems]
    assert places == [(2, "dlt"), (3, ""), (4, "dose"), (5, "prior"), (5, "n"), (6, "trial")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,0/3,1/6", "a cell for each of the 3 doses"),
        ("trial,5 mg,high\nA,0/3,1/6", "high: This column holds counts"),
        ("trial,5 mg\nA,0/3\nSee the paper", "Row 3: This trial has no counts"),
        ("trial,dose,dlt\nA,5,1", "no column for n"),
        ("trial,dose,n,dlt", "no trials"),
        ("".join(f"T{n},0/3,-,-\n" for n in range(9)), "the limit is 8"),
    ],
)
def test_unusable_tables(design, text, message):
    with pytest.raises(InputError, match=message):
        read_sources(table_from_text(text), design)


def test_counts_that_excel_turned_into_a_date(design, saved, workbook):
    table = read_table(saved(workbook([["trial", "5 mg"], ["A", date(2026, 1, 6)]])))
    with pytest.raises(TableError, match="Row 2, 5 mg: Excel has turned the counts into a date"):
        read_sources(table, design)
