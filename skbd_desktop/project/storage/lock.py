"""One writer at a time: a file beside the trial that says who has it open.

The operating system holds a lock on that file for as long as its owner lives, so a lock left by a crash is
known to be stale. Between computers that lock may not be shared, so there the user is asked.

On an SMB share, flock bars every other descriptor from the whole file. So the owner reads it through its own,
and leaves a copy of its note beside it for others. The lock itself must stay as it is: released versions take
it too, and on a local disk a lock on a range would not exclude them.
"""

import json
import os
import platform
import sys
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from ...engine import InputError
from ...formats.atomic import remove, write_atomically
from ...formats.system import patiently, unlimited
from ..record.errors import InUse

_LONGEST_NOTE = 4096

if sys.platform == "win32":
    import ctypes
    import msvcrt

    _KERNEL = ctypes.WinDLL("kernel32", use_last_error=True)
    _LOCK_VIOLATION = 33

    def _hold(descriptor: int) -> None:
        # A locked range cannot be read on Windows, so the range lies past the owner's note. Unlike
        # msvcrt.locking, LockFile tells a lock that is held from a drive that has none.
        if not _KERNEL.LockFile(ctypes.c_void_p(msvcrt.get_osfhandle(descriptor)), 1 << 20, 0, 1, 0):
            code = ctypes.get_last_error()
            raise BlockingIOError if code == _LOCK_VIOLATION else ctypes.WinError(code)
else:
    import fcntl

    def _hold(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


class Lock:
    """Raises `InUse` if someone else has the trial, and `OSError` if nothing can be written beside it."""

    def __init__(self, trial: Path, user: str, take_over: bool = False) -> None:
        self.path = unlimited(trial.with_name(trial.name + ".lock"))
        self._copy = unlimited(trial.with_name(trial.name + ".user"))
        self.descriptor = self._acquire(trial, take_over)
        since = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
        self.note = json.dumps({"user": user, "computer": platform.node(), "since": since}).encode()
        try:
            os.ftruncate(self.descriptor, 0)
            os.lseek(self.descriptor, 0, os.SEEK_SET)
            os.write(self.descriptor, self.note)
        except OSError:
            self.release()
            raise
        # After a crash, a colleague under another account must be able to take the lock.
        with suppress(OSError):
            self.path.chmod(0o666)
        if sys.platform != "win32":
            with suppress(OSError, InputError):
                write_atomically(self._copy, self.note)
                self._copy.chmod(0o644)

    def _acquire(self, trial: Path, take_over: bool) -> int:
        while True:
            # A scanner can hold only a file that exists. Any other refusal is the folder's, and final.
            descriptor = patiently(self._open) if self.path.exists() else self._open()
            alive, supported = False, True
            try:
                _hold(descriptor)
            except BlockingIOError:
                alive = True
            except OSError:
                # The drive has no locks, or is an SMB share, which gives EACCES for a lock that is held.
                alive, supported = _is_barred(descriptor), False
            owner = self._owner(descriptor)
            doubtful = bool(owner) and (owner.get("computer") != platform.node() or not supported)
            if alive or (doubtful and not take_over):
                os.close(descriptor)
                who = "{user} on {computer}, since {since}".format_map(_Unknown(owner))
                raise InUse(f"{trial.name} is open for editing by {who}.", uncertain=not alive)
            # The last owner may have removed the file between our opening and locking it.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), self.path.stat()):
                    return descriptor
            os.close(descriptor)

    def _open(self) -> int:
        return os.open(self.path, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)

    def _owner(self, descriptor: int) -> dict[str, object]:
        try:
            try:
                note = _note_in(descriptor)
            except PermissionError:
                with self._copy.open("rb") as file:
                    note = file.read(_LONGEST_NOTE)
            return dict(json.loads(note))
        except (OSError, ValueError, TypeError, RecursionError):
            return {}

    def release(self) -> None:
        # POSIX removes the file while it is still locked. Windows can remove it only once it is closed.
        if sys.platform != "win32":
            with suppress(OSError):
                patiently(lambda: self._remove(self._locked_note(), self.note, b""))
        with suppress(OSError):
            os.close(self.descriptor)
            if sys.platform == "win32":
                patiently(lambda: self._remove(self.path.read_bytes(), self.note))

    def _locked_note(self) -> bytes:
        """By name if that is allowed, which gets past a cache and follows a file that has been replaced."""
        try:
            return self.path.read_bytes()
        except PermissionError:
            if not os.path.samestat(os.fstat(self.descriptor), self.path.stat()):
                raise
            return _note_in(self.descriptor)

    def _remove(self, note: bytes, *ours: bytes) -> None:
        if note in ours:
            remove(self._copy)
            self.path.unlink()


def _note_in(descriptor: int) -> bytes:
    os.lseek(descriptor, 0, os.SEEK_SET)
    return os.read(descriptor, _LONGEST_NOTE)


def _is_barred(descriptor: int) -> bool:
    try:
        _note_in(descriptor)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


class _Unknown(dict[str, object]):
    def __missing__(self, key: str) -> str:
        return f"an unknown {'time' if key == 'since' else key}"
