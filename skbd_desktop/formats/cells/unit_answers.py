"""Doses in a unit other than the trial's. An answer covers only the unit that was asked about."""

import re

from ...engine import InputError
from ...engine.data.doses import dose_text
from ..tabular.options import Choice, Question, ReadOptions
from ..tabular.table import quoted
from .units import conversion, split_power, unit_key


class UnitAnswers:
    """One serves all the dose columns of a table. `used` has the answer for each unit that needed one.

    `other_unit` names no unit, so it is the answer about the first: the one that its question was about.
    """

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._named = {unit_key(unit): answer for unit, answer in options.units}
        self._first: str | None = None
        self.used: dict[str, str] = {}

    def factor(self, unit: str, ours: str, place: str) -> float:
        """What an amount in `unit` is multiplied by. Powers of ten convert, and need no answer."""
        (power, base), (our_power, our_base) = split_power(unit), split_power(ours)
        shift = 10.0 ** (power - our_power)
        if not unit or unit_key(unit) == unit_key(ours):
            return 1
        if re.match(r"[x×*] ?\d", base, re.IGNORECASE):
            raise InputError(f"{quoted(unit)} is not a unit. Write a power of ten as x10^6.")
        alike = not base or unit_key(base) == unit_key(our_base)
        if alike and power:
            unspent = self._options.other_unit == "same" and self._first is None
            if shift != 1 and unspent and self._named.get(unit_key(unit)) != "convert":
                text = f"{place}: {quoted(unit)} is not the same as the trial's unit, {quoted(ours)}."
                raise Question(text, "units", [Choice(f"{unit}=convert", "Convert the power of ten")])
            return shift
        scale = conversion(base, our_base)
        answer = self._answer(base, scale is not None)
        if answer == "same":
            return shift if power else 1
        if answer == "convert" or alike:
            if scale is None:
                raise InputError(f"{quoted(unit)} cannot be converted to the trial's unit, {quoted(ours)}.")
            return scale * shift
        raise self._question(base, our_base, scale, place)

    def _answer(self, unit: str, converts: bool) -> str | None:
        key, general = unit_key(unit), self._options.other_unit
        self._first = self._first or key
        covered = key == self._first or (general == "convert" and converts)
        answer = self._named.get(key) or (general if covered else None)
        if answer:
            self.used[unit] = answer
        return answer

    def _question(self, unit: str, ours: str, scale: float | None, place: str) -> Question:
        labels = {"same": f"The label is wrong, or means the same: the numbers are in {quoted(ours)}"}
        if scale is not None:
            labels = {"convert": f"Convert: 1 {unit} is {dose_text(scale, ours)}"} | labels
        text = f"{place}: the dose is in {quoted(unit)}, and the trial's unit is {quoted(ours)}."
        if unit_key(unit) == self._first and not self._named:
            return Question(
                f"{text} How should it be taken?", "other_unit", map(Choice._make, labels.items())
            )
        if earlier := [*self.used, *dict(self._options.units)]:
            text += (
                f" The earlier answer was about {quoted(earlier[0])}. If this is another "
                "schedule, it is another dose: leave its rows out, or write its amount in the trial's unit."
            )
        choices = [Choice(f"{unit}={answer}", label) for answer, label in labels.items()]
        return Question(f"{text} How should it be taken?", "units", choices)
