"""Changes to one patient's dose. No rule reads them: a DLT always counts at the assigned dose."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from .doses import Dose


class ChangeKind(StrEnum):
    """These words are part of the trial format."""

    HOLD = "hold"
    RESUMPTION = "resumption"
    REDUCTION = "reduction"
    ESCALATION = "escalation"

    @property
    def has_dose(self) -> bool:
        return self in (ChangeKind.REDUCTION, ChangeKind.ESCALATION)


@dataclass(frozen=True)
class DoseChange:
    """A patient has at most one on a day, by which it is known.

    A reduction or an escalation has the `dose` that was first given on that day, so it also ends a hold.
    """

    day: date
    kind: ChangeKind
    dose: Dose | None = None
    why: str = ""
