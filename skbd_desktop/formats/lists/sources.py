"""Historical trials in a table: a row for each trial and dose, or a row for each trial."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from ...engine import Design, InputError
from ...engine.data.doses import dose_text
from ...engine.data.limits import MAX_SOURCES
from ..cells.columns import HEADER_SEARCH_ROWS, Column, Layout, find_layout, layout_under, settle_columns
from ..cells.dose_cells import DOSE, UNIT, DoseReader, Entry, dose_entries, drugs_of
from ..cells.dose_headers import order_by_dose, parse_dose_header
from ..cells.dose_words import Labels
from ..cells.selection import without_struck
from ..cells.values import is_missing, is_numeric, parse_count, parse_days, parse_rate, plain
from ..tabular.options import NO_OPTIONS, ReadOptions
from ..tabular.table import Row, SourceCell, Table, column_name, quoted

_COLUMNS = (
    Column("trial", "study source name trialname studyname trialid studyid"),
    DOSE,
    UNIT,
    Column("n", "patients npatients treated subjects numberofpatients evaluable"),
    Column("dlt", "dlts ndlt ndlts numberofdlts", "y toxicities tox events"),
    Column("prior", "priorprobability"),
    Column("window_days", "window dltwindow dltwindowdays"),
)
_SETTINGS: dict[str, Callable[[SourceCell], float]] = {"prior": parse_rate, "window_days": parse_days}
_FRACTION = re.compile(r"(\d{1,6}) ?(?:/|of) ?(\d{1,6})(?: ?\([\d., ]+%\))?")


def read_sources(table: Table, design: Design, options: ReadOptions = NO_OPTIONS) -> list[dict[str, Any]]:
    """Earlier trials as `[[history]]` holds them, with counts for each of the design's doses."""
    if design.two_drugs:
        raise InputError("Historical trials can be used with one drug only.")
    table = without_struck(table, options)
    layout = find_layout(table, _COLUMNS, options)
    if not layout.mapping.keys() & {"dose", "dlt"} and len(layout.mapping) < 2:
        layout = _above_counts(table, len(design.doses), options) or layout
    layout = layout.with_row_labels("trial")
    settle_columns(layout, _COLUMNS, options)
    reader = _SourceReader(layout, design, options)
    if layout.mapping.keys() & {"dose", "dlt"}:
        reader.read_by_dose()
    else:
        reader.read_by_trial()
    reader.problems.raise_any()
    if not reader.sources:
        raise InputError(f"{table.name} has a header and no trials.")
    if len(reader.sources) > MAX_SOURCES:
        raise InputError(f"{table.name} has {len(reader.sources)} trials, and the limit is {MAX_SOURCES}.")
    return list(reader.sources.values())


def _above_counts(table: Table, doses: int, options: ReadOptions) -> Layout | None:
    """The layout whose header is the last row of doses above the first cell such as 1/6."""
    for index, row in enumerate(table.rows[:HEADER_SEARCH_ROWS]):
        if any(_FRACTION.fullmatch(plain(text)) for text in row.filled):
            above = [above for above in table.rows[:index] if any(map(parse_dose_header, above.filled))]
            if index and not above:
                return None
            return (
                layout_under(table, above[-1], _COLUMNS, options) if above else _without_header(table, doses)
            )
    return None


def _without_header(table: Table, doses: int) -> Layout:
    """Rows of perhaps a name, and then a cell for each dose in order."""
    named = not _is_counts(table.rows[0].cells[0])
    for row in table.rows:
        if len(row.cells) - named != doses:
            raise InputError(
                f"{table.name}, row {row.number}: with no header there must be a cell for each of the "
                f"{doses} doses, and there are {len(row.cells) - named}. Write - where nobody was treated."
            )
    mapping = {"trial": "trial"} if named else {}
    headers = (*mapping, *(f"Dose {level}" for level in range(1, doses + 1)))
    return Layout(table, 0, headers, mapping, table.rows)


