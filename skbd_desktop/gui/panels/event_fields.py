"""The fields of events and measures, and those that ask for a DLT's term and grade on the spot."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCompleter, QLineEdit

from ...engine import InputError, Patient
from ...engine.data.doses import amount_text
from ...engine.data.events import PartialDate
from ...formats.cells.event_cells import partial_date
from ...formats.cells.values import parse_amount
from ...formats.tabular.table import SourceCell
from ...project.actions.events import dlt_changes, known_terms
from ...project.record.audit import Change
from ...project.record.state import TrialState
from ..widgets.basics import Choice
from ..widgets.forms import DateField, line

_GRADES = {1: "1, mild", 2: "2, moderate", 3: "3, severe", 4: "4, life-threatening", 5: "5, death"}


def completed_line(name: str, text: str, known: Iterable[str], placeholder: str = "") -> QLineEdit:
    """A line that offers what has been typed before, and takes anything."""
    widget = line(name, text, placeholder)
    completer = QCompleter(list(known), widget)
    completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
    completer.setFilterMode(Qt.MatchFlag.MatchContains)
    widget.setCompleter(completer)
    return widget


def grade_choice(name: str, grade: int | None = None, blank: str = "Not graded") -> Choice:
    choice = Choice(name, [(None, blank), *_GRADES.items()])
    choice.set_value(grade)
    return choice


class PartialDateField(DateField):
    """A date of which only the month or the year need be known."""

    def partial(self) -> PartialDate | None:
        if known := partial_date(SourceCell(self.text())):
            return known
        return PartialDate.of(day) if (day := self.value()) else None


class NumberField(QLineEdit):
    """A number that may be blank. With `percent` it is typed as 75 or 75%, and its value is 0.75."""

    def __init__(self, name: str, field: str, value: float | None, percent: bool = False) -> None:
        super().__init__("" if value is None else amount_text(value * (100 if percent else 1)))
        self.field, self.percent, self._given = field, percent, (self.text(), value)
        self.setAccessibleName(name)

    def value(self) -> float | None:
        if (text := self.text().strip()) == self._given[0]:
            return self._given[1]
        if not text:
            return None
        try:
            readings, unit = parse_amount(SourceCell(text))
        except InputError as error:
            raise InputError(f"{self.accessibleName()}: {error}", self.field) from None
        # The window writes decimal points, so 1.250 is clear. 1,250 is not.
        value = readings.get("point", readings.get("comma", 0))
        if unit not in ("", "%" if self.percent else "") or ("," in text and len(set(readings.values())) > 1):
            raise InputError(f"{self.accessibleName()}: write a plain number, such as 12.5.", self.field)
        if self.percent and not unit and 0 < value <= 1:
            raise InputError(f"{text} could be {value:g}% or {100 * value:g}%. Add the % sign.", self.field)
        return float(f"{value / 100:.15g}") if self.percent else value


class DltFields:
    """The term and the grade of a DLT, to put beside the outcome. Both may be left blank."""

    def __init__(self, state: TrialState, patient_id: str = "", who: str = "") -> None:
        whose = f", {who}" if who else ""
        self.term = completed_line(f"DLT term{whose}", "", known_terms(state), "What was the DLT?")
        self.grade = grade_choice(f"DLT grade{whose}", blank="Grade…")
        self.wanted = not any(event.dlt for event in state.data.safety.events_of(patient_id))
        """False if one of the patient's events is already marked as the DLT: there is nothing to ask."""

    def changes(self, state: TrialState, patient: Patient) -> list[Change]:
        """The entry to record with the patient's outcome, if they have a DLT and anything was typed."""
        typed = (self.term.text(), self.grade.value()) if self.wanted else ("", None)
        return dlt_changes(state, patient, *typed)
