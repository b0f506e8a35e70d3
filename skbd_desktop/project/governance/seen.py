"""What the committee has seen and confirmed, by the findings' keys.

Entries of formats 1 and 2 kept no keys. Their findings are worked out again from the data of the time, and
their sentences are never read. Where that is in doubt, a finding counts as unseen.
"""

from collections.abc import Iterator
from datetime import date

from ...engine import InputError, Recommendation
from ...engine.findings import Code, Finding, Key, keys_of
from ..record.audit import Entry
from ..record.data import TrialData
from ..record.decisions import Decision
from ..record.findings import shown_alerts, stored_keys
from ..record.released import as_released
from ..record.state import TrialState
from . import hazards

_ROUTINE = {Code.WINDOW_OPEN, Code.MANY_PENDING, Code.SHORT_COHORT, Code.OFF_START}
GRAVE = {Code.DEATH, Code.DLT_MISMATCH}
"""The alerts that nobody is enrolled past until the committee has seen them, each case anew."""


def _sittings(state: TrialState, since: int) -> Iterator[tuple[Entry, TrialData, date]]:
    """For each decision and meeting from an entry on: the entry that lists its alerts, its data and day."""
    for decision in state.part.decisions:
        if decision.entry.seq >= since:
            yield decision.recommendation.entry, decision.recommendation.data, decision.on
    for meeting in state.meetings:
        if meeting.entry.seq >= since:
            yield meeting.entry, meeting.data, meeting.on


def _grave_keys(entry: Entry, data: TrialData, day: date) -> Key:
    if (keys := stored_keys(entry)) is not None:
        return keys
    codes = {alert.code for alert in shown_alerts(entry)} & GRAVE
    return keys_of(as_released(a, data.safety) for a in data.assess(day).record_alerts if a.code in codes)


def unseen_alerts(
    state: TrialState, advice: Recommendation, decision: Decision | None = None
) -> list[Finding]:
    """The alerts that are new since a decision, by default the last, and since any meeting after it.

    Those that any cohort brings are left out.
    """
    last = decision or next(reversed(state.part.decisions), None)
    sittings = list(_sittings(state, last.entry.seq if last else 0))
    codes = _ROUTINE | {alert.code for entry, _, _ in sittings for alert in shown_alerts(entry)}

    def seen(alert: Finding) -> bool:
        if alert.code not in GRAVE:
            return alert.code in codes
        return alert.key <= {member for sitting in sittings for member in _grave_keys(*sitting)}

    return [alert for alert in advice.alerts if not seen(alert)]


def unconfirmed(state: TrialState, decision: Decision, warnings: list[Finding]) -> list[Finding]:
    """Those of some warnings about its dose that a decision did not confirm."""
    if not (warnings and decision.confirmed):
        return warnings
    keys = stored_keys(decision.entry)
    confirmed = _warnings_then(state, decision) if keys is None else keys
    return [warning for warning in warnings if not warning.key <= confirmed]


def _warnings_then(state: TrialState, decision: Decision) -> Key:
    """If there are more than it confirmed, the rules have changed, and nobody can say which those were."""
    dose, data = decision.dose, decision.data
    assert dose is not None
    try:
        advice = decision.recommendation.data.recommendation(decision.on)
        on_entry = data.assess(decision.entry.time.astimezone().date()).counts
    except InputError:
        return frozenset()
    earlier = tuple(each for each in state.part.decisions if each.entry.seq < decision.entry.seq)
    found = hazards.closed(data.design, (*advice.counts, *on_entry), dose)
    found += hazards.leaps(data.design, advice, dose, state.supposing(decisions=earlier).part.agreed_doses)
    if decision.departs and dose not in data.doses and not isinstance(dose, tuple):
        found += hazards.outside(data.design, data.doses, dose)
    return keys_of(found) if len(found) <= len(decision.confirmed) else frozenset()
