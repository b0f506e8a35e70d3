"""A safety board's questions: what if, and what hangs on one patient."""

from dataclasses import dataclass
from datetime import date

from ..data.doses import Dose
from ..data.errors import InputError, Progress, no_progress
from ..data.history import History
from ..data.results import Action
from ..designs.base import Design
from .next_move import advise
from .outcome_strings import MODERATE_EVENT, dose_word, letters, parse_outcomes
from .replay import on_date


def suppose_dlt(history: History, patient_id: str, dlt: bool | None) -> History:
    """The history with one patient's DLT outcome changed, and their follow-up taken as complete."""
    return history.with_patient(patient_id, dlt=dlt, dlt_date=None, followed=dlt is not None)


def suppose_moderate(history: History, patient_id: str, moderate: bool) -> History:
    """The history in which one patient had a moderate toxicity, or none."""
    return history.with_patient(patient_id, events=(MODERATE_EVENT,) if moderate else ())


def suppose_no_new_dlts(history: History) -> History:
    """Each blank outcome as no DLT, which counts as pending until that patient's window has run."""
    for _, _, patient in history.patients():
        if patient.dlt is None:
            history = history.with_patient(patient.id, dlt=False)
    return history


def suppose_cohort(
    design: Design,
    history: History,
    dose: Dose,
    size: int,
    dlts: int,
    responses: int = 0,
    backfill: bool = False,
) -> History:
    """The history with one more cohort, fully followed."""
    if not 0 <= dlts <= size or not 0 <= responses <= size or size < 1:
        raise InputError(f"A cohort of {size} cannot have {dlts} DLTs and {responses} responses.", "dlt")
    return parse_outcomes(
        design, dose_word(design, dose, backfill) + letters(size, dlts, responses), after=history
    )


@dataclass(frozen=True)
class Pivot:
    """A single changed outcome, shared by some `patients` of a cohort, and the step that it would lead to."""

    cohort: int
    treated: Dose
    patients: tuple[str, ...]
    change: str
    """Such as "had had a DLT"."""
    action: Action
    dose: Dose | None
    history: History


# What each outcome could be instead, and the words for that.
_CHANGES: dict[tuple[str, bool | None], tuple[tuple[bool, str], ...]] = {
    ("dlt", True): ((False, "had had no DLT"),),
    ("dlt", False): ((True, "had had a DLT"),),
    ("dlt", None): ((True, "has a DLT"), (False, "finishes without a DLT")),
    ("evaluable", False): ((True, "had counted, with their DLT"),),
    ("response", True): ((False, "had not responded"),),
    ("response", False): ((True, "had responded"),),
    ("response", None): ((True, "responds"), (False, "does not respond")),
}


def pivots(
    design: Design, history: History, as_of: date | None = None, progress: Progress = no_progress
) -> tuple[Pivot, ...]:
    """The single changed outcomes that would change today's recommendation, latest cohort first."""
    history = on_date(design, history, as_of)
    today, found = advise(design, history, as_of), []
    for done, (index, cohort) in enumerate(reversed(list(enumerate(history.cohorts)))):
        progress(done / len(history.cohorts))
        alike: dict[tuple[str, bool | None, object], list[str]] = {}
        for patient in cohort.evaluable:
            # With a window, two patients are interchangeable only if their dates are too.
            dates = (patient.start_date, patient.dlt_date) if design.window_days else None
            alike.setdefault(("dlt", patient.dlt, dates), []).append(patient.id)
            if design.uses_response:
                alike.setdefault(("response", patient.response, None), []).append(patient.id)
        for patient in cohort.patients:
            if patient.dlt and not patient.evaluable:
                alike[("evaluable", False, patient.id)] = [patient.id]
        for (outcome, was, _), patients in alike.items():
            for becomes, words in _CHANGES[outcome, was]:
                if outcome == "dlt":
                    changed = suppose_dlt(history, patients[0], becomes)
                elif outcome == "evaluable":
                    changed = history.with_patient(patients[0], evaluable=True, followed=True)
                else:
                    changed = history.with_patient(patients[0], response=becomes)
                then = advise(design, changed, as_of)
                if (then.action, then.dose) != (today.action, today.dose):
                    found.append(
                        Pivot(index + 1, cohort.dose, tuple(patients), words, then.action, then.dose, changed)
                    )
    return tuple(found)
