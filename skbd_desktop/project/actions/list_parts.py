"""One patient list for a whole study: each part's rows against its own design, and one transaction."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from ...engine import InputError
from ...engine.findings import Finding
from ...formats import PatientList, Question, ReadOptions, Table, TableError, patient_layout
from ...formats.cells.codes import coded_header
from ...formats.cells.selection import RowsQuestion
from ...formats.cells.values import text_key
from ...formats.lists.division import Divider, Division, part_codes
from ...formats.lists.memory import Recall
from ...formats.lists.patients import NOT_NEEDED
from ...formats.tabular.file_warning import of_parts
from ...formats.tabular.options import Choice
from ...formats.tabular.table import quoted
from ..governance.deviations import gained
from ..record.audit import Change, Event
from ..record.state import TrialState
from ..trial import preview
from .decisions import in_part
from .effects import Effect
from .importing import ImportPlan, counts_text, part_plan, plan_list, read_part, recall_list, with_origin
from .list_details import PREVIEW
from .list_reading import recall
from .parts import departure_changes, titled


@dataclass(frozen=True)
class StudyPlan:
    """What an import would do to each part that it touches. `moves` has the new part of each who is moved."""

    state: TrialState
    parts: tuple[ImportPlan, ...]
    warnings: tuple[str, ...]
    moves: Mapping[str, str]
    by_column: bool = False

    @property
    def origin(self) -> Mapping[str, Any]:
        return self.parts[0].origin

    @property
    def read_as(self) -> dict[str, str]:
        pairs = [pair for plan in self.parts for pair in plan.read_as.items()]
        return dict(pairs) | {header: name for header, name in pairs if name != NOT_NEEDED}

    @property
    def set_aside(self) -> tuple[str, ...]:
        return tuple(name for plan in self.parts for name in plan.set_aside)

    @property
    def changes_anything(self) -> bool:
        return any(plan.changes_anything for plan in self.parts)

    def count(self, *statuses: str) -> int:
        return sum(plan.count(*statuses) for plan in self.parts)

    @property
    def summary(self) -> str:
        return counts_text(self.count)

    @cached_property
    def after(self) -> TrialState:
        """Its entries are numbered as they will be, since a moved patient's events are known by theirs."""
        if not self.state.study.divided:
            return self.parts[0].after
        return preview(self.state, self.changes(PREVIEW), "")

    @property
    def effects(self) -> dict[TrialState, Effect]:
        return {plan.state: plan.effect for plan in self.parts if plan.effect}

    @property
    def effect_lines(self) -> list[str]:
        return [titled(part, line) for part, effect in self.effects.items() for line in effect.lines]

    @cached_property
    def deviations(self) -> tuple[Finding, ...]:
        return tuple(each.finding for each in gained(self.state, self.after))

    def check_against(self, now: TrialState) -> None:
        for plan in self.parts:
            plan.check_against(now)

    def changes(self, reason: str) -> list[Change]:
        changes = _departures(self.state, self.moves, reason)[0]
        return changes + [
            change for plan in self.parts for change in in_part(plan.state, plan.changes(reason))
        ]


def _departures(state: TrialState, moves: Mapping[str, str], reason: str) -> tuple[list[Change], TrialState]:
    changes: list[Change] = []
    for name, title in moves.items():
        home = next(each for each in state.parts if name in each.data.patients)
        leaving = in_part(home, departure_changes(home, name, title, reason))
        changes, state = changes + leaving, state.after(leaving)
    return changes, state


def recall_study(
    state: TrialState, source: Path | Table, options: ReadOptions, remember: bool = True, only: bool = False
) -> Recall:
    """A list for any of the parts or, with `only`, for that in hand."""
    if not state.study.divided:
        return recall_list(state, source, options, remember)
    # Of the designs, that which reads the most columns.
    design = max((each.design for each in state.parts), key=lambda d: (d.records_response, d.uses_dates))
    opened = partial(recall, state, Event.IMPORTED, partial(patient_layout, design=design, divided=True))
    reading = opened(source, options, remember, state.parts)
    if only or "part" not in reading.layout().mapping:
        return opened(source, options, remember)
    return reading


