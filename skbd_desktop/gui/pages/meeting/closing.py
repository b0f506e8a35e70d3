"""Closing the meeting: its attendees, decision and minutes, and the signed report, in one step."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QSize, QTimer
from PySide6.QtWidgets import QWidget

from ....engine import InputError
from ....engine.data.errors import Progress
from ....engine.wording.words import day_text, lower_first
from ....formats.atomic import Staging
from ....present.notice import notice_due
from ....present.privacy import Privacy
from ....present.standing import Standing
from ....project.actions import decisions
from ....project.trial import preview
from ....reports.publishing import publish
from ....reports.publishing.publish import Options
from ...base import preferences
from ...base.session import Session
from ...dialogs.decision import DecisionPanel
from ...dialogs.doses import RulingDialog
from ...dialogs.exporting import FORMATS, export, suggested_name, usual_paper
from ...dialogs.in_part import in_part
from ...panels.signing import Credentials, SigningFields
from ...panels.stage.scale import SUITS
from ...widgets.basics import button, check_box, column, label, panel, row
from ...widgets.forms import DateField, Form, WorkingDialog, line, paragraph
from ...widgets.messages import Message, choose_destination, file_name, tell, unused_path
from .draft import Draft
from .motions import Motions, Resolution

_KIND = "meeting"
_STUDY_SCREEN = QSize(1366, 768)


def _free_path(session: Session) -> Path:
    return unused_path(preferences.working_folder() / file_name(suggested_name(session, _KIND, ".pdf")))


def _standing(session: Session) -> Standing | None:
    """Today's, even if the session has not yet caught up with a change."""
    if session.standing or session.problem:
        return session.standing
    return Standing.of(session.state, session.today)


def _check_place(path: Path) -> None:
    """Find out by trying whether the report can be written there. An earlier one is never replaced."""
    try:
        if not path.is_absolute():
            raise InputError("Choose where to save the report.")
        publish.check_target(_KIND, path)
        with Staging({path: b""}, overwrite=False) as staging:
            staging.write()
    except InputError as error:
        raise InputError(str(error), "file") from None
    except (OSError, ValueError):
        raise InputError(f"Cannot write {path}. Choose another name.", "file") from None


@dataclass(frozen=True)
class _Report:
    path: Path
    options: Options
    credentials: Credentials | None


