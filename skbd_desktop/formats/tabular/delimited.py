"""CSV, TSV and clipboard text."""

import csv
import io
import re
from collections import Counter
from functools import cache

from ...engine import InputError
from .file_warning import FileWarning
from .table import BLANK, Row, SourceCell, Table, check_size
from .text import check_length, plain_lines

# In order of preference: text often holds a comma, and seldom a tab.
_DELIMITERS = "\t;|,"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_SPACES_AFTER_QUOTE = re.compile(r'" +(?=[,;|\t\n]|\Z)')
_SAMPLE_LENGTH = 500_000


def table_from_delimited(text: str, name: str, warnings: tuple[FileWarning, ...] = ()) -> Table:
    check_length(name, len(text))
    text = plain_lines(text)
    declared = _SEP_LINE.match(text)
    if declared and declared[1] != '"':
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _find_delimiter(text)
    try:
        rows = _split(text, delimiter, name)
    except _BadQuotes:
        rows = _split(_SPACES_AFTER_QUOTE.sub('"', text), delimiter, name)
    if _has_row_names(text, rows):
        rows = (rows[0]._replace(cells=(BLANK, *rows[0].cells)), *rows[1:])
    return Table(name, rows, delimiter, warnings)


def _has_row_names(text: str, rows: tuple[Row, ...]) -> bool:
    """Whether R wrote it: a number in quotation marks starts each row, and the header has no cell for it."""
    return (
        len(rows) > 1
        and text.startswith('"')
        and all(len(row.cells) == len(rows[0].cells) + 1 for row in rows[1:])
        and len(re.findall(r'\n"\d+"', text)) == len(rows) - 1
    )


class _BadQuotes(InputError):
    """Reading on past a stray quotation mark would swallow the rows after it."""


def _find_delimiter(text: str) -> str:
    """The delimiter that gives the most rows of one width; a space if there is none."""
    lines = _QUOTED.sub("", text.lstrip("\n")[:_SAMPLE_LENGTH]).split("\n")
    # Beside tabs or semicolons, a comma between digits is a decimal mark.
    without_decimals = [
        re.sub(r"(?<=\d),(?=\d)", "", line) if re.search(r"[\t;]\s*\d+,\d", line) else line for line in lines
    ]

    def agreeing_rows(delimiter: str) -> int:
        widths = Counter(line.count(delimiter) for line in without_decimals if delimiter in line.strip())
        return max(widths.values(), default=0)

    best = max(_DELIMITERS, key=agreeing_rows)
    return best if agreeing_rows(best) else " "


def _split(text: str, delimiter: str, name: str) -> tuple[Row, ...]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    number = cells = 0
    cell = cache(
        lambda value: SourceCell(value.strip())
    )  # A wide export has a few values, millions of times.
    try:
        for number, values in enumerate(reader, 1):
            if "".join(values).strip():
                cells += len(values)
                check_size(name, len(rows) + 1, len(values), cells)
                rows.append(Row(number, tuple(map(cell, values))))
    except csv.Error:
        raise _BadQuotes(
            f"{name}, row {number + 1}: a cell has a quotation mark that is out of place or never closed, "
            "or is far too long."
        ) from None
    return tuple(rows)
