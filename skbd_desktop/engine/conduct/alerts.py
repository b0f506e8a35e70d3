"""Alerts: facts that a committee must know before it follows the advice. They are worked out here alone."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

import numpy as np

from ..data.batch import Batch
from ..data.doses import Dose, at_least
from ..data.history import History
from ..data.results import Alert, DoseCount, FollowUp
from ..data.settings import Efficacy
from ..designs.base import Design
from ..designs.steps import FEWEST_TO_CLOSE, own_counts
from ..maths.arrays import TOLERANCE
from ..maths.keys import DEESCALATE
from ..wording.words import chance, day_text, named_patients, percent, plural, upper_first
from .event_alerts import event_alerts
from .follow_up import Roster
from .next_move import Advice

CODES = (
    "death",
    "dlt-not-counted",
    "own-data-toxic",
    "lower-dose-toxic",
    "dose-skipped",
    "mtd-above-target",
    "dlt-mismatch",
    "event-not-judged",
    "no-activity",
    "left-early",
    "overdue",
    "window-open",
    "many-pending",
    "short-cohort",
    "out-of-order",
    "off-start",
)
"""Every kind of alert, the most serious first."""

ACTIVE_SHARE = 0.6
"""A dose shows activity if its response rate reaches this share of the target."""


def ranked(*groups: Iterable[Alert]) -> tuple[Alert, ...]:
    return tuple(sorted((alert for group in groups for alert in group), key=lambda a: CODES.index(a.code)))


def _had(design: Design, count: DoseCount) -> str:
    return f"{count.dlt} of {plural(count.n, 'patient')} at {design.label(count.dose)} had a DLT"


# What the record shows, whatever is advised


def uncounted_dlts(design: Design, history: History, as_of: date | None = None) -> list[Alert]:
    """The alert for recorded DLTs that the advice leaves out, if there are any. It needs no replay."""
    roster, day = Roster(history), as_of if as_of and design.uses_dates else date.max
    late = [roster.entries[index] for index in np.flatnonzero(roster.late_dlts(design) & design.uses_dates)]
    left_out = [entry for entry in history.patients() if entry[2].dlt and not entry[2].evaluable]
    grounds = {
        ground: [entry for entry in entries if (entry[2].dlt_date or day) <= day]
        for ground, entries in (
            ("not evaluable", left_out),
            (f"after the {design.window_days}-day window", late),
        )
    }
    parts = []
    for ground, entries in grounds.items():
        for dose in dict.fromkeys(cohort.dose for _, cohort, _ in entries):
            names = [patient.id for _, cohort, patient in entries if cohort.dose == dose]
            parts.append(f"{named_patients(names)} at {design.label(dose)} ({ground})")
    count = sum(map(len, grounds.values()))
    text = f"{plural(count, 'recorded DLT is', 'recorded DLTs are')} not counted: {'; '.join(parts)}."
    return [
        Alert(
            "dlt-not-counted", f"{text} The rates and the advice leave {'it' if count == 1 else 'them'} out."
        )
    ] * bool(count)


def _out_of_order(history: History) -> list[str]:
    """The patients first dosed after a later cohort had begun at another dose."""
    began: dict[Dose, date] = {}
    found: list[str] = []
    for cohort in reversed([cohort for cohort in history.cohorts if not cohort.backfill]):
        elsewhere = min((day for dose, day in began.items() if dose != cohort.dose), default=date.max)
        dated = {patient.id: patient.start_date for patient in cohort.patients if patient.start_date}
        found[:0] = [name for name, day in dated.items() if day > elsewhere]
        began[cohort.dose] = min([began.get(cohort.dose, date.max), *dated.values()])
    return found


def _left_early(
    design: Design, history: History, as_of: date | None, dlt: bool | None, dose: Dose | None = None
) -> list[str]:
    """The evaluable patients with this outcome, at one dose or at any, who withdrew inside the window."""
    return [
        patient.id
        for _, cohort, patient in history.patients()
        if patient.evaluable and patient.dlt is dlt and dose in (None, cohort.dose) and not patient.followed
        if patient.start_date and (day := patient.course.withdrawal_date) and day <= (as_of or date.max)
        if (day - patient.start_date).days + 1 < (design.window_days or 0)
    ]


def about_the_record(
    design: Design, history: History, follow_up: Sequence[FollowUp], as_of: date | None
) -> Iterator[Alert]:
    yield from uncounted_dlts(design, history, as_of)
    yield from event_alerts(design, history, as_of)
    if left := _left_early(design, history, as_of, dlt=None):
        text = f"{upper_first(named_patients(left))} left the study inside the DLT window, with no outcome."
        yield Alert(
            "left-early",
            f"{text} Until that is recorded, or they are marked not evaluable, they count as pending.",
        )
    if overdue := [entry.patient for entry in follow_up if entry.overdue]:
        text = f"Overdue: the DLT window has ended with no outcome recorded for {named_patients(overdue)}."
        yield Alert("overdue", f"{text} There is no escalation from a dose until its outcomes are in.")
    if early := [entry for entry in follow_up if entry.early]:
        names, last = (
            named_patients([entry.patient for entry in early]),
            max(e.end or date.min for e in early),
        )
        text = f"“No DLT” is recorded for {names} before the end of the DLT window."
        until = (
            f"the window ends on {day_text(last)}"
            if len(early) == 1
            else f"their windows end, the last on {day_text(last)}"
        )
        yield Alert("window-open", f"{text} They count as pending until {until}.")
    if late := _out_of_order(history):
        text = f"{upper_first(named_patients(late))} began after a later cohort had begun at another dose."
        yield Alert(
            "out-of-order",
            f"{text} Check the dates, or mark them as backfill: the current dose may be wrong.",
        )
    if len(history.cohorts) == 1 and (dose := history.cohorts[0].dose) != design.start_dose:
        text = (
            f"The first cohort is at {design.label(dose)}, but the design starts at "
            f"{design.label(design.start_dose)}."
        )
        yield Alert("off-start", f"{text} Check that the dose is recorded rightly.")


# What speaks against a dose


def _own_toxic(
    design: Design, batch: Batch, counts: Sequence[DoseCount], doses: Sequence[Dose | None]
) -> Iterator[Alert]:
    for j in (j for j, count in enumerate(counts) if count.dose in doses):
        at = np.array([0]), np.array([j])
        if design.own_toxic(batch, at)[0]:
            risk = chance(own_counts(batch, at).above(design.target)[0])
            yield Alert(
                "own-data-toxic",
                f"{_had(design, counts[j])}. On those patients alone, the chance that its DLT rate is above "
                f"the {percent(design.target)} target is {risk}, at which most designs would close it.",
            )


def _skipping(design: Design, counts: Sequence[DoseCount], dose: Dose) -> Iterator[Alert]:
    """After patients have had a far higher dose, a step from there can leap over untried ones."""
    lower = [each for each in design.doses if at_least(each, design.start_dose) and not at_least(each, dose)]
    if not lower:
        return
    below = [count for count in counts if at_least(count.dose, lower[-1]) and not at_least(count.dose, dose)]
    known = any(count.dose == dose and count.n >= design.cohort_size for count in counts)
    if not known and not any(count.n + count.pending for count in below):
        text = f"The advice is {design.label(dose)}, but nobody has had {design.label(lower[-1])}, below it."
        yield Alert("dose-skipped", f"{text} The trial has leapt over that dose.")


def about_the_advice(
    design: Design,
    history: History,
    advice: Advice,
    counts: Sequence[DoseCount],
    current: DoseCount | None,
    backfill: Sequence[Dose],
    as_of: date | None,
) -> Iterator[Alert]:
    batch = advice.batch
    yield from _own_toxic(design, batch, counts, (advice.dose, *advice.choices, *backfill))
    if advice.dose is None or current is None:
        return
    if at_least(advice.dose, current.dose):
        toxic = (
            (design.own_direction(batch.n, batch.y) == DEESCALATE) & (batch.n >= FEWEST_TO_CLOSE) & batch.open
        )
        lower = [
            c
            for c, bad in zip(counts, toxic[0], strict=True)
            if bad and c is not current and at_least(current.dose, c.dose)
        ]
        if lower:
            text = (
                f"{'; '.join(_had(design, count) for count in lower)}. That alone would call for "
                "de-escalation"
            )
            yield Alert(
                "lower-dose-toxic",
                f"{text}, yet the advice is the higher dose of {design.label(advice.dose)}.",
            )
        treated = current.n + current.pending * design.uses_dates
        if advice.dose != current.dose and treated < design.cohort_size and not batch.titrating[0]:
            text = (
                f"This escalation rests on {plural(treated, 'evaluable patient')} at "
                f"{design.label(current.dose)}"
            )
            yield Alert("short-cohort", f"{text}, fewer than a cohort of {design.cohort_size}.")
        if advice.dose != current.dose and (left := _left_early(design, history, as_of, False, current.dose)):
            text = f"This escalation counts {named_patients(left)} as free of DLT, though they left the study"
            yield Alert("left-early", f"{text} inside the DLT window. Check that they are evaluable.")
    if not design.two_drugs:
        yield from _skipping(design, counts, advice.dose)
    for count in counts:
        if count.dose == advice.dose and count.pending > max(design.cohort_size, count.n):
            text = (
                f"{count.pending} patients at {design.label(count.dose)} are still pending, and {count.n} "
                "known."
            )
            yield Alert("many-pending", f"{text} More would be treated before the dose is understood.")


def inactive(design: Design, count: DoseCount) -> bool:
    """Whether so few have responded at a dose that it has shown no activity."""
    least = ACTIVE_SHARE * design.section(Efficacy).target
    return (count.responses or 0) < least * (count.assessed or 0) - TOLERANCE


def about_the_selection(
    design: Design, batch: Batch, counts: Sequence[DoseCount], mtd: Dose | None, obd: Dose | None
) -> Iterator[Alert]:
    yield from _own_toxic(design, batch, counts, (mtd, obd))
    low, high = design.general.key_range
    for count in counts:
        if count.dose in (mtd, obd) and count.dlt > high * count.n + TOLERANCE:
            yield Alert(
                "mtd-above-target",
                f"{_had(design, count)} ({percent(count.dlt / count.n, 0)}). That is above the target range "
                f"of {percent(low)} to {percent(high)}, although the design selects this dose.",
            )
        if count.dose == obd and inactive(design, count):
            yield Alert(
                "no-activity",
                f"{count.responses} of {plural(count.assessed or 0, 'patient')} at "
                f"{design.label(count.dose)} responded, far short of the "
                f"{percent(design.section(Efficacy).target)} target. The dose has not been shown to be "
                "active.",
            )
