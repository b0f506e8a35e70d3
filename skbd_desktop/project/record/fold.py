"""Rebuilding a trial's state, present or past, from its entries."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from ...engine import AddedDose, InputError, design_from_dict
from ...engine.data.doses import Dose, dose_from_json
from ...engine.data.history import Amendment
from .audit import Entry, Event
from .committee import Ruling, day_of
from .data import Closure, TrialData, same_amounts
from .safety import FOLDED
from .state import (
    Decision,
    DesignVersion,
    Deviation,
    Export,
    Meeting,
    RecordedRecommendation,
    StoredSimulation,
    TrialState,
    Undecided,
)


def fold(entries: Sequence[Entry], state: TrialState | None = None) -> TrialState:
    """The state after `entries`, which go on from `state` or else begin with the trial's creation."""
    rest = entries
    if state is None:
        first, rest = entries[0], entries[1:]
        design = design_from_dict(first.new["design"])
        state = TrialState(
            first.subject, first.new["about"], TrialData(design), (DesignVersion(first, design, 1),)
        )
    for entry in rest:
        state = _apply(state, entry)
    return replace(state, entries=(*state.entries, *entries))


def _apply(state: TrialState, entry: Entry) -> TrialState:
    data, new = state.data, entry.new
    match event := Event(entry.event):
        case Event.ENROLLED:
            if entry.subject in data.patients:
                raise InputError(f"There is already a patient {entry.subject} in this trial.", "patient")
            status = "running" if state.status == "planning" else state.status
            state = _noting_enrolment(state, entry)
            return replace(state, data=data.changed(entry.subject, new, entry), status=status)
        case Event.UPDATED:
            return replace(state, data=data.changed(entry.subject, new, entry))
        case Event.CORRECTED | Event.REMOVED:
            changed = data.changed(entry.subject, new if event is Event.CORRECTED else None, entry)
            return replace(state, data=replace(changed, corrections=(*data.corrections, entry)))
        case Event.DOSE_ADDED:
            return replace(
                state, data=replace(data, added=(*data.added, AddedDose(float(new["amount"]), new["after"])))
            )
        case Event.DESIGN_CHANGED | Event.DESIGN_AMENDED:
            return _redesigned(state, entry)
        case Event.RECOMMENDED:
            # Format 1 recorded no headline, and worked its advice out on all the data whatever the day.
            known = data.on(date.fromisoformat(new["as_of"])) if "headline" in new else data
            recorded = RecordedRecommendation(entry, known, state.version)
            return replace(state, recommendations=(*state.recommendations, recorded))
        case Event.DECIDED:
            decision = Decision(entry, state.recommendations[-1])
            data = (
                replace(data, declined_after=data.leading_cohorts) if decision.action == "decline" else data
            )
            data = data.seen_closed(decision.on, _toxic(decision.recommendation.entry.new["counts"]))
            return replace(state, data=data, decisions=(*state.decisions, decision))
        case Event.MEETING:
            meeting = Meeting(entry, state.decisions[-1] if new["decided"] else None)
            data = data if meeting.decision else _seen(data, entry)
            return replace(state, data=data, meetings=(*state.meetings, meeting))
        case Event.UNDECIDED:
            return replace(state, undecided=(*state.undecided, Undecided(entry, state.recommendations[-1])))
        case Event.DEVIATED:
            against = next((each for each in state.decisions if each.entry.seq == new["decision"]), None)
            return replace(state, deviations=(*state.deviations, Deviation(entry, against)))
        case Event.DOSE_CLOSED | Event.DOSE_REOPENED | Event.DOSE_WITHDRAWN:
            ruling = Ruling(entry)
            return replace(state, data=_ruled(data, ruling), rulings=(*state.rulings, ruling))
        case Event.DECISIONS_REQUIRED:
            return replace(state, decisions_required=new["required"])
        case Event.DETAILED:
            return replace(
                state, details={key: text for key, text in {**state.details, **new}.items() if text}
            )
        case Event.EXPORTED:
            return replace(state, exports=(*state.exports, Export(entry)))
        case Event.SIMULATED:
            return replace(state, simulations=(*state.simulations, StoredSimulation(entry, data)))
        case Event.ACKNOWLEDGED:
            return replace(state, acknowledged=entry.seq)
        case Event.RENAMED:
            return replace(state, name=new["name"], about=new["about"])
        case Event.FINISHED:
            data = data.seen_closed(day_of(entry), _toxic(new["estimates"]))
            return replace(state, data=data, status="finished", finish=entry)
        case Event.RESUMED:
            return replace(state, status="running", finish=None)
        case Event.LOCKED | Event.UNLOCKED:
            return replace(state, status="locked" if event is Event.LOCKED else "finished")
    return replace(state, data=replace(data, safety=data.safety.after(entry))) if event in FOLDED else state


def _noting_enrolment(state: TrialState, entry: Entry) -> TrialState:
    """Format 1 wrote a decision, and any dose that it added, just ahead of a cohort that had none."""
    if not state.decisions or "on" in (last := state.decisions[-1]).entry.new or last.entry.at != entry.at:
        return state
    next_entry = last.entry.seq + 1 + (last.dose not in last.recommendation.data.doses)
    if last.dose is None or entry.seq != next_entry:
        return state
    return replace(state, decisions=(*state.decisions[:-1], replace(last, at_enrolment=True)))


def _toxic(counts: Iterable[Mapping[str, Any]]) -> Iterator[Dose]:
    return (dose_from_json(count["dose"]) for count in counts if count.get("closed") == "toxicity")


def _seen(data: TrialData, entry: Entry) -> TrialData:
    """Keep closed the doses that an entry lists as toxic. A meeting of format 1 lists none."""
    listed = entry.new.get("toxic")
    return data.seen_closed(day_of(entry), None if listed is None else map(dose_from_json, listed))


def _ruled(data: TrialData, ruling: Ruling) -> TrialData:
    data = _seen(data, ruling.entry)
    if ruling.entry.event == Event.DOSE_CLOSED:
        return replace(data, closures=(*data.closures, Closure(ruling.dose, len(data.cohorts), ruling.on)))
    if ruling.entry.event == Event.DOSE_REOPENED:
        return replace(data, closures=tuple(each for each in data.closures if each.dose != ruling.dose))
    return replace(data, added=tuple(each for each in data.added if each.amount != ruling.dose))


def _redesigned(state: TrialState, entry: Entry) -> TrialState:
    design = design_from_dict(entry.new["design"])
    data, version = replace(state.data, design=design), DesignVersion(entry, design, state.version.number + 1)
    if entry.event == Event.DESIGN_AMENDED:
        reopened = tuple(map(dose_from_json, entry.new["reopened"]))
        data = replace(
            data,
            amendments=(*data.amendments, Amendment(state.design, len(data.cohorts), reopened)),
            sightings=tuple(replace(s, reopened=(*s.reopened, *reopened)) for s in data.sightings),
        )
        version = replace(version, amendment=len(data.amendments), reopened=reopened)
    else:
        data = replace(data, added=tuple(dose for dose in data.added if dose.amount not in design.doses))
        if not same_amounts(state.design, design):
            data = replace(data, closures=())
    return replace(state, data=data, versions=(*state.versions, version))
