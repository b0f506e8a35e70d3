"""Decision tables: the rules run over a batch of every count that a dose could have."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from ..data.batch import COMPARE, Batch
from ..data.doses import Dose, dose_json
from ..data.errors import InputError, Progress, no_progress
from ..data.frames import frame
from ..data.history import History
from ..data.results import DoseCount
from ..designs.base import Design
from ..maths.arrays import Ints, Mask
from ..maths.keys import DEESCALATE, ESCALATE
from ..wording.words import listed
from .assessment import Assessment
from .thresholds import MOST_WITH_PENDING, PendingRow, by_pending, by_weight, with_counts
from .thresholds import Threshold as Threshold

if TYPE_CHECKING:
    from pandas import DataFrame

DECISIONS = {
    "E": "Escalate",
    "S": "Stay",
    "D": "De-escalate",
    "C": "Try the next dose if untried; else take the best response rate among this dose and its neighbours",
    "DUT": "De-escalate, and close this dose and all higher ones for toxicity",
    "EUE": "Escalate, and close this dose for lack of response",
    "DUE": "De-escalate, and close this dose for lack of response",
    "CUE": "Close this dose for lack of response; try the next if untried, else the better neighbour",
}
"""What each code in a table means."""

_BLOCK = 10_000
_MOST_WITH_RESPONSES = 60
_MOST_BY_COUNTING = 6


@dataclass(frozen=True)
class DecisionTable:
    """The decisions at one dose. It ignores the ends of the dose range.

    `cells` is keyed by (n, DLTs), or (n, DLTs, responses), and `today` is the present cell. The three rows of
    boundaries run over `n`; they are empty where decisions cannot be put that way.
    """

    dose: Dose
    n: tuple[int, ...]
    escalate: tuple[int | None, ...]
    deescalate: tuple[int | None, ...]
    eliminate: tuple[int | None, ...]
    cells: Mapping[tuple[int, ...], str]
    today: tuple[int, ...] | None
    counts: tuple[DoseCount, ...]
    from_now: bool
    with_responses: bool
    conditional: bool
    """Whether the table holds only while the other doses' `counts` stay as they are."""
    thresholds: Mapping[int, Threshold]
    notes: tuple[str, ...]
    pending_rows: tuple[PendingRow, ...] = ()
    """The decisions with patients pending, in a design that imputes their outcomes."""

    def to_json(self) -> dict[str, Any]:
        result: dict[str, Any] = {"dose": dose_json(self.dose), "n": list(self.n)}
        if self.escalate:
            result |= {name: list(getattr(self, name)) for name in ("escalate", "deescalate", "eliminate")}
        if self.with_responses:
            result["decisions"] = {",".join(map(str, cell)): code for cell, code in self.cells.items()}
        if self.thresholds:
            result["thresholds"] = {str(dlts): asdict(limits) for dlts, limits in self.thresholds.items()}
        if self.pending_rows:
            result["pending_thresholds"] = [asdict(row) for row in self.pending_rows]
        counts = [count.to_json() for count in self.counts]
        return result | {"conditional": self.conditional, "counts": counts, "notes": list(self.notes)}

    def to_frame(self) -> "DataFrame":
        """The `cells`, a row for each."""
        names = ("n", "dlt", "responses")
        return frame(
            dict(zip(names, cell, strict=False)) | {"decision": code} for cell, code in self.cells.items()
        )


