"""Columns that are not read, and could bear on who counts. Each is asked about only if it would matter."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from ..cells.columns import Layout, all_agree, header_key, header_words, title_key
from ..cells.dose_words import is_zero
from ..cells.flags import is_negative, recist, says, stated
from ..cells.selection import DO_NOT_COUNT, ask_about_flag, filters, rows_question, values_under
from ..cells.values import is_missing, meaning, plain, text_key
from ..tabular.options import Choice, Question, ReadOptions
from ..tabular.table import Row, SourceCell, quoted
from .joining import TREATMENT, rows_by_patient
from .kinds import LEVEL_WORDS
from .patient_columns import OTHER_PURPOSE
from .unread import determines

# Each of these is matched against a `header_key`.
_EVALUABILITY = re.compile(r"[eé]valuab|assessab|analy[sz]able|(auswert|bewert|beurteil)bar|valutabil|avali")
_ABBREVIATED = re.compile(
    r"(?<!pr)(?<!retri)eval(?!uat)|evl|eva?bl|evf[ln]$|dltev(?!ent)|^(dlt)?(ev|ne|ene)(fl|yn|flag)?$|^dlte$"
    r"|^(dlt)?(dds|ddas|de[sp]?|deas|ep)(f[ln])?$|^dltcomp"
)
_WHO_COUNTS = re.compile(
    r"evaluat|^(is|was|not|needs|tobe|patient|subject)*(includ|exclu|excfl|replac|repl(fl)?$"
    r"|withdr[ae]w|dropout|dropped|omit)"
    r"|^((is|in)?eligible|counts?|counted|use|keep)$|analysis(set|pop)|dosedetermin|^(dds|mtd|fas|m?itt|pprot|pps?)(set|pop|f[ln])$"
    r"|perprotocol|dlt.*(f[ln]$|flag|set|pop|period|window|obs|compl|analy|elig|incl|excl|count|valid|assess)"
    r"|(compl|elig|incl|excl|count|valid|assess).*dlt"
)
_SOMETHING_ELSE = re.compile(
    r".*(by|evaluator|assessor)|dltcount|countofdlts?|(is)?replacement(yn|fl|flag|patient)?"
)
_COMPLETION = re.compile(
    r"complf[ln]|(comp|completed?)(cycle|c)1(yn|fl)?|(cycle|c)1comp(l|leted?)?(yn|fl)?|dltstat"
)
_BACKFILL = re.compile(r"back?fil|bkfi?l|^bf(fl|flag|yn)?$")
_DOSED = re.compile(
    r"(saf|saffl|saffn|safety(pop|population|set)(flag)?|trtfl|enrlfl|(was)?(dosed|treated|enrolled)(yn|fl)?)"
)
_APART = re.compile(
    r"(is)?(placebo|pbo|(dose)?expansion|exp(ansion)?cohort|screenfail(ure|ed)?|scrn?f(ail)?)(f[ln]|flag|yn)?"
)
_PART = re.compile(
    r"(study|trial|protocol|a)?(part|phase)(n|no|number|cd|id|name)?|(study|trial)(stage|portion|segment)"
    r"|substudy|module|studyid|protocol(id|number)|cohorttype|(dose|dosing)?(schedule|regimen|frequency|freq)"
    r"|e[xc]dosfrq|(trt|dose)part|partof(the)?(study|trial)|(analysis)?population|stage|segment"
    r"|partc|partab|(study)?part\d|phaseof(the)?(study|trial)|escalation(expansion)?"
)
_GROUPING = re.compile(rf"{TREATMENT.pattern}|(dose|study)?group|cohort(name|label|desc)?|acohort")
_STATUS = re.compile(r"(patient|subject|record|row|study|enroll?ment)?(status|state|disposition)")
_EVENT = re.compile(r"(redcap)?eventname")
# And these against a `text_key`.
_OTHER_ROWS = re.compile(
    r"(.* )?(dose[ -])?expansion( .*)?|scre?e?n(ing)?[ -]?fail.*|placebo|not (treated|dosed)|entered in error"
    r"|test (patient|subject|record)"
)
_TELLING = re.compile(rf"evaluable|assessable|back\W?fill|^({_OTHER_ROWS.pattern})$", re.IGNORECASE)
_DEAD_ROWS = re.compile(r"deleted|inactive|inactivated|removed|void(ed)?|duplicate|cancell?ed|test|invalid")
_LEFT = re.compile(r"replaced|excluded|withdr[ae]wn?( .*)?|dropped( out)?|drop-?out")
_PROGRESS = re.compile(
    r"ongoing|completed?|discontinued|stopped|ended|finished|(on|off)([ -](treatment|study))?"
)
_MOST_VALUES = 8
_LONGEST_VALUE = 40


class Doubts:
    """Made from the `patients` who have been joined and not set aside, and all the `rows` of the list."""

    def __init__(self, patients: Layout, rows: Layout, options: ReadOptions, read: Collection[str]) -> None:
        dosed = tuple(row for row in patients.rows if not is_zero(patients.cell(row, "dose")))
        self.layout, self.options = replace(patients, rows=dosed), options
        self.answered = list(filters(rows, options))
        firsts = {row.number for row in dosed if self.counts(row)}
        counted = [row for group in rows_by_patient(rows) if group[0].number in firsts for row in group]
        self.all_rows, self.counted = rows, replace(rows, rows=tuple(counted))
        self.values = {h: values_under(self.counted, h) for h in _suspects(self.counted) if h not in read}

    def flag(self, name: str, row: Row) -> bool | str | None:
        return says(name, self.layout.header(name), self.layout.cell(row, name))

    def counts(self, row: Row) -> bool:
        return self.flag("evaluable", row) is not False and not stated_not_evaluable(self.layout, row)

    def settle(self) -> dict[str, list[str]]:
        """Raise the first question that has no answer. Gives the headers that answers have passed over."""
        open_headers = [header for header in self.values if header not in self.answered]
        passed = {
            "evaluable": [header for header in open_headers if self.may_be_evaluable(header)],
            "backfill": [header for header in open_headers if self.may_be_backfill(header)],
        }
        for name, headers in passed.items():
            if headers and name not in dict(self.options.columns):
                raise self.column_question(name, headers)
        for header in open_headers:
            if not self.is_settled(header, passed):
                self.ask_about_rows(header)
        return passed

    def column_question(self, name: str, headers: Sequence[str]) -> Question:
        layout, choices = self.layout, []
        yes, no = ("evaluable", "not evaluable") if name == "evaluable" else ("backfill", "not backfill")
        for header in [*filter(None, [layout.mapping.get(name)]), *headers[:_MOST_VALUES]]:
            label = f"{header}, where yes means {no if is_negative(name, header) else yes}"
            choices.append(Choice(f"{name}={header}", label))
        if name not in layout.mapping:
            everyone = "everyone is evaluable" if name == "evaluable" else "nobody is a backfill"
            choices.append(Choice(f"{name}=", f"None of them: {everyone}"))
        who = "is evaluable for DLTs" if name == "evaluable" else "is a backfill patient"
        text = f"{layout.table.name}, row {layout.header_row}: which column says who {who}?"
        return Question(text, "columns", choices)

    def may_be_evaluable(self, header: str) -> bool:
        """Whether a column looks like evaluability, and would leave out a patient who counts so far."""
        layout, cells = self.layout, self.filled(header)
        if _COMPLETION.fullmatch(title_key(header)):
            return "evaluable" not in layout.mapping and self.unfinished(header, cells)
        if not cells or not self.looks_like_evaluability(header, cells):
            return False
        # In a column of yes and blank, a blank beside an outcome may well be a no.
        blank_is_no = (
            "evaluable" not in layout.mapping and _holds_flags(cells) and not is_negative("evaluable", header)
        )

        def doubtful(row: Row, cell: SourceCell) -> bool:
            if is_missing(cell):
                return blank_is_no and self.flag("dlt", row) is False
            return says("evaluable", header, cell) is not True

        pairs = zip(layout.rows, layout.under(header), strict=True)
        return any(self.counts(row) and doubtful(row, cell) for row, cell in pairs)

    def unfinished(self, header: str, cells: Sequence[SourceCell]) -> bool:
        """Whether a patient counts as free of DLT, and this column says that they were not seen through."""
        layout = self.layout
        if _form_status(header, cells) or all_agree(layout, header, layout.header("dlt")):
            return False
        return any(
            meaning(cell) in (False, "not done") and self.flag("dlt", row) is False and self.counts(row)
            for row, cell in zip(layout.rows, layout.under(header), strict=True)
        )

    def is_settled(self, header: str, passed: Mapping[str, Sequence[str]]) -> bool:
        """Whether an answer covers this column, or one that says the same."""
        answered = [*self.answered, *passed["backfill"]]
        return header in answered or any(self.follows(header, other) for other in answered)

    def sole_parts(self) -> dict[str, str]:
        """The part, phase or schedule of all the patients, under each header that names one."""
        return {
            header: values[0]
            for header in self.values
            if _PART.fullmatch(title_key(header)) and header not in self.answered
            if len(values := [cell.text for cell in self.filled(header)]) == 1
            if not _of_disease(header, values)
        }

    def looks_like_evaluability(self, header: str, cells: Sequence[SourceCell]) -> bool:
        """Beside a column that is already read as that, only a plain rival does."""
        key = header_key(header)
        for_dlts = not any(map(OTHER_PURPOSE.search, header_words(header))) and all(
            recist(cell) in ("", "NE") for cell in cells
        )
        if for_dlts and any(len(cell.text) > 2 and stated("evaluable", cell) is False for cell in cells):
            return True
        few_codes = len(cells) <= 3 and all(re.fullmatch(r"\d|\D{1,9}", cell.text) for cell in cells)
        coded = few_codes or _holds_flags(cells)
        named = bool(_EVALUABILITY.search(key) or (coded and _ABBREVIATED.search(key)))
        if "evaluable" in self.layout.mapping:
            return named and coded and for_dlts
        if _STATUS.fullmatch(title_key(header)):
            return any(_LEFT.fullmatch(text_key(cell.text)) for cell in cells)
        if _SOMETHING_ELSE.fullmatch(title_key(header)):
            return False
        hinted = coded and for_dlts and bool(_WHO_COUNTS.search(key)) and not _form_status(header, cells)
        return named or (hinted and not all_agree(self.layout, header, self.layout.header("dlt")))

    def filled(self, header: str) -> list[SourceCell]:
        """A cell for each value that a column has among the patients who count."""
        return [cell for cell in map(SourceCell, self.values[header]) if not is_missing(cell)]

    def may_be_backfill(self, header: str) -> bool:
        if "backfill" in self.layout.mapping:
            return False
        cells = self.filled(header)
        if _BACKFILL.search(header_key(header)):
            return any(says("backfill", header, cell) is not False for cell in cells)
        return len(cells) <= _MOST_VALUES and any(stated("backfill", cell) for cell in cells)

    def follows(self, header: str, answered: str) -> bool:
        """Whether a column says nothing that one which has been answered does not, as ARMCD does for ARM."""
        pairs = {
            (text_key(theirs.text), text_key(its.text))
            for theirs, its in zip(self.counted.under(answered), self.counted.under(header), strict=True)
        }
        return 1 < len(pairs) == len(dict(pairs)) == len({its for _, its in pairs})

    def ask_about_rows(self, header: str) -> None:
        key, values = title_key(header), [cell.text for cell in self.filled(header)]
        # A list of nothing but expansion patients is one part, like any other.
        one_part = "exp" in key and len(self.values[header]) == 1
        if _DOSED.fullmatch(key) or (_APART.fullmatch(key) and not one_part):
            ask_about_flag(self.counted, header, counts_if=not _APART.fullmatch(key))
        if _STATUS.fullmatch(key) and set(map(meaning, self.filled(header))) == {True, False}:
            raise rows_question(self.all_rows, header, DO_NOT_COUNT, [[value] for value in values])
        marks = (_OTHER_ROWS, _DEAD_ROWS) if _STATUS.fullmatch(key) else (_OTHER_ROWS,)
        short = [value for value in values if len(value) <= _LONGEST_VALUE]
        marked = [value for value in short if any(mark.fullmatch(text_key(value)) for mark in marks)]
        if marked and len(marked) < len(self.values[header]):
            others = [value for value in values_under(self.all_rows, header) if value not in marked]
            doubt = f"has rows marked {quoted(marked[0])}"
            raise rows_question(
                self.all_rows, header, doubt, [[value for value in others if value] or others], divides=True
            )
        if groups := self.parts(header, values):
            doubt = "may divide the patients into parts, arms or schedules that do not count together"
            raise rows_question(self.all_rows, header, doubt, groups[:_MOST_VALUES], divides=True)

    def parts(self, header: str, values: Sequence[str]) -> list[list[str]]:
        """A column's values, grouped by the part of the trial that they name, if there is more than one."""
        key = title_key(header)
        if _EVENT.fullmatch(key):
            arms = (re.search(r"arm[ _](\d+)", value, re.IGNORECASE) for value in values)
            kinds = [arm[1] if arm else "" for arm in arms]
        elif _PART.fullmatch(key) and all(cell.kind != "fault" for cell in self.layout.under(header)):
            numbers_patients = len(values) >= len(self.layout.rows) > 2
            if numbers_patients or _of_disease(header, values):
                return []
            kinds = list(values)
        elif _GROUPING.fullmatch(key) and not all(_PROGRESS.fullmatch(text_key(each)) for each in values):
            # Arms that are only the doses by another name differ in nothing but a number or a letter.
            kinds = [" ".join(re.findall(r"[^\W\d_]{2,}", LEVEL_WORDS.sub("", text_key(v)))) for v in values]
        else:
            return []
        groups: dict[str, list[str]] = {}
        for kind, value in zip(kinds, values, strict=True):
            groups.setdefault(kind, []).append(value)
        return list(groups.values()) if len(groups) > 1 else []


