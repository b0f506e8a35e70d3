"""Refusing changes of a patient's dose that cannot have followed one another."""

from collections.abc import Sequence
from math import isfinite

from ..data.doses import Dose, Naming, at_least, dose_text
from ..data.errors import InputError
from ..data.treatment import ChangeKind, DoseChange
from ..wording.treatment import change_name
from ..wording.words import day_text


def check_changes(changes: Sequence[DoseChange], assigned: Dose, naming: Naming) -> None:
    """`changes` are in order of their days. `check_course` holds those to the first dose and to today."""
    dose, last = assigned, None
    for change in changes:
        if fault := _out_of_turn(change, last) or _wrong_dose(change, dose, naming):
            raise InputError(f"The {change_name(change)} {fault}.", "dose_changes")
        dose, last = dose if change.dose is None else change.dose, change


def _out_of_turn(change: DoseChange, last: DoseChange | None) -> str:
    if last and last.day == change.day:
        return "is on the day of another change. Keep one: a new dose ends a hold by itself"
    held = last if last and last.kind is ChangeKind.HOLD else None
    if change.kind is ChangeKind.HOLD and held:
        return f"follows the hold on {day_text(held.day)}, with no resumption between them"
    if change.kind is ChangeKind.RESUMPTION and not held:
        return "follows no hold" + (f": the change before it is the {change_name(last)}" if last else "")
    return ""


def _wrong_dose(change: DoseChange, before: Dose, naming: Naming) -> str:
    dose = change.dose
    if not change.kind.has_dose:
        return "" if dose is None else "takes no dose. Record a reduction or an escalation instead"
    if dose is None:
        return "needs its new dose"
    if isinstance(dose, tuple) != isinstance(before, tuple):
        return "needs an amount of each drug" if isinstance(before, tuple) else "needs a single amount"
    # One of two drugs may be dropped.
    amounts = dose if isinstance(dose, tuple) else (dose,)
    if not (all(isfinite(amount) and amount >= 0 for amount in amounts) and any(amounts)):
        return "needs a dose above 0. For none, record a hold or the end of treatment"
    lower = change.kind is ChangeKind.REDUCTION
    # To raise either of two drugs is an escalation, whatever becomes of the other.
    if dose == before or at_least(before, dose) != lower:
        return (
            f"is to {dose_text(dose, naming)}, which is not {'below' if lower else 'above'} the "
            f"{dose_text(before, naming)} that the patient was on"
        )
    return ""
