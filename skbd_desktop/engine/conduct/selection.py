"""The dose that one trial selects, with each dose's observed rate and estimate."""

from datetime import date

import numpy as np

from ..data.doses import Dose
from ..data.history import History
from ..data.results import DoseCount, Estimate, Selection
from ..designs.base import Design
from ..maths.arrays import Floats, Ints
from ..maths.posteriors import exact_limits
from ..policies.safeguards import Safeguards
from ..wording.words import percent
from . import alerts, explanation
from .follow_up import Roster
from .next_move import advise
from .replay import dose_counts, on_date, pending_counts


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
    history = on_date(design, history or History(), as_of)
    advice = advise(design, history, as_of)
    batch = advice.batch
    choice, (lower, upper), counts = (
        design.report(batch),
        exact_limits(batch.n, batch.y),
        dose_counts(design, batch),
    )

    def dose(index: Ints | None) -> Dose | None:
        return None if index is None or index[0] < 0 else counts[index[0]].dose

    def value(values: Floats | None, j: int) -> float | None:
        return None if values is None or not counts[j].n or np.isnan(values[0, j]) else float(values[0, j])

    estimates = tuple(
        Estimate(
            count,
            value(choice.fit, j),
            value(lower, j),
            value(upper, j),
            value(choice.response_rates, j) if count.assessed else None,
            {
                name: score
                for name, scores in choice.utilities.items()
                if (score := value(scores, j)) is not None
            },
        )
        for j, count in enumerate(counts)
    )
    return Selection(
        dose(choice.mtd),
        estimates,
        _reason(design, estimates, dose(choice.mtd), dose(choice.obd), bool(np.all(design.completed(batch)))),
        design.unit,
        design.target,
        provisional=advice.action != "stop" or bool(pending_counts(design, history, as_of)),
        has_obd=design.uses_response,
        obd=dose(choice.obd),
        obd_by_utility={name: dose(index) for name, index in choice.obd_by_utility.items()},
        alerts=alerts.ranked(
            alerts.about_the_record(design, history, Roster(history).follow_up(design, as_of), as_of),
            alerts.about_the_selection(design, batch, counts, dose(choice.mtd), dose(choice.obd)),
        ),
        naming=design.naming,
    )


def _reason(
    design: Design, estimates: tuple[Estimate, ...], mtd: Dose | None, obd: Dose | None, complete: bool
) -> str:
    by_dose = {estimate.count.dose: estimate for estimate in estimates}
    if mtd is None:
        return _why_none(design, [estimate.count for estimate in estimates])
    chosen = by_dose[mtd]
    observed, lower, upper, estimate = (
        percent(rate or 0, 0) for rate in (chosen.observed, chosen.lower, chosen.upper, chosen.estimate)
    )
    text = (
        f"{explanation.data_sentence(design, chosen.count)} The observed rate is {observed} (exact 95% "
        f"limits {lower} to {upper})."
    )
    if design.algorithmic:
        text += f" It is the highest open dose to have passed the {design.family} rule."
        return text + " The rule has not run to its end, so it is not confirmed as the MTD." * (not complete)
    among = "doses that may be selected" if design.section(Safeguards).bound_mtd else "open doses"
    text += (
        f" The design's estimate, {estimate}, is the closest to the {percent(design.target)} target among "
        f"the {among}."
    )
    low, high = design.general.key_range
    if chosen.estimate is not None and not low <= chosen.estimate <= high:
        side = "below" if chosen.estimate < low else "above"
        text += f" Even so, it is {side} the target range of {percent(low)} to {percent(high)}."
    if obd is None:
        return text + " No dose has an acceptable balance of response and toxicity." * design.uses_response
    count = by_dose[obd].count
    responded = f"{count.responses} of {count.assessed} responded"
    if alerts.inactive(design, count):
        return (
            f"{text} The rule names {design.label(obd)} as the OBD, but {responded} there, which does not "
            "show that it is active."
        )
    return f"{text} The rule names {design.label(obd)} as the OBD, where {responded}."


def _why_none(design: Design, counts: list[DoseCount]) -> str:
    tried = [count for count in counts if count.n]
    if not tried:
        return "No outcome is known yet."
    if all(count.closed for count in tried):
        return "No tried dose is still open, so none is selected."
    if design.algorithmic and not design.section(Safeguards).bound_mtd:
        return f"No open dose has passed the {design.family} rule, so none is selected."
    return (
        f"No open dose qualifies with an estimated DLT rate of {percent(design.highest_acceptable)} or less, "
        "so none is selected."
    )
