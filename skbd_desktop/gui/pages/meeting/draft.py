"""What has been typed to close a meeting, kept while the board goes back to the slides."""

from dataclasses import dataclass

from ....engine import Recommendation


@dataclass
class Draft:
    """`choice` and `amount` hold only while the recommendation is still `advice`."""

    attendees: str = ""
    minutes: str = ""
    reason: str = ""
    file: str = ""
    day: str = ""
    choice: object = None
    amount: str = ""
    advice: Recommendation | None = None

    @property
    def has_words(self) -> bool:
        return bool(f"{self.attendees}{self.minutes}{self.reason}".strip())

    def clear(self) -> None:
        vars(self).update(vars(Draft()))
