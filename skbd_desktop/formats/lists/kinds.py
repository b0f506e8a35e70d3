"""Unread columns that split the cohorts at one dose into kinds, such as two routes or two schedules."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from ...engine import Design
from ...engine.data.doses import Dose, dose_json
from ..cells.columns import Layout, all_agree, header_key, title_key
from ..cells.dates import looks_like_date
from ..cells.selection import rows_question, values_under
from ..cells.values import is_numeric, meaning, text_key
from ..tabular.options import Question
from ..tabular.table import SourceCell, quoted, some
from .cohorts import PatientRow
from .joining import TREATMENT
from .unread import (
    CHANCE_OF_CODES,
    CHANCE_OF_TWO_COHORTS,
    are_ordinary,
    blocks,
    chance_of,
    determines,
    is_ordinary,
    stated_under,
)

_NAMED = re.compile(
    rf"{TREATMENT.pattern}|(dose|study)?group|(?!cm)\w*(route|schedule|regimen|stepup|priming)\w*"
)
_REGIMEN = re.compile(
    r"(.*\W)?(i\.?v|s\.?c|p\.?o|i\.?m|q\.?d|b\.?i\.?d|t\.?i\.?d|qod|biw|q\d*[wdh]|oral|intraven\w+|sub[ck]utan\w*"
    r"|daily|weekly|continuous|intermittent)(\W.*)?"
)
LEVEL_WORDS = re.compile(r"\b(cohort|coh|c|dose level|level|dl|group|grp)[ _-]*\d+[a-z]?\b")
_COUNTER = re.compile(r"(?<!\d)\d{1,9}(?!\d| ?(x|×|mal|fois|times|veces)\b)|\b[a-z]\b")
_CODES_EXPECTED = 5
_MOST_KINDS = 8
_SETTLED_AFTER = 6
"""So many patients alike, and then another, come of any chance less than one time in seventeen."""


class Split(NamedTuple):
    """A column, and its values among the patients who count at a `dose` where it has several."""

    header: str
    dose: Dose
    kinds: tuple[str, ...]


def split_question(layout: Layout, split: Split, design: Design) -> Question:
    values = values_under(layout, split.header)
    names = some(
        [quoted(value) if value else "a blank" for value in values if text_key(value) in split.kinds], 3
    )
    doubt = (
        f"divides the patients at {design.label(split.dose)} into kinds: {names}. If those are routes, "
        "schedules or the like, their DLTs must not be pooled"
    )
    groups = [[value] for value in values][:_MOST_KINDS]
    if elsewhere := [value for value in values if text_key(value) not in split.kinds]:
        groups += [[*elsewhere, value] for value in values if value not in elsewhere]
    return rows_question(layout, split.header, doubt, groups, divides=True)


class Kinds:
    """`rows` are the patients in their cohorts, and `layout` has a row for each of them."""

    def __init__(self, layout: Layout, rows: Sequence[PatientRow], settled: Collection[str]) -> None:
        self.layout, self.rows = layout, rows
        stated = ((header, stated_under(layout, header)) for header in layout.unread if header not in settled)
        self.columns = {header: values for header, values in stated if values}
        # Among hundreds of flags, some will follow the cohorts by chance.
        codes = sum(
            1 < len(texts := set(v.values())) < 4 and _are_codes(texts) for v in self.columns.values()
        )
        self.chance_of_codes = CHANCE_OF_CODES / max(1, codes / _CODES_EXPECTED)

    def splits(self) -> Iterator[Split]:
        for header, values in self.columns.items():
            texts = set(values.values())
            named = _NAMED.fullmatch(title_key(header)) and not self.beside_the_point(header, texts)
            regimens = 2 * len(values) > len(self.rows) and all(map(_REGIMEN.fullmatch, texts))
            # Where the words leave no doubt, one patient makes a kind.
            plain = named or (regimens and not is_ordinary(header))
            split = self.split(header, values, partial(LEVEL_WORDS.sub, "")) if plain else None
            if not split and (split := self.split(header, self.by_cohort(values))):
                split = split if self.is_of_cohorts(header, values) else None
            if split:
                yield split

    def split(self, header: str, values: dict[int, str], kind: Callable[[str], str] = str) -> Split | None:
        found: dict[Dose, set[str]] = {}
        for row in self.rows:
            if row.patient.evaluable and row.row in values:
                found.setdefault(row.dose, set()).add(values[row.row])
        several = (dose for dose, texts in found.items() if len(set(map(kind, texts))) > 1)
        return next((Split(header, dose, tuple(found[dose])) for dose in several), None)

    def by_cohort(self, values: dict[int, str]) -> dict[int, str]:
        """A cohort that is blank throughout is a kind too, if the others are full and it is not new."""
        filled = {row.cohort for row in self.rows if row.row in values}
        if any(row.cohort in filled and row.row not in values for row in self.rows):
            return values
        return {row.row: "" for row in self.rows if row.patient.dlt is not None} | values

    def is_of_cohorts(self, header: str, values: dict[int, str]) -> bool:
        """Whether a column goes by cohorts, beyond chance, and is more than their name, date or outcome."""
        layout, texts = self.layout, set(values.values())
        found = blocks(self.rows, values, "cohort" in layout.mapping)
        if found is None or is_ordinary(header) or self.beside_the_point(header, texts):
            return False
        rows = [row for row in self.rows if row.row in values]
        filled = {row.cohort for row in rows}
        if 5 * len(rows) < 4 * sum(row.cohort in filled for row in self.rows):
            return False  # Remarks on some of a cohort's patients.
        marks_backfill = determines(((row.dose, row.backfill), values.get(row.row)) for row in self.rows)
        echo = any(
            all_agree(layout, header, layout.mapping[name])
            for name in {"dlt", "response"} & layout.mapping.keys()
        )
        if marks_backfill or echo or _counts_cohorts(rows, values):
            return False
        if _are_codes(texts):
            return chance_of(found) <= self.chance_of_codes
        return chance_of(found) <= CHANCE_OF_TWO_COHORTS or self.has_just_switched(values)

    def has_just_switched(self, values: dict[int, str]) -> bool:
        """Whether all had one value until the latest cohort, however few its patients are so far."""
        rows = sorted(self.rows, key=lambda row: (row.cohort, row.row))
        runs = [list(run) for _, run in groupby(rows, lambda row: values.get(row.row))]
        settled = len(runs) == 2 and len(values) == len(rows) and len(runs[0]) >= _SETTLED_AFTER
        return settled and runs[1][0].cohort != runs[0][-1].cohort

    def beside_the_point(self, header: str, texts: Collection[str]) -> bool:
        return (
            header_key(header).startswith("dlt")
            or are_ordinary(texts)
            or (all(map(looks_like_date, self.layout.under(header))) and not self.ends_at_dose(header))
        )

    def ends_at_dose(self, header: str) -> bool:
        """A step-up such as 1/2/20 is no date."""
        values = self.columns[header]
        return all(values[r.row].endswith(f"/{dose_json(r.dose)}") for r in self.rows if r.row in values)

    def shared(self, anything: bool) -> dict[str, str]:
        """The route or schedule that all the patients share. With `anything`, any words that could be one."""
        return {
            header: next(value for value in values_under(self.layout, header) if text_key(value) == text)
            for header, values in self.columns.items()
            if len(texts := set(values.values())) == 1 and len(values) == len(self.rows)
            if not is_ordinary(header) and not self.beside_the_point(header, texts)
            if _REGIMEN.fullmatch(text := min(texts))
            or (anything and len(values) > 2 and re.fullmatch(r"\D{2,40}", text) and not _are_codes(texts))
        }


def _are_codes(texts: Collection[str]) -> bool:
    """Flags and single digits, of which any export has several."""
    cells = map(SourceCell, texts)
    return all(
        isinstance(meaning(cell), bool) or (len(cell.text) == 1 and is_numeric(cell)) for cell in cells
    )


def _counts_cohorts(rows: Sequence[PatientRow], values: dict[int, str]) -> bool:
    """Whether the values differ at one dose only in a number or letter that goes up with the cohort."""
    cohorts = {(row.cohort, row.dose, values[row.row]) for row in rows}
    offsets = []
    for cohort, _, text in cohorts:
        counters = ((m, int(m[0]) if m[0].isdigit() else ord(m[0])) for m in _COUNTER.finditer(text))
        offsets.append({number - cohort: text[: m.start()] + text[m.end() :] for m, number in counters})
    return any(
        (offset == 0 or len(cohorts) > 2)
        and determines((dose, rest[offset]) for (_, dose, _), rest in zip(cohorts, offsets, strict=True))
        for offset in set.intersection(*map(set, offsets))
    )
