"""Backfill: treating further patients at lower doses while escalation goes on.

Around BOIN this is BF-BOIN (Zhao, Yuan, Korn and Freidlin, 2024). Around others it is our extension.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ..data import limits
from ..data.batch import Batch, Moves
from ..data.parameters import Section, setting
from ..designs.base import Design
from ..maths.arrays import Ints, Mask, last_true
from ..maths.keys import DEESCALATE, ESCALATE, STAY
from ..wording import references
from ..wording.prose import Rule
from ..wording.words import listed, plural
from .base import Around

_VERBS = {ESCALATE: "escalate", STAY: "stay", DEESCALATE: "de-escalate"}


@dataclass(frozen=True, kw_only=True)
class Backfill(Section):
    key = "backfill"
    title = "Backfill"
    about = "While a cohort is followed, treat further patients at lower doses that look safe and active."
    presence = "optional"

    cap: int = setting(
        "Most patients at a dose",
        "A dose takes no more backfill once it has this many patients in all.",
        12,
        kind="integer",
        least=1,
        most=limits.MAX_PATIENTS,
    )
    needs_response: bool = setting(
        "Needs a response",
        "A dose opens for backfill only after a response there or at a lower dose.",
        True,
        kind="switch",
    )


class Backfiller(Around):
    section = Backfill
    serves = ("skbd", "keyboard", "boin")
    excludes = ("late_onset", "insertion")

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.settings = design.section(Backfill)

    def start(self, batch: Batch) -> Batch:
        zeros = np.zeros_like(batch.n)
        return replace(batch, backfilled=zeros, assessed=zeros, responses=zeros)

    # Where backfill patients go

    def _obstacles(self, batch: Batch) -> dict[str, Mask]:
        """What keeps each dose from backfill, by the words for it."""
        n, dlts = (counts + np.pad(counts[:, 1:], ((0, 0), (0, 1))) for counts in (batch.n, batch.y))
        toxic = self.design.own_direction(batch.n, batch.y) == DEESCALATE
        toxic &= self.design.own_direction(n, dlts, pooled=True) == DEESCALATE
        responded = np.cumsum(batch.efficacy[1], axis=1) > 0
        return {
            "closed": ~batch.open,
            "suspended for its DLTs": toxic,
            "suspended for the DLTs at a lower dose": np.logical_or.accumulate(toxic, axis=1),
            f"at its cap of {plural(self.settings.cap, 'patient')}": batch.enrolled >= self.settings.cap,
            "without a response there or lower": ~responded & self.settings.needs_response,
        }

    @staticmethod
    def _lower(batch: Batch) -> Mask:
        return np.asarray((np.arange(batch.width) < batch.current[:, None]) & (batch.enrolled > 0))

    def open(self, batch: Batch) -> Mask:
        """The doses that are open for backfill. An arriving patient takes the highest."""
        return np.asarray(self._lower(batch) & ~np.any(list(self._obstacles(batch).values()), axis=0))

    def describe(self, batch: Batch) -> str:
        """Which doses of one trial are open for backfill, and why the other lower ones are not."""
        design, obstacles = self.design, self._obstacles(batch)
        opened, kept_out = [], defaultdict(list)
        for j in np.flatnonzero(self._lower(batch)[0]):
            name = design.label(design.grid(batch)[j])
            if words := next((words for words, mask in obstacles.items() if mask[0, j]), ""):
                kept_out[words].append(name)
            else:
                opened.append(f"{name} ({batch.enrolled[0, j]} of {self.settings.cap} places taken)")
        others = "; ".join(
            f"{listed(names)} {'is' if len(names) == 1 else 'are'} {words}"
            for words, names in kept_out.items()
        )
        if not opened:
            return f"No dose is open for backfill: {others or 'none lower has been tried'}."
        active = ", with a response there or lower" * self.settings.needs_response
        return f"Open for backfill, as tolerated so far{active}: {listed(opened)}." + f" {others}." * bool(
            others
        )

    # What they do to the decision

    def _pools(self, batch: Batch, heading: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """The highest conflicting dose or -1, and from it to each dose: patients, DLTs and direction."""
        assert batch.backfilled is not None
        columns, own = np.arange(batch.width), self.design.own_direction(batch.n, batch.y)
        against = (own == DEESCALATE) | ((own == STAY) & (heading[:, None] == ESCALATE))
        first = last_true(self._lower(batch) & (batch.backfilled > 0) & (batch.n > 0) & against)
        n, dlts = (np.cumsum(counts * (columns >= first[:, None]), axis=1) for counts in (batch.n, batch.y))
        return first, n, dlts, np.where(n == batch.n, own, self.design.own_direction(n, dlts, pooled=True))

    def steer(self, batch: Batch, moves: Moves) -> Moves:
        assert moves.heading is not None
        first, _, _, ways = self._pools(batch, moves.heading)
        columns, pooled = np.arange(batch.width), ways[batch.here]
        lowered = (first >= 0) & ((pooled < moves.heading) | (pooled == DEESCALATE))
        safe = last_true(
            (columns >= first[:, None]) & (columns < batch.current[:, None]) & (ways != DEESCALATE)
        )
        dose = np.select([pooled == STAY, safe >= 0], [batch.current, safe], np.maximum(first - 1, 0))
        return moves.changed(lowered, dose=dose, heading=pooled, size=self.design.cohort_size)

    def explain(self, batch: Batch, before: Moves, after: Moves, why: str) -> str:
        assert before.heading is not None
        (first,), (n,), (dlts,), (ways,) = self._pools(batch, before.heading)
        if first < 0:
            return why
        here, names = batch.current[0], [self.design.label(dose) for dose in self.design.grid(batch)]

        def pool(last: int) -> str:
            span = f"from {names[first]} to {names[last]}" if last > first else f"at {names[first]}"
            return f"{dlts[last]} of {plural(n[last], 'patient')} {span} had a DLT"

        text = (
            f"{why}. But with its backfill, {pool(first)}, which alone says {_VERBS[ways[first]]}. Pooled, "
            f"{pool(here)}, which says {_VERBS[ways[here]]}"
        )
        if ways[here] != DEESCALATE:
            return f"{text}. The more cautious of the two holds" if ways[here] != before.heading[0] else text
        if after.dose[0] >= first and ways[after.dose[0]] != DEESCALATE:
            return (
                f"{text}. The pool is acceptable only up to {names[after.dose[0]]}, where "
                f"{pool(after.dose[0])}"
            )
        return f"{text}. No dose from {names[first]} up is acceptable"

    def table_notes(self) -> list[str]:
        return ["DLTs among backfill patients at a lower dose can overrule this table, towards a lower dose."]

    def references(self) -> list[str]:
        return [references.ZHAO_BACKFILL]

    def rule(self) -> Rule:
        settings, published = self.settings, Backfill.key in self.design.titles
        own = "the two boundaries" if published else "the strongest key under Beta(1 + y, 1 + n − y)"
        ours = " These rules were published for BOIN; their use with this design is an extension of them."
        response = ", and a response has been seen there or at a lower dose" * settings.needs_response
        return Rule(
            "Backfill",
            (
                f"A dose's own rule is {own}, applied to that dose's known outcomes alone; pooled, it is "
                "applied to the sum over a run of doses. A tried, open dose below the current one is open "
                f"for backfill while it has fewer than {plural(settings.cap, 'patient')}{response}. If a "
                "dose's own rule says de-escalate, and does so pooled with the next dose too, backfill is "
                "suspended there and above for as long as that lasts. An arriving patient fills the "
                "escalation cohort if it has room, otherwise takes the highest dose open for backfill, and "
                "otherwise is not enrolled.",
                "Decisions do not wait for backfill patients. A lower dose that has had backfill conflicts "
                "with the design if its own rule says de-escalate, or says stay while the design says "
                "escalate. The doses from the highest conflicting one to the current one are then pooled. If "
                "the pool says stay or escalate, the lower of that and the design's decision is taken. If it "
                "says de-escalate, the trial goes to the highest lower dose up to which the pool does not, "
                "or else to the dose below the conflicting one. Backfill patients do not count towards the "
                f"maximum, and do count in the selection of the MTD.{ours * (not published)}",
            ),
        )
