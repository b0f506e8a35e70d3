"""A note beside the trial of the export that is under way, so that one which is cut short comes to light.

An export is recorded before its files get their names. The note says where they were to go, which the audit
trail does not.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from ...formats.atomic import is_spare, remove, write_atomically
from ...formats.system import patiently, unlimited
from ..record.audit import Change, Entry, Event, digest


def _note_of(trial: Path) -> Path:
    return unlimited(trial.with_name(trial.name + ".export"))


def begin(trial: Path, last: Entry, spares: Mapping[Path, Path]) -> None:
    """The entries after `last` will be those of these files, which wait under their spare names."""
    files = [[str(path.absolute()), spare.name] for path, spare in spares.items()]
    write_atomically(_note_of(trial), json.dumps({"after": last.hash, "files": files}).encode())


def _noted(trial: Path) -> tuple[str, list[tuple[Path, Path]]]:
    try:
        note = json.loads(patiently(_note_of(trial).read_bytes))
        files = [(Path(path), Path(path).with_name(spare)) for path, spare in note["files"]]
        return note["after"], [(unlimited(path), unlimited(spare)) for path, spare in files]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return "", []


def failures(trial: Path, entries: Sequence[Entry]) -> Iterator[Change]:
    """What to record of each noted file that has its entry, and is not in its place."""
    after, files = _noted(trial)
    later = next((entries[entry.seq :] for entry in entries if entry.hash == after), ())
    said = {entry.new["entry"] for entry in later if entry.event == Event.EXPORT_FAILED}
    for entry, (path, _) in zip(later, files, strict=False):
        if entry.event == Event.EXPORTED and entry.seq not in said and not _has(path, entry.new["sha256"]):
            yield Change(Event.EXPORT_FAILED, entry.subject, new={"entry": entry.seq})


def _has(path: Path, sha256: str) -> bool:
    with suppress(OSError, ValueError):
        return path.is_file() and digest(patiently(path.read_bytes)) == sha256
    return False


def end(trial: Path) -> None:
    """Remove the note, and any file that it left waiting."""
    if files := _noted(trial)[1]:
        remove(*(spare for _, spare in files if is_spare(spare)), _note_of(trial))
