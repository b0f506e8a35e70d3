"""What the tests of unread columns share: the columns that are beside the point, and the part of chance.

A column is judged by its values. Its header can only tip a case that the values leave open.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from itertools import groupby
from math import exp, lgamma, log

from ..cells.columns import Layout, title_key
from ..cells.values import is_unknown, text_key
from .cohorts import PatientRow

_ORDINARY = re.compile(
    r"(baseline|body|primary|(number|no|n)(of)?|ae|ex)?"
    r"([aâ]ge|alter|edad|sex[eo]?|gender|geschlecht|weight|gewicht|poids|peso|height|bsa|bmi|ecog|kps"
    r"|karnofsky|performance|race|ethnic(ity)?|country|land|pays|region|site|cent(re|er|ro)|zentrum"
    r"|hospital|institution|inv(estigator)?|tumou?r|tumou?rgrade|cancer|disease|diagnos[ie]s?|histology|indication"
    r"|(prior|previous)(?!dos)\w*|lines|a?visit|a?cycles?|zyklus|week|seq|spid|row|record|line|id|a?cohort"
    r"|dur(ation)?|adurn|\w*(dy|day)|doselevel|part|trt\w*n|ongo(ing)?|contrt|action|acn|expected"
    r"|\w*version|amendment|lot|batch|decision|review(ed|er)?|\w+by|\w+(complete|status))"
    r"(bl|n|no|nr|num|number|id|cd|code|name|ps|score|type|group|years|days|taken|completed|received)?"
)
_ORDINARY_VALUE = re.compile(
    r"[fmwh]|(fe)?male|(wo)?man|m[aä]nnlich|weiblich|homme|femme|hombre|mujer|(mas|fem)\w+in[oe]?|[男女]性?"
    r"|white|caucasian|asian|black.*|ongoing|pending|(in)?complete[d]?|discontinued|withdrawn|alive"
    r"|(on|off)[ -](treatment|study)|(in )?follow.?up|(cycle|c|visit|v|week|day) ?\d+( ?d(ay)? ?\d+)?|20\d\d"
)
_SHORTEST_RUN = 3
CHANCE_OF_TWO_COHORTS = 0.125
"""Shuffled, two values fall into two cohorts of three one time in ten. That is still worth a question."""
CHANCE_OF_CODES = 0.05
"""Flags and single digits are common, and must be less likely than that."""


def is_ordinary(header: str) -> bool:
    """Whether a header names a fact of the patient or of the paperwork, whatever it happens to hold."""
    return _ORDINARY.fullmatch(title_key(header)) is not None


def are_ordinary(texts: Iterable[str]) -> bool:
    """Whether values are of such a fact, whatever their header: a sex, a status, a cycle or a year."""
    return all(map(_ORDINARY_VALUE.fullmatch, texts))


def stated_under(layout: Layout, header: str) -> dict[int, str]:
    """By row number, the `text_key` of each cell that says something."""
    cells = layout.under(header)
    keys = {
        c: text_key(c.text)
        for c in set(cells)
        if c.kind != "fault" and not is_unknown(c) and c.text not in "-–—"
    }
    return {row.number: keys[cell] for row, cell in zip(layout.rows, cells, strict=True) if cell in keys}


def determines(pairs: Iterable[tuple[Hashable, Hashable]]) -> bool:
    """Whether the first of each pair always goes with the same second."""
    distinct = set(pairs)
    return len(distinct) == len(dict(distinct))


def agree_beyond_chance(pairs: Sequence[tuple[Hashable, Hashable]]) -> bool:
    """Whether unrelated columns would agree so often less than one time in ten, by Chernoff's bound."""
    theirs, ours = (Counter(side) for side in zip(*pairs, strict=True))
    count, same = len(pairs), sum(first == second for first, second in pairs)
    expected, rate = sum(theirs[value] * ours[value] for value in theirs) / count**2, same / count
    if rate <= expected:
        return False
    rest = (count - same) * log((1 - expected) / (1 - rate)) if same < count else 0
    return same * log(expected / rate) + rest < log(0.1)


def blocks(
    rows: Sequence[PatientRow], values: dict[int, str], numbered: bool
) -> list[tuple[str, int]] | None:
    """The value and size of each block of patients, if the column changes only between blocks.

    A block is a cohort, or a run of at least three patients, since a list may pool cohorts or have none.
    Without `numbered` cohorts, the last run at a dose may be shorter.
    """
    found = []
    ordered = sorted(rows, key=lambda row: (row.cohort, row.row) if numbered else (row.row,))
    for _, group in groupby(ordered, lambda row: row.cohort if numbered else row.dose):
        members = list(group)
        stated = [values[row.row] for row in members if row.row in values]
        runs = [(value, len(list(run))) for value, run in groupby(stated)] or [("", len(members))]
        if runs[1:] and any(size < _SHORTEST_RUN for _, size in (runs if numbered else runs[:-1])):
            return None
        found += runs
    return found


def chance_of(found: Sequence[tuple[str, int]]) -> float:
    """About how often shuffling a column's values among the patients would leave each block with one."""

    def log_orders(counts: Counter[str]) -> float:
        return lgamma(counts.total() + 1) - sum(lgamma(count + 1) for count in counts.values())

    patients = Counter(value for value, size in found for _ in range(size))
    return exp(log_orders(Counter(value for value, _ in found)) - log_orders(patients))
