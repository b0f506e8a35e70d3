"""Recording one adverse event, or completing or correcting it."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from ....engine.data.events import OUTCOMES, AdverseEvent
from ....engine.wording.events import RELATED_WORDS
from ....engine.wording.words import upper_first
from ....project.actions.events import known_terms, record_event
from ...base.session import Session
from ...dialogs.effects import act_seen
from ...panels.event_fields import (
    PartialDateField,
    chosen_patient,
    completed_line,
    grade_choice,
    patient_choice,
)
from ...widgets.basics import Choice, narrow
from ...widgets.forms import Form, FormDialog, line


class EventDialog(FormDialog):
    def __init__(
        self, parent: QWidget, session: Session, patient_id: str = "", event: AdverseEvent | None = None
    ) -> None:
        title = f"Adverse event of patient {patient_id}" if event else "Record an adverse event"
        super().__init__(parent, title, "Record", "Only the patient and the term are needed.", width=560)
        state, form = session.state, Form()
        self.session, self.recorded = session, event or AdverseEvent("")
        old = self.recorded
        self.patient = patient_choice(state, patient_id, state.data.patients)
        self.term = completed_line("Term", old.term, known_terms(state))
        self.grade = grade_choice("CTCAE grade", old.grade)
        self.onset = PartialDateField("Onset", "onset_date", old.onset)
        self.end = PartialDateField("End", "end_date", old.end)
        self.related = Choice("Related to the treatment", RELATED_WORDS.items())
        self.serious = Choice("Serious", {None: "Not stated", True: "Serious", False: "Not serious"}.items())
        self.dlt = Choice("DLT", {None: "Not judged", True: "This is the DLT", False: "Not a DLT"}.items())
        outcomes = dict.fromkeys(["", *OUTCOMES, old.outcome])
        self.outcome = narrow(Choice("Outcome", [(o, upper_first(o) or "Not stated") for o in outcomes]), 20)
        self.reason = line("Reason")
        for name in ("related", "serious", "dlt", "outcome"):
            getattr(self, name).set_value(getattr(old, name))
        form.add("patient", "Patient", self.patient)
        form.add("term", "Term", self.term)
        form.add("grade", "CTCAE grade", self.grade)
        form.add("onset_date", "Onset", self.onset, "If the day is not known, write Mar 2026, or 2026.")
        form.add("end_date", "End", self.end)
        form.add("related", "Relation", self.related)
        form.add("serious", "Serious", self.serious)
        form.add(
            "dlt", "DLT", self.dlt, "The advice goes by the patient's outcome, which is recorded in Conduct."
        )
        form.add("outcome", "Outcome", self.outcome)
        form.add("reason", "Reason", self.reason, "Needed to change a recorded value.")
        form.set_shown("patient", not event)
        form.set_shown("reason", bool(old.number))
        self.add(form)
        (self.term if patient_id else self.patient).setFocus()

    def submit(self) -> None:
        patient_id = chosen_patient(self.patient)
        event = replace(
            self.recorded,
            term=self.term.text(),
            grade=self.grade.value(),
            onset=self.onset.partial(),
            end=self.end.partial(),
            related=self.related.value(),
            serious=self.serious.value(),
            dlt=self.dlt.value(),
            outcome=self.outcome.value(),
        )
        # Only titration reads the events, so nothing else needs the advice worked out beforehand.
        if self.session.state.design.titrates:
            act_seen(self, self.session, record_event, patient_id, event, self.reason.text())
        else:
            self.session.act(record_event, patient_id, event, self.reason.text())
