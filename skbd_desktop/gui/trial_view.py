"""An open trial: the sidebar, the header that is always in view, and the pages."""

from collections.abc import Callable
from importlib import import_module

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QListWidget, QSizePolicy, QStackedWidget, QWidget

from ..engine.words import percent, plural
from ..project.trial import Trial
from .page import Page
from .pages import PAGES
from .session import Session
from .widgets.basics import Banner, button, column, label, row, tooltip


class TrialView(QWidget):
    def __init__(self, trial: Trial, restore: Callable[[], object]) -> None:
        super().__init__()
        self.session = Session(trial, self)
        self.pages: dict[str, Page] = {}
        self.sidebar, self.stack = QListWidget(), QStackedWidget()
        self.sidebar.setAccessibleName("Pages")
        self.sidebar.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.sidebar.addItems(list(PAGES))
        self.sidebar.currentTextChanged.connect(self._visit)
        self.name, self.summary = label(role="heading", wrap=False), label(role="quiet", wrap=False)
        for text in (self.name, self.summary):
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.status, self.user = label(role="chip", wrap=False), label(role="quiet", wrap=False)
        self.restore = button("Restore from a backup…", restore)
        self.banner = Banner(self.restore)
        header, side = QFrame(), QFrame()
        header.setProperty("role", "header")
        header.setLayout(
            top := row(
                (column(self.name, self.summary, spacing=0), 1),
                self.user,
                column(None, self.status, None),
                spacing=14,
            )
        )
        top.setContentsMargins(18, 5, 16, 5)
        side.setProperty("role", "sidebar")
        side.setFixedWidth(156)
        motto = label("The application advises. The committee decides.", "help")
        side.setLayout(
            left := column(label("  SKBD Desktop", "heading"), (self.sidebar, 1), motto, spacing=12)
        )
        left.setContentsMargins(10, 16, 10, 12)
        self.setLayout(row(side, (column(header, self.banner, (self.stack, 1), spacing=0), 1), spacing=0))
        # The items were measured before the list stood in the sidebar, whose style pads them.
        self.sidebar.ensurePolished()
        self.sidebar.doItemsLayout()
        self.session.changed.connect(self._refresh)
        self.session.page_wanted.connect(self.show_page)
        self._refresh()

    def show_page(self, name: str) -> None:
        self.sidebar.setCurrentRow(list(PAGES).index(name))

    def _visit(self, name: str) -> None:
        if name not in self.pages:
            module, _, kind = PAGES[name].partition(":")
            self.pages[name] = getattr(import_module(f"{__package__}.{module}"), kind)(self.session)
            self.stack.addWidget(self.pages[name])
        self.stack.setCurrentWidget(self.pages[name])

    def unsaved(self) -> str:
        return " ".join(filter(None, (page.unsaved() for page in self.pages.values())))

    def _refresh(self) -> None:
        trial, state = self.session.trial, self.session.state
        design, evaluable = (
            state.design,
            sum(record.patient.evaluable for record in state.data.patients.values()),
        )
        self.name.setText(state.name)
        self.name.setToolTip(tooltip(f"{state.about}\n{trial.path}".strip()))
        parts = (
            design.title,
            f"target {percent(design.target)}",
            state.version.label.lower(),
            f"{evaluable} of {plural(design.max_patients, 'patient')}",
        )
        self.summary.setText("  ·  ".join(parts))
        self.status.setText(state.status.capitalize() + (", read-only" if trial.read_only else ""))
        self.user.setText("" if trial.read_only else f"Recording as {trial.user}")
        self.restore.setVisible(bool(trial.damage or trial.missing_entries))
        if trial.damage:
            self.banner.say(
                f"{trial.damage.message} Only the earlier entries are used, and nothing can be saved.",
                "error",
            )
        elif trial.read_only:
            self.banner.say(f"{trial.read_only} You can look at everything, but not change it.")
        else:
            self.banner.say(f"{trial.missing_entries} {trial.backup_problem}".strip(), "warning")
