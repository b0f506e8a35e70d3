"""CSV that a spreadsheet opens with its accents intact, and without running a cell as a formula."""

import csv
import io
from collections.abc import Iterable
from typing import TypeVar

CsvCell = str | int | float | None

_Cell = TypeVar("_Cell", bound=CsvCell)
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")


def csv_bytes(rows: Iterable[Iterable[CsvCell]]) -> bytes:
    """The rows as UTF-8 with a byte-order mark. Pass numbers as numbers: only text is guarded."""
    text = io.StringIO(newline="")
    csv.writer(text).writerows([guard(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig", errors="backslashreplace")


def unguard(cell: str) -> str:
    """A cell's text without the apostrophe that `csv_bytes` put before it, if it put one."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_GUARDED) else cell


def guard(cell: _Cell) -> _Cell | str:
    """A cell that a spreadsheet will not take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_GUARDED) else cell
