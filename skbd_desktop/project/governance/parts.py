"""What one part of a study must know of the others. They lend each other no data, only warnings."""

from datetime import date

from ...engine.data.doses import Dose
from ...engine.data.events import term_key
from ...engine.findings import Code, Finding
from ..record.data import same_amounts
from ..record.state import TrialState
from ..record.study import Part
from ..record.text import today
from . import hazards
from .seen import unreviewed

_STUDY_WIDE = (Code.DEATH, Code.GRAVE_EVENT)


def same_regimen(one: Part, other: Part) -> bool:
    """Whether a dose may mean the same in both. What either leaves blank is taken to be alike."""
    pairs = ((one.drug, other.drug), (one.regimen, other.regimen))
    differs = any(ours and theirs and term_key(ours) != term_key(theirs) for ours, theirs in pairs)
    return not differs and same_amounts(one.data.design, other.data.design)


def alerts_elsewhere(state: TrialState, day: date) -> list[Finding]:
    """The deaths and grave events in the other parts that have not been reviewed there."""
    found = []
    for other in (other for other in state.others if other.data.safety.events or other.data.safety.courses):
        grave = (alert for alert in other.data.assess(day).record_alerts if alert.code in _STUDY_WIDE)
        found += [
            Finding.of(Code.IN_OTHER_PART, causes=[alert], part=other.part.title)
            for alert in unreviewed(other.on(day), grave)
        ]
    return found


def closed_elsewhere(state: TrialState, dose: Dose) -> list[Finding]:
    """The other parts that give the same drug in the same way, and have closed this dose."""
    found = []
    for other in (other for other in state.others if same_regimen(state.part, other.part)):
        counts = [count for count in other.data.assess(today()).counts if count.closed != "protocol"]
        for closed in hazards.closed(other.design, counts, dose):
            values = {"part": other.part.title, "number": other.part_number, "closure": closed["closure"]}
            found.append(Finding(Code.CLOSED_ELSEWHERE, dose, values=values, naming=state.design.naming))
    return found
