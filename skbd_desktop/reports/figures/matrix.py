"""Heat maps, chiefly of two drugs' doses: drug A up the side, and drug B along the bottom."""

from collections.abc import Iterable, Sequence

from ...engine import Design
from ...engine.data.doses import Dose, amount_text
from .canvas import Box, Canvas, Pen, Symbol
from .chart import Chart, category_axis, dose_title


def closed_symbol(canvas: Canvas) -> Symbol:
    return Symbol("box", Pen(None, canvas.colours.tint(canvas.colours.quiet, 0.55), 0, hatch="/"))


def frame_symbol(canvas: Canvas, dashed: bool = False) -> Symbol:
    return Symbol("box", Pen(None, canvas.colours.ink, 1.3 if dashed else 2, dashed))


def shade(canvas: Canvas, cell: Box, colour: str, share: float | None) -> None:
    """Fill a cell by a `share` from 0 to 1, never so deeply that its text is lost. None is an empty cell."""
    colours = canvas.colours
    fill = None if share is None else colours.tint(colour, 0.07 + 0.45 * min(1, share))
    canvas.box(cell, Pen(fill, colours.rule, 0.7))


def write_in(canvas: Canvas, cell: Box, text: str, bold: bool = False) -> None:
    """Lines of text in the middle of a cell, made smaller if need be."""
    lines = text.split("\n")
    widest = max(canvas.measure(line, bold) for line in lines) or 1
    size = min(1, 0.84 * cell.width / widest, 0.95 * cell.height / (canvas.em * (1.2 * len(lines) - 0.2)))
    x, y = cell.centre
    for place, line in enumerate(lines):
        rise = 1.15 * size * canvas.em * ((len(lines) - 1) / 2 - place)
        canvas.text((x, y + rise), line, bold=bold, size=size)


class DoseMatrix:
    """The axes of a two-drug design, and the cell of each combination.

    A combination that the protocol leaves out says so in place of its shade and text, unless it has been
    `given` all the same.
    """

    def __init__(
        self,
        canvas: Canvas,
        design: Design,
        area: Box | None = None,
        side: bool = True,
        given: Iterable[Dose] = (),
    ) -> None:
        pairs, naming = [dose for dose in design.doses if isinstance(dose, tuple)], design.naming
        first, second = (sorted({pair[drug] for pair in pairs}) for drug in (0, 1))
        x = category_axis(
            [amount_text(amount) if amount else "None" for amount in second],
            dose_title(naming.unit_b, "Drug B"),
        )
        y = category_axis(
            [amount_text(amount) for amount in first], dose_title(naming.unit, "Drug A") if side else ""
        )
        chart = Chart(canvas, x, y, area, ruled=False)
        self._canvas, self._naming, self._left_out = canvas, naming, set(design.excluded) - set(given)
        self.cells: dict[Dose, Box] = {
            (a, b): chart.cell(column - 0.5, row - 0.5, column + 0.5, row + 0.5)
            for row, a in enumerate(first)
            for column, b in enumerate(second)
        }

    def fill(self, colour: str, shares: Sequence[float | None], closed: Sequence[Dose] = ()) -> None:
        canvas = self._canvas
        for (dose, cell), share in zip(self.cells.items(), shares, strict=True):
            if dose in self._left_out:
                canvas.box(cell, Pen(canvas.colours.tint(canvas.colours.quiet, 0.18), canvas.colours.rule))
                continue
            # A deep fill would hide the hatching.
            shade(canvas, cell, colour, min(share, 0.3) if share and dose in closed else share)
            if dose in closed:
                canvas.box(cell, closed_symbol(canvas).pen)

    def write(self, texts: Sequence[str]) -> None:
        """Each cell's text, under the protocol's label for it where there is room for one."""
        canvas = self._canvas
        for (dose, cell), text in zip(self.cells.items(), texts, strict=True):
            room, label = cell, self._naming.label_of(dose)
            if label and cell.height > 2.2 * canvas.em:
                corner = cell.left + 0.3 * canvas.em, cell.top - 0.55 * canvas.em
                canvas.text(corner, canvas.fitted(label, cell.width), canvas.colours.quiet, "left", size=0.7)
                room = cell._replace(top=cell.top - 0.7 * canvas.em)
            write_in(canvas, room, "Left out" if dose in self._left_out else text)

    def frame(self, doses: Iterable[Dose], dashed: bool = False) -> None:
        for dose in doses:
            self._canvas.box(self.cells[dose], frame_symbol(self._canvas, dashed).pen)
