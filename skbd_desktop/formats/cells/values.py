"""The value in one cell. A parser's message says what is wrong, and its caller adds the place."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ...engine import InputError
from ..tabular.table import SourceCell, quoted

# Full NFKC would not do here: it turns 10² into 102.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-"), 0x2019: ord("'")}
_YES = {"yes", "y", "true", "t", "ja", "oui", "si", "sí", "sì", "sim", "tak", "wahr", "vrai", "是"}
_NO = {"no", "n", "false", "f", "nein", "nee", "non", "não", "nie", "falsch", "faux", "否"}
_MISSING = {"", "na", "n/a", "nan", "null", "."}
_UNKNOWN = {"unknown", "unk", "u"}
_PENDING = {"pending", "ongoing"}
_CODE_AND_LABEL = re.compile(r"\d{1,2} ?[-=:,] ?([^\W\d_]+)|([^\W\d_]+) ?\(\d{1,2}\)")
_AMOUNT = re.compile(r"([+-]?[0-9.,][0-9.,' ]*(?:[eE][+-]?[0-9]+)?) ?((?:[^\W\d_]|[×*%]).*)?")


@lru_cache(4_096)
def plain(text: str) -> str:
    """Text with ordinary digits, letters and single spaces."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_PLAIN).replace("\u200b", "").split())


def is_missing(cell: SourceCell) -> bool:
    """Whether a cell is blank, or holds what a statistics program writes for a blank."""
    return plain(cell.text).lower() in _MISSING


def is_unknown(cell: SourceCell) -> bool:
    """Whether a cell is missing, or says that its value is not known."""
    return plain(cell.text).lower() in _MISSING | _UNKNOWN


def is_pending(cell: SourceCell) -> bool:
    return is_unknown(cell) or plain(cell.text).lower() in _PENDING


@lru_cache(4_096)
def text_key(text: str) -> str:
    """One form for a code, whatever its case and spaces, and whether it is written 2 or 2.0."""
    return re.sub(r"^(-?\d+)\.0+$", r"\1", plain(text).casefold())


def meaning(cell: SourceCell) -> bool | str:
    """Something that is equal for two cells which say the same, as Y and 1 do."""
    try:
        said = parse_yes_no(cell)
    except InputError:
        return text_key(cell.text)
    return "" if said is None else said


def is_numeric(cell: SourceCell) -> bool:
    """Whether a cell looks like a number or a percentage."""
    return re.fullmatch(r"[-+]?[\d.,]*\d([eE][-+]?\d+)? ?%?", plain(cell.text[:100])) is not None


def parse_yes_no(cell: SourceCell) -> bool | None:
    """Yes or no in its usual spellings, or None for a blank."""
    word = plain(cell.text).lower()
    if not word:
        return None
    if labelled := _CODE_AND_LABEL.fullmatch(word):  # "2 - No"
        word = labelled[1] or labelled[2]
    if word.removesuffix(".") in _YES or re.fullmatch(r"1([.,]0+)?", word):
        return True
    if word.removesuffix(".") in _NO or re.fullmatch(r"0([.,]0+)?", word):
        return False
    raise InputError(f"{quoted(cell.text)} is not yes, no or blank.")


def parse_outcome(cell: SourceCell) -> bool | None:
    """One patient's yes or no, or None while it is pending."""
    if cell.merged:
        raise InputError("The cell is merged with the one above. Give each patient's outcome its own cell.")
    return None if is_pending(cell) else parse_yes_no(cell)


class Amount(NamedTuple):
    """A number and the unit after it. "1,250" has two `readings`, keyed by the decimal mark assumed."""

    readings: dict[str, float]
    unit: str


def parse_amount(cell: SourceCell) -> Amount:
    """A number with any decimal mark and thousands separators, and perhaps a unit: "2,50 mg"."""
    if not cell.text:
        raise InputError("The cell is empty.")
    if cell.kind == "date":
        raise InputError(f"Excel has turned the number into the date {cell.text}. Type it again.")
    match = _AMOUNT.fullmatch(plain(cell.text))
    if match and not (match[2] or "")[:1].isdigit():  # A raised digit is a power, not a unit.
        marks = {"point": "."} if cell.kind == "number" else {"point": ".", "comma": ","}
        values = {mark: _number(match[1].strip(), sign) for mark, sign in marks.items()}
        readings = {mark: value for mark, value in values.items() if value is not None}
        if readings:
            return Amount(readings, match[2] or "")
    raise InputError(f"{quoted(cell.text)} is not a number.")


def _number(text: str, decimal: str) -> float | None:
    thousands = "," if decimal == "." else "."
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands}' ][0-9]{{3}})+"
    if not re.fullmatch(rf"[+-]?(?:{grouped}|[0-9]*)(?:[{decimal}][0-9]*)?(?:[eE][+-]?[0-9]+)?", text):
        return None
    try:
        value = float(re.sub(f"[{thousands}' ]", "", text).replace(decimal, "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def parse_number(cell: SourceCell, units: tuple[str, ...] = ()) -> float:
    """A number in one of `units` or none. It must not be one that reads in two ways."""
    readings, unit = parse_amount(cell)
    if unit and unit.lower() not in units:
        raise InputError(f"{quoted(cell.text)} is not a plain number.")
    if len(set(readings.values())) > 1:
        low, high = sorted(readings.values())
        raise InputError(f"{quoted(cell.text)} could be {low:g} or {high:g}. Write it with other digits.")
    return next(iter(readings.values()))


def parse_days(cell: SourceCell) -> float:
    days = parse_number(cell, ("d", "day", "days"))
    return int(days) if days.is_integer() else days


def parse_count(cell: SourceCell) -> int:
    """A whole number from 0."""
    value = parse_number(cell)
    if value < 0 or not value.is_integer():
        raise InputError(f"{quoted(cell.text)} is not a whole number from 0 up.")
    return int(value)


def parse_rate(cell: SourceCell, percent: bool = False) -> float:
    """A rate from 0 to 1, written as 0.3, 0,3 or 30%. With `percent`, a bare 30 is 30%."""
    readings, unit = parse_amount(cell)
    if unit not in ("", "%"):
        raise InputError(f"{quoted(cell.text)} is not a rate. Write 0.3 or 30%.")
    rate = min(readings.values())  # No rate has a thousands separator.
    if unit or percent:
        rate = float(f"{rate / 100:.15g}")
    if not 0 <= rate <= 1:
        raise InputError(f"{quoted(cell.text)} is not a rate from 0 to 1. Write 0.3 or 30%.")
    return rate
