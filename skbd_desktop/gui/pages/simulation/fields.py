"""Fields for settings that declare their own label, help and range."""

from typing import Any

from PySide6.QtWidgets import QLineEdit

from ....engine import InputError
from ....engine.data.parameters import Parameter
from ...widgets.basics import Choice
from ...widgets.forms import Form, line


class Field:
    """One parameter's editor, in a form."""

    def __init__(self, form: Form, parameter: Parameter, value: object = None) -> None:
        self.parameter = parameter
        self.editor: QLineEdit | Choice = (
            Choice(parameter.label, [(choice, choice) for choice in parameter.choices])
            if parameter.choices
            else line(parameter.label)
        )
        self.set_value(parameter.default if value is None else value)
        form.add(parameter.name, parameter.label, self.editor, parameter.help)

    def set_value(self, value: object) -> None:
        if isinstance(self.editor, Choice):
            self.editor.set_value(value)
        else:
            self.editor.setText(self.parameter.text(value))

    def value(self) -> Any:
        """Raises `InputError` if what is typed is not allowed."""
        parameter = self.parameter
        if isinstance(self.editor, Choice):
            return self.editor.value()
        text = self.editor.text()
        if parameter.kind == "integer":
            text = text.replace(",", "").replace(" ", "")
        if not text.strip():
            raise InputError(f"{parameter.label} is needed.", parameter.name)
        return parameter.read(parameter.parse(text), parameter.name)


def seed_parameter(help: str) -> Parameter:
    return Parameter("Seed", help, "integer", least=0, name="seed", default=1)
