"""What it takes to finish a trial, and whether its result still holds."""

from datetime import date
from math import inf
from typing import Literal

from ...engine import InputError, Selection
from ...engine.data.doses import Dose, at_least
from ...engine.findings import Code, Finding
from ..record.committee import Conclusion
from ..record.state import TrialState
from ..record.text import today
from . import hazards
from .enrolment import enrolment
from .review import Review, check_dose

DeclaredMtd = Dose | Literal["none"] | None
"""A dose, "none" to declare that there is no MTD, or None to declare nothing."""


def unfinished_business(state: TrialState, day: date | None = None) -> Finding | None:
    """Why finishing today, or on an earlier day, would be early, if it would."""
    day = day or today()
    state, now = state.on(day), state.data.assess(day)
    if now.advice.action != "stop" and enrolment(state, now.recommendation).state != "stopped":
        return Finding.of(Code.NOT_STOPPED)
    return Finding.of(Code.OUTCOMES_PENDING) if now.pending else None


def review_conclusion(state: TrialState, selection: Selection, mtd: DeclaredMtd, rp2d: Dose | None) -> Review:
    """What it takes to declare these. An MTD that is not the design's departs from it."""
    design, counts = state.design, [estimate.count for estimate in selection.estimates]
    declared, warnings = None if isinstance(mtd, str) else mtd, []
    if declared is not None:
        check_dose(state, declared)
    if rp2d is not None:
        # A phase 2 dose may lie between those that were tried.
        check_dose(state, rp2d, may_add=True)
        if not isinstance(rp2d, tuple) and not 0 < rp2d < inf:
            raise InputError("The recommended phase 2 dose must be an amount above 0.", "rp2d")
    for dose in dict.fromkeys(dose for dose in (declared, rp2d) if dose is not None):
        warnings += hazards.closed(design, counts, dose)
        if not any(count.dose == dose and count.n for count in counts):
            warnings.append(Finding.of(Code.NO_OUTCOME, design.naming, dose))
    limit = selection.mtd if mtd is None else declared
    if rp2d is not None and selection.has_mtd and not (limit is not None and at_least(limit, rp2d)):
        warnings.append(Finding.of(Code.RP2D_ABOVE_MTD, design.naming, rp2d, mtd=limit))
    if mtd is not None and not selection.has_mtd:
        raise InputError("An expansion chooses a dose for phase 2, and finds no MTD.", "dose")
    other = declared != selection.mtd and mtd is not None
    other = other or not (selection.has_mtd or rp2d in (None, selection.obd))
    return Review("finish", bool(warnings) or other, tuple(warnings))


def changed_result(conclusion: Conclusion, selection: Selection) -> Finding | None:
    """For a finished trial whose data, or whose rules, now give another result."""
    if conclusion.result == selection.result:
        return None
    return Finding.of(Code.RESULT_CHANGED, selection.naming, then=conclusion.result)
