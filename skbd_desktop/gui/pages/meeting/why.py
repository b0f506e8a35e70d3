"""Why: today's reason, the evidence behind it, and what other designs would say."""

from ....engine import InputError, Recommendation, Selection
from ....engine.conduct.what_if import Opinion, second_opinions
from ....engine.data.doses import Dose
from ....present.committee import roles
from ...base.theme import restyle
from ...panels.stage.paint import TOP, Type
from ...panels.stage.parts import HEADING, KICKER, NOTE, Figure, Verdict, Words
from ...widgets.basics import card, column, panel, row
from ...widgets.figure import conduct_figures
from .slide import Room, Slide

_SECOND_OPINIONS = 2


class WhySlide(Slide):
    def __init__(self, room: Room) -> None:
        super().__init__(room)
        self.verdict, self.notes = Verdict(2.1, 2, 1.25), Words(NOTE, 2)
        self.opinions = [(Words(Type()), Words(Type(1.35, bold=True))) for _ in range(_SECOND_OPINIONS)]
        self.opinion_cards = [card(None, *words, None, spacing=0) for words in self.opinions]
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
        self.others = panel(column(*((part, 1) for part in self.opinion_cards), spacing=10))
        top = row((card(self.verdict, self.notes, spacing=0), 7), (self.others, 3), spacing=10)
        self.body.addLayout(top)
        self.body.addLayout(row((evidence, 11), (self.borrowing, 9), spacing=10), 1)
        self._show_opinions(())

    def refresh(self) -> None:
        session, state, today = self.session, self.session.state, self.session.today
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
        if self.is_new("opinions", advice, state.data):
            self._show_opinions(())
            self.others.setVisible(bool(advice and advice.current))
            self.runner.cancel()
            if advice:
                self.runner.run(
                    lambda _: second_opinions(state.design, state.history, today),
                    self._show_opinions,
                    self._no_opinions,
                )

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

    def _show_opinions(self, opinions: tuple[Opinion, ...]) -> None:
        for index, (frame, (name, says)) in enumerate(zip(self.opinion_cards, self.opinions, strict=True)):
            frame.setVisible(index < len(opinions))
            if index < len(opinions):
                opinion = opinions[index]
                name.setText(
                    f"≠ {opinion.design} differs"
                    if opinion.differs
                    else f"{opinion.design} gives the same advice"
                )
                says.setText(opinion.headline)
                restyle(frame, kind="warning" if opinion.differs else "")

    def _no_opinions(self, error: InputError) -> None:
        """Another design may be unable to replay this trial, which is no fault of the trial's."""
        name, says = self.opinions[0]
        name.setText("Other designs")
        says.setText("Cannot use these data")
        restyle(self.opinion_cards[0], kind="")
        self.opinion_cards[0].show()
