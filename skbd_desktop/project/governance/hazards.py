"""Doses that nobody gets without a reason and a confirmation: closed, skipped, or far outside the plan."""

from collections.abc import Collection, Iterable, Sequence

from ...engine import Design, Recommendation
from ...engine.data.doses import Dose, at_least
from ...engine.data.results import DoseCount
from ...engine.findings import Code, Finding

_FAR = 2
"""An added dose this many times the highest, or this small a part of the lowest, looks mistyped."""


def closed(design: Design, counts: Iterable[DoseCount], dose: Dose) -> list[Finding]:
    """A dose that is not yet among `counts` is closed too, if it is above one that closes those above."""
    for count in counts:
        if (count.closed and count.dose == dose) or (
            count.closed in ("toxicity", "committee") and at_least(dose, count.dose)
        ):
            return [Finding.of(Code.DOSE_CLOSED, design.naming, dose, closure=count.closed)]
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
) -> list[Finding]:
    """Warn unless the dose is known, at most one step above one that was reached, or up to the starting dose.

    A combination that the protocol leaves out is no step, and an expansion's doses have no order.
    """
    if design.randomises:
        return []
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
    return [Finding.of(Code.SKIPS_DOSE, design.naming, dose, skipped=untried[-1])]


def leaps(design: Design, advice: Recommendation, dose: Dose, agreed: Collection[Dose]) -> list[Finding]:
    """`skipped` on the advice's counts, or else its own alert that it leaps over a dose."""
    begun = any(count.dose == dose and (count.n or count.pending) for count in advice.counts)
    alerted = dose == advice.dose and not (begun and dose in agreed)
    alerts = [alert for alert in advice.alerts if alerted and alert.code == Code.DOSE_SKIPPED]
    return skipped(design, advice.counts, dose, agreed) or alerts


def outside(design: Design, doses: Sequence[Dose], amount: float) -> list[Finding]:
    """Query a new dose above the trial's highest, or far below its lowest."""
    amounts = [dose for dose in doses if not isinstance(dose, tuple)]
    if not amounts:
        return []
    lowest, highest = min(amounts), max(amounts)
    if amount > highest:
        far = amount >= _FAR * highest
        return [Finding.of(Code.ABOVE_RANGE, design.naming, amount, highest=highest, far=far)]
    if 0 < amount < lowest / _FAR:
        return [Finding.of(Code.BELOW_RANGE, design.naming, amount, lowest=lowest)]
    return []
