"""Rebuilding a study, as it is or as it was, from its entries."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from ...engine import AddedDose, InputError, design_from_dict
from ...engine.data.doses import Dose, dose_from_json
from ...engine.data.history import Amendment
from .audit import FIRST_PART, Entry, Event
from .committee import Ruling, day_of
from .data import Closure, TrialData, same_amounts
from .decisions import Decision, Deviation, Meeting, RecordedRecommendation, Undecided
from .entries import DesignVersion, Export, StoredSimulation
from .safety import FOLDED
from .study import Part, Study


def fold(entries: Sequence[Entry], study: Study | None = None) -> Study:
    """The study after `entries`, which go on from `study` or else begin with its creation."""
    rest = entries
    if study is None:
        first, rest = entries[0], entries[1:]
        study = Study(first.subject, first.new["about"], (_new_part(first, FIRST_PART, ""),))
    parts = {part.number: part for part in study.parts}
    for entry in rest:
        if entry.event == Event.PART_ADDED:
            number = FIRST_PART + len(parts)
            parts[number] = _new_part(entry, number, entry.subject)
        study = _applied_to_study(study, parts[entry.part], entry)
        parts[entry.part] = _applied_to_part(parts[entry.part], entry)
    return replace(study, parts=tuple(parts.values()), entries=(*study.entries, *entries))


def _new_part(entry: Entry, number: int, name: str) -> Part:
    design = design_from_dict(entry.new["design"])
    return Part(number, name, TrialData(design), (DesignVersion(entry, design, 1),))


def _applied_to_study(study: Study, part: Part, entry: Entry) -> Study:
    """What an entry made in `part` changes in the study as a whole."""
    new = entry.new
    match entry.event:
        case Event.MEETING:
            decision = part.decisions[-1] if new["decided"] else None
            data = decision.recommendation.data if decision else part.data.on(day_of(entry))
            return replace(study, meetings=(*study.meetings, Meeting(entry, decision, data)))
        case Event.DECISIONS_REQUIRED:
            return replace(study, decisions_required=new["required"])
        case Event.DETAILED:
            return replace(
                study, details={key: text for key, text in {**study.details, **new}.items() if text}
            )
        case Event.EXPORTED:
            return replace(study, exports=(*study.exports, Export(entry)))
        case Event.EXPORT_FAILED:
            failed = (replace(e, failure=entry) if e.entry.seq == new["entry"] else e for e in study.exports)
            return replace(study, exports=tuple(failed))
        case Event.RENAMED:
            return replace(study, name=new["name"], about=new["about"])
        case Event.LOCKED | Event.UNLOCKED:
            return replace(study, locked=entry.event == Event.LOCKED)
    return study


def _applied_to_part(part: Part, entry: Entry) -> Part:
    data, new = part.data, entry.new
    match event := Event(entry.event):
        case Event.ENROLLED:
            if entry.subject in data.patients:
                raise InputError(f"There is already a patient {entry.subject} in this trial.", "patient")
            stage = "running" if part.stage == "planning" else part.stage
            part = _noting_enrolment(part, entry)
            return replace(part, data=data.changed(entry.subject, new, entry), stage=stage)
        case Event.UPDATED:
            return replace(part, data=data.changed(entry.subject, new, entry))
        case Event.CORRECTED | Event.REMOVED:
            changed = data.changed(entry.subject, new if event is Event.CORRECTED else None, entry)
            return replace(part, data=replace(changed, corrections=(*data.corrections, entry)))
        case Event.DOSE_ADDED:
            return replace(
                part, data=replace(data, added=(*data.added, AddedDose(float(new["amount"]), new["after"])))
            )
        case Event.DESIGN_CHANGED | Event.DESIGN_AMENDED:
            return _redesigned(part, entry)
        case Event.RECOMMENDED:
            # Format 1 recorded no headline, and worked its advice out on all the data whatever the day.
            known = data.on(date.fromisoformat(new["as_of"])) if "headline" in new else data
            recorded = RecordedRecommendation(entry, known, part.versions[-1])
            return replace(part, recommendations=(*part.recommendations, recorded))
        case Event.DECIDED:
            decision = Decision(entry, part.recommendations[-1], data)
            data = (
                replace(data, declined_after=data.leading_cohorts) if decision.action == "decline" else data
            )
            data = data.seen_closed(decision.on, _toxic(decision.recommendation.entry.new["counts"]))
            return replace(part, data=data, decisions=(*part.decisions, decision))
        case Event.MEETING:
            return part if new["decided"] else replace(part, data=_seen(data, entry))
        case Event.UNDECIDED:
            return replace(part, undecided=(*part.undecided, Undecided(entry, part.recommendations[-1])))
        case Event.DEVIATED:
            against = next((each for each in part.decisions if each.entry.seq == new["decision"]), None)
            return replace(part, deviations=(*part.deviations, Deviation(entry, against)))
        case Event.DOSE_CLOSED | Event.DOSE_REOPENED | Event.DOSE_WITHDRAWN:
            ruling = Ruling(entry)
            return replace(part, data=_ruled(data, ruling), rulings=(*part.rulings, ruling))
        case Event.SIMULATED:
            return replace(part, simulations=(*part.simulations, StoredSimulation(entry, data)))
        case Event.ACKNOWLEDGED:
            return replace(part, acknowledgements=(*part.acknowledgements, entry))
        case Event.FINISHED:
            data = data.seen_closed(day_of(entry), _toxic(new["estimates"]))
            return replace(part, data=data, stage="finished", finish=entry)
        case Event.RESUMED:
            return replace(part, stage="running", finish=None)
    return replace(part, data=replace(data, safety=data.safety.after(entry))) if event in FOLDED else part


def _noting_enrolment(part: Part, entry: Entry) -> Part:
    """Format 1 wrote a decision, and any dose that it added, just ahead of a cohort that had none."""
    if not part.decisions or "on" in (last := part.decisions[-1]).entry.new or last.entry.at != entry.at:
        return part
    next_entry = last.entry.seq + 1 + (last.dose not in last.recommendation.data.doses)
    if last.dose is None or entry.seq != next_entry:
        return part
    return replace(part, decisions=(*part.decisions[:-1], replace(last, at_enrolment=True)))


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


def _redesigned(part: Part, entry: Entry) -> Part:
    design = design_from_dict(entry.new["design"])
    data, version = replace(part.data, design=design), DesignVersion(entry, design, len(part.versions) + 1)
    if entry.event == Event.DESIGN_AMENDED:
        reopened = tuple(map(dose_from_json, entry.new["reopened"]))
        if entry.new.get("labels_only"):
            data = replace(data, relabellings=(*data.relabellings, len(data.amendments)))
        data = replace(
            data,
            amendments=(*data.amendments, Amendment(part.data.design, len(data.cohorts), reopened)),
            shown_closed=tuple(replace(s, reopened=(*s.reopened, *reopened)) for s in data.shown_closed),
        )
        version = replace(version, amendment=len(data.amendments), reopened=reopened)
    else:
        data = replace(data, added=tuple(dose for dose in data.added if dose.amount not in design.doses))
        if not same_amounts(part.data.design, design):
            data = replace(data, closures=())
    return replace(part, data=data, versions=(*part.versions, version))
