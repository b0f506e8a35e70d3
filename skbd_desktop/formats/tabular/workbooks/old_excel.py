"""Excel's old workbooks (.xls): a stream of records, as Microsoft's [MS-XLS] describes them."""

import io
import struct
from enum import IntEnum

from ....engine import InputError
from ..table import EXCEL_EPOCH, SourceCell
from .calamine import Outline, book_of
from .compound_file import holding, stream_of
from .sheet import MAC_EPOCH, Tab

_ERROR = SourceCell("The cell shows an error.", "fault")
_PERCENT_FORMATS = {9: "0%", 10: "0%"}
_EXCEL_97 = b"\x00\x06"
_IGNORED = 0x00EF
"""A type of record that no reader knows."""


class _Record(IntEnum):
    FORMULA = 0x0006
    END = 0x000A
    DATES_FROM_1904 = 0x0022
    PASSWORD = 0x002F
    CONTINUATION = 0x003C
    CODE_PAGE = 0x0042
    SHEET = 0x0085
    SHORT_NUMBERS = 0x00BD
    RICH_TEXT = 0x00D6
    STYLE = 0x00E0
    MERGED = 0x00E5
    STRINGS = 0x00FC
    SHARED_TEXT = 0x00FD
    NUMBER = 0x0203
    TEXT = 0x0204
    TRUTH_OR_ERROR = 0x0205
    FORMULA_TEXT = 0x0207
    ROW = 0x0208
    SHORT_NUMBER = 0x027E
    FORMAT = 0x041E
    BEGINNING = 0x0809


_CELLS = {
    *(_Record.FORMULA, _Record.NUMBER, _Record.SHORT_NUMBER, _Record.SHORT_NUMBERS),
    *(_Record.TEXT, _Record.RICH_TEXT, _Record.SHARED_TEXT, _Record.TRUTH_OR_ERROR),
}
_FOR_CALAMINE = set(_Record) - {_Record.MERGED, _Record.ROW}


def old_excel_book(data: bytes, name: str) -> dict[str, Tab]:
    kind, stream = stream_of(data, ("Workbook", "Book", "EncryptedPackage"))
    if kind == "EncryptedPackage":
        raise _locked(name)
    survey = _Survey(stream, name)
    survey.read(0, Outline())
    _check_strings(survey.string_records, survey.strings)
    outlines = [survey.read(start, Outline()) for start in list(survey.starts)]
    return book_of(io.BytesIO(holding(kind, bytes(survey.stream))), outlines, survey.epoch, name)


def _locked(name: str) -> InputError:
    return InputError(f"{name} has a password. Save it without one.")


def _check_strings(records: list[bytes], count: int) -> None:
    """Go through the table of shared strings, which must hold just as many as it says.

    A string may run on into the next record, whose first byte then says again how wide its letters are.
    """
    remaining, record, at = iter(records), b"", 0
    for _ in range(count):
        if at == len(record):
            record, at = next(remaining), 0
        letters, flags = struct.unpack_from("<HB", record, at)
        extras = struct.Struct("<" + ("H" if flags & 8 else "") + ("I" if flags & 4 else ""))
        sizes = extras.unpack_from(record, at + 3)
        after = (4 * sizes[0] if flags & 8 else 0) + (sizes[-1] if flags & 4 else 0)
        at, width = at + 3 + extras.size, 1 + (flags & 1)
        while letters * width > len(record) - at:
            letters -= (len(record) - at) // width
            record = next(remaining)
            at, width = 1, 1 + (record[0] & 1)
        at += letters * width + after
        while at > len(record):
            at, record = at - len(record), next(remaining)
    if any(record[at:]) or 0 < len(record) - at < 3:
        raise ValueError("The table of strings holds more than it says")


