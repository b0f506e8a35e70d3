"""Columns of yes and no whose header matters: "Inevaluable" says the opposite of "Evaluable"."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache

from ...engine import InputError
from ..tabular.table import SourceCell
from .columns import header_words, split_header
from .values import is_missing, parse_outcome, parse_yes_no, plain

FLAG_COLUMNS = ("dlt", "response", "evaluable", "backfill", "added_dose")
_NEGATORS = {"no", "not", "non", "never", "without", "nicht", "kein", "keine", "sans", "não"}
_NEGATIVE_WORDS = {
    "evaluable": re.compile(
        r"(is|dlt)?((in|un|no[nt]?)(dlt)?([eé]v|assess|analy|elig)|nev(a?l|f)|ne(fl|fn)?$"
        r"|exc[lf]|repl(ace|fl|$)|withdr|wdfl|drop|discont|omit|ignor|invalid|inactiv|delet|remov|terminat"
        r"|(in|non)compl|insuff|fail|missed|lost|censor|off(study)?$).*"
    ),
    "dlt": re.compile(r"(dlt|tox|toxicity)?free(fl)?|no[nt]?(dlt|tox).*|absen(t|ce)|tolerated"),
    "response": re.compile(r"no[nt]?resp.*"),
    "backfill": re.compile(r"no[nt]?backfill.*"),
    "related": re.compile(r"(ae)?(un|no[nt])rel.*|unlikely"),
    "serious": re.compile(r"(ae)?no[nt](ser.*|sae)"),
    "death": re.compile(r"alive|living|surviv(ed|ing|or)"),
}
_OWN_WORDS = {
    "evaluable": r"([eé]va?l|assess|analy|elig|includ|compl[ei]|valid|count|auswert|bewert|beurteil|avali).*",
    "dlt": r"dlts?|tox.*|observed|seen|occurred|present|reported",
    "response": r"resp.*",
    "backfill": r"back.*",
    "related": r"rel.*|attrib.*",
    "serious": r"ser.*|sae",
    "death": r"death|dead|died|deceased",
}
"""The words that a negator must govern to turn a column round."""
_BETWEEN = {
    "a",
    "an",
    "any",
    "the",
    "be",
    "to",
    "in",
    "for",
    "yet",
    "dlt",
    "dose",
    "limiting",
    "drug",
    "treatment",
}
_NOT_EVALUABLE = r"ne|(dlt )?((not|non) ?(dlt )?|in|un)(evaluable|assessable)( for dlts?)?"
_WORDS: Mapping[str, Mapping[bool, str]] = {
    "evaluable": {True: r"(dlt )?(evaluable|assessable)( for dlts?)?", False: _NOT_EVALUABLE},
    "dlt": {True: r"(the )?dlt", False: r"no dlts?|not a dlt"},
    "response": {
        True: r"respon(se|der)|[cp]r|(complete|partial) (response|remission)",
        False: r"no[n]? ?respon(se|der)|[sp]d|(stable|progressive) disease|non ?cr non ?pd",
    },
    "backfill": {True: r"back ?fill( cohort)?", False: r"(dose )?escalation( cohort)?|not backfill"},
}
_RECIST = {"complete": "CR", "partial": "PR", "stable": "SD", "progressive": "PD"}
NEITHER = "Non-CR/non-PD"
_NO_NEGATION = re.compile(
    r"(?i)\bor not\b|\bif not?\b.*|\b\d ?= ?.*|^no(\.| of\b)|(/|\bor\b) ?(no|not|non|ne)\b.*"
)
"""An alternative, an instruction, a legend or "number of": none of them turns a header round."""
_LEGEND = re.compile(r"(-?\w+) ?[=:] ?(yes|no)\b", re.IGNORECASE)


@lru_cache(1_000)
def is_negative(name: str, header: str) -> bool | None:
    """Whether a yes under this header is a no for our column. "Not replaced" is not negative.

    None if the header could be read either way, as "No major deviation" could.
    """
    if name not in _OWN_WORDS:
        return False
    title, remark = split_header(header)
    # A remark explains the header, unless it is the very word that matters, as in "DLT (not evaluable)".
    if re.fullmatch(r"(?i)(no[nt][ -]?)?\w*eval\w*|absent|free", remark):
        title += f" {remark}"
    text = re.sub(r"(?i)\b(yes\W+(or )?no|no\W+(or )?yes)\b", "", title.replace("_", " "))
    text = re.sub(r"(?i)\bn/e\b", "ne", _NO_NEGATION.sub("", text))
    text = re.sub(r"(?i)^(dlt|is)?\W*in\W*(?=ev(a?l|aluable)(\W*(for|dlt|fl|flag|yn))*\W*$)", "non ", text)
    words = header_words(text)
    if words[-1:] == ["no"] and "___" not in header:  # A number, unless it is one of REDCap's boxes.
        words.pop()
    negative = negated = affirmed = False
    for word in words:
        if _NEGATIVE_WORDS[name].fullmatch(word):
            negative, negated = negative or not negated, False
        elif re.fullmatch(_OWN_WORDS[name], word):
            affirmed |= word.endswith("valuable") and not (negative or negated)
            negative, negated = negative or negated, False
        elif negated and word not in _BETWEEN:
            return None
        else:
            negated |= word in _NEGATORS
    if negated:
        return True if words[-1] in _NEGATORS else None
    return None if negative and affirmed else negative


def as_headed(name: str, header: str, value: bool) -> bool:
    """What a yes or no under this header is for our column."""
    if (negative := is_negative(name, header)) is None:
        raise InputError("The header could be read either way round.")
    return value != negative


def legend(header: str) -> dict[str, str]:
    """The codes that a header explains, as "DLT (1=no, 2=yes)" does."""
    return dict(_LEGEND.findall(plain(header[:200])))


def _words(cell: SourceCell) -> str:
    """The text in lower case, without punctuation or an abbreviation such as "(PR)" at its end."""
    text = re.sub(r"(?<=\w) ?\((?:[cp]r|[sp]d|ne)\)$", "", plain(cell.text[:60]).lower())
    return " ".join(re.split(r"[ _/-]+", text))


def stated(name: str, cell: SourceCell) -> bool | None:
    """What a cell such as "No DLT" or "PR" says in so many words, whatever its header."""
    words = _words(cell)
    return next((value for value, form in _WORDS.get(name, {}).items() if re.fullmatch(form, words)), None)


def parse_flag(name: str, header: str, cell: SourceCell) -> bool | None:
    """A cell's yes or no for one of the `FLAG_COLUMNS`, or None if it gives neither."""
    parser: Callable[[SourceCell], bool | None] = (
        parse_outcome if name in ("dlt", "response") else parse_yes_no
    )
    if (said := stated(name, cell)) is not None:
        parser(cell._replace(text=""))  # An outcome in words may not be merged either.
        return said
    value = parser(cell._replace(text="") if is_missing(cell) else cell)
    return None if value is None else as_headed(name, header, value)


def says(name: str, header: str, cell: SourceCell) -> bool | str | None:
    """The same, but the text itself where that is no yes or no."""
    try:
        return parse_flag(name, header, cell)
    except InputError:
        return cell.text


def recist(cell: SourceCell) -> str:
    """CR, PR, SD, PD, NE or `NEITHER`, if the cell is one of those, and otherwise nothing."""
    words = _words(cell)
    if stated("evaluable", cell) is False:
        return "NE"
    if stated("response", cell) is None:
        return ""
    if re.fullmatch(r"non ?cr non ?pd", words):
        return NEITHER
    return words.upper() if len(words) == 2 else _RECIST.get(words.partition(" ")[0], "")
