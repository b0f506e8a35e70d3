"""Acknowledging notices."""

from collections.abc import Sequence

from ...engine.findings import Finding
from ..record.audit import Change, Event
from ..record.findings import kept
from ..record.state import TrialState
from ..record.text import clean_reason
from ..trial import Trial


def acknowledge(trial: Trial, notices: Sequence[Finding], comment: str = "") -> TrialState:
    """Record that the notices so far have been seen. They stay in the meeting's replay and in the reports."""
    return trial.record(
        [Change(Event.ACKNOWLEDGED, new=kept("notices", notices), reason=clean_reason(comment))]
    )
