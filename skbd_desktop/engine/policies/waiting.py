"""Waiting for outcomes. Without late onset `conduct.next_move` does that, and a batch has none pending."""

from dataclasses import replace

import numpy as np

from ..data.batch import WAIT, Batch, Moves
from ..data.settings import LateOnset
from ..designs.base import Design
from ..maths.arrays import TOLERANCE, Ints, Mask
from ..maths.keys import DEESCALATE
from ..wording import references
from ..wording.prose import Rule
from ..wording.words import listed, percent, plural
from .base import Around


class Waiting(Around):
    def _too_few_known(self, batch: Batch, falling: Mask) -> Mask:
        assert self.design.late_onset
        if not (share := self.design.late_onset.min_known_share):
            return np.zeros(len(batch), bool)
        leaving = falling & (self.design.may_leave_early(batch) | ~batch.open[batch.here])
        return np.asarray((batch.n[batch.here] < share * batch.enrolled[batch.here] - TOLERANCE) & ~leaving)

    def _too_fresh(self, batch: Batch) -> Mask:
        assert self.design.late_onset
        if batch.freshest is None:
            return np.zeros(len(batch), bool)
        return np.asarray(batch.freshest[batch.here] < self.design.late_onset.min_follow_up - TOLERANCE)

    def steer(self, batch: Batch, moves: Moves) -> Moves:
        if not self.design.late_onset:
            return moves
        known, rising = batch.n[batch.here], moves.dose > batch.current
        early, pending = rising & (known < self.design.fewest_known), batch.enrolled[batch.here] > known
        wait = (
            early | (rising & self._too_fresh(batch)) | self._too_few_known(batch, moves.dose < batch.current)
        )
        # With nobody pending, waiting could never end: the dose needs another patient instead.
        return replace(moves.changed(early & ~pending, dose=batch.current), wait=wait & pending)

    def tabulate(self, batch: Batch, direction: Ints) -> Ints:
        if not self.design.late_onset:
            return direction
        return np.where(self._too_few_known(batch, direction == DEESCALATE), WAIT, direction)

    def explain(self, batch: Batch, before: Moves, after: Moves, why: str) -> str:
        late, known = self.design.late_onset, int(batch.n[batch.here][0])
        if not (late and after.wait[0]):
            return (
                f"{why}, but escalation needs two patients at this dose"
                if after.dose[0] != before.dose[0]
                else why
            )
        if self._too_few_known(batch, before.dose < batch.current)[0]:
            return (
                f"The outcome is known for only {known} of the "
                f"{plural(batch.enrolled[batch.here][0], 'patient')} here, and enrolment needs "
                f"{percent(late.min_known_share)} of them"
            )
        if known < self.design.fewest_known:
            return (
                "The data point upward, but escalation needs two patients here to have had a DLT or finished "
                "follow-up"
            )
        return (
            "The data point upward, but escalation needs every pending patient here to have been followed "
            f"for {_days(late)}"
        )

    def table_notes(self) -> list[str]:
        if not (late := self.design.late_onset):
            return []
        two = (
            "Escalation waits until two patients at the dose have had a DLT or finished follow-up, and "
            "closing a dose needs three."
        )
        return [two] * bool(self.design.fewest_known) + _safeguards(self.design, late)

    def references(self) -> list[str]:
        return [references.LIN] * (self.design.uses_dates and not self.design.imputes)

    def rule(self) -> Rule:
        return Rule("Pending outcomes", _paragraphs(self.design))


def _days(late: LateOnset) -> str:
    return plural(late.follow_up_days, "day")


def _safeguards(design: Design, late: LateOnset) -> list[str]:
    lower = (
        "the DLTs already seen call for a lower dose and one is open"
        if design.imputes
        else "the decision is to go to a lower dose"
    )
    share = (
        f"Enrolment waits while less than {percent(late.min_known_share)} of the patients at the current "
        f"dose have had a DLT or finished, unless the trial stops or {lower}."
    )
    follow_up = (
        "An escalation waits until every pending patient at the current dose has been followed for "
        f"{_days(late)} ({percent(late.min_follow_up)} of the window)."
    )
    return [share] * bool(late.min_known_share) + [follow_up] * bool(late.min_follow_up)


def _paragraphs(design: Design) -> tuple[str, ...]:
    overdue = "An outcome that is still missing after the window holds back any escalation from that dose."
    if not (late := design.late_onset):
        cohort = (
            "The next cohort waits until the current cohort's outcomes are known, unless every way in which "
            "they could turn out leads to the same lower dose, or to a stop."
        )
        window = f" A patient counts as free of DLT only once the window has ended. {overdue}"
        return (cohort + window * bool(design.window_days),)
    weight = "the share of the window that has been observed"
    if late.thirds:
        shares = listed([percent(share) for share in late.thirds])
        weight = f"the share of DLTs expected by then, taking {shares} of them to fall in the window's thirds"
    use = (
        " A pending patient with weight w enters the likelihood exactly, as the factor 1 − w × rate."
        if design.exact_likelihood
        else " The weights of a dose's pending patients count as patients without a DLT at that dose alone. "
        "DLTs, finished patients and these weights sum to the effective sample size."
    )
    two = "Escalation is suspended until two patients at the current dose have had a DLT or have finished."
    holds = [two] * bool(design.fewest_known) + _safeguards(design, late)
    return (
        "Decisions do not wait for complete follow-up. A patient who has neither had a DLT nor finished the "
        f"{late.window_days}-day window is pending, with a weight equal to "
        f"{weight}.{use * (not design.imputes)}",
        " ".join([*holds, overdue, "A DLT after the window does not count."]),
    )
