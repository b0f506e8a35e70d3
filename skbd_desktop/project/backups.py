"""Rolling backups, in a folder beside the trial."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from ..formats.atomic import write_atomically
from . import store
from .audit import Entry
from .errors import FileProblem

KEEP = 10
_NAME = re.compile(r"(\d{8}T\d{12})Z-entry-(\d+)-([0-9a-f]{8})(-before-upgrade)?\.skbd")
_TIME = "%Y%m%dT%H%M%S%f"


@dataclass(frozen=True)
class Backup:
    """A copy of the trial as it stood at entry number `entry`, whose hash begins with `mark`."""

    path: Path
    time: datetime
    entry: int
    mark: str
    before_upgrade: bool


def folder_of(trial: Path) -> Path:
    return trial.with_name(trial.name + ".backups")


def list_backups(trial: Path) -> list[Backup]:
    """The newest first."""
    found = []
    for path in sorted(folder_of(trial).glob("*.skbd"), reverse=True):
        if match := _NAME.fullmatch(path.name):
            with suppress(ValueError):
                time = datetime.strptime(match[1], _TIME).replace(tzinfo=UTC)
                found.append(Backup(path, time, int(match[2]), match[3], bool(match[4])))
    return found


def _write(trial: Path, label: str, data: bytes) -> Path:
    path = folder_of(trial) / f"{datetime.now(UTC).strftime(_TIME)}Z-{label}.skbd"
    try:
        path.parent.mkdir(exist_ok=True)
    except OSError as error:
        raise FileProblem(f"Cannot make the backup folder {path.parent}: {error.strerror}.") from error
    write_atomically(path, data)
    return path


def back_up(trial: Path, last: Entry, before_upgrade: bool = False) -> None:
    """Copy the file unless the newest backup already holds `last`. Those made before an upgrade are all
    kept."""
    existing = list_backups(trial)
    if existing and existing[0].mark == last.hash[:8] and not before_upgrade:
        return
    _write(
        trial, f"entry-{last.seq}-{last.hash[:8]}{'-before-upgrade' * before_upgrade}", store.snapshot(trial)
    )
    for old in [backup for backup in list_backups(trial) if not backup.before_upgrade][KEEP:]:
        with suppress(OSError):
            old.path.unlink()


def set_aside(trial: Path) -> Path | None:
    """Keep, for good and byte for byte, a file that is about to be replaced, with any journal that it has."""
    journal = trial.with_name(trial.name + "-journal")
    try:
        kept = _write(trial, "replaced", trial.read_bytes()) if trial.exists() else None
        if journal.exists():
            journal.replace(f"{kept or folder_of(trial) / trial.name}-journal")
    except OSError as error:
        raise FileProblem(f"Cannot set {trial.name} aside: {error.strerror}.") from error
    return kept
