"""Importing a patient list: a preview of the counts, the advice and each row, before it is recorded."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from ....engine import Design, Recommendation
from ....engine.data.course import NO_COURSE
from ....engine.data.death import death_of
from ....engine.findings import texts
from ....engine.wording.words import plural
from ....formats import PATIENT_COLUMNS, required_columns
from ....formats import Table as FileTable
from ....formats.lists.memory import Recall
from ....formats.tabular.file_warning import is_grave, unnamed
from ....present.describe import value_text
from ....present.import_preview import TOTALS_CAPTION, answers_text, change_text, column_caption, count_text
from ....present.standing import labelled
from ....project.actions.importing import (
    DoseTotals,
    ImportPlan,
    PlannedRow,
    before_and_after,
    dose_totals,
    import_patients,
    plan_list,
    recall_list,
)
from ....project.record.state import TrialState
from ...base.session import Session
from ...dialogs.effects import check_seen
from ...widgets.basics import label, show_text
from ...widgets.list_dialog import STATUS, ListDialog
from ...widgets.table import Cell, Table

_MOST_CAUTIONS = 5


@dataclass(frozen=True)
class _Preview:
    """A plan, with all that takes time to work out. `cautions` are what the user must not overlook."""

    plan: ImportPlan
    before: Recommendation
    after: Recommendation
    totals: list[DoseTotals]
    cautions: tuple[str, ...]


def _preview(state: TrialState, reading: Recall) -> _Preview:
    plan = plan_list(state, reading)
    before, after = before_and_after(plan)
    given = [labelled(each) for each in (*plan.cautions, *plan.deviations)][:_MOST_CAUTIONS]
    cautions = (
        *([" ".join([*given, "Check that this is what was given."])] if given else []),
        *map(unnamed, filter(is_grave, plan.warnings)),
        *texts(plan.effect.remarks if plan.effect else ()),
        *(alert.text for alert in after.alerts if alert not in before.alerts),
    )
    return _Preview(plan, before, after, dose_totals(plan), cautions)


def _captions(design: Design) -> dict[str, str]:
    unused = {
        "dose_b": not design.two_drugs,
        "unit_b": not design.two_drugs,
        "response": not design.records_response,
        "added_dose": design.two_drugs,
    }
    names = (*PATIENT_COLUMNS, "withdrawal_date", "withdrawal_reason", "death", "death_date")
    return {name: column_caption(name) for name in names if not unused.get(name)}


class ImportDialog(ListDialog[_Preview]):
    """`source` is a file, or patients from elsewhere, such as another copy of the trial."""

    def __init__(self, parent: QWidget, session: Session, source: Path | FileTable) -> None:
        design = session.state.design
        super().__init__(
            parent, session, source, _captions(design), required_columns(design), recall_list, _preview
        )
        self.start()

    def show_plan(self, preview: _Preview) -> None:
        plan, before, after = preview.plan, preview.before.headline, preview.after.headline
        changes = plan.changes_anything
        self.columns.show_readings(plan.read_as)
        if preview.totals:
            self.lead.addWidget(label(TOTALS_CAPTION, "heading"))
            self.lead.addWidget(self._totals(preview.totals))
        moves = preview.before.step != preview.after.step
        effect = f"changes from “{before}” to “{after}”" if moves else f"stays “{before}”"
        self.lead.addWidget(label(f"The recommendation {effect}.", "strong"))
        self.question.say(
            "\n".join(preview.cautions), "error" if plan.cautions or plan.deviations else "warning"
        )
        show_text(
            self.summary, plan.summary.capitalize() + ("." if changes else ". There is nothing to import.")
        )
        absent = f"{plural(len(plan.absent), 'patient')} of the trial not in the file will stay as recorded."
        # The title already names the file.
        warnings = [unnamed(warning) for warning in plan.warnings if not is_grave(warning)]
        remarks = [" ".join([absent, *warnings] if plan.absent else warnings), answers_text(plan.origin)]
        show_text(self.remarks, "\n".join(filter(None, remarks)))
        rows = sorted(plan.rows, key=lambda planned: list(STATUS).index(planned.status))
        headers = ("Row", "Status", "Patient", "Cohort", "Dose", "DLT", "Details")
        self.table.show_lazily(
            headers, len(rows), lambda index: self._cells(plan, rows[index]), align="rllrrl"
        )
        self.offer_import(changes, bool(plan.count("corrected")))

    def _totals(self, totals: list[DoseTotals]) -> Table:
        table = Table(TOTALS_CAPTION, stretch=False)
        table.setProperty("framed", True)
        before = [Cell(count_text(each.before), quiet=True) for each in totals]
        after = [
            Cell(count_text(each.after), "other" if each.changed else None, bold=each.changed)
            for each in totals
        ]
        doses = [self.session.state.design.label(each.dose) for each in totals]
        table.show_rows(doses, [before, after], ("Before", "After"), align="c")
        table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        bar = table.horizontalScrollBar()

        def fit() -> None:
            table.setFixedHeight(table.content_height() + (bar.sizeHint().height() if bar.maximum() else 0))

        bar.rangeChanged.connect(fit)
        fit()
        return table

    def _cells(self, plan: ImportPlan, planned: PlannedRow) -> list[Cell | str]:
        record, (status, tone) = planned.record, STATUS[planned.status]
        values, patient, design = record.to_json(), record.patient, self.session.state.design
        facts = {
            "not evaluable": not patient.evaluable,
            "backfill": record.backfill,
            "died": death_of(plan.courses.get(patient.id, NO_COURSE), ()),
            f"first dose {value_text('start_date', values['start_date'])}": patient.start_date,
            f"DLT on {value_text('dlt_date', values['dlt_date'])}": patient.dlt_date,
            f"response: {value_text('response', patient.response)}": design.records_response,
        }
        changed = change_text(planned.old, record, planned.details) if planned.old else ""
        return [
            str(planned.row),
            Cell("Removed" if planned.removed else status, tone, quiet=tone is None),
            patient.id,
            str(record.cohort),
            design.label(record.dose),
            value_text("dlt", patient.dlt),
            planned.removed or changed or "; ".join(fact for fact, holds in facts.items() if holds),
        ]

    def submit(self) -> None:
        plan, reason = self.ready_plan().plan, self.reason.text()
        plan.changes(reason)  # A missing reason is asked for before the question below.
        check_seen(self, plan.effect)
        self.session.act(import_patients, plan, reason)
