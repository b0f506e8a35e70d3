"""Recording the outcomes that are pending."""

from PySide6.QtWidgets import QWidget

from ....project.actions.outcomes import awaiting, record_outcomes, window_text
from ...base.session import Session
from ...dialogs.effects import act_as_news
from ...panels.patient_fields import dlt_definition
from .entry import GridDialog


class OutcomesDialog(GridDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        intro = "Leave as pending whatever is not known yet. To change a recorded value, edit that patient."
        super().__init__(parent, session, "Record outcomes", "Record", intro)
        design = session.state.design
        records = sorted(awaiting(session.state), key=lambda record: record.patient.dlt is not None)
        dated = any(record.patient.start_date for record in records)
        for record in records:
            facts = {"Dose": design.label(record.dose)}
            facts |= {"Window": window_text(design, record.patient, session.today)} if dated else {}
            self.grid.add(record.patient, record.patient.id, facts).freeze_recorded()
        self.add(dlt_definition(session.state), self.grid, self.queries)
        self.body.addStretch()
        first = self.grid.rows[0]
        (first.dlt if first.dlt.isEnabled() else first.response).setFocus()

    def submit(self) -> None:
        entered = self.entered(self.grid.rows)
        self.query_outcomes(self.grid.rows)
        act_as_news(self, self.session, record_outcomes, entered, self.events(self.grid.rows))
