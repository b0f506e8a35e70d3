"""A list's cohorts: those of its column, checked against the dates, or else formed from the patients."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date
from itertools import groupby, pairwise
from typing import NamedTuple

from ...engine import Design, InputError, Patient
from ...engine.data.doses import Dose, at_least
from ...engine.data.limits import MAX_PATIENTS
from ..cells.columns import Layout
from ..cells.dates import date_text
from ..cells.values import parse_count, plain
from ..tabular.options import Choice, Question
from ..tabular.table import Problems, SourceCell, quoted

_BY_DATE = Choice("by-date", "Form the cohorts by the patients' dates")
_BY_ROW = Choice("by-row", "Form the cohorts from the rows, which are in the order of enrolment")
_BY_COLUMN = Choice("column", "Keep the cohorts as the column numbers them")


class PatientRow(NamedTuple):
    """A patient, with the number of the row that they came from."""

    row: int
    cohort: int
    dose: Dose
    backfill: bool
    patient: Patient


def parse_cohort(cell: SourceCell) -> int:
    """3, "Cohort 3" or "Cohort 3: 40 mg"."""
    named = re.fullmatch(
        r"(?i)(?:cohort|c)[ _]?(\d+)(?:(?::| [-–(]) ?\d[\d.,]* ?[^\s\d]+)?", plain(cell.text)
    )
    try:
        number = parse_count(SourceCell(named[1]) if named else cell)
    except InputError as error:
        advice = " Number the cohorts in their order, or leave the column unread." if cell.text else ""
        raise InputError(f"{error}{advice}") from None
    if number > MAX_PATIENTS:
        raise InputError(f"Cohorts are numbered up to {MAX_PATIENTS:,}, not {quoted(cell.text)}.")
    return number


def _day(row: PatientRow) -> date:
    return row.patient.start_date or date.max


class Cohorts:
    """Works on rows in the order of the file. With no column of first doses, their dates are of enrolment."""

    def __init__(self, layout: Layout, design: Design, problems: Problems) -> None:
        self.layout, self.design, self.problems = layout, design, problems
        self.began = "first dosed" if "start_date" in layout.mapping else "enrolled"

    def complain(self, row: PatientRow, name: str, message: str) -> None:
        self.problems.add(row.row, self.layout.header(name), message)

    def way_without_column(self, rows: Sequence[PatientRow]) -> str:
        """Dates leave no doubt while the dose only rises. A later, lower dose may be a backfill."""
        leading = sorted((row for row in rows if not row.backfill), key=_day)
        dated = all(row.patient.start_date for row in rows)
        if not rows or (dated and all(_follows(*pair) for pair in pairwise(leading))):
            return "by-date"
        text = f"{self.layout.table.name} has no column for the cohort. How are the cohorts to be found?"
        if dated:
            text += " If any patient is a backfill, add a column that says so first."
        has_dates = dated or "start_date" in self.layout.mapping
        raise Question(text, "cohorts", [_BY_DATE, _BY_ROW] if has_dates else [_BY_ROW])

    def formed(self, rows: Sequence[PatientRow], way: str) -> list[PatientRow]:
        """Consecutive patients at one dose, with at most a cohort's worth of evaluable ones in each."""
        placed, count = [], 0
        open_cohorts: dict[tuple[Dose, bool], int] = {}
        evaluable: Counter[int] = Counter()
        for row in self.by_date(rows) if way == "by-date" else rows:
            number = open_cohorts.get((row.dose, row.backfill))
            if number is None or (row.patient.evaluable and evaluable[number] >= self.design.cohort_size):
                number = count = count + 1
                open_cohorts = (open_cohorts if row.backfill else {}) | {(row.dose, row.backfill): number}
            evaluable[number] += row.patient.evaluable
            placed.append(row._replace(cohort=number))
        return placed

    def by_date(self, rows: Sequence[PatientRow]) -> list[PatientRow]:
        ordered: list[PatientRow] = []
        current = None
        for day, group in groupby(sorted((row for row in rows if row.patient.start_date), key=_day), _day):
            # On a day with two doses, the one that was already being given comes first.
            today = sorted(group, key=lambda row: (not row.backfill, row.dose != current))
            leading = [row for row in today if not row.backfill]
            for first, second in pairwise(row for row in leading if row.dose != current):
                if not at_least(second.dose, first.dose):
                    message = (
                        f"Row {first.row} starts another dose on {date_text(day)} too, so their order is"
                    )
                    self.complain(second, "start_date", f"{message} not known. Number the cohorts.")
            ordered += today
            current = leading[-1].dose if leading else current
        for row in (row for row in rows if not row.patient.start_date):
            alike = [at for at, other in enumerate(ordered) if other[2:4] == row[2:4]]
            if row.patient.evaluable or not alike:
                self.complain(row, "start_date", "To form cohorts by date, the first dose needs its date.")
            ordered.insert(alike[-1] + 1 if alike else len(ordered), row)
        return ordered

    def check(self, rows: Sequence[PatientRow], unknown_doses: Collection[Dose]) -> None:
        """Blame the rows that differ from most of their cohort."""
        for _, group in groupby(sorted(rows, key=lambda row: row.cohort), lambda row: row.cohort):
            members = list(group)
            counts = Counter((row.dose, row.backfill) for row in members)
            usual = max(members, key=lambda row: counts[row.dose, row.backfill])
            for row in members:
                if row.dose != usual.dose and row.dose not in unknown_doses:
                    here, there = map(self.design.label, (row.dose, usual.dose))
                    message = f"Cohort {row.cohort} has {here} here and {there} in row {usual.row}."
                    self.complain(row, "dose", f"{message} A cohort has one dose.")
                if row.backfill != usual.backfill:
                    message = f"Cohort {row.cohort} is marked as backfill in some rows only"
                    self.complain(row, "backfill", f"{message}: see row {usual.row}.")

    def confirm_rows(self, rows: Sequence[PatientRow]) -> None:
        """Ask if the rows and the dates end at different doses."""
        leading = [row for row in rows if not row.backfill]
        if not leading or not leading[-1].patient.start_date:
            return
        last, latest = leading[-1], max((row for row in leading if row.patient.start_date), key=_day)
        if _day(latest) > _day(last) and latest.dose != last.dose:
            raise Question(
                f"{self.layout.table.name}, row {latest.row}: this patient was {self.began} after the one in "
                f"row {last.row}, at another dose, so the rows are not in order. If it is the dates that are "
                'wrong, put them right, or leave them unread: --column "start_date=".',
                "cohorts",
                [_BY_DATE],
            )

    def confirm_order(self, rows: Sequence[PatientRow], settled: Collection[int]) -> list[str]:
        """Ask if the cohorts may be dose levels, to which patients returned. Gives any lesser doubt.

        The `settled` rows are those whose place the trial has already recorded.
        """
        leading = [row for row in rows if not row.backfill]
        sizes = Counter(row.cohort for row in leading if row.patient.evaluable)
        self.confirm_dates([row for row in leading if row.patient.start_date], sizes, settled)
        last, size = max((row.cohort for row in leading), default=0), self.design.cohort_size
        one_each = len({row.cohort for row in leading}) == len({row.dose for row in leading})
        seen: Counter[int] = Counter()
        warnings = []
        for row in leading if one_each else ():
            doubtful = not row.patient.start_date and row.row not in settled and row.patient.evaluable
            if doubtful and seen[row.cohort] >= size and row.cohort < max(seen) and _ascending(leading, row):
                raise Question(
                    f"{self.layout.table.name}, row {row.row}: cohort {row.cohort} was full, and goes on "
                    f"below cohort {max(seen)}. If the cohorts are really dose levels, the current dose "
                    "would be wrong. Which gives the order?",
                    "cohorts",
                    [_BY_ROW, _BY_COLUMN],
                )
            seen[row.cohort] += row.patient.evaluable
            if doubtful and row.cohort < last and seen[row.cohort] == 2 * size:
                warnings.append(
                    f"Cohort {row.cohort} has {sizes[row.cohort]} patients. If some were treated after "
                    f"cohort {row.cohort + 1}, give them a later cohort, or add the dates of first doses."
                )
        return warnings

    def confirm_dates(
        self, dated: Sequence[PatientRow], sizes: Counter[int], settled: Collection[int]
    ) -> None:
        """Left to the alert: a cohort's last place filled late, or any that leave the current dose alone."""
        dated = sorted(dated, key=lambda row: (_day(row), row.cohort))
        firsts = {row.cohort: row for row in reversed(dated)}
        for row in dated:
            later = [f for f in firsts.values() if f.cohort > row.cohort and f.dose != row.dose]
            for first in (first for first in later if _day(first) < _day(row)):
                late = sum(other.cohort == row.cohort and _day(other) > _day(first) for other in dated)
                last_place = late == 1 and sizes[row.cohort] == self.design.cohort_size
                harmless = (
                    sizes[row.cohort] <= self.design.cohort_size
                    and _day(firsts[row.cohort]) <= _day(first)
                    and (last_place or dated[-1].dose == firsts[max(firsts)].dose)
                )
                if not harmless and not (row.row in settled and first.row in settled):
                    raise Question(
                        f"{self.layout.table.name}, row {row.row}: a patient of cohort {row.cohort} was "
                        f"{self.began} on {date_text(_day(row))}, after cohort {first.cohort} had begun at "
                        f"another dose on {date_text(_day(first))}. Unless a date is wrong, or the patient "
                        "is a backfill, the cohorts may really be dose levels. Which gives the order?",
                        "cohorts",
                        [_BY_DATE, _BY_COLUMN],
                    )


def _follows(earlier: PatientRow, later: PatientRow) -> bool:
    return later.dose == earlier.dose or (_day(later) > _day(earlier) and at_least(later.dose, earlier.dose))


def _ascending(rows: Sequence[PatientRow], until: PatientRow) -> bool:
    """Whether each cohort above a row is in one piece, as in a log that is kept in order."""
    runs = [cohort for cohort, _ in groupby(row.cohort for row in rows if row.row < until.row)]
    return len(runs) == len(set(runs)) and runs[0] <= until.cohort and runs[-1] != until.cohort
