"""One patient's outcomes, dates and note, from their row."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from typing import TypeVar

from ...engine import Design, InputError, Patient
from ..cells.codes import asking
from ..cells.columns import Layout, header_key
from ..cells.dates import DateReader, date_text, day_of_study, study_day
from ..cells.flags import parse_flag
from ..cells.identifiers import parse_identifier
from ..cells.values import is_pending
from ..tabular.options import ReadOptions
from ..tabular.table import Problems, Row, SourceCell, quoted
from .doubts import blank_may_be_no, stated_not_evaluable
from .patient_columns import DLT_DAYS

_T = TypeVar("_T")


class PatientCells:
    def __init__(
        self, layout: Layout, design: Design, problems: Problems, dates: DateReader, today: date | None
    ) -> None:
        self.layout, self.design, self.problems, self.dates, self.today = (
            layout,
            design,
            problems,
            dates,
            today,
        )
        self.blank_may_be_no = blank_may_be_no(layout)
        self.own_days = False
        """Whether a DLT's day counts from the patient's own first dose, as CDISC's study days do."""

    def settle_days(self, options: ReadOptions) -> None:
        layout = self.layout
        starts = [cell for row in layout.rows if (cell := layout.cell(row, "start_date")).text]
        days = {study_day(cell) for cell in starts}
        place = f"{layout.table.name}, {layout.header('start_date')}"
        if not starts or None in days:
            self.own_days = header_key(layout.header("dlt_date")) in DLT_DAYS.split() and not options.day_one
        elif days == {1} and len({layout.cell(row, "dose").text for row in layout.rows}) > 1:
            raise InputError(
                f"{place}: every first dose is on day 1, so each patient's days count from their own. Export "
                "the dates of the first doses.",
                "start_date",
            )
        elif not options.day_one:
            raise InputError(
                f"{place}: {quoted(starts[0].text)} is not a date. If these are study days, give the date of "
                "day 1: --day-one 2026-03-25.",
                "day_one",
            )

    def value(self, row: Row, name: str, parser: Callable[[SourceCell], _T | None]) -> _T | None:
        return self.problems.parse(row.number, self.layout.header(name), self.layout.cell(row, name), parser)

    def flag(self, row: Row, name: str) -> bool | None:
        parser = partial(parse_flag, name, self.layout.header(name))
        return self.value(row, name, asking(self.layout, name, parser))

    def complain(self, row: Row, name: str, message: str) -> None:
        self.problems.add(row.number, self.layout.header(name), message)

    def patient(self, row: Row) -> Patient:
        before, left_out = len(self.problems.found), stated_not_evaluable(self.layout, row)
        dlt = None if left_out else self.flag(row, "dlt")
        evaluable = self.value(
            row, "evaluable", asking(self.layout, "evaluable", partial(self.evaluable, dlt))
        )
        if left_out and evaluable:
            self.complain(row, "dlt", "The patient is not evaluable here, and evaluable in another column.")
        start = self.value(row, "start_date", partial(self.past_date, None))
        patient = Patient(
            "",
            dlt=dlt,
            start_date=start,
            dlt_date=self.value(row, "dlt_date", partial(self.past_date, start if self.own_days else None)),
            evaluable=evaluable is not False and not left_out,
        )
        # A cell that could not be read would otherwise be reported again, as missing.
        if len(self.problems.found) == before:
            self.check_dates(row, patient)
        return replace(
            patient,
            id=self.value(row, "patient", partial(parse_identifier, self.layout)) or "",
            response=self.flag(row, "response"),
            note=self.value(row, "note", self.layout.text) or "",
        )

    def evaluable(self, dlt: bool | None, cell: SourceCell) -> bool | None:
        """A patient counts until it is known that they do not. But one free of DLT must be known to count."""
        header = self.layout.header("evaluable")
        if not is_pending(cell):
            return parse_flag("evaluable", header, cell)
        if dlt is False and (cell.text or self.blank_may_be_no):
            raise InputError("The patient had no DLT, and this does not say whether they are evaluable.")
        return None

    def past_date(self, day_one: date | None, cell: SourceCell) -> date | None:
        number = study_day(cell) if day_one and not cell.linked else None
        day = self.dates.parse(cell) if number is None or day_one is None else day_of_study(day_one, number)
        if day and self.today and day > self.today:
            raise InputError(f"{date_text(day)} is in the future (after {date_text(self.today)}).")
        return day

    def check_dates(self, row: Row, patient: Patient) -> None:
        start, onset = patient.start_date, patient.dlt_date
        if onset and not patient.dlt:
            self.complain(row, "dlt_date", "There is a DLT date, but the DLT column does not say yes.")
        elif onset and start and onset < start:
            message = f"The DLT on {date_text(onset)} is before the first dose on {date_text(start)}."
            self.complain(row, "dlt_date", message)
        if self.design.uses_dates and patient.evaluable:
            if start is None:
                self.complain(row, "start_date", "A late-onset design needs the date of the first dose.")
            if patient.dlt and onset is None:
                self.complain(row, "dlt_date", "A late-onset design needs the date of each DLT.")
