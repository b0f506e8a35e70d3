"""Unread columns that would make an event worse: a second grade or attribution, or a further event."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from typing import TypeVar

from ...engine import InputError
from ...engine.data.events import SEVERE, AdverseEvent
from ..cells.columns import Layout, header_key, title_key
from ..cells.dates import looks_like_date
from ..cells.event_cells import not_stated, parse_grade, parse_related, parse_serious
from ..cells.values import is_numeric, meaning, text_key
from ..tabular.file_warning import GRAVE, FileWarning
from ..tabular.options import Choice, Question, ReadOptions
from ..tabular.table import Row, SourceCell, quoted, some
from .deaths import extras_of
from .unread import agree_beyond_chance, determines, is_ordinary, stated_under

_T = TypeVar("_T")
_OF_GRADES = re.compile(r"^(?!tumo|histo).*(grad|toxgr)")
_OF_RELATION = re.compile(r"^(ae|a)?rel|relat|attrib|[ck]ausa")
_OTHER_DRUG = re.compile(r"(aerel|arel|related|relation|relationship|causality)(drug)?[1-9b]?")
_CRITERION = re.compile(r"aes(hosp|life|disab|cong|mie)|(required)?hospitali[sz](ation|ed)|lifethreatening")
_ANSWERS = {
    "grade": "A second grade: the worst counts",
    "related": "A second attribution: related to either is related",
    "serious": "It makes the event serious",
}
_FEW = 6
_IN_TEXT = re.compile(r"\bg(?:r|rad[eo]?)?\.? ?([345])\b")
_WORD = re.compile(r"[^\W\d_]{2}")
_OF_THE_PATIENT = ("patient", "study", "death", "death_date")


def further_columns(layout: Layout, options: ReadOptions) -> dict[str, str]:
    """What each unread header is taken for. CDISC's names for a second drug need no answer."""
    drugs = [h for h in layout.unread if "related" in layout.mapping and _OTHER_DRUG.fullmatch(header_key(h))]
    return dict.fromkeys(drugs, "related") | extras_of(layout, options)


def criteria(layout: Layout) -> list[str]:
    """The unread headers of the criteria that make an event serious."""
    return [header for header in layout.unread if _CRITERION.fullmatch(title_key(header))]


def _stem(header: str) -> str:
    return re.sub(r"\d", "", header_key(header.partition(" – column ")[0]))


def _repeats(layout: Layout, header: str, name: str) -> bool:
    """Whether a header is one of ours with another number. "Field 7" is not "Field 2" again."""
    stems = [_stem(each) for each in layout.mapping.values()]
    return (
        name in layout.mapping
        and _stem(header) == _stem(layout.mapping[name])
        and stems.count(_stem(header)) == 1
    )


def event_block(layout: Layout, term: str) -> dict[str, str]:
    """The columns of a further event whose term is under this header: they stand as those of the first do."""
    positions, first = layout.positions, layout.positions[layout.header("term")]
    shift, block, rows = positions[term] - first, {"term": term}, stated_under(layout, term).keys()

    def unread_at(place: int) -> str:
        header = layout.headers[place] if 0 <= place < len(layout.headers) else ""
        return header if header in layout.unread and header not in block.values() else ""

    for name, header in layout.mapping.items():
        if name not in (*_OF_THE_PATIENT, "term") and (other := unread_at(positions[header] + shift)):
            sparse = len(rows) < len(layout.rows) and stated_under(layout, other).keys() <= rows
            if _repeats(layout, other, name) or (
                _parsed(layout, other, parse_grade) if name == "grade" else sparse
            ):
                block[name] = other
    if "grade" in block:
        return block
    # Then they stand in another way. Its grade follows it or, in a column with gaps, has the same gaps.
    block = {
        name: header for name, header in block.items() if name == "term" or _repeats(layout, header, name)
    }
    for step in (1, 2, 3, -1):
        graded = (header := unread_at(positions[term] + step)) and _parsed(layout, header, parse_grade).keys()
        if graded and (step == 1 or (graded == rows and len(rows) < len(layout.rows))):
            return block | {"grade": header}
    return block


