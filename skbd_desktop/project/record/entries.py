"""Typed entries that are not the committee's: versions of the design, exports and kept simulations."""

from dataclasses import dataclass, replace

from ...engine import Design
from ...engine.data.doses import Dose
from .audit import Entry
from .committee import Dated
from .data import TrialData


@dataclass(frozen=True)
class DesignVersion(Dated):
    """`amendment` is its number, or 0 for a version from before the first patient."""

    design: Design
    number: int
    amendment: int = 0
    reopened: tuple[Dose, ...] = ()

    @property
    def label(self) -> str:
        return f"Version {self.number}" + (f" (amendment {self.amendment})" if self.amendment else "")


@dataclass(frozen=True)
class Export:
    """An exported file. A signed one is kept: `entry.attachment` names it, for `Trial.attachment`.

    `failure` is the later entry, if any, which says that the file did not reach its place.
    """

    entry: Entry
    failure: Entry | None = None

    @property
    def kind(self) -> str:
        return str(self.entry.new["kind"])

    @property
    def file(self) -> str:
        return self.entry.subject

    @property
    def part(self) -> str:
        """The title that its part then had, if it is about one part of several."""
        return str(self.entry.new.get("part", ""))

    @property
    def sha256(self) -> str:
        return str(self.entry.new["sha256"])

    @property
    def signer(self) -> str:
        return str(self.entry.new["signer"])

    @property
    def meaning(self) -> str:
        return str(self.entry.new["meaning"])


@dataclass(frozen=True)
class StoredSimulation:
    """A simulation kept in the file, and the trial's data when it was kept. `studies.load_study` reads it."""

    entry: Entry
    data: TrialData

    @property
    def kind(self) -> str:
        return str(self.entry.new["kind"])

    @property
    def title(self) -> str:
        return self.entry.subject

    @property
    def from_data(self) -> bool:
        return bool(self.entry.new["from_data"])

    @property
    def published(self) -> bool:
        return bool(self.entry.new.get("published"))

    def stale(self, data: TrialData) -> bool:
        """Whether the design has changed since or, for a study that went on from the patients, they have."""
        # A decision that keeps a dose closed changes nothing that the study saw.
        then, now = (replace(each.history, kept_closed=()) for each in (self.data, data))
        return self.data.design != data.design or (self.from_data and then != now)
