"""A column of doses: labels, levels or amounts, in which unit, and with which decimal mark."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ...engine import Design, InputError
from ...engine.data.doses import Dose, amount_text, dose_text
from ..tabular.options import Choice, Question, ReadOptions
from ..tabular.table import Problems, SourceCell, quoted
from .columns import Column, Layout, header_key, split_header
from .dose_words import Labels, Written, parse_dose
from .unit_answers import UnitAnswers
from .units import power_in, split_power, unit_key
from .values import Amount, is_numeric, plain

DOSE = Column(
    "dose",
    "doseamount amount dosage assigneddose dosegiven doseadministered actualdose exdose dosea druga dosis",
    "doselevel level dl doselevela assigneddoselevel dosenumber",
)
UNIT = Column("unit", "units doseunit doseunits exdosu", "doseu dose01u ecdosu doseun exdoseun")
_NAMES_LEVELS = re.compile(r"level|lvl|doselev|^dl$|dosen(umber|o)$|^trt|arm|cohort|group")
_NO_LEVEL_BELOW_ONE = (
    "Levels count from 1 for the lowest dose. For a protocol that counts otherwise, give the design its dose "
    "labels (dose_labels)."
)


class Entry(NamedTuple):
    """A dose as it stands in a table, with the unit that its header or its row gives."""

    row: int
    column: str
    cell: SourceCell
    unit: str = ""


@dataclass(frozen=True)
class Drug:
    """One drug's amounts: those that levels count, all that are allowed, and the first to be given."""

    planned: tuple[float, ...]
    known: tuple[float, ...]
    start: float
    unit: str
    option: str
    labels: tuple[tuple[float, str], ...] = ()

    def listed(self) -> str:
        return f"{', '.join(map(amount_text, self.known))} {self.unit}".strip()


def drugs_of(design: Design, known: Iterable[Dose] = ()) -> list[Drug]:
    """The design's one or two drugs, with the `known` doses allowed beside the planned ones."""

    def amounts(doses: Iterable[Dose], index: int) -> tuple[float, ...]:
        return tuple(sorted({dose[index] if isinstance(dose, tuple) else dose for dose in doses}))

    start, naming = design.start_dose, design.naming
    starts = start if isinstance(start, tuple) else (start,)
    allowed = [*design.doses, *known]
    labels = tuple((dose, label) for dose, label in naming.labels if not isinstance(dose, tuple))
    ways = zip(starts, (naming.unit, naming.unit_b), ("dose_column", "dose_b_column"), strict=False)
    return [
        Drug(amounts(design.doses, index), amounts(allowed, index), first, unit, option, labels)
        for index, (first, unit, option) in enumerate(ways)
    ]


def dose_entries(layout: Layout, name: str, unit_column: str = "unit") -> list[Entry]:
    """The entries of one of a layout's columns."""
    header = layout.header(name)
    remark = split_header(header)[1]
    if "(" not in header:
        remark = power_in(header) or remark
    in_header = "" if header_key(remark) in ("level", "amount", "a", "b", "n") else remark
    entries = []
    for row in layout.rows:
        # If the two disagree, the unit is one that no trial has, and the user is asked.
        stated = {unit_key(unit): unit for unit in (in_header, layout.cell(row, unit_column).text) if unit}
        entries.append(Entry(row.number, header, layout.cell(row, name), " or ".join(stated.values())))
    return entries


