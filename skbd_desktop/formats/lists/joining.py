"""One row for each patient, from an export that has one for each visit or form."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial

from ...engine import InputError
from ...engine.wording.words import plural
from ..cells.columns import Layout, header_key
from ..cells.dates import DateReader
from ..cells.dose_words import is_placebo, parse_dose
from ..cells.flags import FLAG_COLUMNS, says
from ..cells.identifiers import identity
from ..cells.units import unit_key
from ..cells.values import is_missing, is_unknown, text_key
from ..tabular.file_warning import FileWarning
from ..tabular.table import BLANK, Problems, Row, SourceCell, quoted, some
from .cohorts import parse_cohort

_TELLS_APART = re.compile(
    r"u?subjid|sex|gender|dob|dateofbirth|birthdate|brthdtc|initials|(study)?site(id|number)?"
    r"|age|institution|country|(redcap)?dataaccessgroup"
)
_EACH_DOSING = re.compile(r"e[xc]st(dtc|dat|dy)(int|raw)?|(dose|dosing|infusion)da(te|y)")
_NOT_DOSED = re.compile(r"scre?e?n(ing)?[ -]?fail.*|not ?(treated|dosed|assigned|assgn|trt)", re.IGNORECASE)
TREATMENT = re.compile(
    r"(act|actual|treatment|study|trial)?arm(cd)?|trt(0?1)?[ap]?|e[xc]trt|treatment(group)?|(study)?drug"
    r"|allocation"
)
"""The headers of columns that name what a patient was given."""


def rows_by_patient(layout: Layout) -> list[list[Row]]:
    """A row with no identifier stands alone."""
    groups: dict[str | int, list[Row]] = {}
    for row in layout.rows:
        groups.setdefault(identity(layout.text(layout.cell(row, "patient"))) or row.number, []).append(row)
    return list(groups.values())


def joined(layout: Layout, dates: DateReader, problems: Problems) -> tuple[Layout, list[str]]:
    """The layout with each patient's rows as one, and a warning that says so.

    Where the rows disagree, the joined cell is a fault, which is an error if its column is read.
    """
    groups = rows_by_patient(layout)
    several = [layout.cell(rows[0], "patient").text for rows in groups if len(rows) > 1]
    if not several:
        return layout, []
    joiner = _Joiner(layout, dates, problems)
    rows = tuple(joiner.row(rows) if len(rows) > 1 else rows[0] for rows in groups)
    remark = f"the rows of {plural(len(several), 'patient')} were joined: {some(several)}."
    warning = FileWarning.on(layout.table.name, remark)
    return replace(layout, rows=rows), [warning]


class _Joiner:
    def __init__(self, layout: Layout, dates: DateReader, problems: Problems) -> None:
        self.layout, self.dates, self.problems = layout, dates, problems
        self.names = {header: name for name, header in layout.mapping.items()}

    def row(self, rows: Sequence[Row]) -> Row:
        stated: dict[int, dict[SourceCell, int]] = {}
        for row in rows:
            for index, cell in enumerate(row.cells[: len(self.layout.headers)]):
                if cell.text:
                    stated.setdefault(index, {}).setdefault(cell, row.number)
        cells = [BLANK] * len(self.layout.headers)
        for index, found in stated.items():
            header, entries = self.layout.headers[index], [(number, cell) for cell, number in found.items()]
            number, cells[index] = self.choose(header, entries) if entries[1:] else entries[0]
            if header in self.names:
                self.problems.origins[rows[0].number, header] = number
        return Row(rows[0].number, tuple(cells))

    def choose(self, header: str, stated: list[tuple[int, SourceCell]]) -> tuple[int, SourceCell]:
        name = self.names.get(header, "")
        silent = is_unknown if name in FLAG_COLUMNS else is_missing
        stated = [entry for entry in stated if not silent(entry[1])] or stated[:1]
        if name in ("dose", "dose_b"):
            stated = _fullest(stated)
        first = next((entry for entry in stated if entry[1].kind == "fault"), stated[0])
        if name == "patient" or first[1].kind == "fault":
            return first
        if name in ("note", "withdrawal_reason", "withdrawal_note"):
            return first[0], SourceCell(
                "; ".join(dict.fromkeys(self.layout.text(cell) for _, cell in stated))
            )
        sense = partial(_or_text, self.reader(name, header))
        others = (entry for entry in stated if sense(entry[1]) != sense(first[1]))
        if (differing := next(others, None)) is None:
            return first
        if name == "start_date" and _EACH_DOSING.fullmatch(header_key(header)):
            # One that is no date comes first, and is reported.
            return min(stated, key=lambda entry: (not isinstance(day := sense(entry[1]), str), day))
        # A DLT is final, whatever an earlier row was waiting for.
        if name in ("dlt", "response") and {sense(cell) for _, cell in stated} == {True, None}:
            return next(entry for entry in stated if sense(entry[1]))
        number, other = differing
        message = (
            f"The same patient has {quoted(other.text)} here and {quoted(first[1].text)} in row {first[0]}."
        )
        if name == "site" or (not name and _TELLS_APART.fullmatch(header_key(header))):
            self.problems.add(
                number, header, f"{message} If they are two patients, each needs an identifier."
            )
        return number, SourceCell(message, "fault")

    def reader(self, name: str, header: str) -> Callable[[SourceCell], Hashable]:
        """What gives the same for two cells of a column that agree."""
        if name in FLAG_COLUMNS:
            return partial(says, name, header)
        if name.endswith("_date"):
            return self.dates.parse
        if name in ("dose", "dose_b"):
            return _dose
        return parse_cohort if name == "cohort" else lambda cell: text_key(cell.text)


def _or_text(reader: Callable[[SourceCell], Hashable], cell: SourceCell) -> Hashable:
    try:
        return reader(cell._replace(merged=False))
    except InputError:
        return text_key(cell.text)


def _dose(cell: SourceCell) -> Hashable:
    written = parse_dose(cell)
    return frozenset(written.amount.readings.values()), unit_key(written.amount.unit), written.name


def _fullest(stated: list[tuple[int, SourceCell]]) -> list[tuple[int, SourceCell]]:
    """The doses without those that another row repeats with a unit, as "10 mg" repeats 10."""
    repeated = {match[1] for _, cell in stated if (match := re.match(r"([\d.,]+) ?[^\W\d_]", cell.text))}
    return [entry for entry in stated if entry[1].text not in repeated]


def had_placebo(layout: Layout) -> Callable[[Row], bool]:
    """Beside placebo, an export may give the dose of the patient's cohort."""
    treatments = [layout.positions[h] for h in layout.unread if TREATMENT.fullmatch(header_key(h))]
    # What was planned gives way to what was given.
    given = [
        index for index in treatments if re.match(r"act|trt.*a$|extrt", header_key(layout.headers[index]))
    ]

    def had(row: Row) -> bool:
        named = [row.at(index) for index in given or treatments if row.at(index).text]
        return is_placebo(layout.cell(row, "dose")) or (bool(named) and all(map(is_placebo, named)))

    return had


def never_dosed(layout: Layout, row: Row) -> bool:
    """Whether a row is that of a patient who was screened, and has no dose, cohort, date or outcome."""
    dose, dlt = layout.cell(row, "dose"), says("dlt", layout.header("dlt"), layout.cell(row, "dlt"))
    empty = all(is_missing(layout.cell(row, name)) for name in ("cohort", "dose_b", "start_date", "dlt_date"))
    if not (is_missing(dose) and empty) and not _NOT_DOSED.fullmatch(dose.text):
        return False
    if len(row.cells) < len(layout.headers) or not re.fullmatch(
        r"[\w./-]+", layout.cell(row, "patient").text
    ):
        return False
    return dlt is None or (dlt is False and says_not_dosed(row))


def says_not_dosed(row: Row) -> bool:
    return any(map(_NOT_DOSED.fullmatch, row.filled))
