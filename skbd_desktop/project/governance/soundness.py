"""What must hold of a part after any change, or the change is refused."""

from ...engine import InputError
from ..record.data import TrialData
from ..record.state import TrialState
from ..record.text import today


def check_sound(state: TrialState) -> None:
    _check_cohorts(state)
    _check_identifiers(state)
    _check_replays(state.data)


def _check_replays(data: TrialData) -> None:
    """Today's assessment is the check, and is then ready to show."""
    _ = data.assess(today()).advice


def _check_identifiers(state: TrialState) -> None:
    """A patient is in exactly one part."""
    ours = {name.casefold() for name in state.data.patients} if state.study.divided else ()
    for other in state.others:
        for name in (name for name in other.data.patients if name.casefold() in ours):
            raise InputError(
                f"Patient {name} cannot be in both {state.part.title} and {other.part.title}.", "patient"
            )


def _check_cohorts(state: TrialState) -> None:
    for position, (number, records) in enumerate(state.data.cohorts.items(), 1):
        if number != position:
            raise InputError(
                f"There would be a cohort {number} but no patient in cohort {position}. Cohorts are numbered "
                "1, 2, 3 … without gaps, so that none can be missed.",
                "cohort",
            )
        first = records[0]
        for record in records:
            if (record.dose, record.backfill) != (first.dose, first.backfill):
                what = "the same dose" if record.dose != first.dose else "the same backfill setting"
                raise InputError(
                    f"Patients {first.patient.id} and {record.patient.id} are both in cohort {number}, "
                    f"so they must have {what}.",
                    "dose",
                )
