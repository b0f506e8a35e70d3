"""The trial's own numbers for the cohorts of a patient list."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import count

from ...engine import InputError
from ...formats import PatientList, PatientRow
from ..record.data import TrialData


def cohort_numbers(data: TrialData, rows: Sequence[PatientRow], whole: bool) -> dict[int, int]:
    """The trial's number for each of the file's cohorts.

    In a list of the `whole` trial only their order matters. Part of a list must use the trial's numbers.
    """
    theirs = sorted({row.cohort for row in rows})
    if whole:
        return {number: position for position, number in enumerate(theirs, 1)}
    for position, number in enumerate(sorted({*theirs, *data.cohorts}), 1):
        if number != position:
            row = next(row.row for row in rows if row.cohort == number)
            raise InputError(
                f"Row {row}, cohort: the trial has no place for cohort {number}, as its next is cohort "
                f"{len(data.cohorts) + 1}. Use the trial's cohort numbers, or import a list of all "
                "its patients.",
                "cohort",
            )
    return {number: number for number in theirs}


def as_enrolled(data: TrialData, listed: PatientList) -> PatientList | None:
    """The list in the trial's own cohorts, if each of its patients is already there at that dose."""
    rows = []
    for row in listed.rows:
        if (old := data.find(row.patient.id)) is None or old.dose != row.dose:
            return None
        rows.append(row._replace(cohort=old.cohort))
    return replace(listed, rows=tuple(sorted(rows, key=lambda row: row.cohort)), formed=False)


def by_dose(data: TrialData, rows: Sequence[PatientRow], whole: bool) -> list[PatientRow]:
    """Randomised patients have a cohort for each dose. The trial's keep their numbers, and others follow."""
    numbers, following = {group[0].dose: n for n, group in data.cohorts.items()}, count(len(data.cohorts) + 1)
    numbers |= {dose: next(following) for dose in dict.fromkeys(r.dose for r in rows) if dose not in numbers}
    placed, cohorts = [], {name: old.cohort for name, old in data.patients.items()}
    for row in rows:
        old = data.find(row.patient.id)
        placed.append(row._replace(cohort=old.cohort if old and old.dose == row.dose else numbers[row.dose]))
        cohorts[old.patient.id if old else row.patient.id] = placed[-1].cohort
    if not whole and len(set(cohorts.values())) < max(cohorts.values(), default=0):
        raise InputError(
            "The list leaves a dose with no patients. To do that, import a list of them all.", "dose"
        )
    return placed


def continued(data: TrialData, rows: Sequence[PatientRow], whole: bool) -> list[PatientRow]:
    """Cohorts that the reader formed, fitted to the trial's: its patients stay put, and new ones go on from
    there. If the list's order contradicts the trial's, a list of the `whole` trial has its way."""
    rows = sorted(rows, key=lambda row: (row.cohort, row.patient.start_date or date.max, row.row))
    fitted = _fitted(data, rows)
    if fitted is None and not whole:
        raise InputError(
            "The list has no cohorts, and its patients do not follow on from those in the trial. Add a "
            "column with the trial's cohort numbers, or import a list of all its patients.",
            "cohort",
        )
    return rows if fitted is None else fitted


def _fitted(data: TrialData, rows: Sequence[PatientRow]) -> list[PatientRow] | None:
    olds = [data.find(row.patient.id) for row in rows]
    known = [(row, old) for row, old in zip(rows, olds, strict=True) if old]
    order = [old.cohort for _, old in known if not old.backfill]
    if order != sorted(order) or any(
        (row.dose, row.backfill) != (old.dose, old.backfill) for row, old in known
    ):
        return None
    places = {row.cohort: old.cohort for row, old in known}
    last_known = max((index for index, old in enumerate(olds) if old and not old.backfill), default=-1)
    given = {number: (records[0].dose, records[0].backfill) for number, records in data.cohorts.items()}
    current = max((number for number, (_, backfill) in given.items() if not backfill), default=0)
    starts = [record.patient.start_date for record in data.cohorts.get(current, ())]
    began = min(filter(None, starts), default=date.min)
    sizes = Counter(old.cohort for old in data.patients.values() if old.patient.evaluable)
    for row, record in known:
        sizes[record.cohort] += row.patient.evaluable - record.patient.evaluable
    fitted = []
    for index, (row, old) in enumerate(zip(rows, olds, strict=True)):
        following = max(given, default=0) + 1
        if old:
            number = old.cohort
        elif row.backfill or index < last_known or (row.patient.start_date or began) < began:
            if not row.backfill and row.cohort not in places:
                return None
            number = places.setdefault(row.cohort, following)
        else:
            room = sizes[current] < data.design.cohort_size or not row.patient.evaluable
            number = current = current if room and given.get(current) == (row.dose, False) else following
        given[number] = row.dose, row.backfill
        sizes[number] += row.patient.evaluable and not old
        fitted.append(row._replace(cohort=number))
    return fitted
