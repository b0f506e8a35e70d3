"""A design's behaviour as data, and in plain sentences."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, floor
from typing import Any

from ..data.doses import Dose, dose_json
from ..designs.base import Design
from ..wording.words import listed, plural

LETTERS = {"E": "escalate", "S": "stay", "D": "de-escalate", "X": "close the dose"}
"""The decisions of the whole-trial table, in their order."""

EXTREMES = ("escalate", "deescalate", "treat", "select")


@dataclass(frozen=True)
class Extreme:
    """`dlt` of `n` patients at `dose`, and a shortest history that shows it."""

    n: int
    dlt: int
    dose: Dose
    outcomes: str

    @property
    def rate(self) -> float:
        return self.dlt / self.n

    def to_json(self) -> dict[str, Any]:
        return {
            "rate": self.rate,
            "n": self.n,
            "dlt": self.dlt,
            "dose": dose_json(self.dose),
            "outcomes": self.outcomes,
        }


@dataclass(frozen=True)
class Claim:
    """A sentence, and the `outcomes` of a history that bears it out, if it has one."""

    text: str
    outcomes: str = ""


@dataclass(frozen=True)
class Behaviour:
    """What a design does in trials that follow its advice.

    `histories` has, for each (n, DLTs) at the current dose, a shortest history for each decision that occurs.
    An extreme that never occurs is missing. With `trials`, all this was seen in that many simulated trials,
    for the reason in `why_sampled`, and is no proof.
    """

    design: Design
    histories: Mapping[tuple[int, int], Mapping[str, str]]
    extremes: Mapping[str, Extreme]
    own_toxic: Extreme | None
    """A cohort given a dose that its own counts would close."""
    states: int
    trials: int | None = None
    why_sampled: str = ""

    @property
    def cells(self) -> dict[tuple[int, int], str]:
        """The whole-trial table: the decisions that occur at each (n, DLTs), in the order ESDX."""
        return {
            cell: "".join(x for x in LETTERS if x in found) for cell, found in sorted(self.histories.items())
        }

    @property
    def scope(self) -> str:
        """Which trials the claims are about."""
        design, conditions, beyond = self.design, ["full cohorts"], ""
        if design.uses_dates:
            conditions.append("every outcome known before each decision")
            beyond += " They do not hold while patients are pending, when the design can act on other counts."
        if design.backfills:
            conditions.append("no backfill")
            beyond += " Backfill patients can bring other counts about."
        if design.titrates:
            conditions.append("no moderate toxicity during titration")
        trials = f"trials that follow the advice, with {listed(conditions)}"
        if self.trials is None:
            return (
                f"These statements hold for {trials}. They come from all {self.states:,} states that such a "
                "trial can reach."
            )
        return (
            f"{self.why_sampled} These statements are what was seen in {self.trials:,} simulated {trials}. "
            "Other trials may go further." + beyond
        )

    def claims(self) -> list[Claim]:
        """The extremes in plain sentences."""
        seen = "" if self.trials is None else f"In {self.trials:,} trials"
        found = [_claim(name, self.extremes.get(name), seen) for name in EXTREMES]
        if example := self.own_toxic:
            verb = f"{seen} it was seen to give" if seen else "It can give"
            text = (
                f"{verb} a cohort a dose that its own data would close, such as one at which {_had(example)}."
            )
            return [*found, Claim(text, example.outcomes)]
        if self.design.uses_dates:  # with patients pending it can, so to say otherwise would be false comfort
            return found
        verb = f"{seen} it was not seen to give" if seen else "It never gives"
        return [*found, Claim(f"{verb} a cohort a dose that its own data would close.")]

    def to_json(self) -> dict[str, Any]:
        return {
            "method": "exact" if self.trials is None else "monte-carlo",
            "trials": self.trials,
            "states": self.states,
            "cells": {f"{n},{dlts}": letters for (n, dlts), letters in self.cells.items()},
            "extremes": {
                name: self.extremes[name].to_json() if name in self.extremes else None for name in EXTREMES
            },
            "treats_own_toxic": self.own_toxic is not None,
            "own_toxic_example": self.own_toxic and self.own_toxic.to_json(),
            "statements": [claim.text for claim in self.claims()],
            "scope": self.scope,
        }


def _had(extreme: Extreme) -> str:
    return f"{extreme.dlt} of {plural(extreme.n, 'patient')} had a DLT"


def _claim(name: str, extreme: Extreme | None, seen: str) -> Claim:
    does, to_do = {
        "escalate": ("escalates", "escalate"),
        "deescalate": ("de-escalates", "de-escalate"),
        "treat": ("gives a dose again", "give a dose again"),
        "select": ("selects a dose", "select a dose"),
    }[name]
    if extreme is None:
        return Claim(f"{seen} it was not seen to {to_do}." if seen else f"It never {does}.")
    # A bound is rounded outward, so that it stays true.
    most, least = ceil(100 * extreme.dlt / extreme.n), floor(100 * extreme.dlt / extreme.n)
    had, patients = _had(extreme), "of the patients at a dose have had a DLT"
    if seen:
        end, counts = "lowest" if name == "deescalate" else "highest", f"{extreme.dlt} of {extreme.n}"
        text = f"{seen}, the {end} DLT rate at which it was seen to {to_do} was {counts}."
    elif name == "escalate":
        text = f"It never escalates when more than {most}% {patients}. At most, it escalates where {had}."
    elif name == "deescalate":
        never = f"It never de-escalates when fewer than {least}% {patients}. " if least else ""
        text = (
            f"{never}It can de-escalate where only {had}."
            if extreme.dlt
            else f"It can de-escalate where {had}."
        )
    else:
        can = "give another cohort a dose" if name == "treat" else "select as the MTD a dose"
        never = f", but never one with a rate above {most}%" if most < 100 else ""
        text = f"It can {can} at which {had}{never}."
    return Claim(text, extreme.outcomes)
