"""Reading a list for a trial, with the answers that the trial remembers from its earlier imports."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...formats import ReadOptions, Table
from ...formats.lists.events import event_layout
from ...formats.lists.memory import LayoutOf, Memory, Recall, open_table
from ..record.audit import FIRST_PART, Event
from ..record.state import TrialState
from ..record.text import storable
from .event_import import EventPlan, plan_events


def recall(
    state: TrialState,
    event: Event,
    layout_of: LayoutOf,
    source: Path | Table,
    options: ReadOptions,
    remember: bool = True,
    parts: Sequence[TrialState] = (),
) -> Recall:
    """A list, with the answers from the latest `event` that imported the same export.

    `options` come before those. Rows that did not come from a file are nobody's export. Answers about doses
    hold only for the `parts` that they were given for, which are by default the one in hand.
    """
    if isinstance(source, Path):
        source, options = open_table(
            source, options, memories_of(state, event) if remember else (), layout_of
        )
    memories: Iterable[Memory] = memories_of(state, event) if remember and source.sha256 else ()
    doses = " | ".join(
        part_prefix(each) + "; ".join(map(each.design.label, each.design.doses)) for each in parts or [state]
    )
    study = state.study
    if study.divided and event is Event.IMPORTED:
        memories = sorted(memories, key=lambda memory: memory.doses != doses)
    patients = {name for part in study.parts for name in part.data.patients}
    titles = [part.title for part in study.parts if study.divided]
    return Recall(source, options, memories, layout_of, doses, patients, titles)


def part_prefix(state: TrialState) -> str:
    """Marks what is remembered of one part. The first has none, as it may once have been the only one."""
    return "" if state.part_number == FIRST_PART else f"{state.part_number}: "


def memories_of(state: TrialState, event: Event) -> Iterator[Memory]:
    """The latest first."""
    for entry in reversed(state.study.entries):
        if entry.event == event and "reading" in entry.new:
            yield Memory.from_json(entry.new["reading"])


def origin(reading: Recall, memory: Memory) -> dict[str, Any]:
    """What the entry for an import keeps of its file: the hash, the answers in words, and the memory."""
    if not reading.table.sha256:
        return {}
    answers = list(map(storable, memory.sentences()))
    return {
        "sha256": reading.table.sha256,
        "answers": answers,
        "recalled": reading.recalled,
        "reading": memory.to_json(),
    }


def recall_events(
    state: TrialState, source: Path | Table, options: ReadOptions, remember: bool = True
) -> Recall:
    """A list of adverse events, with what the trial remembers of how to read it."""
    return recall(state, Event.AE_IMPORTED, event_layout, source, options, remember)


def set_aside_by(state: TrialState) -> set[str]:
    """Everyone whom a patient list has had, and has not brought into the trial."""
    return {name for memory in memories_of(state, Event.IMPORTED) for name in memory.set_aside}


def plan_event_list(
    state: TrialState, reading: Recall, set_aside: Collection[str] = (), only: bool = False
) -> EventPlan:
    """`set_aside` are those of a patient list that is being imported with the events.

    With `only`, so are the patients of any other part than that in hand.
    """
    aside = {*set_aside_by(state), *set_aside}
    plan = reading.read(partial(plan_events, state, kept=reading.kept, set_aside=aside, only=only))
    return replace(plan, origin=origin(reading, replace(reading.remembered(), kept=plan.kept)))
