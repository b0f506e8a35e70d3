"""Finding the header among a table's rows, and our columns among its headers."""

from __future__ import annotations

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from ...engine import InputError
from ..csv_out import unguard
from ..tabular.file_warning import FileWarning
from ..tabular.options import Choice, Question, ReadOptions
from ..tabular.table import BLANK, Problems, Row, SourceCell, Table, column_name, quoted, some
from ..tabular.text import plain_note
from .units import is_unit
from .values import is_numeric, meaning, plain

HEADER_SEARCH_ROWS = 50
_CACHED_HEADERS = 20_000
_RAVE_SUFFIX = re.compile(r"_(STD|RAW|INT)$", re.IGNORECASE)
_AFTER_ALL_OTHERS = 1_000
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LAST_WORD = re.compile(r"(.*?)(?:[ _]in)?[ _,/]+([^ _,/]+(?:[/_](?:kg|m2|m²|day))*)", re.IGNORECASE)


class Column(NamedTuple):
    """A column that a reader looks for, by its own name or one of the `usual` names.

    The `vague` names serve only if there is no better, and after them each of the `remote` ones in turn.
    Names are written as `header_key` gives them, with spaces between. A header that is not recognised but
    holds `hint` is asked about.
    """

    name: str
    usual: str = ""
    vague: str = ""
    hint: str = ""
    remote: str = ""

    def rank(self, header: str) -> int | None:
        """How well a header names this column, 0 being best, or None if it does not."""
        ranks = _ranks(self)
        return min((ranks[key] + worse for key, worse in _keys(header) if key in ranks), default=None)


@cache
def _ranks(column: Column) -> dict[str, int]:
    tiers = list(enumerate([header_key(column.name), column.usual, column.vague, *column.remote.split()]))
    return {name: rank for rank, names in reversed(tiers) for name in names.split()}


@cache
def _names(columns: tuple[Column, ...]) -> frozenset[str]:
    return frozenset(name for column in columns for name in _ranks(column))


@lru_cache(_CACHED_HEADERS)
def _keys(header: str) -> tuple[tuple[str, int], ...]:
    """The names that a header may stand for. Rave's other forms of a field serve only without the field."""
    return (
        (header_key(header), 0),
        (title_key(header), 0),
        (header_key(_RAVE_SUFFIX.sub("", header)), _AFTER_ALL_OTHERS),
    )


@dataclass(frozen=True)
class Layout:
    """A table's headers, which of our columns is under which, and the rows of data.

    Every header is distinct: one that is blank or repeated is given its column's letter. `left_out` says, by
    the number of a row that is not among the `rows`, what in it has left it out.
    """

    table: Table
    header_row: int
    headers: tuple[str, ...]
    mapping: Mapping[str, str]
    rows: tuple[Row, ...]
    left_out: Mapping[int, str] = field(default_factory=dict)

    @cached_property
    def unread(self) -> tuple[str, ...]:
        read = set(self.mapping.values())
        return tuple(header for header in self.headers if header not in read)

    @cached_property
    def positions(self) -> Mapping[str, int]:
        return {header: index for index, header in enumerate(self.headers)}

    def under(self, header: str) -> list[SourceCell]:
        """Each row's cell under one of the file's headers."""
        index = self.positions[header]
        return [row.at(index) for row in self.rows]

    def find(self, wanted: str) -> str | None:
        """The one header that the user means, in whatever case and punctuation."""
        if wanted in self.positions:
            return wanted
        found = [header for header in self.headers if header_key(header) == header_key(wanted)]
        return found[0] if len(found) == 1 else None

    def without(self, *names: str) -> Layout:
        """A layout in which these columns are not read."""
        return replace(self, mapping={name: h for name, h in self.mapping.items() if name not in names})

    def with_rows(self, numbers: Container[int]) -> Layout:
        return replace(self, rows=tuple(row for row in self.rows if row.number in numbers))

    def header(self, name: str) -> str:
        return self.mapping.get(name, name)

    def cell(self, row: Row, name: str) -> SourceCell:
        return row.at(self.positions[self.mapping[name]]) if name in self.mapping else BLANK

    def text(self, cell: SourceCell) -> str:
        """An identifier or a note, without what was put round it to keep a spreadsheet from changing it."""
        text = cell.text
        if self.table.delimiter is not None:
            formula = re.fullmatch(r'="([^"]*)"', text)
            text = formula[1] if formula else unguard(text)
        return plain_note(text)

    def with_row_labels(self, name: str) -> Layout:
        """A layout in which a first column with no header serves as `name`, if no other does."""
        if name in self.mapping or self.headers[0] != column_name(0) or self.headers[0] not in self.unread:
            return self
        return replace(self, mapping={**self.mapping, name: self.headers[0]})

    def require(self, names: Sequence[str]) -> None:
        if missing := [name for name in names if name not in self.mapping]:
            found = ", ".join(map(quoted, self.headers[:20]))
            raise InputError(
                f"{self.table.name} has no column for {', '.join(missing)}. The headers in row "
                f'{self.header_row} are {found}. Rename one, or map it: --column "{missing[0]}=HEADER".',
                "columns",
            )

    def unread_warning(self, also_read: Container[int] = ()) -> list[str]:
        """A warning that names the columns which hold something and were not read, if there are any."""
        unread = [
            quoted(header)
            for index, header in enumerate(self.headers)
            if header not in self.mapping.values() and index not in also_read
            if any(row.at(index).text for row in self.rows)
        ]
        return (
            [FileWarning.on(self.table.name, f"these columns were not read: {some(unread, 20)}.")]
            if unread
            else []
        )

    def new_problems(self) -> Problems:
        """A list of errors that starts with the rows that have slipped out from under the headers."""
        problems = Problems(self.table.name)
        width = len(self.headers)
        above = [row for row in self.table.rows[:HEADER_SEARCH_ROWS] if row.number < self.header_row]
        sample = self.rows[:3] if above else ()
        numeric = [i for i in range(width) if sample and all(is_numeric(r.at(i)) for r in sample)]
        for row in above:
            if len(numeric) > 1 and all(is_numeric(row.at(index)) for index in numeric):
                problems.add(
                    row.number, "", f"This looks like data, but the header is in row {self.header_row}."
                )
        ragged = len({len(row.cells) for row in self.rows}) > 1 and self.table.delimiter != " "
        for row in self.rows:
            if len(row.cells) > width and (ragged or any(cell.text for cell in row.cells[width:])):
                problems.add(
                    row.number,
                    "",
                    f"There are {len(row.cells)} cells under {width} headers. "
                    "Put quotation marks round a cell that holds the separator.",
                )
        return problems


