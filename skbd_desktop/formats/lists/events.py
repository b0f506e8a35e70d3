"""Lists of adverse events: a row for each event, under plain headers or CDISC's."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, partial
from typing import Any, NamedTuple

from ...engine import History, InputError
from ...engine.conduct.event_checks import check_event
from ...engine.data.course import Course
from ...engine.data.events import MAX_TERM_LENGTH, OUTCOMES, AdverseEvent, PartialDate
from ...engine.wording.words import plural, upper_first
from ..cells.codes import code_question
from ..cells.columns import Column, Layout, find_layout, settle_columns
from ..cells.dates import DateReader, day_of_study, study_day
from ..cells.event_cells import (
    names_death,
    not_stated,
    parse_dlt,
    parse_event_date,
    parse_flag,
    parse_grade,
    parse_related,
    parse_serious,
    usual_outcome,
)
from ..cells.flags import as_headed
from ..cells.identifiers import aliases, identity, likely_aliases, parse_identifier
from ..cells.selection import filters, rows_left_out, selected
from ..cells.values import is_missing, is_numeric, meaning, plain, text_key
from ..csv_out import CsvCell
from ..tabular.options import NO_OPTIONS, ReadOptions
from ..tabular.table import Problems, Row, SourceCell, Table, UnknownCode, quoted, some
from .deaths import DEATH_COLUMNS, Deaths, grave_rows, is_grave_event, left_out_warning
from .patient_columns import PATIENT
from .rival_events import RivalEvents, criteria, event_block, further_columns

_COLUMNS = (
    PATIENT._replace(vague="usubjid id recordid"),
    Column(
        "term", "aedecod preferredterm ctcaeterm eventterm adverseeventterm", "adverseevent event ae toxicity"
    ),
    Column("reported_term", "aeterm verbatim verbatimterm"),
    Column(
        "grade", "aetoxgr ctcaegrade ctcgrade toxicitygrade aegrade", "atoxgr aetoxgrn worstgrade maxgrade"
    ),
    Column(
        "onset_date",
        "aestdtc aestdat onset dateofonset aeonset aeonsetdate aestartdate",
        "start startdate astdt aestdt",
        remote="astdtm",
    ),
    Column(
        "end_date",
        "aeendtc aeendat aeenddate resolutiondate dateresolved",
        "end stopdate aendt aeendt",
        remote="aendtm",
    ),
    Column(
        "related",
        "aerel relation relationship causality attribution drugrelated treatmentrelated",
        "arel aerelated aerelationship aeattribution aecausality",
        remote="aerel1",
    ),
    Column("serious", "aeser sae isserious seriousyn aeserious seriousness", "aesae saeyn"),
    Column("dlt", "aedlt aedltfl dltfl dltyn dltflag isdlt doselimitingtoxicity doselimiting", hint="dlt"),
    Column("outcome", "aeout aeoutcome"),
    Column("study", "studyid"),
    Column("occurred", "aeoccur"),
    Column("onset_day", "aestdy", "astdy"),
    Column("onset_imputed", "astdtf"),
    Column("end_imputed", "aendtf"),
    Column("emergent", "trtemfl treatmentemergent teae teaefl aetrtem treatmentemergentflag"),
    Column("initial_grade", "aeitoxgr"),
    Column("fatal", "aesdth resultsindeath resultedindeath"),
    *DEATH_COLUMNS,
)
EVENT_COLUMNS = tuple(column.name for column in _COLUMNS)
REQUIRED_EVENT_COLUMNS = ("patient", "term", "grade")
_DATES = ("onset_date", "end_date")
_NONE = re.compile(r"none|nil|no (aes?|adverse events?)( reported)?")
_OTHER_CAUSE = "died of another cause"
_YES_OR_NO = {"yes": "Yes", "no": "No", "blank": "Not stated"}
_OF_A_ROW = ("patient", "study", "occurred", "death", "death_date", "emergent", "fatal")
"""The columns that do not by themselves make a row an event."""
_MEANINGS = {
    "related": None,
    "serious": None,
    "dlt": {"yes": "The DLT", "no": "Not a DLT", "blank": "Not judged"},
    "outcome": {outcome: upper_first(outcome) for outcome in (*OUTCOMES, _OTHER_CAUSE)}
    | {"blank": "Not stated"},
    "emergent": _YES_OR_NO,
    "fatal": _YES_OR_NO,
}
"""The answers on offer for a code, in each column that may have codes. None stands for the usual ones."""
_IF_ABSENT = {
    "related": "events count as related until that is stated",
    "serious": "none of its events is marked as serious",
}


class EventRow(NamedTuple):
    """`patient` is the trial's own identifier, and `reported` any term from before it was coded."""

    row: int
    patient: str
    event: AdverseEvent
    reported: str = ""


