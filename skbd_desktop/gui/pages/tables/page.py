"""The Decision table page."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QCheckBox, QSpinBox, QTabWidget

from ....engine import DecisionTable, Design, decision_table
from ....engine.behaviour.results import Behaviour
from ....engine.behaviour.survey import behaviour
from ....engine.conduct.explanation import data_sentence
from ....engine.conduct.tables import DECISIONS
from ....engine.wording.words import listed
from ....formats.csv_out import guard
from ....present.behaviour import WholeTable
from ...base.session import Session
from ...base.tasks import Runner
from ...panels.decision_grid import CODE_TONES, DecisionGrid, boundary_rows
from ...widgets.basics import Banner, Choice, button, card, column, label, panel, row
from ...widgets.messages import choose_destination, tell
from ...widgets.page import Page
from ...widgets.table import Cell, Table
from .follow_up import FollowUpView
from .whole_trial import WholeTrialView


def _spin(name: str) -> QSpinBox:
    box = QSpinBox()
    box.setAccessibleName(name)
    box.setMinimumWidth(64)
    return box


def _notes(design: Design, table: DecisionTable) -> str:
    others = [
        f"{c.dlt} of {c.n} at {design.label(c.dose)}" for c in table.counts if c.n and c.dose != table.dose
    ]
    data = (
        f"DLTs at the other doses now: {listed(others)}." if others else "No other dose has an outcome yet."
    )
    return " ".join([*table.notes, *[data] * table.conditional])


class TablePage(Page):
    scrolls = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table: DecisionTable | None = None
        self.runner = Runner(self)
        self.grid = DecisionGrid()
        self.notes = Banner()
        self.today = label(role="lead")
        self.dose, self.from_now = Choice("Dose"), QCheckBox("Only what can still happen from now")
        self.copy, self.export = button("&Copy", self._copy), button("E&xport CSV…", self._export)
        self.patients = _spin("Patients")
        self.dlts = _spin("DLTs")
        self.responses = _spin("Responses")
        self.answer, self.follow_up = label(role="strong"), FollowUpView()
        fields = [
            part
            for box in (self.patients, self.dlts, self.responses)
            for part in (label(box.accessibleName(), wrap=False), box)
        ]
        self.look_up = panel(row(label("Look up:", "strong", wrap=False), *fields, (self.answer, 1)))
        self.exporter, self.status = Runner(self), label(role="quiet")
        self.status.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.listing = Table("Every decision")
        self.tabs = QTabWidget()
        self.tabs.setMinimumHeight(340)
        self.tabs.tabBar().setAccessibleName("Forms of the table")
        self.tabs.addTab(self.follow_up, "With patients in follow-up")
        self.tabs.addTab(panel(column(self.look_up, (self.grid, 1)), 8), "With all outcomes known")
        self.tabs.addTab(panel(column(self.listing), 4), "Full list")
        self.whole, self.surveyor = WholeTrialView(), Runner(self)
        self.tabs.addTab(self.whole, "Over the whole trial")
        self.body.addLayout(
            row(
                label("Dose", wrap=False),
                self.dose,
                self.from_now,
                (self.status, 1),
                self.copy,
                self.export,
                spacing=10,
            )
        )
        self.body.addWidget(self.notes)
        self.body.addWidget(card(self.today, (self.tabs, 1)), 1)
        self.tabs.currentChanged.connect(self._show_form)
        self.dose.currentIndexChanged.connect(self._tabulate)
        self.from_now.toggled.connect(self._tabulate)
        self.patients.valueChanged.connect(self._show_size)
        for box in (self.dlts, self.responses):
            box.valueChanged.connect(self._look_up)

    def refresh(self) -> None:
        state, advice = self.session.state, self.session.recommendation
        if self.session.problem:
            self._clear(self.session.problem)
        elif advice and self.is_new("table", advice, state.data):
            self.dose.set_options(
                (count.dose, state.design.label(count.dose) + "  (current)" * (count.dose == advice.current))
                for count in advice.counts
            )
            with QSignalBlocker(self.dose):
                self.dose.set_value(advice.current or advice.dose)
            self._tabulate()

    def _clear(self, words: str) -> None:
        self.table = None
        self.status.setText("")
        self.grid.show_table(None, words)
        self.today.setText("")
        for view in (self.follow_up.view, self.listing):
            view.show_rows((), ())
        for control in (self.copy, self.export):
            control.setEnabled(False)

    def _tabulate(self) -> None:
        state = self.session.state
        today = self.session.today
        dose = self.dose.value()
        from_now = self.from_now.isChecked()
        self._clear("Working out the table…")
        self.runner.run(
            lambda progress: decision_table(state.design, state.history, dose, from_now, today, progress),
            self._show,
        )

    def _show(self, table: DecisionTable) -> None:
        self.table, design = table, self.session.state.design
        forms = (
            design.uses_dates,
            True,
            table.with_responses,
            design.table_by_dose and not table.with_responses,
        )
        with QSignalBlocker(self.tabs):
            for index, shown in enumerate(forms):
                self.tabs.setTabVisible(index, shown)
            if self.is_new("form", forms):
                planning = design.conditional_table and self.session.state.status == "planning"
                self.tabs.setCurrentIndex(self.tabs.indexOf(self.whole) if planning else forms.index(True))
        self.tabs.setTabText(1, "With all outcomes known" if design.uses_dates else "At this dose")
        self.tabs.tabBar().setVisible(sum(forms) > 1)
        self.look_up.setVisible(table.with_responses)
        self.follow_up.show_table(design, table)
        if table.with_responses:
            keys = list(table.cells)
            self.listing.show_lazily(
                ("Patients", "DLTs", "Responses", "Code", "Decision"),
                len(keys),
                lambda k: [
                    *map(str, keys[k]),
                    Cell(code := table.cells[keys[k]], CODE_TONES[code], marked=keys[k] == table.today),
                    DECISIONS[code],
                ],
                align="rrrl",
            )
            with QSignalBlocker(self.patients):
                self.patients.setRange(table.n[0], table.n[-1])
                self.patients.setValue(table.today[0] if table.today else design.cohort_size)
        self._show_size()
        if table.with_responses and table.today:
            self.dlts.setValue(table.today[1])
            self.responses.setValue(table.today[2])
        self._show_form()

    @property
    def _is_whole(self) -> bool:
        return self.tabs.currentWidget() is self.whole

    def _show_form(self) -> None:
        """Fit the words and the buttons to the tab in view."""
        if not (table := self.table):
            return
        design, whole = self.session.state.design, self._is_whole
        for control in (self.dose, self.from_now):
            control.setEnabled(not whole)
        self.export.setText("E&xport the complete look-up…" if whole else "E&xport CSV…")
        self.export.setEnabled(design.enumerable or not whole)
        self.copy.setEnabled(True)
        self.today.setVisible(not whole)
        if not whole:
            self.notes.say(_notes(design, table), "warning" if table.conditional else "note")
            self.today.setText(self._today(table))
        elif (found := self.whole.found) and found.design == design:
            self._show_whole(found)
        else:
            self.notes.say("")
            self.whole.clear("Working out the table…")
            self.surveyor.run(
                lambda progress: behaviour(design, progress),
                self._show_whole,
                lambda error: self.whole.clear(str(error)),
            )

    def _show_whole(self, found: Behaviour) -> None:
        self.whole.show_behaviour(found)
        if self._is_whole:
            self.notes.say(
                f"{WholeTable(found).reading} {found.scope}", "warning" if found.trials else "note"
            )

    def _today(self, table: DecisionTable) -> str:
        count = next(count for count in table.counts if count.dose == table.dose)
        text = data_sentence(self.session.state.design, count)
        if count.pending and table.thresholds:
            return f"{text} The effective sample size is {count.effective_n:.2f}; the marked row is today's."
        if count.pending and table.pending_rows:
            weights = (count.effective_n or 0) - count.n
            return f"{text} The pending patients' weights sum to {weights:.2f}; the marked row is today's."
        code = table.cells.get(table.today) if table.today else None
        return f"{text} The marked cell says: {DECISIONS[code].lower()}." if code else text

    def _show_size(self) -> None:
        if self.table:
            self.grid.show_table(self.table, size=self.patients.value())
            for box in (self.dlts, self.responses):
                box.setMaximum(self.patients.value())
            self._look_up()

    def _look_up(self) -> None:
        if self.table and self.table.with_responses:
            code = self.table.cells.get((self.patients.value(), self.dlts.value(), self.responses.value()))
            self.answer.setText(f"→  {DECISIONS[code]}" if code else "→  That cannot happen from here")

    def _copy(self) -> None:
        assert self.table
        if self._is_whole:
            text = self.whole.view.as_text()
        elif self.table.with_responses or self.tabs.currentIndex() == 0:
            text = (self.listing if self.table.with_responses else self.follow_up.view).as_text()
        else:
            text = "".join("\t".join(cells) + "\n" for cells in boundary_rows(self.table))
        QGuiApplication.clipboard().setText(
            text + (f"\n{guard(self.notes.text())}\n" if self.notes.text() else "")
        )
        self.status.setText("Copied")

    def _export(self) -> None:
        from ....reports.publishing.publish import Options
        from ...dialogs import exporting

        session, title = self.session, "Export the decision table"
        kind = "decisions" if self._is_whole else "table"
        options = Options(dose=self.dose.value(), from_now=self.from_now.isChecked(), as_of=session.today)
        name = exporting.suggested_name(session, kind, ".csv")
        if path := choose_destination(self, title, name, exporting.FORMATS[".csv"]):
            exporting.export(
                session,
                self.exporter,
                kind,
                path,
                options,
                None,
                lambda path: self.status.setText(f"Saved as {path.name}"),
                lambda error: tell(self, title, str(error), "error"),
            )