def _suspects(layout: Layout) -> list[str]:
    """The few unread columns, among perhaps thousands, whose header or some cell is worth a closer look."""
    texts = {cell.text for row in layout.rows for cell in set(row.cells)}
    telling = {text for text in texts if 2 < len(text) <= _LONGEST_VALUE and _TELLING.search(text)}
    holding = {
        index
        for row in layout.rows
        for index, cell in enumerate(row.cells if telling else ())
        if cell.text in telling
    }
    within = (_EVALUABILITY, _ABBREVIATED, _WHO_COUNTS, _BACKFILL)
    whole = (_DOSED, _APART, _PART, _GROUPING, _STATUS, _EVENT, _COMPLETION)
    return [
        header
        for header in layout.unread
        if layout.positions[header] in holding
        or any(form.search(header_key(header)) for form in within)
        or any(form.fullmatch(title_key(header)) for form in whole)
    ]


def arm_headers(layout: Layout) -> list[str]:
    """Those that only give each dose another name, as the arms of a randomised list do."""
    doses = [text_key(cell.text) for cell in layout.under(layout.header("dose"))]
    return [
        header
        for header in layout.unread
        if _GROUPING.fullmatch(title_key(header))
        and determines(zip(doses, (text_key(cell.text) for cell in layout.under(header)), strict=True))
    ]


