"""Excel's old workbooks (.xls), which xlrd reads."""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any

from ....engine import InputError
from ..isolated import isolated
from ..table import EXCEL_EPOCH, SourceCell, check_size
from .sheet import MAC_EPOCH, Place, Sheet, Tab, cell_of, error_cell

_FORMULA, _END, _BEGINNING = 0x0006, 0x000A, 0x0809


def old_excel_book(data: bytes, name: str) -> dict[str, Tab]:
    sheets = isolated(old_excel_sheets, data, name)
    return {title: Tab(visible, sheet.itself) for title, (visible, sheet) in sheets.items()}


def old_excel_sheets(data: bytes, name: str) -> dict[str, tuple[bool, Sheet]]:
    """Each sheet by its title, with whether it is visible."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(f"{name} has a password. Save it without one.") from None
        raise
    epoch, sheets, size = MAC_EPOCH if book.datemode else EXCEL_EPOCH, {}, 0
    struck = {index for index, font in enumerate(book.font_list) if font.struck_out}
    for source in map(book.sheet_by_index, range(book.nsheets)):
        check_size(name, 0, source.ncols, size := size + source.nrows * source.ncols)
        sheet = Sheet(
            hidden={row + 1 for row, about in source.rowinfo_map.items() if about.hidden},
            merged=[((top + 1, left + 1), (end, right)) for top, end, left, right in source.merged_cells],
            zeros=dict.fromkeys(_formulas_of_zero(book.mem, book._sh_abs_posn[source.number]), ""),
        )
        for row in range(source.nrows):
            for column, cell in enumerate(source.row(row), 1):
                if cell.value != "":
                    sheet.cells[row + 1, column] = _cell(book, cell, epoch)
                    if book.xf_list[cell.xf_index].font_index in struck:
                        sheet.struck.add((row + 1, column))
        sheets[source.name] = (not source.visibility, sheet)
    return sheets


def _cell(book: Any, cell: Any, epoch: date) -> SourceCell:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, "#?"))
    value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
    if cell.ctype == xlrd.XL_CELL_DATE and value >= 1:
        with suppress(OverflowError):
            value = xlrd.xldate_as_datetime(value, book.datemode)
    form = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return cell_of(value, (form and form.format_str) or "", epoch)


def _formulas_of_zero(stream: bytes, at: int) -> Iterator[Place]:
    """The one thing that xlrd does not tell: which of a sheet's zeros are the results of formulas."""
    depth = 0  # A chart on the sheet has a beginning and an end of its own.
    while True:
        kind, length = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BEGINNING) - (kind == _END)
        if depth < 1:
            return
        if kind == _FORMULA and stream[at + 10 : at + 18] == bytes(8):
            row, column = struct.unpack_from("<HH", stream, at + 4)
            yield row + 1, column + 1
        at += 4 + length
