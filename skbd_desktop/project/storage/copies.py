"""Other copies of a trial that have entries which its file lacks.

They come about when two people edit in a synchronised folder and one file wins, or when an older copy is put
in the file's place. An entry is known by its mark, the start of its hash, as in a backup's name.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...engine import InputError
from ...engine.wording.words import plural
from ...formats.atomic import is_spare
from ...formats.system import unlimited
from ..record.audit import Entry, Event
from . import backups, store


@dataclass(frozen=True)
class Copy:
    """`entries` are its sound ones, and `missing` those of them that nobody has dealt with.

    `problem` says why it cannot be read to its end, where more may be missing. `marks` are what to record
    in dealing with it.
    """

    path: Path
    is_backup: bool
    entries: tuple[Entry, ...]
    missing: tuple[Entry, ...]
    marks: tuple[str, ...]
    problem: str

    def holds(self, mark: str) -> bool:
        return not self.problem and mark in self.marks

    @property
    def name(self) -> str:
        return f"the {'backup' if self.is_backup else 'copy'} {self.path.name}"

    @property
    def summary(self) -> str:
        """Such as "4 entries by Coordinator, the last on 2026-03-25"."""
        if not self.missing:
            return "entries that cannot be read"
        users = " and ".join(dict.fromkeys(entry.user for entry in self.missing))
        count = plural(len(self.missing), "entry", "entries")
        when = "the last on" if len(self.missing) > 1 else "on"
        return f"{count} by {users}, {when} {self.missing[-1].at[:10]}"


def find_copies(trial: Path, entries: Sequence[Entry]) -> tuple[Copy, ...]:
    """Among the backups and the files beside the trial. One that another of them holds whole is left out."""
    # In this order, since a writer elsewhere backs up only what its file already has.
    candidates = list(_candidates(trial, entries[0]))
    entries = _present_entries(trial, entries)
    dealt_with = {*map(_mark, entries), *_settled(trial, entries)}
    separate = {e.new["marks"][0] for e in entries if e.event == Event.DIVERGED and e.new["separate"]}
    found: list[Copy] = []
    for path, last in candidates:
        if last not in dealt_with and not any(copy.holds(last) for copy in found):
            copy = _read(path, last, path.parent == backups.folder_of(trial), dealt_with)
            if copy and separate.isdisjoint(map(_mark, copy.entries)):
                found = [*(other for other in found if not copy.holds(other.marks[-1])), copy]
    return tuple(found)


def is_behind(trial: Path, entries: Sequence[Entry]) -> bool:
    """Whether the file has changed since `entries` were read from it. One out of reach has not."""
    try:
        return store.ends(trial)[1] != entries[-1].hash
    except InputError:
        return False


def _present_entries(trial: Path, entries: Sequence[Entry]) -> Sequence[Entry]:
    """What the file has by now, if it is still a sound file of this trial."""
    with suppress(InputError):
        if is_behind(trial, entries):
            contents = store.read_again(trial)
            if not contents.damage and contents.entries[0] == entries[0]:
                return contents.entries
    return entries


def _mark(entry: Entry) -> str:
    return entry.hash[: backups.MARK]


def _settled(trial: Path, entries: Sequence[Entry]) -> Iterator[str]:
    """The entries that are on the record as dealt with, or that a sound file gave up in going back.

    Going back can undo the taking over of a copy's data, which is then reported again. It cannot undo an
    earlier going back.
    """
    yield from (mark for e in entries if e.event == Event.DIVERGED for mark in e.new["marks"])
    trails, seen = [entries], set[str]()
    while trails:
        for entry in (trail := trails.pop()):
            kept = entry.event == Event.RESTORED and entry.new.get("replaced_file_kept_as")
            if not kept or kept in seen:
                continue
            seen.add(kept)
            with suppress(InputError):
                replaced = store.read(backups.folder_of(trial) / Path(kept).name)
                if not replaced.damage and trail[entry.new["entry"] - 1] in replaced.entries:
                    yield from map(_mark, replaced.entries)
                    trails.append(replaced.entries)


def _candidates(trial: Path, first: Entry) -> Iterator[tuple[Path, str]]:
    """Each file with the mark of its last entry. Sync clients rename freely, but keep the stem or suffix."""
    named = {backup.path: backup.mark for backup in backups.list_backups(trial)}
    beside = (
        unlimited(path)
        for path in backups.files_in(trial.parent)
        if path.name != trial.name and (".skbd" in path.name.lower() or path.name.startswith(trial.stem))
    )
    for path in (*beside, *backups.files_in(backups.folder_of(trial))):
        if path not in named and not is_spare(path) and store.is_database(path):
            with suppress(InputError):
                start, end = store.ends(path)
                if start == first.hash:
                    yield path, end[: backups.MARK]
    yield from named.items()


def _read(path: Path, last: str, is_backup: bool, dealt_with: set[str]) -> Copy | None:
    try:
        contents = store.read(path)
    except InputError as error:
        # A writer elsewhere may have pruned it since it was listed.
        gone = path.name not in (each.name for each in backups.files_in(path.parent))
        return None if gone else Copy(path, is_backup, (), (), (last,), str(error))
    lacking = [entry for entry in contents.sound if _mark(entry) not in dealt_with]
    # Merely opening an older copy upgrades it, and that is nothing to lose.
    missing = tuple(entry for entry in lacking if entry.event != Event.MIGRATED)
    if not (missing or contents.damage):
        return None
    marks = tuple(dict.fromkeys([*map(_mark, lacking), last]))
    return Copy(
        path, is_backup, contents.sound, missing, marks, contents.damage.message if contents.damage else ""
    )


def warning(trial: Path, copies: Sequence[Copy]) -> str:
    if not copies:
        return ""
    where = "; ".join(f"{copy.name} has {copy.summary}" for copy in copies[:3]) + (
        "; …" if len(copies) > 3 else ""
    )
    return (
        f"Another copy of {trial.name} has entries that this file lacks, so the advice may rest on "
        f"incomplete data: {where}."
    )
