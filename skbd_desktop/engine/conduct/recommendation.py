"""What scripts ask of one trial: its next move, and the dose that it selects."""

from datetime import date

from ..data.history import History
from ..data.results import FittedCurve
from ..designs.base import Design
from .assessment import Assessment
from .replay import replay
from .results import Recommendation, Selection


def recommend(design: Design, history: History | None = None, as_of: date | None = None) -> Recommendation:
    """The next step of a trial, with its reason.

    `as_of` is the date on which a late-onset design looks at its patients; without it, follow-up is complete.
    The example is the trial of Zhao et al. (2026), Figure 3.

    >>> from skbd_desktop.engine import design_from_dict, parse_outcomes
    >>> design = design_from_dict(
    ...     {"design": "skbd", "target": 0.3, "doses": [1, 2, 3, 4, 5], "cohort_size": 3, "max_patients": 30}
    ... )
    >>> recommend(design, parse_outcomes(design, "1NNN 2NNT 2NNN 3NNT 3NNT 4NTT 3NNN")).headline
    'Stay at 3 mg'
    """
    return Assessment(design, history, as_of).recommendation


def select(design: Design, history: History | None = None, as_of: date | None = None) -> Selection:
    """The MTD (and the OBD, where there are responses), with each dose's estimate and observed rate.

    Only known outcomes count. The example is from Li et al. (2022), section 3.1.

    >>> from skbd_desktop.engine import design_from_dict, parse_outcomes
    >>> design = design_from_dict(
    ...     {"design": "keyboard", "target": 0.3, "doses": [1, 2, 3, 4], "cohort_size": 3, "max_patients": 30}
    ... )
    >>> select(design, parse_outcomes(design, "1NNN 2NNNNNT 3NNNNNNNNNTTT 4NTT")).mtd
    3.0
    """
    return Assessment(design, history, as_of).selection


def places_left(design: Design, recommendation: Recommendation) -> int:
    """How many more evaluable patients the trial has room for. It is negative if the trial has overrun."""
    return design.max_patients - sum(
        count.n + count.pending - (count.backfill or 0) for count in recommendation.counts
    )


def preview_dose(
    design: Design, history: History, amount: float, as_of: date | None = None
) -> tuple[FittedCurve, ...]:
    """Check a dose that is about to be added, and give the priors that it would start with, if any."""
    replay(design, history.with_dose(amount), as_of)
    return design.model.fitted_curves(replay(design, history, as_of), amount)