class _SourceReader:
    def __init__(self, layout: Layout, design: Design, options: ReadOptions) -> None:
        self.layout, self.design = layout, design
        self.problems = layout.new_problems()
        self.drug = drugs_of(design)[0]
        self.doses = DoseReader(layout, self.drug, options, self.problems)
        self.sources: dict[str, dict[str, Any]] = {}
        self.seen: dict[tuple[str, int], int] = {}

    def read_by_dose(self) -> None:
        layout = self.layout
        layout.require(["dose", "n", "dlt"])
        for row, position in zip(layout.rows, self.positions(dose_entries(layout, "dose")), strict=True):
            source = self.source(row, "Earlier trial")
            n, dlt = (self.value(row, name, parse_count) for name in ("n", "dlt"))
            if source and position is not None and n is not None and dlt is not None:
                self.record(source, row, layout.header("dlt"), position, (dlt, n))

    def read_by_trial(self) -> None:
        columns = self.dose_columns()
        for count, row in enumerate(self.layout.rows, 1):
            source = self.source(row, f"Earlier trial {count}")
            for index, position in columns.items():
                header = self.layout.headers[index]
                counts = self.problems.parse(row.number, header, row.at(index), _parse_counts)
                if source and counts:
                    self.record(source, row, header, position, counts)
            if columns and all(_is_untreated(row.at(index)) for index in columns):
                self.problems.add(row.number, "", "This trial has no counts at any dose.")

    def dose_columns(self) -> dict[int, int]:
        """The position among the doses of each column that is headed by one."""
        layout = self.layout
        labels, named, known = {}, {}, Labels(self.drug.labels)
        for index, header in enumerate(layout.headers):
            if header in layout.mapping.values():
                continue
            if not is_numeric(SourceCell(header)) and (dose := known.find(header)):
                named[index] = self.drug.planned.index(dose)
            if label := parse_dose_header(header):
                labels[index] = label
            elif index not in named and any(
                _FRACTION.fullmatch(plain(row.at(index).text)) for row in layout.rows
            ):
                message = "This column holds counts, and its header is not a dose."
                self.problems.add(layout.header_row, header, message)
        if named and labels.keys() <= named.keys():
            return named
        if not labels:
            layout.require(["dose", "n", "dlt"])
        order = order_by_dose(list(labels.values()), self.design.doses, self.design.unit)
        if order is not None:
            return {list(labels)[found]: position for position, found in enumerate(order)}
        labels = {index: label for index, label in labels.items() if index not in named}
        entries = [
            Entry(layout.header_row, column_name(index), SourceCell("+".join(label.numbers)), label.unit)
            for index, label in labels.items()
        ]
        found = zip(labels, self.positions(entries), strict=True)
        return named | {index: position for index, position in found if position is not None}

    def positions(self, entries: Sequence[Entry]) -> list[int | None]:
        drug, amounts = self.drug, self.doses.read(entries)
        for entry, amount in zip(entries, amounts, strict=True):
            if amount is not None and amount not in drug.planned:
                message = f"{dose_text(amount, drug.unit)} is not a dose of this trial ({drug.listed()})."
                self.problems.add(entry.row, entry.column, f"{message} Only data at its doses can be used.")
        return [drug.planned.index(amount) if amount in drug.planned else None for amount in amounts]

    def value(self, row: Row, name: str, parser: Callable[[SourceCell], Any]) -> Any:
        return self.problems.parse(row.number, self.layout.header(name), self.layout.cell(row, name), parser)

    def source(self, row: Row, default_name: str) -> dict[str, Any] | None:
        """The row's trial, with any setting that the row gives."""
        name = self.value(row, "trial", self.name) if "trial" in self.layout.mapping else default_name
        if name is None:
            return None
        count = len(self.drug.planned)
        blank = {"name": name, "n": [0] * count, "dlt": [0] * count}
        source = self.sources.setdefault(plain(name).casefold(), blank)
        for key, parser in _SETTINGS.items():
            value = None if is_missing(self.layout.cell(row, key)) else self.value(row, key, parser)
            if value is not None and source.setdefault(key, value) != value:
                message = f"An earlier row gives {source[key]:g} for {quoted(name)}, and this one {value:g}."
                self.problems.add(row.number, self.layout.header(key), message)
        return source

    def name(self, cell: SourceCell) -> str:
        if not cell.text:
            raise InputError("The trial has no name.")
        return plain(self.layout.text(cell))

    def record(self, source: dict[str, Any], row: Row, header: str, at: int, counts: tuple[int, int]) -> None:
        dlt, n = counts
        if dlt > n:
            self.problems.add(row.number, header, f"There are more DLTs ({dlt}) than patients ({n}).")
        if (source["name"], at) in self.seen:
            dose, first = dose_text(self.drug.planned[at], self.drug.unit), self.seen[source["name"], at]
            message = f"{quoted(source['name'])} already has counts for {dose} in row {first}."
            self.problems.add(row.number, "", message)
        self.seen.setdefault((source["name"], at), row.number)
        source["n"][at], source["dlt"][at] = n, dlt


def _is_untreated(cell: SourceCell) -> bool:
    return is_missing(cell) or cell.text in ("-", "–", "—")


def _is_counts(cell: SourceCell) -> bool:
    return _is_untreated(cell) or _FRACTION.fullmatch(plain(cell.text)) is not None


def _parse_counts(cell: SourceCell) -> tuple[int, int] | None:
    """DLTs and patients from "1/6", or None where nobody was treated."""
    if _is_untreated(cell):
        return None
    if cell.kind == "date":
        raise InputError(
            "Excel has turned the counts into a date. Format the cell as text, and type 1/6 again."
        )
    match = _FRACTION.fullmatch(plain(cell.text))
    if match is None:
        raise InputError(f"{quoted(cell.text)} is not DLTs over patients, such as 1/6.")
    return int(match[1]), int(match[2])
