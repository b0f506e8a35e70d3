"""The entries that another copy of the trial has, as a table."""

from ..project.storage.copies import Copy
from . import describe

HEADERS = ("No.", "When (UTC)", "Who", "What", "Concerning", "Details")
BY_HAND = "Decisions, meetings, removals and changes of design must be entered again by hand."


def missing_rows(copy: Copy) -> list[tuple[str, ...]]:
    return [
        (
            str(entry.seq),
            describe.time_text(entry),
            entry.user,
            describe.title(entry),
            entry.subject,
            " ".join(filter(None, (describe.describe(entry), entry.reason and f"Reason: {entry.reason}"))),
        )
        for entry in copy.missing
    ]
