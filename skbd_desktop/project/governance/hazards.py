"""Doses that nobody gets without a reason and a confirmation: closed, skipped, or far outside the plan."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date

from ...engine import Design, History, Recommendation
from ...engine.conduct.next_move import advise
from ...engine.conduct.replay import dose_counts, on_date
from ...engine.data.doses import Dose, at_least
from ...engine.data.results import DoseCount

_FAR = 2
"""An added dose this many times the highest, or this small a part of the lowest, looks mistyped."""


def counts_on(design: Design, history: History, day: date) -> tuple[DoseCount, ...]:
    return dose_counts(design, advise(design, on_date(design, history, day), day).batch)


def toxic(counts: Iterable[DoseCount]) -> tuple[Dose, ...]:
    return tuple(count.dose for count in counts if count.closed == "toxicity")


def closed(design: Design, counts: Iterable[DoseCount], dose: Dose) -> list[str]:
    """A dose that is not yet among `counts` is closed too, if it is above one that closes those above."""
    for count in counts:
        if (count.closed and count.dose == dose) or (
            count.closed in ("toxicity", "committee") and at_least(dose, count.dose)
        ):
            return [f"{design.label(dose)} is {count.status}."]
    return []


def _within_a_step(doses: Sequence[Dose], reached: Collection[Dose], dose: Dose) -> bool:
    if any(at_least(other, dose) for other in reached):
        return True
    lower = [other for other in doses if other != dose and at_least(dose, other)]
    return any(
        not any(other != start and at_least(other, start) for other in lower)
        for start in reached
        if start in lower
    )


def _reached(design: Design, tried: Sequence[DoseCount], agreed: Collection[Dose]) -> set[Dose]:
    """The tried doses that vouch for those below them, and for one step up.

    A dose that the trial leapt to, as by a dosing error, does not. It does once the committee has `agreed`
    to it, or a whole cohort has tolerated it, for as long as it is open.
    """
    planned = [dose for dose in design.doses if dose not in design.excluded]
    found = {
        count.dose
        for count in tried
        if at_least(design.start_dose, count.dose)
        or (not count.closed and (count.dose in agreed or _tolerated(design, count)))
    }
    while more := {c.dose for c in tried if c.dose not in found and _within_a_step(planned, found, c.dose)}:
        found |= more
    return found


def _tolerated(design: Design, count: DoseCount) -> bool:
    return count.n >= design.cohort_size and count.dlt <= design.target * count.n


def skipped(
    design: Design, counts: Sequence[DoseCount], dose: Dose, agreed: Collection[Dose] = ()
) -> list[str]:
    """Warn unless the dose is known, at most one step above one that was reached, or up to the starting dose.

    A combination that the protocol leaves out is no step.
    """
    doses = [count.dose for count in counts if count.dose not in design.excluded]
    tried = [count for count in counts if count.n or count.pending]
    if at_least(design.start_dose, dose) and all(at_least(c.dose, design.start_dose) for c in tried):
        return []
    if any(count.dose == dose and count.n >= design.cohort_size for count in tried):
        return []
    had = {count.dose for count in tried}
    untried = [other for other in doses if other != dose and at_least(dose, other) and other not in had]
    if not untried or _within_a_step(doses, _reached(design, tried, agreed), dose):
        return []
    return [f"{design.label(dose)} skips {design.label(untried[-1])}, which has not been tried."]


def skips(design: Design, advice: Recommendation, dose: Dose, agreed: Collection[Dose]) -> list[str]:
    """`skipped` on the advice's counts, or else its own alert that it leaps over a dose."""
    begun = any(count.dose == dose and (count.n or count.pending) for count in advice.counts)
    alerted = dose == advice.dose and not (begun and dose in agreed)
    alerts = [alert.text for alert in advice.alerts if alerted and alert.code == "dose-skipped"]
    return skipped(design, advice.counts, dose, agreed) or alerts


def outside(design: Design, doses: Sequence[Dose], amount: float) -> list[str]:
    """Query a new dose above the trial's highest, or far below its lowest."""
    amounts = [dose for dose in doses if not isinstance(dose, tuple)]
    if not amounts:
        return []
    new, lowest, highest = design.label(amount), min(amounts), max(amounts)
    if amount > highest:
        far = f" It is {amount / highest:.3g} times as much: check the amount." * (amount >= _FAR * highest)
        return [f"{new} is above the trial's highest dose, {design.label(highest)}.{far}"]
    if 0 < amount < lowest / _FAR:
        return [f"{new} is under half of the trial's lowest dose, {design.label(lowest)}: check the amount."]
    return []
