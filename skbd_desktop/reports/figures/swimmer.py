"""The swimmer plot: each patient's time on study, DLT window, treatment, events and response, by dose."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from enum import Enum
from itertools import groupby
from typing import NamedTuple

from matplotlib.figure import Figure

from ...engine import Design, History, Patient
from ...engine.data.doses import Dose, short_dose
from ...engine.data.events import AdverseEvent
from ...engine.data.treatment import ChangeKind
from ...engine.wording.words import plural
from ..typesetting.text import shortened
from .canvas import Box, Canvas, Pen, Point, Symbol
from .chart import Axis, Chart, number_axis
from .look import Look

_SIZE = 0.78


class Mark(Enum):
    """What happened on a day, with its words in the legend."""

    ONGOING = "Still on treatment"
    HELD = "Held"
    RESUMED = "Resumed"
    REDUCED = "Reduced"
    ESCALATED = "Escalated"
    ENDED = "Treatment ended"
    OTHER = "Other event"
    RESPONSE = "Response"
    WITHDRAWN = "Withdrawn"
    SEVERE = "Grade 3 or more"
    SERIOUS = "Serious"
    DLT = "DLT"
    DEATH = "Death"


_CHANGES = {
    ChangeKind.HOLD: Mark.HELD,
    ChangeKind.RESUMPTION: Mark.RESUMED,
    ChangeKind.REDUCTION: Mark.REDUCED,
    ChangeKind.ESCALATION: Mark.ESCALATED,
}


class Lane(NamedTuple):
    """Days are counted from 1 at the first dose. `marks` pairs each mark with its day."""

    dose: Dose
    patient: Patient
    last_day: int
    marks: tuple[tuple[int, Mark], ...]
    undrawn: int
    """The events with no exact onset."""


def _mark(event: AdverseEvent, patient: Patient) -> Mark:
    if event.dlt and patient.dlt:
        return Mark.DLT
    return Mark.SERIOUS if event.counts_as_serious else Mark.SEVERE if event.severe else Mark.OTHER


def _lane(dose: Dose, patient: Patient, window: int | None, today: date, followed: bool) -> Lane:
    """A lane runs to the last day on which anything is known of the patient, and no further.

    Where treatment is `followed`, that is the cut-off for one who is still on it.
    """
    start, course = patient.start_date, patient.course
    if start is None:
        return Lane(dose, patient, 0, (), len(patient.events))
    events = [event for event in patient.events if not event.precedes(start)]
    dated = [(event.onset.exact if event.onset else None, _mark(event, patient)) for event in events]
    undrawn = sum(day is None for day, _ in dated)
    if not any(day and mark is Mark.DLT for day, mark in dated):
        dated.append((patient.dlt_date, Mark.DLT))
    if death := patient.death:
        dated.append((death.day, Mark.DEATH))
    if not course.withdrawn_by_death:
        dated.append((course.withdrawal_date, Mark.WITHDRAWN))
    if course.best_response in ("CR", "PR"):
        dated.append((course.response_date, Mark.RESPONSE))
    dated += [(change.day, _CHANGES[change.kind]) for change in course.dose_changes]
    dated.append((course.end_of_treatment_date, Mark.ENDED))
    if followed and patient.on_treatment(cut_off := max([today, *course.days])):
        dated.append((cut_off, Mark.ONGOING))
    marks = tuple(((day - start).days + 1, mark) for day, mark in dated if day)
    known = [start, course.response_date, *(event.end.first for event in events if event.end)]
    last = max([*((day - start).days + 1 for day in known if day), *(day for day, _ in marks)])
    if left := patient.left_on:
        last = (left - start).days + 1
    elif not (patient.left or patient.dlt) and patient.evaluable:
        last = max(last, min(window or 0, (today - start).days + 1))
    return Lane(dose, patient, last, marks, undrawn)


def lanes(design: Design, history: History, today: date) -> list[Lane]:
    """A lane for each patient, from the lowest dose up."""
    window, followed = design.window_days, history.records_treatment
    found = [
        _lane(cohort.dose, patient, window, today, followed) for _, cohort, patient in history.patients()
    ]
    return sorted(found, key=lambda lane: lane.dose)


def _symbols(canvas: Canvas) -> dict[Mark, Symbol]:
    """In the order of drawing, so that the gravest are on top."""
    colours = canvas.colours
    return {
        Mark.ONGOING: Symbol(">", Pen(colours.accent), 0.9),
        Mark.ENDED: Symbol("s", Pen(colours.accent), 0.85),
        Mark.RESUMED: Symbol("p", Pen(colours.card, colours.accent, 1.2), 0.85),
        Mark.HELD: Symbol("p", Pen(colours.accent), 0.95),
        Mark.REDUCED: Symbol("v", Pen(colours.accent), 0.95),
        Mark.ESCALATED: Symbol("^", Pen(colours.accent), 0.95),
        Mark.OTHER: Symbol("o", Pen(colours.card, colours.quiet, 0.8), 0.55),
        Mark.RESPONSE: Symbol("*", Pen(colours.good), 1.45),
        Mark.WITHDRAWN: Symbol("s", Pen(colours.card, colours.ink), 0.8),
        Mark.SEVERE: Symbol("^", Pen(colours.card, colours.toxic, 1.2), 0.95),
        Mark.SERIOUS: Symbol("D", Pen(colours.others[0]), 0.8),
        Mark.DLT: Symbol("X", Pen(colours.toxic), 1.3),
        Mark.DEATH: Symbol("P", Pen(colours.ink), 1.3),
    }


def _remark(lane: Lane) -> str:
    """What the lane's marks leave unsaid."""
    patient, drawn = lane.patient, {mark for _, mark in lane.marks}
    died = patient.death is not None
    facts = {Mark.DLT: patient.dlt, Mark.DEATH: died, Mark.WITHDRAWN: patient.course.withdrawn and not died}
    facts[Mark.ENDED] = patient.course.treatment_ended
    undated = [mark.value for mark, holds in facts.items() if holds and mark not in drawn]
    words = [shortened(patient.course.best_response, 12), *undated]
    if patient.death_queries:
        words.append("may have died")
    if patient.on_treatment() is None:
        words.append("drug withdrawn")
    if not patient.evaluable:
        words.append("not evaluable")
    if not patient.start_date:
        words.append("no date of first dose")
    return ", ".join(filter(None, words))


