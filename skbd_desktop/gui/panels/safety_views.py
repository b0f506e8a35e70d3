"""The views of what happened to the patients, which the Safety page and the meeting's slide share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from ...engine import Design, History
from ...present import safety_grids as grids
from ...present.safety_lines import Line, News, notable_lines
from ...present.safety_tables import MeasureAtDose, measures_by_dose, safety_tables
from ...reports.figures.look import Look
from ...reports.typesetting.text import shortened
from ..base.tasks import Runner
from ..widgets.basics import Choice, check_box, column, label, narrow, panel, row, scrolled, show_text
from ..widgets.figure import FigureView
from ..widgets.table import Cell, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LINES, TERMS, SWIMMER, MEASURES = "DLTs and serious events", "By term and dose", "Swimmer plot", "Measures"
_LANE, _FRAME = 1.45, 7.0
"""A lane's least height, and that of the legend and the axis, in pixels for each point of the type size."""
_TALLEST = 8000
_COLUMNS_IN_VIEW = 8
_POINTS_TO_A_PIXEL = 0.65


def cells(texts: Sequence[grids.Text]) -> list[Cell]:
    return [
        Cell(
            text.joined(" · "),
            "deescalate" if text.grave else None,
            text.bold,
            text.text == "0",
            tip=text.tip,
        )
        for text in texts
    ]


class GridTable(Table):
    """A table whose rows follow its type, which a slide scales."""

    def show_grid(self, grid: grids.Grid) -> None:
        headers = [text.joined("\n") for text in grid.header]
        # A table that has to scroll sideways keeps its first column in view.
        held = int(len(headers) > _COLUMNS_IN_VIEW)
        names = [shortened(texts[0].text, 32) for texts in grid.rows] if held else []
        self.show_lazily(
            headers[held:],
            len(grid.rows),
            lambda place: cells(grid.rows[place][held:]),
            names,
            grid.align[held:],
        )

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange and self.model():
            self.fit_cells()


class LineTable(GridTable):
    """Events with their patients. A long listing makes its cells as they come into view."""

    lines: Sequence[Line] = ()

    def show_lines(self, design: Design, lines: Sequence[Line]) -> None:
        self.lines, marked = lines, any(line.mark for line in lines)
        header = [text.text for text in grids.line_header(marked)]
        self.show_lazily(
            header,
            len(lines),
            lambda place: cells(grids.line_cells(design, lines[place], marked)),
            align=grids.line_align(marked),
        )

    def current_line(self) -> Line | None:
        return None if (place := self.current_row()) is None else self.lines[place]


@dataclass(frozen=True)
class _Shown:
    design: Design
    history: History
    today: date


def _swimmer(shown: _Shown, look: Look) -> "Figure":
    from ...reports.figures.swimmer import lanes, swimmer

    return swimmer(shown.design, lanes(shown.design, shown.history, shown.today), look)


def _measure(design: Design, name: str, doses: Sequence[MeasureAtDose], look: Look) -> "Figure":
    from ...reports.figures.measures import measure_plot

    return measure_plot(design, name, doses, look)


