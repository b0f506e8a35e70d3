"""Dates. The order of day and month is settled once for a whole file."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from ...engine import InputError
from ..tabular.options import Choice, Question, ReadOptions
from ..tabular.table import SAS_EPOCH, SourceCell, quoted
from .values import is_missing, plain

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
_YEARS = range(1970, 2100)
_STUDY_DAY = re.compile(r"(?:day|d)? ?(-?\d{1,4})(?:\.0+)?")
_TIME = re.compile(
    r"([t :]\d{1,2}:\d\d(:\d\d([.,:]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d(:?\d\d)?)?"
    r"|(?<=-\d\d)t[\d:unk-]{1,12})$"
)
_NUMERIC = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_FIXED_FORMS = tuple(
    re.compile(form)
    for form in (
        r"(?P<y>\d{4})[./-] ?(?P<m>\d{1,2}|[a-z]{3,9})[./-] ?(?P<d>\d{1,2})",
        r"(?P<y>\d{4}) ?(?P<m>[a-z]{3,9})\.? ?(?P<d>\d{1,2})",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<y>\d{4})年(?P<m>\d{1,2})月(?P<d>\d{1,2})日",
        r"(?P<d>\d{1,2})(?:st|nd|rd|th)?[ ./-]{0,2}(?P<m>[a-z]{3,9})[ .,/-]{0,2}(?P<y>\d{4}|\d\d)",
        r"(?P<m>[a-z]{3,9})[ ./-]{1,2}(?P<d>\d{1,2})(?:st|nd|rd|th)?[ ,/-]{1,2}(?P<y>\d{4})",
    )
)


class DateReader:
    """Reads the dates of one file. Making it raises a `Question` if they can be read in two ways.

    `cells` are all of the file's date cells, each with its row number.
    """

    def __init__(self, cells: Sequence[tuple[int, SourceCell]], name: str, options: ReadOptions) -> None:
        numeric = [(row, cell, found) for row, cell in cells if (found := _readings(cell))]
        self._order = options.date_order or _find_order(numeric, name)
        self._day_one = options.day_one
        self._swap = options.excel_dates == "swap"
        if options.excel_dates is None and numeric:
            _check_excel_dates(cells, [found for _, _, found in numeric], name)

    def parse(self, cell: SourceCell) -> date | None:
        if is_missing(cell) or cell.linked:
            return None
        if self._day_one and (number := study_day(cell)) is not None:
            return day_of_study(self._day_one, number)
        if readings := _readings(cell):
            if self._order not in readings:
                order = _ORDERS[self._order]
                raise InputError(
                    f"{quoted(cell.text)} is not a date with the {order}, as the others are read."
                )
            return readings[self._order]
        day = _serial(cell) or _fixed_form(_without_time(cell))
        if day is None:
            raise InputError(f"{quoted(cell.text)} is not a date. Write it as 2026-03-25 or 25 Mar 2026.")
        if self._swap and cell.kind == "date" and day.day <= 12:
            return date(day.year, day.day, day.month)
        return day


def study_day(cell: SourceCell) -> int | None:
    """The number in a cell such as 15 or "Day 15"."""
    match = _STUDY_DAY.fullmatch(plain(cell.text[:20]).lower())
    return int(match[1]) if match else None


def looks_like_date(cell: SourceCell) -> bool:
    """Whether a cell could stand in a column of dates, as a blank could."""
    text = _without_time(cell)
    monthly = re.fullmatch(r"(19|20)\d\d-\d\d|[a-z]{3}[ -]?(19|20)\d\d", text)
    return bool(is_missing(cell) or monthly or _readings(cell) or _serial(cell) or _fixed_form(text))


def day_of_study(day_one: date, number: int) -> date:
    """Day -1 is the day before day 1, as in CDISC. So is day 0, in a list that has one."""
    days = day_one.toordinal() + (number if number < 0 else number - 1)
    if not date(_YEARS[0], 1, 1).toordinal() <= days <= date(_YEARS[-1], 12, 31).toordinal():
        raise InputError(f"Day {number}, counted from {date_text(day_one)}, cannot be right.")
    return date.fromordinal(days)


def date_text(day: date) -> str:
    """A date that cannot be misread, whatever the computer's language: "25 March 2026"."""
    return f"{day.day} {_MONTHS[day.month - 1].title()} {day.year}"


def _without_time(cell: SourceCell) -> str:
    return _TIME.sub("", plain(cell.text).lower()).rstrip(" ,.")


def _date(year: str, month: str, day: str) -> date | None:
    named = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(month)]
    try:
        found = date(int(year) + (2000 if len(year) == 2 else 0), named[0] if named else int(month), int(day))
    except ValueError:
        return None
    return found if found.year in _YEARS else None


def _serial(cell: SourceCell) -> date | None:
    """A date whose format has been lost: a count of days, or in SAS perhaps of seconds."""
    form = r"([1-4]\d{4}|[1-3]\d{9})" if cell.epoch == SAS_EPOCH else r"([3-6]\d{4})"
    if serial := re.fullmatch(rf"{form}([.,]\d+)?", _without_time(cell)):
        return cell.epoch + timedelta(int(serial[1]) // (86_400 if len(serial[1]) > 5 else 1))
    return None


def _fixed_form(text: str) -> date | None:
    match = next(filter(None, (form.fullmatch(text) for form in _FIXED_FORMS)), None)
    return _date(match["y"], match["m"], match["d"]) if match else None


def _readings(cell: SourceCell) -> dict[str, date]:
    """What a date such as 03/04/2026 means in each order that makes it a date."""
    match = _NUMERIC.fullmatch(_without_time(cell))
    if match is None:
        return {}
    first, _, second, third = match.groups()
    found = {"dmy": _date(third, second, first), "mdy": _date(third, first, second)}
    if len(first) == len(third) == 2:
        found["ymd"] = _date(first, second, third)
    return {order: day for order, day in found.items() if day}


def _find_order(numeric: Sequence[tuple[int, SourceCell, dict[str, date]]], name: str) -> str:
    fits = {order: sum(order in found for _, _, found in numeric) for order in _ORDERS}
    # If no order fits every date, the best one is taken, and the dates that it does not fit are errors.
    orders = [order for order, count in fits.items() if count == max(fits.values())]
    if fits[orders[0]] < len(numeric):
        return orders[0]
    for row, cell, found in numeric:
        dotted = "dmy" in orders and re.match(r"\d+\. ?\d+\. ?\d{4}", plain(cell.text))
        if not dotted and len({found[order] for order in orders}) > 1:
            raise Question(
                f"{name}, row {row}: which date is {quoted(cell.text)}? The answer holds for every date.",
                "date_order",
                [Choice(order, f"{date_text(found[order])}, {_ORDERS[order]}") for order in orders],
            )
    return orders[0]


def _check_excel_dates(
    cells: Sequence[tuple[int, SourceCell]], typed: list[dict[str, date]], name: str
) -> None:
    """Excel set to the other order leaves 25/03/2026 as text, and silently takes 03/04/2026 for March."""
    stored = [(row, day) for row, cell in cells if cell.kind == "date" and (day := _fixed_form(cell.text))]
    if any(day.day > 12 for _, day in stored) or any({"dmy", "mdy"} <= found.keys() for found in typed):
        return
    for row, day in stored:
        if day.day != day.month:
            raise Question(
                f"{name} has some dates as text and some as Excel dates, which is a sign that Excel swapped "
                f"day and month. Which date is meant in row {row}?",
                "excel_dates",
                [
                    Choice("keep", date_text(day)),
                    Choice("swap", date_text(date(day.year, day.day, day.month))),
                ],
            )
