"""What a slide says in large type."""

from typing import NamedTuple

DIFFERS = "≠"


class Message(NamedTuple):
    """What a `Verdict` says."""

    action: str
    kicker: str
    headline: str
    reason: str = ""


WORKING = Message("", "", "Working it out…")
