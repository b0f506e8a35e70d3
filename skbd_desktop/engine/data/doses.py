"""Doses as people write them."""

from dataclasses import dataclass
from typing import TypeAlias

Dose: TypeAlias = float | tuple[float, float]
"""An amount, or the amounts of two drugs."""


def amount_text(amount: float) -> str:
    """An amount with every digit that matters and no more: 5, 2.5, 0.001."""
    return f"{amount:.12g}"


def rounded_amount(amount: float) -> float:
    """A proposed amount, which may have any number of digits, as it is offered: to four."""
    return float(f"{amount:.4g}")


@dataclass(frozen=True)
class Naming:
    """How a trial writes its doses: each drug's unit, and the protocol's `labels` for the planned doses."""

    unit: str = ""
    unit_b: str = ""
    labels: tuple[tuple[Dose, str], ...] = ()

    def label_of(self, dose: Dose) -> str:
        return next((label for planned, label in self.labels if planned == dose), "")


UNNAMED = Naming()


def dose_text(dose: Dose, unit: str | Naming = "") -> str:
    """A dose for people to read: "15 mg (DL2)", or for two drugs "15 + 100 mg" or "1 mg/kg + 200 mg"."""
    naming = Naming(unit, unit) if isinstance(unit, str) else unit
    if not isinstance(dose, tuple):
        text = f"{amount_text(dose)} {naming.unit}".strip()
    elif naming.unit == naming.unit_b:
        text = f"{amount_text(dose[0])} + {dose_text(dose[1], naming.unit)}"
    else:
        text = f"{dose_text(dose[0], naming.unit)} + {dose_text(dose[1], naming.unit_b)}"
    return f"{text} ({label})" if (label := naming.label_of(dose)) else text


def short_dose(dose: Dose, unit: str | Naming = "") -> str:
    """A dose where room is tight: without the many digits of a proposed amount."""
    if not isinstance(dose, tuple) and float(f"{dose:.7g}") != dose:
        dose = rounded_amount(dose)
    return dose_text(dose, unit)


def _plain(amount: float) -> float:
    return int(amount) if float(amount).is_integer() else float(amount)


def dose_json(dose: Dose | None) -> float | list[float] | None:
    """A dose as JSON and TOML hold it: a number, or a list of two."""
    if dose is None:
        return None
    return [_plain(amount) for amount in dose] if isinstance(dose, tuple) else _plain(dose)


def dose_from_json(value: float | list[float] | tuple[float, ...]) -> Dose:
    """The inverse of `dose_json`."""
    return (float(value[0]), float(value[1])) if isinstance(value, list | tuple) else float(value)


def at_least(dose: Dose, other: Dose) -> bool:
    """Whether `dose` gives as much as `other` of every drug."""
    if isinstance(dose, tuple) and isinstance(other, tuple):
        return dose[0] >= other[0] and dose[1] >= other[1]
    assert not isinstance(dose, tuple)
    assert not isinstance(other, tuple)
    return dose >= other