@lru_cache(_CACHED_HEADERS)
def header_key(header: str) -> str:
    """A header's letters and digits in lower case: "Subject ID" and "subject_id" give the same."""
    return re.sub(r"[\W_]", "", plain(header).casefold())


@lru_cache(_CACHED_HEADERS)
def title_key(header: str) -> str:
    """The same without a unit or a remark: "Part (A/B)" gives "part"."""
    return header_key(split_header(header)[0])


def header_words(header: str) -> list[str]:
    """A header's words in lower case, whether it has spaces, underscores or capitals between them."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", plain(header[:200]))
    return re.findall(r"[^\W_]+", spaced.casefold())


def split_header(header: str) -> tuple[str, str]:
    """A header's name, and the unit or remark after it: "Dose (mg)" and "dose_mg" give "mg"."""
    text = plain(header[:200])
    if remarks := _BRACKETS.findall(text):
        return _BRACKETS.sub("", text).strip(), " ".join(remarks).strip().removeprefix("in ")
    title, _, dotted = text.partition("..")  # R writes "Dose (mg/kg)" as "Dose..mg.kg."
    if is_unit(unit := dotted.rstrip(".").replace(".", "/")):
        return title, unit
    last = _LAST_WORD.fullmatch(text)
    if last and is_unit(unit := last[2].replace("_", "/")):
        return last[1], unit
    return text, ""


def find_layout(table: Table, columns: Sequence[Column], options: ReadOptions) -> Layout:
    """The layout under the row that names the most columns, or else under the first of the fullest rows."""
    chosen = {header_key(header) for _, header in options.columns if header}
    name_of = cache(lambda text: _best_column(text, columns) or header_key(text))

    def score(row: Row) -> tuple[int, int]:
        count = len(set(map(name_of, set(row.filled))) & (chosen | {column.name for column in columns}))
        # R and pandas leave the header's first cell empty, above the rows' own numbers.
        fullness = len(row.filled) + (not row.at(0).text and len(row.filled) > 1)
        return (count, 0) if count > 1 else (0, fullness)

    return layout_under(table, max(table.rows[:HEADER_SEARCH_ROWS], key=score), columns, options)


