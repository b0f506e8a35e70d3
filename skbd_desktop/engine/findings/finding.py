"""One type for every alert, warning, notice and note."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Self

from ..data.doses import UNNAMED, Dose, Naming, dose_json, dose_text
from ..data.events import SEVERE, AdverseEvent
from ..data.history import Patient
from .codes import Code, Severity

Key = frozenset[str]
"""What tells one finding from another. No wording or dose label is part of it, and a trial file's
patients are in it by their numbers.

It has a member for each case, so a finding is known if its key is a subset of those seen: one more death
is news, and one fewer is not.
"""

WORDS: dict[Code, Callable[["Finding"], str]] = {}
"""The message of each code. The modules beside this one fill it."""

_RANKS = {code: rank for rank, code in enumerate(Code)}


@dataclass(frozen=True)
class Case:
    """One patient's part in a finding. `ground` is a code for why, where there are several reasons."""

    patient: str
    number: int = 0
    """See `Patient.number`."""
    dose: Dose | None = None
    ground: str = ""
    events: tuple[AdverseEvent, ...] = ()
    graded: bool = False
    """Whether it is news when one of its events gets a higher grade."""

    @classmethod
    def of(
        cls, patient: Patient, dose: Dose | None = None, ground: str = "", events: Iterable[AdverseEvent] = ()
    ) -> Self:
        return cls(patient.id, patient.number, dose, ground, tuple(events))

    def facts(self) -> list[list[Any]]:
        """Its members of a key. A `graded` event has one for each grade that it has reached."""
        who = [self.number or self.patient, self.dose, self.ground]
        if not self.graded:
            return [[*who, *(event.number for event in self.events)]]
        return [
            [*who, event.number, grade]
            for event in self.events
            for grade in range(SEVERE, max(event.counted_grade or 0, SEVERE) + 1)
        ]


@dataclass(frozen=True)
class Finding:
    """A fact that somebody must be told. Rules read its `code` and its `key`, and only people its `text`.

    `values` are the numbers, doses and days that its message gives, and `causes` the findings behind it.
    One that is read back from a record has only its code and the sentence that was `shown` then, with its
    key among its `values` if that was kept.
    """

    code: Code
    dose: Dose | None = None
    cases: tuple[Case, ...] = ()
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)
    causes: tuple["Finding", ...] = ()
    naming: Naming = field(default=UNNAMED, compare=False, repr=False)
    shown: str = ""
    text: str = field(init=False, compare=False, repr=False)
    """Its sentence, worded when it is read. It is a field, since scripts pass alerts to `asdict`."""

    @classmethod
    def of(
        cls,
        code: Code,
        naming: Naming = UNNAMED,
        dose: Dose | None = None,
        *,
        cases: Iterable[Case] = (),
        causes: Iterable["Finding"] = (),
        **values: Any,
    ) -> Self:
        return cls(code, dose, tuple(cases), values, tuple(causes), naming)

    @property
    def severity(self) -> Severity:
        return self.code.severity

    @property
    def patients(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(case.patient for case in self.cases))

    @cached_property
    def key(self) -> Key:
        if self.shown:
            return frozenset(self.values.get("key") or [_member([self.code])])
        own = [self.code, self.dose, *(self.values[name] for name in self.code.defining)]
        members = [_member([*own, *facts]) for case in self.cases for facts in case.facts()]
        members += [f"{_member(own)}{member}" for cause in self.causes for member in cause.key]
        return frozenset(members or [_member(own)])

    def __str__(self) -> str:
        return self.text

    def aliased(self, alias: Callable[[str], str], mask: Callable[[str], str]) -> Self:
        """The same finding under each patient's `alias`, with the terms that users typed masked."""
        cases = tuple(
            replace(
                case,
                patient=alias(case.patient),
                events=tuple(replace(event, term=mask(event.term)) for event in case.events),
            )
            for case in self.cases
        )
        return replace(self, cases=cases, causes=tuple(cause.aliased(alias, mask) for cause in self.causes))

    def to_json(self) -> dict[str, str]:
        return {"code": self.code.value, "text": self.text}

    # For messages

    __iter__ = None

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def label(self, dose: Dose | None = None) -> str:
        """A dose, by default its own, as the trial writes it."""
        dose = self.dose if dose is None else dose
        assert dose is not None
        return dose_text(dose, self.naming)

    @property
    def because(self) -> str:
        return " ".join(texts(self.causes))


Finding.text = property(lambda self: self.shown or WORDS[self.code](self))  # type: ignore[assignment]


def _plain(value: object) -> object:
    """One spelling for each value, so that a dose of 20 and one of 20.0 have the same key."""
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return dose_json(value) if isinstance(value, float) else value


def _member(facts: list[Any]) -> str:
    return json.dumps(_plain(facts), separators=(",", ":"))


def words_for(code: Code) -> Callable[[Callable[[Finding], str]], Callable[[Finding], str]]:
    """Makes the function below it the message of a code."""

    def register(message: Callable[[Finding], str]) -> Callable[[Finding], str]:
        WORDS[code] = message
        return message

    return register


def keys_of(findings: Iterable[Finding]) -> Key:
    return frozenset(member for finding in findings for member in finding.key)


def texts(findings: Iterable[Finding]) -> list[str]:
    return [finding.text for finding in findings]


def merged(findings: Iterable[Finding]) -> list[Finding]:
    """One for each run of findings that differ only in their patients, and in how far on each patient is."""
    found: dict[object, Finding] = {}
    for place, each in enumerate(findings):
        values = {name: value for name, value in each.values.items() if each.code != Code.NO_DLT_TOO_SOON}
        alike = (
            (each.code, each.dose, repr(values)) if each.cases and each.code != Code.NEARLY_SAME else place
        )
        found[alike] = replace(first, cases=first.cases + each.cases) if (first := found.get(alike)) else each
    return list(found.values())


def ranked(*groups: Iterable[Finding]) -> tuple[Finding, ...]:
    """In the order of their codes, which puts the most serious first."""
    return tuple(sorted((each for group in groups for each in group), key=lambda each: _RANKS[each.code]))
