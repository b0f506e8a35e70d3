"""A sheet's cells, and what must be known of its formulas, formats and merged cells to read them rightly."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from ..table import BLANK, EXCEL_EPOCH, Row, SourceCell, check_size, quoted

Place = tuple[int, int]
"""A row and a column, each from 1."""

MAC_EPOCH = date(1904, 1, 1)
NO_RESULT = SourceCell("The formula has no saved result. Open the file in Excel and save it again.", "fault")
_NUMBER_FORMAT = re.compile(r'(?:"([^"]*)")?(General|[0#][0#.,-]*)( *)(?:"([^"]*)"|([A-Za-zµ/ ]*))')
_REFERENCE = re.compile(r"[+@(]*(?:(?:'(.+)'|([^'!()]+))!)?\$?([A-Z]{1,3})\$?([0-9]{1,7})\)*")
_LOOKS_UP = re.compile(r"LOOKUP|INDEX|OFFSET|INDIRECT", re.IGNORECASE)
_CALCULATES = re.compile(r"[<>]|COUNT|FALSE|(?<![\w.$])0(?![\w.])", re.IGNORECASE)
_TESTS_FOR_BLANK = re.compile(r'(=|<>) *""|ISBLANK', re.IGNORECASE)
_GUARD = re.compile(r"(?:IF|(IFERROR|(?:_xlfn\.)?IFNA))\((.*)\)", re.IGNORECASE)
_LONGEST_CHAIN = 20


@dataclass
class Sheet:
    """`cells` has those that hold something, and `struck` the places of those that are struck through.

    `zeros` has the formula, if known, of each that came to 0.
    """

    cells: dict[Place, SourceCell] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    zeros: dict[Place, str] = field(default_factory=dict)
    struck: set[Place] = field(default_factory=set)

    def itself(self) -> "Sheet":
        return self


class Tab(NamedTuple):
    """A sheet that is read only if it is needed."""

    visible: bool
    sheet: Callable[[], Sheet]


def rows_of(book: Mapping[str, Tab], title: str, name: str) -> tuple[Row, ...]:
    sheet = book[title].sheet()
    cells = sheet.cells | {place: _zero(book, title, place) for place in sheet.zeros}
    cells = {place: cell for place, cell in cells.items() if cell.text}
    numbers = sorted({row for row, _ in cells})
    width = max((column for _, column in cells), default=0)
    check_size(name, len(numbers), width, len(numbers) * width)
    grid = {number: [BLANK] * width for number in numbers}
    for (row, column), cell in cells.items():
        grid[row][column - 1] = cell._replace(struck=True) if (row, column) in sheet.struck else cell
    covered = 0
    # A value that spans several rows, such as a cohort's dose, serves each of them.
    for (top, column), (bottom, _) in sheet.merged:
        if top in grid and 0 < column <= width:
            below = range(top + 1, min(bottom, numbers[-1]) + 1)
            check_size(name, 0, 0, covered := covered + len(below))
            for number in filter(grid.__contains__, below):
                grid[number][column - 1] = grid[top][column - 1]._replace(merged=True)
    return tuple(Row(number, tuple(row)) for number, row in grid.items())


def _arguments(text: str) -> list[str]:
    """What a function's brackets hold, one by one. Nothing, if they close before the end."""
    found, depth = [""], 0
    for token in re.findall(r"\"[^\"]*\"|'[^']*'|\S", text):
        depth += (token == "(") - (token == ")")
        if depth < 0:
            return []
        if token in ",;" and not depth:
            found.append("")
        else:
            found[-1] += token
    return found


def _unguarded(formula: str) -> str:
    """What IF(A2="","",Log!D2) shows. A test of another cell says nothing of whether that one is empty."""
    for _ in range(_LONGEST_CHAIN):
        guard = _GUARD.fullmatch(formula)
        if not guard or not (arguments := _arguments(guard[2])):
            break
        test, *branches = arguments
        shown = [test] if guard[1] else [branch for branch in branches if not branch.startswith('"')]
        if len(shown) != 1 or (not guard[1] and re.search(rf"(?<![\w!]){re.escape(shown[0])}(?!\w)", test)):
            break
        formula = shown[0]
    return formula


def _zero(book: Mapping[str, Tab], title: str, place: Place) -> SourceCell:
    """A spreadsheet shows 0 for a formula that leads to an empty cell. Where it does, the cell is blank."""
    zero = SourceCell("0", "number")
    for _ in range(_LONGEST_CHAIN):
        sheet = book[title].sheet()
        if place not in sheet.zeros:
            return zero._replace(linked=sheet.cells[place].kind == "fault") if place in sheet.cells else BLANK
        formula = _unguarded(sheet.zeros[place])
        reference = _REFERENCE.fullmatch(formula)
        if reference is None:
            calculated = _CALCULATES.search(formula) and not _LOOKS_UP.search(formula)
            return zero._replace(linked=not (calculated or _TESTS_FOR_BLANK.search(formula)))
        title = (reference[1] or reference[2] or title).replace("''", "'")
        letters = enumerate(reversed(reference[3]))
        place = int(reference[4]), sum((ord(letter) - 64) * 26**power for power, letter in letters)
        if title not in book:
            break
    return zero._replace(linked=True)


def error_cell(shown: str) -> SourceCell:
    return SourceCell(f"The cell shows the error {quoted(shown)}.", "fault")


def cell_of(value: object, number_format: str = "", epoch: date = EXCEL_EPOCH) -> SourceCell:
    if isinstance(value, bool):
        return SourceCell(str(value).lower())
    if isinstance(value, date):
        # Excel takes "Mar 2026" for the first of March, and only the format tells that no day was typed.
        shown = re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", number_format.lower())
        return SourceCell(value.isoformat()[: 10 if "d" in shown or "y" not in shown else 7], "date")
    if isinstance(value, int | float):
        return SourceCell(_number_text(value, number_format), "number", epoch=epoch)
    return SourceCell(str(value).replace("_x000D_", "").replace("\r\n", "\n").strip(), epoch=epoch)


def _number_text(value: float, number_format: str) -> str:
    """A number with all its digits, and with what its format adds: zeros, a prefix, a unit or a %."""
    if "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
        return f"{value * 100:.15g}%"
    digits = f"{value:.15g}"
    parts = _NUMBER_FORMAT.fullmatch(re.sub(r"\\(.)", r"\1", number_format))
    if parts is None:
        return f"{digits}%" if "%" in number_format else digits
    prefix, pattern, space, quoted_suffix, suffix = parts.groups("")
    if digits.isdigit() and re.fullmatch(r"0[0-]*", pattern):
        padded = digits.zfill(pattern.count("0"))
        if len(padded) == pattern.count("0"):
            digits = pattern.replace("0", "{}").format(*padded)
    return f"{prefix}{digits}{space}{quoted_suffix}{suffix}".strip()
