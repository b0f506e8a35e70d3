"""Importing a patient list: a preview first, then all of its rows or none."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from ..engine import InputError, Recommendation, recommend
from ..engine.doses import dose_json
from ..formats import PatientList, PatientRow, ReadOptions, Table, read_patients
from .audit import Change, Event
from .cautions import dosing_cautions
from .data import PatientRecord
from .decisions import check_running
from .patients import checked, overwrites, record_change
from .state import TrialState
from .text import clean_reason, storable, today
from .trial import Trial, preview


@dataclass(frozen=True)
class PlannedRow:
    """One row of the file against the record. A `corrected` row changes a recorded value, and needs a
    reason."""

    row: int
    status: Literal["new", "updated", "corrected", "unchanged"]
    record: PatientRecord
    old: PatientRecord | None


@dataclass(frozen=True)
class ImportPlan:
    """What an import would do to `state`. `absent` are the trial's patients who are not in the file; they
    stay."""

    state: TrialState
    source: str
    rows: tuple[PlannedRow, ...]
    added: tuple[tuple[float, int], ...]
    absent: tuple[str, ...]
    warnings: tuple[str, ...]

    def count(self, *statuses: str) -> int:
        return sum(row.status in statuses for row in self.rows)

    @property
    def summary(self) -> str:
        return (
            f"{self.count('new')} new, {self.count('updated', 'corrected')} changed, "
            f"{self.count('unchanged')} unchanged"
        )

    @cached_property
    def after(self) -> TrialState:
        """The state that the import would give. This also checks that it can be made."""
        return preview(self.state, self.changes("Preview"), "")

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """The closed or skipped doses that the file puts patients on.

        They have been given already, so they are shown and recorded, never refused.
        """
        return dosing_cautions(self.state.data, self.after.data)

    def changes(self, reason: str) -> list[Change]:
        changes = []
        for row in self.rows:
            if row.old is None:
                changes.append(
                    Change(Event.ENROLLED, row.record.patient.id, new=row.record.to_json(), reason=reason)
                )
            else:
                changes += record_change(row.old, row.record, reason)
        doses = [
            Change(
                Event.DOSE_ADDED,
                self.state.design.label(amount),
                new={"amount": dose_json(amount), "after": after},
                reason=reason,
            )
            for amount, after in self.added
        ]
        return [
            Change(Event.IMPORTED, self.source, new={"summary": self.summary}, reason=reason),
            *doses,
            *changes,
        ] * bool(changes)


def plan_import(state: TrialState, table: Table, options: ReadOptions) -> ImportPlan:
    """Read a table, and set its rows against the record. May raise the reader's `Question` or
    `TableError`."""
    listed = read_patients(table, state.design, options, state.data.doses, today())
    rows = tuple(_planned(state, listed, row) for row in listed.rows)
    if any(row.old is None for row in rows):
        check_running(state)
    first_use = {row.dose: row.cohort - 1 for row in reversed(listed.rows)}
    added = tuple((amount, first_use[amount]) for amount in listed.added if amount not in state.data.doses)
    present = {row.record.patient.id for row in rows}
    absent = tuple(name for name in state.data.patients if name not in present)
    return ImportPlan(state, storable(table.name), rows, added, absent, listed.warnings)


def _planned(state: TrialState, listed: PatientList, row: PatientRow) -> PlannedRow:
    record, old = (
        PatientRecord(row.patient, row.cohort, row.dose, row.backfill),
        state.data.find(row.patient.id),
    )
    if old is None and "backfill" not in listed.columns and row.cohort in state.data.cohorts:
        record = replace(record, backfill=state.data.cohorts[row.cohort][0].backfill)
    if old is not None:
        record = PatientRecord.from_json(old.to_json() | _given(record, listed))
    try:
        record = checked(state, record)
    except InputError as error:
        raise InputError(
            f"Row {row.row}, taken with what is already recorded: {error}", error.field
        ) from None
    if old is None:
        return PlannedRow(row.row, "new", record, None)
    return PlannedRow(
        row.row,
        "unchanged" if record == old else "corrected" if overwrites(old, record) else "updated",
        record,
        old,
    )


def _given(record: PatientRecord, listed: PatientList) -> dict[str, Any]:
    """The values that the file speaks to. A missing column or an empty note leaves the record alone."""
    values = {
        name: value for name, value in record.to_json().items() if name in listed.columns and value != ""
    }
    del values["patient"]
    return values if record.patient.dlt else values | {"dlt_date": None}


def before_and_after(plan: ImportPlan) -> tuple[Recommendation, Recommendation]:
    """Today's recommendation without the import and with it. This also checks that it can be made."""
    before, after = (recommend(state.design, state.history, today()) for state in (plan.state, plan.after))
    return before, after


def import_patients(trial: Trial, plan: ImportPlan, reason: str = "") -> TrialState:
    if plan.state.data is not trial.state.data:
        raise InputError("The trial has changed since this import was previewed. Preview it again.")
    if plan.count("new"):
        check_running(trial.state)
    changes = plan.changes(clean_reason(reason))
    if plan.cautions:
        changes[0] = replace(changes[0], new={"summary": plan.summary, "cautions": list(plan.cautions)})
    return trial.record(changes)
