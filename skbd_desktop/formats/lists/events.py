"""Lists of adverse events: a row for each event, under plain headers or CDISC's."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial
from typing import Any, NamedTuple

from ...engine import History, InputError
from ...engine.conduct.event_checks import check_event
from ...engine.data.events import MAX_TERM_LENGTH, OUTCOMES, AdverseEvent, PartialDate
from ...engine.wording.words import plural, upper_first
from ..cells.codes import code_question
from ..cells.columns import Column, Layout, find_layout, header_key, settle_columns
from ..cells.dates import DateReader, day_of_study, study_day
from ..cells.event_cells import (
    not_stated,
    parse_dlt,
    parse_event_date,
    parse_grade,
    parse_related,
    parse_serious,
    usual_outcome,
)
from ..cells.flags import as_headed
from ..cells.identifiers import aliases, identity, likely_aliases, parse_identifier
from ..cells.selection import rows_left_out, selected
from ..cells.values import is_missing, is_numeric, meaning, plain, text_key
from ..csv_out import CsvCell
from ..tabular.options import NO_OPTIONS, ReadOptions
from ..tabular.table import Problems, Row, SourceCell, Table, UnknownCode, quoted, some
from .patient_columns import PATIENT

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
    ),
    Column("end_date", "aeendtc aeendat aeenddate resolutiondate dateresolved", "end stopdate aendt aeendt"),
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
)
EVENT_COLUMNS = tuple(column.name for column in _COLUMNS)
REQUIRED_EVENT_COLUMNS = ("patient", "term", "grade")
_DATES = ("onset_date", "end_date")
_NONE = re.compile(r"none|nil|no (aes?|adverse events?)( reported)?")
_OTHER_DRUG = re.compile(r"(aerel|arel|related|relation|relationship|causality)(drug)?[1-9b]")
_MEANINGS = {
    "related": None,
    "serious": None,
    "dlt": {"yes": "The DLT", "no": "Not a DLT", "blank": "Not judged"},
    "outcome": {outcome: upper_first(outcome) for outcome in OUTCOMES} | {"blank": "Not stated"},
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
    """`left_out` has what can be read of each row that a flag leaves out, and the cause."""

    rows: tuple[EventRow, ...]
    mapping: Mapping[str, str]
    warnings: tuple[str, ...]
    left_out: tuple[tuple[EventRow, str], ...] = ()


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
) -> EventList:
    """The events, or a `TableError` with every row at fault, or a `Question`.

    `patients` has the date of each one's first dose, if that is known.
    """
    layout = event_layout(table, options)
    layout.require(REQUIRED_EVENT_COLUMNS)
    settle_columns(layout, _COLUMNS, options)
    return _EventReader(layout, patients, options, today).read()


def _past_one(layout: Layout, header: str) -> bool:
    cells = set(layout.under(header))
    return any(re.fullmatch(r"[2-7]", text_key(cell.text)) for cell in cells)


class _EventReader:
    def __init__(
        self, layout: Layout, patients: Mapping[str, date | None], options: ReadOptions, today: date | None
    ) -> None:
        self.whole, self.options, self.first_doses = layout, options, patients
        found = "related" in layout.mapping.keys() - dict(options.columns)
        self.other_drugs = [h for h in layout.unread if found and _OTHER_DRUG.fullmatch(header_key(h))]
        """The headers of an event's relation to the study's other drugs."""
        headed = [*layout.mapping.items(), *(("related", header) for header in self.other_drugs)]
        # An outcome's number could hide a death, so it is never kept as text.
        numbered = {"outcome"} | {name for name, h in headed if name in _MEANINGS and _past_one(layout, h)}
        shared = [(h, *code[1:]) for h in self.other_drugs for code in options.codes if code[0] == "related"]
        self.layout = layout = selected(layout, replace(options, codes=(*shared, *options.codes)))
        self.today, self.problems = today, layout.new_problems()
        self.patients = {identity(name): name for name in patients}
        self.parse_identifier = cache(partial(parse_identifier, layout))
        unchecked = Problems(layout.table.name)
        listed = {
            unchecked.parse(row.number, "", layout.cell(row, "patient"), partial(self.identifier, row)): None
            for row in layout.rows
        }
        self.near = aliases(list(filter(None, listed)), patients, layout.table.name, options)
        cells = [(row.number, layout.cell(row, name)) for row in layout.rows for name in _DATES]
        dates = DateReader(cells, layout.table.name, options)
        parsers: dict[str, Callable[[SourceCell], Any]] = {
            "term": self.line,
            "reported_term": self.line,
            "grade": parse_grade,
            **dict.fromkeys(_DATES, partial(parse_event_date, dates=dates)),
            "related": parse_related,
            "serious": parse_serious,
            "dlt": parse_dlt,
            "outcome": self.outcome,
        }
        parsers |= {name: self.asking(name, parsers[name], name in numbered) for name in _MEANINGS}
        # A long list says the same few things over and over.
        self.parsers = {name: cache(parser) for name, parser in parsers.items() if name in layout.mapping}

    def read(self) -> EventList:
        layout, name = self.layout, self.layout.table.name
        facts = [column for column in layout.mapping if column not in ("patient", "study", "occurred")]
        filled = [
            row
            for row in layout.rows
            if not all(is_missing(layout.cell(row, c)) for c in facts) and not self.no_event(row)
        ]
        rows = tuple(filter(None, map(self.event, filled)))
        self.problems.raise_any()
        warnings: list[str] = list(layout.table.warnings)
        early = {row.number for row in filled if self.days_before(row)}
        if undated := [row.row for row in rows if row.row in early and not self.first_doses[row.patient]]:
            rows = tuple(row for row in rows if row.row not in undated)
            warnings.append(
                f"{name}: {plural(len(undated), 'row')} from before the first dose left out: "
                f"{some(undated)}. To keep such events, record the dates of the first doses."
            )
        if self.other_drugs:
            headers = some([quoted(header) for header in (layout.header("related"), *self.other_drugs)])
            warnings.append(f"{name}: an event is related if any of these columns says so: {headers}.")
        if not filled:
            warnings.append(f"{name} has a header and no events.")
        elif empty := len(layout.rows) - len(filled):
            warnings.append(f"{name}: passed over {plural(empty, 'row')} with no event.")
        if ungraded := [row.row for row in rows if row.event.grade is None]:
            warnings.append(
                f"{name} has {plural(len(ungraded), 'event')} with no grade, from row {ungraded[0]}."
            )
        warnings += [
            f'{name} has no column for "{column}", so {effect}.'
            for column, effect in _IF_ABSENT.items()
            if rows and column not in layout.mapping
        ]
        warnings += layout.unread_warning([layout.positions[header] for header in self.other_drugs])
        return EventList(rows, layout.mapping, tuple(warnings), tuple(self.left_out()))

    def left_out(self) -> Iterator[tuple[EventRow, str]]:
        """Nothing in these rows is an error: they serve only to find events that were recorded earlier."""
        denied = {row.number: "it did not occur" for row in self.layout.rows if self.denied(row)}
        causes, unchecked = {**self.layout.left_out, **denied}, Problems("")
        layout = rows_left_out(self.whole, causes, self.options)
        names = [
            unchecked.parse(row.number, "", layout.cell(row, "patient"), partial(self.identifier, row)) or ""
            for row in layout.rows
        ]
        near = likely_aliases(set(names), self.first_doses, self.options)
        for row, name in zip(layout.rows, names, strict=True):
            found: dict[str, Any] = {
                key: unchecked.parse(row.number, "", layout.cell(row, key), self.parsers[key])
                for key in self.parsers.keys() & {"term", "reported_term", "grade", "onset_date"}
            }
            if patient := self.patients.get(identity(near.get(name, name))):
                reported = found.get("reported_term") or ""
                event = AdverseEvent(found["term"] or reported, found["grade"], found.get("onset_date"))
                yield EventRow(row.number, patient, event, reported), causes[row.number]

    def denied(self, row: Row) -> bool:
        return meaning(self.layout.cell(row, "occurred")) is False

    def days_before(self, row: Row) -> int:
        """How long before the patient's first dose the onset was, by its study day."""
        return max(0, -(study_day(self.layout.cell(row, "onset_day")) or 0))

    def no_event(self, row: Row) -> bool:
        """A row that says there was none, or one of REDCap's other forms."""
        layout = self.layout
        if self.denied(row):
            return True
        term = text_key(layout.cell(row, "term").text or layout.cell(row, "reported_term").text)
        form = layout.find("redcap_repeat_instrument")
        other_form = form is not None and not term and not row.at(layout.positions[form]).text
        return is_missing(layout.cell(row, "grade")) and (other_form or bool(_NONE.fullmatch(term)))

    def value(self, row: Row, name: str, parser: Callable[[SourceCell], Any]) -> Any:
        return self.problems.parse(row.number, self.layout.header(name), self.layout.cell(row, name), parser)

    def event(self, row: Row) -> EventRow | None:
        before = len(self.problems.found)
        patient = self.value(row, "patient", partial(self.patient, row))
        given = {name: self.value(row, name, parser) for name, parser in self.parsers.items()}
        reported = given.get("reported_term") or ""
        for header in self.other_drugs:
            cell = row.at(self.layout.positions[header])
            if self.problems.parse(row.number, header, cell, self.parsers["related"]):
                given["related"] = True
        if (days := self.days_before(row)) and (first_dose := self.first_doses.get(patient)):
            onset, stated = PartialDate.of(day_of_study(first_dose, -days)), given.get("onset_date")
            given["onset_date"] = onset if stated is None or stated.covers(onset) else stated
        event = AdverseEvent(
            given["term"] or reported,
            given["grade"],
            given.get("onset_date"),
            given.get("end_date"),
            given.get("related"),
            given.get("serious"),
            given.get("dlt"),
            given.get("outcome") or "",
        )
        if patient is None or len(self.problems.found) > before:
            return None
        try:
            check_event(event, self.today)
        except InputError as error:
            self.problems.add(row.number, self.layout.header(error.field or ""), str(error))
        return EventRow(row.number, patient, event, reported)

    def patient(self, row: Row, cell: SourceCell) -> str:
        text = self.identifier(row, cell)
        if known := self.patients.get(identity(self.near.get(text, text))):
            return known
        raise InputError(f"There is no patient {quoted(text)} in this trial.")

    def identifier(self, row: Row, cell: SourceCell) -> str:
        """CDISC's identifier may begin with the study's, which the trial's own need not."""
        text = self.parse_identifier(cell)
        if (study := self.layout.cell(row, "study").text) and identity(text) not in self.patients:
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
                question = code_question(self.layout, name, plain(cell.text), _MEANINGS[name])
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
        return "" if not_stated(cell) else usual_outcome(self.line(cell))


def event_table(history: History) -> list[list[CsvCell]]:
    """A header, and a row for each event, in the form that `read_events` reads back."""
    words = {None: "", True: "yes", False: "no"}
    rows: list[list[CsvCell]] = [
        ["patient", "term", "grade", *_DATES, "related", "serious", "dlt", "outcome"]
    ]
    for _, _, patient in history.patients():
        for event in patient.events:
            dates = (when.isoformat() if when else "" for when in (event.onset, event.end))
            flags = (words[flag] for flag in (event.related, event.serious, event.dlt))
            rows.append([patient.id, event.term, event.grade or "", *dates, *flags, event.outcome])
    return rows
