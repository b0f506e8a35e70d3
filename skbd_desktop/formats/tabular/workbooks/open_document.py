"""LibreOffice's workbooks (.ods), whose values calamine reads. Importing this module loads it.

calamine knows nothing of formats, hidden rows or formulas, gives a blank for an error, and trusts the sizes
that a file declares. So the file is surveyed first.
"""

import io
import re
from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import product
from operator import itemgetter
from typing import Any

from defusedxml.ElementTree import iterparse
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from ....engine import InputError
from ..limits import MAX_UNPACKED_BYTES
from ..table import EXCEL_EPOCH, check_size
from .archive import packed, too_large
from .sheet import NO_RESULT, Place, Sheet, Tab, cell_of, error_cell

_KIND = b"application/vnd.oasis.opendocument.spreadsheet"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_SHOWN_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_REFERENCE = re.compile(r"\[\$?('[^\]]*'|[^.\]]*)\.([$A-Z0-9]+)\]")
_SHOWN_NUMBER = re.compile(r"([^\W\d_]*[^\W\d_]-?|)([0-9][0-9.,-]*)( ?)(%|(?:[^\W\d_].*)?)")
_LAST_ROW = 1_048_576
_SMALLEST_CELL = 20
"""Bytes. A cell that is written once and repeated counts towards the limit as if it were written out."""


@dataclass
class _Outline:
    """A sheet with only its faults filled in, the formats of its cells, and how far those reach.

    `styles` has the columns in turn, each as the number of the next and the style of its cells.
    """

    sheet: Sheet = field(default_factory=Sheet)
    formats: dict[Place, str] = field(default_factory=dict)
    styles: list[tuple[int, str]] = field(default_factory=lambda: [(1, "")])
    last_row: int = 0
    last_column: int = 0


def open_document_book(parts: Mapping[str, bytes], name: str) -> dict[str, Tab]:
    if not parts.get("mimetype", _KIND).startswith(_KIND):
        raise InputError(f"{name} is a document, not a spreadsheet. Save the table as .ods, .xlsx or CSV.")
    if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
        raise InputError(f"{name} has a password. Save it without one.")
    survey = _Survey(name)
    for part in filter(None, (parts.get("styles.xml"), parts["content.xml"])):
        survey.read(part)
    check_size(name, 0, 0, sum(outline.last_row * outline.last_column for outline in survey.outlines))
    needed = {"mimetype": _KIND, "META-INF/manifest.xml": b"<manifest/>", "content.xml": parts["content.xml"]}
    book = {}
    try:
        with CalamineWorkbook.from_filelike(packed(needed)) as source:
            for about, outline in zip(source.sheets_metadata, survey.outlines, strict=True):
                if outline.last_row:
                    _fill(outline, source.get_sheet_by_name(about.name).to_python(False), survey.epoch, name)
                book[about.name] = Tab(about.visible == SheetVisibleEnum.Visible, outline.sheet.itself)
    except BaseException as error:
        # Rust's is no `Exception`, and cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        raise ValueError("calamine could not go on") from error
    return book


def _fill(outline: _Outline, rows: Sequence[Sequence[object]], epoch: date, name: str) -> None:
    filled = 0
    for row, values in enumerate(rows, 1):
        cells = {
            (row, column): cell_of(value, outline.formats.get((row, column), ""), epoch)
            for column, value in enumerate(values, 1)
            if value != "" and (row, column) not in outline.sheet.cells
        }
        check_size(name, filled := filled + bool(cells), 0, 0)
        outline.sheet.cells |= cells