def _parsed(layout: Layout, header: str, parser: Callable[[SourceCell], _T | None]) -> dict[int, _T]:
    """By row number, a column's values, if nine in ten of its filled cells are of that kind."""
    cells = layout.under(header)
    counts = Counter(cell for cell in cells if cell.text)
    known, allowed = {}, counts.total() // 10
    for cell, times in counts.most_common():
        try:
            known[cell] = parser(cell)
        except InputError:
            if (allowed := allowed - times) < 0:
                return {}
    pairs = zip(layout.rows, map(known.get, cells), strict=True)
    return {row.number: value for row, value in pairs if value is not None}


class RivalEvents:
    """`events` and their `owners` are by row number."""

    def __init__(
        self,
        layout: Layout,
        events: Mapping[int, AdverseEvent],
        owners: Mapping[int, str],
        options: ReadOptions,
    ) -> None:
        self.layout, self.events, self.owners = layout, events, owners
        own = {owner: count(1) for owner in owners.values()}
        self.numberings = [
            {n: next(own[owners[n]]) for n in events},
            dict(zip(events, count(1), strict=False)),
        ]
        related = layout.header("related")
        self.codes = {
            text_key(code): SourceCell(v) for c, code, v in options.codes if c in ("related", related)
        }

    def settle(self, headers: Sequence[str]) -> None:
        """Raise the first question about these headers. A further event leads, as it has a grade too."""
        layout = self.layout
        for header in filter(self.is_event, headers):
            block = event_block(layout, header)
            read = ", ".join(f"{quoted(its)} as {quoted(name)}" for name, its in block.items())
            answer = Choice(f"{header}=event", f"A further event, with {read}")
            raise self.question(header, "may hold a further event in the same row", answer)
        for header in headers:
            for kind, number in self.changes(header):
                cell = self.row(number).at(layout.positions[header])
                ours = layout.cell(self.row(number), kind).text
                doubt = (
                    f"has {quoted(cell.text)} in row {number}, where {quoted(layout.header(kind))} has "
                    f"{quoted(ours) if ours else 'a blank'}"
                )
                raise self.question(header, doubt, Choice(f"{header}={kind}", _ANSWERS[kind]))

    def warnings(self, headers: Sequence[str]) -> Iterator[str]:
        """Of text such as "then sepsis, grade 4", which no answer could have read."""
        for header in headers:
            texts = stated_under(self.layout, header)
            named = {text: int(found[1]) for text in set(texts.values()) if (found := _IN_TEXT.search(text))}
            if rows := [
                n for n, e in self.events.items() if named.get(texts.get(n, ""), 0) > (e.counted_grade or 0)
            ]:
                remark = f"{quoted(header)} is not read, and names a higher grade in row {some(rows)}."
                yield FileWarning.on(self.layout.table.name, remark, GRAVE)

    def row(self, number: int) -> Row:
        return next(row for row in self.layout.rows if row.number == number)

    def question(self, header: str, doubt: str, answer: Choice) -> Question:
        return Question(
            f"{self.layout.table.name}: the column {quoted(header)} is not read, and {doubt}. What is it?",
            "extras",
            [answer, Choice(f"{header}=unread", "Something else: leave it unread")],
        )

    def changes(self, header: str) -> Iterator[tuple[str, int]]:
        """What a column could be a second of, with each row that it would then change."""
        layout, events = self.layout, self.events
        if header in criteria(layout) or _repeats(self.layout, header, "serious"):
            for number, serious in _parsed(layout, header, parse_serious).items():
                if serious and number in events and not events[number].counts_as_serious:
                    yield "serious", number
        yield from (("related", number) for number in self.second_attribution(header))
        yield from (("grade", number) for number in self.second_grade(header))

    def second_attribution(self, header: str) -> list[int]:
        layout, events = self.layout, self.events
        values = _parsed(
            layout, header, lambda cell: parse_related(self.codes.get(text_key(cell.text), cell))
        )
        changed = [
            n for n, related in values.items() if related and n in events and events[n].related is False
        ]
        if not changed:
            return []
        cells = [self.row(n).at(layout.positions[header]) for n in changed[:20]]
        in_words = any(not isinstance(meaning(cell), bool) and not is_numeric(cell) for cell in cells)
        # A bare yes could be a yes to anything.
        beside = layout.positions[header] - layout.positions[layout.header("related")] == 1
        alike = self.is_flag(layout.header("related")) or bool(self.codes)
        placed = beside and alike and not is_ordinary(header) and any(events[n].severe for n in changed)
        named = _OF_RELATION.search(header_key(header)) or _repeats(self.layout, header, "related")
        pairs = [(related, events[n].related) for n, related in values.items() if n in events]
        agrees = agree_beyond_chance(pairs) and not is_ordinary(header)
        return changed if in_words or named or placed or agrees else []

    def is_flag(self, header: str) -> bool:
        return all(not_stated(cell) or isinstance(meaning(cell), bool) for cell in self.layout.under(header))

    def grades(self, header: str) -> dict[int, int]:
        """Nothing, if the column only numbers the rows, or each patient's events."""
        grades = {
            n: grade for n, grade in _parsed(self.layout, header, parse_grade).items() if n in self.events
        }
        counts = grades in self.numberings
        return {} if counts and not self.surely_grades(header) else grades

    def surely_grades(self, header: str) -> bool:
        worded = any(
            text[0].isalpha() or len(text) > 4 for text in stated_under(self.layout, header).values()
        )
        return worded or bool(_OF_GRADES.search(header_key(header))) or _repeats(self.layout, header, "grade")

    def second_grade(self, header: str) -> list[int]:
        grades, events = self.grades(header), self.events
        raised = [n for n, grade in grades.items() if grade > (events[n].grade or 1)]
        if not raised or self.surely_grades(header):
            return raised
        if is_ordinary(header):
            return []
        # Bare digits may count cycles or days. A second grade mostly agrees, and a worst one is never lower.
        same = sum(grade == events[n].grade for n, grade in grades.items())
        patients = {self.owners[n] for n in grades}
        of_patient = len(patients) + 1 < len(grades) and determines(
            (self.owners[n], g) for n, g in grades.items()
        )
        agrees = agree_beyond_chance([(grade, events[n].grade) for n, grade in grades.items()])
        worst = same + len(raised) == len(grades) and not of_patient
        # A short list cannot show that it is more than chance, and must not hide a severe event.
        severe, short = any(grades[n] >= SEVERE for n in raised), len(grades) <= _FEW
        return raised if agrees or (worst and (severe or same >= len(raised))) or (severe and short) else []

    def is_event(self, header: str) -> bool:
        layout, events = self.layout, self.events
        texts = {n: text for n, text in stated_under(layout, header).items() if n in events}
        words = set(filter(_WORD.search, set(texts.values())))
        terms = {n: text for n, text in texts.items() if text in words and text != events[n].key}
        if not terms or _repeats(self.layout, header, "term"):
            return bool(terms)
        cells = [SourceCell(text) for text in set(texts.values())]
        if 2 * len(terms) <= len(texts) or is_ordinary(header) or all(map(looks_like_date, cells)):
            return False
        if any(_parsed(layout, header, parser) for parser in (parse_grade, parse_related)):
            return False
        known = {event.key for event in events.values()}
        if 2 * sum(text in known for text in terms.values()) > len(terms):
            return True
        graded = event_block(layout, header).get("grade")
        grades = self.grades(graded) if graded and not is_ordinary(graded) else {}
        if not graded or not grades or not grades.keys() <= texts.keys():
            return False
        # A body system is filled in every row, and follows from the term.
        if len(texts) < len(events) or _repeats(self.layout, graded, "grade"):
            return grades.keys() == texts.keys() or len(grades) > 1
        follows = len(known) < len(events) and determines((events[n].key, text) for n, text in texts.items())
        return not follows and any(g >= SEVERE and g > (events[n].grade or 0) for n, g in grades.items())
