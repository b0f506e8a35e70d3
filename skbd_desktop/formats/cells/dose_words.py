"""The words in a dose's cell: the protocol's labels, levels, placebo, and a drug's name before the amount."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

from ...engine import InputError
from ..tabular.table import SourceCell
from .units import is_unit, unit_key
from .values import Amount, parse_amount, plain, text_key

_T = TypeVar("_T")
_LEVEL = re.compile(r"(?:dose ?level|level|dl) ?", re.IGNORECASE)
_GROUP = r"(?:cohort|dose ?level|level|dl) ?-?\d+[a-z]?\b"
_TAG_AFTER = re.compile(r"(\d.*?) ?\((.+)\)")
_TAG_BEFORE = re.compile(
    rf"(?P<tag>{_GROUP})?+[ :,–-]*+(?P<name>[^\W\d_].*?)??(?:^|(?<=[ :,–-])|[ :,]++|(?P<open> ?\())"
    r"(?P<amount>(?<!\w-)\d[\d.,]* ?[^\W\d_].*?)(?(open)\))",
    re.IGNORECASE,
)
_BARE_POWER = re.compile(r"10(?:\^|\*\*|[⁴-⁹]|¹[⁰¹²³⁴-⁹])")
_PLACEBO = re.compile(
    rf"({_GROUP}[ :,–-]*)?([\d.,]+ ?(?!or )[^\W\d_]+ )?((matching|matched|pooled) )?(placebo|pbo|plac\.?)"
    r"( ?\([^+]*\)| (arm|group|control|tablets?|capsules?|qd|bid|(for|to match) [^+]*|[\d.,]+ ?[^ +]*))?",
    re.IGNORECASE,
)
_STEP = re.compile(r"(?<![\w.,^])(\d[\d.,]*(?:(?: ?[x×] ?10\^|e\+?)\d+)?) ?([^\W\d_]+(?:/[^\W\d_]+[2²]?)*)?")
_BETWEEN_STEPS = re.compile(r" ?(/|→|-+>|=?>|;|-|–|\+|then) ?")
_LONGEST = 200


class Written(NamedTuple):
    """A dose's cell taken apart. In "DL2: ABC-1 20 mg" the `tag` is DL2, and the `name` ABC-1."""

    amount: Amount
    level: bool = False
    tag: str = ""
    name: str = ""


class Labels(Generic[_T]):
    """The protocol's labels for doses. "DL2" is also found as "Dose level 2", or as 2 where that is safe."""

    def __init__(self, labels: Iterable[tuple[_T, str]]) -> None:
        self.names = dict(labels)
        self._exact = {_label_key(label): dose for dose, label in self.names.items()}
        bare = [_without_level(label) for label in self.names.values()]
        self._bare = {key: dose for key, dose in zip(bare, self.names, strict=True) if bare.count(key) == 1}

    def find(self, text: str) -> _T | None:
        return self._exact.get(_label_key(text), self._bare.get(_without_level(text)))

    def listed(self) -> str:
        return ", ".join(self.names.values())


def _label_key(text: str) -> str:
    return text_key(re.sub(r"[\s+]", "", plain(text[:_LONGEST])).replace("–", "-"))


def _without_level(text: str) -> str:
    return _label_key(re.sub(r"^(?:doselevel|level|dl)", "", _label_key(text)))


def is_placebo(cell: SourceCell) -> bool:
    """Whether a cell says placebo alone, and not "placebo + 20 mg"."""
    return _PLACEBO.fullmatch(plain(cell.text[:_LONGEST])) is not None


def is_zero(cell: SourceCell) -> bool:
    return re.fullmatch(r"0([.,]0+)?( ?[^\W\d_].*)?", cell.text) is not None


def steps_of(cell: SourceCell) -> list[str]:
    """The amounts in a step-up such as "10 mg/40 mg" or "1/2/60 mg". Nothing, for any other cell."""
    text = re.split(r"\+ ?[^\W\d_]", plain(cell.text[:_LONGEST]))[0]  # What follows is a second drug.
    steps = list(_STEP.finditer(text)) if cell.kind == "text" else []
    units = [step[2] for step in steps if step[2] and is_unit(step[2])]
    if alike := [step[0] for step in steps if units and unit_key(step[2] or "") == unit_key(units[0])][1:]:
        return [*(step[0] for step in steps if step[2] == units[0] and step[0] not in alike), *alike]
    gaps = [text[first.end() : second.start()] for first, second in pairwise(steps)]
    bare = gaps and not steps[0].start() and not any(step[2] not in (None, "then") for step in steps[:-1])
    if bare and all(_BETWEEN_STEPS.fullmatch(gap) or step[2] for gap, step in zip(gaps, steps, strict=False)):
        return [f"{step[1]} {steps[-1][2] or ''}".strip() for step in steps]
    return []


def parse_dose(cell: SourceCell) -> Written:
    text = plain(cell.text)
    if cell.kind != "text" or len(text) > _LONGEST:
        return _parse_plain(cell)
    if (after := _TAG_AFTER.fullmatch(text)) and re.fullmatch(_GROUP, after[2], re.IGNORECASE):
        return Written(_amount(SourceCell(after[1])), tag=after[2])
    before = _TAG_BEFORE.fullmatch(text)
    if before and (before["tag"] or before["name"]) and not _LEVEL.fullmatch(before["name"] or ""):
        try:
            return Written(
                _amount(SourceCell(before["amount"])), False, before["tag"] or "", before["name"] or ""
            )
        except InputError:
            pass
    return _parse_plain(cell)


def _parse_plain(cell: SourceCell) -> Written:
    text = plain(cell.text)
    if _LEVEL.match(text):
        return Written(parse_amount(SourceCell(_LEVEL.sub("", text, count=1) or text)), level=True)
    return Written(_amount(cell))


def _amount(cell: SourceCell) -> Amount:
    return parse_amount(SourceCell(f"1x{cell.text}") if _BARE_POWER.match(cell.text) else cell)
