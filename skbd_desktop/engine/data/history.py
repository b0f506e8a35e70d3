"""What has happened in a trial: the immutable input of every rule."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any

from .course import NO_COURSE, Course
from .doses import Dose
from .errors import InputError
from .events import AdverseEvent, has_moderate_toxicity

if TYPE_CHECKING:
    from ..designs.base import Design


@dataclass(frozen=True)
class Patient:
    """One patient. An outcome of None is pending.

    `followed` says that follow-up is to be taken as complete whatever the dates, as in an outcome string
    or a what-if. `number` tells the patients of a trial file apart, whatever becomes of their identifiers.
    It is that of the entry which enrolled them.
    """

    id: str
    dlt: bool | None = None
    response: bool | None = None
    start_date: date | None = None
    dlt_date: date | None = None
    evaluable: bool = True
    note: str = ""
    followed: bool = False
    events: tuple[AdverseEvent, ...] = ()
    course: Course = NO_COURSE
    number: int = field(default=0, compare=False, repr=False)

    @property
    def moderate(self) -> bool:
        """Whether they had a toxicity that counts towards the end of accelerated titration."""
        return has_moderate_toxicity(self.events, self.start_date)


@dataclass(frozen=True)
class Cohort:
    """Patients treated together at one dose. A backfill cohort does not move the current dose."""

    dose: Dose
    patients: tuple[Patient, ...]
    backfill: bool = False

    @property
    def evaluable(self) -> tuple[Patient, ...]:
        return tuple(patient for patient in self.patients if patient.evaluable)


@dataclass(frozen=True)
class AddedDose:
    """A dose outside the plan, added when `after` cohorts had been enrolled."""

    amount: float
    after: int


@dataclass(frozen=True)
class Amendment:
    """A change of design when `after` cohorts had been enrolled.

    Those cohorts are replayed under `previous`, so that the doses which it closed stay closed, except for
    those in `reopened`.
    """

    previous: Design
    after: int
    reopened: tuple[Dose, ...] = ()


@dataclass(frozen=True)
class History:
    """A trial's cohorts in order, with the doses added and the amendments made between them.

    `insertion_declined` says that the committee has turned down the insertion proposed after the last
    cohort, so that the ordinary rule decides.

    `closed` are the doses that the committee has closed on clinical grounds, and `kept_closed` those whose
    closure for toxicity has been recorded, and so lasts whatever the data now show. Each closes the doses
    above it too.
    """

    cohorts: tuple[Cohort, ...] = ()
    added: tuple[AddedDose, ...] = ()
    amendments: tuple[Amendment, ...] = ()
    insertion_declined: bool = False
    closed: tuple[Dose, ...] = ()
    kept_closed: tuple[Dose, ...] = ()

    def patients(self) -> Iterator[tuple[int, Cohort, Patient]]:
        """Every patient, with the number (from 1) and the record of their cohort."""
        for number, cohort in enumerate(self.cohorts, 1):
            for patient in cohort.patients:
                yield number, cohort, patient

    @property
    def current_index(self) -> int | None:
        """The position of the last cohort that is not a backfill."""
        leading = [index for index, cohort in enumerate(self.cohorts) if not cohort.backfill]
        return leading[-1] if leading else None

    def first(self, cohorts: int) -> History:
        """The history as it stood before anything that followed its first `cohorts` cohorts."""
        return History(
            self.cohorts[:cohorts],
            tuple(dose for dose in self.added if dose.after < cohorts),
            tuple(replace(change, after=min(change.after, cohorts)) for change in self.amendments),
        )

    def with_patient(self, patient_id: str, **changes: Any) -> History:
        """A copy in which one patient's fields are changed."""
        if all(patient.id != patient_id for _, _, patient in self.patients()):
            raise InputError(f"There is no patient {patient_id} in this trial.", "patient")
        cohorts = tuple(
            replace(
                cohort,
                patients=tuple(replace(p, **changes) if p.id == patient_id else p for p in cohort.patients),
            )
            for cohort in self.cohorts
        )
        return replace(self, cohorts=cohorts)

    def with_cohort(self, cohort: Cohort) -> History:
        """A copy with one more cohort."""
        declined = self.insertion_declined and cohort.backfill
        return replace(self, cohorts=(*self.cohorts, cohort), insertion_declined=declined)

    def with_dose(self, amount: float) -> History:
        """A copy in which a dose is added now."""
        return replace(self, added=(*self.added, AddedDose(float(amount), len(self.cohorts))))
