"""What a design with a DLT window says on another date. Nothing here is recorded."""

from datetime import date

from PySide6.QtWidgets import QWidget

from ....engine import InputError, Recommendation, recommend
from ....engine.conduct.what_if import suppose_no_new_dlts
from ....engine.wording.words import day_text
from ....present.standing import labelled
from ...base.session import Session
from ...base.tasks import Runner
from ...widgets.basics import Dialog, button, column, label, row
from ...widgets.figure import FigureView, conduct_figures
from ...widgets.forms import DateField, Form


class OtherDateDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "On another date")
        self.session = session
        self.runner = Runner(self)
        self.form = Form()
        self.day = DateField("Date", "as_of", session.today)
        self.form.add(
            "as_of",
            "Date",
            self.day,
            "A date ahead supposes that no further DLT occurs. Nothing is recorded.",
        )
        self.headline = label(role="title")
        self.reason = label()
        self.timeline = FigureView("Each patient's follow-up")
        self.setLayout(
            layout := column(
                self.form,
                self.headline,
                self.reason,
                (self.timeline, 1),
                row(None, button("Close", self.reject)),
            )
        )
        layout.setContentsMargins(20, 16, 20, 16)
        self.resize(680, 520)
        self.day.textChanged.connect(self._recommend)
        self._recommend()

    def _recommend(self) -> None:
        state, today = self.session.state, self.session.today
        self.runner.cancel()
        self.headline.setText("")
        self.reason.setText("")
        self.timeline.show_words("Type a date, or pick one from the calendar.")
        try:
            day = self.day.value()
        except InputError:
            return

        def work(day: date) -> Recommendation:
            history = suppose_no_new_dlts(state.history) if day > today else state.data.on(day).history
            return recommend(state.design, history, day)

        if day:
            self.runner.run(lambda _: work(day), self._show, self.form.show_error)

    def _show(self, advice: Recommendation) -> None:
        assert advice.as_of
        self.form.show_error(None)
        self.headline.setText(f"On {day_text(advice.as_of)}: {advice.headline}")
        self.reason.setText(" ".join((advice.reason, *map(labelled, advice.alerts), *advice.notes)))
        self.timeline.show_figure(lambda look: conduct_figures.follow_up(advice, look))
