"""The figures of a running trial."""

from skbd_desktop.reports.figures.evidence import fitted_curves, kernel_weights, lending, posterior, proposal
from skbd_desktop.reports.figures.path import dose_path
from skbd_desktop.reports.figures.selection import estimates
from skbd_desktop.reports.figures.timeline import follow_up

__all__ = [
    "dose_path",
    "estimates",
    "fitted_curves",
    "follow_up",
    "kernel_weights",
    "lending",
    "posterior",
    "proposal",
]
