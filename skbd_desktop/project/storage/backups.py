"""Rolling backups, in a folder beside the trial."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from ...engine import InputError
from ...formats.atomic import Staging, is_spare, move, remove, write_atomically, write_together
from ...formats.system import patiently, unlimited
from ..record.audit import Entry
from ..record.errors import FileProblem
from . import store

KEEP = 10
MARK = 8
"""How much of an entry's hash a backup's name holds."""
_NAME = re.compile(r"(\d{8}T\d{12})Z-entry-(\d+)-([0-9a-f]{8})(-before-upgrade)?\.skbd")
_LONGEST_NAME = 80
_TIME = "%Y%m%dT%H%M%S%f"


@dataclass(frozen=True)
class Backup:
    """A copy of the trial as it stood at entry number `entry`, whose hash begins with `mark`."""

    path: Path
    time: datetime
    entry: int
    mark: str
    before_upgrade: bool

    def is_within(self, entries: Sequence[Entry]) -> bool:
        """Whether that trail holds everything that this copy does."""
        return 1 <= self.entry <= len(entries) and entries[self.entry - 1].hash.startswith(self.mark)


def folder_of(trial: Path) -> Path:
    return unlimited(trial.with_name(trial.name + ".backups"), _LONGEST_NAME)


def files_in(folder: Path) -> list[Path]:
    """In order of name. A folder that cannot be listed has none."""
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


def list_backups(trial: Path) -> list[Backup]:
    """The newest first."""
    found = []
    for path in reversed(files_in(folder_of(trial))):
        if match := _NAME.fullmatch(path.name):
            with suppress(ValueError):
                time = datetime.strptime(match[1], _TIME).replace(tzinfo=UTC)
                found.append(Backup(path, time, int(match[2]), match[3], bool(match[4])))
    return found


def _new_name(trial: Path, label: str) -> Path:
    path = folder_of(trial) / f"{datetime.now(UTC).strftime(_TIME)}Z-{label}.skbd"
    try:
        path.parent.mkdir(exist_ok=True)
    except OSError as error:
        raise FileProblem(f"Cannot make the backup folder {path.parent}: {error.strerror}.") from error
    return path


def back_up(trial: Path, last: Entry, before_upgrade: bool = False) -> None:
    """Copy the file, unless a backup already ends at `last`."""
    if before_upgrade or not any(last.hash.startswith(backup.mark) for backup in list_backups(trial)):
        label = f"entry-{last.seq}-{last.hash[:MARK]}"
        if before_upgrade:
            label += "-before-upgrade"
        write_atomically(_new_name(trial, label), store.snapshot(trial))


def prune(trial: Path, entries: Sequence[Entry]) -> None:
    """Keep the latest few, those made before an upgrade, and any with entries that the trial lacks."""
    rolling = [each for each in list_backups(trial) if each.is_within(entries) and not each.before_upgrade]
    remove(*(old.path for old in sorted(rolling, key=lambda backup: backup.entry)[:-KEEP]))
    remove(*filter(is_spare, files_in(folder_of(trial))))


def set_aside(trial: Path, label: str = "replaced") -> Path | None:
    """Keep, for good and byte for byte, a file that is about to be changed, with any journal that it has."""
    try:
        if not trial.exists():
            return None
        kept, journal = _new_name(trial, label), store.journal_of(trial)
        # The journal goes first: without it, a half-written file would look like a damaged copy.
        files = {store.journal_of(kept): patiently(journal.read_bytes)} if journal.exists() else {}
        write_together({**files, kept: patiently(trial.read_bytes)})
    except OSError as error:
        raise FileProblem(f"Cannot set {trial.name} aside: {error.strerror}.") from error
    return kept


def recover(trial: Path) -> None:
    """Make an interrupted file whole without its journal, once both have been set aside."""
    alone = store.stands_alone(trial)
    set_aside(trial, "interrupted")
    if not alone:
        store.undo(trial)
        return
    try:
        patiently(store.journal_of(trial).unlink)
    except OSError as error:
        raise FileProblem(f"Cannot remove {store.journal_of(trial).name}: {error.strerror}.") from error


def overwrite(trial: Path, data: bytes) -> None:
    """Replace a file that has been set aside. Its journal goes first, or SQLite would apply it to the new."""
    journal = store.journal_of(trial)
    with Staging({trial: data}) as staging:
        staging.write()
        parked = move(journal, unlimited(Path(f"{journal}.old"))) if journal.exists() else None
        try:
            staging.place()
        except InputError:
            # If the new file may be in place, the journal stays away. It has been set aside with the old.
            if parked and staging.spares[trial].exists():
                move(parked, journal)
            raise
    if parked:
        remove(parked)