def swimmer(design: Design, shown: Sequence[Lane], look: Look) -> Figure:
    canvas = Canvas(look)
    if not any(lane.last_day for lane in shown):
        return canvas.message("No patient has a date of first dose yet")
    colours, symbols, window = canvas.colours, _symbols(canvas), design.window_days or 0
    bar, band = Pen(colours.tint(colours.accent, 0.4)), Pen(colours.tint(colours.quiet, 0.14))
    used = {mark for lane in shown for _, mark in lane.marks}
    entries = [(Symbol("box", bar), "On study, to the last entry")]
    if window:
        entries.append((Symbol("box", band), "DLT window"))
    canvas.legend(entries + [(symbols[mark], mark.value) for mark in reversed(symbols) if mark in used])

    em, area = canvas.em, canvas.area
    names = {lane.dose: short_dose(lane.dose, design.naming) for lane in shown}
    gutter = min(max(canvas.measure(name, True) for name in names.values()) + 0.7 * em, 0.25 * area.width)
    reaches = [max([lane.last_day, *(day for day, _ in lane.marks)]) for lane in shown]
    undrawn = sum(lane.undrawn for lane in shown)
    title = "Day (the first dose is on day 1)"
    if undrawn:
        title += f"; {plural(undrawn, 'event')} with no exact day not drawn"
    days = number_axis(0, max(window, *reaches) * 1.08, title, least_step=1)
    labels = [(place, shortened(lane.patient.id, 14)) for place, lane in enumerate(shown)]
    # A few patients keep the usual distance, at the top, and are not spread over the whole height.
    bottom = max(area.bottom, area.top - (2 * len(shown) + 3.5) * em)
    chart = Chart(
        canvas, days, Axis(len(shown) - 0.5, -0.5, labels), Box(area.left + gutter, bottom, *area[2:])
    )
    canvas.box(chart.column(0, window), band)
    for dose, group in groupby(range(len(shown)), lambda place: shown[place].dose):
        first = next(group)
        canvas.text(
            (area.left, chart.y(first)), canvas.fitted(names[dose], gutter, True), align="left", bold=True
        )
        canvas.line(
            [(area.left, chart.y(first - 0.5)), (chart.box.right, chart.y(first - 0.5))], colours.rule
        )
    half = min(0.3, 0.36 * em * len(shown) / chart.box.height)
    marks: dict[Mark, list[Point]] = defaultdict(list)
    for place, (lane, reach) in enumerate(zip(shown, reaches, strict=True)):
        canvas.box(chart.cell(0, place - half, lane.last_day, place + half), bar)
        canvas.text((chart.x(reach) + 0.7 * em, chart.y(place)), _remark(lane), align="left", size=0.85)
        canvas.patient(
            Box(area.left + gutter, chart.y(place + 0.5), area.right, chart.y(place - 0.5)), lane.patient.id
        )
        for day, mark in lane.marks:
            marks[mark].append((chart.x(day), chart.y(place)))
    for mark, symbol in symbols.items():
        canvas.marks(marks[mark], symbol, _SIZE)
    return canvas.figure
