"""What one meeting decides for a study of several parts: something for each, or one thing for them all."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Literal, NamedTuple

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QButtonGroup, QGridLayout, QRadioButton, QWidget

from ....engine import InputError, Recommendation
from ....engine.findings import Code
from ....engine.wording.words import day_text, lower_first, plural
from ....present.privacy import Privacy
from ....present.standing import Standing
from ....project.actions.decisions import Motion, decision_changes, review_decision
from ....project.governance.review import NO_TERMS, Review, Terms, Unanswered
from ....project.governance.review import Choice as Decided
from ...base.session import PartOnDay, Session
from ...dialogs.decision import DecisionPanel
from ...panels.departure import Departure
from ...widgets.basics import Choice, OneLine, button, card, column, label, literal, panel, row, scrolled
from ...widgets.forms import DateField
from .draft import Draft

Rule = Callable[[Literal["close", "reopen"], int], object]
_WHOLE = ((None, "Decide part by part"), ("wait", "Pause the whole study"), ("stop", "Stop the whole study"))
_HOLDS = (
    "This is decided for every part listed. It holds every kind of enrolment, and is lifted part by part."
)
_LONGEST = 22


class Resolution(NamedTuple):
    """A meeting's decisions, as `close_meeting` takes them."""

    choice: Decided | None = None
    reason: str = ""
    confirmed: bool = False
    seen: Recommendation | None = None
    on: date | None = None
    others: dict[int, Motion] | None = None
    all_parts: bool = False
    terms: Terms = NO_TERMS


class _Part(QWidget):
    """One part's row in the list; and, as a widget, all that goes with its decision."""

    def __init__(self, standing: Standing, today: date, rule: Rule) -> None:
        super().__init__()
        assert standing.state
        self.state = state = standing.state
        self.decision = decision = DecisionPanel(PartOnDay(state, today), standing, optional=True)
        # Six parts are not all in view at once, so Enter alone decides nothing in any of them.
        decision.choice.set_value(None)
        decision.form.hide()
        self.choice, title = decision.choice, state.part.title
        self.choice.setAccessibleName(f"Decision for {title}")
        self.name = QRadioButton(literal(title if len(title) <= _LONGEST else f"{title[: _LONGEST - 1]}…"))
        self.note = label(role="error", wrap=False)
        self._alerts = sum(alert.code != Code.IN_OTHER_PART for alert in standing.alerts.open)
        said = f"{standing.advised.line}."
        if made := standing.enrolment.decision:
            said += f" The decision of {day_text(made.on)} stands: {lower_first(made.headline)}."
        rulings = [button("Closes a dose…", partial(rule, "close", state.part_number))]
        if state.history.closed:
            rulings.append(button("Reopens one…", partial(rule, "reopen", state.part_number)))
        heading = OneLine(" · ".join(filter(None, [title, state.part.given])), "heading")
        also = row(label("The committee also:", "quiet", wrap=False), *rulings, None)
        self.setLayout(column(heading, label(said), decision, None, also, spacing=6))
        decision.changed.connect(self._flag)
        self._flag()

    def _flag(self) -> None:
        departs = not self.decision.departure.banner.isHidden()
        flags = [plural(self._alerts, "alert") if self._alerts else "", "≠ departs" if departs else ""]
        self.note.setText(", ".join(filter(None, flags)))

    def motion(self) -> Motion | None:
        """It is checked here, so that what is wrong can be shown in its own part."""
        if (choice := self.decision.value()) is None:
            return None
        answers, advice = self.decision.departure.answers(), self.decision.recommendation
        terms = self.decision.terms.value()
        decision_changes(self.state, advice, choice, *answers, terms)
        return Motion(choice, *answers, advice, terms)


class Motions(QWidget):
    """A row for each running part, beside the details of the one that is being decided."""

    def __init__(self, session: Session, day: DateField, privacy: Privacy, rule: Rule) -> None:
        super().__init__()
        self.whole, self.held = Choice("The whole study", _WHOLE), Departure(always="Reason")
        self.parts: dict[int, _Part] = {}
        grid, names = QGridLayout(), QButtonGroup(self)
        grid.setVerticalSpacing(5)
        grid.addWidget(label("The whole study", wrap=False), 0, 0)
        grid.addWidget(self.whole, 0, 1)
        grid.setColumnStretch(1, 1)
        grid.setColumnMinimumWidth(2, self.fontMetrics().horizontalAdvance("9 alerts, ≠ departs "))
        for place, state in enumerate((each for each in session.state.parts if not each.part.finish), 1):
            standing = replace(Standing.of(state, session.today), privacy=privacy)
            self.parts[state.part_number] = part = _Part(standing, session.today, rule)
            names.addButton(part.name)
            for across, widget in enumerate((part.name, part.choice, part.note)):
                grid.addWidget(widget, place, across)
            part.name.toggled.connect(self._show)
            part.choice.installEventFilter(self)
            part.choice.currentIndexChanged.connect(partial(self._turn_to, part))
            day.textChanged.connect(part.decision.date.setText)
        self._holds = panel(column(label(_HOLDS), self.held, None))
        details = scrolled(panel(column(self._holds, *self.parts.values())))
        details.setMinimumHeight(270)
        self.setLayout(row((column(grid, None), 1), (card((details, 1)), 1), spacing=20))
        self.whole.currentIndexChanged.connect(self._show)
        day.textChanged.connect(self._show)
        self._turn_to(next(iter(self.parts.values())))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A click turns to a part. Tab does not, so that it can pass the later parts and reach a reason."""
        if event.type() == QEvent.Type.MouseButtonPress and not self.whole.value():
            self._turn_to(next(part for part in self.parts.values() if part.choice is watched))
        return False

    def _turn_to(self, part: _Part, *_: object) -> None:
        part.name.setChecked(True)

    def _show(self) -> None:
        hold = self.whole.value()
        self._holds.setVisible(bool(hold))
        for part in self.parts.values():
            part.setVisible(not hold and part.name.isChecked())
            part.name.setEnabled(not hold)
            part.choice.setEnabled(not hold)
        if hold:
            reviews = [review_decision(p.state, p.decision.recommendation, hold) for p in self.parts.values()]
            self.held.show_review(Review(hold, False, tuple(w for r in reviews for w in r.to_confirm)), "")

    def resume(self, draft: Draft) -> None:
        for number, part in self.parts.items():
            draft.restore(number, part.decision)
        self._turn_to(self.parts.get(draft.part) or next(iter(self.parts.values())))
        self.whole.set_value(draft.hold)
        self.held.reason.setText(draft.hold_reason)

    def keep(self, draft: Draft) -> None:
        for number, part in self.parts.items():
            draft.keep(number, part.decision)
            draft.part = number if part.name.isChecked() else draft.part
        draft.hold, draft.hold_reason = self.whole.value(), self.held.reason.text()

    def resolution(self) -> Resolution:
        """What `close_meeting` is to record."""
        if hold := self.whole.value():
            reason, confirmed = self.held.answers()
            return Resolution(hold, reason, confirmed, all_parts=True)
        motions = {}
        for number, part in self.parts.items():
            try:
                if motion := part.motion():
                    motions[number] = motion
            except Unanswered as error:
                self._turn_to(part)
                raise Unanswered(
                    error.findings, f"{part.state.part.title}: {error.wanted}", error.field
                ) from None
            except InputError as error:
                self._turn_to(part)
                raise InputError(f"{part.state.part.title}: {error}", error.field) from None
        return Resolution(others=motions)
