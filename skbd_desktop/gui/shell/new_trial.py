"""The dialog that creates a trial."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QWidget

from ...engine import InputError
from ...project.record.text import clean_name
from ...project.trial import Trial
from ..base import preferences
from ..panels.design_form.form import DesignForm
from ..widgets.basics import button
from ..widgets.forms import Form, FormDialog, line
from ..widgets.messages import choose_destination, file_name


class NewTrialDialog(FormDialog):
    def __init__(self, parent: QWidget, created: Callable[[Trial], None]) -> None:
        intro = "Until the first patient, you can change all of this, and finer settings, on the Design page."
        super().__init__(parent, "New trial", "Create trial", intro, 660)
        self.created = created
        self.design = DesignForm(brief=True)
        form = Form(DesignForm.LABEL_WIDTH)
        self.name = line("Trial name")
        self.user = line("Your name", preferences.USER.get())
        self.file = line("File")
        self._suggested = ""
        form.add("name", "Trial name", self.name)
        form.add("user", "Your name", self.user)
        form.add("file", "File", self.file, beside=button("Choose…", self._choose))
        self.required = QCheckBox("The committee's decision is required before patients are enrolled")
        self.required.setChecked(True)
        form.add("required", "Decisions", self.required)
        self.add(form, self.design)
        self.name.textChanged.connect(self._suggest_file)
        self.design.changed.connect(self._check)
        self._suggest_file()
        self._check()

    def _check(self) -> None:
        self.design.checked_design()

    def _suggest_file(self) -> None:
        if self.file.text() == self._suggested:
            self._suggested = str(
                preferences.working_folder() / f"{file_name(self.name.text()) or 'Trial'}.skbd"
            )
            self.file.setText(self._suggested)

    def _choose(self) -> None:
        if path := choose_destination(
            self, "Where to keep the trial", Path(self.file.text()).name, "Trial files (*.skbd)"
        ):
            self.file.setText(str(path))

    def submit(self) -> None:
        name = clean_name(self.name.text(), "The trial's name", "name")
        user = clean_name(self.user.text(), "Your name", "user")
        text = _trial_file(self.file.text())
        try:
            trial = Trial.create(
                preferences.working_folder() / text,
                name,
                self.design.design(),
                user,
                decisions_required=self.required.isChecked(),
            )
        except InputError as error:
            raise InputError(str(error), error.field or "file") from error
        preferences.remember_folder(trial.path)
        self.created(trial)


def _trial_file(text: str) -> str:
    if not (text := text.strip()):
        raise InputError("Choose where to keep the trial.", "file")
    return text if text.lower().endswith(".skbd") else f"{text}.skbd"