class DoseReader:
    """Turns entries into amounts in the trial's unit, or raises the `Question` that must come first."""

    def __init__(
        self,
        layout: Layout,
        drug: Drug,
        options: ReadOptions,
        problems: Problems,
        units: UnitAnswers | None = None,
    ) -> None:
        self._table, self._drug, self._options, self._problems = layout.table, drug, options, problems
        self._units = units or UnitAnswers(options)
        self._labels = Labels(drug.labels)
        self._answer: str | None = getattr(options, drug.option)

    def read(self, entries: Sequence[Entry]) -> list[float | None]:
        """An amount from 0 up for each entry, known or not, or None where a problem has been noted."""
        values = [self._by_label(entry.cell) for entry in entries]
        parsed = {
            index: (entry, written)
            for index, entry in enumerate(entries)
            if values[index] is None
            if (written := self._problems.parse(entry.row, entry.column, entry.cell, self._parse))
        }
        valid = list(parsed.values())
        levels = self._holds_labels(valid) if self._drug.labels else self._holds_levels(valid)
        names = Counter(written.name.casefold() for _, written in valid if not self._tag(written))
        for index, (entry, written) in parsed.items():
            try:
                if not self._tag(written) and written.name.casefold() != names.most_common(1)[0][0]:
                    raise InputError(f"{quoted(entry.cell.text)} is not named as the other doses are.")
                own_unit = bool(self._drug.labels and written.amount.unit)
                values[index] = (self._level if levels and not own_unit else self._amount)(entry, written)
            except Question:
                raise
            except InputError as error:
                self._problems.add(entry.row, entry.column, str(error))
        return values

    def _by_label(self, cell: SourceCell) -> float | None:
        """A bare number could be an amount, so the column as a whole decides what it is."""
        return None if cell.kind == "fault" or is_numeric(cell) else self._labels.find(cell.text)

    def _tag(self, written: Written) -> float | None:
        """The dose of the label that stands beside an amount."""
        return self._labels.find(written.tag or written.name)

    def _parse(self, cell: SourceCell) -> Written:
        if not self._drug.labels or not cell.text:
            return parse_dose(cell)
        first, _, label = plain(cell.text).removesuffix(")").rpartition(" (")
        try:
            if first and self._labels.find(label) is not None:
                return parse_dose(SourceCell(first))._replace(tag=label)
            if not (written := parse_dose(cell)).level:
                return written
        except InputError:
            if cell.kind == "date":
                raise
        raise self._not_a_label(cell)

    def _not_a_label(self, cell: SourceCell) -> InputError:
        return InputError(
            f"{quoted(cell.text)} is no amount, nor one of the dose labels ({self._labels.listed()})."
        )

    def _holds_labels(self, valid: Sequence[tuple[Entry, Written]]) -> bool:
        bare = {min(w.amount.readings.values()): entry for entry, w in valid if not w.amount.unit}
        if self._answer or not bare:
            return self._answer == "level"
        first = next(iter(bare.values()))
        found = {number: self._labels.find(entry.cell.text) for number, entry in bare.items()}
        labelled = {number: dose for number, dose in found.items() if dose is not None}
        named = _names_levels(first.column)
        amounts = bare.keys() <= {*self._drug.known, 0}
        counted = named and bare.keys() <= set(range(len(self._drug.planned) + 1))
        if (first.unit and not named) or all(number == dose for number, dose in found.items()):
            return False
        if len(labelled) == len(bare) and not amounts:
            return True
        if not labelled:
            return counted and not amounts
        if amounts and len(labelled) < len(bare) and not counted and 0 not in labelled:
            return False
        number, dose = max(labelled.items(), key=lambda pair: pair[0] != pair[1])
        label = f"{dose_text(dose, self._drug.unit)} ({self._labels.names[dose]})"
        raise self._question(first, "the protocol's dose levels", number, label)

    def _holds_levels(self, valid: Sequence[tuple[Entry, Written]]) -> bool:
        drug = self._drug
        if self._answer:
            return self._answer == "level"
        if not valid or any(written.amount.unit for _, written in valid):
            return False
        first, marked = valid[0][0], valid[0][1].level
        named = marked or _names_levels(first.column)
        numbers = {min(written.amount.readings.values()) for _, written in valid}
        given_alone = 0 in numbers and numbers <= set(drug.known)
        if given_alone or not numbers <= set(range(-2, len(drug.planned) + 1)):
            return False
        if min(numbers) < 0 or (named and 0 in numbers and not first.unit):
            return True
        levels = sorted(int(number) for number in numbers if number)
        differing = [level for level in levels if drug.planned[level - 1] != level]
        if not differing:
            return marked
        # Levels from a real trial run without a gap through the level of its starting dose.
        like_levels = levels[-1] - levels[0] < len(levels) and drug.planned.index(drug.start) + 1 in levels
        like_amounts = set(levels) <= set(drug.known) and not like_levels
        if (first.unit and like_amounts) if named else (first.unit or like_amounts):
            return False
        level = differing[0]
        counting = "levels that count the planned doses from 1 for the lowest"
        raise self._question(first, counting, level, dose_text(drug.planned[level - 1], drug.unit))

    def _question(self, entry: Entry, levels: str, number: float, as_level: str) -> Question:
        drug = self._drug
        text = f"{self._table.name}, {entry.column}: are the numbers amounts, or {levels}?"
        if not drug.labels and drug.start != drug.planned[0]:
            text += (
                f" If the protocol's level 1 is the starting dose, {dose_text(drug.start, drug.unit)}, "
                "neither is right: give the design its dose labels (dose_labels) first."
            )
        choices = [
            Choice("amount", f"Amounts: {number:g} is {dose_text(number, drug.unit)}"),
            Choice("level", f"Levels: {number:g} is {as_level}"),
        ]
        return Question(text, drug.option, choices)

    def _level(self, entry: Entry, written: Written) -> float:
        if self._drug.labels:
            if (dose := self._labels.find(entry.cell.text)) is None:
                raise self._not_a_label(entry.cell)
            return dose
        level, count = min(written.amount.readings.values()), len(self._drug.planned)
        if written.amount.unit or level not in range(1, count + 1):
            message = f"{quoted(entry.cell.text)} is not a dose level from 1 to {count}."
            raise InputError(f"{message} {_NO_LEVEL_BELOW_ONE}" if level < 1 else message)
        return self._drug.planned[int(level) - 1]

    def _amount(self, entry: Entry, written: Written) -> float:
        shown, amount = quoted(entry.cell.text), written.amount
        if written.level:
            raise InputError(f"{shown} is a level, in a column that is read as amounts.")
        scaled = partial(self._snapped, factor=self._factor(entry, amount))
        value = self._reading(entry, {mark: scaled(value) for mark, value in amount.readings.items()})
        if not 0 <= value < math.inf or (entry.cell.linked and value not in self._drug.known):
            raise InputError(f"A dose must be above 0, not {shown}.")
        if (tagged := self._tag(written)) not in (None, value):
            raise InputError(
                f"{shown} contradicts the design, where that is {dose_text(tagged or 0, self._drug.unit)}."
            )
        return value

    def _snapped(self, value: float, factor: float) -> float:
        """The amount in the trial's unit, without the rounding errors of a conversion or a spreadsheet."""
        value = value if factor == 1 else float(amount_text(value * factor))
        return next((known for known in self._drug.known if math.isclose(known, value)), value)

    def _factor(self, entry: Entry, amount: Amount) -> float:
        unit, ours = amount.unit or entry.unit, self._drug.unit
        if amount.unit and not split_power(amount.unit)[1]:  # "1x10^7", of whatever the header counts
            unit = f"{amount.unit} {split_power(entry.unit)[1]}".strip()
        power, number = split_power(ours)[0], max(amount.readings.values())
        if not number:
            return 1
        if (
            not unit and power > 3 and number not in self._drug.known
        ):  # 1.00E+07, where the trial counts millions
            return 10.0**-power if self._snapped(number, 10.0**-power) in self._drug.known else 1
        return self._units.factor(unit, ours, f"{self._table.name}, row {entry.row}, {entry.column}")

    def _reading(self, entry: Entry, readings: dict[str, float]) -> float:
        values = set(readings.values())
        if len(values) == 1:
            return values.pop()
        if self._options.decimal:
            return readings[self._options.decimal]
        if self._table.delimiter == "," and "." in entry.cell.text:
            return readings["point"]
        if len(known := values.intersection(self._drug.known)) == 1:
            return known.pop()
        raise Question(
            f"{self._table.name}, row {entry.row}, {entry.column}: which dose is {quoted(entry.cell.text)}?",
            "decimal",
            [
                Choice(mark, f"{dose_text(value, self._drug.unit)}, with a decimal {mark}")
                for mark, value in readings.items()
            ],
        )


def _names_levels(header: str) -> bool:
    return _NAMES_LEVELS.search(header_key(header)) is not None
