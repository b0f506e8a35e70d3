"""CSV that a spreadsheet opens with its accents intact, and without running a cell as a formula."""

import csv
import io
from collections.abc import Iterable

CsvCell = str | int | float | None

_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")


def csv_bytes(rows: Iterable[Iterable[CsvCell]]) -> bytes:
    """The rows as UTF-8 with a byte-order mark. Pass numbers as numbers: only text is guarded."""
    text = io.StringIO(newline="")
    csv.writer(text).writerows([_guard(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig", errors="backslashreplace")


def unguard(cell: str) -> str:
    """A cell's text without the apostrophe that `csv_bytes` put before it, if it put one."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_GUARDED) else cell


def _guard(cell: CsvCell) -> CsvCell:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_GUARDED) else cell
