"""Enrolling one patient in an expansion. Their dose is shown only once they are recorded."""

from contextlib import suppress

from PySide6.QtWidgets import QWidget

from ....engine import InputError, Patient
from ....engine.findings import texts
from ....present.standing import Standing, record_ahead
from ....project.actions.patients import usual_start
from ....project.actions.randomising import randomise
from ....project.governance.admission import dosing_of
from ....project.governance.allocation import draws_doses
from ....project.governance.randomising import review_expansion
from ....project.governance.review import Review
from ...base.session import Session
from ...panels.alerts import AlertList
from ...panels.arrival import Arrival
from ...panels.departure import LABEL_WIDTH, Departure
from ...widgets.basics import Choice, Dialog, button, column, label, row
from ...widgets.forms import DateField, Form, FormDialog, line


class AllocationDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, name: str) -> None:
        super().__init__(parent, "Allocation")
        state = session.state
        dose = state.design.label(state.data.patients[name].dose)
        where = ", ".join(filter(None, [state.part.title if state.study.divided else "", state.part.regimen]))
        close = button("Close", self.accept, primary=True)
        close.setDefault(True)
        words = label(f"Patient {name} is allocated", "lead"), label(dose, "headline"), label(where, "quiet")
        self.setLayout(
            layout := column(
                *words, label("It is recorded, and cannot be drawn again.", "help"), row(None, close)
            )
        )
        layout.setContentsMargins(24, 18, 24, 16)
        self.setMinimumWidth(380)


class RandomiseDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, standing: Standing, name: str = "") -> None:
        state, said = session.state, standing.leading
        self._draws = draws_doses(state.design)
        verb = "Enrol and draw the dose" if self._draws else "Enrol"
        super().__init__(
            parent,
            session.titled("Enrol a patient"),
            verb,
            f"{said.caption}: {said.headline}. {said.provided}".strip(),
            560,
        )
        self.session, self.advice = session, standing.assessment.recommendation
        self.name = line("Patient identifier", name)
        self.day = DateField("First dose", "start_date", usual_start(state))
        options = [
            (count.dose, f"{state.design.label(count.dose)}  ({count.status or f'{count.places_left} left'})")
            for count in self.advice.counts
        ]
        self.dose, form = Choice("Dose", [(None, "Choose…"), *options]), Form(LABEL_WIDTH)
        form.add("patient", "Patient", self.name)
        form.add("start_date", "First dose", self.day)
        self.arrival = Arrival(state)
        self.arrival.follow(self.name)
        for field, (heading, widget) in self.arrival.columns.items():
            form.add(field, heading, widget)
        if not self._draws:
            form.add("dose", "Dose", self.dose, "As the sponsor's system allocated it.")
        alerts, self.departure = AlertList(), Departure("Enrol all the same")
        alerts.show_alerts(standing.alerts, *texts(record_ahead(state)))
        self.add(alerts, form)
        self.pin(self.departure)
        self.name.textChanged.connect(self._review)
        self.body.addStretch()
        self.day.textChanged.connect(self._review)
        self.dose.currentIndexChanged.connect(self._review)
        self._review()
        self.name.setFocus()

    def _review(self) -> None:
        state, review = self.session.state, Review("", False)
        with suppress(InputError):
            review = review_expansion(
                state,
                dosing_of(state, self.advice, [self.day.value()], [self.name.text()]),
                self.dose.value(),
            )
        self.departure.show_review(review, "")
        self.submit_button.setEnabled(not review.refusal)

    def submit(self) -> None:
        patient = Patient(self.name.text(), start_date=self.day.value(), course=self.arrival.course())
        state = self.session.act(randomise, [patient], self.dose.value(), *self.departure.answers())
        if self._draws and (owner := self.parentWidget()):
            self.hide()
            AllocationDialog(owner, self.session, list(state.data.patients)[-1]).open()
