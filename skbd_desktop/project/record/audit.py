"""The audit trail: entries that only ever grow, each chained to the one before by its hash."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from functools import cached_property
from hashlib import sha256
from typing import Any

from ... import __version__

GENESIS = "0" * 64
FIRST_PART = 1
_PART = "in_part"
"""The key, among the new values of an entry, of any part but the first."""


class Event(StrEnum):
    """What an entry records. These words are part of the file format."""

    CREATED = "trial.created"
    RENAMED = "trial.renamed"
    FINISHED = "trial.finished"
    RESUMED = "trial.resumed"
    LOCKED = "trial.locked"
    UNLOCKED = "trial.unlocked"
    RESTORED = "file.restored"
    MIGRATED = "file.migrated"
    DESIGN_CHANGED = "design.changed"
    DESIGN_AMENDED = "design.amended"
    DOSE_ADDED = "dose.added"
    IMPORTED = "patients.imported"
    ENROLLED = "patient.enrolled"
    UPDATED = "patient.updated"
    CORRECTED = "patient.corrected"
    REMOVED = "patient.removed"
    RECOMMENDED = "recommendation"
    DECIDED = "decision"
    ACKNOWLEDGED = "notice.acknowledged"
    MEETING = "meeting"
    SIMULATED = "simulation"
    EXPORTED = "export"
    # Since format 2
    DETAILED = "trial.details"
    DECISIONS_REQUIRED = "decisions.required"
    UNDECIDED = "enrolment.undecided"
    DEVIATED = "enrolment.deviation"
    DOSE_CLOSED = "dose.closed"
    DOSE_REOPENED = "dose.reopened"
    DOSE_WITHDRAWN = "dose.withdrawn"
    DIVERGED = "file.diverged"
    AE_RECORDED = "event.recorded"
    AE_UPDATED = "event.updated"
    AE_CORRECTED = "event.corrected"
    AE_REMOVED = "event.removed"
    AE_IMPORTED = "events.imported"
    WITHDRAWN = "patient.withdrawn"
    COURSE_UPDATED = "course.updated"
    COURSE_CORRECTED = "course.corrected"
    EVALUABILITY_SET = "evaluability.set"
    # Since format 3
    EXPORT_FAILED = "export.failed"
    PART_ADDED = "part.added"
    PART_DESCRIBED = "part.described"
    PART_REMOVED = "part.removed"
    ALLOCATION_SEALED = "allocation.sealed"
    DOSE_ELIMINATED = "dose.eliminated"
    DOSE_CHANGED = "patient.dose-changed"
    TREATMENT_ENDED = "patient.treatment-ended"
    RESERVED = "place.reserved"
    RELEASED = "place.released"
    VOIDED = "decision.voided"
    REDATED = "decision.redated"
    DEVIATION_WITHDRAWN = "enrolment.deviation-withdrawn"


@dataclass(frozen=True)
class Change:
    """What an action wants to record. An `attachment` is stored beside the trail, under its hash.

    It goes to the part in hand, unless it names another.
    """

    event: Event
    subject: str = ""
    old: Mapping[str, Any] | None = None
    new: Mapping[str, Any] | None = None
    reason: str = ""
    attachment: bytes | None = None
    part: int | None = None


@dataclass(frozen=True)
class Entry:
    """One row of the trail, exactly as it is stored. `at` is UTC, and the two values are JSON."""

    seq: int
    at: str
    user: str
    event: str
    subject: str
    old_value: str
    new_value: str
    reason: str
    attachment: str
    software: str
    hash: str

    @cached_property
    def old(self) -> dict[str, Any]:
        return dict(json.loads(self.old_value or "{}"))

    @cached_property
    def _new(self) -> tuple[int, dict[str, Any]]:
        values = dict(json.loads(self.new_value or "{}"))
        return values.pop(_PART, FIRST_PART), values

    @property
    def new(self) -> dict[str, Any]:
        return self._new[1]

    @property
    def part(self) -> int:
        """The number of the part in which it was made."""
        return self._new[0]

    @property
    def time(self) -> datetime:
        return datetime.fromisoformat(self.at)

    @property
    def row(self) -> tuple[Any, ...]:
        return (*self._content, self.hash)

    @property
    def _content(self) -> tuple[Any, ...]:
        return (
            self.seq,
            self.at,
            self.user,
            self.event,
            self.subject,
            self.old_value,
            self.new_value,
            self.reason,
            self.attachment,
            self.software,
        )

    def follows(self, previous: "Entry | None") -> bool:
        seq, link = (previous.seq + 1, previous.hash) if previous else (1, GENESIS)
        return self.seq == seq and self.hash == _chained(link, self._content)


def _chained(previous: str, content: Sequence[Any]) -> str:
    return digest(json.dumps([previous, *content], separators=(",", ":")).encode("ascii"))


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()


def _json(value: Mapping[str, Any] | None) -> str:
    return (
        "" if value is None else json.dumps(value, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    )


def extend(last: Entry | None, changes: Sequence[Change], user: str, part: int = FIRST_PART) -> list[Entry]:
    """The entries that record `changes`, now, after `last`."""
    at, entries = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"), []
    for change in changes:
        where = change.part or part
        content = (
            last.seq + 1 if last else 1,
            at,
            user,
            change.event.value,
            change.subject,
            _json(change.old),
            _json(change.new if where == FIRST_PART else {**(change.new or {}), _PART: where}),
            change.reason,
            "" if change.attachment is None else digest(change.attachment),
            __version__,
        )
        last = Entry(*content, _chained(last.hash if last else GENESIS, content))
        entries.append(last)
    return entries


@dataclass(frozen=True)
class Damage:
    """A change made outside the application, and the first entry that it affects."""

    entry: int
    cause: str

    @property
    def message(self) -> str:
        return f"The audit trail fails its check at entry {self.entry}: {self.cause}."


def find_damage(
    entries: Sequence[Entry], head: Sequence[tuple[Any, ...]], attachments: Mapping[str, bool]
) -> Damage | None:
    """`head` is the stored number and hash of the last entry, and `attachments` says which are sound."""
    previous = None
    for expected, entry in enumerate(entries, 1):
        if entry.seq > expected:
            return Damage(expected, "that entry has been removed outside the application")
        if not entry.follows(previous):
            return Damage(expected, "that entry has been changed outside the application")
        if entry.attachment and not attachments.get(entry.attachment):
            return Damage(expected, "the document or result kept with that entry has been changed or removed")
        previous = entry
    if previous and list(head) == [(previous.seq, previous.hash)]:
        return None
    stated = head[0][0] if len(head) == 1 and isinstance(head[0][0], int) else len(entries)
    if stated > len(entries) or not entries:
        return Damage(len(entries) + 1, "the entries from there on have been removed outside the application")
    if 0 <= stated < len(entries):
        return Damage(stated + 1, "the entries from there on have been added outside the application")
    return Damage(len(entries), "the file's note of its last entry has been changed outside the application")
