"""Which part of a study each row of a patient list belongs to."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...engine import InputError
from ...engine.wording.words import listed, plural
from ..cells.codes import coded_header, decoded
from ..cells.columns import Layout
from ..cells.identifiers import aliases, identity
from ..cells.selection import filters, values_under, wanted_rows
from ..cells.values import is_missing, plain, text_key
from ..tabular.file_warning import FileWarning
from ..tabular.options import Choice, Question, ReadOptions
from ..tabular.table import Problems, Row, SourceCell, UnknownCode, quoted, some
from .deaths import left_out_warning
from .joining import never_dosed, rows_by_patient

ASIDE = ""
"""In place of a part's title, for rows that belong to none."""


class Share(NamedTuple):
    """The numbers of one part's `rows`. Those `left_out` are of its own patients, and each has its cause."""

    rows: Collection[int]
    left_out: Mapping[int, str]


@dataclass(frozen=True)
class Division:
    """`shares` are by title. `moves` has the new part of each recorded patient who is listed under another.

    `same` are the near identifiers that stand for recorded patients, and `set_aside` those in no share.
    """

    shares: Mapping[str, Share]
    moves: Mapping[str, str]
    same: Mapping[str, str]
    set_aside: tuple[str, ...]
    warnings: tuple[str, ...]

    def share(self, title: str) -> Share:
        return self.shares.get(title, Share((), {}))


def part_codes(layout: Layout, options: ReadOptions) -> list[tuple[str, str, str]]:
    header = layout.mapping.get("part")
    return [code for code in options.codes if header and coded_header(layout, code[0]) == header]


def _titled(text: str, titles: Sequence[str]) -> str | None:
    """The part that a text names. "A" is Part A, but 2 is not the second part, whatever that is called."""

    def short(name: str) -> str:
        return re.sub(r"^part[ _-]*", "", text_key(name))

    for key in (text_key, short):
        if len(found := [title for title in titles if key(title) == key(text)]) == 1:
            return found[0]
    return None