@dataclass(frozen=True)
class EventList:
    """`left_out` has what can be read of each row that a flag leaves out, and the cause.

    `deaths` are those of patients, where a list tells of them beside its events. `read_as` says what each
    header was taken for, if anything. A row with further events is among the `rows` once for each.
    """

    rows: tuple[EventRow, ...]
    mapping: Mapping[str, str]
    warnings: tuple[str, ...]
    left_out: tuple[tuple[EventRow, str], ...] = ()
    deaths: Mapping[str, Course] = field(default_factory=dict)
    read_as: Mapping[str, str] = field(default_factory=dict)


def event_layout(table: Table, options: ReadOptions = NO_OPTIONS) -> Layout:
    """Which column is which. With no coded term, the reported one is the term."""
    layout = find_layout(table, _COLUMNS, options)
    if "term" in layout.mapping or "reported_term" not in layout.mapping:
        return layout
    mapping = {"term" if name == "reported_term" else name: header for name, header in layout.mapping.items()}
    return replace(layout, mapping=mapping)


def read_events(
    table: Table,
    patients: Mapping[str, date | None],
    options: ReadOptions = NO_OPTIONS,
    today: date | None = None,
    set_aside: Collection[str] = (),
) -> EventList:
    """The events, or a `TableError` with every row at fault, or a `Question`.

    `patients` has the date of each one's first dose, if that is known. The events of those whom the patient
    list has `set_aside` are set aside too.
    """
    layout = event_layout(table, options)
    layout.require(REQUIRED_EVENT_COLUMNS)
    settle_columns(layout, _COLUMNS, options)
    return _EventReader(layout, patients, options, today, set_aside).read()


def _past_one(layout: Layout, header: str) -> bool:
    cells = set(layout.under(header))
    return any(re.fullmatch(r"[2-7]", text_key(cell.text)) for cell in cells)


