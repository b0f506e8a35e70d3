"""The start page: a new trial, a recent one, or an example."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QSizePolicy, QWidget

from ...project.example_list import examples
from ..base import preferences
from ..base.theme import ICONS
from ..widgets.basics import OneLine, button, clear, column, label, panel, row, scrolled, tooltip
from ..widgets.focus import order_tabs


class _Tile(QPushButton):
    """A button with a title and a line or two under it."""

    def __init__(self, title: str, text: str, clicked: Callable[[], object], wrap: bool = True) -> None:
        super().__init__(autoDefault=True)
        self.setProperty("role", "tile")
        self.setAccessibleName(title)
        self.setAccessibleDescription(text)
        self.setToolTip("" if wrap else tooltip(text))
        make = label if wrap else OneLine
        labels = make(title, "strong"), make(text, "help")
        for part in labels:
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.content = column(*labels, None, spacing=1)
        self.content.setContentsMargins(12, 8, 12, 8)
        self.setLayout(self.content)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Minimum)
        self._lines = 4 if wrap else 2
        self.clicked.connect(lambda: clicked())

    def sizeHint(self) -> QSize:
        return QSize(240, self.fontMetrics().lineSpacing() * self._lines + 16)


class StartPage(QWidget):
    new_wanted = Signal()
    choice_wanted = Signal()
    trial_wanted = Signal(object)
    example_wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.recent = column(spacing=6)
        gallery = QGridLayout()
        logo = QLabel()
        logo.setPixmap(QIcon(str(ICONS / "skbd-desktop.svg")).pixmap(56, 56))
        tagline = label(
            "Design and run phase I dose-finding trials. Everything stays on this computer.", "quiet"
        )
        self.new_button = button("New trial…", self.new_wanted.emit, primary=True)
        self.open_button = button("Open a trial…", self.choice_wanted.emit)
        for control in (self.new_button, self.open_button):
            control.setMinimumHeight(38)
        gallery.setSpacing(8)
        left = panel(
            column(row(self.new_button, self.open_button), _heading("Recent trials"), self.recent, None)
        )
        left.setFixedWidth(320)
        for index, example in enumerate(examples()):
            gallery.addWidget(
                _Tile(example.title, example.about, partial(self.example_wanted.emit, example)),
                index // 2,
                index % 2,
            )
        right = column(
            label("Examples", "heading"),
            label("Each opens as a copy of your own, to try things on.", "quiet"),
            gallery,
            None,
            spacing=6,
        )
        notice = label(
            "The application advises; the trial's committee decides. It carries no regulatory certification.",
            "help",
        )
        title = row(logo, (column(label("SKBD Desktop", "headline"), tagline, spacing=0), 1), spacing=16)
        content = panel(column(title, row(left, (right, 1), spacing=32), notice, spacing=24))
        content.setMaximumWidth(1120)
        centred = panel(column(None, row(None, (content, 100), None), None))
        centred.setContentsMargins(28, 20, 28, 20)
        self.setLayout(column(scrolled(centred)))
        self.refresh()

    def focusNextPrevChild(self, forward: bool) -> bool:
        order_tabs(self)
        return super().focusNextPrevChild(forward)

    def refresh(self) -> None:
        clear(self.recent)
        paths = preferences.recent_trials()[:6]
        for path in paths:
            tile = _Tile(path.stem, str(path.parent), partial(self.trial_wanted.emit, path), wrap=False)
            self.recent.addWidget(tile)
        if not paths:
            self.recent.addWidget(label("None yet. Create a trial, or start with an example.", "quiet"))
        self.new_button.setFocus(Qt.FocusReason.OtherFocusReason)


def _heading(text: str) -> QLabel:
    heading = label(text, "heading")
    heading.setContentsMargins(0, 14, 0, 0)
    return heading
