"""Why: today's reason, and the evidence behind it."""

from ....engine import Recommendation, Selection
from ....engine.data.doses import Dose
from ....present.committee import roles
from ...panels.stage.paint import TOP, Type
from ...panels.stage.parts import HEADING, KICKER, NOTE, Figure, Verdict, Words
from ...widgets.basics import card, row
from ...widgets.figure import conduct_figures
from .slide import Room, Slide


class WhySlide(Slide):
    def __init__(self, room: Room) -> None:
        super().__init__(room)
        self.verdict, self.notes = Verdict(2.1, 2, 1.25), Words(NOTE, 2)
        self.title, self.posterior = Words(HEADING), Figure("The posterior at the current dose")
        self.lending, self.lent = Figure("What each source lent"), Words(Type(0.85, "quiet", align=TOP), 3)
        self.borrowing = card(
            Words(HEADING, text="How much weight each source's data have"),
            (self.lending, 1),
            self.lent,
            spacing=4,
        )
        self.own_data = Words(KICKER)
        evidence = card(self.title, (self.posterior, 1), self.own_data, spacing=4)
        self.body.addWidget(card(self.verdict, self.notes, spacing=0))
        self.body.addLayout(row((evidence, 11), (self.borrowing, 9), spacing=10), 1)

    def refresh(self) -> None:
        session, state = self.session, self.session.state
        advice = None if state.part.finish else session.recommendation
        self.verdict.say(*self.room.today())
        notes = self.room.remarks()
        result = session.selection if self.room.ending() else None
        if advice and result:
            notes.insert(0, f"On these data the design selects: {result.headline}.")
        self.notes.setText(" ".join(notes))
        self.notes.setVisible(bool(notes))
        self.notes.take_lines(110, 2)
        # A design that only counts has no posterior, so its evidence is the rates themselves.
        counted = session.selection if state.design.algorithmic else None
        if self.is_new("evidence", advice, result, counted, state.part.finish):
            if result and (result.mtd or state.part.finish):
                self._show_estimates(result, roles(result, state.part.conclusion))
            elif counted:
                self._show_estimates(
                    counted, [("Current", advice.current)] if advice and advice.current else []
                )
            else:
                self._show_evidence(advice)

    def _show_estimates(self, selection: Selection, named: list[tuple[str, Dose]]) -> None:
        design = self.session.state.design
        self.title.setText("The DLT rate at each dose")
        self.posterior.show_figure(lambda look: conduct_figures.estimates(design, selection, look, named))
        self.borrowing.hide()
        self.own_data.hide()

    def _show_evidence(self, advice: Recommendation | None) -> None:
        borrows = advice is not None and len(advice.evidence.loans) > 1
        self.borrowing.setVisible(borrows)
        self.own_data.setVisible(not borrows)
        self.own_data.setText(advice.evidence.loans_text if advice else "")
        if advice and (curve := advice.curve):
            naming = self.session.state.design.naming
            self.title.setText("The model at each dose")
            self.own_data.setText("The patients at every dose count, through one curve.")
            self.posterior.setAccessibleDescription(advice.evidence.why)
            self.posterior.show_figure(lambda look: conduct_figures.whole_fit(curve, naming, look))
            return
        if not (advice and advice.current and advice.evidence.views):
            self.title.setText("The evidence")
            self.posterior.show_words("It is drawn here once an outcome is known at the current dose.")
            return
        evidence = advice.evidence
        self.title.setText(f"How likely each rate is at {self.session.state.design.label(advice.current)}")
        self.posterior.setAccessibleDescription(evidence.why)
        self.posterior.show_figure(lambda look: conduct_figures.posterior(evidence.views, look))
        self.lent.setText(evidence.loans_text)
        self.lending.show_figure(lambda look: conduct_figures.lending(evidence.loans, look))
