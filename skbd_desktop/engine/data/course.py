"""What else is known of a patient's time on study, and the rule that proposes who is evaluable."""

import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

BEST_RESPONSES = {
    "CR": "complete response",
    "PR": "partial response",
    "SD": "stable disease",
    "PD": "progressive disease",
    "NE": "not evaluable",
}
"""RECIST's words. Any other text may be recorded too."""
_DEATH = re.compile(r"\b(death|died|deceased)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Course:
    """Every field is optional, and only a withdrawal, which ends follow-up, can move the advice.

    `dose_share` is the share of the planned doses that was received, 1 being all. `replaces` is another
    patient's identifier. Each of `measures` is a name, with its unit if it has one, and a value.
    """

    site: str = ""
    dose_share: float | None = None
    withdrawal_date: date | None = None
    withdrawal_reason: str = ""
    replaces: str = ""
    best_response: str = ""
    response_date: date | None = None
    measures: tuple[tuple[str, float], ...] = ()
    death: bool | None = None
    """Whether the patient has died, with None for not stated. A `death_date` says so too."""
    death_date: date | None = None

    @property
    def withdrawn(self) -> bool:
        return bool(self.withdrawal_date or self.withdrawal_reason)

    @property
    def died(self) -> bool:
        return bool(self.death or self.death_date or _DEATH.search(self.withdrawal_reason))

    def on(self, day: date | None) -> Self:
        """Without a withdrawal, a death or a response that is dated after `day`."""
        course = self
        if day and self.withdrawal_date and self.withdrawal_date > day:
            course = replace(course, withdrawal_date=None, withdrawal_reason="")
        if day and self.death_date and self.death_date > day:
            course = replace(course, death=None, death_date=None)
        if day and self.response_date and self.response_date > day:
            course = replace(course, best_response="", response_date=None)
        return course


NO_COURSE = Course()


@dataclass(frozen=True)
class EvaluabilityRule:
    """A patient is evaluable after a DLT, or else with at least `min_share` of the planned doses.

    With `whole_window`, one who has had no DLT must also have stayed on study to the end of the window.
    """

    min_share: float = 0.75
    whole_window: bool = True
