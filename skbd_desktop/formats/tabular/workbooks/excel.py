"""Excel's present workbooks, ordinary or strict. Importing this module loads openpyxl."""

import io
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any

from defusedxml.ElementTree import iterparse
from openpyxl.formula.translate import Translator
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter

from ..table import check_size, quoted
from .archive import packed
from .sheet import NO_RESULT, Place, Sheet, Tab, cell_of, error_cell

_LAST_ROW = 1_048_576
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")


def excel_book(parts: Mapping[str, bytes], name: str) -> dict[str, Tab]:
    """Strict Open XML differs in its namespaces. With the usual ones it keeps its formats and hidden rows."""
    usual = rb"http://schemas.openxmlformats.org/\1/2006/"
    parts = {path: _STRICT.sub(usual, content) for path, content in parts.items()}
    reader: Any = ExcelReader(packed(parts), read_only=True, data_only=True, keep_links=False)
    reader.read()
    paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
    # Programs that cannot calculate store 0 for every formula, and ask Excel to calculate on opening.
    uncalculated = re.search(rb'fullCalcOnLoad="(1|true)"', parts[reader.parser.workbook_part_name])

    def read(source: Any) -> Sheet:
        outline = _Outline(f"{name}, sheet {quoted(source.title)},", uncalculated is not None)
        outline.read(parts[paths[source.title]])
        return _filled(outline, source)

    return {s.title: Tab(s.sheet_state == "visible", cache(partial(read, s))) for s in reader.wb.worksheets}


class _Outline:
    """What openpyxl's streaming reader does not tell about a sheet, and its size, whatever it declares."""

    def __init__(self, name: str, uncalculated: bool) -> None:
        self.name, self.uncalculated = name, uncalculated
        self.sheet = Sheet()
        self.last_row = self.last_column = 0
        self.shared: dict[str, Translator] = {}

    def read(self, xml: bytes) -> None:
        row = rows = 0
        for _, element in iterparse(io.BytesIO(xml)):
            tag = element.tag.rpartition("}")[2]
            if tag == "mergeCell":
                first, _, last = element.get("ref", "").partition(":")
                self.sheet.merged.append((coordinate_to_tuple(first), coordinate_to_tuple(last or first)))
            elif tag == "row":
                previous, row = row, int(element.get("r", row + 1))
                if not previous < row <= _LAST_ROW:
                    raise ValueError("openpyxl would drop a row that is out of order")
                self.read_row(row, element)
                rows += self.last_row == row
                check_size(self.name, rows, self.last_column, rows * self.last_column)
                element.clear()

    def read_row(self, row: int, element: Any) -> None:
        if element.get("hidden") in ("1", "true") or element.get("ht") == "0":
            self.sheet.hidden.add(row)
        column = 0
        for cell in element:
            column = coordinate_to_tuple(cell.get("r", ""))[1] if cell.get("r") else column + 1
            if len(cell):
                self.last_row, self.last_column = row, max(column, self.last_column)
                self.read_formula((row, column), cell)

    def read_formula(self, place: Place, cell: Any) -> None:
        parts = {child.tag.rpartition("}")[2]: child for child in cell}
        if "f" not in parts:
            return
        formula, group = parts["f"].text or "", parts["f"].get("si")
        address = f"{get_column_letter(place[1])}{place[0]}"
        if formula and group:
            self.shared[group] = Translator(f"={formula}", address)
        result = parts["v"].text if "v" in parts else None
        if (self.uncalculated and result == "0") or (
            not result and cell.get("t") not in ("str", "inlineStr")
        ):
            self.sheet.cells[place] = NO_RESULT
        elif result in ("0", "0.0") and cell.get("t", "n") == "n":
            if group in self.shared:
                formula = self.shared[group].translate_formula(address)[1:]
            self.sheet.zeros[place] = formula


def _filled(outline: _Outline, source: Any) -> Sheet:
    sheet, epoch = outline.sheet, source.parent.epoch.date()
    if not outline.last_row:
        return sheet
    previous = None
    rows = source.iter_rows(min_row=1, min_col=1, max_row=outline.last_row, max_col=outline.last_column)
    for row, cells in enumerate(rows, 1):
        # One object stands for all the rows that the file leaves out, of which there may be a million.
        if cells is previous:
            continue
        previous = cells
        for column, cell in enumerate(cells, 1):
            if cell.value is None or (row, column) in sheet.cells:
                continue
            if cell.data_type == "e":
                sheet.cells[row, column] = error_cell(str(cell.value))
            else:
                sheet.cells[row, column] = cell_of(cell.value, cell.number_format or "", epoch)
            with suppress(IndexError):  # Some programs write no fonts.
                sheet.struck.update([(row, column)] if cell.font.strike else [])
    return sheet
