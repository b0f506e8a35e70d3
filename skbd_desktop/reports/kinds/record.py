"""What has been changed in the trial file: corrections, amendments and added doses."""

from operator import attrgetter

from ...engine.wording.words import day_text
from ...present.describe import describe, design_changes
from ...project.governance.notices import notices
from ...project.record.audit import Event
from ..content.document import Block, Callout, Heading, Paragraph, Table
from .subject import Subject
from .wording import BLANK, entry_day, unbroken

_DESIGN_CHANGES: dict[str, str] = {
    Event.DESIGN_AMENDED: "",
    Event.DOSE_ADDED: " added",
    Event.DOSE_WITHDRAWN: " withdrawn",
}


def corrections(subject: Subject) -> list[Block]:
    """Notices of recommendations that would have differed, and the corrections themselves."""
    state, privacy = subject.state, subject.privacy
    entries = sorted((*state.data.corrections, *state.data.safety.corrections), key=attrgetter("seq"))
    if not entries:
        return []
    blocks: list[Block] = [Heading("Corrections")]
    for notice in notices(state, subject.progress):
        message = privacy.finding(notice.finding).text
        text = f"{message} This notice has {'' if notice.acknowledged else 'not yet '}been acknowledged."
        blocks.append(Callout("A correction would have changed a recommendation", text, "warning"))
    if len(blocks) == 1:
        blocks.append(Paragraph("No correction would have changed a recorded recommendation."))
    rows = [
        [unbroken(entry_day(e)), e.subject, "Removed" if e.event == Event.REMOVED else describe(e), e.reason]
        for e in map(privacy.entry, entries)
    ]
    header = [["Recorded", "Patient", "Change", "Reason"]]
    return [*blocks, Table(rows, header=header, caption="Corrections to the record")]


def amendments(subject: Subject) -> list[Block]:
    """The amendments and the added doses in order, or nothing."""
    part = subject.state.part
    days = {moment.seq: moment.day for moment in part.data.moments if moment.day}
    unmade = {entry.new.get("added") for act in part.voided if (entry := act.voided)}
    unmade |= {act.entry.seq for act in part.voided}
    rows = [
        [
            unbroken(day_text(days[entry.seq]) if entry.seq in days else entry_day(entry)),
            entry.subject + _DESIGN_CHANGES[entry.event],
            design_changes(entry) if entry.event == Event.DESIGN_AMENDED else describe(entry),
            subject.privacy.text(entry.reason) or BLANK,
        ]
        for entry in subject.state.study.entries
        if entry.event in _DESIGN_CHANGES and entry.seq not in unmade
    ]
    if not rows:
        return []
    header = [["Date", "Change", "Details", "Reason"]]
    return [
        Heading("Amendments and added doses"),
        Table(rows, header=header, caption="Changes to the design"),
    ]
