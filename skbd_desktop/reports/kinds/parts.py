"""What the documents of a study say of its parts: a row for each, a section's head, and a column in a CSV."""

from collections.abc import Sequence

from ...formats.csv_out import CsvCell
from ...present.overview import overview
from ..content.document import Block, Heading, Paragraph, PrintedCell, Row, Table
from .subject import Subject
from .wording import BLANK, with_units

PART = "part"
Rows = Sequence[Sequence[CsvCell]]


def parts_table(
    subject: Subject, results: Sequence[str] | None = None, alerts: Sequence[int] | None = None
) -> Table:
    """A row for each part, with what comes next or else its result. A report counts the `alerts` it shows."""
    rows = overview(subject.state, subject.as_of, subject.privacy)
    counts = alerts or [len(row.alerts) for row in rows]
    cells: list[Row] = [
        [
            PrintedCell(row.state.part.title, bold=True),
            "; ".join(filter(None, [row.given, row.state.design.title])),
            PrintedCell(row.status.capitalize(), bold=row.status in ("paused", "stopped")),
            with_units(said),
            row.patients,
            PrintedCell(str(count or BLANK), bold=bool(count)),
        ]
        for row, said, count in zip(
            rows, results or [f"{row.said.source}:\n{row.said.headline}" for row in rows], counts, strict=True
        )
    ]
    header = [
        "Part",
        "Regimen and design",
        "State",
        "Result" if results else "Dose or result",
        "Patients",
        "Alerts",
    ]
    note = "Patients are those who count towards the part's maximum, and then any others."
    return Table(cells, header=[header], caption="The parts of the study", note=note, align="lllllc")


def opening(part: Subject) -> list[Block]:
    """The head of a part's section."""
    given = part.state.part.given
    design = f"{part.design.title} design, version {part.version}."
    return [Heading(part.state.part.title), Paragraph(design, f"{given.removesuffix('.')}." if given else "")]


def with_part(subject: Subject, table: Rows) -> Rows:
    """A part's table for a CSV. In a study of several, the part follows the patient."""
    if not subject.state.study.divided:
        return table
    names = [PART, *(subject.state.part.title for _ in table[1:])]
    return [[row[0], name, *row[1:]] for row, name in zip(table, names, strict=True)]


def stacked(tables: Sequence[Rows]) -> Rows:
    """Tables under one header, which has the columns of them all. A cell that its table lacks is empty."""
    if len(tables) == 1:
        return tables[0]
    header = list(dict.fromkeys(name for table in tables for name in table[0]))
    records = (dict(zip(table[0], row, strict=True)) for table in tables for row in table[1:])
    return [header, *([record.get(name, "") for name in header] for record in records)]