class _Survey:
    """`struck` names the styles that strike text through, and `monthly` those of dates with no day."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.outlines: list[_Outline] = []
        self.epoch = EXCEL_EPOCH
        self.size = 0
        self.struck: set[str] = set()
        self.monthly: set[str] = set()

    def read(self, xml: bytes) -> None:
        outline, row = _Outline(), 1
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, f"{_TABLE}number-rows-repeated"))
                self.read_row(outline, rows, element)
                row = rows.stop
                element.clear()
            elif element.tag == f"{_TABLE}table-column":
                following = outline.styles[-1][0] + _count(element, f"{_TABLE}number-columns-repeated")
                outline.styles.append((following, element.get(f"{_TABLE}default-cell-style-name", "")))
            elif element.tag == f"{_TABLE}table":
                self.outlines.append(outline)
                outline, row = _Outline(), 1
            elif element.tag == f"{_TABLE}null-date":
                self.epoch = date.fromisoformat(element.get(f"{_TABLE}date-value", str(EXCEL_EPOCH))[:10])
            elif name := element.get(f"{_STYLE}name"):
                self.read_style(name, element)

    def read_style(self, name: str, style: Any) -> None:
        lines = [line for part in style if (line := part.get(f"{_STYLE}text-line-through-style"))]
        if lines[0] != "none" if lines else style.get(f"{_STYLE}parent-style-name") in self.struck:
            self.struck.add(name)
        parts = {part.tag.removeprefix(_NUMBER) for part in style} & {"year", "day"}
        if parts == {"year"} or style.get(f"{_STYLE}data-style-name") in self.monthly:
            self.monthly.add(name)

    def read_row(self, outline: _Outline, rows: range, element: Any) -> None:
        column = 1
        for cell in element:
            columns = range(column, column + _count(cell, f"{_TABLE}number-columns-repeated"))
            column = columns.stop
            if any(key.startswith(_OFFICE) or key == f"{_TABLE}formula" for key in cell.attrib):
                outline.last_row, outline.last_column = rows[-1], max(columns[-1], outline.last_column)
                check_size(self.name, 0, outline.last_column, outline.last_row * outline.last_column)
                self.read_cell(outline, rows, columns, cell, element.get(f"{_TABLE}default-cell-style-name"))
        hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
        if hidden and outline.last_row == rows[-1]:
            outline.sheet.hidden.update(rows)

    def read_cell(self, outline: _Outline, rows: range, columns: range, cell: Any, style: str | None) -> None:
        shown = "".join(text for part in cell.findall(f"{_TEXT}p") for text in part.itertext())
        spaces = sum(_count(run, f"{_TEXT}c") for run in cell.iter(f"{_TEXT}s"))
        stored = len(cell.get(f"{_OFFICE}string-value", ""))
        self.size += len(rows) * len(columns) * (_SMALLEST_CELL + max(len(shown) + spaces, stored))
        if self.size > MAX_UNPACKED_BYTES:
            raise too_large(self.name)
        if (span := _count(cell, f"{_TABLE}number-rows-spanned")) > 1:
            outline.sheet.merged.append(((rows[0], columns[0]), (rows[0] + span - 1, columns[0])))
        spans = (span for span in cell.iter(f"{_TEXT}span") if span.get(f"{_TEXT}style-name") in self.struck)
        crossed = any("".join(span.itertext()) == shown for span in spans)
        for place in product(rows, columns):
            _note(outline, place, cell, shown)
            of_column = outline.styles[
                bisect(outline.styles, place[1], key=itemgetter(0)) % len(outline.styles)
            ]
            own = cell.get(f"{_TABLE}style-name") or style or of_column[1]
            if crossed or own in self.struck:
                outline.sheet.struck.add(place)
            if own in self.monthly:
                outline.formats[place] = "mmm yyyy"


def _note(outline: _Outline, place: Place, cell: Any, shown: str) -> None:
    formula, value = cell.get(f"{_TABLE}formula"), cell.get(f"{_OFFICE}value")
    if cell.get(_SHOWN_TYPE) == "error" or (formula and shown.startswith(("#", "Err:"))):
        outline.sheet.cells[place] = error_cell(shown)
    elif formula and cell.get(f"{_OFFICE}value-type") is None and not len(cell):
        outline.sheet.cells[place] = NO_RESULT
    elif formula and value is not None and float(value) == 0:
        as_in_excel = _REFERENCE.sub(lambda at: f"{at[1]}!{at[2]}".lstrip("!"), formula.partition("=")[2])
        outline.sheet.zeros[place] = as_in_excel
    elif value is not None and (number := _SHOWN_NUMBER.fullmatch(shown[:100])):
        prefix, digits, space, suffix = number.groups()
        pattern = re.sub(r"\d", "0", digits) if re.fullmatch(r"[\d-]+", digits) else "General"
        unit = "" if re.match(r"[eE][+-]?\d", suffix) else suffix
        outline.formats[place] = "0%" if suffix == "%" else f'"{prefix}"{pattern}{space}"{unit}"'


def _count(element: Any, attribute: str) -> int:
    count = int(element.get(attribute, 1))
    if not 0 < count <= _LAST_ROW:
        raise ValueError(f"{count} is no count of rows, columns or spaces")
    return count
