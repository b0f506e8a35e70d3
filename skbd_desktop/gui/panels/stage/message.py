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


def flagged(kicker: str, departs: bool) -> str:
    """With the mark of a departure, if it is one."""
    return f"{DIFFERS} {kicker}" if departs else kicker