class CloseDialog(WorkingDialog):
    """Nothing is recorded until the report has been rehearsed. What is typed stays in the `draft`."""

    def __init__(self, parent: QWidget, session: Session, draft: Draft, hide_identifiers: bool) -> None:
        state, intro = session.state, "The meeting goes into the audit trail, and its report is saved."
        divided, now = state.study.divided, None if state.study.divided else _standing(session)
        if now and (standing := now.enrolment.decision):
            intro += f" The decision of {day_text(standing.on)} stands: {lower_first(standing.headline)}."
        super().__init__(parent, "Close the meeting", "Record and export", intro, 1180 if divided else 920)
        self.session, self.draft, self.recorded = session, draft, False
        earlier = state.study.meetings[-1].attendees if state.study.meetings else ()
        self._offered = "\n".join(earlier)
        self.attendees = paragraph("Attendees", draft.attendees or self._offered, 3 if divided else 4)
        self.minutes = paragraph("Minutes", draft.minutes, 3 if divided else 6)
        self.present, self.noted = Form(DecisionPanel.LABEL_WIDTH), Form(DecisionPanel.LABEL_WIDTH)
        self.present.add("attendees", "Attendees", self.attendees, "One to a line.")
        self.noted.add("minutes", "Minutes", self.minutes)
        self._privacy = Privacy(state, hide_identifiers)
        now = now and replace(now, privacy=self._privacy)
        self.decision = DecisionPanel(session, now, optional=True) if now and session.running else None
        self.date = self.decision.date if self.decision else DateField("Held on", "as_of", session.today)
        running = divided and not all(part.finish for part in state.study.parts)
        self.motions = Motions(session, self.date, self._privacy, self._rule) if running else None
        rulings = [button("Closes a dose…", partial(self._rule, "close", state.part_number))]
        if state.history.closed:
            rulings.append(button("Reopens one…", partial(self._rule, "reopen", state.part_number)))
        self.rulings = panel(row(label("The committee also:", "quiet", wrap=False), *rulings, None))
        self.date.setAccessibleName("Held on")
        self.present.add("as_of", "Held on", self.date)
        if self.decision:
            # The meeting and its decision have one date.
            self.decision.form.set_shown("as_of", False)
        self.file = line("Report file", draft.file or str(_free_path(session)))
        place = Form(DecisionPanel.LABEL_WIDTH)
        place.add("file", "Report", self.file, beside=button("Browse…", self._browse))
        self.hidden = check_box("Hide patient identifiers in the report", hide_identifiers)
        self.signed = check_box("Sign the report", True)
        self.signing = SigningFields(DecisionPanel.LABEL_WIDTH)
        self.signed.toggled.connect(self.signing.setEnabled)
        self.report = panel(column(place, self.hidden, self.signed, self.signing))
        self._lay_out()
        self.date.setText(draft.day or self.date.text())
        if self.decision:
            draft.restore(state.part_number, self.decision)
        if self.motions:
            self.motions.resume(draft)
        self.runner.busy_changed.connect(self._enable)
        self.finished.connect(self._keep)

    def _lay_out(self) -> None:
        self.rulings.setHidden(not self.decision)
        if self.motions:
            self.setProperty(SUITS, _STUDY_SCREEN)
            left = column(self.present, self.noted, self.rulings, None)
            self.add(row((left, 1), (column(self.report, None), 1), spacing=28), self.motions)
        else:
            left = column(self.present, *[self.decision] if self.decision else [], self.rulings, None)
            self.add(row((left, 1), (column(self.noted, self.report, None, spacing=14), 1), spacing=28))

    def _rule(self, kind: Literal["close", "reopen"], number: int) -> None:
        """A ruling changes the advice that the decision answers, so this dialog opens afresh after it."""
        owner = self.parentWidget()
        assert owner
        again = partial(CloseDialog, owner, self.session, self.draft, self._privacy.hides)
        ruling = in_part(self.session, number, partial(RulingDialog, owner, self.session, kind))
        ruling.day.setText(self.date.text())
        ruling.finished.connect(lambda: QTimer.singleShot(0, owner, lambda: again().open()))
        self.reject()
        ruling.open()

    def _browse(self) -> None:
        suggestion = Path(self.file.text()).name or _free_path(self.session).name
        if path := choose_destination(self, "Save the meeting report", suggestion, FORMATS[".pdf"]):
            self.file.setText(str(path))

    def _enable(self, busy: bool) -> None:
        for part in filter(None, (self.present, self.noted, self.decision, self.motions, self.rulings)):
            part.setEnabled(not (busy or self.recorded))
        self.report.setEnabled(not busy)

    def _keep(self) -> None:
        draft, attendees = self.draft, self.attendees.toPlainText()
        if self.recorded:
            return
        draft.attendees = "" if attendees == self._offered else attendees
        draft.minutes = self.minutes.toPlainText()
        draft.file = self.file.text()
        draft.day = "" if self.date.text() == day_text(self.session.today) else self.date.text()
        if self.decision:
            draft.keep(self.session.state.part_number, self.decision)
        if self.motions:
            self.motions.keep(draft)

    def _resolution(self) -> Resolution:
        if panel := self.decision:
            return Resolution(
                panel.value(), *panel.departure.answers(), panel.recommendation, terms=panel.terms.value()
            )
        return self.motions.resolution() if self.motions else Resolution()

    def submit(self) -> None:
        if self.recorded:
            report = self._report()
            self.work(lambda _: _check_place(report.path), lambda _: self._export(report))
            return
        trial = self.session.trial
        if (day := self.date.value()) is None:
            raise InputError("Give the day on which the meeting was held.", "as_of")
        meeting = (
            self.attendees.toPlainText().splitlines(),
            self.minutes.toPlainText(),
            *self._resolution()._replace(on=day),
        )
        state = trial.state
        changes, report = decisions.meeting_changes(state, *meeting), self._report()

        def rehearse(progress: Progress) -> None:
            _check_place(report.path)
            identity = report.credentials.unlock() if report.credentials else None
            document = publish.build(
                _KIND, preview(state, changes, trial.user), report.options, None, progress
            )
            meaning = report.credentials.meaning if report.credentials else ""
            publish.prepare(_KIND, document, report.path, report.options, identity, meaning)

        def record(_: None) -> None:
            self.session.act(decisions.close_meeting, *meeting)
            self.recorded = True
            self.draft.clear()
            self.intro.setText("The meeting is recorded. Its report has not been saved yet.")
            self.submit_button.setText("Export the report")
            self._export(report)

        self.work(rehearse, record)

    def _report(self) -> _Report:
        options = Options(usual_paper(), hide_identifiers=self.hidden.isChecked())
        credentials = self.signing.credentials() if self.signed.isChecked() else None
        return _Report(Path(self.file.text().strip()), options, credentials)

    def _export(self, report: _Report) -> None:
        def done(path: Path) -> None:
            owner, signed = self.parentWidget(), "signed " if report.credentials else ""
            preferences.remember_folder(path)
            self.finish()
            assert owner
            said, session = f"It is in the audit trail, and the {signed}report is {path}.", self.session
            due = [
                each.part_number
                for each in session.state.parts
                if notice_due(Standing.of(each, session.today))
            ]
            offer = (
                [("Notice to the sites…", partial(session.show_document, "notice", due[0]))] if due else []
            )
            Message(owner, "The meeting is closed", said, "note", offer, "OK")

        export(
            self.session,
            self.runner,
            _KIND,
            report.path,
            report.options,
            report.credentials,
            done,
            self.show_error,
        )

    def reject(self) -> None:
        owner = self.parentWidget()
        super().reject()
        if self.recorded and owner:
            text = "Its report was not saved. Export it from the Documents page."
            tell(owner, "The meeting is recorded", text, "warning")


class PackDialog(WorkingDialog):
    """The report alone and unsigned, for a trial in which no meeting can be recorded."""

    def __init__(self, parent: QWidget, session: Session, hide_identifiers: bool) -> None:
        intro = "No meeting can be recorded in a trial that is read-only or locked. The report is unsigned."
        super().__init__(parent, "Export the meeting report", "Export", intro)
        self.session = session
        self.hidden = check_box("Hide patient identifiers in the report", hide_identifiers)
        self.add(self.hidden)

    def submit(self) -> None:
        name = suggested_name(self.session, _KIND, ".pdf")
        if path := choose_destination(self, "Save the meeting report", name, FORMATS[".pdf"]):
            options = Options(usual_paper(), hide_identifiers=self.hidden.isChecked())
            export(self.session, self.runner, _KIND, path, options, None, self._saved, self.show_error)

    def _saved(self, path: Path) -> None:
        owner = self.parentWidget()
        assert owner
        self.finish()
        tell(owner, "The report is saved", str(path))
