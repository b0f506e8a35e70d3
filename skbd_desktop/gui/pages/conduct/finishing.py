"""Finishing the trial, with the committee's own conclusion beside the design's."""

from PySide6.QtWidgets import QWidget

from ....engine import Selection
from ....present.standing import labelled
from ....project.actions import lifecycle
from ....project.governance.conclusion import review_conclusion, unfinished_business
from ...base.session import Session
from ...panels.departure import LABEL_WIDTH, Departure
from ...widgets.basics import Banner, Choice
from ...widgets.forms import Form, FormDialog


class FinishDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, selection: Selection) -> None:
        early, design = unfinished_business(session.state), session.state.design
        intro = f"This ends enrolment, and records the design's result: {selection.headline}."
        if early:
            intro += f" {early.text}"
        super().__init__(parent, "Finish the trial", "Finish", intro, 580)
        self.session, self.selection = session, selection
        doses = []
        for count in (estimate.count for estimate in selection.estimates):
            facts = [f"DLT in {count.dlt} of {count.n}" if count.n else "no outcomes", count.status]
            if count.dose not in design.excluded:
                doses.append((count.dose, f"{design.label(count.dose)}  ({', '.join(filter(None, facts))})"))
        self.mtd = Choice("MTD", [(None, "Not declared"), *doses, ("none", "There is no MTD")])
        self.rp2d = Choice("Phase 2 dose", [(None, "Not declared"), *doses])
        alerts, form = Banner(), Form(LABEL_WIDTH)
        alerts.say("\n".join(map(labelled, selection.alerts)), "error")
        form.add("dose", "MTD", self.mtd, "The committee's own. Reports show it beside the design's.")
        form.add("rp2d", "Phase 2 dose", self.rp2d, "The recommended phase 2 dose (RP2D).")
        self.departure = Departure(always="Reason" if early else "Comment")
        self.add(alerts, form, self.departure)
        self.body.addStretch()
        for choice in (self.mtd, self.rp2d):
            choice.currentIndexChanged.connect(self._review)

    def _review(self) -> None:
        review = review_conclusion(self.session.state, self.selection, self.mtd.value(), self.rp2d.value())
        self.departure.show_review(
            review, f"This needs a reason. The design's result is {self.selection.headline}."
        )

    def submit(self) -> None:
        reason, confirmed = self.departure.answers()
        self.session.act(lifecycle.finish, reason, self.mtd.value(), self.rp2d.value(), confirmed)
