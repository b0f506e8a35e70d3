"""The flags of `patient` for dose changes and for the end of treatment."""

from argparse import Namespace, _MutuallyExclusiveGroup
from dataclasses import replace
from datetime import date
from typing import Any

from ..engine import Design, InputError, Patient
from ..engine.data.course import ENDING_REASONS, Course
from ..engine.data.doses import dose_json
from ..engine.data.events import term_key
from ..engine.data.treatment import ChangeKind, DoseChange
from ..engine.wording.treatment import change_text, ending_text, treatment_text
from ..engine.wording.words import day_text
from ..project.record.safety import change_json, course_json
from ..project.record.state import TrialState
from .arguments import dose_argument


def register(what: _MutuallyExclusiveGroup) -> None:
    what.add_argument("--held", action="store_true", help="their treatment was put on hold")
    what.add_argument("--resumed", action="store_true", help="it was resumed at the same dose")
    what.add_argument("--reduced-to", metavar="AMOUNT", help="they went on at a lower dose")
    what.add_argument("--escalated-to", metavar="AMOUNT", help="they went on at a higher dose")
    what.add_argument("--no-change", action="store_true", help="take back that day's dose change")
    what.add_argument("--treatment-ended", metavar="REASON", help=f"one of: {', '.join(ENDING_REASONS)}")
    what.add_argument("--treatment-not-ended", action="store_true", help="take back an end made in error")


def course(design: Design, patient: Patient, args: Namespace) -> Course | None:
    """Their course as these flags would have it, or None if none of them is given."""
    old = patient.course
    if args.treatment_ended is not None or args.treatment_not_ended:
        return _ended(old, args)
    given = {
        ChangeKind.HOLD: args.held,
        ChangeKind.RESUMPTION: args.resumed,
        ChangeKind.REDUCTION: dose_argument(design, "--reduced-to", args.reduced_to),
        ChangeKind.ESCALATION: dose_argument(design, "--escalated-to", args.escalated_to),
    }
    kind = next((kind for kind, value in given.items() if value is not None and value is not False), None)
    if not (kind or args.no_change):
        return None
    if args.dose is not None:
        raise InputError("Give a new dose with --reduced-to or --escalated-to. Either also ends a hold.")
    if not args.on:
        raise InputError("Give the day of the dose change, as --on 2026-03-25.")
    changes = {change.day: change for change in old.dose_changes}
    was = changes.pop(args.on, None)
    if kind:
        why = args.words if args.words is not None else was.why if was else ""
        changes[args.on] = DoseChange(args.on, kind, given[kind] if kind.has_dose else None, why)
    elif not was:
        raise InputError(f"Patient {patient.id} has no dose change on {day_text(args.on)}.")
    return replace(old, dose_changes=tuple(changes[day] for day in sorted(changes)))


def _ended(old: Course, args: Namespace) -> Course:
    if args.words is not None:
        raise InputError("--words goes with a withdrawal or a dose change.")
    if args.treatment_not_ended:
        return old.continuing()
    reason = next((each for each in ENDING_REASONS if term_key(each) == term_key(args.treatment_ended)), "")
    if not reason:
        raise InputError(f"--treatment-ended takes one of: {', '.join(ENDING_REASONS)}. For a death, --died.")
    if not (day := args.on or old.end_of_treatment_date):
        raise InputError("Give the day on which treatment ended, as --on 2026-03-25.")
    return replace(old, end_of_treatment_date=day, end_of_treatment_reason=reason)


def to_json(state: TrialState, patient: Patient) -> dict[str, Any]:
    values, assigned = course_json(patient.course), state.data.patients[patient.id].dose
    return {
        "on_treatment": patient.on_treatment(),
        "on_hold": patient.held_since() is not None,
        "current_dose": dose_json(patient.dose_on(date.max, assigned)),
        "dose_changes": [{"on": c.day.isoformat(), **change_json(c)} for c in patient.course.dose_changes],
        **{key: values[key] for key in ("end_of_treatment_date", "end_of_treatment_reason")},
    }


def facts(state: TrialState, patient: Patient) -> list[str]:
    """Their changes, where their treatment stands, and that their DLT has not moved."""
    naming, assigned = state.design.naming, state.data.patients[patient.id].dose
    return [
        *(change_text(change, naming, dated=True) for change in patient.course.dose_changes),
        ending_text(patient) or treatment_text(patient, assigned, naming),
        f"Their DLT outcome still counts at {state.design.label(assigned)}",
    ]
