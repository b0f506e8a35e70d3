"""Deaths, in a list of patients or of events: in their own columns, in unread ones, and in rows left out."""

import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from datetime import date
from functools import partial
from typing import Generic, TypeVar

from ...engine import InputError
from ...engine.data.course import Course
from ...engine.data.death import may_mean_death
from ...engine.data.events import FATAL
from ..cells.codes import code_question
from ..cells.columns import Column, Layout
from ..cells.dates import DateReader, looks_like_date
from ..cells.event_cells import names_death, not_stated, parse_grade, partial_date, says_death
from ..cells.flags import as_headed, is_negative, says
from ..cells.values import meaning, plain, text_key
from ..tabular.file_warning import GRAVE, FileWarning
from ..tabular.options import Choice, Question, ReadOptions
from ..tabular.table import Problems, Row, SourceCell, UnknownCode, quoted, some

_K = TypeVar("_K", bound=Hashable)
DEATH_COLUMNS = (
    Column("death", "dthfl died dead deceased deathflag deathfl deathyn patientdied", "dthfn alive"),
    Column("death_date", "dthdt dthdtc dthdat dateofdeath deathdt datedied diedon", "dod dthdtm"),
)
_LIVING = re.compile(r"alive|living|not dead|no death")
_UNKNOWN_DAY = re.compile(r"un?k|un\W")


def extras_of(layout: Layout, options: ReadOptions) -> dict[str, str]:
    """What the user has said of the unread headers. An answer may be about another file."""
    return {
        found: kind
        for header, kind in options.extras
        if (found := layout.find(header)) in layout.unread and found
    }


