"""The swimmer plot: each patient's time on study, DLT window, events and response, by dose."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from matplotlib.figure import Figure

from ...engine import Design, History, Patient
from ...engine.data.doses import Dose, short_dose
from ...engine.data.events import AdverseEvent
from ...engine.wording.words import plural
from ..typesetting.text import shortened
from .canvas import Box, Canvas, Pen, Point, Symbol
from .chart import Axis, Chart, number_axis
from .look import Look

_SIZE = 0.78


class Lane(NamedTuple):
    """Days are counted from 1 at the first dose. `marks` pairs a day with its word in the legend."""

    dose: Dose
    patient: Patient
    last_day: int
    marks: tuple[tuple[int, str], ...]
    undrawn: int
    """The events with no exact onset."""


def _word(event: AdverseEvent, patient: Patient) -> str:
    if event.dlt and patient.dlt:
        return "DLT"
    return "Serious" if event.counts_as_serious else "Grade 3 or more" if event.severe else "Other event"


def _lane(dose: Dose, patient: Patient, window: int | None, today: date) -> Lane:
    """A lane runs to the last day on which anything is known of the patient, and no further."""
    start, course = patient.start_date, patient.course
    if start is None:
        return Lane(dose, patient, 0, (), len(patient.events))
    events = [event for event in patient.events if not event.precedes(start)]
    dated = [(event.onset.exact if event.onset else None, _word(event, patient)) for event in events]
    undrawn = sum(day is None for day, _ in dated)
    if not any(day and word == "DLT" for day, word in dated):
        dated.append((patient.dlt_date, "DLT"))
    died = course.died or any(event.fatal for event in events)
    deaths = [event.end.exact for event in events if event.fatal and event.end]
    dated += [(day, "Death") for day in deaths[:1] or [course.withdrawal_date] * course.died]
    dated += [(course.withdrawal_date, "Withdrawn")] * (not course.died)
    dated += [(course.response_date, "Response")] * (course.best_response in ("CR", "PR"))
    marks = tuple(((day - start).days + 1, word) for day, word in dated if day)
    known = [start, course.response_date, *(event.end.first for event in events if event.end)]
    last = max([*((day - start).days + 1 for day in known if day), *(day for day, _ in marks)])
    if course.withdrawal_date:
        last = (course.withdrawal_date - start).days + 1
    elif not (died or course.withdrawn or patient.dlt) and patient.evaluable:
        last = max(last, min(window or 0, (today - start).days + 1))
    return Lane(dose, patient, last, marks, undrawn)


def lanes(design: Design, history: History, today: date) -> list[Lane]:
    """A lane for each patient, from the lowest dose up."""
    found = [
        _lane(cohort.dose, patient, design.window_days, today) for _, cohort, patient in history.patients()
    ]
    return sorted(found, key=lambda lane: lane.dose)


def _symbols(canvas: Canvas) -> dict[str, Symbol]:
    """In the order of drawing, so that the gravest are on top."""
    colours = canvas.colours
    return {
        "Other event": Symbol("o", Pen(colours.card, colours.quiet, 0.8), 0.55),
        "Response": Symbol("*", Pen(colours.good), 1.45),
        "Withdrawn": Symbol("s", Pen(colours.card, colours.ink), 0.8),
        "Grade 3 or more": Symbol("^", Pen(colours.card, colours.toxic, 1.2), 0.95),
        "Serious": Symbol("D", Pen(colours.others[0]), 0.8),
        "DLT": Symbol("X", Pen(colours.toxic), 1.3),
        "Death": Symbol("P", Pen(colours.ink), 1.3),
    }


def _remark(lane: Lane) -> str:
    """What the lane's marks leave unsaid."""
    patient, drawn = lane.patient, {word for _, word in lane.marks}
    died = patient.course.died or any(event.fatal for event in patient.events)
    facts = {"DLT": patient.dlt, "Death": died, "Withdrawn": patient.course.withdrawn and not died}
    undated = [word for word, holds in facts.items() if holds and word not in drawn]
    words = [shortened(patient.course.best_response, 12), *undated, "not evaluable" * (not patient.evaluable)]
    return ", ".join(filter(None, [*words, "no date of first dose" * (not patient.start_date)]))


def swimmer(design: Design, shown: Sequence[Lane], look: Look) -> Figure:
    canvas = Canvas(look)
    if not any(lane.last_day for lane in shown):
        return canvas.message("No patient has a date of first dose yet")
    colours, symbols, window = canvas.colours, _symbols(canvas), design.window_days or 0
    bar, band = Pen(colours.tint(colours.accent, 0.4)), Pen(colours.tint(colours.quiet, 0.14))
    used = {word for lane in shown for _, word in lane.marks}
    entries = [(Symbol("box", bar), "On study, to the last entry")]
    entries += [(Symbol("box", band), "DLT window")] * bool(window)
    canvas.legend(entries + [(symbols[word], word) for word in reversed(symbols) if word in used])

    em, area = canvas.em, canvas.area
    names = {lane.dose: short_dose(lane.dose, design.naming) for lane in shown}
    gutter = min(max(canvas.measure(name, True) for name in names.values()) + 0.7 * em, 0.25 * area.width)
    reaches = [max([lane.last_day, *(day for day, _ in lane.marks)]) for lane in shown]
    undrawn = sum(lane.undrawn for lane in shown)
    title = (
        "Day (the first dose is on day 1)"
        + f"; {plural(undrawn, 'event')} with no exact day not drawn" * bool(undrawn)
    )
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
    marks: dict[str, list[Point]] = defaultdict(list)
    for place, (lane, reach) in enumerate(zip(shown, reaches, strict=True)):
        canvas.box(chart.cell(0, place - half, lane.last_day, place + half), bar)
        canvas.text((chart.x(reach) + 0.7 * em, chart.y(place)), _remark(lane), align="left", size=0.85)
        canvas.patient(
            Box(area.left + gutter, chart.y(place + 0.5), area.right, chart.y(place - 0.5)), lane.patient.id
        )
        for day, word in lane.marks:
            marks[word].append((chart.x(day), chart.y(place)))
    for word, symbol in symbols.items():
        canvas.marks(marks[word], symbol, _SIZE)
    return canvas.figure
