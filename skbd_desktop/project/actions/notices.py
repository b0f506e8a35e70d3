"""Notices: past recommendations that later corrections, or a later version, would have changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from ...engine import InputError, Recommendation
from ...engine.conduct.next_move import advise
from ...engine.conduct.replay import on_date
from ...engine.data.doses import Dose
from ...engine.data.errors import Progress, no_progress
from ...engine.data.results import headline
from ...engine.wording.words import listed
from ..record.audit import Change, Entry, Event
from ..record.data import TrialData
from ..record.state import RecordedRecommendation, TrialState
from ..record.text import clean_reason
from ..trial import Trial

_RULES = {
    "window-open": "A patient recorded as “No DLT” is pending until the DLT window ends.",
    "overdue": "An outcome that is still blank after its window holds an escalation back.",
}
"""The alerts that change the advice, and the rule behind each."""


@dataclass(frozen=True)
class Notice:
    """With a `cause`, it is the application that has changed, and no correction."""

    recommendation: RecordedRecommendation
    corrections: tuple[Entry, ...]
    would_have_been: str
    acknowledged: bool
    cause: str = ""

    @property
    def patients(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(entry.subject for entry in self.corrections))

    @property
    def message(self) -> str:
        return self.naming(self.patients)

    def naming(self, patients: Sequence[str]) -> str:
        """The message, with these names for its patients."""
        recorded = self.recommendation
        if self.cause:
            return (
                f"{recorded.entry.subject} the recorded recommendation was “{recorded.headline}”. On the "
                f"same data, this version of SKBD Desktop gives “{self.would_have_been}”. {self.cause}"
            )
        return (
            f"{recorded.entry.subject} the recommendation was “{recorded.headline}”. With the later "
            f"correction to {listed(patients)} it would have been “{self.would_have_been}”."
        )


def corrected(state: TrialState, recorded: RecordedRecommendation) -> tuple[TrialData, tuple[Entry, ...]]:
    """A recommendation's data with the later corrections of what was known then, and those corrections."""
    later = state.corrections[len(recorded.data.corrections) :]
    data, applied = recorded.data.corrected(later)
    safety, events = data.safety.corrected_by(state.data.safety)
    if applied := (*applied, *events * data.design.titrates):
        data = replace(data, corrections=state.corrections, safety=safety)
    return data, applied


def _move(data: TrialData, day: date) -> tuple[str, Dose | None]:
    try:
        advice = advise(data.design, on_date(data.design, data.history, day), day)
    except InputError:  # such as a cohort moved to a dose that did not exist then
        return "impossible to work out", None
    return advice.action, advice.dose


def notices(state: TrialState, progress: Progress = no_progress) -> Iterator[Notice]:
    for done, recorded in enumerate(state.recommendations):
        progress(done / len(state.recommendations))
        data, applied = corrected(state, recorded)
        if not applied or data.history == recorded.data.history:
            continue
        move = _move(data, recorded.as_of)
        if move != (recorded.action, recorded.dose) and move != _move(recorded.data, recorded.as_of):
            seen = max(entry.seq for entry in applied) < state.acknowledged
            yield Notice(recorded, applied, headline(*move, data.design.naming), seen)


def revised(state: TrialState) -> Notice | None:
    """A notice, if this version would give the last recorded recommendation differently on the same data."""
    if not state.recommendations:
        return None
    recorded = state.recommendations[-1]
    now = recorded.data.recommendation(recorded.as_of)
    # Two computers need not agree on the last digit of a proposed amount.
    if now.headline == recorded.headline:
        return None
    notice = Notice(recorded, (), now.headline, False, _cause(recorded, now))
    seen = (entry.new["notices"] for entry in state.entries if entry.event == Event.ACKNOWLEDGED)
    return replace(notice, acknowledged=any(notice.message in messages for messages in seen))


def _cause(recorded: RecordedRecommendation, now: Recommendation) -> str:
    data, day = recorded.data, recorded.as_of
    if data.sightings and _move(replace(data, sightings=()), day) != (now.action, now.dose):
        return "A dose stays closed once a decision, a meeting or a finish has shown it closed for toxicity."
    if rules := [_RULES[alert.code] for alert in now.alerts if alert.code in _RULES]:
        return " ".join(dict.fromkeys(rules))
    if (
        any(count.added and not (count.n or count.pending) for count in now.counts)
        and len(now.evidence.loans) > 1
    ):
        return f"An added dose with no patients no longer changes the borrowing. {now.reason}"
    return now.reason


def unacknowledged(state: TrialState, progress: Progress = no_progress) -> list[Notice]:
    """Every notice that is still to be seen."""
    found = [revised(state), *notices(state, progress)]
    return [notice for notice in found if notice and not notice.acknowledged]


def acknowledge(trial: Trial, messages: list[str], comment: str = "") -> TrialState:
    """Record that the notices so far have been seen. They stay in the meeting's replay and in the reports."""
    return trial.record([Change(Event.ACKNOWLEDGED, new={"notices": messages}, reason=clean_reason(comment))])
