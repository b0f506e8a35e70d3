"""The figures of a running trial."""

from .curve import deciding, dose_chances, dose_curve, whole_fit
from .evidence import fitted_curves, kernel_weights, lending, posterior, proposal
from .path import dose_path
from .selection import estimates
from .timeline import follow_up

__all__ = [
    "deciding",
    "dose_chances",
    "dose_curve",
    "dose_path",
    "estimates",
    "fitted_curves",
    "follow_up",
    "kernel_weights",
    "lending",
    "posterior",
    "proposal",
    "whole_fit",
]
