"""The head of the Conduct page: what happens next, on whose word, and what must be known first."""

from dataclasses import dataclass

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QLayout

from ....engine import Recommendation, Selection
from ....engine.wording.words import day_text
from ....present.standing import alert_text, backfill_note, changed_result, extent, how_many, result_of
from ....project.governance.enrolment import Enrolment
from ...base.session import Session
from ...base.theme import restyle
from ...widgets.basics import ActionMark, OneLine, column, label, row, show_text, tooltip
from ...widgets.remarks import Remark, Remarks

_SIDE_BY_SIDE = 860


@dataclass(frozen=True)
class Words:
    """`comment` is the committee's reason. `lead` stands out above the design's `reason`."""

    action: str
    kicker: str
    headline: str
    reason: str = ""
    lead: str = ""
    comment: str = ""
    remarks: tuple[Remark, ...] = ()


def _notices(session: Session) -> list[Remark]:
    return [Remark(notice.message, "warning") for notice in session.unacknowledged]


def _running(session: Session, advice: Recommendation, now: Enrolment) -> Words:
    state = session.state
    remarks = (
        *(Remark(alert_text(alert), "error") for alert in advice.alerts),
        *[Remark(now.overtaken, "warning")] * bool(now.overtaken),
        *_notices(session),
        *(Remark(f"Deviation: {each.text}", "warning") for each in state.open_deviations),
        *map(Remark, filter(None, [backfill_note(state.design, advice, now)])),
        *(Remark(note) for note in advice.notes),
    )
    if not (decision := now.decision):
        needed = (
            "a decision is required before the next cohort" if state.decisions_required else "not yet decided"
        )
        kicker = f"Advice on {day_text(session.today)}  ·  {needed}"
        return Words(
            advice.action, kicker, advice.headline, advice.reason, how_many(state.design, advice), "", remarks
        )
    return Words(
        decision.action,
        f"The committee's decision of {day_text(decision.on)}  ·  {extent(now)}",
        decision.headline,
        advice.reason,
        f"The design's advice today: {advice.headline}",
        decision.entry.reason and f"“{' '.join(decision.entry.reason.split())}”",
        remarks,
    )


def _finished(session: Session, selection: Selection) -> Words:
    conclusion = session.state.conclusion
    assert conclusion
    remarks = [*(Remark(alert_text(alert), "error") for alert in selection.alerts), *_notices(session)]
    if conclusion.entry.subject != selection.headline:
        remarks.append(Remark(changed_result(conclusion), "warning"))
    if any(estimate.count.pending for estimate in selection.estimates):
        remarks.append(Remark("Some outcomes are still pending, so the design's result may change."))
    result = result_of(conclusion, selection)
    if not conclusion.declared:
        kicker = "The trial is finished  ·  the design's result"
        return Words("select", kicker, result, selection.reason, remarks=tuple(remarks))
    return Words(
        "select",
        "The trial is finished  ·  the committee's conclusion",
        result,
        selection.reason,
        f"The design's result: {selection.headline}",
        conclusion.entry.reason and f"“{' '.join(conclusion.entry.reason.split())}”",
        tuple(remarks),
    )


def words_of(session: Session) -> Words | None:
    """What the head says, or None while that is being worked out."""
    if session.problem:
        return Words("stop", "", "No recommendation", session.problem)
    if session.state.finish:
        return _finished(session, session.selection) if session.selection else None
    advice, now = session.recommendation, session.enrolment
    return _running(session, advice, now) if advice and now else None


class Head(QFrame):
    """The decision or the advice on the left, what must be known on the right, and `actions` below."""

    def __init__(self, actions: QLayout) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.mark, self.notes = ActionMark(), Remarks("Alerts and notes")
        self.kicker, self.headline = label(role="help"), label(role="headline")
        self.comment, self.lead, self.reason = OneLine(role="quiet"), label(role="strong"), label(role="lead")
        words = column(self.kicker, self.headline, self.comment, self.lead, self.reason, None, spacing=0)
        self._notes = column(self.notes, None, spacing=0)
        self._top = row((row(column(self.mark, None), (words, 1), spacing=14), 11), self._notes, spacing=16)
        self.setLayout(layout := column(self._top, actions))
        layout.setContentsMargins(14, 10, 14, 11)

    def say(self, words: Words) -> None:
        self.mark.show_action(words.action)
        self.kicker.setText(words.kicker)
        self.headline.setText(words.headline)
        self.reason.setText(words.reason)
        restyle(self.reason, role="small" if words.remarks or words.comment or words.lead else "lead")
        show_text(self.lead, words.lead)
        show_text(self.comment, words.comment)
        self.comment.setToolTip(tooltip(words.comment))
        self._top.setStretch(1, 10 * bool(words.remarks))
        self.notes.say(words.remarks)

    def resizeEvent(self, event: QResizeEvent) -> None:
        directions = QBoxLayout.Direction
        self._top.setDirection(
            directions.LeftToRight if self.width() >= _SIDE_BY_SIDE else directions.TopToBottom
        )
