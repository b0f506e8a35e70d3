"""`safety`, and what `import` says of a list of events."""

from argparse import Namespace
from typing import Any

from ..engine.conduct.event_alerts import EVENT_CODES
from ..engine.data.doses import dose_json
from ..present import safety_grids as grids
from ..present.import_preview import death_text
from ..present.safety_entries import planned_text
from ..present.safety_lines import Novelty, news, notable_lines
from ..present.safety_tables import measures_by_dose, patient_flow, safety_tables
from ..project.actions.event_import import EventPlan, PlannedEvent
from ..project.governance.seen import reviewed
from ..project.record.safety import event_json
from ..project.record.text import today
from .arguments import AddCommand, add_trial
from .conduct import alerts_json
from .console import Result
from .layout import blocks, bullets, columns, paragraph
from .sources import choose_part, read_trial

_ROWS_SHOWN = 50


def register(add: AddCommand) -> None:
    parser = add("safety", _safety, "show the DLTs, the serious events, and the events by term and dose")
    add_trial(parser)
    parser.add_argument("--related", action="store_true", help="count only related events")
    parser.add_argument("--grade3", action="store_true", help="count only grade 3 or more")


def _text(grid: grids.Grid) -> str:
    if not grid.rows:
        return ""
    rows = [[text.joined("; ") for text in row] for row in (grid.header, *grid.rows)]
    left = [place for place in range(len(grid.header)) if grid.align[min(place, len(grid.align) - 1)] == "l"]
    return "\n".join(filter(None, [grid.title, columns(rows, left), paragraph(grid.note)]))


def _safety(args: Namespace) -> Result:
    state, day = choose_part(read_trial(args.trial), args.part), today()
    design, history, fresh = state.design, state.history, news(state, day)
    alerts = [alert for alert in state.data.assess(day).record_alerts if alert.code in EVENT_CODES]
    lines = notable_lines(history, fresh, design)
    measures, switches = measures_by_dose(history), (args.related, args.grade3)
    recorded = any(patient.events for _, _, patient in history.patients())
    text = blocks(
        state.study.name,
        bullets(f"{'Reviewed' if reviewed(state, each) else 'Alert'}: {each.text}" for each in alerts),
        paragraph(" ".join(grids.overview(history, lines, fresh))),
        _text(grids.line_grid(design, "Each DLT and serious event", lines)),
        _text(grids.withdrawal_grid(design, history)),
        _text(grids.term_grid(design, safety_tables(history, *switches), *switches))
        if recorded
        else grids.NO_EVENTS,
        *(_text(grids.measure_grid(design, name, doses)) for name, doses in measures.items()),
    )
    data = safety_tables(history, *switches, doses=state.data.doses).to_json() | {
        "alerts": alerts_json(state, alerts),
        "events": [
            {"patient": line.patient.id, "dose": dose_json(line.dose), "new": line.mark is Novelty.NEW}
            | event_json(line.event)
            for line in lines
            if line.event.dlt or line.event.counts_as_serious
        ],
        "flow": [flow._asdict() | {"dose": dose_json(flow.dose)} for flow in patient_flow(history)],
        "measures": [
            {"name": name, "dose": dose_json(row.dose), "n": len(row.values), "mean": row.mean, "cv": row.cv}
            for name, doses in measures.items()
            for row in doses
        ],
    }
    return Result(data, text)


def _what(row: PlannedEvent) -> str:
    return planned_text(row.old, row.event) + (f", to be removed: {row.removed}" if row.removed else "")


def event_corrections(plan: EventPlan) -> list[str]:
    """The rows that change a recorded value, and so need a reason."""
    rows = [f"Row {r.row}, patient {r.patient}: {_what(r)}" for r in plan.rows if r.status == "corrected"]
    return [*rows, *(f"Patient {c.subject}: {death_text(c)}" for c in plan.corrected_deaths)]


def events_report(plan: EventPlan) -> tuple[dict[str, Any], str]:
    """What an import of events does, as JSON and as text."""
    changed = [row for row in plan.rows if row.status != "unchanged"]
    shown = sorted(changed, key=lambda row: row.status != "corrected")[:_ROWS_SHOWN]
    table = columns(
        [["Row", "Patient", "Status", "What"], *([r.row, r.patient, r.status, _what(r)] for r in shown)],
        (1, 2, 3),
    )
    more = f"… and {len(changed) - len(shown):,} more." if len(changed) > len(shown) else ""
    data = {
        "new": plan.count("new"),
        "changed": plan.count("updated", "corrected"),
        "unchanged": plan.count("unchanged"),
        "deaths": list(plan.deaths),
        "consequences": list(plan.consequences()),
        "rows": [
            {"row": r.row, "status": r.status, "patient": r.patient, "removed": bool(r.removed)}
            | event_json(r.event)
            for r in changed
        ],
    }
    return data, blocks(f"{plan.source}: {plan.summary}", table, more, bullets(plan.consequences()))