def layout_under(table: Table, header: Row, columns: Sequence[Column], options: ReadOptions) -> Layout:
    """The layout with `header` as its header. Of equally good headers for a column, it maps the first."""
    filled = header.filled
    rows = [row for row in table.rows if row.number > header.number and row.filled != filled]
    if rows and [text.upper() for text in rows[-1].filled] == ["EOF"]:
        rows.pop()
    if rows and _repeats_header(rows[0], header, columns):
        rows.pop(0)
    texts = [plain(cell.text) for cell in header.cells]
    if rows and all(map(_is_remark, rows[0].filled)):
        units = rows.pop(0)
        remarks = [units.at(index).text.strip("()[]-") for index in range(len(texts))]
        texts = [
            f"{text} ({remark})" if remark else text for text, remark in zip(texts, remarks, strict=True)
        ]
    if len(rows) > 1 and _is_total(rows[-1]):
        rows.pop()
    headers: dict[str, None] = {}
    for index, text in enumerate(texts):
        label = text or column_name(index)
        while label in headers:
            label = f"{label} – {column_name(index)}"
        headers[label] = None
    layout = Layout(table, header.number, tuple(headers), {}, tuple(rows))
    mapping = _chosen(layout, columns, options)
    best = _candidates(layout, columns)
    for column in columns:
        free = [header for header in best[column.name] if header not in mapping.values()]
        if free and column.name not in mapping:
            mapping[column.name] = free[0]
    return replace(layout, mapping={name: header for name, header in mapping.items() if header})


def settle_columns(layout: Layout, columns: Sequence[Column], options: ReadOptions) -> None:
    """Ask about a column that two headers name equally well, or that an unread header hints at."""
    best = _candidates(layout, columns)
    for column in columns:
        name = column.name
        if name in dict(options.columns):
            continue
        if name in layout.mapping:
            rivals = [
                h for h in best[name] if h in layout.unread and not all_agree(layout, layout.mapping[name], h)
            ]
            choices = [Choice(f"{name}={h}", h) for h in [layout.mapping[name], *rivals]]
        else:
            rivals = [h for h in layout.unread if column.hint and column.hint in header_key(h)]
            choices = [*(Choice(f"{name}={h}", h) for h in rivals), Choice(f"{name}=", "None of them")]
        if rivals:
            text = f'{layout.table.name}, row {layout.header_row}: which column is to be read as "{name}"?'
            raise Question(text, "columns", choices)


def all_agree(layout: Layout, header: str, other: str) -> bool:
    """Whether two columns say the same in every row."""
    return list(map(meaning, layout.under(header))) == list(map(meaning, layout.under(other)))


def _repeats_header(row: Row, header: Row, columns: Sequence[Column]) -> bool:
    """Whether a row holds labels for the names above it, as in a listing from SAS."""
    if any(map(is_numeric, row.cells)):
        return False
    pairs = zip(row.cells, header.cells, strict=False)
    named = ((_best_column(cell.text, columns), _best_column(above.text, columns)) for cell, above in pairs)
    return sum(name is not None and name == above for name, above in named) > 2


def _is_remark(text: str) -> bool:
    """Whether a cell could belong to a row of units under the header."""
    return text == "-" or is_unit(text) or (text[0] + text[-1] in ("()", "[]") and not text[1].isdigit())


def _is_total(row: Row) -> bool:
    """Whether a row is headed "Total" and holds only numbers, unlike a patient who happens to be so named.

    A sentence such as "Total: 6 patients", alone in its row, is one too.
    """
    label, *others = row.filled
    if not others and re.match(r"totals?\b", label, re.IGNORECASE):
        return True
    return header_key(label) in ("total", "totals") and not any(text[0].isalpha() for text in others)


def _best_column(header: str, columns: Sequence[Column]) -> str | None:
    """The column that a header names. The whole header counts first: "DLT (date)" is a date."""
    if _names(tuple(columns)).isdisjoint(key for key, _ in _keys(header[:200])):
        return None
    for text in (header_key(header[:200]), header):
        ranked = [(rank, column.name) for column in columns if (rank := column.rank(text)) is not None]
        if ranked:
            return min(ranked)[1]
    return None


def _candidates(layout: Layout, columns: Sequence[Column]) -> dict[str, list[str]]:
    """For each column, the headers that name it best."""
    by_name = {column.name: column for column in columns}
    ranked: dict[str, dict[int, list[str]]] = {name: {} for name in by_name}
    for header in layout.headers:
        text = header.partition(" – column ")[0]
        if (name := _best_column(text, columns)) and (rank := by_name[name].rank(text)) is not None:
            ranked[name].setdefault(rank, []).append(header)
    return {name: headers[min(headers)] if headers else [] for name, headers in ranked.items()}


def _chosen(layout: Layout, columns: Sequence[Column], options: ReadOptions) -> dict[str, str]:
    """The user's own mapping, for the columns of this kind of table."""
    mapping: dict[str, str] = {}
    names = [column.name for column in columns]
    for name, wanted in options.columns:
        if name not in names:
            raise InputError(f"{quoted(name)} is not one of the columns: {', '.join(names)}.", "columns")
        found = layout.find(wanted) if wanted else ""
        if found is None:
            message = f"{layout.table.name} has no single header {quoted(wanted)} in row {layout.header_row}."
            raise InputError(message, "columns")
        if found and found in mapping.values():
            raise InputError(f"The column {quoted(wanted)} is mapped twice.", "columns")
        mapping[name] = found
    return mapping
