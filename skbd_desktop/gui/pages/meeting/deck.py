"""The slides, with their tabs and keys. The deck scales its type to whatever room it is given."""

from functools import partial

from PySide6.QtCore import QEvent, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QFontMetricsF, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QStackedWidget, QWidget

from ....engine.conduct.event_alerts import has_safety
from ...base.session import Session
from ...panels.stage.paint import CENTRE, RIGHT, Brush, Type, em_of, font_for
from ...panels.stage.parts import Drawn, Words, control
from ...panels.stage.scale import USUAL, slide_style, space
from ...widgets.basics import check_box, column, panel, row
from ...widgets.focus import shortcut
from .draft import Draft
from .expansion import DosesSlide
from .outlook import OutlookSlide
from .pathways import PathwaysSlide
from .replay import ReplaySlide
from .safety import SafetySlide
from .slide import Room, Slide
from .what_if import WhatIfSlide
from .why import WhySlide

SLIDES: dict[str, type[Slide]] = {
    "Safety": SafetySlide,
    "Doses": DosesSlide,
    "Replay": ReplaySlide,
    "Why": WhySlide,
    "What if": WhatIfSlide,
    "Pathways": PathwaysSlide,
    "Outlook": OutlookSlide,
}
_ACROSS, _DOWN, _SMALLEST = 62, 35, 11
"""The deck is laid out to be so many times its type size."""


class KeyStrip(Drawn):
    def __init__(self) -> None:
        super().__init__("Keys")
        self.keys: tuple[tuple[str, str], ...] = ()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(0, round(1.4 * em_of(self)))

    def show_keys(self, keys: tuple[tuple[str, str], ...]) -> None:
        self.keys = keys
        self.setAccessibleDescription(", ".join(f"{key}: {words}" for key, words in keys))
        self.update()

    def draw(self, brush: Brush, area: QRectF) -> None:
        cap = Type(0.7, bold=True, align=CENTRE)
        plain = Type(0.7, "quiet")
        left = area.left()
        for key, words in self.keys:
            width = QFontMetricsF(font_for(self, cap)).horizontalAdvance(key) + 0.6 * brush.em
            brush.box(place := QRectF(left, area.top(), width, area.height()), "card", "border")
            brush.write(place, key, cap)
            width = QFontMetricsF(font_for(self, plain)).horizontalAdvance(words) + 0.75 * brush.em
            brush.write(
                place := QRectF(place.right() + 0.25 * brush.em, area.top(), width, area.height()),
                words,
                plain,
            )
            left = place.right()


class Deck(QWidget):
    presenting_toggled = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.room = Room(session, self)
        self.draft = Draft()
        self.slides: dict[str, Slide] = {}
        self.current = ""
        self.presenting = False
        self.stack = QStackedWidget()
        self.strip = KeyStrip()
        self._style, self._theme_changed = "", QTimer(self, singleShot=True, interval=0)
        self._theme_changed.timeout.connect(self._restyle)
        self.tabs = {name: control(name, partial(self.show_slide, name)) for name in SLIDES}
        for number, (name, tab) in enumerate(self.tabs.items(), 1):
            tab.setCheckable(True)
            tab.setProperty("role", "tab")
            tab.setAccessibleName(name)
            shortcut(self, str(number), partial(self._show_number, number))
        self.hiding = check_box("Hide identifiers", self.room.hides)
        self.hiding.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.hiding.toggled.connect(self.room.set_hiding)
        self.present, self.closing = control("", self.presenting_toggled.emit), control("", self._close, True)
        self.name = Words(Type(1, bold=True))
        motto = Words(Type(0.8, "quiet", align=RIGHT), text="The application advises. The committee decides.")
        self.banner = panel(row((self.name, 3), (motto, 2)))
        self.stack.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        tabs = row(row(*self.tabs.values(), spacing=2), None, self.hiding, self.present, self.closing)
        self.setLayout(layout := column(self.banner, tabs, (self.stack, 1), self.strip))
        layout.setContentsMargins(16, 10, 16, 8)
        shortcut(self, "H", self.hiding.toggle)
        shortcut(self, "L", lambda: self.slide.alerts.list_all())
        shortcut(self, "F5 F11", self.presenting_toggled.emit)
        shortcut(self, "Ctrl+Return Ctrl+Enter", self.closing.click)
        shortcut(self, "PgUp", partial(self._turn, -1))
        shortcut(self, "PgDown", partial(self._turn, 1))
        session.changed.connect(self._refresh)
        self.show_slide(self.names[0], focus=False)

    @property
    def slide(self) -> Slide:
        return self.slides[self.current]

    @property
    def names(self) -> list[str]:
        """The slides of this trial. One that records no events or the like has no Safety slide."""
        suited = (
            n for n, kind in SLIDES.items() if kind.randomised in (None, self.session.state.design.randomises)
        )
        return [name for name in suited if name != "Safety" or has_safety(self.session.state.history)]

    def _show_number(self, number: int) -> None:
        for name in self.names[number - 1 : number]:
            self.show_slide(name)

    def show_slide(self, name: str, focus: bool = True) -> None:
        if name not in self.slides:
            self.slides[name] = SLIDES[name](self.room)
            self.stack.addWidget(self.slides[name])
            self._space()
        self.current = name
        self.stack.setCurrentWidget(self.slide)
        for other, tab in self.tabs.items():
            tab.setChecked(other == name)
        if focus:
            self.slide.setFocus()
        self._refresh()

    def _turn(self, by: int) -> None:
        names = self.names
        if not self.slide.turn(by) and 0 <= (place := names.index(self.current) + by) < len(names):
            self.show_slide(names[place])

    def set_presenting(self, presenting: bool) -> None:
        self.presenting = presenting
        self._refresh()

    def _refresh(self) -> None:
        if self.current not in (names := self.names):
            self.show_slide(names[0], focus=False)
            return
        for name, tab in self.tabs.items():
            tab.setVisible(name in names)
            tab.setText(f"{names.index(name) + 1}  {name}" if name in names else name)
        self.name.setText(self.session.state.study.name)
        self.banner.setVisible(self.presenting)
        self.present.setText("Leave" if self.presenting else "Present")
        self.closing.setText("Close meeting…" if self.session.editable else "Export report…")
        self.closing.setEnabled(bool(self.session.recommendation or self.session.problem))
        screen = ("Esc", "leave") if self.presenting else ("F5", "present")
        closing = ("Ctrl+Enter", "close" if self.session.editable else "export")
        self.strip.show_keys(
            (*self.slide.keys, (f"1–{len(names)}", "view"), ("H", "identifiers"), screen, closing)
        )

    def _close(self) -> None:
        # Signing and typesetting are slow to import, and most of a meeting needs neither.
        from .closing import CloseDialog, PackDialog

        owner = self.parentWidget()
        assert owner
        if self.session.editable:
            CloseDialog(owner, self.session, self.draft, self.room.hides).open()
        else:
            PackDialog(owner, self.session, self.room.hides).open()

    # Scaling

    def _em(self) -> int:
        return max(_SMALLEST, int(min(self.width() / _ACROSS, self.height() / _DOWN)))

    def _restyle(self) -> None:
        if (style := slide_style(self._em())) != self._style:
            self._style = style
            self.setStyleSheet(style)
            self._space()

    def _space(self) -> None:
        space(self, self._em() / USUAL)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._restyle()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:
            self._theme_changed.start()
