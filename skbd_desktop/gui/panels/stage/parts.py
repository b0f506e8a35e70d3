"""What slides are made of: words that fit their place, a verdict, a figure, and a drawn control."""

import re
from collections.abc import Callable
from math import ceil

from PySide6.QtCore import QEvent, QRectF, QSize, Qt
from PySide6.QtGui import QFontMetricsF, QKeySequence, QMouseEvent, QPaintEvent, QShortcut
from PySide6.QtWidgets import QLabel, QPushButton, QSizePolicy, QWidget

from ...base.theme import mark_of
from ...widgets.basics import button, column, row, tooltip
from ...widgets.figure import FigureView
from .paint import CENTRE, LEFT, TOP, Brush, Type, em_of, font_for

KICKER = Type(0.85, "quiet")
HEADING = Type(1.0, bold=True)
NOTE = Type(0.85, "quiet", align=LEFT, wrap=True)
_POINTS_IN_A_PIXEL = 0.75
_AFTER_A_NUMBER = re.compile(r"(?<=\d) ")


def control(text: str, clicked: Callable[[], object], primary: bool = False) -> QPushButton:
    """A button that leaves the arrow keys with the slide when it is clicked."""
    widget = button(text, clicked, primary)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return widget


class Words(QLabel):
    """Plain text in a place so many `lines` high, or with 0 in all the room that is left. The slide keeps
    its layout whatever the text: long text is set smaller, and then cut short and given whole in a
    tooltip."""

    def __init__(self, style: Type, lines: int = 1, text: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setting, self.lines = style._replace(wrap=style.wrap or lines != 1), lines
        self.setText(text)
        policy = QSizePolicy.Policy
        self.setSizePolicy(policy.Ignored, policy.Fixed if lines else policy.Expanding)

    def sizeHint(self) -> QSize:
        return QSize(0, ceil(QFontMetricsF(font_for(self, self.setting)).height() + 1) * self.lines)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def say(self, text: str, ink: str = "") -> None:
        self.setting = self.setting._replace(ink=ink or self.setting.ink)
        self.setText(text)
        self.update()

    def take_lines(self, letters: int, most: int) -> None:
        """Take only the height that the text needs, at so many `letters` to a line."""
        self.lines = min(most, 1 + len(self.text()) // letters)
        self.updateGeometry()

    def paintEvent(self, event: QPaintEvent) -> None:
        with Brush(self) as brush:
            whole = brush.write(QRectF(self.rect()), _AFTER_A_NUMBER.sub("\u00a0", self.text()), self.setting)
        self.setToolTip("" if whole else tooltip(self.text()))


class Mark(QWidget):
    """An action's symbol on its colour, `side` times the type size across."""

    def __init__(self, side: float) -> None:
        super().__init__()
        self.side, self.action = side, ""
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        side = round(self.side * em_of(self))
        return QSize(side, side)

    def paintEvent(self, event: QPaintEvent) -> None:
        symbol, tone = mark_of(self.action)
        with Brush(self) as brush:
            brush.box(place := QRectF(self.rect()), tone)
            brush.write(place, symbol, Type(0.55 * self.side, f"{tone}_ink", align=CENTRE))


def _mark_side(size: float) -> float:
    return 1.1 * size + 0.9


class Verdict(QWidget):
    """Who says so, what they say in large type, and why. `lines` are those of the reason, as in `Words`."""

    def __init__(self, size: float, lines: int, reason_size: float = 1.05) -> None:
        super().__init__()
        self.mark, self.kicker = Mark(_mark_side(size)), Words(KICKER)
        self.headline = Words(Type(size, bold=True))
        self.reason = Words(Type(reason_size, align=TOP, wrap=True), lines)
        top = row(self.mark, (column(self.kicker, self.headline, spacing=0), 1), spacing=12)
        self.setLayout(column(top, (self.reason, 1), spacing=6))

    def set_size(self, size: float) -> None:
        """Change the size of the headline and its mark."""
        self.headline.setting, self.mark.side = self.headline.setting._replace(size=size), _mark_side(size)
        for part in (self.headline, self.mark):
            part.updateGeometry()

    def say(self, action: str, kicker: str, headline: str, reason: str = "") -> None:
        self.mark.action = action
        self.mark.update()
        self.kicker.setText(kicker)
        self.headline.setText(headline)
        self.reason.setText(reason)


class Figure(FigureView):
    """A figure whose type follows the slide's."""

    def redraw(self) -> None:
        self.font_size = 0.9 * _POINTS_IN_A_PIXEL * em_of(self)
        super().redraw()


class Drawn(QWidget):
    """A control that paints itself. `draw` notes in `targets` what a click on each place does."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.targets: list[tuple[QRectF, Callable[[], object]]] = []

    def draw(self, brush: Brush, area: QRectF) -> None:
        raise NotImplementedError

    def bind(self, keys: str, action: Callable[[], object]) -> None:
        """A key that acts while the control has the focus."""
        QShortcut(QKeySequence(keys), self, action, context=Qt.ShortcutContext.WidgetShortcut)

    def cursor_ink(self) -> str:
        return "accent" if self.hasFocus() else "quiet"

    def paintEvent(self, event: QPaintEvent) -> None:
        self.targets = []
        with Brush(self) as brush:
            self.draw(brush, brush.inset(QRectF(self.rect()), 0.12, 0.12))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        hit = next((action for place, action in self.targets if place.contains(event.position())), None)
        if hit and event.button() == Qt.MouseButton.LeftButton:
            hit()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self.updateGeometry()
        super().changeEvent(event)
