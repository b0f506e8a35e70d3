"""The fields of one patient, and a grid of them for entering several."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from ....engine import InputError, Patient
from ....engine.conduct.validation import check_patient
from ....engine.findings import Finding, Key, keys_of, texts
from ....engine.wording.events import left_word
from ....engine.wording.words import DLT_WORDS, RESPONSE_WORDS
from ....project.actions.outcomes import early_no_dlt
from ....project.actions.patients import still_open
from ....project.record.audit import Change
from ....project.record.committee import day_of
from ....project.record.state import TrialState
from ...base.session import Session
from ...base.theme import restyle
from ...panels.event_fields import DltFields
from ...widgets.basics import Banner, Choice, check_box, column, label, panel, row, tooltip
from ...widgets.forms import DateField, Deferred, FormDialog, line

_LONGEST_DEFINITION = 600


class PatientFields:
    """The widgets for one patient, by the field names that errors give."""

    def __init__(self, state: TrialState, patient: Patient, who: str = "") -> None:
        design = state.design
        self.design, self.patient, whose = design, patient, f", {who}" if who else ""
        record = state.data.patients.get(patient.id)
        self._entered = day_of(record.enrolled) if record and record.enrolled else None
        self.id = line(f"Patient identifier{whose}", patient.id)
        self.start = DateField(f"First dose{whose}", "start_date", patient.start_date)
        self._start = self.start.text()
        known = state.data.safety.attach(patient)
        unknown: dict[bool | None, str] = {None: left_word(known)} if known.left else {}
        self.dlt = Choice(f"DLT{whose}", {**DLT_WORDS, **unknown}.items())
        self.onset = DateField(f"DLT date{whose}", "dlt_date", patient.dlt_date)
        self.response = Choice(f"Response{whose}", {**RESPONSE_WORDS, **unknown}.items())
        self.dlt.set_value(patient.dlt)
        self.response.set_value(patient.response)
        optional = "" if design.uses_dates else " (optional)"
        self.columns: dict[str, tuple[str, QWidget]] = {
            "patient": ("Patient", self.id),
            "start_date": ("First dose" + (optional if design.window_days is None else ""), self.start),
            "dlt": ("Outcome", self.dlt),
            "dlt_date": (f"DLT date{optional}", self.onset),
            **({"response": ("Response", self.response)} if design.records_response else {}),
        }
        self.event = DltFields(state, patient.id, who)
        self.what = panel(row((self.event.term, 1), self.event.grade, spacing=6))
        self.what.hide()
        self.dlt.currentIndexChanged.connect(self._outcome_changed)
        self.onset.setEnabled(patient.dlt is True)

    @property
    def asks_what(self) -> bool:
        """Whether there is a DLT whose term and grade are still to be given."""
        return self.dlt.value() is True and self.event.wanted

    def _outcome_changed(self) -> None:
        self.onset.setEnabled(self.dlt.value() is True)
        self.what.setVisible(self.asks_what)

    def widget_for(self, field: str | None) -> QWidget:
        """The one that an error is about."""
        others = {"term": self.event.term, "grade": self.event.grade}
        return self.columns[field][1] if field in self.columns else others.get(field or "", self.id)

    def value(self) -> Patient:
        dlt = self.dlt.value()
        return replace(
            self.patient,
            id=self.id.text(),
            start_date=self.start.value(),
            dlt=dlt,
            dlt_date=self.onset.value() if dlt else None,
            response=self.response.value(),
        )

    def early_query(self, patient: Patient, today: date) -> list[Finding]:
        """A query of the entered `patient`, if this is where "No DLT" is being put inside the window."""
        was = self.patient.dlt, self.patient.start_date
        return (
            early_no_dlt(self.design, patient, today, self._entered)
            if was != (patient.dlt, patient.start_date)
            else []
        )

    def has_data(self) -> bool:
        return (
            self.start.text().strip() not in ("", self._start)
            or self.dlt.value() is not None
            or self.response.value() is not None
        )

    def freeze_recorded(self) -> None:
        """Leave open only what has not been recorded yet."""
        patient = self.patient
        self.id.setEnabled(False)
        self.start.setEnabled(patient.start_date is None)
        self.dlt.setEnabled(still_open(self.design, patient))
        if patient.dlt is False and self.dlt.isEnabled():
            self.dlt.set_options([(False, f"{DLT_WORDS[False]} so far"), (True, DLT_WORDS[True])])
        self.onset.setEnabled(bool(patient.dlt) and patient.dlt_date is None)
        self.response.setEnabled(patient.response is None)


class PatientGrid(QWidget):
    """A row of fields for each patient."""

    def __init__(self, state: TrialState) -> None:
        super().__init__()
        self.state, self.grid = state, QGridLayout()
        self.grid.setSpacing(6)
        self.rows: list[PatientFields] = []
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.setLayout(self.grid)

    def add(self, patient: Patient, who: str, facts: Mapping[str, str] | None = None) -> PatientFields:
        """`facts` are shown after the identifier, under their names."""
        self.rows.append(fields := PatientFields(self.state, patient, who))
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


def dlt_definition(state: TrialState) -> QLabel:
    """The protocol's definition of a DLT, if the trial holds it."""
    text, widget = " ".join(state.study.details.get("dlt_definition", "").split()), label(role="help")
    shown = text if len(text) <= _LONGEST_DEFINITION else f"{text[:_LONGEST_DEFINITION]}…"
    widget.setToolTip(tooltip(state.study.details.get("dlt_definition", "")))
    widget.setText(f"A DLT in this trial: {shown}" if text else "")
    if not text:
        widget.hide()
    return widget


class Queries(QWidget):
    """Entries that look mistaken. They are recorded only once the box is ticked, so never by Enter alone."""

    def __init__(self) -> None:
        super().__init__()
        self.banner, self.confirm = Banner(), check_box("Keep it as entered")
        self._asked: Key = frozenset()
        self.setLayout(column(self.banner, self.confirm))
        self.hide()

    def put(self, queries: Sequence[Finding]) -> None:
        """For a dialog's `submit`, which goes on only if these very queries have been answered."""
        if keys_of(queries) != self._asked:
            self.confirm.setChecked(False)
        self._asked = keys_of(queries)
        self.banner.say("\n".join(texts(queries)), "warning")
        self.setVisible(bool(queries))
        if queries and not self.confirm.isChecked():
            raise Deferred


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
                check_patient(self.session.state.design, patient := fields.value(), self.session.today)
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
