"""Which rows are read: those that the user asks for, and never a deleted or struck one unasked."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

from ...engine import InputError
from ...engine.wording.words import plural
from ..tabular.file_warning import FileWarning
from ..tabular.options import Choice, Question, ReadOptions
from ..tabular.table import Row, SourceCell, Table, quoted, some
from .codes import coded_header, decoded
from .columns import Layout, title_key
from .values import is_missing, meaning, plain, text_key

_STRUCK = attrgetter("struck")
EVERY_ROW = "*"
DO_NOT_COUNT = "may mark rows that do not count"
_THING = (
    r"(?:is|record|rec|row|line|log|subject|patient|page|instance|folder|form|data|point|soft|marked|entry)"
)
_LIVE_FLAG = re.compile(
    rf"{_THING}*(?:(active?|actv|act(?=f[ln])|valid|current|latest)"
    r"|(inactive|inactivated|deactivated|delete|deleted|del|removed|void|voided|archived|cancell?ed|obsolete"
    rf"|superseded|invalid|duplicate|test|dummy|notactive|enteredinerror))"
    rf"(?:{_THING}|raw|std|flag|fl|fn|yn|ind|status|(at|on|date|dt|by))*"
)


def selected(layout: Layout, options: ReadOptions) -> Layout:
    """The rows that are wanted, with their codes replaced."""
    return decoded(wanted_rows(layout, options), options.codes)


def filters(layout: Layout, options: ReadOptions) -> dict[str, set[str]]:
    """The wanted values under each header, as `text_key` gives them. "A|B" wants either."""
    found: dict[str, set[str]] = {}
    for name, value in options.only:
        header = layout.find(name) or layout.mapping.get(name)
        if header is None:
            raise InputError(
                f"{layout.table.name} has no single header {quoted(name)} to choose rows by.", "only"
            )
        found.setdefault(header, set()).update(map(text_key, [value, *value.split("|")]))
    return found


def values_under(layout: Layout, header: str) -> Counter[str]:
    """How many rows have each value, as it is first written."""
    spelled: dict[str, str] = {}
    values: Counter[str] = Counter()
    for cell, count in Counter(layout.under(header)).items():
        values[spelled.setdefault(text_key(cell.text), plain(cell.text))] += count
    return values


def unstruck(table: Table, rows: Sequence[Row], options: ReadOptions) -> tuple[Table, tuple[Row, ...]]:
    """Those of a table's rows that count, once the user has said whether the struck ones do.

    A row is struck if its first cell is, or most of them. Any other struck cell becomes a fault.
    """
    marked = {
        row.number: [c.struck for c in row.cells if c.text] for row in rows if any(map(_STRUCK, row.cells))
    }
    struck = [
        number for number, marks in marked.items() if marks[:1] == [True] or 2 * sum(marks) > len(marks)
    ]
    if struck and not options.struck_rows:
        raise Question(
            f"{table.name} has {plural(len(struck), 'row')} struck through: {some(struck)}. Do they count?",
            "struck_rows",
            [Choice("skip", "Leave out the struck rows"), Choice("read", "Read them like the others")],
        )
    skipped = set(struck if options.struck_rows == "skip" else ())
    if struck:
        remark = (
            f"these rows are struck through, and were {'left out' if skipped else 'read'}: {some(struck)}."
        )
        table = replace(table, warnings=(*table.warnings, FileWarning.on(table.name, remark)))
    partly = marked.keys() - struck if options.struck_rows != "read" else ()
    return table, tuple(
        row._replace(cells=tuple(map(_fault_if_struck, row.cells))) if row.number in partly else row
        for row in rows
        if row.number not in skipped
    )


def without_struck(table: Table, options: ReadOptions) -> Table:
    table, rows = unstruck(table, table.rows, options)
    if not rows:
        raise InputError(f"{table.name} has only rows that are struck through.")
    return replace(table, rows=rows)


def _fault_if_struck(cell: SourceCell) -> SourceCell:
    message = f"{quoted(cell.text)} is struck through. Put the cell right, or clear it."
    return SourceCell(message, "fault") if cell.struck else cell


def wanted_rows(layout: Layout, options: ReadOptions) -> Layout:
    """The layout without the rows that `only` leaves out. Its table's warnings then name those."""
    table, rows = unstruck(layout.table, layout.rows, options)
    struck = {row.number for row in layout.rows} - {row.number for row in rows}
    layout = replace(layout, table=table, rows=rows, left_out=dict.fromkeys(struck, "struck through"))
    chosen, whole = filters(layout, options), layout
    left_out: dict[int, str] = {}
    warnings = []
    for header, wanted in chosen.items():
        if EVERY_ROW not in wanted and (others := _others(whole, header, wanted)):
            if len(others) == len(whole.rows):
                found = some([quoted(value) for value in values_under(whole, header)])
                raise InputError(f"{whole.table.name}, {header}: no row is wanted. It holds {found}.", "only")
            cells = dict(zip((row.number for row in whole.rows), whole.under(header), strict=True))
            for number in others:
                left_out[number] = (
                    f"{header} is {quoted(cells[number].text) if cells[number].text else 'blank'}"
                )
            count = plural(len(others), "row")
            warnings.append(
                FileWarning.on(whole.table.name, f"{count} left out by {quoted(header)}: {some(others)}.")
            )
    rows = tuple(row for row in layout.rows if row.number not in left_out)
    if layout.rows and not rows:
        raise InputError(f"{layout.table.name}: no row has all the wanted values.", "only")
    # To pick out patients by name says nothing against the others.
    flagged = {} if layout.header("patient") in chosen else left_out
    table = replace(layout.table, warnings=(*layout.table.warnings, *warnings))
    layout = replace(layout, rows=rows, table=table, left_out={**layout.left_out, **flagged})
    for header in layout.unread:
        if header not in chosen and (flag := _LIVE_FLAG.fullmatch(title_key(header.removesuffix("___1")))):
            ask_about_flag(layout, header, bool(flag[1]), any_text=bool(flag[3]))
    return layout


