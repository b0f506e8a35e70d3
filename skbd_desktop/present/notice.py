"""What a site is told: the standing decision, and its terms."""

from collections.abc import Iterator
from typing import Literal

from ..engine.wording.words import day_text, listed, plural
from ..project.governance.directions import directions
from ..project.record.clock import entry_day
from ..project.record.entries import Export
from ..project.record.state import TrialState
from ..project.record.text import today
from .committee import noun, sentences
from .standing import Standing

_HOLDS = "Enrol nobody, backfill included, until a new notice says so."


def _exports(state: TrialState, kind: str) -> list[Export]:
    """Those of the part in hand."""
    found = (each for each in state.study.exports if each.kind == kind and not each.failure)
    return [each for each in found if each.entry.part == state.part_number]


def notice_due(state: TrialState) -> bool:
    """Whether the committee has spoken since the last notice."""
    spoken = max((each.entry.seq for each in directions(state)), default=0)
    return bool(state.part.decisions) and all(each.entry.seq < spoken for each in _exports(state, "notice"))


def paper_due(state: TrialState) -> Literal["notice", "assignment"] | None:
    """What a site would now expect: the paper of today's enrolment, or of the committee's last word."""
    spoken = max((each.entry.seq for each in directions(state)), default=0)
    record = next(reversed(list(state.data.patients.values())), None)
    if not (record and (last := record.enrolled)) or last.seq < spoken:
        return "notice" if notice_due(state) else None
    issued = any(each.entry.seq > last.seq for each in _exports(state, "assignment"))
    starting = record.patient.dlt is None and {entry_day(last), record.patient.start_date or today()} == {
        today()
    }
    return "assignment" if starting and not issued else None


def replaces(state: TrialState) -> str:
    """The last notice that was signed, or if none was, the last draft."""
    earlier = _exports(state, "notice")
    if not (last := ([each for each in earlier if each.signer] or earlier)[-1:]):
        return "No earlier notice"
    kind = "notice" if last[0].signer else "unsigned notice"
    entry = last[0].entry
    return f"The {kind} of {day_text(entry_day(entry))} (audit entry {entry.seq}), and any before it"


def instruction(standing: Standing) -> tuple[str, str] | None:
    """A headline and its explanation, with which a site's document opens. None before the first decision."""
    then, now = standing.then, standing.enrolment
    if then and then.part.conclusion:
        return "Enrolment has ended", f"The {noun(then)} was finished on {day_text(then.part.conclusion.on)}."
    if not (then and then.part.decisions):
        return None
    if (decision := now.decision) and (said := standing.decided):
        return said.headline, sentences(f"{said.caption}.", _HOLDS if decision.holds else "")
    last = then.part.decisions[-1]
    named = f"The decision of {day_text(last.on)}, “{last.headline}”,"
    if now.lapsed:
        return "Enrol nobody: the decision has lapsed", f"{named} has been overtaken since."
    ended = "has no place left" if last.dose else "no longer holds"
    return "No decision stands for the next patients", f"{named} {ended}."


def terms(standing: Standing) -> Iterator[tuple[str, str]]:
    """The notice's lines, under their labels. Its `privacy` must hide identifiers."""
    design, places, now = standing.assessment.design, standing.places, standing.enrolment
    counts, decision = standing.assessment.counts, now.decision
    if decision and places and not decision.holds:
        doses = [places.dose] if places.dose else standing.assessment.recommendation.choices
        yield (
            "Dose",
            listed([design.label(dose) for dose in doses], "or") + ("" if places.dose else ", as allocated"),
        )
        taken = f": {places.dosed} dosed, {len(places.held)} reserved, {places.free} free"
        yield "Places", f"{places.dosed + places.unfilled}{taken if places.dosed or places.held else ''}"
        yield "Earliest first dose", day_text(max(decision.on, places.not_before or decision.on))
        if design.stagger_days and (places.new_dose or places.not_before or not places.dose):
            wait = plural(design.stagger_days, "day")
            yield (
                "Staggering",
                f"After the first patient at a dose, the others wait {wait} from that first dose.",
            )
    if decision and decision.conditions:
        yield "Conditions", standing.privacy.instruction(" ".join(decision.conditions.split()))
    if places and (design.backfills or not now.backfill):
        doses = () if now.lapsed else standing.upcoming.backfill_open
        closed = "None" if now.backfill else "None: backfill is suspended"
        yield "Open for backfill", listed([design.label(dose) for dose in doses]) or closed
    shut = [design.label(count.dose) for count in counts if count.closed and count.closed != "protocol"]
    yield "Closed doses", listed(shut) or "None"
