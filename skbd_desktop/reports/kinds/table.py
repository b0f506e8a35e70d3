"""The decision table, for use at a site."""

from collections.abc import Sequence
from dataclasses import astuple, fields

from ...engine import Design
from ...engine.behaviour.survey import behaviour
from ...engine.conduct.tables import DECISIONS
from ...engine.conduct.thresholds import PendingRow
from ...engine.wording.words import percent
from ...formats.csv_out import CsvCell
from ...present.tables.next_cohorts import NextCohorts, without_table
from ...present.tables.sheets import Sheet, remarks, sheets
from ...present.tables.whole_trial import leads_with_whole_trial, mixed_cells
from ..content.document import Block, Document, Heading, Paragraph
from .pathway_table import pathway_table
from .rule_tables import steps, table_blocks
from .subject import Subject
from .whole_trial import whole_trial_table

_ADVISES = "The table advises, and the committee decides."


def build(subject: Subject) -> Document:
    design, history, options = subject.design, subject.history, subject.options
    subtitle = f"{design.title} design · Target DLT rate {percent(design.target)}"
    if not design.has_table:
        return _pathways(subject, subtitle)
    # A table that holds for one dose alone is wanted at the dose that is about to be given.
    decided = subject.standing.enrolment.dose if design.conditional_table or options.from_now else None
    found = sheets(
        design, history, options.dose or decided, options.from_now, subject.as_of, subject.progress
    )
    tables = table_blocks(found)
    use: list[Block] = [
        Heading("How to use the table"),
        steps(design),
        Paragraph(" ".join([*remarks(found), _ADVISES])),
    ]
    title = "Decision tables by dose" if len(found) > 1 else f"Decision table{found[0].where}"
    # Instructions that would come pages later are better read first.
    blocks = [*use, *tables] if len(found) > 1 or design.uses_response else [*tables, *use]
    if leads_with_whole_trial(design, history):
        title, whole = "Decision table", behaviour(design, subject.progress)
        opening = [Heading("Before a second dose has data"), *tables]
        blocks = [*whole_trial_table(whole), Paragraph(mixed_cells(whole)), *use, *opening]
    if not history.cohorts:
        blocks += pathway_table(design, history, subject.as_of, 3 if design.table_by_dose else 2)
    return Document(
        title,
        subject.identification(),
        blocks,
        subtitle=subtitle,
        compact=True,
        csv_rows=_csv_rows(design, found),
    )


def _pathways(subject: Subject, subtitle: str) -> Document:
    """In place of a table, for a design that has none. They go on from the committee's decision, if any."""
    design, history, as_of, decided = (
        subject.design,
        subject.history,
        subject.as_of,
        subject.standing.enrolment.dose,
    )
    use = (
        "Follow the cohorts from left to right. The pathways hold only while each cohort has the dose and "
        f"the number of patients shown; otherwise ask the software. {_ADVISES}"
    )
    blocks: list[Block] = [
        Paragraph(why := without_table(design)),
        *pathway_table(design, history, as_of, 3, decided),
        Paragraph(use),
    ]
    found = NextCohorts.of(design, history, as_of, decided, subject.progress)
    rows: list[Sequence[CsvCell]] = [
        *found.csv_rows(),
        (),
        ("notes",),
        *((note,) for note in (why, *found.tree.notes)),
    ]
    return Document("Dose pathways", subject.identification(), blocks, subtitle=subtitle, csv_rows=rows)


def _csv_rows(design: Design, found: Sequence[Sheet]) -> list[Sequence[CsvCell]]:
    """Tables one below the other, each after an empty row: the decisions first, then what they rest on."""
    decisions: list[Sequence[CsvCell]] = [("dose", "n", "dlts", "responses", "decision", "meaning")]
    boundaries: list[Sequence[CsvCell]] = [("dose", "n", "escalate", "deescalate", "eliminate")]
    thresholds: list[Sequence[CsvCell]] = [
        ("dose", "dlts", "eliminate_below", "deescalate_below", "escalate_above")
    ]
    pending: list[Sequence[CsvCell]] = [("dose", *(field.name for field in fields(PendingRow)))]
    data: list[Sequence[CsvCell]] = [("dose", "patients", "dlts", "pending")]
    notes: list[Sequence[CsvCell]] = [("notes",), *((note,) for note in remarks(found))]
    for sheet in found:
        table = sheet.table
        for dose in [design.label(dose) for dose in sheet.doses] or ["any"]:
            if table.with_responses:
                decisions += [(dose, *cell, code, DECISIONS[code]) for cell, code in table.cells.items()]
            else:
                columns = zip(table.n, table.escalate, table.deescalate, table.eliminate, strict=True)
                boundaries += [(dose, *column) for column in columns]
            thresholds += [
                (dose, dlts, limits.eliminate_below, limits.deescalate_below, limits.escalate_above)
                for dlts, limits in table.thresholds.items()
            ]
            pending += [(dose, *astuple(row)) for row in table.pending_rows]
        if sheet.condition:
            data[1:] = [(design.label(c.dose), c.n, c.dlt, c.pending) for c in table.counts]
            notes.append(sheet.condition[1:])
    parts = (decisions, boundaries, thresholds, pending, data, notes)
    return [row for part in parts if part[1:] for row in (*part, ())][:-1]
