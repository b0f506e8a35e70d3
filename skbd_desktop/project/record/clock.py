"""The two clocks: the day on which a thing happened, and the order in which it was entered.

They are joined here, and nowhere else.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, Protocol, Self, TypeVar

from .audit import Entry

BEHIND = "computer_date"
"""The key, in an entry made while the record held later dates, of the date on that computer."""
AHEAD_OF = "ahead_of"
"""The key, in a decision that was entered late and in its advice, of the first entry that it came before."""


class Moment(NamedTuple):
    """When something happened: its `day`, if it has one, and the number of its entry.

    One that is `live` was done there and then, on a computer that was behind the record. Whatever its day,
    it came after all that the record held.
    """

    day: date | None
    seq: int
    live: bool = False

    @classmethod
    def of(cls, entry: Entry, day: date | None) -> Self:
        behind = entry.new.get(BEHIND)
        return cls(day, entry.seq, bool(behind and day and day >= date.fromisoformat(behind)))

    def before(self, other: "Moment") -> bool:
        """By their days where those can tell, and otherwise by their entries."""
        later = self if self.seq > other.seq else other
        if self.day and other.day and self.day != other.day and not later.live:
            return self.day < other.day
        return self.seq < other.seq


class Timed(Protocol):
    @property
    def moment(self) -> Moment: ...


T = TypeVar("T", bound=Timed)


def inserted(ordered: Sequence[T], new: T) -> tuple[T, ...]:
    """With `new` after the last of those that came before it."""
    place = len(ordered)
    while place and not ordered[place - 1].moment.before(new.moment):
        place -= 1
    return (*ordered[:place], new, *ordered[place:])


def entry_day(entry: Entry) -> date:
    """The day on which it was entered, by this computer's time zone."""
    return entry.time.astimezone().date()


def day_of(entry: Entry) -> date:
    """The day on which it happened. An entry that does not say is taken for the day of its entry."""
    return date.fromisoformat(entry.new["on"]) if "on" in entry.new else entry_day(entry)
