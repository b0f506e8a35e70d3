"""What else is known of a patient's time on study, and the rule that proposes who is evaluable."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from .events import term_key

BEST_RESPONSES = {
    "CR": "complete response",
    "PR": "partial response",
    "SD": "stable disease",
    "PD": "progressive disease",
    "NE": "not evaluable",
}
"""RECIST's words. Any other text may be recorded too."""
DEATH, OTHER_REASON = "Death", "Other"
WITHDRAWAL_REASONS = (
    "Adverse event",
    "Consent withdrawn",
    DEATH,
    "Disease progression",
    "Investigator's decision",
    "Lost to follow-up",
    "Non-compliance",
    "Pregnancy",
    "Protocol deviation",
    "Sponsor's decision",
    OTHER_REASON,
)
"""After CDISC's disposition terms. Trial files hold these very words, so they never change."""
_REASONS = {term_key(reason): reason for reason in WITHDRAWAL_REASONS}


def listed_reason(text: str) -> str:
    """The one of `WITHDRAWAL_REASONS` that the whole text is, in whatever case, or nothing."""
    return _REASONS.get(term_key(text), "") if text else ""


@dataclass(frozen=True)
class Course:
    """Every field is optional, and only a withdrawal or a death, which end follow-up, can move the advice.

    `dose_share` is the share of the planned doses that was received, 1 being all. `replaces` is another
    patient's identifier. Each of `measures` is a name, with its unit if it has one, and a value.

    `withdrawal_reason` is one of `WITHDRAWAL_REASONS`, or the free text of a list or of an older file.
    `withdrawal_note` has any further words. To know whether the patient has died, ask `Patient.death`.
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
    """None is not stated. False answers the words that may mean a death, and outweighs no recorded one."""
    death_date: date | None = None
    withdrawal_note: str = ""

    @property
    def withdrawn(self) -> bool:
        return bool(self.withdrawal_date or self.withdrawal_reason or self.withdrawal_note)

    @property
    def withdrawn_by_death(self) -> bool:
        return listed_reason(self.withdrawal_reason) == DEATH

    def staying(self) -> Self:
        """Without the withdrawal."""
        return replace(self, withdrawal_date=None, withdrawal_reason="", withdrawal_note="")

    def alive(self) -> Self:
        """As it was before the death, when no words could have raised the question either."""
        return replace(self.staying() if self.withdrawn_by_death else self, death=False, death_date=None)

    def on(self, day: date | None) -> Self:
        """Without a withdrawal, a death or a response that is dated after `day`."""
        course = self
        if day and self.withdrawal_date and self.withdrawal_date > day:
            course = course.staying()
        if day and self.death_date and self.death_date > day:
            course = course.alive()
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
