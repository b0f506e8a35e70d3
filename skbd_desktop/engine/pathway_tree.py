"""Dose pathways: every outcome of the next few cohorts, and where it leads."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from . import limits
from .advice import advise, draw, leading_cohorts, step_of
from .arrays import Floats, Ints
from .batch import Batch, Stop
from .designs.base import Design
from .doses import Dose, dose_json
from .errors import InputError, Progress, no_progress
from .history import History
from .outcomes import dose_word, letters
from .replay import every_way, on_date, pending_counts, replay
from .results import Action
from .words import plural


@dataclass(frozen=True)
class Branch:
    """One outcome of a cohort at `treated`, its predictive `probability`, and the step that follows.

    A `pending` branch settles patients already enrolled; the others are further cohorts, with their `word`.
    The root is today's recommendation, and has no cohort.
    """

    action: Action
    dose: Dose | None
    stop_reason: str | None = None
    treated: Dose | None = None
    size: int = 0
    dlts: int = 0
    responses: int | None = None
    word: str = ""
    probability: float = 1.0
    pending: bool = False
    closes: Dose | None = None
    """The lowest dose that this outcome closes."""
    children: list["Branch"] = field(default_factory=list)

    @property
    def label(self) -> str:
        """Such as "1 DLT in 3"."""
        responses = "" if self.responses is None else plural(self.responses, "response")
        return ", ".join(
            filter(None, [f"{plural(self.dlts, 'DLT')} in {self.size}" if self.size else "", responses])
        )


@dataclass(frozen=True)
class Pathways:
    root: Branch
    cohorts: int
    unit: str
    notes: tuple[str, ...]

    def paths(self) -> Iterator[tuple[Branch, ...]]:
        """The branches from the root's children down to each leaf. A root with none gives one empty path."""
        stack: list[tuple[Branch, ...]] = [()]
        while stack:
            path = stack.pop()
            if children := (path[-1] if path else self.root).children:
                stack += [(*path, child) for child in reversed(children)]
            else:
                yield path

    def to_json(self) -> dict[str, Any]:
        paths = []
        for path in self.paths():
            leaf = path[-1] if path else self.root
            entry: dict[str, Any] = {
                "outcomes": " ".join(branch.word for branch in path if branch.word),
                "action": leaf.action,
                "dose": dose_json(leaf.dose),
                "stop_reason": leaf.stop_reason,
                "probability": float(np.prod([branch.probability for branch in path])),
            }
            if path and path[0].pending:
                entry["pending"] = {"dlts": path[0].dlts, "responses": path[0].responses}
            paths.append(entry)
        return {"cohorts": self.cohorts, "paths": paths, "notes": list(self.notes)}


def pathways(
    design: Design,
    history: History | None = None,
    cohorts: int = 2,
    as_of: date | None = None,
    progress: Progress = no_progress,
) -> Pathways:
    """The tree of the next `cohorts` cohorts, each treated as the design recommends.

    If the current cohort has pending outcomes, the tree first branches on those.

    >>> from skbd_desktop.engine import design_from_dict
    >>> design = design_from_dict(
    ...     {"design": "keyboard", "target": 0.3, "doses": [1, 2, 3], "cohort_size": 3, "max_patients": 9}
    ... )
    >>> [(branch.word, branch.action) for branch in pathways(design, cohorts=1).root.children]
    [('1NNN', 'escalate'), ('1NNT', 'stay'), ('1NTT', 'stay'), ('1TTT', 'stop')]
    """
    if not 1 <= cohorts <= limits.MAX_PATHWAY_COHORTS:
        raise InputError(
            f"The pathways can look 1 to {limits.MAX_PATHWAY_COHORTS} cohorts ahead, not {cohorts}.",
            "cohorts",
        )
    history = on_date(design, history or History(), as_of)
    tree = _Tree(design, history, as_of)
    outcomes = (design.cohort_size + 1) ** (1 + design.uses_response)
    if (size := len(tree.nodes) * outcomes**cohorts) > limits.MAX_PATHS:
        raise InputError(
            f"{plural(cohorts, 'cohort')} ahead would give up to {size:,} paths, past the limit of "
            f"{limits.MAX_PATHS:,}. Look fewer cohorts ahead.",
            "cohorts",
        )
    for level in range(cohorts):
        progress(level / cohorts)
        tree.grow()
    return Pathways(tree.root, cohorts, design.unit, tuple(tree.notes))


