"""The results of designs side by side. Each tab is filled when it comes into view."""

from collections.abc import Callable, Iterator
from enum import Enum
from functools import partial

from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from ....engine.simulation.measures import MEASURES
from ....engine.wording.words import lower_first
from ....present.simulation_results import Findings
from ...widgets.basics import Choice, card, check_box, column, label, narrow, panel, row, show_text
from ...widgets.figure import FigureView, simulation_figures
from ...widgets.table import Cell, Table
from .controls import EvenTable, cells, compact, wrapped
from .paths import ExamplePaths
from .shelf import StudyView

_DIFFERENCES = ("pcs", "correct_obd_pct", "pca", "above_key_pct", "rod60")
_PLOTS = {
    ("selected_pct", "patients"): "Plot the MTD and patients",
    ("obd_selected_pct", "responses"): "Plot the OBD and responses",
}
_CHOICE_PLOTS = {
    ("obd_selected_pct", "patients"): "Plot the choice and patients",
    ("closed_pct", "responses"): "Plot closures and responses",
}


class _Tab(Enum):
    SUMMARY = "Summary"
    BY_SCENARIO = "By scenario"
    BY_DOSE = "By dose"
    DIFFERENCES = "Differences"
    EXAMPLES = "Example trials"


class ComparisonView(StudyView):
    findings: Findings
    _listed: list[str]
    """The measures in the summary."""

    def __init__(self) -> None:
        super().__init__()
        self.tabs = QTabBar(expanding=False, drawBase=False)
        self.stack = QStackedWidget()
        self.caption, self.trade_off = label(role="help"), label()
        self.tabs.setAccessibleName("Results")
        self.scope, self.scenario = narrow(Choice("Summary of"), 24), narrow(Choice("Scenario"), 24)
        self.measure, self.plotted = narrow(Choice("Show"), 24), Choice("Plots", _PLOTS.items())
        self.lead, self.summary = label(role="heading"), EvenTable("Summary")
        self.everything = check_box("Show every measure")
        self.everything.toggled.connect(self._show)
        self.spread = FigureView("The measure in each scenario")
        self.listing, self.doses = EvenTable("By scenario"), EvenTable("By dose")
        self.plots = FigureView("Selection by dose"), FigureView("Allocation by dose")
        self.violins, self.paths = FigureView("Differences between the designs"), ExamplePaths()
        plots = column(row(None, self.plotted), *((plot, 1) for plot in self.plots), spacing=2)
        summary = row(
            (column((self.summary, 1), self.everything, spacing=4), 3), (self.spread, 2), spacing=12
        )
        self.pages: dict[_Tab, tuple[QWidget, Callable[[], None]]] = {
            _Tab.SUMMARY: (panel(column(self.lead, (summary, 1))), self._summarise),
            _Tab.BY_SCENARIO: (self.listing, self._list),
            _Tab.BY_DOSE: (panel(row((self.doses, 1), (plots, 1), spacing=12)), self._dose_by_dose),
            _Tab.DIFFERENCES: (self.violins, self._differ),
            _Tab.EXAMPLES: (self.paths, self._trace),
        }
        for tab, (page, _) in self.pages.items():
            self.tabs.addTab(tab.value)
            self.stack.addWidget(page)
        self._filled: dict[_Tab, tuple[object, ...]] = {}
        choices = (self.paths.number, self.scope, self.scenario, self.measure)
        self.tabs.setMinimumHeight(self.scope.sizeHint().height())
        self.setLayout(
            column(
                card(row(self.tabs, None, *choices), (self.stack, 1), self.trade_off, self.caption, spacing=6)
            )
        )
        self.tabs.currentChanged.connect(self._show)
        self.scope.currentIndexChanged.connect(lambda: self.scenario.set_value(self.scope.value()))
        for choice in (*choices, self.plotted):
            choice.hide()
            choice.currentIndexChanged.connect(self._show)
        self.summary.current_changed.connect(self._plot_measure)
        self.listing.chosen.connect(self._open_scenario)

    @property
    def tab(self) -> _Tab:
        return list(self.pages)[self.tabs.currentIndex()]

    def table_in_view(self) -> Table:
        if self.tab in (_Tab.DIFFERENCES, _Tab.EXAMPLES):
            self._summarise()
        return {_Tab.BY_SCENARIO: self.listing, _Tab.BY_DOSE: self.doses}.get(self.tab, self.summary)

    def show_findings(self, findings: Findings) -> None:
        self.findings = findings
        self._filled = {}
        names = findings.names
        mean = [(None, findings.mean_title)] if findings.has_mean else []
        for choice, options in ((self.scope, [*mean, *enumerate(names)]), (self.scenario, enumerate(names))):
            choice.set_options(())
            choice.set_options(options)
        designs = [(k, f"All measures of {name}") for k, name in enumerate(findings.labels)]
        measures = [(name, MEASURES[name].title) for name in findings.measures] if len(designs) > 1 else []
        self.measure.set_options([*measures, *designs])
        first = findings.runs[0]
        self.plotted.set_options((_CHOICE_PLOTS if first.design.randomises else _PLOTS).items())
        offered = {
            _Tab.DIFFERENCES: len(designs) > 1 and len(names) > 1 and not findings.weighed,
            _Tab.EXAMPLES: not (first.patients_so_far or first.design.randomises),
        }
        for tab, shown in offered.items():
            # Told what it already knows, Qt forgets to lay the tabs out again.
            if self.tabs.isTabVisible(index := list(self.pages).index(tab)) != shown:
                self.tabs.setTabVisible(index, shown)
        if not offered.get(self.tab, True):
            self.tabs.setCurrentIndex(0)
        self._show()

    def _show(self) -> None:
        tab, findings = self.tab, self.findings
        page, fill = self.pages[tab]
        responses = findings.runs[0].design.uses_response
        choices = {
            self.scope: tab is _Tab.SUMMARY,
            self.measure: tab is _Tab.BY_SCENARIO,
            self.scenario: tab in (_Tab.BY_DOSE, _Tab.EXAMPLES),
            self.plotted: tab is _Tab.BY_DOSE and responses,
            self.paths.number: tab is _Tab.EXAMPLES,
        }
        for choice, shown in choices.items():
            choice.setVisible(shown)
        chosen = tuple(choice.currentIndex() for choice, shown in choices.items() if shown)
        chosen += (self.everything.isChecked(),)
        if self._filled.get(tab) != chosen:
            self._filled[tab] = chosen
            fill()
        self.stack.setCurrentWidget(page)
        self.caption.setText(self._explanation())
        show_text(
            self.trade_off, "\n".join(findings.remarks(self.scope.value()) if tab is _Tab.SUMMARY else ())
        )

    def _explanation(self) -> str:
        findings = self.findings
        if self.tab is _Tab.EXAMPLES:
            truth = findings.true_mtd(self.scenario.value())
            return f"Every design meets the same simulated patients, in the same order. True MTD: {truth}."
        return " ".join([findings.method, *self._hints()])

    def _hints(self) -> Iterator[str]:
        findings, tab = self.findings, self.tab
        summary, listing = tab is _Tab.SUMMARY, tab is _Tab.BY_SCENARIO
        inserts = any(run.design.inserts for run in findings.runs)
        if findings.sampled and summary and self.scope.value() is None:
            yield "Choose a scenario for its standard errors."
        elif findings.sampled and (summary or listing):
            yield "Standard errors are in brackets."
        if len(findings.runs) > 1 and (summary or (listing and isinstance(self.measure.value(), str))):
            yield "The best value is shaded and bold."
        if summary:
            yield "Select a row to plot it."
            if inserts:
                yield (
                    "“Correct selection” counts only planned doses; “Selected on target” counts inserted "
                    "ones too."
                )
            if findings.timing and self.everything.isChecked():
                yield findings.timing
        elif listing:
            yield "Enter opens a scenario dose by dose."
        elif tab is _Tab.BY_DOSE:
            yield f"The {lower_first(findings.truth)} is in bold."
            if findings.sampled:
                yield "Point at a number for its standard error."
            if inserts:
                yield "Inserted doses are in the Summary."
        else:
            yield (
                f"Each violin shows the differences over the {len(findings.names):,} scenarios, with a mark "
                "at their mean."
            )

    def _summarise(self) -> None:
        findings, current = self.findings, self.summary.current_row() or 0
        rest = [name for name in findings.measures if name not in findings.leading]
        self._listed = findings.leading + (rest if self.everything.isChecked() else [])
        show_text(self.lead, findings.lead(self.scope.value()))
        self.summary.show_grid(findings.summary(self.scope.value(), self._listed))
        self.summary.selectRow(current if current < len(self._listed) else 0)

    def _plot_measure(self, index: int) -> None:
        findings = self.findings
        if index >= 0:
            name = self._listed[index]
            self.spread.show_figure(
                lambda look: simulation_figures.by_scenario(findings.labels, findings.runs, name, look)
            )

    def _list(self) -> None:
        findings, shown = self.findings, self.measure.value()
        one, names = isinstance(shown, str), findings.measures

        def line(index: int) -> list[Cell | str]:
            found = findings.compared(shown, index) if one else findings.measured(names, shown, index)
            weight = [findings.weight(index)] if findings.weighed else []
            return [findings.names[index], Cell(findings.true_mtd(index), quiet=True), *weight, *cells(found)]

        headers = (
            [*map(compact, findings.labels)] if one else [wrapped(MEASURES[name].title) for name in names]
        )
        if findings.weighed:
            headers.insert(0, "Weight")
        self.listing.show_lazily(
            ["Scenario", findings.truth, *headers], len(findings.names), line, align="llr"
        )

    def _open_scenario(self, index: int) -> None:
        self.scenario.set_value(index)
        self.tabs.setCurrentIndex(list(self.pages).index(_Tab.BY_DOSE))
        self.doses.setFocus()

    def _dose_by_dose(self) -> None:
        findings, index = self.findings, self.scenario.value()
        runs = findings.alone(index)
        self.doses.show_grid(findings.dose_table(index), runs[0].design.two_drugs)
        measures = self.plotted.value() if runs[0].design.uses_response else next(iter(_PLOTS))
        for plot, name in zip(self.plots, measures, strict=True):
            plot.show_figure(
                partial(lambda *given: simulation_figures.by_dose(*given), findings.labels, runs, 0, name)
            )

    def _differ(self) -> None:
        findings = self.findings
        self.violins.show_figure(
            lambda look: simulation_figures.differences(findings.labels, findings.runs, _DIFFERENCES, look)
        )

    def _trace(self) -> None:
        findings = self.findings
        self.paths.show_trials(
            findings.labels, findings.alone(self.scenario.value()), findings.study.inputs.get("seed", 1)
        )
