"""A design's curve in a document: its prior in the protocol, and its fit in the reports."""

from ...engine.data.doses import Naming
from ...engine.data.results import DoseCurve
from ...present.curve import curve_header, curve_note, curve_rows
from ..content.document import Block, Plot, PlotPair, Table
from ..figures.curve import dose_chances, dose_curve
from ..figures.look import Look
from . import plots

_PAIRED = Look(3.2, 2.3)
_MOST_PAIRED = 7


def curve_blocks(curve: DoseCurve | None, naming: Naming) -> list[Block]:
    if curve is None:
        return []
    which = "fitted" if any(point.n for point in curve.points) else "prior"
    paired = curve.interval and len(curve.points) <= _MOST_PAIRED
    look = _PAIRED if paired else plots.wide(2.1)
    shown = [Plot(dose_curve(curve, naming, look), f"The {which} curve.")]
    if curve.interval:
        shown.append(Plot(dose_chances(curve, naming, look), "Each dose's chances, against the limit."))
    table = Table(
        curve_rows(curve),
        header=[curve_header(curve)],
        caption=f"The {which} curve at each dose",
        note=curve_note(curve),
        align="lr",
        width=1 if curve.interval else 0.6,
    )
    return [*([PlotPair(*shown)] if paired else shown), table]
