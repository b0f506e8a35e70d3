"""An expansion on the Conduct page: a row for each dose with its places, and the doses side by side."""

from PySide6.QtWidgets import QTabWidget, QWidget

from ....present.expansion.comparison import Comparison
from ....present.standing import Standing
from ...panels.expansion.grids import WholeGrid
from ...widgets.basics import card, column, label, panel, scrolled
from ...widgets.figure import FigureView, conduct_figures, expansion_figures


class _Titled(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.title, self.grid, self.note = label(role="strong"), WholeGrid(name), label(role="help")
        self.setLayout(column(self.title, self.grid, self.note, spacing=3))


class ExpansionBody(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.places, self.rates, self.differences = (
            WholeGrid("Places"),
            _Titled("Rates"),
            _Titled("Differences"),
        )
        self.chart, self.timeline = (
            FigureView("The doses side by side"),
            FigureView("Each patient's follow-up"),
        )
        self.choice, self.why = label(role="strong"), label()
        self.tabs = QTabWidget()
        self.tabs.tabBar().setAccessibleName("Evidence")
        self.pages = {
            "Side by side": scrolled(panel(column(self.rates, self.differences, None), 6)),
            "Chart": panel(column(self.chart), 6),
            "Choice": scrolled(panel(column(self.choice, self.why, None), 8)),
            "Follow-up": panel(column(self.timeline), 6),
        }
        for name, page in self.pages.items():
            self.tabs.addTab(page, name)
        self.setLayout(column(card(self.places, (self.tabs, 1), spacing=6)))

    def show_standing(self, standing: Standing) -> None:
        found, advice, selection = Comparison.of(standing), standing.advice, standing.selection
        self.places.show_grid(found.places)
        self.places.setToolTip(found.places.note)
        for view, grid in ((self.rates, found.rates), (self.differences, found.differences)):
            view.setVisible(bool(grid.rows))
            view.title.setText(grid.title)
            view.grid.show_grid(grid)
            view.note.setText(grid.note)
        self.chart.show_figure(lambda look: expansion_figures.side_by_side(found, look))
        so_far = (
            "If it ended now" if selection.provisional and not standing.conclusion else "The design's result"
        )
        self.choice.setText(f"{so_far}: {selection.headline}.")
        self.why.setText(selection.reason)
        dated = any(entry.end for entry in advice.follow_up)
        self.tabs.setTabVisible(self.tabs.indexOf(self.pages["Follow-up"]), dated)
        self.timeline.show_figure(lambda look: conduct_figures.follow_up(advice, look))
