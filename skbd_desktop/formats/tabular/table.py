"""A table as its source holds it, and the errors found in one."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple, TypeVar

from ...engine import InputError
from .file_warning import FileWarning
from .limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from .options import Question

_T = TypeVar("_T")
_PROBLEMS_IN_MESSAGE = 50
EXCEL_EPOCH = date(1899, 12, 30)
SAS_EPOCH = date(1960, 1, 1)


class SourceCell(NamedTuple):
    """A cell's trimmed text, and what a workbook knows about it.

    A number is written with a decimal point, and a date as ISO, without the day if the sheet shows none. A
    fault has no usable value, and its text says why. `merged` marks a value that was copied down from the top
    of a merged range, and `linked` a 0 that a formula may have made of an empty cell. A number that stands
    for a date counts from `epoch`. `struck` is struck through.
    """

    text: str
    kind: Literal["text", "number", "date", "fault"] = "text"
    merged: bool = False
    linked: bool = False
    epoch: date = EXCEL_EPOCH
    struck: bool = False


BLANK = SourceCell("")


class Row(NamedTuple):
    """A row that is not empty, with its number (from 1) as a spreadsheet shows it."""

    number: int
    cells: tuple[SourceCell, ...]

    def at(self, column: int) -> SourceCell:
        return self.cells[column] if column < len(self.cells) else BLANK

    @property
    def filled(self) -> list[str]:
        return [cell.text for cell in self.cells if cell.text]


@dataclass(frozen=True)
class Table:
    """Every row that is not empty, titles and header included. `delimiter` is None unless it came as text.

    `hidden` numbers the rows among them that their sheet hides. `sha256` is the hash of the file, if any.
    """

    name: str
    rows: tuple[Row, ...]
    delimiter: str | None = None
    warnings: tuple[FileWarning, ...] = ()
    hidden: tuple[int, ...] = ()
    sha256: str = ""


class Problem(NamedTuple):
    """One error in a table. `column` is the file's own header, or empty if the whole row is at fault."""

    row: int
    column: str
    message: str

    def __str__(self) -> str:
        place = f"Row {self.row}, {self.column}" if self.column else f"Row {self.row}"
        return f"{place}: {self.message}"


class TableError(InputError):
    """Every error in a table, in row order.

    `unknown_doses` are the amounts among them that `ReadOptions.added_doses` could accept. Each of
    `questions` asks for the meaning of a code that is among the errors.
    """

    def __init__(
        self,
        name: str,
        problems: Iterable[Problem],
        unknown_doses: Iterable[float] = (),
        questions: Iterable[Question] = (),
    ) -> None:
        self.name, self.questions = name, tuple(questions)
        self.problems = tuple(sorted(problems, key=lambda problem: problem.row))
        self.unknown_doses = tuple(sorted(set(unknown_doses)))
        count = len(self.problems)
        lines = [f"{name} has {count} {'error' if count == 1 else 'errors'}:"]
        lines += [f"  {problem}" for problem in self.problems[:_PROBLEMS_IN_MESSAGE]]
        if count > _PROBLEMS_IN_MESSAGE:
            lines.append(f"  … and {count - _PROBLEMS_IN_MESSAGE} more.")
        if self.unknown_doses:
            lines.append("If a dose was added during the trial, accept it with --added-dose AMOUNT.")
        super().__init__("\n".join([*lines, *map(str, self.questions[:3])]))

    def about(self, title: str) -> "TableError":
        """The same errors, in one part of a study."""
        problems = (each._replace(message=f"{title}: {each.message}") for each in self.problems)
        return TableError(self.name, problems, self.unknown_doses, self.questions)

    @classmethod
    def of_all(cls, name: str, errors: Sequence["TableError"]) -> "TableError":
        return cls(
            name,
            (problem for error in errors for problem in error.problems),
            (dose for error in errors for dose in error.unknown_doses),
            {question.text: question for error in errors for question in error.questions}.values(),
        )


class UnknownCode(InputError):
    """A cell that is either a slip or the system's own code, in which case `question` settles it."""

    def __init__(self, message: str, question: Question) -> None:
        super().__init__(message)
        self.question = question


class Problems:
    """Collects a table's errors, so that the user hears of them all at once.

    Where several rows were joined into one, `origins` gives the row that each row and column came from.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.found: list[Problem] = []
        self.origins: dict[tuple[int, str], int] = {}
        self.questions: dict[str, Question] = {}

    def add(self, row: int, column: str, message: str) -> None:
        self.found.append(Problem(self.origins.get((row, column), row), column, message))

    def parse(self, row: int, column: str, cell: SourceCell, parser: Callable[[SourceCell], _T]) -> _T | None:
        """What `parser` makes of the cell, or None once its complaint is noted."""
        if cell.kind == "fault":
            self.add(row, column, cell.text)
            return None
        try:
            return parser(cell)
        except UnknownCode as error:
            self.add(row, column, str(error))
            self.questions.setdefault(error.question.text, error.question)
        except InputError as error:
            self.add(row, column, str(error))
        return None

    def raise_any(self, unknown_doses: Iterable[float] = ()) -> None:
        if self.found:
            raise TableError(self.name, self.found, unknown_doses, self.questions.values())


def check_size(name: str, rows: int, columns: int, cells: int) -> None:
    """Refuse a table that has grown past a limit."""
    for count, limit, things in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{name} has more than {limit:,} {things}, which is the limit.")


def column_name(index: int) -> str:
    """A column (from 0) as a spreadsheet names it: "column A", "column AB"."""
    letters = ""
    while index >= 0:
        index, letter = divmod(index, 26)
        letters = chr(ord("A") + letter) + letters
        index -= 1
    return f"column {letters}"


def quoted(text: str) -> str:
    """A file's text, made short and printable for a message."""
    shown = "".join(character if character.isprintable() else " " for character in text[:60])
    return f'"{shown}…"' if len(text) > 60 else f'"{shown}"'


def some(items: Sequence[object], most: int = 10) -> str:
    """The first of a list for a message: "1, 2, 3 and 40 more"."""
    return ", ".join(map(str, items[:most])) + (f" and {len(items) - most:,} more" if items[most:] else "")
