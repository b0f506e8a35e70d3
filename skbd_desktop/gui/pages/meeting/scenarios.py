"""The scenarios of the outlook: those suggested, and those that the board types."""

from bisect import bisect
from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy

from ....engine import Design, InputError, Scenario, scenario_from_dict
from ....engine.data.doses import Dose
from ....engine.maths.arrays import TOLERANCE
from ....engine.simulation.generators import suggested_scenarios
from ....engine.wording.words import plural

_MOST_TICKED = 4


def _typed_rates(text: str, count: int, what: str, field: str) -> list[float]:
    words = text.replace("%", " ").replace(",", " ").replace(";", " ").replace("/", " ").split()
    if len(words) != count:
        raise InputError(f"Give {plural(count, what + ' rate')}, one for each dose, not {len(words)}.", field)
    try:
        rates = [float(word) for word in words]
    except ValueError:
        raise InputError(f"Give the {what} rates as numbers, such as 5 15 30.", field) from None
    if not all(0 <= rate <= 100 for rate in rates) or 0 < max(rates) < 1:
        raise InputError(f"Give the {what} rates as percentages from 0 to 100: 30, and not 0.3.", field)
    return [rate / 100 for rate in rates]


def typed_scenario(design: Design, doses: Sequence[Dose], name: str, dlts: str, responses: str) -> Scenario:
    """From percentages, lowest dose first; for two drugs, row by row."""
    rates = _typed_rates(dlts, len(doses), "DLT", "toxicity")
    across = design.shape[-1]
    matrix = [rates[first : first + across] for first in range(0, len(rates), across)]
    settings: dict[str, object] = {"name": name, "toxicity": matrix if design.two_drugs else rates}
    if design.records_response:
        settings["efficacy"] = _typed_rates(responses, len(doses), "response", "efficacy")
    return scenario_from_dict(settings)


def rates_text(rates: object) -> str:
    """Rates as they are typed."""
    if not isinstance(rates, tuple):
        return f"{100 * rates:.0f}" if isinstance(rates, int | float) else ""
    return (" / " if isinstance(rates[0], tuple) else "  ").join(map(rates_text, rates))


class ScenarioList(QListWidget):
    """Only so many are ticked as a slide can show: one more unticks the one that was ticked first."""

    ticks_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.scenarios: list[Scenario] = []
        self._ticked: list[int] = []
        self._suggested = 0
        self.setAccessibleName("Scenarios")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.itemChanged.connect(self._toggled)

    def ticked(self) -> list[Scenario]:
        return [self.scenarios[index] for index in sorted(self._ticked)]

    def suggest(self, design: Design, doses: Sequence[Dose]) -> None:
        """List the suggested scenarios, the most toxic first."""
        self.clear()
        self.scenarios, self._ticked = [], []
        found = suggested_scenarios(design, doses)
        for scenario in (found.pop(-2), *found):
            self._append(scenario)
        self._suggested = len(self.scenarios)

    def centre(self, design: Design, doses: Sequence[Dose], dose: Dose) -> None:
        """Tick the mildest scenario in which `dose` is too toxic, and the next two. The board's last stays.

        A dose that is yet to be inserted is too toxic wherever the one below it is.
        """
        place, limit = max(bisect(doses, dose) - 1, 0), design.general.key_range[1] + TOLERANCE
        suggested = range(self._suggested)
        toxic = max((k for k in suggested if self.scenarios[k].rates(doses)[place] > limit), default=0)
        typed = [k for k in self._ticked if k not in suggested][-1:]
        self._tick([*typed, *reversed(suggested[toxic : toxic + 3])])
        self.setCurrentRow(toxic + 1)

    def add(self, scenario: Scenario) -> None:
        self._append(scenario)
        self.setCurrentRow(self.count() - 1)
        self.item(self.count() - 1).setCheckState(Qt.CheckState.Checked)

    def _append(self, scenario: Scenario) -> None:
        item = QListWidgetItem(scenario.name)
        item.setCheckState(Qt.CheckState.Unchecked)
        self.scenarios.append(scenario)
        self.addItem(item)

    def _tick(self, rows: list[int]) -> None:
        self._ticked = rows[-_MOST_TICKED:]
        self.blockSignals(True)
        for row in range(self.count()):
            ticked = row in self._ticked
            self.item(row).setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        self.blockSignals(False)

    def _toggled(self, item: QListWidgetItem) -> None:
        row = self.row(item)
        others = [other for other in self._ticked if other != row]
        self._tick(others + ([row] if item.checkState() == Qt.CheckState.Checked else []))
        self.ticks_changed.emit()
