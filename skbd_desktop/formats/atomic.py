"""Write files so that a failure leaves the old contents or nothing, and never part of the new."""

import errno
import os
import secrets
import stat
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ..engine.data.errors import InputError
from .system import patiently, unlimited

_CAUSES = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "the disk is full",
    errno.EROFS: "the folder is read-only",
    errno.EACCES: "the file or its folder is read-only, or the file is open in another program",
    errno.EPERM: "the file or its folder is read-only, or the file is open in another program",
    errno.EBUSY: "the file is open in another program",
    errno.ENOENT: "the folder does not exist",
    errno.ENOTDIR: "the folder does not exist",
    errno.EISDIR: "it is a folder",
    errno.EEXIST: "it already exists, and is never overwritten. Choose another name",
}


def write_atomically(path: Path, data: bytes, *, overwrite: bool = True) -> None:
    """Write one file, whole or not at all. The options are those of `write_together`."""
    write_together({path: data}, overwrite=overwrite)


def write_together(files: Mapping[Path, bytes], *, overwrite: bool = True, owner_only: bool = False) -> None:
    """Write all of the files, or raise `InputError` and leave every one as it was.

    With `overwrite` false, a file that exists is an error. With `owner_only`, other accounts cannot
    read the files (on Windows they take their folder's permissions).
    """
    mode = 0o600 if owner_only else 0o666
    staged: dict[Path, Path] = {}
    previous: dict[Path, Path] = {}
    created: list[Path] = []
    path = Path()
    try:
        for path, data in files.items():
            _check_target(unlimited(path), overwrite)
            staged[path] = _spare_name(path)
            _write_new(staged[path], data, mode)
        for position, (path, temporary) in enumerate(staged.items(), start=1):
            target = unlimited(path)
            is_new = not target.exists()
            if overwrite and not is_new and position < len(staged):
                previous[target] = move(target, _spare_name(path))
            (move if overwrite else _move_to_new)(temporary, target)
            if is_new:
                created.append(target)
    except BaseException as error:
        remove(*staged.values(), *created)
        for original, spare in previous.items():
            with suppress(OSError):
                move(spare, original)
        if isinstance(error, OSError):
            cause = _CAUSES.get(error.errno or 0, error.strerror or "the system refused")
            raise InputError(f"Cannot write {path}: {cause}.") from error
        raise
    remove(*previous.values())
    for folder in {path.parent for path in files}:
        _sync_folder(folder)


def move(source: Path, target: Path) -> Path:
    return patiently(lambda: source.replace(target))


def _move_to_new(source: Path, target: Path) -> None:
    """Raises `FileExistsError` if the name has been taken meanwhile."""
    if sys.platform == "win32":
        patiently(lambda: source.rename(target))
        return
    # Here a rename would replace. Claiming the name is atomic on every file system, which a hard link is not.
    target.touch(exist_ok=False)
    try:
        move(source, target)
    except BaseException:
        remove(target)
        raise


def _sync_folder(folder: Path) -> None:
    """Make the new names outlast a power cut. Windows and some network drives cannot, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _check_target(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise OSError(errno.EISDIR, "")
    if path.exists():
        if not overwrite:
            raise OSError(errno.EEXIST, "")
        # Renaming over a read-only file succeeds on POSIX, against its owner's wish.
        if not path.stat().st_mode & stat.S_IWUSR:
            raise OSError(errno.EACCES, "")


def _spare_name(path: Path) -> Path:
    return unlimited(path.with_name(f".skbd-{secrets.token_hex(8)}.tmp"))


def _write_new(path: Path, data: bytes, mode: int) -> None:
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def remove(*paths: Path) -> None:
    """Remove what can be removed."""
    for path in paths:
        with suppress(OSError):
            patiently(path.unlink)
