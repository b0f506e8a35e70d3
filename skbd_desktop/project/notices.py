"""Notices: past recommendations that later corrections would have changed."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..engine import InputError
from ..engine.advice import advise
from ..engine.errors import Progress, no_progress
from ..engine.replay import on_date
from ..engine.results import headline
from ..engine.words import listed
from .audit import Change, Entry, Event
from .data import TrialData
from .state import RecordedRecommendation, TrialState
from .text import clean_reason
from .trial import Trial


@dataclass(frozen=True)
class Notice:
    recommendation: RecordedRecommendation
    corrections: tuple[Entry, ...]
    would_have_been: str
    acknowledged: bool

    @property
    def patients(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(entry.subject for entry in self.corrections))

    @property
    def message(self) -> str:
        return (
            f"{self.recommendation.entry.subject} the recommendation was "
            f"“{self.recommendation.headline}”. With "
            f"the later correction to {listed(self.patients)} it would have been “{self.would_have_been}”."
        )


def corrected(state: TrialState, recorded: RecordedRecommendation) -> tuple[TrialData, tuple[Entry, ...]]:
    """A recommendation's data with the later corrections of what was known then, and those corrections."""
    data, applied = recorded.data, []
    for entry in state.corrections:
        record = data.patients.get(entry.subject)
        if entry.seq < recorded.entry.seq or record is None:
            continue
        values = record.to_json()
        if entry.event == Event.REMOVED:
            data = data.changed(entry.subject, None)
        else:
            # An outcome that was still pending then has not been corrected, whatever became of it since.
            pending = {"dlt", "dlt_date"} if values["dlt"] is None else set()
            pending |= {"response"} if values["response"] is None else set()
            if not (changes := {name: value for name, value in entry.new.items() if name not in pending}):
                continue
            data = data.changed(entry.subject, changes)
        applied.append(entry)
    return data, tuple(applied)


def notices(state: TrialState, progress: Progress = no_progress) -> Iterator[Notice]:
    for done, recorded in enumerate(state.recommendations):
        progress(done / len(state.recommendations))
        data, applied = corrected(state, recorded)
        if not applied:
            continue
        try:
            advice = advise(data.design, on_date(data.design, data.history, recorded.as_of), recorded.as_of)
            action, dose = str(advice.action), advice.dose
        except InputError:  # such as a cohort moved to a dose that did not exist then
            action, dose = "impossible to work out", None
        if (action, dose) != (recorded.action, recorded.dose):
            yield Notice(
                recorded,
                applied,
                headline(action, dose, data.design.unit),
                applied[-1].seq < state.acknowledged,
            )


def acknowledge(trial: Trial, messages: list[str], comment: str = "") -> TrialState:
    """Record that the notices so far have been seen. They stay in the meeting's replay and in the reports."""
    return trial.record([Change(Event.ACKNOWLEDGED, new={"notices": messages}, reason=clean_reason(comment))])
