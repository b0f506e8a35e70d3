"""The dates in a patient list that nothing needs: used if they can be read, and never in the way."""

from dataclasses import replace
from datetime import date

from ...engine import Design, History, InputError
from ..cells.columns import Layout
from ..cells.dates import DateReader
from ..tabular.file_warning import FileWarning
from ..tabular.options import Question, ReadOptions
from ..tabular.table import Problems, TableError, quoted
from .patient_columns import enrolment_header, spare_dates


def _reader(layout: Layout, header: str, options: ReadOptions) -> DateReader | Question:
    cells = list(zip((row.number for row in layout.rows), layout.under(header), strict=True))
    try:
        return DateReader(cells, layout.table.name, options)
    except Question as question:
        return question


def enrolment_dates(layout: Layout, options: ReadOptions) -> dict[int, date | None]:
    """By row number, in a list with no first doses. They give the patients' order, and are not recorded."""
    header = enrolment_header(layout)
    if not header or ("start_date", "") in options.columns:
        return {}
    reader, unchecked = _reader(layout, header, options), Problems(layout.table.name)
    if isinstance(reader, Question):
        if options.cohorts == "by-date":
            raise reader
        return {}
    cells = zip(layout.rows, layout.under(header), strict=True)
    return {row.number: unchecked.parse(row.number, header, cell, reader.parse) for row, cell in cells}


def unreadable_dates(
    layout: Layout, design: Design, options: ReadOptions, recorded: History, error: InputError
) -> Layout | None:
    """The layout without the spare column of dates that caused an error, and with a warning, if one did."""
    # A trial that keeps its patients' dates is better asked, and may have the answer already.
    keeps_dates = any(patient.start_date for _, _, patient in recorded.patients())
    for name in spare_dates(layout, design, options):
        header, cause = layout.header(name), ""
        if isinstance(error, TableError):
            cause = next((str(problem) for problem in error.problems if problem.column == header), "")
        elif error.field in ("date_order", "excel_dates") and not keeps_dates:
            if isinstance(_reader(layout, header, options), Question):
                cause = "Its dates read in two ways."
        elif error.field in ("day_one", name) and name == "start_date":
            cause = "It holds no dates."
        if cause:
            warning = FileWarning.on(
                layout.table.name,
                f"{quoted(header)} was left out. {cause} To have it read, map it: "
                f'--column "{name}={header}".',
            )
            table = replace(layout.table, warnings=(*layout.table.warnings, warning))
            return replace(layout.without(name), table=table)
    return None
