"""The recommendation for one trial: its next move, with the reason, the evidence and the alerts."""

from dataclasses import replace
from datetime import date

import numpy as np

from ..data.batch import Stop
from ..data.doses import Dose
from ..data.history import History
from ..data.results import Evidence, FittedCurve, FollowUp, Recommendation
from ..designs.base import Design
from ..policies.backfill import Backfiller
from . import alerts, explanation
from .follow_up import Roster
from .next_move import Advice, advise, draw, leading_cohorts, may_insert
from .replay import dose_counts, on_date, replay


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
    history = on_date(design, history or History(), as_of)
    advice = advise(design, history, as_of)
    counts = dose_counts(design, advice.batch)
    count = None if history.current_index is None else counts[advice.batch.current[0]]
    evidence = design.prose.evidence(advice.batch) if count and (count.effective_n or count.n) else Evidence()
    proposals = (policy.proposal(advice.proposed_on) for policy in design.policies if advice.proposed_on)
    proposal = next(filter(None, proposals), None)
    undecided = proposal is not None and advice.proposed_on is advice.batch
    follow_up = Roster(history).follow_up(design, as_of)
    stages = design.stages(advice.batch, draw(design, leading_cohorts(history)), may_insert(history))
    rising, until = bool(stages[0].rising(advice.batch)[0]), None
    if advice.action == "wait":
        until = explanation.wait_until(design, history, follow_up, as_of, rising)
    backfill = _open_for_backfill(design, history, advice, follow_up)
    notes = [
        *([explanation.wait_note(until, as_of)] if until else []),
        *explanation.notes(design, history, advice, follow_up, as_of),
    ]
    return Recommendation(
        advice.action,
        advice.dose,
        explanation.reason(design, advice, count, evidence.why, proposal, stages),
        design.unit,
        count.dose if count else None,
        counts,
        advice.stop.label,
        advice.choices,
        (*notes, *evidence.notes),
        evidence,
        proposal if undecided else None,
        recommend(design, replace(history, insertion_declined=True), as_of) if undecided else None,
        until,
        follow_up,
        as_of,
        alerts.ranked(
            alerts.about_the_record(design, history, follow_up, as_of),
            alerts.about_the_advice(design, history, advice, counts, count, backfill, as_of),
        ),
        advice.size,
        backfill,
        explanation.backfill_text(design, history, advice, backfill, as_of) if design.backfills else "",
        design.naming,
    )


def _open_for_backfill(
    design: Design, history: History, advice: Advice, follow_up: tuple[FollowUp, ...]
) -> tuple[Dose, ...]:
    """Backfill goes on while the trial's last cohort is followed, and ends with any other stop."""
    if not design.backfills or (current := history.current_index) is None:
        return ()
    followed = any(entry.cohort == current + 1 and entry.state == "pending" for entry in follow_up)
    if advice.stop and not (followed and advice.stop == Stop.MAX_PATIENTS):
        return ()
    opened = np.flatnonzero(design.policy(Backfiller).open(advice.batch)[0])
    return tuple(design.grid(advice.batch)[index] for index in opened)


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
    return design.fitted_curves(replay(design, history, as_of), amount)
