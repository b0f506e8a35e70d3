"""The decision tables that a trial needs, with their conditions and their instructions for use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from ...engine import DecisionTable, Design, History, decision_table
from ...engine.conduct.tables import condition_note
from ...engine.data.doses import Dose
from ...engine.data.errors import Progress, part_of
from ...engine.designs.three_plus_three import Confirmation
from ...engine.policies.stopping import EarlyStop
from ...engine.wording.words import listed, percent, plural
from ..content.document import Block, Callout, Cell, Items, Paragraph, Row, Table
from .rule_tables import preset, rule_tables
from .wording import bands

_MOST_NAMED = 4


@dataclass(frozen=True)
class Sheet:
    """A table, and the doses that it serves: none are named if it serves them all."""

    table: DecisionTable
    doses: tuple[Dose, ...]

    def where(self, design: Design) -> str:
        labels = [design.label(dose) for dose in self.doses]
        others = [design.label(count.dose) for count in self.table.counts if count.dose not in self.doses]
        if len(labels) > _MOST_NAMED >= len(others):
            return f"every dose but {listed(others)}" if others else "every dose"
        return listed(labels)


def sheets(
    design: Design,
    history: History,
    dose: Dose | None,
    from_now: bool,
    as_of: date | None,
    progress: Progress,
) -> list[Sheet]:
    """The table asked for or, where the doses have tables of their own that stay true, all of them."""
    asked = decision_table(design, history, dose, from_now, as_of, progress)
    differ = design.table_by_dose or (design.has_added_prior and len(asked.counts) > len(design.doses))
    if from_now or design.conditional_table or (differ and dose is not None):
        return [Sheet(asked, (asked.dose,))]
    if not differ:
        return [Sheet(asked, ())]
    found: list[Sheet] = []
    for index, count in enumerate(asked.counts):
        step = part_of(progress, index, len(asked.counts))
        table = replace(decision_table(design, history, count.dose, False, as_of, step), today=None)
        table = asked if count.dose == asked.dose else table
        for place, sheet in enumerate(found):
            if not (table.conditional or sheet.table.conditional) and _rules(sheet.table) == _rules(table):
                found[place] = Sheet(table if table is asked else sheet.table, (*sheet.doses, count.dose))
                break
        else:
            found.append(Sheet(table, (count.dose,)))
    return found


def _rules(table: DecisionTable) -> tuple[object, ...]:
    return table.cells, table.thresholds, table.pending_rows


def table_blocks(design: Design, found: Sequence[Sheet]) -> list[Block]:
    """Each table, after the data that it depends on."""
    blocks: list[Block] = [*preset(design)]
    for sheet in found:
        table = sheet.table
        if table.conditional and any(count.n or count.pending for count in table.counts):
            blocks += [
                Callout("Valid only for the data below", condition_note(design, table.dose), "warning")
            ]
            blocks += [_data(design, table)]
        elif table.conditional:
            blocks += [
                Callout(
                    "Valid only while no other dose has data", condition_note(design, table.dose), "warning"
                )
            ]
        blocks += rule_tables(design, table, f" at {sheet.where(design)}" if sheet.doses else "")
    return blocks


def _data(design: Design, table: DecisionTable) -> Table:
    runs, rows = bands(table.counts, 10), list[Row]()
    for run in runs:
        rows.append(
            ["Dose", *(Cell(design.label(c.dose), bold=True, marked=c.dose == table.dose) for c in run)]
        )
        rows.append(["DLTs/patients", *(f"{c.dlt}/{c.n}{', closed' * bool(c.closed)}" for c in run)])
        if design.uses_response:
            rows.append(["Responses/assessed", *(f"{c.responses}/{c.assessed}" for c in run)])
        if any(count.pending for count in table.counts):
            rows.append(["Pending", *(count.pending for count in run)])
    return Table(rows, align="lc", widths=[6.5, *[30 / len(runs[0])] * len(runs[0])], grid=True, leads=True)


def remarks(design: Design, found: Sequence[Sheet]) -> list[str]:
    """The tables' notes, without those on one dose, which the captions and warnings already give."""
    notes = (
        note for sheet in found for note in sheet.table.notes if design.label(sheet.table.dose) not in note
    )
    shut = [count.dose for count in found[0].table.counts if count.closed]
    closed = [design.label(dose) for dose in shut if dose not in design.excluded]
    closure = [f"Already closed, whatever the table says: {listed(closed)}."] * bool(closed)
    if design.excluded:
        closure.append(f"Never given: {listed([design.label(dose) for dose in design.excluded])}.")
    reach = ["Only the totals that the present data can still reach are shown."] * found[0].table.from_now
    return [*closure, *reach, *dict.fromkeys(notes)]


def instructions(design: Design) -> Items:
    above = "every combination at least as high in both drugs" if design.two_drugs else "all higher doses"
    move = "one drug by one step" if design.two_drugs else "to the nearest open dose that way"
    move += ". If there is no open dose to go to, stay, unless this dose is closed"
    move += ": then go down if you can, or else stop." if design.uses_response else "."
    if design.imputes and design.late_onset and (share := design.late_onset.min_known_share):
        move += f" Such a stay waits until {percent(share)} of the dose's outcomes are known."
    count, read = _counting(design)
    steps = [Paragraph(count, "Count"), Paragraph(f"the decision {read}.", "Read"), Paragraph(move, "Move")]
    if design.algorithmic or design.general.eliminate_cutoff < 1:
        closing = f"a dose for toxicity together with {above}, for good. If it is the lowest, stop the trial."
        steps.append(Paragraph(closing, "Close"))
    return Items([*steps, Paragraph(_stopping(design), "Stop")], numbered=True)


def _counting(design: Design) -> tuple[str, str]:
    """What to count, and where to read the decision."""
    if not (late := design.late_onset):
        count = "all evaluable patients at the current dose, and how many had a DLT"
        count += " and how many responded" * design.uses_response
        responses = "at the head of the column that holds the number of responses"
        read = responses if design.uses_response else "where those numbers meet"
        return f"{count}. Wait for the current cohort's outcomes first.", read
    weight = f"the days followed ÷ {late.window_days}"
    if late.thirds:
        shares = listed([percent(share) for share in late.thirds])
        weight = f"a weight that grows by {shares} over the thirds of the {late.window_days}-day window"
    if design.imputes:
        return (
            "the evaluable patients treated at the current dose, their DLTs, and how many are pending. Add "
            f"up the pending patients' weights: for each, {weight}, up to 1.",
            "in the row for those three numbers",
        )
    return (
        "the DLTs at the current dose, and add up its effective sample size: 1 for each patient with a DLT "
        f"or with complete follow-up, and for each of the others {weight}, up to 1.",
        "in the row for that number of DLTs",
    )


def _stopping(design: Design) -> str:
    most = f"when {plural(design.max_patients, 'evaluable patient')} have been treated"
    most += ", apart from backfill" * design.backfills
    if confirmation := design.optional(Confirmation):
        six = " and has had six patients" * confirmation.six_at_mtd
        return f"when the highest open dose has a result that escalates{six}: it is the MTD. Stop too {most}."
    if full := design.section(EarlyStop).stop_at:
        most += f", or when the protocol's rule for {plural(full, 'patient')} on one dose is met"
    return f"{most}."
