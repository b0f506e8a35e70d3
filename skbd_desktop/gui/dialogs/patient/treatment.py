"""The editor's tab of a patient's treatment: a row for each change of dose, and its end."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ....engine import Design, InputError
from ....engine.data.course import ENDING_REASONS, Course
from ....engine.data.doses import Dose
from ....engine.data.treatment import DoseChange
from ....engine.wording.treatment import CHANGE_WORDS
from ...panels.event_fields import NumberField
from ...widgets.basics import Choice, button, column, label, narrow, panel, row
from ...widgets.forms import DateField, Form, line

_FIELD = "dose_changes"


class ChangeRow(QWidget):
    """Its fields are named by its `number`, for a screen reader and for messages."""

    changed = Signal()
    removed = Signal()

    def __init__(self, design: Design, number: int, change: DoseChange | None) -> None:
        super().__init__()
        naming, self.name = design.naming, f"change {number}"
        self.kind = Choice(f"Kind of {self.name}", [(None, "Choose…"), *CHANGE_WORDS.items()])
        self.kind.set_value(change and change.kind)
        self.day = DateField(f"Date of {self.name}", _FIELD, change.day if change else None)
        self.day.setFixedWidth(self.day.minimumWidth())
        self.why = line(f"Why, {self.name}", change.why if change else "", "Why (optional)")
        dose = change.dose if change else None
        drugs = [("Dose", naming.unit), ("Second drug", naming.unit_b)][: 1 + design.two_drugs]
        amounts = dose if isinstance(dose, tuple) else (dose,) * len(drugs)
        self.amounts, doses = list[NumberField](), row(label("to", wrap=False), spacing=6)
        for (drug, unit), amount in zip(drugs, amounts, strict=True):
            self.amounts.append(field := NumberField(f"{drug} of {self.name}", _FIELD, amount))
            field.setFixedWidth(70)
            field.textChanged.connect(self.changed)
            doses.addWidget(field)
            doses.addWidget(label(f"{unit} +" if len(self.amounts) < len(drugs) else unit, wrap=False))
        self._doses, remove = panel(doses), button("Remove", self.removed.emit)
        remove.setAccessibleName(f"Remove {self.name}")
        self.setLayout(row(self.day, self.kind, self._doses, (self.why, 1), remove, spacing=6))
        self.kind.currentIndexChanged.connect(self._chosen)
        for typed in (self.day, self.why):
            typed.textChanged.connect(self.changed)
        self._chosen()

    def _chosen(self) -> None:
        self._doses.setVisible(bool((kind := self.kind.value()) and kind.has_dose))
        self.changed.emit()

    def value(self) -> DoseChange | None:
        """None for a row that was added and left blank."""
        day, kind, why = self.day.value(), self.kind.value(), self.why.text()
        if not (day or kind or why.strip()):
            return None
        if not (day and kind):
            raise InputError("Each change needs its date, and what was done.", _FIELD)
        amounts = [
            amount for field in self.amounts if kind.has_dose and (amount := field.value()) is not None
        ]
        dose: Dose | None = (amounts[0], amounts[1]) if amounts[1:] else amounts[0] if amounts else None
        return DoseChange(day, kind, dose, why)


class TreatmentForm(Form):
    changed = Signal()

    def __init__(self, design: Design, assigned: Dose, old: Course) -> None:
        super().__init__()
        self.design, self.old, self.rows, self._added = design, old, list[ChangeRow](), 0
        self._rows, self.adding = column(spacing=6), button("Add a &change", self.add_change)
        # A list's own words stay as they are, until a listed reason is chosen.
        own = old.end_of_treatment_reason
        reasons: dict[str | None, str] = {None: "Not ended"}
        reasons |= {"": "Ended, reason not stated"} if old.treatment_ended and not own else {}
        reasons |= {reason: reason for reason in ENDING_REASONS}
        if own:
            reasons.setdefault(own, f"“{own}”")
        self.why = narrow(Choice("End of treatment", reasons.items()), 22)
        self.why.set_value(own if old.treatment_ended else None)
        self.day = DateField(
            "Date of the end of treatment", "end_of_treatment_date", old.end_of_treatment_date
        )
        self.add(
            _FIELD,
            "Dose changes",
            panel(column(self._rows, row(self.adding, None), spacing=6)),
            f"The DLT outcome still counts at {design.label(assigned)}. A new dose also ends a hold.",
        )
        hint = "Follow-up goes on after it. The end of study is a withdrawal, under Outcome."
        self.add("end_of_treatment_reason", "End of treatment", self.why, hint)
        self.add("end_of_treatment_date", "Ended on", self.day)
        for field in (self.why, self.day):
            field.setMaximumWidth(280)
        for change in old.dose_changes:
            self._add(change)
        self.why.currentIndexChanged.connect(self._chosen)
        self.day.textChanged.connect(self.changed)
        self._chosen()

    def _chosen(self) -> None:
        self.set_shown("end_of_treatment_date", self.why.value() is not None)
        self.changed.emit()

    def add_change(self) -> None:
        added = self._add(None)
        added.show()
        added.day.setFocus()

    def _add(self, change: DoseChange | None) -> ChangeRow:
        self._added += 1
        self.rows.append(added := ChangeRow(self.design, self._added, change))
        self._rows.addWidget(added)
        added.changed.connect(self.changed)
        added.removed.connect(lambda: self._remove(added))
        return added

    def _remove(self, gone: ChangeRow) -> None:
        self.rows.remove(gone)
        self.adding.setFocus()
        gone.hide()
        gone.deleteLater()
        self.changed.emit()

    def applied_to(self, course: Course) -> Course:
        changes = sorted(filter(None, (each.value() for each in self.rows)), key=lambda change: change.day)
        course = replace(course.continuing(), dose_changes=tuple(changes))
        if (why := self.why.value()) is None:
            return course
        return replace(course, end_of_treatment_date=self.day.value(), end_of_treatment_reason=why)

    def check(self) -> None:
        """Only an end that came from a list with no day may stay without one."""
        undated = self.old.treatment_ended and not self.old.end_of_treatment_date
        if self.why.value() is not None and not (undated or self.day.value()):
            raise InputError("Give the date on which treatment ended.", "end_of_treatment_date")
