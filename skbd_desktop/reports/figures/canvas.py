"""A surface measured in points, from its lower left corner, that becomes a matplotlib figure.

A whole figure is one artist, with no axes or ticks of matplotlib's, so that it redraws in a few milliseconds.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from .lettering import outline
from .look import DARK, LIGHT, Look

Point = tuple[float, float]
Align = Literal["left", "center", "right"]

_SHARE_BEFORE = {"left": 0.0, "center": 0.5, "right": 1.0}
_HALF_CAPITAL = 0.33
# The least room that the figures are laid out for, in units of the type size.
_LEAST_WIDTH, _LEAST_HEIGHT = 24, 11
_MARKERS = "osD^vP"


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def centre(self) -> Point:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    def inset(self, by: float) -> "Box":
        return Box(self.left + by, self.bottom + by, self.right - by, self.top - by)

    def columns(self, count: int, gap: float) -> list["Box"]:
        step = (self.width + gap) / count
        lefts = (self.left + k * step for k in range(count))
        return [self._replace(left=left, right=left + step - gap) for left in lefts]


@dataclass(frozen=True)
class Pen:
    """How a shape is filled and outlined. `weight` is in tenths of the type size; boxes take a `hatch`."""

    fill: str | None = None
    edge: str | None = None
    weight: float = 1.0
    dashed: bool = False
    hatch: str = ""


@dataclass(frozen=True)
class Symbol:
    """One of matplotlib's markers, or "box" or "line", with its `size` relative to its fellows."""

    shape: str
    pen: Pen
    size: float = 1.0


class Drawing(Artist):
    """Shapes in the order drawn, with the `words` among them and the places that stand for `patients`."""

    def __init__(self, em: float) -> None:
        super().__init__()
        self.em = em
        self.shapes: list[tuple[Path, Pen]] = []
        self.words: list[str] = []
        self.patients: list[tuple[Box, str]] = []

    def draw(self, renderer: RendererBase) -> None:
        transform = Affine2D().scale(float(np.asarray(renderer.points_to_pixels(1.0))))
        for path, pen in self.shapes:
            context = renderer.new_gc()
            context.set_snap(False)
            context.set_joinstyle("round")
            context.set_linewidth(pen.weight * self.em / 10 if pen.edge else 0)
            context.set_foreground(pen.edge or "none")
            if pen.dashed:
                context.set_dashes(0, [0.35 * self.em, 0.25 * self.em])
            renderer.draw_path(context, path, transform, to_rgba(pen.fill) if pen.fill else None)
            context.restore()


@cache
def _marker(shape: str) -> Path:
    style = MarkerStyle(shape)
    return style.get_path().transformed(style.get_transform())


