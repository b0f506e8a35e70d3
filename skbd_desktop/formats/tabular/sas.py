"""SAS transport files and data sets. Importing this module loads pandas."""

import io
import re
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from datetime import date, timedelta
from functools import cache
from typing import Any

import pandas

from ...engine import InputError
from .limits import MAX_UNPACKED_BYTES, MEGABYTE
from .options import ReadOptions
from .table import BLANK, SAS_EPOCH, Row, SourceCell, Table, check_size

_CARD = 80
_DESCRIPTION = 140
_HEADER = b"HEADER RECORD*******"
_VERSION_5 = {b"LIBV8   ": b"LIBRARY ", b"MEMBV8  ": b"MEMBER  ", b"DSCPTV8 ": b"DSCRPTR "}
_OBSERVATIONS = _HEADER + b"OBS     HEADER RECORD!!!!!!!" + b"0" * 30 + b"  "
_SECONDS = re.compile(rb"DATETIME|DATEAMPM|(E|B|IS)8601D[TNXZ]")
_DAYS = re.compile(rb"DATE|YYMMDD|DDMMYY|MMDDYY|(E|B|IS)8601DA|WORDDAT|WEEKDAT")


def table_from_sas(data: bytes, name: str, options: ReadOptions) -> Table:
    """The variables' names are row 1, and observation 1 is row 2, as they would be in a spreadsheet."""
    try:
        # pandas remarks on odd files, both by warnings and in print.
        with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()):
            read = _transport if data.startswith(_HEADER) else _data_set
            columns = read(data, name, options.encoding)
        rows = [Row(number, cells) for number, cells in enumerate(zip(*columns, strict=True), 1)]
    except InputError:
        raise
    except Exception as error:  # A damaged file raises nearly any type in pandas.
        raise InputError(
            f"{name} is a damaged or incomplete SAS file. Ask for it again, or as CSV."
        ) from error
    return Table(name, tuple(row for row in rows if row.filled))


def _transport(data: bytes, name: str, encoding: str | None) -> list[list[SourceCell]]:
    if data.count(_HEADER + b"MEMB") > 1:
        raise InputError(f"{name} holds more than one data set. Ask for a file with only the one to read.")
    data, long_names = _as_version_5(data)
    reader: Any = pandas.read_sas(io.BytesIO(data), format="xport", encoding=None, iterator=True)
    with reader:
        # pandas would take blank text at the end of the last rows for padding, and lose those rows.
        body = data[reader.record_start :]
        reader.nobs = -(-len(body.rstrip(b" ")) // reader.record_length)
        if len(data) % _CARD or reader.nobs * reader.record_length > len(body):
            raise ValueError("The file is cut short")
        check_size(name, reader.nobs, len(reader.fields), reader.nobs * len(reader.fields))
        reader.columns = list(range(len(reader.fields)))  # Long names may share their first eight letters.
        frame = reader.read() if reader.nobs else pandas.DataFrame(columns=reader.columns)
    return [
        _column(long_names.get(index) or field["name"], frame[index].tolist(), field["nform"], encoding)
        for index, field in enumerate(reader.fields)
    ]


def _as_version_5(data: bytes) -> tuple[bytes, dict[int, bytes]]:
    """Version 8, which R writes, has other headings, and longer names and labels. pandas knows only 5."""
    if not data.startswith(_HEADER + b"LIBV8"):
        return data, {}
    first, count = 8 * _CARD, int(data[7 * _CARD + 48 : 7 * _CARD + 58])
    end = first - (-count * _DESCRIPTION // _CARD) * _CARD
    head, body = data[:end], data[data.index(_HEADER + b"OBSV8", end) + _CARD :]
    for heading, older in _VERSION_5.items():
        head = head.replace(_HEADER + heading, _HEADER + older, 1)
    starts = range(first, first + count * _DESCRIPTION, _DESCRIPTION)
    names = {index: data[start + 88 : start + 120].strip(b"\0 ") for index, start in enumerate(starts)}
    return head + _OBSERVATIONS + body, names


def _data_set(data: bytes, name: str, encoding: str | None) -> list[list[SourceCell]]:
    reader: Any = pandas.read_sas(io.BytesIO(data), format="sas7bdat", encoding=None, iterator=True)
    with reader:
        count = reader.row_count
        check_size(name, count, reader.column_count, count * reader.column_count)
        if count * reader.row_length > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to more than {MAX_UNPACKED_BYTES // MEGABYTE} MB, which is the limit."
            )
        frame = reader.read()
    if len(frame) != count:
        raise ValueError("The file is cut short")
    encoding = encoding or reader.inferred_encoding
    return [_column(header, values.tolist(), b"", encoding) for header, values in frame.items()]


def _column(
    header: bytes | str, values: Sequence[Any], form: bytes, encoding: str | None
) -> list[SourceCell]:
    per_day = 86_400 if _SECONDS.match(form.upper()) else 1 if _DAYS.match(form.upper()) else None

    @cache
    def cell(value: Any) -> SourceCell:
        if isinstance(value, bytes | str):
            return SourceCell(_text(value, encoding))
        if isinstance(value, date):
            return SourceCell(value.isoformat()[:10], "date")
        if per_day:
            with suppress(OverflowError):
                return SourceCell((SAS_EPOCH + timedelta(value // per_day)).isoformat(), "date")
        # pandas reads a transport file's 0 as 5.4e-79.
        return SourceCell(f"{value if abs(value) > 1e-70 else 0:.15g}", "number", epoch=SAS_EPOCH)

    return [cell(header), *(BLANK if pandas.isna(value) else cell(value) for value in values)]


def _text(value: bytes | str, encoding: str | None) -> str:
    if isinstance(value, bytes):
        for attempt in ("utf-8", encoding or "cp1252", "latin-1"):
            with suppress(UnicodeError, LookupError):
                return _text(value.decode(attempt), None)
    return str(value).replace("\0", " ").strip()
