"""Adding a part to the study, describing one, and pausing or stopping them all."""

from PySide6.QtWidgets import QWidget

from ...engine import Design, InputError
from ...engine.catalogue import starter_settings
from ...engine.wording.acts import DECISION_WORDS
from ...project.actions import decisions, parts
from ..base.session import Session
from ..panels.design_form.form import DesignForm
from ..widgets.basics import Choice, check_box
from ..widgets.forms import DateField, Form, FormDialog, line

_SAME_WAY = "A dose that one part has closed is queried in another, unless their drugs or regimens differ."
_CARRIED_OVER = ("target", "doses", "unit")


class PartDialog(FormDialog):
    """What every new part is asked for. A study's first part gets its own name and regimen here too."""

    def __init__(self, parent: QWidget, session: Session, title: str, intro: str, width: int = 680) -> None:
        super().__init__(parent.window(), title, "Add to the study", intro, width)
        self.session, self.form, part = session, Form(DesignForm.LABEL_WIDTH), session.state.part
        self.name, self.regimen = line("Name"), line("Regimen", placeholder="such as twice daily")
        self.drug = line("Drug", part.drug, "drug, if another")
        self.form.add("name", "New part's name", self.name)
        self.form.add("regimen", "Its regimen", self.regimen, beside=self.drug)
        self.first = line("Name of the part so far", "Escalation")
        self.first_regimen = line(
            "Regimen of the part so far", part.regimen, "its regimen, such as once daily"
        )
        self._names_first = not part.name
        if self._names_first:
            self.form.add("first", "The part so far", self.first, beside=self.first_regimen)
        self.reason, self.day = line("Reason"), DateField("Added on", "as_of", session.today)
        self.amendment = Form(DesignForm.LABEL_WIDTH)
        self.amendment.add(
            "reason", "Reason", self.reason, "It is an amendment: give, for instance, its number."
        )
        self.amendment.add("as_of", "Added on", self.day)
        self.amendment.setHidden(not parts.under_way(session.state.study))

    def design(self) -> Design:
        raise NotImplementedError

    def submit(self) -> None:
        first = (self.first.text(), self.first_regimen.text()) if self._names_first else None
        words = self.name.text(), self.design(), self.regimen.text(), self.drug.text()
        self.session.act(parts.add_part, *words, self.reason.text(), self.day.value(), first)
        self.session.page_wanted.emit("Design")


class AddPartDialog(PartDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        intro = (
            "It has its own design, cohorts and decisions. You can change its design until its first patient."
        )
        super().__init__(parent, session, "Add a part", intro)
        self.settings, design = DesignForm(brief=True), session.state.design
        # It starts from the study's own doses, since the usual ones would mean nothing here.
        kept = {key: value for key, value in design.to_dict().items() if key in _CARRIED_OVER}
        kept |= {"window_days": design.window_days} if design.window_days else {}
        self.settings.set_settings(starter_settings(self.settings.kind.value(), kept))
        self.add(self.form, self.settings, self.amendment)
        self.name.setFocus()

    def design(self) -> Design:
        return self.settings.design()


class DescribePartDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        part, form = session.state.part, Form()
        super().__init__(parent, f"Describe {part.title}", "Save", _SAME_WAY)
        self.session = session
        self.name, self.regimen = line("Name", part.title), line("Regimen", part.regimen)
        self.drug, self.reason = line("Drug", part.drug), line("Reason")
        form.add("name", "Name", self.name)
        form.add("regimen", "Regimen", self.regimen)
        form.add("drug", "Drug", self.drug, "Only where the study has several.")
        if part.stage != "planning":
            form.add("reason", "Reason", self.reason, "Needed to change what is recorded.")
        self.add(form)

    def submit(self) -> None:
        fields = self.name, self.regimen, self.drug, self.reason
        self.session.act(parts.describe_part, *(each.text() for each in fields))


class HoldStudyDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        intro = "It holds every part that is not finished. The committee lifts it part by part."
        super().__init__(parent, "Pause or stop the whole study", "Record decision", intro, 560)
        self.session, self.form = session, Form()
        options = [(word, DECISION_WORDS[word]) for word in ("wait", "stop")]
        self.choice, self.reason = Choice("Decision", [(None, "Choose…"), *options]), line("Reason")
        self.day, self.confirm = (
            DateField("Decided on", "as_of", session.today),
            check_box("That is intended"),
        )
        self.form.add("choice", "Decision", self.choice)
        self.form.add("as_of", "Decided on", self.day)
        self.form.add("reason", "Reason", self.reason)
        self.form.add("confirmed", "", self.confirm)
        self.add(self.form)
        self.day.textChanged.connect(self._forget)
        self._forget()

    def _forget(self) -> None:
        self.confirm.setChecked(False)
        self.form.set_shown("confirmed", False)

    def show_error(self, error: InputError | None) -> None:
        if error and error.field == "confirmed":
            self.form.set_shown("confirmed", True)
        super().show_error(error)

    def submit(self) -> None:
        if (choice := self.choice.value()) is None:
            raise InputError("Choose what the committee decided.", "choice")
        self.session.act(
            decisions.hold_study, choice, self.reason.text(), self.confirm.isChecked(), self.day.value()
        )