class SafetyViews(QTabWidget):
    """A view is offered only once there is something in it."""

    story_wanted = Signal(str)
    _shown: _Shown | None = None

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Safety")
        self.tabBar().setAccessibleName("Safety")
        self._measures: dict[str, tuple[MeasureAtDose, ...]] = {}
        self._counting, self._measuring = Runner(self), Runner(self)
        self.lines = LineTable(LINES, "No DLT and no serious event has been recorded.")
        self.terms, self.note = GridTable(TERMS, "Counting…", stretch=False), label(role="help")
        self.related, self.severe = check_box("Related only"), check_box("Grade 3 or more")
        self.swimmer, self.plot = FigureView(SWIMMER), FigureView("The measure by dose")
        self.measure, self.measured = narrow(Choice("Measure"), 24), GridTable(MEASURES, stretch=False)
        self.measure_note = label(role="help")
        self.first, lanes = column(self.lines), scrolled(panel(column(self.swimmer)))
        self.controls: dict[str, QWidget] = {
            LINES: self.lines,
            TERMS: self.terms,
            SWIMMER: lanes,
            MEASURES: self.measure,
        }
        """What the up and down keys move in each view."""
        numbers = column(row(self.measure, None), (self.measured, 1), self.measure_note)
        self.pages: dict[str, QWidget] = {
            LINES: panel(self.first, 6),
            TERMS: panel(column(row(self.related, self.severe, None, spacing=18), self.terms, self.note), 8),
            SWIMMER: panel(column(lanes), 6),
            MEASURES: panel(row((numbers, 6), (self.plot, 5), spacing=12), 8),
        }
        for name, page in self.pages.items():
            self.addTab(page, name)
            self.offer(name, name == LINES)
        self.fillers: dict[str, Callable[[], object]] = {TERMS: self._count, MEASURES: self._summarise}
        """What brings a view up to date. It waits until that view is showing, since a trial can be large."""
        self._stale: set[str] = set()
        self.currentChanged.connect(self._fill)
        for switch in (self.related, self.severe):
            switch.toggled.connect(self._count)
        self.measure.currentIndexChanged.connect(self._show_measure)
        self.lines.chosen.connect(lambda place: self.story_wanted.emit(self.lines.lines[place].patient.id))
        for plot in (self.swimmer, self.plot):
            plot.patient_clicked.connect(self.story_wanted)

    @property
    def showing(self) -> str:
        return self.tabText(self.currentIndex())

    def offer(self, name: str, shown: bool) -> None:
        self.setTabVisible(self.indexOf(self.pages[name]), shown)

    def turn(self, by: int) -> bool:
        """Go to the next view that is offered, or to the one before. False if there is none."""
        places = range(self.currentIndex() + by, self.count() if by > 0 else -1, by)
        if (place := next(filter(self.isTabVisible, places), None)) is not None:
            self.setCurrentIndex(place)
        return place is not None

    def show_history(self, design: Design, history: History, fresh: News, today: date) -> list[str]:
        """Show these patients, and give the sentences that sum them up."""
        self._shown = shown = _Shown(design, history, today)
        patients = [patient for _, _, patient in history.patients()]
        self.lines.show_lines(design, notable_lines(history, fresh, design))
        self.offer(TERMS, any(patient.events for patient in patients))
        self.offer(SWIMMER, any(patient.start_date for patient in patients))
        self.offer(MEASURES, any(patient.course.measures for patient in patients))
        self._stale = set(self.fillers)
        self._fill()
        self._fit_plots()
        self.swimmer.show_figure(partial(_swimmer, shown))
        return grids.overview(history, self.lines.lines, fresh)

    def _fill(self) -> None:
        if self.showing in self._stale:
            self._stale.remove(self.showing)
            self.fillers[self.showing]()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._fit_plots()

    def _fit_plots(self) -> None:
        """Their type follows ours, which a slide scales. Many patients scroll, so that each can be read."""
        if self._shown:
            self.swimmer.font_size = self.plot.font_size = _POINTS_TO_A_PIXEL * self.fontInfo().pixelSize()
            lanes = sum(len(cohort.patients) for cohort in self._shown.history.cohorts)
            self.swimmer.setMinimumHeight(
                min(_TALLEST, round(self.swimmer.font_size * (_LANE * lanes + _FRAME)))
            )

    def _count(self) -> None:
        if shown := self._shown:
            switches = self.related.isChecked(), self.severe.isChecked()
            self._counting.run(
                lambda _: grids.term_grid(shown.design, safety_tables(shown.history, *switches), *switches),
                self._show_terms,
            )

    def _show_terms(self, grid: grids.Grid) -> None:
        self.terms.show_grid(grid)
        self.note.setText(grid.note)

    def _summarise(self) -> None:
        if shown := self._shown:
            self._measuring.run(lambda _: measures_by_dose(shown.history), self._show_measures)

    def _show_measures(self, measures: dict[str, tuple[MeasureAtDose, ...]]) -> None:
        self._measures = measures
        self.measure.set_options((name, name) for name in measures)
        self._show_measure()

    def _show_measure(self) -> None:
        if self._shown and (name := self.measure.value()):
            design, doses = self._shown.design, self._measures[name]
            self.measured.show_grid(grid := grids.measure_grid(design, name, doses))
            show_text(self.measure_note, grid.note)
            self.plot.show_figure(partial(_measure, design, name, doses))
