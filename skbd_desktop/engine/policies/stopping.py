"""When a trial ends, and the last cohort cut to fit. It reads the chosen dose, and changes none."""

from dataclasses import dataclass, replace

import numpy as np

from ..data import limits
from ..data.batch import Batch, Moves, Stop
from ..data.parameters import Section, setting
from ..designs.base import Design
from ..maths.arrays import Mask
from ..wording.prose import Rule
from ..wording.words import plural
from .base import Around


@dataclass(frozen=True, kw_only=True)
class EarlyStop(Section):
    key = ""
    title = "Stopping early"
    advanced = True

    stop_at: int | None = setting(
        "Stop at patients on one dose",
        "Ends the trial early once a dose has this many patients.",
        None,
        kind="integer",
        least=1,
        most=limits.MAX_PATIENTS,
        blank="no early stop",
    )
    stop_when: str = setting(
        "Stop when",
        "stay: the full dose is current and next. reached: it is current. revisit: it is next.",
        "stay",
        kind="choice",
        choices=("stay", "reached", "revisit"),
    )


class Stopping(Around):
    section = EarlyStop

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.settings = design.section(EarlyStop)

    def _dose_full(self, batch: Batch, moves: Moves) -> Mask:
        if (completed := self.design.completed(batch)) is not None:
            return completed
        if self.settings.stop_at is None:
            return np.zeros(len(batch), bool)
        full: Mask = batch.enrolled >= self.settings.stop_at
        if self.settings.stop_when == "reached":
            return np.asarray(full[batch.here])
        # A design that imputes has no next dose at all until its wait is over.
        undecided = (moves.wait & ((moves.dose != batch.current) | self.design.imputes)) | ~np.isnan(
            moves.insert
        )
        returning: Mask = ~undecided & full[batch.here[0], moves.dose]
        return returning & (moves.dose == batch.current) if self.settings.stop_when == "stay" else returning

    def steer(self, batch: Batch, moves: Moves) -> Moves:
        left = self.design.max_patients - batch.counted
        reasons = {
            Stop.TOXICITY: self.design.all_toxic(batch),
            Stop.MAX_PATIENTS: left <= 0,
            Stop.NO_OPEN_DOSE: moves.dose < 0,
            Stop.DOSE_FULL: self._dose_full(batch, moves),
        }
        stop = np.select(list(reasons.values()), list(reasons))
        moves = replace(moves, stop=stop, size=np.clip(left, 0, moves.size))
        return moves.changed(stop > 0, wait=False, insert=np.nan)

    def warnings(self) -> list[str]:
        most, when = self.settings.stop_at, self.settings.stop_when
        at_once = bool(most and most <= self.design.cohort_size and when == "reached")
        return ["The first cohort fills its dose, so the trial stops after one cohort."] * at_once

    def rule(self) -> Rule:
        most = None if self.design.algorithmic else self.settings.stop_at
        besides = " besides those in backfill" * self.design.backfills
        text = (
            "The trial stops with no dose selected if the lowest dose is closed for toxicity. It ends when "
            f"{plural(self.design.max_patients, 'evaluable patient')}{besides} have been treated"
        )
        if most:
            full = {
                "stay": f"the current dose has {most} patients and would be given again",
                "reached": f"the current dose has {most} patients",
                "revisit": f"the next dose already has {most} patients",
            }
            text += f", or earlier when {full[self.settings.stop_when]}"
        nowhere = " It also ends when the rule has no open dose to go to." * self.design.uses_response
        return Rule("Stopping", (f"{text}.{nowhere}",))
