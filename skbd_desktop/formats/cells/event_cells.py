"""The cells of a list of adverse events: partial dates, grades, relations and outcomes."""

import re

from ...engine import InputError
from ...engine.data.events import GRADES, PartialDate
from ..tabular.options import NO_OPTIONS
from ..tabular.table import SourceCell, quoted
from .dates import DateReader
from .flags import stated
from .values import is_missing, parse_yes_no, plain

_UNKNOWN = r"(?:un|uk|unk|unkn|nk|xx|\?\?|--|00)"
_YEAR, _MONTH = r"(?P<y>(?:19|20)\d\d)", r"(?P<m>\d\d?|[a-z]{3,9})"
_PARTIAL_FORMS = tuple(
    re.compile(form)
    for form in (
        rf"{_YEAR}(?:[ ./-]?{_UNKNOWN}){{0,2}}",
        rf"{_YEAR}---\d\d",
        rf"\d\d?[ ./-]?(?:unk?|uk|unkn|nk|xxx?)[ ./-]?{_YEAR}",
        rf"(?:{_UNKNOWN}[ ./-]?){{1,2}}{_YEAR}",
        rf"{_YEAR}[ /-]{_MONTH}(?:[ ./-]?{_UNKNOWN}|-)?(?:(?<=-)t[\d:-]+)?",
        rf"(?:{_UNKNOWN}[ ./-]?)?{_MONTH}[ ./-]{_YEAR}",
        rf"(?:{_UNKNOWN})?(?P<m>[a-z]{{3}}){_YEAR}",
        rf"{_MONTH}[ ./-]{_UNKNOWN}[ ./-]{_YEAR}",
    )
)
_NOT_STATED = re.compile(
    r"(unk|unknown|u|nk|not known|not stated|not assessed|not assessable|not applicable|not graded|pending)"
    rf"|(?:{_UNKNOWN}[ ./-]?)+|-"
)
_GRADE_WORDS = {"mild": 1, "moderate": 2, "severe": 3, "life threatening": 4, "death": 5, "fatal": 5}
# "Unlikely" counts as unrelated and "possible" as related, as in the US National Cancer Institute's scale.
_RELATED = re.compile(
    r"((possibl|probabl)[ey]|definite(ly)?|certain(ly)?|likely|suspected)( related)?|related"
)
_UNRELATED = re.compile(
    r"(definitely |probably )?(not related|unrelated)|unlikely( related)?|none|remote|doubtful|not suspected"
)
_OUTCOMES = {
    "fatal": r"fatal|death|died|dead|deceased",
    "not recovered": r"ongoing|continuing|unresolved|not (recovered|resolved)( not resolved)?",
    "recovering": r"improving|(recovering|resolving)( resolving)?",
    "recovered with sequelae": r"(recovered|resolved)( resolved)? with sequelae",
    "recovered": r"(recovered|resolved)( resolved)?( without sequelae)?",
}


def _words(cell: SourceCell) -> str:
    """The text in lower case, with single spaces for its punctuation."""
    return " ".join(re.split(r"[\W_]+", plain(cell.text[:200]).lower())).strip()


def not_stated(cell: SourceCell) -> bool:
    return is_missing(cell) or cell.linked or bool(_NOT_STATED.fullmatch(plain(cell.text[:40]).lower()))


def partial_date(cell: SourceCell) -> PartialDate | None:
    """The date in a cell such as 2026, 2026-03, Mar 2026 or UN-MAR-2026. None if it has no such form."""
    text = plain(cell.text[:40]).lower()
    match = next(filter(None, (form.fullmatch(text) for form in _PARTIAL_FORMS)), None)
    if match is None or (cell.kind == "number" and not text.isdigit()):
        return None
    if (month := match.groupdict().get("m")) is None:
        return PartialDate(int(match["y"]))
    first = SourceCell(f"{match['y']}-{month}-1")
    try:
        day = DateReader([], "", NO_OPTIONS).parse(first)
    except InputError:
        return None
    return PartialDate(day.year, day.month) if day else None


def parse_event_date(cell: SourceCell, dates: DateReader) -> PartialDate | None:
    """A whole date or a partial one. "Ongoing" is a blank."""
    if not_stated(cell) or _words(cell) in ("ongoing", "continuing"):
        return None
    if partial := partial_date(cell):
        return partial
    day = dates.parse(cell)
    return PartialDate.of(day) if day else None


def parse_grade(cell: SourceCell) -> int | None:
    """3, "Grade 3", "G3", "3 - Severe" or "Severe"."""
    if not_stated(cell):
        return None
    if (words := _words(cell)) in _GRADE_WORDS:
        return _GRADE_WORDS[words]
    match = re.fullmatch(
        r"(?:grade|gr|g)? ?([0-9])(?:[.,]0+)?(?:e\+?0+)?(?:[ :=(-]+([a-z ),;/-]+))?", plain(cell.text).lower()
    )
    if match and (grade := int(match[1])) in GRADES:
        label = _words(SourceCell(match[2] or ""))
        if not label or {number for word, number in _GRADE_WORDS.items() if word in label} == {grade}:
            return grade
    raise InputError(f"{quoted(cell.text)} is not a CTCAE grade from 1 to 5.")


def parse_flag(cell: SourceCell) -> bool | None:
    """Yes or no, or None if it is not stated."""
    return None if not_stated(cell) else parse_yes_no(cell)


def parse_dlt(cell: SourceCell) -> bool | None:
    return parse_flag(cell) if (said := stated("dlt", cell)) is None else said


def parse_serious(cell: SourceCell) -> bool | None:
    words = {"serious": True, "sae": True, "not serious": False, "non serious": False, "nonserious": False}
    return words[_words(cell)] if _words(cell) in words else parse_flag(cell)


def parse_related(cell: SourceCell) -> bool | None:
    if _UNRELATED.fullmatch(words := _words(cell)):
        return False
    try:
        return bool(_RELATED.fullmatch(words)) or parse_flag(cell)
    except InputError:
        raise InputError(
            f"{quoted(cell.text)} is not yes, no, or a relation such as Possible or Unrelated."
        ) from None


def usual_outcome(text: str) -> str:
    """One of the usual outcomes, if the text means that, and otherwise the text."""
    words = _words(SourceCell(text))
    return next((outcome for outcome, form in _OUTCOMES.items() if re.fullmatch(form, words)), text)
