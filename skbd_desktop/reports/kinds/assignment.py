"""One patient's dose assignment, for their site and its pharmacy."""

from datetime import timedelta

from ...engine import InputError
from ...engine.wording.words import day_text
from ...project.governance.directions import governing
from ...project.governance.ledger import ledger
from ..content import document as d
from .standing import for_sites
from .subject import Subject
from .wording import with_units


def build(subject: Subject) -> d.Document:
    state, design, wanted = subject.state, subject.design, subject.options.patient
    if not (record := state.data.find(wanted)):
        problem = f"There is no patient {wanted} here." if wanted else "Say whose assignment it is."
        raise InputError(problem, "patient")
    patient, decision = state.data.safety.attach(record.patient), governing(state.part.decisions, record)
    start, dose = patient.start_date, design.label(record.dose)
    if record.patient.number in ledger(state).breaches:
        grounds = "A deviation, which is on record."
    elif decision and (record.dose == decision.dose or design.randomises):
        grounds = f"The committee's decision of {day_text(decision.on)}, “{decision.headline}”."
    else:
        grounds = "A backfill." if record.backfill else "No decision of the committee names this dose."
    regimen = state.part.given or state.study.details.get("regimen", "")
    facts = {
        "Site": patient.course.site,
        "Regimen": "" if state.study.divided else " ".join(regimen.split()),
        "Cohort": "" if design.randomises else f"{record.cohort}{', backfill' if record.backfill else ''}",
        "Replaces": patient.course.replaces,
        "First dose": day_text(start) if start else "Not recorded",
        "DLT window ends": day_text(start + timedelta(design.window_days))
        if start and design.window_days
        else "",
        "Conditions": " ".join(decision.conditions.split()) if decision else "",
    }
    now, warnings = subject.standing.enrolment, list[d.Block]()
    if now.held or now.lapsed:
        warnings += for_sites(subject, "warning")
    if status := next((c.status for c in subject.advice.counts if c.dose == record.dose and c.closed), ""):
        warnings.append(
            d.Callout(f"{dose} is now {status}", "Ask the committee before it is given.", "warning")
        )
    assigned = d.Callout(with_units(f"Patient {patient.id}: {dose}"), grounds, "result")
    blocks = [*warnings, assigned, d.Facts([pair for pair in facts.items() if pair[1]])]
    return d.Document("Dose assignment", subject.identification(), blocks, compact=True)
