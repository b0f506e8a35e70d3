"""Unread columns that hold the trial's doses, and differ from the column that is read as the dose."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from string import digits

from ...engine import InputError
from ..cells.columns import Layout, header_key, split_header
from ..cells.dose_cells import Drug
from ..cells.dose_words import Labels, parse_dose
from ..cells.unit_answers import UnitAnswers
from ..cells.units import is_unit
from ..cells.values import is_numeric
from ..tabular.options import Choice, Question, ReadOptions
from ..tabular.table import SourceCell, quoted, some
from .cohorts import PatientRow
from .unread import (
    CHANCE_OF_CODES,
    CHANCE_OF_TWO_COHORTS,
    agree_beyond_chance,
    are_ordinary,
    blocks,
    chance_of,
    determines,
    is_ordinary,
    stated_under,
)

_OF_DOSES = re.compile(r"dos[eia]|level|lvl")
_LEVELS = re.compile(r"dose?(lev|lvl)|^dl$")
_LEVEL = re.compile(r"(dose ?level|level|dl) ?-?\d+")
_LARGEST_COUNT = 9
"""Up to here a whole number is as likely to be a score or a count as a dose."""
_MOST_SHOWN = 8


def rival_question(layout: Layout, name: str, rivals: Sequence[str]) -> Question:
    def summary(header: str) -> str:
        counts = Counter(cell.text[:20] for cell in layout.under(header) if cell.text)
        return f"{header}: {some([f'{count} at {text}' for text, count in counts.items()], 5)}"

    return Question(
        f"{layout.table.name}: {quoted(rivals[0])} holds doses of this trial, and differs from "
        f"{quoted(layout.header(name))}. Which column has the dose that was assigned for the DLT window?",
        "columns",
        [Choice(f"{name}={h}", summary(h)) for h in [layout.header(name), *rivals[:_MOST_SHOWN]]],
    )


class RivalDoses:
    """For the column `name`, which is the dose of the first `drug` or, as dose_b, of the second."""

    def __init__(self, layout: Layout, rows: Sequence[PatientRow], name: str, drug: Drug) -> None:
        self.layout, self.rows, self.name, self.drug = layout, rows, name, drug
        self.labels = Labels(drug.labels)
        pairs = {row.row: row.dose if isinstance(row.dose, tuple) else (row.dose,) for row in rows}
        self.given = {number: pair[name == "dose_b"] for number, pair in pairs.items()}
        self.partner = {number: pair[-(name == "dose")] for number, pair in pairs.items()}
        own = stated_under(layout, layout.header(name))
        self.spellings = {own[number]: dose for number, dose in self.given.items() if number in own}

    def settle(self, options: ReadOptions, read: Collection[str]) -> list[str]:
        """Ask, unless the user has chosen the column. Gives the rivals that this choice passes over."""
        rivals = [header for header in self.layout.unread if header not in read and self.is_rival(header)]
        if rivals and self.name not in dict(options.columns):
            raise rival_question(self.layout, self.name, rivals)
        return rivals

    def is_rival(self, header: str) -> bool:
        values = {n: text for n, text in stated_under(self.layout, header).items() if n in self.given}
        texts, key = set(values.values()), header_key(header)
        if not texts or len(texts) > 2 * len(self.drug.known):
            return False
        levels = all(map(_LEVEL.fullmatch, texts)) and not self.drug.labels
        if levels or (_LEVELS.search(key) and all(re.fullmatch(r"-?\d", text) for text in texts)):
            # A protocol counts its levels in its own way, but each is one dose.
            pairs = [(text, (self.given[n], self.partner[n])) for n, text in values.items()]
            if (determines(pairs) and determines(pair[::-1] for pair in pairs)) or self.name == "dose_b":
                return False
            if self.given == self.partner:
                return True
        ordinary = is_ordinary(header) or are_ordinary(texts)
        if self.given == self.partner and not ordinary and self.counts_other_levels(values):
            return True
        unit = split_header(header)[1]
        # In a few rows only, "10 mg missed once" is a comment.
        wordy = 2 * len(values) > len(self.rows) or bool(_OF_DOSES.search(key))
        amounts = {text: self.amount(text, unit if is_unit(unit) else "", wordy) for text in texts}
        doses = {n: dose for n, text in values.items() if (dose := amounts[text]) is not None}
        differs = all(
            any(dose != ours[n] for n, dose in doses.items()) for ours in (self.given, self.partner)
        )
        if not differs or 4 * len(doses) < 3 * len(values):
            return False
        if _OF_DOSES.search(key) or not all(is_numeric(SourceCell(values[n])) for n in doses):
            return True
        return not is_ordinary(header) and self.no_coincidence(values, doses)

    def counts_other_levels(self, values: dict[int, str]) -> bool:
        """Numbers, bare or after one word, that are the dose's level for most patients but not for all."""
        word = min(values.values()).rstrip(digits)
        values = {n: text.removeprefix(word) for n, text in values.items()}
        levels = {dose: str(level) for level, dose in enumerate(self.drug.planned, 1)}
        pairs = [(text, levels.get(self.given[n])) for n, text in values.items()]
        same = sum(theirs == ours for theirs, ours in pairs)
        if not len(values) < 2 * same < 2 * len(values) or not set(values.values()) <= set(levels.values()):
            return False
        if values == {row.row: str(row.cohort) for row in self.rows}:
            return False
        found = blocks(self.rows, values, "cohort" in self.layout.mapping)
        if found is None:
            varied = len(set(values.values())) > 2  # Two digits may be a sex.
            return varied and 5 * same >= 4 * len(values) and agree_beyond_chance(pairs)
        return chance_of(found) <= CHANCE_OF_CODES

    def amount(self, text: str, unit: str, wordy: bool) -> float | None:
        """The dose of this trial that a cell could be. If `wordy`, as in "ABC 10 mg twice daily"."""
        cell = SourceCell(text)
        label = None if is_numeric(cell) else self.labels.find(text)
        if dose := label or (None if unit else self.spellings.get(text)):
            return dose
        with suppress(InputError):
            written = parse_dose(cell)
            unit, units = written.amount.unit or unit, UnitAnswers(ReadOptions(other_unit="convert"))
            if written.level or (written.name and not wordy):
                return None
            factor = units.factor(
                unit.split()[0] if wordy and unit[:1].isalpha() else unit, self.drug.unit, ""
            )
            numbers = written.amount.readings.values()
            return next((k for k in self.drug.known for n in numbers if math.isclose(k, n * factor)), None)
        return None

    def no_coincidence(self, values: dict[int, str], doses: dict[int, float]) -> bool:
        """Bare numbers under a header that says nothing: an age of 40 is no dose of 40 mg."""
        found = blocks(self.rows, values, "cohort" in self.layout.mapping)
        pairs = [(dose, self.given[n]) for n, dose in doses.items()]
        theirs, ours = map(set, zip(*pairs, strict=True))
        if len(doses) == len(values) and any(dose > _LARGEST_COUNT or dose % 1 for dose in theirs):
            if len(theirs) == 1 and len(ours) > 1:
                return min(ours) in theirs  # One dose for everybody could only be where they all began.
            agreeing = any(dose == given for dose, given in pairs)
            return len(self.rows) > 1 and (agreeing or found is not None or len(doses) > 4)
        counts_levels = len({dose - self.drug.known.index(given) for dose, given in pairs}) == 1
        if (counts_levels and len(ours) > 1) or doses == {row.row: row.cohort for row in self.rows}:
            return False
        return agree_beyond_chance(pairs) or (found is not None and chance_of(found) <= CHANCE_OF_TWO_COHORTS)