def decision_table(
    design: Design,
    history: History | None = None,
    dose: Dose | None = None,
    from_now: bool = False,
    as_of: date | None = None,
    progress: Progress = no_progress,
) -> DecisionTable:
    """The table at `dose` (by default the current one), given the other doses' data.

    With `from_now`, only the totals that the dose's present data can still reach are kept; a table
    with responses is always so once the dose has over 60 patients. The example is from Zhao et al.
    (2026), Table 1a.

    >>> from skbd_desktop.engine import design_from_dict
    >>> design = design_from_dict(
    ...     {"design": "keyboard", "target": 0.3, "doses": [1, 2, 3], "cohort_size": 3, "max_patients": 9}
    ... )
    >>> decision_table(design).deescalate
    (1, 1, 2, 2, 2, 3, 3, 3, 4)
    """
    if not design.has_table:
        raise InputError(
            f"{design.title} has no decision table, since its next dose does not follow from the counts at "
            "one dose. Use the pathways instead.",
            "design",
        )
    assessment = Assessment(design, history, as_of)
    state, counts = assessment.advice.batch, assessment.counts
    grid = design.grid(state)
    if dose is not None and dose not in grid:
        known = "" if design.two_drugs else f": {listed([design.label(other) for other in grid])}"
        raise InputError(f"{design.label(dose)} is not one of the trial's doses{known}.", "dose")
    index = int(state.current[0]) if dose is None else grid.index(dose)
    here = counts[index]
    state = replace(state, current=np.array([index]), pending_weights=None, pending_doses=None)
    # With responses a table grows as the cube of its length.
    from_now = from_now or (design.uses_response and here.n > _MOST_WITH_RESPONSES)
    most = min(_MOST_BY_COUNTING, design.max_patients) if design.algorithmic else design.max_patients
    last = max(most, here.n + here.pending * design.algorithmic)
    last = min(last, max(_MOST_WITH_RESPONSES, here.n + design.cohort_size)) if design.uses_response else last
    sizes = range(max(here.n, 1) if from_now else 1, last + 1)
    n, dlts, responses = _cells(design, sizes, here if from_now else None)
    codes, moves = _decide(design, state, n, dlts, responses, progress)
    boundaries: list[tuple[int | None, ...]] = [(), (), ()]
    if design.has_boundaries:
        closing, fewest = codes == "DUT", responses == responses.min()
        boundaries = [
            _boundary(sizes, n, dlts, fewest & (moves == ESCALATE) & ~closing, np.fmax),
            _boundary(sizes, n, dlts, fewest & ((moves == DEESCALATE) | closing), np.fmin),
            _boundary(sizes, n, dlts, closing, np.fmin),
        ]
    keys = zip(*(column.tolist() for column in (n, dlts, responses)[: 2 + design.uses_response]), strict=True)
    today = (here.n, here.dlt, here.responses or 0)[: 2 + design.uses_response]
    refitted = state.prior is not None and not np.isnan(state.prior[0, index]).all()
    conditional = design.conditional_table or refitted
    weighted = design.uses_dates and not design.imputes
    return DecisionTable(
        grid[index],
        tuple(sizes),
        boundaries[0],
        boundaries[1],
        boundaries[2],
        dict(zip(keys, codes.tolist(), strict=True)),
        today if here.n and here.assessed in (None, here.n) else None,
        counts,
        from_now,
        design.uses_response,
        conditional,
        by_weight(design, state, range(here.dlt if from_now else 0, last + 1)) if weighted else {},
        _notes(design, here, conditional, last),
        by_pending(design, state, sizes, here.dlt * from_now) if design.imputes else (),
    )


def _cells(design: Design, sizes: range, start: DoseCount | None) -> tuple[Ints, Ints, Ints]:
    """Every (n, DLTs, responses), or those that `start` can reach."""
    start = start or DoseCount(0, 0, 0)
    parts = []
    for size in sizes:
        more = max(size - (start.assessed or 0), 0) if design.uses_response else 0
        dlts, responses = np.indices((size - start.n + 1, more + 1)).reshape(2, -1)
        parts.append(
            [np.full(len(dlts), size), dlts + start.dlt, np.minimum(responses + (start.responses or 0), size)]
        )
    n, dlts, responses = np.hstack(parts)
    return n, dlts, responses


def _decide(
    design: Design, state: Batch, n: Ints, dlts: Ints, responses: Ints, progress: Progress
) -> tuple[Any, Ints]:
    codes, moves = [], []
    for rows in np.array_split(np.arange(len(n)), len(n) // _BLOCK + 1):
        progress(rows[0] / len(n))
        sizes = n[rows]
        batch = with_counts(
            state,
            len(rows),
            enrolled=sizes,
            n=sizes,
            y=dlts[rows],
            assessed=sizes,
            responses=responses[rows],
            partial=0,
        )
        batch = design.review(batch, batch.here)
        move, futile = design.table_direction(batch), ~batch.open[batch.here]
        cases = {
            "DUT": batch.toxic[batch.here],
            "DUE": futile & (move == DEESCALATE),
            "CUE": futile & (move == COMPARE),
            "EUE": futile,
            "D": move == DEESCALATE,
            "E": move == ESCALATE,
            "C": move == COMPARE,
        }
        codes.append(np.select(list(cases.values()), list(cases), "S"))
        moves.append(move)
    return np.concatenate(codes), np.concatenate(moves)


def _boundary(sizes: range, n: Ints, dlts: Ints, mask: Mask, extreme: np.ufunc) -> tuple[int | None, ...]:
    found = np.full(len(sizes), np.nan)
    extreme.at(found, n[mask] - sizes[0], dlts[mask].astype(float))
    return tuple(None if np.isnan(value) else int(value) for value in found)


def condition_note(design: Design, dose: Dose) -> str:
    """What must be said of a `conditional` table."""
    return (
        f"This table holds at {design.label(dose)} only, and only while the other doses' data stay as "
        "they are now. Make a new one whenever they change."
    )


def _notes(design: Design, here: DoseCount, conditional: bool, last: int) -> tuple[str, ...]:
    cases = {
        condition_note(design, here.dose): conditional,
        f"This table holds at {design.label(here.dose)} only.": design.table_by_dose and not conditional,
        f"{design.label(here.dose)} is {here.status}, whatever this table says.": here.closed,
        **dict.fromkeys(design.table_notes(), True),
        "The thresholds use the approximate likelihood. With pending patients, the recommendation uses the "
        "exact one and can differ near a threshold.": design.exact_likelihood,
        "The prior's weights change with every cohort here, so make a new table after each.": conditional
        and design.remembers_path,
        f"The rows with pending patients end at {MOST_WITH_PENDING} patients on one dose.": design.imputes
        and last > MOST_WITH_PENDING,
        f"The table ends at {last} patients on one dose.": last < design.max_patients
        and not design.algorithmic,
    }
    return tuple(note for note, applies in cases.items() if applies)
