"""Recording several patients' outcomes at once."""

from collections.abc import Sequence
from dataclasses import replace

from ..engine import Patient
from .patients import checked, record_change
from .state import TrialState
from .trial import Trial


def record_outcomes(trial: Trial, patients: Sequence[Patient]) -> TrialState:
    """Fill in what was pending for these patients, all or none. Changing a recorded value is refused."""
    state, changes = trial.state, []
    for patient in patients:
        old = state.data.patients[patient.id]
        changes += record_change(old, checked(state, replace(old, patient=patient)), "")
    return trial.record(changes)
