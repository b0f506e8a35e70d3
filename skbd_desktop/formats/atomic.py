"""Write files so that a failure leaves the old contents or nothing, and never part of the new."""

import errno
import os
import re
import secrets
import shutil
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Self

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
_SPARE = re.compile(r"\.skbd-[0-9a-f]{16}\.tmp")


def write_atomically(path: Path, data: bytes, *, overwrite: bool = True) -> None:
    """Write one file, whole or not at all. The options are those of `write_together`."""
    write_together({path: data}, overwrite=overwrite)


def write_together(files: Mapping[Path, bytes], *, overwrite: bool = True, owner_only: bool = False) -> None:
    """Write all of the files, or raise `InputError` and leave every one as it was.

    With `overwrite` false, a file that exists is an error. With `owner_only`, other accounts cannot
    read the files (on Windows they take their folder's permissions).
    """
    with Staging(files, overwrite=overwrite, owner_only=owner_only) as staging:
        staging.write()
        staging.place()


class Staging:
    """`write_together` in its two steps, for what must happen between them.

    `write` does all that is slow or likely to fail, under the names in `spares`, and `place` only renames.
    Leaving the block removes whatever was not placed.
    """

    def __init__(
        self, files: Mapping[Path, bytes], *, overwrite: bool = True, owner_only: bool = False
    ) -> None:
        self._files, self._overwrite, self._mode = files, overwrite, 0o600 if owner_only else 0o666
        self.spares: dict[Path, Path] = {}
        for path in files:
            with _explained(path):
                _check_target(unlimited(path), overwrite)
            self.spares[path] = _spare_name(path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        remove(*self.spares.values())

    def write(self) -> None:
        for path, data in self._files.items():
            with _explained(path):
                _write_new(self.spares[path], data, self._mode)

    def place(self) -> None:
        """Give every file its name, or raise `InputError` and leave each as it was."""
        previous: dict[Path, Path] = {}
        placed: list[Path] = []
        try:
            for position, path in enumerate(self._files, start=1):
                with _explained(path):
                    target = unlimited(path)
                    # Copied and not moved aside, so that a crash here does not take the old file with it.
                    if self._overwrite and position < len(self._files) and target.exists():
                        previous[target] = _spare_name(path)
                        patiently(partial(shutil.copyfile, target, previous[target]))
                    self._place(path)
                    placed.append(target)
        except BaseException:
            for target in placed:
                if target not in previous:
                    remove(target)
                    continue
                with suppress(OSError):
                    move(previous.pop(target), target)
            raise
        finally:
            remove(*previous.values())
        for folder in {path.parent for path in self._files}:
            _sync_folder(folder)

    def _place(self, path: Path) -> None:
        """A network drive can make the move and lose its answer, so look before saying that it failed."""
        spare, target = self.spares[path], unlimited(path)
        try:
            (move if self._overwrite else _move_to_new)(spare, target)
        except OSError as error:
            try:
                if not spare.exists() and target.is_file() and target.read_bytes() == self._files[path]:
                    return
            except OSError:
                raise InputError(
                    f"The drive stopped responding, so it is not known whether {path} was written. Check the "
                    "drive, and then look at the file."
                ) from error
            raise


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = _CAUSES.get(error.errno or 0, error.strerror or "the system refused")
        raise InputError(f"Cannot write {path}: {cause}.") from error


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
        # A viewer on Windows holds its document. That is best found out before anything depends on the move.
        if sys.platform == "win32":
            patiently(lambda: path.open("r+b").close())


def is_spare(path: Path) -> bool:
    """Whether this is one of our files that has not got its name: it is being written, or a crash left it."""
    return bool(_SPARE.fullmatch(path.name))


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
