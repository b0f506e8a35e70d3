"""A grid of patients' fields, for entering several at once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QGridLayout, QWidget

from ....engine import InputError, Patient
from ....engine.conduct.validation import check_patient
from ....engine.findings import Finding
from ....project.record.audit import Change
from ....project.record.state import TrialState
from ...base.session import Session
from ...base.theme import restyle
from ...panels.patient_fields import PatientFields, Queries
from ...widgets.basics import label
from ...widgets.forms import FormDialog


class PatientGrid(QWidget):
    """A row of fields for each patient."""

    def __init__(self, state: TrialState) -> None:
        super().__init__()
        self.state, self.grid = state, QGridLayout()
        self.grid.setSpacing(6)
        self.rows: list[PatientFields] = []
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.setLayout(self.grid)

    def add(
        self,
        patient: Patient,
        who: str,
        facts: Mapping[str, str] | None = None,
        more: Mapping[str, tuple[str, QWidget]] | None = None,
    ) -> PatientFields:
        """`facts` are shown after the identifier, under their names. `more` are further fields."""
        self.rows.append(fields := PatientFields(self.state, patient, who))
        fields.columns |= more or {}
        fields.id.setMinimumWidth(fields.id.fontMetrics().averageCharWidth() * 18)
        first, *rest = fields.columns.values()
        shown = [(heading, label(text, wrap=False)) for heading, text in (facts or {}).items()]
        for _, fact in shown:
            fact.setContentsMargins(0, 0, 10, 0)
        for place, (heading, widget) in enumerate([first, *shown, *rest]):
            if len(self.rows) == 1:
                self.grid.addWidget(label(heading, "strong", wrap=False), 0, place)
            self.grid.addWidget(widget, 2 * len(self.rows), place)
        self.grid.addWidget(fields.what, 2 * len(self.rows) + 1, 1 + len(shown), 1, len(rest))
        return fields


class GridDialog(FormDialog):
    """A dialog of patients' rows, which points at the field at fault."""

    def __init__(self, parent: QWidget, session: Session, title: str, verb: str, intro: str = "") -> None:
        super().__init__(parent, title, verb, intro, 680)
        self.session, self.grid, self.queries = session, PatientGrid(session.state), Queries()

    def entered(
        self, rows: Sequence[PatientFields], also: Callable[[Patient], None] = lambda patient: None
    ) -> list[Patient]:
        found = []
        for fields in self.grid.rows:
            for widget in map(fields.widget_for, [*fields.columns, "term", "grade"]):
                restyle(widget, invalid=False)
        for fields in rows:
            try:
                check_patient(
                    self.session.state.design, patient := fields.value(), self.session.state.horizon
                )
                also(patient)
                fields.event.changes(self.session.state, patient)
            except InputError as error:
                widget = fields.widget_for(error.field)
                restyle(widget, invalid=True)
                widget.setFocus()
                raise
            found.append(patient)
        return found

    def events(self, rows: Sequence[PatientFields]) -> list[Change]:
        """The entries for the DLTs' terms and grades."""
        return [
            change for fields in rows for change in fields.event.changes(self.session.state, fields.value())
        ]

    def query_outcomes(self, rows: Sequence[PatientFields], doubts: Sequence[Finding] = ()) -> None:
        """Query each "No DLT" inside its window, and each first dose that is among the `doubts`."""
        queries = []
        for fields in rows:
            patient = fields.value()
            if own := [replace(d, cases=(c,)) for d in doubts for c in d.cases if c.patient == patient.id]:
                queries += own
                restyle(fields.start, invalid=True)
            if early := fields.early_query(patient, self.session.today):
                queries += early
                restyle(fields.dlt, invalid=True)
        self.queries.put(queries)
