"""A study with one of its parts in hand: what every action, page and document works on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

from ...engine import Design, History
from .audit import FIRST_PART, Change, Entry, extend
from .data import TrialData
from .decisions import Deviation, Meeting
from .entries import DesignVersion
from .fold import fold
from .study import Part, Stage, Study

Status = Stage | Literal["locked"]


@dataclass(frozen=True, eq=False)
class TrialState:
    study: Study
    part_number: int = FIRST_PART

    def after(self, changes: Sequence[Change], user: str = "") -> Self:
        """With these changes made in this part. Nothing is checked, and nothing written."""
        return replace(self, study=fold(extend(self.head, changes, user, self.part_number), self.study))

    def supposing(self, **values: Any) -> Self:
        """With other values in this part's fields, to ask what would then hold."""
        return replace(self, study=self.study.with_part(replace(self.part, **values)))

    @cached_property
    def part(self) -> Part:
        return self.study.part(self.part_number)

    @cached_property
    def data(self) -> TrialData:
        return self.part.data

    @cached_property
    def design(self) -> Design:
        return self.data.design

    @property
    def history(self) -> History:
        return self.data.history

    @property
    def version(self) -> DesignVersion:
        return self.part.versions[-1]

    @property
    def head(self) -> Entry:
        """The study's latest entry."""
        return self.study.entries[-1]

    @property
    def status(self) -> Status:
        return "locked" if self.study.locked else self.part.stage

    @property
    def meetings(self) -> list[Meeting]:
        """The meetings that had this part before them."""
        return [meeting for meeting in self.study.meetings if meeting.entry.part == self.part_number]

    @property
    def open_deviations(self) -> list[Deviation]:
        """The deviations since the committee last decided or met."""
        last = max((each[-1].entry.seq for each in (self.part.decisions, self.meetings) if each), default=0)
        return [deviation for deviation in self.part.deviations if deviation.entry.seq > last]