class Deaths(Generic[_K]):
    """`owners` has the patient of each row. Any of a patient's rows may tell of their death.

    `courses` holds only that: a death, with its date if that is sure, or that a list denies one.
    """

    def __init__(
        self,
        layout: Layout,
        owners: Mapping[int, _K],
        options: ReadOptions,
        dates: DateReader,
        problems: Problems,
    ) -> None:
        self.layout, self.owners, self.dates = layout, owners, dates
        self.extras = extras_of(layout, options)
        self.headers = [header for header, kind in self.extras.items() if kind == "death"]
        self.warnings: list[str] = []
        self.in_words = any(says_death(layout.cell(row, "death").text) for row in layout.rows)
        said: dict[_K, bool] = {}
        days: dict[_K, set[date | None]] = {}
        for row in (row for row in layout.rows if row.number in owners):
            owner, when = owners[row.number], layout.cell(row, "death_date")
            died = problems.parse(row.number, layout.header("death"), layout.cell(row, "death"), self.died)
            # "UNK" may be a death on an unknown day.
            blank = not_stated(when) and not (died is None and _UNKNOWN_DAY.match(text_key(when.text)))
            if not (blank or meaning(when) is False or _LIVING.fullmatch(text_key(when.text))):
                days.setdefault(owner, set()).add(
                    problems.parse(row.number, layout.header("death_date"), when, self.day)
                )
                died = True
            if any(names_death(row.at(layout.positions[header]).text) for header in self.headers):
                died = True
            if died is not None:
                said[owner] = died or said.get(owner, False)
        self.courses = {owner: Course(death=died) for owner, died in said.items()}
        for owner, found in days.items():
            if len(sure := found - {None}) == 1:
                self.courses[owner] = Course(death=True, death_date=sure.pop())
            else:
                row_number = next(number for number, other in owners.items() if other == owner)
                remark = f"the death in row {row_number} has no one whole date, and comes in without it."
                self.warnings.append(FileWarning.on(layout.table.name, remark))

    def died(self, cell: SourceCell) -> bool | None:
        if not_stated(cell):
            return None
        if says_death(cell.text) or _LIVING.fullmatch(text_key(cell.text)):
            return says_death(cell.text)
        if looks_like_date(cell) and not is_negative("death", self.layout.header("death")):
            return True
        try:
            if isinstance(said := meaning(cell), bool) and not cell.merged:
                return as_headed("death", self.layout.header("death"), said)
            if self.in_words and len(cell.text) > 2 and not may_mean_death(cell.text):
                return None  # Another status, such as "Progression".
            raise InputError(f"{quoted(cell.text)} does not say whether the patient has died.")
        except InputError as error:
            raise UnknownCode(str(error), code_question(self.layout, "death", plain(cell.text))) from None

    def day(self, cell: SourceCell) -> date | None:
        """None for a date that is partial or mistyped. Text with no digit, and no yes, is an error."""
        try:
            return None if partial_date(cell) or meaning(cell) is True else self.dates.parse(cell)
        except InputError:
            if re.search(r"\d{4}|\d\W\d", cell.text) and not cell.text.startswith(("-", "99", "1900")):
                return None
            raise UnknownCode(
                f"{quoted(cell.text)} is not a date of death.",
                code_question(
                    self.layout, "death_date", plain(cell.text), {"yes": "Died", "blank": "No death"}
                ),
            ) from None

    def settle_unread(self, known: Collection[_K], fatal_too: bool = False) -> None:
        """Ask about an unread cell that says death of a patient who is not `known` to have died.

        Longer text that only mentions one gives a warning, as does a column that is to stay unread.
        """
        layout, name = self.layout, self.layout.table.name
        dead = {*known, *(owner for owner, course in self.courses.items() if course.death)}
        living = [
            row for row in layout.rows if row.number in self.owners and self.owners[row.number] not in dead
        ]
        texts = {text for text in {cell.text for row in living for cell in row.cells} if names_death(text)}
        for header in layout.unread if texts else ():
            found = {r.number: text for r in living if (text := r.at(layout.positions[header]).text) in texts}
            plainly = [number for number, text in found.items() if says_death(text)]
            if plainly and header not in self.extras:
                fatal = [Choice(f"{header}=outcome", "Where it tells of a death, the event was fatal")]
                raise Question(
                    f"{name}, row {plainly[0]}: the column {quoted(header)} is not read, and says "
                    f"{quoted(found[plainly[0]])}. What does it mean?",
                    "extras",
                    [
                        *(fatal if fatal_too else ()),
                        Choice(f"{header}=death", "Where it tells of a death, the patient has died"),
                        Choice(f"{header}=unread", "It is about something else: leave it unread"),
                    ],
                )
            if found:
                remark = f"{quoted(header)} is not read, and may tell of a death, in row {some(list(found))}."
                self.warnings.append(FileWarning.on(name, remark, GRAVE))


def is_grave_event(layout: Layout, row: Row) -> bool:
    """Whether a row tells of a serious or fatal event. No cell is an error here."""
    parse = partial(Problems("").parse, 0, "")
    return bool(
        meaning(layout.cell(row, "fatal")) is True
        or says_death(layout.cell(row, "outcome").text)
        or says("serious", layout.header("serious"), layout.cell(row, "serious")) is True
        or parse(layout.cell(row, "grade"), parse_grade) == FATAL
    )


def grave_rows(layout: Layout, rows: Iterable[Row]) -> Iterator[int]:
    """Those that tell of such an event, or of a death."""
    for row in rows:
        if (
            (said := says("death", layout.header("death"), layout.cell(row, "death"))) is True
            or (isinstance(said, str) and not _LIVING.fullmatch(text_key(said)))
            or not not_stated(layout.cell(row, "death_date"))
            or is_grave_event(layout, row)
            or any(map(names_death, row.filled))
        ):
            yield row.number


def left_out_warning(whole: Layout, used: Collection[int]) -> list[str]:
    """No such row goes without a word, whoever has left it out."""
    grave = list(grave_rows(whole, (row for row in whole.rows if row.number not in used)))
    remark = f"a death or a serious event is left out with row {some(grave, 50)}."
    return [FileWarning.on(whole.table.name, remark, GRAVE)] if grave else []
