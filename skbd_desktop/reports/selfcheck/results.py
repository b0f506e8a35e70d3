"""What the self-check finds: checks, within cases, within groups."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

Origin = Literal["paper", "package", "independent", "requirement"]
Value = str | float | list["Value"]
"""A number, a word, or a list of them. A blank is the word "none"."""


@dataclass(frozen=True)
class Check:
    """One expected value, or one row of them, beside the computed one.

    Numbers have a tolerance each, and are shown to `places` decimals. With no tolerances they must be equal.
    """

    what: str
    expected: Value
    computed: Value
    tolerances: tuple[float, ...] = ()
    places: int | None = None

    @property
    def passed(self) -> bool:
        if not self.tolerances:
            return self.expected == self.computed
        expected, computed = flat(self.expected), flat(self.computed)
        return len(expected) == len(computed) and all(
            not isinstance(want, str) and not isinstance(got, str) and abs(want - got) <= tolerance
            for want, got, tolerance in zip(expected, computed, self.tolerances, strict=True)
        )

    @property
    def cells(self) -> tuple[str, str, str, str, str]:
        """The check in words, under `COLUMNS`."""
        finer = None if self.places is None else self.places + 1
        limits = dict.fromkeys(
            f"{limit:.2g}" for limit in sorted(self.tolerances)[:1] + sorted(self.tolerances)[-1:]
        )
        return (
            self.what,
            _text(self.expected, self.places),
            _text(self.computed, finer),
            f"±{' to '.join(limits)}" if limits else "exact",
            "pass" if self.passed else "FAIL",
        )


COLUMNS = ("Check", "Expected", "Computed", "Tolerance", "Result")


@dataclass(frozen=True)
class Case:
    """One calculation or trial run, and where its expected values come from."""

    title: str
    source: str
    origin: Origin
    checks: tuple[Check, ...]
    note: str = ""

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    @property
    def provenance(self) -> str:
        return f"Source: {self.source}. {self.note}".strip()


@dataclass(frozen=True)
class Group:
    """The cases of one design or feature. `omitted` explains any published result left out."""

    title: str
    cases: tuple[Case, ...]
    omitted: str = ""

    @property
    def checks(self) -> tuple[Check, ...]:
        return tuple(check for case in self.cases for check in case.checks)

    @property
    def failures(self) -> int:
        return sum(not check.passed for check in self.checks)

    def to_json(self) -> dict[str, Any]:
        cases = [
            asdict(case) | {"checks": [asdict(check) | {"passed": check.passed} for check in case.checks]}
            for case in self.cases
        ]
        return {"title": self.title, "passed": not self.failures, "omitted": self.omitted, "cases": cases}


def crashed(error: Exception) -> Check:
    """An error is a finding of the self-check, and no reason to abandon the other checks."""
    return Check("Runs to the end", "no error", f"{type(error).__name__}: {error}")


def flat(value: Value) -> list[str | float]:
    return [leaf for item in value for leaf in flat(item)] if isinstance(value, list) else [value]


def _text(value: Value, places: int | None) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        parts = (
            f"({_text(item, places)})"
            if isinstance(item, list)
            else "–"
            if item == "none"
            else _text(item, places)
            for item in value
        )
        return ", ".join(parts) or "none"
    return f"{value:.10g}" if places is None else f"{value:.{places}f}"
