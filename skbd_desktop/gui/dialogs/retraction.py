"""Voiding one of the committee's decisions, or giving anything that it did its real day."""

from contextlib import suppress

from PySide6.QtWidgets import QWidget

from ...engine import InputError
from ...engine.wording.words import day_text
from ...present.standing import Standing
from ...project.actions import retractions
from ...project.governance.review import Review
from ...project.record.committee import Dated
from ...project.record.decisions import Decision
from ...project.record.state import TrialState
from ..base.session import Session
from ..panels.departure import LABEL_WIDTH, Departure
from ..widgets.basics import Choice, label, narrow, show_text
from ..widgets.forms import DateField, Form, FormDialog
from .effects import act_seen

_REDATE, _VOID = "redate", "void"


class RetractionDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        intro = "The entry stays in the audit trail. Deviations that came of the mistake are withdrawn."
        super().__init__(parent, "Correct a decision", "Record the correction", intro, 600)
        self.session = session
        options = [
            (act.entry.seq, f"{day_text(act.on)}: {retractions.name_of(act)}")
            for act in retractions.correctable(session.state)
        ]
        self.act, self.how = narrow(Choice("Decision", options), 24), Choice("Mistake")
        self.day, self.form = DateField("Real date", "as_of"), Form(LABEL_WIDTH)
        self.form.add("entry", "Decision", self.act)
        self.form.add("how", "Mistake", self.how)
        self.form.add("as_of", "Real date", self.day)
        self.outcome, self.departure = label(role="help"), Departure(always="Reason")
        self.add(self.form, self.outcome, self.departure)
        self.body.addStretch()
        self.act.currentIndexChanged.connect(self._offer)
        self.how.currentIndexChanged.connect(self._review)
        self.day.textChanged.connect(self._review)
        self._offer()

    def _chosen(self) -> Dated:
        return retractions.chosen_act(self.session.state, self.act.value())

    def _offer(self) -> None:
        voiding = [(_VOID, "It was never made: void it")] if retractions.voidable(self._chosen()) else []
        self.how.set_options([(_REDATE, "It was made on another day"), *voiding])
        self.how.set_value(_REDATE)
        self._review()

    def _review(self) -> None:
        state, act, review, said = self.session.state, self._chosen(), Review("", False), ""
        self.form.set_shown("as_of", self.how.value() == _REDATE)
        with suppress(InputError):
            if self.how.value() == _VOID:
                said = self._afterwards(state.after(retractions.voidings(state, act, "")))
            elif day := self.day.value():
                changes, review = retractions.redating(state, act, day)
                said = self._afterwards(state.after(changes))
                if isinstance(act, Decision):
                    advice = state.data.recommendation(day)
                    said = f"On {day_text(day)} the advice was “{advice.headline}”. {said}"
        show_text(self.outcome, said)
        self.departure.show_review(review, "It departs from that day's recommendation.")

    def _afterwards(self, state: TrialState) -> str:
        if decided := Standing.of(state, self.session.today).decided:
            return f"Afterwards “{decided.headline}”, of {decided.when}, stands."
        return "" if state.part.finish else "Afterwards no decision stands for the next patients."

    def submit(self) -> None:
        entry, (reason, confirmed) = self.act.value(), self.departure.answers()
        if self.how.value() == _VOID:
            act_seen(self, self.session, retractions.void, entry, reason)
        elif (day := self.day.value()) is None:
            raise InputError("Give the day on which it really was.", "as_of")
        else:
            act_seen(self, self.session, retractions.redate, entry, day, reason, confirmed)
