"""A design's curve through its doses, and each dose's chances against the limit on overdose."""

from matplotlib.figure import Figure

from ...engine.data.doses import Naming
from ...engine.data.results import DoseCurve
from ...engine.wording.words import percent, short_chance
from .canvas import Canvas, Pen, Symbol
from .chart import Axis, Chart, dose_axis, level_symbol, rate_axis
from .look import Look
from .matrix import closed_symbol


def dose_curve(curve: DoseCurve, naming: Naming, look: Look) -> Figure:
    """The estimates in their credible band, with what was observed. Before any patient, it is the prior."""
    _draw_curve(canvas := Canvas(look), curve, naming)
    return canvas.figure


def dose_chances(curve: DoseCurve, naming: Naming, look: Look) -> Figure:
    """A bar for each dose. The overdose is at the foot, so that it can be read against the limit."""
    _draw_chances(canvas := Canvas(look), curve, naming)
    return canvas.figure


def deciding(curve: DoseCurve, naming: Naming, look: Look) -> Figure:
    """Where there is room for one figure, that from which the next dose follows."""
    return (dose_chances if curve.interval else dose_curve)(curve, naming, look)


def whole_fit(curve: DoseCurve, naming: Naming, look: Look) -> Figure:
    """The curve and, beside it, the chances if there are any."""
    if not curve.interval:
        return dose_curve(curve, naming, look)
    canvas = Canvas(look)
    for draw, area in zip((_draw_curve, _draw_chances), canvas.area.columns(2, 2 * canvas.em), strict=True):
        canvas.area = area
        draw(canvas, curve, naming)
    return canvas.figure


def _draw_curve(canvas: Canvas, curve: DoseCurve, naming: Naming) -> None:
    points = curve.points
    colours, tried = canvas.colours, [(k, point.dlt / point.n) for k, point in enumerate(points) if point.n]
    estimate = Symbol("D", Pen(colours.card, colours.accent, 1.5), 0.7)
    band, observed = Symbol("box", Pen(colours.tint(colours.accent, 0.2))), Symbol("o", Pen(colours.toxic))
    entries = [(estimate, "Fitted curve" if tried else "Prior curve"), (band, "90% credible band")]
    if tried:
        entries.append((observed, "Observed"))
    entries.append((level_symbol(canvas), f"Target {percent(curve.target)}"))
    if not all(point.open for point in points):
        entries.append((closed_symbol(canvas), "Closed"))
    canvas.legend(entries)
    highest = max(1.2 * curve.target, *(point.upper for point in points), *(rate for _, rate in tried))
    chart = Chart(canvas, dose_axis([point.dose for point in points], naming), rate_axis(highest, "DLT rate"))
    # The band runs a little past the end doses, so that a single dose has one too.
    places, ends = [-0.15, *range(len(points)), len(points) - 0.85], [points[0], *points, points[-1]]
    lower, upper = (chart.points(places, [getattr(p, side) for p in ends]) for side in ("lower", "upper"))
    canvas.polygon([*lower, *upper[::-1]], band.pen)
    for place, point in enumerate(points):
        if not point.open:
            canvas.box(chart.column(place - 0.5, place + 0.5), closed_symbol(canvas).pen)
    chart.level(curve.target)
    fitted = chart.points(range(len(points)), [point.estimate for point in points])
    canvas.line(fitted, colours.accent, 1.8)
    canvas.marks(fitted, estimate)
    canvas.marks([(chart.x(place), chart.y(rate)) for place, rate in tried], observed)


def _draw_chances(canvas: Canvas, curve: DoseCurve, naming: Naming) -> None:
    assert curve.interval is not None and curve.max_overdose is not None  # noqa: PT018
    points, (low, high) = curve.points, map(percent, curve.interval)
    colours, em = canvas.colours, canvas.em
    pens = [
        Pen(colours.tint(colour, share), colours.card)
        for colour, share in ((colours.toxic, 0.55), (colours.good, 0.35), (colours.quiet, 0.14))
    ]
    names = (f"Overdose: above {high}", "On target", f"Below {low}")
    entries = [(Symbol("box", pen), name) for pen, name in zip(pens, names, strict=True)]
    canvas.legend([*entries, (level_symbol(canvas), f"Limit {percent(curve.max_overdose)}")])
    chart = Chart(
        canvas,
        dose_axis([point.dose for point in points], naming),
        Axis(0, 1, [(share, percent(share)) for share in (0, 1, curve.max_overdose, 0.5)], "Chance"),
        canvas.area._replace(top=canvas.area.top - 0.9 * em),
    )
    labels = []
    for place, point in enumerate(points):
        foot = 0.0
        for pen, share in zip(pens, (point.over or 0, point.on_target or 0, point.under or 0), strict=True):
            canvas.box(part := chart.cell(place - 0.38, foot, place + 0.38, foot + share), pen)
            labels.append((part, short_chance(share)))
            foot += share
        if not (point.open and curve.allows(point)):
            words = ("Not allowed", "Over", "×") if point.open else ("Closed", "×")
            word = next((w for w in words if canvas.measure(w, True) < chart.x(1) - chart.x(0)), "×")
            canvas.text((chart.x(place), chart.box.top + 0.65 * em), word, colours.toxic, bold=True)
    chart.level(curve.max_overdose)
    limit = chart.y(curve.max_overdose)
    for part, text in labels:
        # A number that the limit would strike through goes to the roomier side of it.
        if abs(part.centre[1] - limit) < 0.65 * em:
            sides = part._replace(top=min(limit, part.top)), part._replace(bottom=max(limit, part.bottom))
            part = max(sides, key=lambda side: side.height)
        if part.height >= 0.95 * em and canvas.measure(text) <= part.width:
            canvas.text(part.centre, text)
