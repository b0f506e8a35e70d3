"""SAS transport files and data sets, which pyreadstat reads."""

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from functools import cache, partial
from typing import Any

from ...engine import InputError
from .isolated import isolated
from .limits import MAX_UNPACKED_BYTES, MEGABYTE
from .options import ReadOptions
from .table import BLANK, SAS_EPOCH, Row, SourceCell, Table, check_size

_CARD = 80
_HEADER = b"HEADER RECORD*******"
_SECONDS = re.compile(r"DATETIME|DATEAMPM|(E|B|IS)8601D[TNXZ]")
_DAYS = re.compile(r"DATE|YYMMDD|DDMMYY|MMDDYY|(E|B|IS)8601DA|WORDDAT|WEEKDAT|MONYY|YYMON")
_BYTES = "iso-8859-1"
"""Text comes through this unchanged, to be decoded here: a transport file does not say its encoding."""


def table_from_sas(data: bytes, name: str, options: ReadOptions) -> Table:
    """The variables' names are row 1, and observation 1 is row 2, as they would be in a spreadsheet."""
    if data.count(_HEADER + b"MEMB") > 1:
        raise InputError(f"{name} holds more than one data set. Ask for a file with only the one to read.")
    try:
        return Table(name, isolated(sas_rows, data, name, options.encoding))
    except InputError:
        raise
    except ValueError as error:
        message = f"{name} is a damaged or incomplete SAS file. Ask for it again, or as CSV."
        raise InputError(message) from error


def sas_rows(data: bytes, name: str, encoding: str | None) -> tuple[Row, ...]:
    """Without the observations that are marked as deleted."""
    import pyreadstat

    transport = data.startswith(_HEADER)
    reader: Any = pyreadstat.read_xport if transport else pyreadstat.read_sas7bdat
    read = partial(reader, output_format="dict", disable_datetime_conversion=True)
    _, about = read(io.BytesIO(data), metadataonly=True, encoding=_BYTES)
    width = sum(about.variable_storage_width.values())
    count = _observations(data, width) if transport else about.number_rows
    check_size(name, count, about.number_columns, count * about.number_columns)
    if count * width > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than {MAX_UNPACKED_BYTES // MEGABYTE} MB, which is the limit."
        )
    values, about = read(io.BytesIO(data), encoding=_BYTES)
    with suppress(Exception):  # It fails on a label that is not in the encoding which the file names.
        encoding = encoding or read(io.BytesIO(data), metadataonly=True)[1].file_encoding
    forms = about.original_variable_types
    columns = [_column(header, values[header], forms[header] or "", encoding) for header in values]
    rows = (Row(number, cells) for number, cells in enumerate(zip(*columns, strict=True), 1))
    return tuple(row for row in rows if row.filled)


def _observations(data: bytes, width: int) -> int:
    """A transport file does not count them, and the library would pass over one that is cut short."""
    body = data[data.index(_HEADER + b"OBS") + _CARD :]
    count = -(-len(body.rstrip(b" ")) // width)
    if len(data) % _CARD or count * width > len(body):
        raise ValueError("The file is cut short")
    return count


def _column(header: str, values: Sequence[Any], form: str, encoding: str | None) -> list[SourceCell]:
    form = form.upper()
    per_day = 86_400 if _SECONDS.match(form) else 1 if _DAYS.match(form) else None

    @cache
    def cell(value: Any) -> SourceCell:
        if isinstance(value, str):
            return SourceCell(_text(value.encode(_BYTES), encoding).replace("\0", " ").strip())
        if value is None or value != value:
            return BLANK
        if per_day:
            with suppress(OverflowError):
                day = (SAS_EPOCH + timedelta(value // per_day)).isoformat()
                return SourceCell(day[:7] if "MON" in form else day, "date")
        return SourceCell(f"{value:.15g}", "number", epoch=SAS_EPOCH)

    return [cell(header), *map(cell, values)]


def _text(value: bytes, encoding: str | None) -> str:
    for attempt in ("utf-8", encoding or "cp1252"):
        with suppress(UnicodeError, LookupError):
            return value.decode(attempt)
    return value.decode(_BYTES)