def plan_study(state: TrialState, reading: Recall, only: bool = False, in_hand: bool = True) -> StudyPlan:
    """With `only`, other parts' rows are set aside. New patients with no part column go to that `in_hand`."""
    if not state.study.divided:
        plan = plan_list(state, reading)
        return StudyPlan(state, (plan,), plan.warnings, {})
    reader = partial(_read, state, reading, only, in_hand)
    division, base, lists = reading.read(reader)
    if reading.reopen(_passed_over(list(lists.values()))):
        division, base, lists = reading.read(reader)
    plans = []
    for number, listed in lists.items():
        part = state.in_part(number)
        arriving = [name for name, title in division.moves.items() if title == part.part.title]
        same = {**listed.aliases, **division.same}
        listed = replace(listed, aliases=same, set_aside=(*listed.set_aside, *division.set_aside))
        try:
            plans.append(part_plan(part, reading, listed, base.in_part(number), arriving))
        except InputError as error:
            raise _about(part, error) from None
    planned = with_origin(reading, plans, _passed_over(list(lists.values())))
    warnings = (*division.warnings, *_warnings(planned))
    return StudyPlan(state, planned, warnings, division.moves, "part" in reading.layout().mapping)


def _passed_over(lists: Sequence[PatientList]) -> dict[str, list[str]]:
    names = dict.fromkeys(name for listed in lists for name in listed.passed_over)
    return {n: list(dict.fromkeys(h for each in lists for h in each.passed_over.get(n, ()))) for n in names}


def _read(
    state: TrialState, reading: Recall, only: bool, in_hand: bool, table: Table, options: ReadOptions
) -> tuple[Division, TrialState, dict[int, PatientList]]:
    """The division, the study once those who move have left, and by number each part's own list."""
    layout, title = reading.layout_of(table, options), state.part.title
    homes = {name: part.title for part in state.study.parts for name in part.data.patients}
    divider = Divider(layout, options, [part.title for part in state.study.parts], homes)
    division = divider.divide(title if only else None, title if in_hand else None)
    if layout.rows and not division.shares:
        raise InputError(f"{table.name} has no patient of {title if only else 'any part'}.", "part")
    _check_dose_codes(state, divider, division)
    base, mapped = _departures(state, division.moves, PREVIEW)[1], part_codes(layout, options)
    codes = [code for code in options.codes if code not in mapped]
    codes += [("patient", theirs, ours) for theirs, ours in division.same.items()]
    touched = {*division.shares, *(homes[name] for name in division.moves)} or {title}
    lists, errors = {}, list[TableError]()
    for part in (each for each in base.parts if each.part.title in touched):
        if division.shares and part.part.title not in division.shares:
            lists[part.part_number] = PatientList((), (), layout.headers, {}, ())
            continue
        own = patient_layout(table, options, part.design, divided=True)
        fitting = replace(options, codes=tuple(code for code in codes if coded_header(own, code[0])))
        try:
            lists[part.part_number] = read_part(part, table, fitting, division.share(part.part.title))
        except TableError as error:
            errors.append(error.about(part.part.title))
        except InputError as error:
            if isinstance(error, RowsQuestion) and error.divides and "part" not in layout.mapping:
                choice = Choice(f"part={error.header}", "Map its values to the study's parts")
                raise error.led_by("columns", choice) from None
            raise _about(part, error) from None
    if errors:
        raise TableError.of_all(table.name, errors)
    return division, base, lists


def _about(part: TrialState, error: InputError) -> InputError:
    if isinstance(error, Question):
        return error.about(part.part.title)
    return InputError(f"{part.part.title}: {error}", error.field)


def _check_dose_codes(state: TrialState, divider: Divider, division: Division) -> None:
    """A name for a dose, such as "Low", need not be the same amount in two parts."""
    layout = divider.wanted
    doses = {layout.header("dose"), layout.header("dose_b")}
    for column, code, value in divider.options.codes:
        header = coded_header(layout, column)
        if header and header in doses and text_key(value) not in text_key(code):
            cells = zip(layout.rows, layout.under(header), strict=True)
            rows = {row.number for row, cell in cells if text_key(cell.text) == text_key(code)}
            using = [p for p in state.parts if rows.intersection(division.share(p.part.title).rows)]
            if len({(part.design.doses, part.design.unit) for part in using}) > 1:
                raise InputError(
                    f"{layout.table.name} has {quoted(code)} for a dose in parts whose doses differ, so one "
                    "code cannot serve. Give the designs dose labels, or import each with --part NAME.",
                    "codes",
                )


def _warnings(plans: Sequence[ImportPlan]) -> Iterator[str]:
    """Each once. One that does not hold of every part names those of which it does."""
    plans = [plan for plan in plans if plan.read_as]
    for warning in dict.fromkeys(warning for plan in plans for warning in plan.warnings):
        titles = [plan.state.part.title for plan in plans if warning in plan.warnings]
        yield warning if len(titles) == len(plans) else of_parts(warning, ", ".join(titles))