class Canvas:
    """`em` is the type size, and the unit of every margin and mark. `area` is the room to draw in."""

    def __init__(self, look: Look) -> None:
        width, height = 72 * look.width, 72 * look.height
        self.em = min(look.font_size, width / _LEAST_WIDTH, height / _LEAST_HEIGHT)
        self.colours = DARK if look.dark else LIGHT
        self.area = Box(0, 0, width, height).inset(0.25 * self.em)
        self.figure = Figure(figsize=(look.width, look.height), frameon=False)
        self.figure.set_facecolor("none")
        self._drawing = Drawing(self.em)
        self.figure.add_artist(self._drawing)

    def series(self, index: int) -> Symbol:
        """The mark of one of several things compared."""
        shape = _MARKERS[index % len(_MARKERS)]
        return Symbol(shape, Pen(self.colours.series(index)), 0.85 if shape in "sD" else 1)

    def patient(self, box: Box, patient_id: str) -> None:
        """Note that this place stands for a patient, so that a click on it can tell their story."""
        self._drawing.patients.append((box, patient_id))

    # Text

    def measure(self, text: str, bold: bool = False) -> float:
        return outline(text, bold).width * self.em

    def widest(self, texts: Iterable[str]) -> float:
        return max(map(self.measure, texts), default=0)

    def fitted(self, text: str, room: float, bold: bool = False) -> str:
        """The text, cut with an ellipsis if it is wider than `room`."""
        if self.measure(text, bold) <= room + 1e-6:
            return text
        text = text[: int(5 * room / self.em)]
        while text and self.measure(f"{text}…", bold) > room:
            text = text[:-1]
        return f"{text.rstrip()}…"

    def text(
        self,
        at: Point,
        text: str,
        colour: str | None = None,
        align: Align = "center",
        *,
        bold: bool = False,
        size: float = 1.0,
        upright: bool = False,
    ) -> None:
        """One line, centred on the height of `at`, and moved sideways if it would leave the figure."""
        path, width = outline(text, bold)
        if not len(path):
            return
        scale = size * self.em
        points = np.subtract(path.vertices, (_SHARE_BEFORE[align] * width, _HALF_CAPITAL)) * scale
        points = (points[:, ::-1] * (-1, 1) if upright else points) + at
        if not upright:
            start = at[0] - _SHARE_BEFORE[align] * width * scale
            points[:, 0] += max(self.area.left, min(start, self.area.right - width * scale)) - start
        self._drawing.shapes.append((Path(points, path.codes), Pen(colour or self.colours.ink)))
        self._drawing.words.append(text)

    def message(self, text: str) -> Figure:
        """The figure, holding only a line that says why there is nothing to draw."""
        self.text(self.area.centre, self.fitted(text, self.area.width), self.colours.quiet)
        return self.figure

    # Shapes

    def line(self, points: Iterable[Point], colour: str, weight: float = 1.0, dashed: bool = False) -> None:
        if vertices := list(points):
            self._drawing.shapes.append((Path(vertices), Pen(None, colour, weight, dashed)))

    def segments(self, ends: Sequence[tuple[Point, Point]], colour: str, weight: float = 1.0) -> None:
        if ends:
            path = Path(np.reshape(ends, (-1, 2)), [Path.MOVETO, Path.LINETO] * len(ends))
            self._drawing.shapes.append((path, Pen(None, colour, weight)))

    def polygon(self, points: Sequence[Point], pen: Pen) -> None:
        self._drawing.shapes.append((Path([*points, points[0]], closed=True), pen))

    def box(self, box: Box, pen: Pen) -> None:
        left, bottom, right, top = box
        corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
        self.polygon(corners, Pen(pen.fill, None if pen.hatch else pen.edge, pen.weight, pen.dashed))
        for slant in pen.hatch:
            starts = np.arange(left - box.height, right, 0.5 * self.em).tolist()
            spans = ((x, max(x, left), min(x + box.height, right)) for x in starts)
            base, sign = (bottom, 1) if slant == "/" else (top, -1)
            ends = [((a, base + sign * (a - x)), (b, base + sign * (b - x))) for x, a, b in spans]
            self.segments(ends, pen.edge or self.colours.quiet, 0.7)
        if pen.hatch and pen.weight:
            self.polygon(corners, Pen(None, pen.edge, pen.weight))

    def marks(self, points: Sequence[Point], symbol: Symbol, size: float = 0.75) -> None:
        """The symbol at each point, `size` times the type size across."""
        if not points:
            return
        marker = _marker(symbol.shape)
        vertices = np.multiply(marker.vertices, size * symbol.size * self.em) + np.array(points)[:, None]
        codes = np.tile(np.asarray(marker.codes), len(points))
        self._drawing.shapes.append((Path(vertices.reshape(-1, 2), codes), symbol.pen))

    def arrow(self, start: Point, end: Point, colour: str, head: float) -> None:
        along = np.subtract(end, start) / np.hypot(*np.subtract(end, start)) * head
        neck, across = end - along, 0.5 * along[::-1] * (-1, 1)
        self.line([start, tuple(neck)], colour, 1.3)
        self.polygon([end, tuple(neck + across), tuple(neck - across)], Pen(colour))

    # The legend

    def legend(self, entries: Sequence[tuple[Symbol | None, str]]) -> None:
        """Explain symbols in rows along the top, and take those rows out of `area`."""
        if not entries:
            return
        size = 1.0
        while len(rows := self._legend_rows(entries, size)) * 1.3 * size * self.em > self.area.height / 3:
            size *= 0.92
        em, top = size * self.em, self.area.top
        for row in rows:
            y, top = top - 0.6 * em, top - 1.3 * em
            for x, symbol, label in row:
                if symbol:
                    self._swatch(symbol, Box(x, y - 0.4 * em, x + em, y + 0.4 * em), size)
                self.text((x + 1.3 * em if symbol else x, y), label, self.colours.quiet, "left", size=size)
        self.area = self.area._replace(top=top - 0.25 * em)

    def _legend_rows(
        self, entries: Sequence[tuple[Symbol | None, str]], size: float
    ) -> list[list[tuple[float, Symbol | None, str]]]:
        rows: list[list[tuple[float, Symbol | None, str]]] = [[]]
        x = self.area.left
        for symbol, label in entries:
            label = self.fitted(label, self.area.width - 1.3 * self.em)
            width = size * (self.measure(label) + (1.3 * self.em if symbol else 0))
            if rows[-1] and x + width > self.area.right:
                rows.append([])
                x = self.area.left
            rows[-1].append((x, symbol, label))
            x += width + size * self.em
        return rows

    def _swatch(self, symbol: Symbol, box: Box, size: float) -> None:
        pen, y = symbol.pen, box.centre[1]
        if symbol.shape == "box":
            self.box(box, pen)
        elif symbol.shape == "line":
            self.line([(box.left, y), (box.right, y)], pen.edge or self.colours.ink, pen.weight, pen.dashed)
        else:
            self.marks([box.centre], symbol, 0.7 * size)
