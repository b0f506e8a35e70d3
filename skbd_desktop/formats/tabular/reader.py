"""The one reader of tables: text, workbooks, SAS data sets and the clipboard."""

from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from ...engine import InputError
from .delimited import table_from_delimited
from .file_warning import FileWarning
from .options import NO_OPTIONS, ReadOptions
from .table import Table, some
from .text import decode, read_bytes

_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"SQLite format 3": "a trial file or another database",
    b"{\\rtf": "a rich-text document",
    b"**COMPRESSED**": "a SAS file made by PROC CPORT",
    b"$FL2": "an SPSS file",
    b"<stata_dta>": "a Stata file",
    b"\x1f\x8b": "a compressed file, such as R's .rds",
}
_HIDDEN_ROWS = "hidden-rows"
_SAS7BDAT = bytes(12) + b"\xc2\xea\x81\x60"


def read_table(path: Path | str, options: ReadOptions = NO_OPTIONS) -> Table:
    """The table in a file. Its content, and not its suffix, says what kind of file it is."""
    path = Path(path)
    data = read_bytes(path)
    table = replace(_not_empty(_table(data, path.name, options)), sha256=sha256(data).hexdigest())
    if options.hidden_rows == "skip":
        return without_hidden_rows(table)
    return replace(table, warnings=(*table.warnings, _hidden(table, "read"))) if table.hidden else table


def without_hidden_rows(table: Table) -> Table:
    if not table.hidden:
        return table
    hidden = set(table.hidden)
    others = (warning for warning in table.warnings if warning.code != _HIDDEN_ROWS)
    rows = tuple(row for row in table.rows if row.number not in hidden)
    return _not_empty(replace(table, rows=rows, hidden=(), warnings=(*others, _hidden(table, "left out"))))


def table_from_text(text: str, name: str = "The pasted text") -> Table:
    """The table in text that was pasted or typed. `name` stands for it in messages."""
    return _not_empty(table_from_delimited(text, name))


def _table(data: bytes, name: str, options: ReadOptions) -> Table:
    """Each kind's library is slow to load, and is imported only for a file of that kind."""
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"{name} is {kind}. Save the table as .xlsx, with no password, or as CSV.")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from .workbooks.reader import table_from_workbook

        return table_from_workbook(data, name, options)
    if data.startswith((b"HEADER RECORD*******LIB", _SAS7BDAT)):
        from .sas import table_from_sas

        return table_from_sas(data, name, options)
    text, warnings = decode(data, name, options)
    if text.lstrip("\ufeff \r\n")[:14].lower().startswith(("<?xml", "<html", "<table", "<!doctype")):
        raise InputError(f"{name} is a web page or XML. Open it in Excel, and save it as .xlsx or CSV.")
    return table_from_delimited(text, name, warnings)


def _hidden(table: Table, fate: str) -> FileWarning:
    remark = f"these rows are hidden in the sheet, and were {fate}: {some(table.hidden, 20)}."
    return FileWarning.on(table.name, remark, _HIDDEN_ROWS)


def _not_empty(table: Table) -> Table:
    if not table.rows:
        raise InputError(f"{table.name} is empty.")
    return table
