"""What a design asks of each rule around it. The rules themselves are in `policies`."""

from abc import ABC, abstractmethod

from ..data.batch import Batch, Moves
from ..data.results import Proposal
from ..maths.arrays import At, Floats, Ints, Mask
from ..maths.posteriors import Posterior
from ..wording.prose import Rule


class Policy(ABC):
    """A rule that can stand around a design. It overrides the steps in which it has a say."""

    proposes = False
    """Whether its step is a proposal, which the committee may decline."""

    def start(self, batch: Batch) -> Batch:
        """A trial with no patients, with whatever this rule needs to remember."""
        return batch

    def treated(self, batch: Batch, dose: Ints, backfill: bool) -> Batch:
        """What this rule remembers, once a cohort at `dose` is counted, and before that is current."""
        return batch

    def safety(self, batch: Batch, at: At) -> Posterior | None:
        """A further posterior on which the elimination test is run."""
        return None

    def steer(self, batch: Batch, moves: Moves) -> Moves:
        """The moves, as this rule changes them."""
        return moves

    def tabulate(self, batch: Batch, direction: Ints) -> Ints:
        """The cells of a decision table, as this rule changes them."""
        return direction

    def selectable(self, estimates: Floats) -> Mask | bool:
        """The doses that may be selected at the end."""
        return True

    # For people

    def explain(self, batch: Batch, before: Moves, after: Moves, why: str) -> str:
        """The ground for one trial's move, given `why` it was as it was `before` this rule."""
        return why

    def proposal(self, batch: Batch) -> Proposal | None:
        """The evidence for the dose that it proposes to one trial."""
        return None

    @abstractmethod
    def rule(self) -> Rule | None:
        """Its part of the protocol, if its settings give it one."""

    def table_notes(self) -> list[str]:
        """What a reader of the decision table must know of it."""
        return []

    def warnings(self) -> list[str]:
        return []

    def references(self) -> list[str]:
        return []