class Divider:
    """`recorded` has the title of each recorded patient's part."""

    def __init__(
        self, whole: Layout, options: ReadOptions, titles: Sequence[str], recorded: Mapping[str, str]
    ) -> None:
        whole.require(["patient"])
        self.whole, self.options, self.titles, self.name = whole, options, titles, whole.table.name
        self.recorded = {identity(name): (name, title) for name, title in recorded.items()}
        codes = part_codes(whole, options)
        self.codes = {text_key(text): title for _, text, title in codes}
        self.wanted = wanted_rows(whole, options)
        others = [code for code in options.codes if code[1] and code not in codes]
        self.layout = decoded(replace(self.wanted, rows=whole.rows), others, legends=False)
        self.read = {row.number for row in self.wanted.rows}

    def divide(self, only: str | None, usual: str | None) -> Division:
        """With `only`, no other part's rows are taken. With no column, new patients go to the `usual` one."""
        layout, stated, problems = self.layout, "part" in self.layout.mapping, Problems(self.name)
        groups = [(layout.text(layout.cell(g[0], "patient")).strip(), g) for g in rows_by_patient(layout)]
        same: dict[str, str] = {}
        if not stated:
            self.ask_for_column()
            names = [name for name, rows in groups if name and self.is_read(rows)]
            recorded = [name for name, _ in self.recorded.values()]
            same = {} if only else aliases(names, recorded, self.name, self.options)
        shares = {title: (set[int](), dict[int, str]()) for title in self.titles}
        moves, aside = dict[str, str](), dict[str, Sequence[Row]]()
        staying, homeless = list[str](), list[str]()
        for name, rows in groups:
            known, home = self.recorded.get(identity(same.get(name, name)), (name, None))
            if not self.is_read(rows):
                title = home or ASIDE
            elif stated:
                title = self.stated(rows, home, problems)
            else:
                title = home or only or usual or ASIDE
                homeless += [name] if not title and not self.is_screened(rows) else []
                if only and title != only:
                    message = f"Patient {known} is in {title}, not {only}, and no two share an identifier."
                    problems.add(rows[0].number, layout.header("patient"), message)
            if title and only in (None, title):
                shares[title][0].update(row.number for row in rows)
                moves |= {known: title} if home and home != title else {}
                continue
            aside[name] = rows
            if home and only in (None, home) and title:
                staying.append(f"{known} ({title})")
            elif home and only in (None, home):
                cause = f"{layout.header('part')} is {quoted(layout.cell(rows[0], 'part').text)}"
                shares[home][1].update((row.number, cause) for row in rows)
        problems.raise_any()
        if homeless:
            raise InputError(
                f"{self.name} has no column for the part, and has new patients: {some(homeless, 3)}. Say "
                'which part, with --part NAME, or which column says so: --column "part=HEADER". The parts '
                f"are {listed([f'“{title}”' for title in self.titles])}.",
                "part",
            )
        warnings = self.aside_warnings(aside, only)
        if staying:
            remark = f"these patients of {only} are listed under another part, and stay: {some(staying)}."
            warnings.append(FileWarning.on(self.name, f"{remark} To move them, import every part."))
        return Division(
            {title: Share(*share) for title, share in shares.items() if any(share)},
            *(moves, same, tuple(name for name in aside if name and name.isprintable()), tuple(warnings)),
        )

    def is_read(self, rows: Sequence[Row]) -> bool:
        return any(row.number in self.read for row in rows)

    def is_screened(self, rows: Sequence[Row]) -> bool:
        return "dose" in self.layout.mapping and all(never_dosed(self.layout, row) for row in rows)

    def stated(self, rows: Sequence[Row], home: str | None, problems: Problems) -> str:
        """The part that a patient's rows name. If none does, a recorded patient stays at `home`."""
        layout, header = self.layout, self.layout.header("part")
        cells = {row.number: layout.cell(row, "part") for row in rows if row.number in self.read}
        said = {n: cell for n, cell in cells.items() if not is_missing(cell) or self.title_in(cell)}
        if not said and (home or self.is_screened(rows)):
            return home or ASIDE
        found: dict[str, int] = {}
        for number, cell in (said or {min(cells): cells[min(cells)]}).items():
            if (title := problems.parse(number, header, cell, self.title)) is not None:
                found.setdefault(title, number)
        first, *others = found or [ASIDE]
        for other in others:
            here, there = (title or "no part" for title in (other, first))
            message = f"The same patient is in {here} here and in {there} in row {found[first]}."
            problems.add(found[other], header, f"{message} If they are two, each needs an identifier.")
        return first

    def title_in(self, cell: SourceCell) -> str | None:
        return _titled(self.layout.text(cell), self.titles) if cell.text else None

    def title(self, cell: SourceCell) -> str:
        text, header = plain(cell.text), self.layout.header("part")
        coded = self.codes.get(text_key(text))
        if coded == ASIDE:
            return ASIDE
        if title := _titled(coded, self.titles) if coded else self.title_in(cell):
            return title
        question = Question(
            f"{self.name}, {header}: which part is {quoted(text) if text else 'a blank'}?",
            "codes",
            [
                *(Choice(f"part:{text}={title}", title) for title in self.titles),
                Choice(f"part:{text}=", "None of them: set these rows aside"),
            ],
        )
        message = f"{quoted(coded or text)} is not a part of this study." if text else "The part is blank."
        raise UnknownCode(message, question)

    def ask_for_column(self) -> None:
        """Ask about an unread column that holds nothing but the parts' titles, whatever it is called."""
        layout, answered = self.wanted, filters(self.wanted, self.options)
        titles = {text_key(title) for title in self.titles if len(title) > 1}
        for header in layout.unread if "part" not in dict(self.options.columns) else ():
            values = set(map(text_key, values_under(layout, header))) - {""}
            if len(values) > 1 and values <= titles and header not in answered:
                raise Question(
                    f"{self.name}: {quoted(header)} holds the names of parts. Is it each patient's part?",
                    "columns",
                    [Choice(f"part={header}", "Yes"), Choice("part=", "No: the file has no column for that")],
                )

    def aside_warnings(self, aside: Mapping[str, Sequence[Row]], only: str | None) -> list[str]:
        whole, warnings = self.whole, list[str]()
        if names := [name or f"row {rows[0].number}" for name, rows in aside.items() if self.is_read(rows)]:
            where = f"not in {only}" if only else "in no part"
            remark = f"{plural(len(names), 'patient')} {where} set aside, and not counted: {some(names)}."
            warnings.append(FileWarning.on(self.name, remark))
        unused = {row.number for rows in aside.values() for row in rows}
        return warnings + left_out_warning(whole, {row.number for row in whole.rows} - unused)
