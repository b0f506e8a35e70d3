from datetime import date

import pytest

from skbd_desktop.engine import InputError
from skbd_desktop.formats import Question, ReadOptions
from skbd_desktop.formats.cells.dates import DateReader
from skbd_desktop.formats.cells.units import conversion
from skbd_desktop.formats.cells.values import parse_amount, parse_outcome, parse_rate
from skbd_desktop.formats.tabular.table import SourceCell


@pytest.mark.parametrize(
    ("words", "outcome"),
    [("yes Y TRUE 1 1.0 Ja", True), ("no N False 0 0,0 No.", False), ("pending NA n/a", None)],
)
def test_outcomes(words, outcome):
    assert {parse_outcome(SourceCell(word)) for word in words.split()} == {outcome}


@pytest.mark.parametrize("text", ["2", "x", "-", "yes?", "10", "grade 3"])
def test_unclear_outcomes_are_refused(text):
    with pytest.raises(InputError, match="not yes, no or blank"):
        parse_outcome(SourceCell(text))


@pytest.mark.parametrize(
    ("text", "values", "unit"),
    [
        ("2.50 mg", {2.5}, "mg"),
        ("2,5mg/m²", {2.5}, "mg/m²"),
        ("0,125", {0.125}, ""),
        ("1,250", {1.25, 1250}, ""),
        ("1.250,5", {1250.5}, ""),
        ("1\u202f250", {1250}, ""),
        ("２５", {25}, ""),
        ("1e-3", {0.001}, ""),
    ],
)
def test_amounts(text, values, unit):
    amount = parse_amount(SourceCell(text))
    assert (set(amount.readings.values()), amount.unit) == (values, unit)


@pytest.mark.parametrize("text", ["", "10²", "2 5", "1,2,3", "5-10", "<5", "nan", "1e999", "1_0", "."])
def test_what_is_not_an_amount(text):
    with pytest.raises(InputError):
        parse_amount(SourceCell(text))


def test_rates():
    written = ["0.3", "0,3", "30%", "30 %", "7%", "1.000", "0"]
    assert [parse_rate(SourceCell(text)) for text in written] == [0.3, 0.3, 0.3, 0.3, 0.07, 1, 0]
    for text in ("30", "101%", "-0.1", "0.3 mg"):
        with pytest.raises(InputError, match="not a rate"):
            parse_rate(SourceCell(text))


@pytest.mark.parametrize(
    ("unit", "to", "factor"),
    [("g", "mg", 1000), ("MCG/m²", "mg/m^2", 0.001), ("mg/kg", "mg", None), ("mIU", "MIU", None)],
)
def test_conversions(unit, to, factor):
    assert conversion(unit, to) == factor


def read_dates(*written, **options):
    cells = [SourceCell(text) if isinstance(text, str) else SourceCell(str(text), "date") for text in written]
    reader = DateReader(list(enumerate(cells, 2)), "list.csv", ReadOptions(**options))
    return [reader.parse(cell) for cell in cells]


@pytest.mark.parametrize(
    "text",
    [
        *["2026-03-25", "2026/3/25", "20260325", "2026-03-25 14:30", "2026-03-25T23:30:00-05:00"],
        *["25MAR2026", "25MAR2026:08:00:00", "25 Mar 2026", "25-Mar-26", "March 25, 2026", "25th March 2026"],
        *["25.03.2026", "25/03/2026", "3/25/2026", "3/25/2026 2:30 PM", "3/25/26", "46106", "46106.5"],
    ],
)
def test_dates(text):
    assert read_dates(text) == [date(2026, 3, 25)]


@pytest.mark.parametrize("text", ["2026-02-30", "31/31/2026", "25 Mar", "UNMAR2026", "0026-03-25", "12"])
def test_what_is_not_a_date(text):
    with pytest.raises(InputError, match="is not a date"):
        read_dates(text)


def test_day_and_month_are_never_guessed():
    with pytest.raises(Question, match=r"(?s)row 3.*--date-order dmy") as asked:
        read_dates("02/02/2026", "03/04/2026")
    assert asked.value.choices == (("dmy", "3 April 2026, day first"), ("mdy", "4 March 2026, month first"))
    assert read_dates("03/04/2026", date_order="mdy") == [date(2026, 3, 4)]
    with pytest.raises(Question, match="--date-order ymd"):
        read_dates("25/03/26")


def test_one_date_settles_the_order_of_the_others():
    assert read_dates("03/04/2026", "25/04/2026")[0] == date(2026, 4, 3)
    assert read_dates("03/04/2026", "04/25/2026")[0] == date(2026, 3, 4)
    assert read_dates("03.04.2026") == [date(2026, 4, 3)]
    with pytest.raises(InputError, match="not a date with the day first"):
        read_dates("25/04/2026", "04/25/2026")


def test_dates_that_excel_may_have_swapped():
    mixed = ("25/03/2026", date(2026, 3, 4))
    with pytest.raises(Question, match="--excel-dates swap"):
        read_dates(*mixed)
    assert read_dates(*mixed, excel_dates="swap") == [date(2026, 3, 25), date(2026, 4, 3)]
    assert read_dates(*mixed, excel_dates="keep")[1] == date(2026, 3, 4)
    assert read_dates(*mixed, date(2026, 3, 20))[1] == date(2026, 3, 4)
