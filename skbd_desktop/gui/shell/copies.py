"""The notice that another copy of the trial has entries which this file lacks, and dealing with it."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QWidget

from ...engine.wording.words import upper_first
from ...formats import table_from_text, table_of_patients
from ...formats.csv_out import csv_bytes
from ...formats.lists.events import event_table
from ...present.copies import BY_HAND, HEADERS, missing_rows
from ...project.actions.copies import settle, with_events_of, with_patients_of
from ...project.storage.copies import Copy, find_copies, is_behind, warning
from ..base.session import Session
from ..base.tasks import Runner
from ..widgets.basics import Banner, Choice, button, check_box, label, narrow, row, show_text
from ..widgets.forms import Form, FormDialog, line
from ..widgets.messages import attempt
from ..widgets.table import Cell, Table

# A sync client can bring a copy at any time.
_LOOK_AGAIN_MS = 60_000
_BEHIND = "The file has changed since it was opened here, so the advice may be out of date. Open it again."


class CopiesNotice(Banner):
    def __init__(self, session: Session) -> None:
        review = button("Review…", lambda: CopiesDialog(self.window(), session).open())
        super().__init__(review)
        self.session, self.review, self.runner = session, review, Runner(self)
        self.behind = False
        timer = QTimer(self, interval=_LOOK_AGAIN_MS)
        timer.timeout.connect(self.look_again)
        timer.start()
        session.changed.connect(self._refresh)
        # Shown before it has a parent, it would be a window of its own.
        QTimer.singleShot(0, self, self._refresh)

    def look_again(self) -> None:
        trial = self.session.trial
        state = trial.state

        def look(_: object) -> tuple[tuple[Copy, ...], bool]:
            return find_copies(trial.path, state.study.entries), is_behind(trial.path, state.study.entries)

        def found(seen: tuple[tuple[Copy, ...], bool]) -> None:
            if trial.state is state:
                trial.copies, self.behind = seen
                self._refresh()

        if not (trial.damage or self.runner.busy):
            self.runner.run(look, found)

    def _refresh(self) -> None:
        trial = self.session.trial
        self.review.setVisible(bool(trial.copies))
        said = (trial.recovery, _BEHIND if self.behind else "", warning(trial.path, trial.copies))
        self.say(" ".join(filter(None, said)), "error" if trial.copies else "warning")


class CopiesDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        intro = (
            "These entries were made in another copy, and are not in this file. That happens when two people "
            "edit in a synchronised folder, or when an older copy is put in the file's place."
        )
        super().__init__(parent, "Entries that this file lacks", "Record as dealt with", intro, 900)
        self.session, copies = session, session.trial.copies
        self.copy = narrow(Choice("Copy", [(c, f"{upper_first(c.name)}: {c.summary}") for c in copies]), 40)
        self.unreadable = label(role="error")
        self.table = Table("Entries that this file lacks", "None of them can be read.")
        self.table.setProperty("framed", True)
        self.table.setMinimumHeight(190)
        self.take_patients = button("Take over patient data…", self._take_patients)
        self.take_events = button("Take over adverse events…", self._take_events)
        self.reason, self.separate = (
            line("What was done"),
            check_box("It is a separate trial: never report it again"),
        )
        self.leave_out = check_box("Leave out the patient data and events that have not been taken over")
        form = Form()
        form.add(
            "reason", "What was done", self.reason, "It goes into the audit trail, and ends the warning."
        )
        form.add("confirmed", "", self.leave_out)
        form.add("separate", "", self.separate)
        self.add(
            self.copy,
            self.unreadable,
            self.table,
            row(self.take_patients, self.take_events, None),
            label(BY_HAND, "help"),
            form,
        )
        for control in (self.submit_button, self.reason, self.leave_out, self.separate):
            control.setEnabled(not session.trial.read_only)
        self.copy.currentIndexChanged.connect(self._show)
        self._show()

    def _show(self) -> None:
        copy, session = self.copy.value(), self.session
        rows: list[list[Cell | str]] = [
            [*rest, Cell(details, tip=details)] for *rest, details in missing_rows(copy)
        ]
        self.table.show_rows(HEADERS, rows, align="rl")
        self.leave_out.setChecked(False)
        show_text(self.unreadable, copy.problem)
        self.patients, self.events = attempt(
            self,
            "The copy cannot be read",
            lambda: (with_patients_of(session.state, copy), with_events_of(session.state, copy)),
        ) or (None, None)
        self.take_patients.setEnabled(self.patients is not None and session.editable)
        self.take_events.setEnabled(self.events is not None and session.editable)

    def _take_patients(self) -> None:
        from ..pages.conduct.importing import ImportDialog

        assert self.patients
        table = table_of_patients(self.patients, self.session.state.design, self.copy.value().path.name)
        self._preview(ImportDialog(self, self.session, table))

    def _take_events(self) -> None:
        from ..pages.safety.importing import EventImportDialog

        assert self.events
        table = table_from_text(
            csv_bytes(event_table(self.events)).decode("utf-8-sig"), self.copy.value().path.name
        )
        self._preview(EventImportDialog(self, self.session, table))

    def _preview(self, dialog: QDialog) -> None:
        dialog.accepted.connect(self._show)
        dialog.open()

    def submit(self) -> None:
        separate, confirmed = self.separate.isChecked(), self.leave_out.isChecked()
        self.session.act(settle, self.copy.value(), self.reason.text(), separate, confirmed)
