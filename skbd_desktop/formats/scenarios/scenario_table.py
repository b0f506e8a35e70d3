"""Scenarios in a table: a row for each, or a block of rows for two drugs."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...engine import Design, InputError
from ...engine.data.doses import Dose, dose_text
from ..cells.columns import HEADER_SEARCH_ROWS, Column, Layout, layout_under, settle_columns
from ..cells.dose_cells import drugs_of
from ..cells.dose_headers import DoseHeader, order_by_dose, parse_dose_header
from ..cells.values import is_missing, is_numeric, parse_amount, parse_days, parse_number, parse_rate, plain
from ..tabular.options import ReadOptions
from ..tabular.table import Problems, Row, SourceCell, Table, column_name, quoted

_NAME = Column("name", "scenario scenarioname scenarioid label title", "id no")
_COLUMNS = (
    _NAME,
    Column("dose_a", "druga"),
    Column("ec50", "ed50 emaxec50"),
    Column("hill", "emaxhill"),
    Column("days_between_patients", "daysbetweenarrivals"),
    Column("arrivals"),
    Column("onset"),
    Column("early_share"),
)
_MODERATE = re.compile(r"^mod(?:erate)?(?:[ _]toxicity)?[ _:.-]*", re.IGNORECASE)
_SETTINGS: dict[str, Callable[[SourceCell], object]] = {
    "days_between_patients": parse_days,
    "arrivals": lambda cell: plain(cell.text).lower(),
    "onset": lambda cell: re.sub(r"[ -]", "", plain(cell.text).lower()),
    "early_share": parse_rate,
}


@dataclass(frozen=True)
class _Rates:
    """Where a table keeps its rates: each kind's columns, in the order of the doses."""

    layout: Layout
    columns: dict[str, list[int]]
    percent: frozenset[int] = frozenset()