def stated_not_evaluable(layout: Layout, row: Row) -> bool:
    """Whether the DLT column itself says so."""
    return stated("evaluable", layout.cell(row, "dlt")) is False


def blank_may_be_no(layout: Layout) -> bool:
    """CDISC's flags are often Y or blank, and so may be any abbreviation with nothing but yes under it."""
    header = layout.header("evaluable")
    key, said = header_key(header), {meaning(layout.cell(row, "evaluable")) for row in layout.rows}
    abbreviated = bool(_ABBREVIATED.search(key)) and not _EVALUABILITY.search(key) and said == {True, ""}
    return (key.endswith(("fl", "fn")) or abbreviated) and not is_negative("evaluable", header)


def _of_disease(header: str, values: Sequence[str]) -> bool:
    return title_key(header) == "stage" and not set(map(text_key, values)) <= set("12ab")


def _holds_flags(cells: Sequence[SourceCell]) -> bool:
    return any(isinstance(says("evaluable", "", cell), bool) for cell in cells[:_MOST_VALUES])


def _form_status(header: str, cells: Sequence[SourceCell]) -> bool:
    """Whether it is the column in which REDCap says how far a form is filled in: 0, 1 or 2."""
    said = {meaning(cell) for cell in cells}
    return plain(header).endswith("_complete") and ("2" in said or said == {False})
