"""The head of the Conduct page: what happens next, on whose word, and what must be known first."""

from dataclasses import dataclass

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QLayout

from ....engine.findings import texts
from ....present.standing import Alerts, Standing, labelled
from ....present.week import open_text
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


def _folded(alerts: Alerts) -> list[Remark]:
    return [Remark(alerts.folded, detail="\n".join(texts(alerts.reviewed)))] if alerts.reviewed else []


def words_of(standing: Standing) -> Words:
    remarks = (
        *(Remark(labelled(alert), "error") for alert in standing.alerts.open),
        *(Remark(labelled(warning), "warning") for warning in standing.warnings),
        *map(Remark, standing.notes),
        *_folded(standing.alerts),
    )
    grave = len(standing.alerts.open)
    designed, decided = standing.designed, standing.decided
    places, design = standing.places, standing.assessment.design
    if not decided:
        kicker = f"{designed.caption}  ·  {standing.stage}"
        in_use = places and places.unfilled and (places.reserved or places.waiting or places.not_before)
        lead = open_text(design, places) if places and in_use else designed.extent
        return Words(designed.action, kicker, designed.headline, designed.reason, lead, remarks=remarks)
    lead = open_text(design, places) if places and places.unfilled else decided.extent
    reason = f"{designed.line}. {designed.reason}" if standing.advice_differs else ""
    remarks = (
        *remarks[:grave],
        *(Remark(text, "warning") for text in [decided.provided] if text),
        *remarks[grave:],
    )
    comment = " ".join(decided.comment.split())
    return Words(decided.action, decided.caption, decided.headline, reason, lead, comment, remarks)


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
        show_text(self.reason, words.reason)
        restyle(self.reason, role="small" if words.remarks or words.comment or words.lead else "lead")
        show_text(self.lead, words.lead)
        show_text(self.comment, words.comment)
        self.comment.setToolTip(tooltip(words.comment))
        self._top.setStretch(1, 10 if words.remarks else 0)
        self.notes.say(words.remarks)

    def resizeEvent(self, event: QResizeEvent) -> None:
        directions = QBoxLayout.Direction
        self._top.setDirection(
            directions.LeftToRight if self.width() >= _SIDE_BY_SIDE else directions.TopToBottom
        )
