"""Finishing the trial, with the committee's own conclusion beside the design's."""

from PySide6.QtWidgets import QWidget

from ....engine import InputError, Selection
from ....engine.findings import texts
from ....present.committee import sentences
from ....present.standing import Alerts
from ....project.actions import lifecycle
from ....project.actions.decisions import checked_day
from ....project.governance.conclusion import review_conclusion, unfinished_business
from ....project.governance.places import outstanding
from ...base.session import Session
from ...panels.alerts import AlertList
from ...panels.departure import LABEL_WIDTH, Departure
from ...widgets.basics import Choice, label
from ...widgets.forms import DateField, Form, FormDialog


class FinishDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, selection: Selection) -> None:
        design = session.state.design
        whole = session.state.part.title if session.state.study.divided else "the trial"
        super().__init__(parent, f"Finish {whole}", "Finish", "", 580)
        self.session, self.selection = session, selection
        doses = []
        for count in (estimate.count for estimate in selection.estimates):
            facts = [f"DLT in {count.dlt} of {count.n}" if count.n else "no outcomes", count.status]
            if count.dose not in design.excluded:
                doses.append((count.dose, f"{design.label(count.dose)}  ({', '.join(filter(None, facts))})"))
        self.mtd = Choice("MTD", [(None, "Not declared"), *doses, ("none", "There is no MTD")])
        self.rp2d = Choice("Phase 2 dose", [(None, "Not declared"), *doses])
        self.summary, self.alerts, form = label(), AlertList(), Form(LABEL_WIDTH)
        self.day = DateField("Finished on", "as_of", session.today)
        form.add("dose", "MTD", self.mtd, "The committee's own. Reports show it beside the design's.")
        form.set_shown("dose", selection.has_mtd)
        form.add("rp2d", "Phase 2 dose", self.rp2d, "The recommended phase 2 dose (RP2D).")
        form.add("as_of", "Finished on", self.day)
        self.departure = Departure(always="Reason" if unfinished_business(session.state) else "Comment")
        self.add(self.summary, self.alerts, form, self.departure)
        self.body.addStretch()
        for choice in (self.mtd, self.rp2d):
            choice.currentIndexChanged.connect(self._review)
        self.day.textChanged.connect(self._review)
        self._review()
        (self.mtd if selection.has_mtd else self.rp2d).setFocus()

    def _review(self) -> None:
        state = self.session.state
        try:
            day = checked_day(self.day.value())
            self.selection = selection = state.data.assess(day).selection
        except InputError:
            return
        early = unfinished_business(state, day)
        self.summary.setText(
            sentences(
                f"This ends enrolment, and records the design's result: {selection.headline}.",
                *texts([*filter(None, [early]), *outstanding(state)]),
            )
        )
        self.alerts.show_alerts(Alerts.of(state, selection.alerts))
        review = review_conclusion(state, selection, self.mtd.value(), self.rp2d.value())
        self.departure.show_review(
            review, f"This needs a reason. The design's result is {selection.headline}."
        )

    def submit(self) -> None:
        reason, confirmed = self.departure.answers()
        self.session.act(
            lifecycle.finish, reason, self.mtd.value(), self.rp2d.value(), confirmed, self.day.value()
        )
