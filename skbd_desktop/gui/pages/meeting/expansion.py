"""An expansion's slide: where it stands, and its doses side by side."""

from ....present.expansion.comparison import NOT_A_TEST, Comparison
from ....present.safety_grids import Grid, Text
from ...panels.expansion.grids import WholeGrid
from ...panels.stage.parts import NOTE, Figure, Verdict, Words
from ...widgets.basics import card, column, panel, scrolled
from ...widgets.figure import expansion_figures
from ...widgets.focus import shortcut
from .slide import Room, Slide

_MOST_ROWS = 7


def _tables(found: Comparison) -> list[Grid]:
    """The rates with each dose's places, and the differences: beneath them if they fit, or else apart."""
    rates, places = (
        found.rates,
        {arm.data.dose: row for arm, row in zip(found.own, found.places.rows, strict=True)},
    )
    rows = []
    for arm, (name, *cells) in zip(found.arms, rates.rows, strict=True):
        _, taken, *_, status = places[arm.data.dose]
        closed = "closed" if arm.data.closed else status.text.lower()
        where = Text("not pooled") if arm.part else status._replace(text=f"{taken.text}, {closed}")
        rows.append([name, where, *cells])
    differences = found.differences
    if together := len(rows) + len(differences.rows) <= _MOST_ROWS:
        rows += [[name, Text("difference"), *cells] for name, *cells in differences.rows]
    first = Grid(rates.title, [rates.header[0], Text("Places"), *rates.header[1:]], rows, "llc")
    return [first] if together or not differences.rows else [first, differences]


class DosesSlide(Slide):
    keys = (("← →", "table or chart"),)
    randomised = True

    def __init__(self, room: Room) -> None:
        super().__init__(room)
        self.verdict, self.result, self.note = (
            Verdict(1.7, 2, 1.0),
            Words(NOTE, 2),
            Words(NOTE._replace(size=0.7), 2),
        )
        self.grid, self.chart = WholeGrid("The doses side by side"), Figure("The doses side by side")
        self.table = scrolled(panel(column(self.grid, None)))
        self.chart.hide()
        self._grids: list[Grid] = []
        self._view = 0
        self.body.addWidget(card(self.verdict, self.result, spacing=0))
        self.body.addWidget(card((self.table, 1), (self.chart, 1), self.note, spacing=4), 1)
        shortcut(self, "Left", lambda: self.turn(-1))
        shortcut(self, "Right", lambda: self.turn(1))

    def refresh(self) -> None:
        standing = self.room.standing
        self.verdict.say(*self.room.today())
        if not standing:
            return
        notes, selection = self.room.remarks(), standing.selection
        if not standing.conclusion and any(each.count.n for each in selection.estimates):
            so_far = "If it ended now" if selection.provisional else "The design's result"
            notes.insert(0, f"{so_far}: {selection.headline}. {selection.reason}")
        self.result.setText(" ".join(notes))
        self.result.setVisible(bool(notes))
        if self.is_new("doses", standing.state, standing.assessment):
            found = Comparison.of(standing)
            self._grids = _tables(found)
            self._show_view()
            self.chart.show_figure(lambda look: expansion_figures.side_by_side(found, look))
            self.note.setText(
                "Rates have exact 95% limits. Differences are in percentage points, with Newcombe's 95% "
                f"limits. {NOT_A_TEST}"
            )

    def turn(self, by: int) -> bool:
        if not 0 <= self._view + by <= len(self._grids):
            return False
        self._view += by
        self._show_view()
        return True

    def _show_view(self) -> None:
        """The tables in turn, and then the chart."""
        self._view = min(self._view, len(self._grids))
        charted = self._view == len(self._grids)
        self.table.setHidden(charted)
        self.chart.setVisible(charted)
        if not charted:
            self.grid.show_grid(self._grids[self._view])
