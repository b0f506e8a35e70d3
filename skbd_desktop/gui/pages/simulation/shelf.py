"""The studies kept in the trial file: choosing one, and saying whether it still holds."""

from collections.abc import Callable, Collection
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QStackedWidget, QWidget

from ....engine.data.errors import Progress
from ....formats import csv_bytes, write_atomically
from ....present import describe
from ....present.simulated_trials import trials_csv
from ....present.simulation_results import Findings
from ....project.actions.studies import SimulationStudy, load_study
from ....project.record.entries import StoredSimulation
from ...base.session import Session
from ...base.tasks import Runner
from ...widgets.basics import Banner, Choice, button, card, column, label, narrow, panel, row
from ...widgets.messages import choose_destination
from ...widgets.progress import ProgressStrip
from ...widgets.table import Table
from .jobs import starting_point


class StudyView(QWidget):
    def show_findings(self, findings: Findings) -> None:
        raise NotImplementedError

    def table_in_view(self) -> Table:
        """The table that Copy takes."""
        raise NotImplementedError


class Shelf(QWidget):
    """Shows the studies of some `kinds` in `view`. An unkept one stays until the trial closes."""

    restore_wanted = Signal(object)

    def __init__(self, session: Session, kinds: Collection[str], view: StudyView, empty: str) -> None:
        super().__init__()
        self.session, self.kinds, self.view = session, kinds, view
        self.findings: Findings | None = None
        self._shown = ""
        self._studies: dict[str, StoredSimulation] = {}
        self._unkept: dict[str, tuple[StoredSimulation, SimulationStudy, str]] = {}
        self._loader, self._writer = Runner(self), Runner(self)
        self.choice = narrow(Choice("Study"), 20)
        self.notes = Banner()
        self.said = label(role="quiet", wrap=False)
        self.tools = [
            button("Restore inputs", lambda: self.restore_wanted.emit(self.findings and self.findings.study)),
            button("Copy table", self._copy),
            button("Save as CSV…", self._save),
            button("Save the trials…", self._save_trials),
        ]
        self.tools[-1].setToolTip("A CSV file with a line for each simulated trial")
        self.empty, self.stack = label(empty, "quiet"), QStackedWidget()
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.stack.addWidget(card(self.empty))
        self.stack.addWidget(view)
        self.bar = panel(row((self.choice, 1), self.said, *self.tools))
        saving = ProgressStrip(self._writer, "Saving the results")
        self.setLayout(column(self.bar, saving, self.notes, (self.stack, 1)))
        self.choice.currentIndexChanged.connect(self._choose)

    def add(
        self, stored: StoredSimulation, study: SimulationStudy, unkept: str, then: Callable[[], object]
    ) -> None:
        """Show a new study, and call `then`. `unkept` says why it is not in the trial file, if it is not."""
        if unkept:
            self._unkept[stored.entry.hash] = stored, study, unkept
        self._shown = stored.entry.hash

        def done(findings: Findings) -> None:
            self._present(findings)
            self.refresh()
            then()

        self._loader.run(lambda _: Findings(study), done)

    def refresh(self) -> None:
        state = self.session.state
        found = [
            *(s for s in state.part.simulations if s.kind in self.kinds),
            *(s for s, _, _ in self._unkept.values()),
        ]
        self._studies = {
            s.entry.hash: s for s in sorted(found, key=lambda s: (s.entry.seq, s.entry.at))[::-1]
        }
        self.choice.set_options((key, self._title(stored)) for key, stored in self._studies.items())
        self.choice.blockSignals(True)
        self.choice.set_value(self._shown)
        self.choice.blockSignals(False)
        self.bar.setVisible(bool(found))
        self._choose()

    def _title(self, stored: StoredSimulation) -> str:
        marks = ["Out of date"] if stored.stale(self.session.state.data) else []
        if stored.entry.hash in self._unkept:
            marks.append("Not kept")
        return "  ·  ".join([*marks, stored.title, f"{describe.time_text(stored.entry)[:16]} UTC"])

    def _choose(self) -> None:
        if (key := self.choice.value()) and key != self._shown:
            self._shown = key
            trial = self.session.trial
            stored = self._studies[key]
            at_hand = self._unkept[key][1] if key in self._unkept else None
            self._present(None, "Reading the results…")
            self._loader.run(
                lambda _: Findings(at_hand or load_study(trial, stored)),
                self._loaded,
                lambda error: self._present(None, str(error)),
            )
        self._annotate()

    def _loaded(self, findings: Findings) -> None:
        self._present(findings)
        self._annotate()

    def _present(self, findings: Findings | None, words: str = "") -> None:
        self.findings = findings
        self.empty.setText(words)
        self.said.setText("")
        if findings:
            self.view.show_findings(findings)
        self.stack.setCurrentIndex(findings is not None)
        for tool in self.tools:
            tool.setEnabled(findings is not None)
        self.tools[-1].setEnabled(bool(findings and findings.runs))

    def _annotate(self) -> None:
        stored = self._studies.get(self._shown)
        state = self.session.state
        warnings = []
        if stored and stored.stale(state.data):
            what = "The design has" if stored.data.design != state.design else "The trial's patients have"
            warnings.append(
                f"Out of date. {what} changed since this was run: restore its inputs and run it again."
            )
        if self._shown in self._unkept:
            warnings.append(self._unkept[self._shown][2])
        notes = self.findings.study.inputs.get("notes", []) if self.findings else []
        self.notes.say(" ".join([*warnings, *notes]), "warning" if warnings else "note")

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.view.table_in_view().as_text())
        self.said.setText("Copied")

    def _save(self) -> None:
        if findings := self.findings:
            self._write("simulation", lambda progress: csv_bytes(findings.records(progress)))

    def _save_trials(self) -> None:
        if findings := self.findings:
            start = starting_point(findings.study, self._studies[self._shown])
            self._write("simulated trials", partial(trials_csv, findings, *start))

    def _write(self, what: str, make: Callable[[Progress], bytes]) -> None:
        name = f"{self.session.state.study.name} {what}.csv"
        if path := choose_destination(self, f"Save the {what}", name, "CSV (*.csv)"):
            self._writer.run(
                lambda progress: write_atomically(path, make(progress)),
                lambda _: self.said.setText("Saved"),
                lambda error: self.notes.say(str(error), "error"),
            )
