"""The replay's timeline: a stop for each step, marked for a departure, a deviation or a correction."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QPointF, QRectF, QSize, Signal
from PySide6.QtWidgets import QSizePolicy

from ....present.walkthrough import Step
from ...base.theme import mark_of
from ...panels.stage.paint import CENTRE, Brush, Type, em_of, first_shown
from ...panels.stage.parts import Drawn

_NARROWEST = 3.5
_WIDEST = 10.0
_HEIGHT = 2.3
_ENDS = 3.0


class Timeline(Drawn):
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__("Timeline")
        self.steps: Sequence[Step] = ()
        self.place = self._first = 0
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(0, round(_HEIGHT * em_of(self)))

    def show_steps(self, steps: Sequence[Step], place: int) -> None:
        self.steps, self.place = steps, place
        self.setAccessibleDescription(f"{steps[place].title}, step {place + 1} of {len(steps)}")
        self.update()

    def draw(self, brush: Brush, area: QRectF) -> None:
        if not (count := len(self.steps)):
            return
        em, room = brush.em, count
        if count * _NARROWEST * em > area.width():
            area = brush.inset(area, _ENDS)
            room = max(1, int(area.width() / (_NARROWEST * em)))
        first = self._first = first_shown(self._first, self.place, room, count)
        pitch, middle = min(area.width() / room, _WIDEST * em), area.center().y()
        brush.rule(
            QPointF(area.left() + pitch / 2, middle),
            QPointF(area.left() + pitch * (room - 0.5), middle),
            "outline",
            0.1,
        )
        for index in range(first, first + room):
            cell = QRectF(area.left() + pitch * (index - first), area.top(), pitch, area.height())
            self._draw_stop(brush, cell, index)
            self.targets.append((cell, partial(self.chosen.emit, index)))
        for beyond, left, text, index in (
            (first, area.left() - _ENDS * em, "◂ {}", first - 1),
            (count - first - room, area.right(), "{} ▸", first + room),
        ):
            if beyond:
                cell = QRectF(left, area.top(), _ENDS * em, area.height())
                brush.write(cell, text.format(beyond), Type(0.85, "quiet", align=CENTRE))
                self.targets.append((cell, partial(self.chosen.emit, index)))

    def _draw_stop(self, brush: Brush, cell: QRectF, index: int) -> None:
        step, here = self.steps[index], index == self.place
        decision = None if step.decision and step.decision.at_enrolment else step.decision
        source = step.decision or step.undecided
        roomy = cell.width() > 7.5 * brush.em and step.label[0].isdigit()
        name = f"Cohort {step.label}" if roomy else step.label
        symbol, tone = mark_of(decision.action) if decision else ("", "stay")
        marks = {"≠": source and source.departs, "!": step.deviations, "✎": step.corrections}
        flags = "".join(mark for mark, applies in marks.items() if applies)
        box = brush.inset(cell, max(0.2, 0.2 * (cell.width() / brush.em - 4.5)), 0.1)
        if here:
            brush.box(box, "accent", "text" if self.hasFocus() else "", 0.08)
        elif decision:
            brush.box(box, tone, "warning" if flags else "", 0.12)
        else:
            brush.box(box, "card", "warning" if flags else "outline", dashed=step.reconstructed)
        ink = "on_accent" if here else f"{tone}_ink"
        words = " ".join(filter(None, [name, symbol, flags]))
        brush.write(brush.inset(box, 0.15), words, Type(0.95, ink, here, CENTRE))
