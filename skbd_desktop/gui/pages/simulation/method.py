"""How the trials are worked out, and where they start."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from ....engine import InputError
from ....engine.data import limits
from ....engine.data.doses import Dose, dose_from_json
from ....engine.data.parameters import Parameter
from ....engine.wording.words import plural
from ....project.record.data import TrialData
from ...widgets.basics import Choice, card, column, label
from ...widgets.forms import Form
from .basis import Basis
from .fields import Field, seed_parameter

METHODS = {"auto": "Automatic", "exact": "Exact", "monte-carlo": "Monte Carlo"}
_LABEL_WIDTH = 96
_NEW = "new"
_TRIALS = Parameter(
    "Trials",
    "Simulated for each scenario and design.",
    "integer",
    least=1,
    most=limits.MAX_TRIALS,
    name="trials",
)
_AMOUNT = Parameter("Added dose", "The scenarios get a column for it.", above=0, name="next_dose")


class MethodPanel(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.form, self.method = Form(_LABEL_WIDTH), Choice("Method", METHODS.items())
        help = f"Automatic is exact up to {limits.AUTO_STATES:,} states, and Monte Carlo past that."
        self.form.add("method", "Method", self.method, help)
        self.trials = Field(self.form, _TRIALS, 10_000)
        self.seed = Field(self.form, seed_parameter("The same seed gives the same result."))
        self.setLayout(column(card(label("Method", "heading"), self.form)))
        self.method.currentIndexChanged.connect(self.changed)

    def values(self) -> tuple[str, int, int]:
        """The method, the number of trials and the seed. Raises `InputError`."""
        return self.method.value(), self.trials.value(), self.seed.value()

    def restore(self, inputs: Mapping[str, Any]) -> None:
        self.method.set_value(inputs.get("method", "auto"))
        self.trials.set_value(inputs.get("trials", 10_000))
        self.seed.set_value(inputs.get("seed", 1))


class StartPanel(QWidget):
    changed = Signal()

    def __init__(self, data: TrialData) -> None:
        super().__init__()
        self.form = Form(_LABEL_WIDTH)
        self.start = Choice("Start from")
        self.next = Choice("Next dose")
        self.form.add(
            "start", "Start from", self.start, "Go on from the patients to see how this trial may end."
        )
        self.form.add("next", "Next dose", self.next)
        self.amount, self.overruled = Field(self.form, _AMOUNT), label(role="quiet")
        self.overruled.setText("The published scenarios bring their own starting point.")
        self.setLayout(column(card(label("Starting point", "heading"), self.form, self.overruled, None)))
        self.set_data(data)
        self.set_overruled(False)
        for choice in (self.start, self.next):
            choice.currentIndexChanged.connect(self._changed)
        assert isinstance(self.amount.editor, QLineEdit)
        self.amount.editor.textChanged.connect(self._changed)

    def set_data(self, data: TrialData) -> None:
        self.data, design = data, data.design
        starts = [(False, "A new trial, with no patients")]
        if data.patients:
            starts.append((True, f"This trial's {plural(len(data.patients), 'patient')} so far"))
        self.start.set_options(starts)
        doses: list[tuple[Dose | str | None, str]] = [(dose, design.label(dose)) for dose in data.doses]
        if not design.two_drugs:
            doses.append((_NEW, "An added dose"))
        self.next.set_options([(None, "As each design recommends"), *([] if design.randomises else doses)])
        self._offer()

    def set_overruled(self, overruled: bool) -> None:
        self.form.setHidden(overruled)
        self.overruled.setVisible(overruled)

    def _offer(self) -> None:
        self.form.set_shown("next", self.start.value() and self.next.count() > 1)
        self.form.set_shown("next_dose", self.start.value() and self.next.value() == _NEW)

    def _changed(self) -> None:
        self._offer()
        self.form.show_error(None)
        self.changed.emit()

    def basis(self, strict: bool = False) -> Basis:
        """An added dose that is not a valid amount is passed over or, if `strict`, refused."""
        if not self.start.value():
            return Basis(self.data.design)
        try:
            dose = self.amount.value() if self.next.value() == _NEW else self.next.value()
        except InputError:
            if strict:
                raise
            dose = None
        return Basis(self.data.design, self.data.history, dose)

    def restore(self, from_data: bool, inputs: Mapping[str, Any]) -> None:
        dose = inputs.get("next_dose") and dose_from_json(inputs["next_dose"])
        if added := isinstance(dose, float) and dose not in self.data.doses:
            self.amount.set_value(dose)
        self.next.set_value(_NEW if added else dose)
        self.start.set_value(from_data)