class _EventReader:
    def __init__(
        self,
        layout: Layout,
        patients: Mapping[str, date | None],
        options: ReadOptions,
        today: date | None,
        set_aside: Collection[str],
    ) -> None:
        self.whole, self.options, self.first_doses, self.today = layout, options, patients, today
        self.further = further_columns(layout, options)
        self.blocks = [
            event_block(layout, header) for header, kind in self.further.items() if kind == "event"
        ]
        seconds = [(kind, header) for header, kind in self.further.items() if kind in _MEANINGS]
        seconds += [pair for block in self.blocks for pair in block.items()]
        headed = [*layout.mapping.items(), *seconds]
        # An outcome's number could hide a death, so it is never kept as text.
        numbered = {"outcome"} | {name for name, h in headed if name in _MEANINGS and _past_one(layout, h)}
        shared = [(h, *code[1:]) for name, h in seconds for code in options.codes if code[0] == name]
        self.layout = layout = selected(layout, replace(options, codes=(*shared, *options.codes)))
        self.problems = layout.new_problems()
        self.patients = {identity(name): name for name in patients}
        self.others = {identity(name) for name in set_aside} - self.patients.keys()
        self.parse_identifier = cache(partial(parse_identifier, layout))
        self.names = self.names_in(layout)
        listed = dict.fromkeys(n for n in self.names.values() if n and identity(n) not in self.others)
        self.near = aliases(list(listed), patients, layout.table.name, options)
        dated = [layout.positions[header] for name, header in headed if name.endswith("_date")]
        cells = [(row.number, row.at(place)) for row in layout.rows for place in dated]
        self.dates = DateReader(cells, layout.table.name, options)
        began = min(filter(None, patients.values()), default=None)
        earliest = began.year - 1 if began else today.year - 3 if today else 0
        parsers: dict[str, Callable[[SourceCell], Any]] = {
            **dict.fromkeys(("term", "reported_term"), self.line),
            "grade": parse_grade,
            **dict.fromkeys(_DATES, partial(parse_event_date, dates=self.dates, earliest_year=earliest)),
            "related": parse_related,
            "serious": parse_serious,
            "dlt": parse_dlt,
            "outcome": self.outcome,
            **dict.fromkeys(("emergent", "fatal"), parse_flag),
        }
        parsers |= {name: self.asking(name, parsers[name], name in numbered) for name in _MEANINGS}
        # A long list says the same few things over and over.
        self.parsers = {name: cache(parser) for name, parser in parsers.items()}
        self.criteria = [header for header in criteria(layout) if header not in self.further]
        self.died: set[str] = set()

    def names_in(self, layout: Layout) -> dict[int, str]:
        """By row number, each identifier that can be read."""
        parse = partial(Problems("").parse, 0, "")
        return {
            r.number: parse(layout.cell(r, "patient"), partial(self.identifier, r)) or "" for r in layout.rows
        }

    def read(self) -> EventList:
        layout, name = self.layout, self.layout.table.name
        ours = [row for row in layout.rows if identity(self.names[row.number]) not in self.others]
        filled = [row for row in ours if self.has_event(layout, row)]
        firsts = list(filter(None, (self.event(layout, row) for row in filled)))
        rows = list(firsts)
        for block in self.blocks:
            shifted = replace(layout, mapping={"patient": layout.header("patient"), **block})
            more = [row for row in ours if self.has_event(shifted, row)]
            rows += filter(None, (self.event(shifted, row) for row in more))
            filled += more
        taken = {row.number for row in filled}
        telling = set(grave_rows(layout, (row for row in ours if row.number not in taken)))
        owners = {row.row: row.patient for row in rows} | {
            row.number: self.value(row, "patient", partial(self.patient, row))
            for row in ours
            if row.number in telling
        }
        deaths = Deaths(layout, owners, self.options, self.dates, self.problems)
        self.problems.raise_any()
        read_as = self.read_as()
        unread = [
            header for header in layout.unread if header not in {*self.further, *read_as} - {*self.criteria}
        ]
        events = {row.row: row.event for row in firsts}
        RivalEvents(layout, events, owners, self.options).settle(unread)
        deaths.settle_unread({*self.died, *(row.patient for row in rows if row.event.fatal)}, fatal_too=True)
        courses = dict.fromkeys(self.died, Course(death=True))
        courses |= {patient: course for patient, course in deaths.courses.items() if course.death}
        warnings = [*layout.table.warnings, *deaths.warnings, *left_out_warning(self.whole, owners)]
        if aside := [
            self.names[row.number] for row in layout.rows if identity(self.names[row.number]) in self.others
        ]:
            who = some(list(dict.fromkeys(aside)))
            warnings.append(
                f"{name}: {plural(len(aside), 'row')} set aside, as the patient list did with {who}."
            )
        if not filled and not aside:
            warnings.append(f"{name} has a header and no events.")
        elif empty := len(ours) - len(taken):
            warnings.append(f"{name}: passed over {plural(empty, 'row')} with no event.")
        rows.sort(key=lambda row: row.row)
        warnings += self.remarks(rows)
        warnings += layout.unread_warning([layout.positions[header] for header in read_as])
        return EventList(
            tuple(rows), layout.mapping, tuple(warnings), tuple(self.left_out()), courses, read_as
        )

    def read_as(self) -> dict[str, str]:
        found = dict.fromkeys(filters(self.layout, self.options), "rows") | dict.fromkeys(
            self.criteria, "serious"
        )
        found |= {header: kind for header, kind in self.further.items() if kind != "unread"}
        for mapping in (*self.blocks, self.layout.mapping):
            found |= {header: name for name, header in mapping.items()}
        return found

    def remarks(self, rows: Sequence[EventRow]) -> Iterator[str]:
        layout, name = self.layout, self.layout.table.name
        if drugs := [header for header, kind in self.further.items() if kind == "related"]:
            headers = some([quoted(header) for header in (layout.header("related"), *drugs)])
            yield f"{name}: an event is related if any of these columns says so: {headers}."
        if denied := [row.row for row in rows if row.event.fatal and row.event.serious is False]:
            yield f"{name}: a fatal event marked as not serious counts as serious: row {some(denied)}."
        if ungraded := [row.row for row in rows if row.event.grade is None]:
            yield f"{name} has {plural(len(ungraded), 'event')} with no grade, from row {ungraded[0]}."
        for column, effect in _IF_ABSENT.items():
            if rows and column not in layout.mapping and not any(getattr(r.event, column) for r in rows):
                yield f'{name} has no column for "{column}", so {effect}.'

    def left_out(self) -> Iterator[tuple[EventRow, str]]:
        """Nothing in these rows is an error: they serve only to find events that were recorded earlier."""
        denied = {row.number: "it did not occur" for row in self.layout.rows if self.denied(row)}
        causes, unchecked = {**self.layout.left_out, **denied}, Problems("")
        layout = rows_left_out(self.whole, causes, self.options)
        names = self.names_in(layout)
        near = likely_aliases(set(names.values()), self.first_doses, self.options)
        for row, name in zip(layout.rows, names.values(), strict=True):
            term, reported, grade, onset = (
                unchecked.parse(row.number, "", layout.cell(row, key), self.parsers[key])
                for key in ("term", "reported_term", "grade", "onset_date")
            )
            if patient := self.patients.get(identity(near.get(name, name))):
                event = AdverseEvent(term or reported or "", grade, onset)
                yield EventRow(row.number, patient, event, reported or ""), causes[row.number]

    def denied(self, row: Row) -> bool:
        return meaning(self.layout.cell(row, "occurred")) is False

    def has_event(self, layout: Layout, row: Row) -> bool:
        """Not so a row that says there was none, or one of REDCap's other forms, unless it is grave."""
        term = text_key(layout.cell(row, "term").text or layout.cell(row, "reported_term").text)
        form = layout.find("redcap_repeat_instrument")
        other_form = form is not None and not term and not row.at(layout.positions[form]).text
        none = is_missing(layout.cell(row, "grade")) and (other_form or bool(_NONE.fullmatch(term)))
        empty = all(is_missing(layout.cell(row, name)) for name in layout.mapping if name not in _OF_A_ROW)
        if not (self.denied(row) or none or empty):
            return True
        if is_grave_event(layout, row):
            self.problems.add(
                row.number, "", "The row reports no event, yet tells of a serious or fatal one."
            )
        return False

    def value(self, row: Row, name: str, parser: Callable[[SourceCell], Any]) -> Any:
        return self.problems.parse(row.number, self.layout.header(name), self.layout.cell(row, name), parser)

    def event(self, layout: Layout, row: Row) -> EventRow | None:
        """The event in those of a row's columns that `layout` maps."""
        before = len(self.problems.found)
        patient = self.value(row, "patient", partial(self.patient, row))
        given = {
            name: self.problems.parse(
                row.number, header, row.at(layout.positions[header]), self.parsers[name]
            )
            for name, header in layout.mapping.items()
            if name in self.parsers
        }
        if layout is self.layout:
            self.take_worst(row, given)
        if given.get("outcome") == _OTHER_CAUSE:
            self.died.add(patient)
            given["outcome"] = "not recovered"
        if given.get("fatal"):
            if (given.get("outcome") or "").startswith("recover"):
                self.problems.add(
                    row.number,
                    layout.header("fatal"),
                    "The event is fatal here, and has an outcome of recovery.",
                )
            given["outcome"] = "fatal"
        reported = given.get("reported_term") or ""
        onset, end = (
            _as_known(given.get(f"{at}_date"), layout.cell(row, f"{at}_imputed")) for at in ("onset", "end")
        )
        event = AdverseEvent(
            *(given["term"] or reported, given.get("grade"), onset, end),
            *(given.get("related"), given.get("serious"), given.get("dlt"), given.get("outcome") or ""),
            emergent=given.get("emergent"),
        )
        if patient is None or len(self.problems.found) > before:
            return None
        try:
            event = _against_first_dose(layout, row, event, self.first_doses[patient])
            check_event(event, self.today)
        except InputError as error:
            self.problems.add(row.number, layout.header(error.field or ""), str(error))
        return EventRow(row.number, patient, event, reported)

    def take_worst(self, row: Row, given: dict[str, Any]) -> None:
        """The worst grade counts, and related to either drug is related."""
        positions = self.layout.positions
        for header, kind in self.further.items():
            cell = row.at(positions[header])
            if kind == "outcome":
                given["fatal"] = given.get("fatal") or names_death(cell.text)
            elif kind in self.parsers:
                second = self.problems.parse(row.number, header, cell, self.parsers[kind])
                given[kind] = max(second, given.get(kind) or second) if second else given.get(kind)
        if given.get("serious") is None and any(meaning(row.at(positions[h])) is True for h in self.criteria):
            given["serious"] = True

    def patient(self, row: Row, cell: SourceCell) -> str:
        text = self.identifier(row, cell)
        if known := self.patients.get(identity(self.near.get(text, text))):
            return known
        raise InputError(f"There is no patient {quoted(text)} in this trial.")

    def identifier(self, row: Row, cell: SourceCell) -> str:
        """CDISC's identifier may begin with the study's, which the trial's own need not."""
        text = self.parse_identifier(cell)
        known = identity(text) in self.patients or identity(text) in self.others
        if (study := self.layout.cell(row, "study").text) and not known:
            return re.sub(rf"(?i)^{re.escape(study)}[-_/](?=.)", "", text)
        return text

    def asking(
        self, name: str, parser: Callable[[SourceCell], Any], numbered: bool
    ) -> Callable[[SourceCell], Any]:
        """A parser that asks what a cell may mean. In a `numbered` column, even 1 is not taken for yes."""

        def parse(cell: SourceCell) -> Any:
            try:
                if numbered and is_numeric(cell):
                    raise InputError(f"{quoted(cell.text)} is a code.")
                value = parser(cell)
                plain_flag = isinstance(value, bool) and isinstance(meaning(cell), bool)
                return as_headed(name, self.layout.header(name), value) if plain_flag else value
            except InputError as error:
                text, meanings = plain(cell.text), _MEANINGS[name]
                if name == "outcome" and re.fullmatch(r"[^\W\d_][^=]+", text) and not names_death(text):
                    meanings = {**(meanings or {}), text: "None of these: keep the words"}
                question = code_question(self.layout, name, text, meanings)
                raise UnknownCode(str(error), question) from None

        return parse

    def line(self, cell: SourceCell) -> str:
        text = "" if is_missing(cell) else " ".join(self.layout.text(cell).replace("\u200b", "").split())
        if cell.kind == "date":
            raise InputError(f"Excel has turned the text into the date {text}. Type it again.")
        if len(text) > MAX_TERM_LENGTH:
            raise InputError(f"The text may have up to {MAX_TERM_LENGTH} characters.")
        if not text.isprintable():
            raise InputError(f"{quoted(text)} holds a hidden character.")
        return text

    def outcome(self, cell: SourceCell) -> str:
        text = "" if not_stated(cell) else self.line(cell)
        answered = text in (value for _, _, value in self.options.codes)
        if (usual := usual_outcome(text)) is None and text and not answered:
            raise InputError(f"{quoted(text)} is not an outcome that is known here.")
        return usual or text