def rows_left_out(whole: Layout, numbers: Collection[int], options: ReadOptions) -> Layout:
    """Some rows that are not read, decoded only as far as to tell whose they are."""
    naming = {whole.header(name) for name in ("patient", "term", "grade")}
    codes = [code for code in options.codes if code[1] and coded_header(whole, code[0]) in naming]
    return decoded(whole.with_rows(numbers), codes, False)


def _owners(layout: Layout) -> list[str]:
    return [text_key(layout.cell(row, "patient").text) or f"row {row.number}" for row in layout.rows]


def _others(layout: Layout, header: str, wanted: Collection[str]) -> list[int]:
    """The numbers of the rows that are not wanted.

    An export may state a patient's part on one of their rows only, so a blank row goes with the others. That
    is not so for CDISC's flags, in which a blank means no.
    """
    owners, keys = _owners(layout), [text_key(cell.text) for cell in layout.under(header)]
    sharing = not re.fullmatch(r"[A-Z0-9]+FL", header, re.IGNORECASE)
    kept = {owner for owner, key in zip(owners, keys, strict=True) if sharing and key in wanted}
    return [
        row.number
        for row, owner, key in zip(layout.rows, owners, keys, strict=True)
        if key not in wanted and (key or owner not in kept)
    ]


def ask_about_flag(layout: Layout, header: str, counts_if: bool, any_text: bool = False) -> None:
    """Ask if a flag marks any row as not to be counted. With `any_text`, a date or a name marks one too."""
    values = values_under(layout, header)
    said = {value: "" if is_missing(SourceCell(value)) else meaning(SourceCell(value)) for value in values}
    if not any_text and len(values) > 3 and not any(isinstance(word, bool) for word in said.values()):
        return
    fine = {True, "active", "checked", "x", "valid"} if counts_if else {False, "", "unchecked"}
    kept = [value for value, word in said.items() if word in fine]
    # In a column of yes and blank, the blanks are the noes.
    unmarked = counts_if and kept and _others(layout, header, set(map(text_key, kept)))
    if unmarked or any(word not in {*fine, ""} for word in said.values()):
        raise rows_question(layout, header, DO_NOT_COUNT, [kept] if kept else [])


class RowsQuestion(Question):
    """Which rows to read, by the column under `header`. One that `divides` may name the parts of a study."""

    header: str
    divides: bool


def rows_question(
    layout: Layout, header: str, doubt: str, groups: Iterable[Collection[str]], divides: bool = False
) -> Question:
    """Offer to read only the rows with one of the `groups` of values, or else all of them."""
    choices = []
    for group in groups:
        count = len(layout.rows) - len(_others(layout, header, set(map(text_key, group))))
        shown = some([quoted(value) if value else "a blank" for value in group], 3)
        choices.append(Choice(f"{header}={'|'.join(group)}", f"Only {plural(count, 'row')} with {shown}"))
    question = RowsQuestion(
        f"{layout.table.name}: the column {quoted(header)} {doubt}. Which rows should be read?",
        "only",
        [*choices, Choice(f"{header}={EVERY_ROW}", "Every row, whatever this column says")],
    )
    question.header, question.divides = header, divides and header in layout.unread
    return question
