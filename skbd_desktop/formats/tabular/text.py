"""From a path to bytes, and from bytes to text."""

import codecs
import re
import unicodedata
from pathlib import Path

from ...engine import InputError
from .file_warning import FileWarning
from .limits import MAX_FILE_BYTES, MEGABYTE
from .options import Choice, Question, ReadOptions
from .table import quoted

# The mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "mac-roman": "Macintosh",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
# What other encodings look like when read as Western: runs of accents, symbols in words, split UTF-8.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3}|[^\x00-\x7f]{4}|[¹¼¾¿£¥³¯][a-z]|[a-z][¹¼¾¿£¥¯]|[ÂÃÄÅ][^\x00-\x7fÀ-ÿ]|[ƒˆ˜‡ŸŽðþÐÞ]"
)


def read_bytes(path: Path) -> bytes:
    """A file's content, unless it is missing, locked or too large."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file.")
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except PermissionError:
        raise InputError(
            f"{path} cannot be read: access is denied, or another program has it open."
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None
    check_length(path.name, len(data))
    return data


def check_length(name: str, length: int) -> None:
    if length > MAX_FILE_BYTES:
        raise InputError(f"{name} is larger than {MAX_FILE_BYTES // MEGABYTE} MB, which is the limit.")


def decode(data: bytes, name: str, options: ReadOptions) -> tuple[str, tuple[FileWarning, ...]]:
    """A file's text, and a warning if its code page had to be assumed."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or options.encoding or _unmarked_utf16(data)
    if encoding is None and b"\0" in data:
        raise _not_text(name, data.count(b"\n", 0, data.index(b"\0")) + 1)
    warnings: tuple[FileWarning, ...] = ()
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = data.count(b"\n", 0, start) + 1
        if encoding:
            message = f"{name}, line {line}: the text is not valid {encoding}. Save the file again as UTF-8."
            raise InputError(message, "encoding") from None
        text, warnings = _from_code_page(data, name, line)
    if "\0" in text:
        raise _not_text(name, text.count("\n", 0, text.index("\0")) + 1)
    return text, warnings


def plain_note(text: str) -> str:
    """Free text in one Unicode form. Hidden characters, but for tabs and line ends, become spaces."""
    return unicodedata.normalize("NFC", re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\xa0]", " ", text))


def plain_lines(text: str) -> str:
    """Text with one kind of line end, and without the marks that Windows puts at its ends."""
    return re.sub(r"\r\r?\n|\r", "\n", text.lstrip("\ufeff").removesuffix("\x1a"))


def _not_text(name: str, line: int) -> InputError:
    return InputError(f"{name} is not a text file, or is damaged: line {line} holds a zero byte.")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _from_code_page(data: bytes, name: str, line: int) -> tuple[str, tuple[FileWarning, ...]]:
    """Digits are the same in every code page, so text that reads well as Western needs only a warning."""
    samples = {}
    for encoding in _CODE_PAGES:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        word = re.search(r"\w{0,12}[^\x00-\x7f][^\s,;]{0,12}", text.split("\n", line)[line - 1])
        samples[encoding] = quoted(word[0] if word else "")
        if encoding == "cp1252" and not _NOT_WESTERN.search(text):
            warning = FileWarning.that(
                name,
                f"is not UTF-8, and was read as Western European text ({samples[encoding]} on line "
                f"{line}). If that looks wrong, save it as UTF-8 or choose its encoding.",
            )
            return text, (warning,)
    raise Question(
        f"{name} is not UTF-8, and does not name its encoding. Which reading of line {line} is right?",
        "encoding",
        [Choice(encoding, f"{_CODE_PAGES[encoding]}: {sample}") for encoding, sample in samples.items()],
    )
