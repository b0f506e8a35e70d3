"""What a decision says besides its dose. It is folded away until wanted."""

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QWidget

from ...engine import InputError
from ...project.governance.review import NO_TERMS, Terms
from ..widgets.basics import check_box, column
from ..widgets.fold import Fold
from ..widgets.forms import Form, line, paragraph
from .departure import LABEL_WIDTH


class TermsPanel(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.places, self.suspend = line("Places"), check_box("Suspend backfill until the next decision")
        self.conditions, self.form = paragraph("Conditions", lines=2), Form(LABEL_WIDTH)
        self.form.add("places", "Places", self.places)
        self.form.add("backfill", "", self.suspend)
        self.form.add("conditions", "Conditions", self.conditions, "They go on the notice to the sites.")
        self.fold, self._usual, self._preset = Fold("Terms", self.form), 0, ""
        self.setLayout(column(self.fold, self.form, spacing=4))
        self.places.textChanged.connect(self.changed)
        self.suspend.toggled.connect(self.changed)
        self.fold.toggled.connect(self._keep_open)

    def _keep_open(self, opened: bool) -> None:
        """Terms that will be recorded stay in view."""
        if not opened and self.typed() != ("", False, ""):
            self.fold.setChecked(True)

    def offer(self, usual: int, preset: int = 0) -> None:
        """`usual` is the number of places if none is given: 0 for a decision that names no dose."""
        self._usual, old, self._preset = usual, self._preset, str(preset or "")
        if old != self._preset and self.places.text() == old:
            with QSignalBlocker(self.places):
                self.places.setText(self._preset)
            self.fold.setChecked(self.fold.isChecked() or bool(preset))
        self.form.set_shown("places", bool(usual))
        self.form.set_shown("backfill", bool(usual))
        self.places.setPlaceholderText(str(usual))
        self.fold.setText("Places, backfill and conditions" if usual else "Conditions")

    def typed(self) -> tuple[str, bool, str]:
        return self.places.text().strip(), self.suspend.isChecked(), self.conditions.toPlainText().strip()

    def retype(self, places: str, suspend: bool, conditions: str) -> None:
        self.places.setText(places)
        self.suspend.setChecked(suspend)
        self.conditions.setPlainText(conditions)
        self.fold.setChecked(bool(places or suspend or conditions))

    def value(self) -> Terms:
        places, suspend, conditions = self.typed()
        if self.isHidden():
            return NO_TERMS
        if not self._usual:
            return Terms(conditions=conditions)
        if places and not (places.isascii() and places.isdigit() and len(places) < 9):
            raise InputError(f"The places must be a whole number, not “{places}”.", "places")
        return Terms(int(places) if places else None, not suspend, conditions)