class _Tree:
    """`nodes` are the present leaves, and `batch` their states."""

    def __init__(self, design: Design, history: History, as_of: date | None) -> None:
        self.design, self.cohorts = design, leading_cohorts(history)
        advice = advise(design, history, as_of)
        self.root = Branch(advice.action, advice.dose, advice.stop.label)
        self.nodes, self.batch = [self.root], advice.batch
        self.notes = ["The tree assumes complete follow-up before each decision."] * design.uses_dates
        pending, current = pending_counts(design, history, as_of), history.current_index
        if advice.stop or current is None:
            return
        if set(pending) - {current}:
            fate = "taken to finish without a DLT" if design.late_onset else "left out"
            self.notes.append(f"Pending patients outside the current cohort are {fate}.")
        if current in pending or (pending and design.late_onset):
            assumed = dict.fromkeys(pending, (0, 0)) if design.late_onset else {}
            fill = every_way(assumed | {current: pending.get(current, (0, 0))})
            size, assessed = pending.get(current, (0, 0))
            before = self.batch.repeat(len(fill[current][0]))
            after = replay(design, history, as_of, fill)
            chance = self._chance(before, before.current, size, assessed, *fill[current])
            settled = self._branches(
                before, after, before.current, size, *fill[current], chance, not history.insertion_declined
            )
            self.nodes, self.batch = [replace(node, pending=True, word="") for node in settled], after
            if current in pending:
                self.root.children.extend(self.nodes)
            else:
                self.root = self.nodes[0] = Branch(settled[0].action, settled[0].dose, settled[0].stop_reason)

    def _chance(
        self, batch: Batch, dose: Ints, size: int, assessed: int, dlts: Ints, responses: Ints
    ) -> Floats:
        at = batch.here[0], dose
        chance: Floats = self.design.posterior(batch, at).predictive(size)[at[0], dlts]
        if self.design.uses_response:
            chance = chance * self.design.response_posterior(batch, at).predictive(assessed)[at[0], responses]
        return chance

    def _branches(
        self,
        before: Batch,
        after: Batch,
        dose: Ints,
        size: int,
        dlts: Ints,
        responses: Ints,
        chance: Floats,
        may_insert: bool = True,
    ) -> list[Branch]:
        design = self.design
        moves = design.decide(after, draw(design, self.cohorts), may_insert)
        newly_closed = before.open & ~after.open
        closes = np.where(newly_closed.any(axis=1), newly_closed.argmax(axis=1), -1).tolist()
        found = []
        for row, (treated, y, r, share) in enumerate(
            zip(dose.tolist(), dlts.tolist(), responses.tolist(), chance.tolist(), strict=True)
        ):
            grid = design.grid(after, row)
            found.append(
                Branch(
                    *step_of(design, after, moves, row),
                    Stop(moves.stop[row]).label,
                    grid[treated],
                    size,
                    y,
                    r if design.uses_response else None,
                    dose_word(design, grid[treated]) + letters(size, y, r),
                    share,
                    closes=grid[closes[row]] if closes[row] >= 0 else None,
                )
            )
        return found

    def grow(self) -> None:
        design = self.design
        going = [(row, node, node.dose) for row, node in enumerate(self.nodes) if node.dose is not None]
        if not going:
            return
        batch = self.batch.take(np.array([row for row, _, _ in going]))
        new = [np.nan if dose in design.grid(batch, row) else dose for row, (_, _, dose) in enumerate(going)]
        if not np.isnan(amounts := np.array(new, float)).all():
            batch = design.add_dose(batch, amounts)[0]
        doses = np.array([design.grid(batch, row).index(dose) for row, (_, _, dose) in enumerate(going)])
        size = min(design.cohort_size, design.max_patients - int(batch.enrolled[0].sum()))
        parents, dlts, responses = np.indices(
            (len(going), size + 1, size * design.uses_response + 1)
        ).reshape(3, -1)
        before, doses = batch.take(parents), doses[parents]
        self.batch = design.treat_complete(before, doses, size, dlts, responses)
        self.cohorts += 1
        chance = self._chance(before, doses, size, size, dlts, responses)
        self.nodes = self._branches(before, self.batch, doses, size, dlts, responses, chance)
        for parent, node in zip(parents.tolist(), self.nodes, strict=True):
            going[parent][1].children.append(node)
