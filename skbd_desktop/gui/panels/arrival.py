"""Where a new patient comes from: their site, their reserved place, and whom they replace."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCompleter, QLineEdit, QWidget

from ...engine.data.course import Course
from ...project.actions.patients import replaceable
from ...project.record.reservations import live
from ...project.record.state import TrialState
from ..widgets.basics import Choice
from ..widgets.forms import line


def _complete(field: QLineEdit, words: Iterable[str]) -> None:
    completer = QCompleter(sorted(set(filter(None, words))), field)
    completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
    field.setCompleter(completer)


def site_field(state: TrialState, name: str = "Site") -> QLineEdit:
    """It offers the study's sites, so that each keeps one spelling."""
    field, parts = line(name), state.study.parts
    courses = (course for part in parts for course in part.data.safety.courses.values())
    _complete(field, [*(c.site for c in courses), *(r.site for part in parts for r in part.reservations)])
    return field


class Arrival:
    """`columns` are its fields and their headings, by the names that errors give."""

    def __init__(self, state: TrialState, who: str = "") -> None:
        whose, others = f", {who}" if who else "", replaceable(state)
        self._reservations, self.site = state.part.reservations, site_field(state, f"Site{whose}")
        self.site.setMinimumWidth(self.site.fontMetrics().averageCharWidth() * 15)
        self.replaces = Choice(f"Replaces{whose}", [("", "Nobody"), *((name, name) for name in others)])
        self.columns: dict[str, tuple[str, QWidget]] = {"site": ("Site", self.site)}
        if others:
            self.columns["replaces"] = ("Replaces", self.replaces)

    def follow(self, identifier: QLineEdit) -> None:
        """The identifiers that hold places are offered, and bring their site."""

        def show_site() -> None:
            place = live(self._reservations, identifier.text())
            self.site.setPlaceholderText(place.site if place else "optional")

        if names := [each.patient for each in self._reservations if not each.ended]:
            _complete(identifier, names)
        identifier.textChanged.connect(show_site)
        show_site()

    def course(self) -> Course:
        return Course(site=self.site.text(), replaces=self.replaces.value())
