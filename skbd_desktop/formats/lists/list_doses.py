"""The doses of a patient list, one drug's or two, held against those of the trial."""

from collections.abc import Sequence
from functools import partial

from ...engine import Design, InputError
from ...engine.data.doses import Dose, dose_text
from ..cells.codes import asking
from ..cells.columns import Layout
from ..cells.dose_cells import DoseReader, Drug, dose_entries, drugs_of
from ..cells.dose_words import Labels, is_placebo, steps_of
from ..cells.flags import parse_flag
from ..cells.unit_answers import UnitAnswers
from ..cells.values import is_missing, plain
from ..tabular.options import Choice, Question, ReadOptions
from ..tabular.table import Problems, SourceCell, UnknownCode, quoted

_ADDING_SECTIONS = ("insertion", "added_dose")
_ADDED_REACH = 3


class ListDoses:
    """`unknown` gathers the amounts that were refused, and `assumed` those taken as added doses."""

    def __init__(self, layout: Layout, design: Design, options: ReadOptions, problems: Problems) -> None:
        self.layout, self.design, self.options, self.problems = layout, design, options, problems
        self.units = UnitAnswers(options)
        self.unknown: set[float] = set()
        self.assumed: set[float] = set()

    def read(self, known: Sequence[Dose]) -> list[Dose | None]:
        """Each row's dose, which is 0 if nothing was given, or None where a problem has been noted."""
        layout = self.layout
        if self.design.two_drugs:
            return self.pairs(known) if "dose_b" in layout.mapping else self.labelled_pairs()
        for row in layout.rows:
            if not is_missing(layout.cell(row, "dose_b")):
                self.complain(row.number, "dose_b", "This trial has no second drug.")
        (drug,) = drugs_of(self.design, (*known, *self.options.added_doses))
        amounts = self.amounts("dose", drug, "unit")
        header = layout.header("added_dose")
        is_added = asking(layout, "added_dose", partial(parse_flag, "added_dose", header))
        marked = {
            amount
            for row, amount in zip(layout.rows, amounts, strict=True)
            if self.problems.parse(row.number, header, layout.cell(row, "added_dose"), is_added)
        }
        for row, amount in zip(layout.rows, amounts, strict=True):
            if not amount or amount in drug.known or amount in marked:
                continue
            if self.may_be_added(drug, amount):
                self.assumed.add(amount)
            else:
                self.refuse(row.number, "dose", drug, amount)
                self.unknown.add(amount)
        return list(amounts)

    def amounts(self, name: str, drug: Drug, unit_column: str) -> list[float | None]:
        entries = dose_entries(self.layout, name, unit_column)
        labels, found = Labels(drug.labels), Problems(self.layout.table.name)
        for entry in entries:
            if steps_of(entry.cell) and labels.find(entry.cell.text) is None:
                found.parse(entry.row, entry.column, entry.cell, partial(self.step_up, name))
        found.raise_any()
        entries = [
            entry._replace(cell=SourceCell("0")) if is_placebo(entry.cell) else entry for entry in entries
        ]
        return DoseReader(self.layout, drug, self.options, self.problems, self.units).read(entries)

    def step_up(self, name: str, cell: SourceCell) -> None:
        text = plain(cell.text)
        question = Question(
            f"{self.layout.table.name}, {self.layout.header(name)}: which amount in {quoted(text)} was "
            "assigned for the DLT window?",
            "codes",
            [Choice(f"{name}:{text}={step}", step) for step in dict.fromkeys(steps_of(cell))],
        )
        raise UnknownCode(f"{quoted(text)} is a step-up, with more than one dose.", question)

    def pairs(self, known: Sequence[Dose]) -> list[Dose | None]:
        """A `unit` column serves both drugs, unless their units differ or drug B has its own."""
        first, second = drugs_of(self.design, known)
        shared = first.unit == second.unit and "unit_b" not in self.layout.mapping
        columns = (
            self.amounts("dose", first, "unit"),
            self.amounts("dose_b", second, "unit" if shared else "unit_b"),
        )
        doses: list[Dose | None] = []
        for row, a, b in zip(self.layout.rows, *columns, strict=True):
            for name, drug, amount in (("dose", first, a), ("dose_b", second, b)):
                if amount is not None and amount not in drug.known and (a, b) != (0, 0):
                    self.refuse(row.number, name, drug, amount)
            doses.append(None if a is None or b is None else (a, b) if a or b else 0.0)
        return doses

    def labelled_pairs(self) -> list[Dose | None]:
        layout, labels = self.layout, Labels(self.design.naming.labels)

        def parse(cell: SourceCell) -> Dose:
            if is_placebo(cell):
                return 0.0
            if (dose := labels.find(cell.text)) is None:
                raise InputError(
                    f"{quoted(cell.text)} is not one of the trial's dose labels ({labels.listed()})."
                )
            return dose

        cells = layout.under(layout.header("dose"))
        # A bare number could be drug A's amount, in a list that has lost its column for drug B.
        if self.options.dose_column != "level" and not any(
            cell.text[:1].isalpha() for cell in cells if cell.text
        ):
            layout.require(["dose_b"] if cells and "level" not in layout.header("dose").lower() else [])
        return [
            self.problems.parse(r.number, layout.header("dose"), layout.cell(r, "dose"), parse)
            for r in layout.rows
        ]

    def may_be_added(self, drug: Drug, amount: float) -> bool:
        """Whether the design provides for new doses, and this one is too near to be a slip of scale."""
        near = drug.planned[0] / _ADDED_REACH <= amount <= drug.planned[-1] * _ADDED_REACH
        return near and any(map(self.design.has, _ADDING_SECTIONS))

    def refuse(self, row: int, name: str, drug: Drug, amount: float) -> None:
        self.complain(
            row, name, f"{dose_text(amount, drug.unit)} is not a dose of this trial ({drug.listed()})."
        )

    def complain(self, row: int, name: str, message: str) -> None:
        self.problems.add(row, self.layout.header(name), message)