def _as_known(when: PartialDate | None, imputed: SourceCell) -> PartialDate | None:
    """ADaM's flag names the largest part of a date that was made up: D, M or Y."""
    part = "" if is_missing(imputed) else imputed.text[0].upper()
    if when is None or part in ("", "N", "0"):
        return when
    return {"D": PartialDate(when.year, when.month), "M": PartialDate(when.year)}.get(part)


def _against_first_dose(
    layout: Layout, row: Row, event: AdverseEvent, first_dose: date | None
) -> AdverseEvent:
    """With what its study day and its initial grade say of whether it is treatment-emergent."""
    imputed = _as_known(onset := PartialDate(2000, 1, 1), layout.cell(row, "onset_imputed")) != onset
    day = 0 if imputed else study_day(layout.cell(row, "onset_day")) or 0
    if day < 0 and first_dose:
        onset = PartialDate.of(day_of_study(first_dose, day))
        event = replace(event, onset=onset) if event.onset is None or event.onset.covers(onset) else event
    if event.emergent is not None or event.fatal or not (day < 0 or event.precedes(first_dose)):
        return event
    initial = Problems("").parse(0, "", layout.cell(row, "initial_grade"), parse_grade)
    over = first_dose and event.end and event.end.last < first_dose
    if initial and initial < (event.grade or 0) and not over:
        return replace(event, emergent=True)
    return event if first_dose else replace(event, emergent=False)


def event_table(history: History) -> list[list[CsvCell]]:
    """A header, and a row for each event, in the form that `read_events` reads back."""
    words = {None: "", True: "yes", False: "no"}
    rows: list[list[CsvCell]] = [
        ["patient", "term", "grade", *_DATES, "related", "serious", "dlt", "outcome"]
    ]
    flagged = any(e.emergent is not None for _, _, patient in history.patients() for e in patient.events)
    rows[0] += ["emergent"] if flagged else []
    for _, _, patient in history.patients():
        for event in patient.events:
            dates = (when.isoformat() if when else "" for when in (event.onset, event.end))
            flags = (words[flag] for flag in (event.related, event.serious, event.dlt))
            rows.append([patient.id, event.term, event.grade or "", *dates, *flags, event.outcome])
            rows[-1] += [words[event.emergent]] if flagged else []
    return rows
