"""Headers that stand for doses: "15 mg", "Dose 2", "tox_2", or "15 + 100" and "a1b2" for two drugs."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ...engine.data.doses import Dose
from .units import unit_key
from .values import plain

_KINDS = {
    "efficacy": r"efficacy|eff|response|resp",
    "toxicity": r"toxicity|tox|dlts?",
}
_FILLER = r"true|rate|prob(?:ability)?|dose|level|dl|at|of|p|d|a(?=\d)"
_WORDS = re.compile(rf"(?:(?:{'|'.join(_KINDS.values())}|{_FILLER})[ _:.-]*)*", re.IGNORECASE)
_NUMBER = r"([0-9]+(?:[.,][0-9]+)?)"
_ONE_DOSE = re.compile(rf"{_NUMBER}[ _]?([^\W\d_].*)?")
_TWO_DOSES = re.compile(
    rf"{_NUMBER} ?([^\W\d_]+(?=[ +]))? ?(?:[+x×_]|[ _]?b) ?{_NUMBER} ?([^\W\d_].*)?", re.I
)


class DoseHeader(NamedTuple):
    """A header taken apart. `numbers` are amounts or levels, one for each drug, as they were written."""

    kind: str
    numbers: tuple[str, ...]
    unit: str
    percent: bool


def parse_dose_header(header: str) -> DoseHeader | None:
    text = plain(re.sub(r"[()\[\]%]", " ", plain(header[:100])))
    words = _WORDS.match(text)
    assert words is not None
    kind = "efficacy" if re.search(_KINDS["efficacy"], text, re.IGNORECASE) else "toxicity"
    rest = re.sub(rf"(?i)[ _](?:{'|'.join(_KINDS.values())})$", "", text[words.end() :])
    if two := _TWO_DOSES.fullmatch(rest):
        return DoseHeader(kind, (two[1], two[3]), two[4] or two[2] or "", "%" in header)
    if one := _ONE_DOSE.fullmatch(rest):
        return DoseHeader(kind, (one[1],), one[2] or "", "%" in header)
    return None


def order_by_dose(headers: Sequence[DoseHeader], doses: Sequence[Dose], unit: str) -> list[int] | None:
    """The position of each dose's header, if there is exactly one for each, by amount or else by level.

    A full set cannot be misread: if it is both the amounts and the levels, then they are the same.
    """
    if len(headers) != len(doses) or any(h.unit and unit_key(h.unit) != unit_key(unit) for h in headers):
        return None
    amounts = [dose if isinstance(dose, tuple) else (dose,) for dose in doses]
    scales = [sorted(set(drug)) for drug in zip(*amounts, strict=True)]
    levels = [tuple(s.index(a) + 1.0 for s, a in zip(scales, dose, strict=True)) for dose in amounts]
    written = [_values(header, len(scales)) for header in headers]
    readings: list[Sequence[tuple[float, ...]]] = [amounts]
    if not any(header.unit for header in headers):
        readings.append(levels)
    for wanted in readings:
        order = [index for dose in wanted for index, found in enumerate(written) if _same(dose, found)]
        if sorted(order) == list(range(len(doses))):
            return order
    return None


def _values(header: DoseHeader, drugs: int) -> tuple[float, ...]:
    numbers: Sequence[str] = header.numbers
    if drugs == 2 and len(numbers) == 1:
        numbers = re.split(r"[.,]", numbers[0])  # "1.2", as in an outcome string
    return tuple(float(number.replace(",", ".")) for number in numbers)


def _same(dose: tuple[float, ...], found: tuple[float, ...]) -> bool:
    return len(dose) == len(found) and all(map(math.isclose, dose, found))