class ScenarioTable:
    """Turns a table into mappings like those of a scenario file, and notes what is wrong in `problems`."""

    def __init__(self, table: Table, design: Design, options: ReadOptions, doses: Sequence[Dose]) -> None:
        self._design, self._doses = design, doses
        self._drugs = [drug.planned for drug in drugs_of(design)]
        names = [
            (design.label(dose), dose) for dose in doses if design.two_drugs or design.naming.label_of(dose)
        ]
        names += [(label, dose) for dose, label in design.naming.labels]
        self._amounts = {plain(name).casefold(): dose_text(dose) for name, dose in names}
        either = "|".join(map(re.escape, self._amounts)) or "(?!)"
        self._named = re.compile(rf"(?<![^ _])({either}) ?(?:%|\(%\))?$")
        self.warnings: list[str] = list(table.warnings)
        header = next((row for row in table.rows[:HEADER_SEARCH_ROWS] if self._is_header(row)), None)
        self._rates = self._by_position(table) if header is None else self._by_header(table, header, options)
        self._layout = self._rates.layout
        self.problems = Problems(table.name) if header is None else self._layout.new_problems()
        self._positional = header is None

    def mappings(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each scenario whose cells could be read, with the number of its first row."""
        rows = self._layout.rows
        width = len(self._rates.columns.get("toxicity", self._doses))
        height = len(self._doses) // width
        for count, start in enumerate(range(0, len(rows), height), 1):
            block, before = rows[start : start + height], len(self.problems.found)
            mapping = self._mapping(block, count)
            if len(block) < height:
                message = f"This scenario has {len(block)} of its {height} rows, one for each dose of drug A."
                self.problems.add(block[0].number, "", message)
            if len(self.problems.found) == before:
                yield block[0].number, mapping

    def _dose_header(self, text: str) -> DoseHeader | None:
        """A header may also name a dose as the trial does: by its label, or with each drug's unit."""
        text, moderate = _MODERATE.subn("", plain(text))
        if named := self._named.search(folded := text.casefold()):
            text = folded[: named.start()] + self._amounts[named[1]] + folded[named.end(1) :]
        found = parse_dose_header(text)
        return found._replace(kind="moderate") if found and moderate else found

    def _order(self, headers: Sequence[DoseHeader]) -> list[int] | None:
        order = order_by_dose(headers, self._doses, self._design.unit)
        if order is None and self._design.two_drugs:
            return order_by_dose(headers, self._drugs[1], self._design.naming.unit_b)
        return order

    def _is_header(self, row: Row) -> bool:
        texts = row.filled
        named = {column.name for column in _COLUMNS for text in texts if column.rank(text) is not None}
        labels = {text: header for text in texts if (header := self._dose_header(text))}
        worded = [text for text, label in labels.items() if not text[0].isdigit() or label.unit]
        return (
            {"ec50", "hill"} <= named
            or len(worded) > 1
            or (bool(named) and len(labels) > 1)
            or self._order(list(labels.values())) is not None
        )

    def _by_header(self, table: Table, header: Row, options: ReadOptions) -> _Rates:
        layout = layout_under(table, header, _COLUMNS, options).with_row_labels("name")
        settle_columns(layout, _COLUMNS, options)
        kinds: dict[str, dict[int, DoseHeader]] = {}
        for index, text in enumerate(layout.headers):
            if text in layout.unread and (label := self._dose_header(text.partition(" – column ")[0])):
                kinds.setdefault(label.kind, {})[index] = label
        if "toxicity" not in kinds and not {"ec50", "hill"} <= layout.mapping.keys():
            kinds["toxicity"] = {}
        columns = {}
        for kind, labels in kinds.items():
            order = self._order(list(labels.values()))
            if order is None:
                found = ", ".join(quoted(layout.headers[index]) for index in labels) or "none"
                doses = ", ".join(map(self._design.label, self._doses))
                raise InputError(
                    f"{table.name}, row {header.number}: there must be one {kind} column for each dose, "
                    f"headed by its amount ({doses}) or its level from 1. Found: {found}."
                )
            columns[kind] = [list(labels)[position] for position in order]
        used = {index for labels in kinds.values() for index in labels}
        self.warnings += layout.unread_warning(used)
        percent = {index for labels in kinds.values() for index, label in labels.items() if label.percent}
        _check_percentages(layout, percent)
        return _Rates(layout, columns, frozenset(percent))

    def _by_position(self, table: Table) -> _Rates:
        """With no header, a row is perhaps a name, then toxicity by dose, then perhaps efficacy."""
        start = next((i for i, row in enumerate(table.rows) if any(map(is_numeric, row.cells))), 0)
        rows = table.rows[start:]
        if start:
            self.warnings.append(f"{table.name}: the rows above row {rows[0].number} were taken as a title.")
        first = min(next(index for index, cell in enumerate(row.cells) if cell.text) for row in rows)
        length = max(index for index, cell in enumerate(rows[0].cells) if cell.text) + 1 - first
        count = len(self._doses)
        sizes = {count, 2 * count} if self._design.records_response else {count}
        if self._design.two_drugs:
            sizes = {count, len(self._drugs[1])}
        lead = rows[0].at(first)
        numbered = length - 1 in sizes and length not in sizes and re.fullmatch(r"[1-9]\d*", lead.text)
        named = bool(numbered) or not is_numeric(lead)
        size = length - named if length - named in sizes else max(sizes)
        indices = list(range(first + named, first + named + size))
        columns = {"toxicity": indices[:count]} | ({"efficacy": indices[count:]} if size > count else {})
        headers = tuple(map(column_name, range(indices[-1] + 1)))
        return _Rates(Layout(table, 0, headers, {"name": headers[first]} if named else {}, rows), columns)

    def _mapping(self, block: Sequence[Row], count: int) -> dict[str, Any]:
        layout, first = self._layout, block[0]
        mapping: dict[str, Any] = {"name": self._value(first, "name", layout.text) or f"Scenario {count}"}
        for key, parser in _SETTINGS.items():
            if not is_missing(layout.cell(first, key)):
                mapping[key] = self._value(first, key, parser)
        if not all(is_missing(layout.cell(first, key)) for key in ("ec50", "hill")):
            mapping["emax"] = {key: self._value(first, key, parse_number) for key in ("ec50", "hill")}
        if self._positional and [row for row in block if not self._has_right_length(row)]:
            return mapping
        for kind, columns in self._rates.columns.items():
            blank = not any(row.at(index).text for row in block for index in columns)
            if blank and (kind != "toxicity" or "emax" in mapping):
                continue
            rates = [self._rate(row, index) for row in block for index in columns]
            width = len(self._drugs[-1])
            by_drug_a = [rates[start : start + width] for start in range(0, len(rates), width)]
            mapping[kind] = by_drug_a if self._design.two_drugs else rates
        if len(block) > 1:
            self._check_block(block)
        return mapping

    def _has_right_length(self, row: Row) -> bool:
        columns = [index for indices in self._rates.columns.values() for index in indices]
        found = sum(bool(cell.text) for cell in row.cells[columns[0] :])
        if found != len(columns):
            self.problems.add(row.number, "", f"There are {found} rates, and {len(columns)} are needed.")
        return found == len(columns)

    def _check_block(self, block: Sequence[Row]) -> None:
        """The rows of a matrix belong to one scenario, and run up the doses of drug A."""
        layout = self._layout
        for level, (row, amount) in enumerate(zip(block, self._drugs[0], strict=False), 1):
            if layout.cell(row, "name").text not in ("", layout.cell(block[0], "name").text):
                message = f"The scenario above needs {len(self._drugs[0])} rows, one for each dose of drug A."
                self.problems.add(row.number, layout.header("name"), message)
            if "dose_a" in layout.mapping:
                written = self._value(row, "dose_a", parse_amount)
                if written and not {level, amount}.intersection(written.readings.values()):
                    message = f"This row should be for {dose_text(amount, self._design.unit)} of drug A."
                    self.problems.add(row.number, layout.header("dose_a"), message)

    def _value(self, row: Row, name: str, parser: Callable[[SourceCell], Any]) -> Any:
        return self.problems.parse(
            row.number, self._layout.header(name), self._layout.cell(row, name), parser
        )

    def _rate(self, row: Row, index: int) -> float | None:
        parser = partial(parse_rate, percent=index in self._rates.percent)
        return self.problems.parse(row.number, self._layout.headers[index], row.at(index), parser)


def _check_percentages(layout: Layout, columns: set[int]) -> None:
    """Under a header with %, a table with nothing above 1 might hold fractions after all."""
    cells = [row.at(index) for row in layout.rows for index in columns]
    bare = [plain(cell.text) for cell in cells if is_numeric(cell) and "%" not in cell.text]
    if bare and all(re.fullmatch(r"0?[.,]\d+|0|1([.,]0*)?", text) for text in bare):
        raise InputError(
            f"{layout.table.name}, row {layout.header_row}: the headers say %, but no rate is above 1. "
            "Remove the % from the headers if the rates are fractions, or else write it in each cell."
        )
