"""What the committee did, and what goes with the advice, in the same words on a slide and in a report."""

from datetime import date

from ..engine import Design, Recommendation, Selection
from ..engine.data.doses import Dose
from ..engine.wording.words import day_text, upper_first
from ..project.governance.enrolment import Enrolment
from ..project.record.audit import Entry
from ..project.record.committee import Conclusion, Ruling
from ..project.record.state import Decision, Deviation, Undecided
from .privacy import Privacy
from .standing import backfill_note, extent

IF_RESUMED = "Enrolment is paused. This supposes that it goes on as the design recommends."


def made_on(day: date, entry: Entry) -> str:
    """The day on which something was done and, if that was another, the day of its entry."""
    entered = entry.time.astimezone().date()
    return day_text(day) + f" (entered on {day_text(entered)})" * (entered != day)


def quoted(entry: Entry, privacy: Privacy) -> str:
    """The reason that was given for an entry, if one was."""
    return f"“{privacy.text(entry.reason)}”" * bool(entry.reason)


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def grounds(source: Decision | Undecided | Conclusion, privacy: Privacy) -> str:
    """The reason, and each warning that was confirmed."""
    confirmed = (f"Confirmed: {privacy.sentence(warning)}" for warning in source.confirmed)
    return sentences(quoted(source.entry, privacy), *confirmed)


def terms(now: Enrolment, privacy: Privacy) -> str:
    """What the decision that stands means for enrolment, and how it stood to its recommendation."""
    decision = now.decision
    assert decision
    advised = f"It departed from the recommendation, “{decision.recommendation.headline}”."
    agreement = advised if decision.departs else "It followed the recommendation."
    return sentences(f"{upper_first(extent(now))}.", agreement, grounds(decision, privacy))


def remarks(design: Design, advice: Recommendation, now: Enrolment | None = None) -> list[str]:
    """What is said under a recommendation. Its word on backfill gives way to the committee's."""
    found = []
    if advice.if_declined:
        found.append(f"If the committee declines the new dose: {advice.if_declined.headline}.")
    found.append(backfill_note(design, advice, now or Enrolment("undecided")))
    return [text for text in (*found, *advice.notes) if text]


def deviation_text(deviation: Deviation, privacy: Privacy) -> str:
    return sentences(privacy.sentence(deviation.text), quoted(deviation.entry, privacy))


def ruling_text(ruling: Ruling, privacy: Privacy) -> str:
    return sentences(f"{day_text(ruling.on)}: {ruling.headline}.", quoted(ruling.entry, privacy))


def roles(selection: Selection, conclusion: Conclusion | None) -> list[tuple[str, Dose]]:
    """The doses that end a trial, by name. Where the committee's MTD is not the design's, each says whose."""
    found = [("MTD", selection.mtd)]
    if conclusion and (conclusion.no_mtd or conclusion.mtd not in (None, selection.mtd)):
        found = [("Committee's MTD", conclusion.mtd), ("Design's MTD", selection.mtd)]
    inactive = any(alert.code == "no-activity" for alert in selection.alerts)
    found += [("OBD" + " (little or no activity)" * inactive, selection.obd)]
    found += [("RP2D", conclusion.rp2d if conclusion else None)]
    return [(name, dose) for name, dose in found if dose is not None]
