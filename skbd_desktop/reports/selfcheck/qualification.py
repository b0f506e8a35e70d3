"""Running every check, and noting what it ran on."""

import platform
import sys
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

from ... import __version__
from ...engine.data.errors import Progress, no_progress, part_of
from ...engine.wording.words import plural
from . import exercises, published
from .results import Group

LIBRARIES = (
    "numpy",
    "scipy",
    "PySide6-Essentials",
    "matplotlib",
    "typst",
    "pyHanko",
    "cryptography",
    "python-docx",
    "openpyxl",
)


@dataclass(frozen=True)
class Qualification:
    """One run of the self-check. `environment` has the versions, and the computer."""

    started: datetime
    seconds: float
    environment: tuple[tuple[str, str], ...]
    groups: tuple[Group, ...]

    @property
    def total(self) -> int:
        return sum(len(group.checks) for group in self.groups)

    @property
    def failures(self) -> int:
        return sum(group.failures for group in self.groups)

    @property
    def verdict(self) -> str:
        if self.failures:
            return f"FAILED: {self.failures} of {plural(self.total, 'check')}"
        return f"Passed all {plural(self.total, 'check')}"

    @property
    def advice(self) -> str:
        if self.failures:
            return "Do not use this installation for a trial. Install it again, and repeat the self-check."
        return "This installation reproduces the reference values. That is no regulatory certification."

    def to_json(self) -> dict[str, Any]:
        return {
            "passed": not self.failures,
            "checks": self.total,
            "failures": self.failures,
            "started": self.started.isoformat(timespec="seconds"),
            "seconds": round(self.seconds, 1),
            "environment": dict(self.environment),
            "groups": [group.to_json() for group in self.groups],
        }


def run_selfcheck(progress: Progress = no_progress) -> Qualification:
    """Run every check. Nothing is left on the disk."""
    started, steps = datetime.now(UTC), len(published.NAMES) + 2
    groups = [
        published.recompute(name, part_of(progress, step, steps)) for step, name in enumerate(published.NAMES)
    ]
    for exercise in (exercises.try_trial_file, exercises.try_signatures):
        progress(len(groups) / steps)
        groups.append(exercise())
    return Qualification(
        started, (datetime.now(UTC) - started).total_seconds(), _environment(), tuple(groups)
    )


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "not found"


def _environment() -> tuple[tuple[str, str], ...]:
    kind = "installer build" if getattr(sys, "frozen", False) else "Python package"
    return (
        ("Software", f"SKBD Desktop {__version__} ({kind})"),
        ("Computer", platform.node()),
        ("System", platform.platform()),
        ("Python", platform.python_version()),
        ("Libraries", ", ".join(f"{name} {_version(name)}" for name in LIBRARIES)),
        ("Expected values", f"SHA-256 {published.reference_digest()}"),
    )
