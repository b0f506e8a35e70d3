"""A pair of axes on a canvas, with margins that follow from the labels."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10

from ...engine.data.doses import Dose, Naming, short_dose
from ...engine.wording.words import percent
from ..typesetting.text import shortened
from .canvas import Box, Canvas, Pen, Point, Symbol

_LONGEST_LABEL = 12


@dataclass(frozen=True)
class Axis:
    """A range and its labelled ticks. Where labels would collide, the later ones in `ticks` give way."""

    low: float
    high: float
    ticks: Sequence[tuple[float, str]] = ()
    title: str = ""
    grid: bool = False


def plain(value: float) -> str:
    return f"{round(value, 10) + 0:g}".replace("-", "−")


def number_axis(
    low: float, high: float, title: str = "", label: Callable[[float], str] = plain, least_step: float = 0
) -> Axis:
    """An axis from a round number at or below `low` to one at or above `high`."""
    span = (high - low) or abs(high) or 1
    power = 10.0 ** floor(log10(span / 5))
    step = max(least_step, next(k * power for k in (1, 2, 5, 10) if span / (k * power) <= 6))
    first = floor(low / step + 1e-9)
    last = max(first + 1, ceil(high / step - 1e-9))
    steps = sorted(range(first, last + 1), key=lambda k: (k != 0, k % 2))
    return Axis(first * step, last * step, [(k * step, label(k * step)) for k in steps], title, True)


def rate_axis(highest: float, title: str) -> Axis:
    """Rates from 0, as percentages."""
    return number_axis(0, min(1, max(highest, 0.1)), title, percent)


def category_axis(labels: Sequence[str], title: str = "", downward: bool = False) -> Axis:
    """Equal places for the labels, numbered from 0."""
    ends = (-0.5, len(labels) - 0.5)
    return Axis(*(ends[::-1] if downward else ends), list(enumerate(labels)), title)


def dose_title(unit: str | Naming, name: str = "Dose") -> str:
    if isinstance(unit, Naming):
        unit = " + ".join(dict.fromkeys(filter(None, (unit.unit, unit.unit_b))))
    return f"{name} ({unit})" if unit else name


def dose_tick(dose: Dose, unit: str | Naming) -> str:
    """A dose on an axis whose title has the unit: "15", or with the protocol's label "15 (DL2)"."""
    label = unit.label_of(dose) if isinstance(unit, Naming) else ""
    return f"{short_dose(dose)} ({shortened(label, _LONGEST_LABEL)})" if label else short_dose(dose)


def dose_axis(doses: Sequence[Dose], unit: str | Naming) -> Axis:
    return category_axis([dose_tick(dose, unit) for dose in doses], dose_title(unit))


class Chart:
    """Draws the axes within `area` (by default all that is left), and turns data into points in `box`."""

    def __init__(self, canvas: Canvas, x: Axis, y: Axis, area: Box | None = None, ruled: bool = True) -> None:
        self.canvas, self._x, self._y = canvas, x, y
        area, em = area or canvas.area, canvas.em
        labels = [(value, canvas.fitted(label, 0.36 * area.width)) for value, label in y.ticks]
        left = (1.4 * em if y.title else 0) + canvas.widest(label for _, label in labels)
        if labels:
            left += 0.45 * em
        bottom = (1.25 * em if x.title else 0) + (1.35 * em if x.ticks else 0)
        overhang = canvas.widest(label for value, label in x.ticks if value >= x.high - 1e-9) / 2
        self.box = Box(area.left + left, area.bottom + bottom, area.right - overhang, area.top - 0.4 * em)
        self._draw_x(area)
        self._draw_y(area, labels)
        if ruled:
            canvas.line([self.box[:2], (self.box.right, self.box.bottom)], canvas.colours.quiet, 0.8)

    def x(self, value: float) -> float:
        return self.box.left + self.box.width * (value - self._x.low) / (self._x.high - self._x.low)

    def y(self, value: float) -> float:
        return self.box.bottom + self.box.height * (value - self._y.low) / (self._y.high - self._y.low)

    def points(self, xs: Iterable[float], ys: Iterable[float]) -> list[Point]:
        return [(self.x(x), self.y(y)) for x, y in zip(xs, ys, strict=True)]

    def cell(self, left: float, bottom: float, right: float, top: float) -> Box:
        low, high = sorted((self.y(bottom), self.y(top)))
        return Box(self.x(left), low, self.x(right), high)

    def column(self, left: float, right: float) -> Box:
        return self.box._replace(left=self.x(left), right=self.x(right))

    def level(self, value: float) -> None:
        """A dashed line across the chart, which `level_symbol` explains."""
        ends = [(self.box.left, self.y(value)), (self.box.right, self.y(value))]
        self.canvas.line(ends, self.canvas.colours.ink, dashed=True)

    def _draw_x(self, area: Box) -> None:
        canvas, box, em = self.canvas, self.box, self.canvas.em
        taken: list[tuple[float, float]] = []
        for value, label in self._x.ticks:
            x, half = self.x(value), canvas.measure(label) / 2 + 0.2 * em
            if all(abs(x - other) >= half + reach for other, reach in taken):
                taken.append((x, half))
                canvas.text((x, box.bottom - 0.85 * em), label, canvas.colours.quiet)
        if self._x.grid:
            canvas.segments([((x, box.bottom), (x, box.top)) for x, _ in taken], canvas.colours.rule, 0.6)
        title = canvas.fitted(self._x.title, area.width)
        canvas.text((box.centre[0], area.bottom + 0.5 * em), title, canvas.colours.quiet)

    def _draw_y(self, area: Box, labels: Sequence[tuple[float, str]]) -> None:
        canvas, box, em = self.canvas, self.box, self.canvas.em
        taken: list[float] = []
        for value, label in labels:
            y = self.y(value)
            if all(abs(y - other) >= 0.95 * em for other in taken):
                taken.append(y)
                canvas.text((box.left - 0.45 * em, y), label, canvas.colours.quiet, "right")
        if self._y.grid:
            canvas.segments([((box.left, y), (box.right, y)) for y in taken], canvas.colours.rule, 0.6)
        size = max(0.8, min(1, area.height / (canvas.measure(self._y.title) or 1)))
        title = canvas.fitted(self._y.title, area.height / size)
        y = min(box.centre[1], area.top - size * canvas.measure(title) / 2)
        canvas.text((area.left + 0.5 * em, y), title, canvas.colours.quiet, size=size, upright=True)


def level_symbol(canvas: Canvas) -> Symbol:
    return Symbol("line", Pen(edge=canvas.colours.ink, dashed=True))
