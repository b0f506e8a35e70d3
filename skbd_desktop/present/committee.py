"""What the committee did, in the same words on a slide and in a report."""

from datetime import date

from ..engine import Selection
from ..engine.data.doses import Dose
from ..engine.wording.words import day_text
from ..project.governance.deviations import Deviation, Withdrawn
from ..project.record.audit import Entry
from ..project.record.clock import entry_day
from ..project.record.committee import Conclusion, Ruling
from ..project.record.decisions import Decision, Undecided
from ..project.record.state import TrialState
from .privacy import Privacy

IF_RESUMED = "Enrolment is paused. This supposes that it goes on as the design recommends."


def noun(state: TrialState | None) -> str:
    """What is finished, or has a result: the trial, or one part of several."""
    return "part" if state and state.study.divided else "trial"


def made_on(day: date, entry: Entry) -> str:
    """The day on which something was done and, if that was another, the day of its entry."""
    entered = entry_day(entry)
    return day_text(day) if entered == day else f"{day_text(day)} (entered on {day_text(entered)})"


def quoted(entry: Entry | None, privacy: Privacy) -> str:
    """The reason that was given for an entry, if one was."""
    return f"“{privacy.text(entry.reason)}”" if entry and entry.reason else ""


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def grounds(source: Decision | Undecided | Conclusion, privacy: Privacy) -> str:
    """The reason, and each warning that was confirmed."""
    confirmed = (f"Confirmed: {privacy.sentence(warning)}" for warning in source.confirmed)
    return sentences(quoted(source.entry, privacy), *confirmed)


def deviation_text(deviation: Deviation, privacy: Privacy) -> str:
    return sentences(deviation.finding.text, quoted(deviation.entry, privacy))


def withdrawn_text(deviation: Withdrawn, privacy: Privacy) -> str:
    """What it said, and what became of it."""
    entry = deviation.entry
    ending = f"Withdrawn on {day_text(entry_day(entry))}." if entry else "The record no longer shows it."
    return sentences(deviation.recorded.finding.text, ending, quoted(entry, privacy))


def ruling_text(ruling: Ruling, privacy: Privacy) -> str:
    return sentences(f"{day_text(ruling.on)}: {ruling.headline}.", quoted(ruling.entry, privacy))


def roles(selection: Selection, conclusion: Conclusion | None) -> list[tuple[str, Dose]]:
    """The doses that end a trial, by name. Where the committee's MTD is not the design's, each says whose."""
    found = [("MTD", selection.mtd)]
    if conclusion and (conclusion.no_mtd or conclusion.mtd not in (None, selection.mtd)):
        found = [("Committee's MTD", conclusion.mtd), ("Design's MTD", selection.mtd)]
    obd = "OBD" if selection.has_mtd else "chosen"
    found += [(f"{obd} (little or no activity)" if selection.result.inactive else obd, selection.obd)]
    found += [("RP2D", conclusion.rp2d if conclusion else None)]
    return [(name, dose) for name, dose in found if dose is not None]