class _Survey:
    """Goes through the records, and strikes out those that calamine does not need, sizes among them."""

    def __init__(self, stream: bytes, name: str) -> None:
        self.stream, self.name = bytearray(stream), name
        self.modern = stream[4:6] == _EXCEL_97
        self.epoch = EXCEL_EPOCH
        self.starts: list[int] = []
        self.formats, self.styles = dict(_PERCENT_FORMATS), list[int]()
        self.strings = self.walked = 0
        self.previous = 0
        self.string_records: list[bytes] = []

    def read(self, at: int, outline: Outline) -> Outline:
        """The records from a beginning to its end. A chart on a sheet has a beginning and end of its own."""
        depth = 0
        while True:
            kind, length = struct.unpack_from("<HH", self.stream, at)
            body = bytes(self.stream[at + 4 : at + 4 + length])
            depth += kind == _Record.BEGINNING
            self.walked += 4 + length
            if len(body) < length or not depth or self.walked > len(self.stream):
                raise ValueError("The records are out of step")
            if depth > 1 or kind not in _FOR_CALAMINE:
                struct.pack_into("<H", self.stream, at, _IGNORED)
            elif kind == _Record.FORMULA:
                # The result stays, and the formula becomes the constant 0.
                self.stream[at + 24 : at + 29] = b"\x03\x00\x1e\x00\x00"[: length - 20]
            if depth == 1:
                self.note(kind, body, outline)
            depth -= kind == _Record.END
            if not depth:
                return outline
            at += 4 + length

    def note(self, kind: int, body: bytes, outline: Outline) -> None:
        if kind == _Record.CONTINUATION:
            if self.previous == _Record.STRINGS:
                self.string_records.append(body)
            return
        self.previous = kind
        if kind in _CELLS:
            self.note_cell(kind, body, outline)
        elif kind == _Record.ROW:
            row, flags = struct.unpack_from("<H10xB", body)
            outline.sheet.hidden.update([row + 1] if flags & 0x20 else [])
        elif kind == _Record.MERGED:
            for top, bottom, left, right in struct.iter_unpack("<4H", body[2:]):
                outline.sheet.merged.append(((top + 1, left + 1), (bottom + 1, right + 1)))
        elif kind == _Record.PASSWORD:
            raise _locked(self.name)
        elif kind == _Record.SHEET:
            self.starts += struct.unpack_from("<I", body)
        elif kind == _Record.DATES_FROM_1904 and body[0]:
            self.epoch = MAC_EPOCH
        elif kind == _Record.STYLE:
            self.styles += struct.unpack_from("<2xH", body)
        elif kind == _Record.FORMAT and self.modern:
            number, wide = struct.unpack_from("<H2xB", body)
            self.formats[number] = body[5:].decode("utf-16-le" if wide & 1 else "latin-1")
        elif kind == _Record.STRINGS:
            (self.strings,) = struct.unpack_from("<4xI", body)
            self.string_records = [body[8:]]

    def note_cell(self, kind: int, body: bytes, outline: Outline) -> None:
        row, column, style = struct.unpack_from("<3H", body)
        place, styles = (row + 1, column + 1), [style]
        if kind == _Record.SHORT_NUMBERS:
            styles = [style for (style,) in struct.iter_unpack("<H4x", body[4:-2])]
            if body[-2:] != struct.pack("<H", column + len(styles) - 1):
                raise ValueError("The run of cells does not end where it says")
        outline.reach(row + 1, column + len(styles), self.name)
        for index, style in enumerate(styles):
            if style < len(self.styles) and self.styles[style] in self.formats:
                outline.formats[row + 1, column + 1 + index] = self.formats[self.styles[style]]
        if kind == _Record.SHARED_TEXT and struct.unpack_from("<6xI", body)[0] >= self.strings:
            raise ValueError("The cell's text is missing")
        result = body[6:14] if kind == _Record.FORMULA else b""
        if (kind == _Record.TRUTH_OR_ERROR and body[7]) or (result[:1], result[6:]) == (b"\x02", b"\xff\xff"):
            outline.sheet.cells[place] = _ERROR
        elif result == bytes(8):
            outline.sheet.zeros[place] = ""
