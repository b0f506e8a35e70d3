"""What every piece of a design has: its settings, what it remembers of a trial, and its words."""

from abc import ABC, abstractmethod
from typing import ClassVar

from .data.batch import Batch
from .data.parameters import Section
from .data.plan import Plan
from .findings.finding import Finding
from .maths.arrays import At, Ints
from .wording.prose import Rule


class Piece(ABC):
    """A model or a rule. It works on a batch of trials, and its words are for a batch of one."""

    section: ClassVar[type[Section] | None] = None
    """The settings that it adds to those of a recipe. It is off while an optional section is absent."""
    excludes: ClassVar[tuple[str, ...]] = ()
    """The keys of the sections with which it is not defined."""
    ignores: ClassVar[tuple[str, ...]] = ()
    """Settings that a design file may hold, but that play no part beside it."""
    uses_response: ClassVar[bool] = False
    """Whether it decides from responses, so that the trial waits for them."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    @classmethod
    def applies(cls, plan: Plan) -> bool:
        return cls.section is None or plan.optional(cls.section) is not None

    # What it remembers

    def start(self, batch: Batch) -> Batch:
        """A trial with no patients."""
        return batch

    def added(self, batch: Batch, at: At) -> Batch:
        """The trials once the doses `at` have been added."""
        return batch

    def treated(self, before: Batch, batch: Batch, dose: Ints, backfill: bool) -> Batch:
        """The trials once a cohort at `dose` is counted in `batch`, and before that dose is current."""
        return batch

    # Its words

    @abstractmethod
    def rules(self) -> list[Rule]:
        """Its paragraphs of the protocol. Those of several pieces under one heading are put together."""

    def table_notes(self) -> list[Finding]:
        """What a reader of the decision table must know of it."""
        return []

    def warnings(self) -> list[Finding]:
        """What a statistician should know about its settings."""
        return []

    def references(self) -> list[str]:
        """What to cite for it, besides the design's own publications."""
        return []
