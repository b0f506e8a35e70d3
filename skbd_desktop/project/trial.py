"""An open trial file. Every change goes through `Trial.record`, as one transaction."""

import os
import secrets
import stat
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from types import TracebackType
from typing import Self

from ..engine import Design, InputError
from ..engine.conduct.replay import replay
from ..engine.wording.words import listed
from ..formats.atomic import Staging
from ..formats.system import located, unlimited
from .governance.allocation import sealing
from .governance.gate import Verdict, judge
from .governance.review import Review
from .governance.soundness import check_sound
from .record.audit import Change, Damage, Entry, Event, extend
from .record.errors import DamagedFile, FileProblem, Unconfirmed
from .record.fold import fold
from .record.state import TrialState
from .record.text import clean_name, clean_text, storable
from .storage import backups, deliveries, migrations, store
from .storage.copies import Copy, find_copies, warning
from .storage.lock import Lock

_ENTRIES_BETWEEN_BACKUPS = 25
_WHILE_LOCKED = (Event.UNLOCKED, Event.EXPORTED, Event.EXPORT_FAILED, Event.RESTORED, Event.DIVERGED)


def judged(state: TrialState, changes: Sequence[Change], user: str) -> Verdict:
    """The gate's verdict on `changes`, if the trial can still be replayed then. Nothing is written."""
    verdict = judge(state, changes, user)
    known = [part.data for part in state.study.parts]
    for changed in (each for each in verdict.state.parts if each.data not in known):
        check_sound(changed)
    return verdict


def preview(state: TrialState, changes: Sequence[Change], user: str) -> TrialState:
    return judged(state, changes, user).state


class Trial:
    """Open one with `Trial.open` or `Trial.create`, and close it to let others edit.

    `read_only` is the reason why it cannot be changed, or empty. With `damage`, `state` ends before the first
    entry affected, while `entries` holds all that the file has. `recovery` says what the user must know
    after a crash or a fault of the drive, or is empty.
    """

    _confirmed = False

    def __init__(self, path: Path, user: str, lock: Lock | None, read_only: str) -> None:
        self.path, self.user, self.read_only, self._lock = path, user, read_only, lock
        self.backup_problem = self.recovery = ""
        self._unconfirmed: TrialState | None = None
        self._load()
        if self.damage:
            self.close()
            self.read_only = self.damage.message
            return
        if self._recover():
            self._load()
        if lock and self._contents.version < migrations.current_version():
            backups.back_up(path, self.state.head, before_upgrade=True)
            faulted = store.migrate(path, self._contents, user)
            self._load()
            if faulted:
                self._secure()
        if lock:
            # If that cannot be recorded now, the trial still opens, and the next opening tries again.
            with suppress(InputError):
                self._tell_of(self._end_export())
        self._back_up()

    def _recover(self) -> bool:
        """Deal with any interrupted write, if we hold the lock. Gives whether the file was touched."""
        if not store.interrupted(self.path):
            return False
        if store.stands_alone(self.path):
            self.recovery = (
                f"A crash left a journal beside {self.path.name} that would undo entries. The file is sound "
                "by itself, and may be a newer copy, so all of its entries are kept. Check the latest in the "
                "audit trail."
            )
        if self._lock:
            backups.recover(self.path)
        return bool(self._lock)

    def _load(self) -> None:
        self._stamp, self._contents = store.stamp(self.path), store.read(self.path)
        self.damage: Damage | None = self._contents.damage
        self._unverified = self._contents.entries[self.damage.entry - 1 :] if self.damage else ()
        self.state: TrialState = _state_of(self.path, self._contents)
        self._backed_up: int = self.state.head.seq

    @classmethod
    def create(
        cls,
        path: Path,
        name: str,
        design: Design,
        user: str,
        about: str = "",
        decisions_required: bool = False,
    ) -> Self:
        """Make a new trial file, never over an existing file."""
        details = {
            "about": clean_text(about, "The description", "about"),
            "design": design.to_dict(),
            # Copies are known by their first entry, which two trials made in the same second must not share.
            "id": secrets.token_hex(8),
        }
        changes = [Change(Event.CREATED, clean_name(name, "The trial's name", "name"), new=details)]
        changes += sealing(design)
        if decisions_required:
            changes.append(Change(Event.DECISIONS_REQUIRED, new={"required": True}))
        store.create(path, extend(None, changes, clean_name(user, "Your name", "user")), changes)
        with _done_already(f"{path.name} has been made"):
            return cls.open(path, user)

    @classmethod
    def open(cls, path: Path, user: str | None = None, take_over: bool = False) -> Self:
        """Open for editing as `user`, or without one to read. Raises `InUse` if another is editing."""
        store.check_header(unlimited(path))
        path = located(path)
        if user is None:
            return cls(path, "", None, "The trial was opened read-only.")
        user, lock, read_only = clean_name(user, "Your name", "user"), None, ""
        if not _writable(path):
            read_only = f"{path.name} is a read-only file."
        else:
            try:
                lock = Lock(path, user, take_over)
            except OSError as error:
                read_only = f"The folder of {path.name} is not writable ({(error.strerror or '').lower()})."
        try:
            return cls(path, user, lock, read_only)
        except BaseException:
            if lock:
                lock.release()
            raise

    @classmethod
    def restore(cls, path: Path, backup: Path, user: str, take_over: bool = False) -> Self:
        """Put a sound backup in the trial's place, keeping the replaced file among the backups."""
        user, contents = clean_name(user, "Your name", "user"), store.read(backup)
        if contents.damage:
            raise DamagedFile(f"That backup cannot be used. {contents.damage.message} Try an earlier one.")
        _state_of(backup, contents)
        path = located(path)
        if os.access(path, os.F_OK) and not _writable(path):
            raise FileProblem(f"Cannot restore {path.name}: the file is read-only.")
        try:
            with ExitStack() as on_failure:
                on_failure.callback((lock := Lock(path, user, take_over)).release)
                kept = backups.set_aside(path)
                details = {"entry": contents.entries[-1].seq, "replaced_file_kept_as": kept and kept.name}
                change = Change(Event.RESTORED, storable(backup.name), new=details)
                backups.overwrite(path, store.continued(backup, contents, change, user))
                with _done_already(f"{path.name} has been restored"):
                    trial = cls(path, user, lock, "")
                on_failure.pop_all()
        except OSError as error:
            raise FileProblem(f"Cannot restore {path.name}: {(error.strerror or '').lower()}.") from error
        return trial

    @property
    def entries(self) -> tuple[Entry, ...]:
        return (*self.state.study.entries, *self._unverified)

    @cached_property
    def copies(self) -> tuple[Copy, ...]:
        """Backups and files beside this one with entries that it lacks, which nobody has dealt with."""
        return () if self.damage else find_copies(self.path, self.state.study.entries)

    @property
    def missing_entries(self) -> str:
        """A warning of `copies` and of `recovery`, in a command's words, or nothing."""
        found = warning(self.path, self.copies)
        return " ".join(filter(None, (self.recovery, found, found and "See skbd copies --help.")))

    def use_part(self, number: int) -> TrialState:
        """Take another part in hand, for the actions that follow."""
        self.state = self.state.in_part(number)
        return self.state

    def check_writable(self) -> None:
        if self.read_only:
            raise (DamagedFile if self.damage else FileProblem)(f"Nothing can be saved. {self.read_only}")

    def check_unlocked(self) -> None:
        if self.state.status == "locked":
            raise InputError("The trial is locked. Unlock it, with a reason, before changing anything.")

    @contextmanager
    def confirming(self, accepted: bool = True) -> Iterator[Self]:
        """For an action whose deviations the user has been shown, and has `accepted`."""
        earlier, self._confirmed = self._confirmed, accepted
        try:
            yield self
        finally:
            self._confirmed = earlier

    def record(self, changes: Sequence[Change], confirmed: bool = False) -> TrialState:
        """Commit all of the changes or none. When this returns, they are on the disk.

        They are refused if they make a deviation that has not been `confirmed`.
        """
        self.check_writable()
        self._settle_doubt()
        if not changes:
            return self.state
        if any(change.event not in _WHILE_LOCKED for change in changes):
            self.check_unlocked()
        verdict = judged(self.state, changes, self.user)
        Review("", False, reveals=verdict.to_confirm).require("", confirmed or self._confirmed)
        return self._write(verdict.changes, verdict.state)

    def _write(self, changes: Sequence[Change], state: TrialState) -> TrialState:
        self._check_file()
        try:
            faulted = store.append(self.path, self.state.head, state.study.entries[-len(changes) :], changes)
        except Unconfirmed:
            self._unconfirmed = state
            raise
        self.state, self._stamp = state, store.stamp(self.path)
        if faulted:
            self._secure()
        if any(change.event is Event.DIVERGED for change in changes):
            self.copies = find_copies(self.path, state.study.entries)
        if state.head.seq >= self._backed_up + _ENTRIES_BETWEEN_BACKUPS:
            self._back_up()
        return state

    def _settle_doubt(self) -> None:
        """Find out what became of a save that was left in doubt, so that a second try does not repeat it."""
        if not (state := self._unconfirmed):
            return
        saved, self._unconfirmed = store.holds(self.path, state.head), None
        if saved:
            self.state = state
            self._secure()
            self._end_export()
            raise FileProblem("The action that was in doubt had been saved, so nothing more was saved now.")

    def _secure(self) -> None:
        """The latest entries are in the file though the drive failed, so it may not have flushed them."""
        with suppress(InputError):
            self._recover()
        self._stamp = store.stamp(self.path)
        self._back_up()
        self.recovery = (
            f"Entry {self.state.head.seq} is saved, but the drive reported a fault while saving it. Have the "
            f"drive checked, and keep a copy of {self.path.name} elsewhere."
        )

    def export(self, changes: Sequence[Change], files: Mapping[Path, bytes]) -> TrialState:
        """Record `changes`, one for each of the files, and only then give the files their names.

        So no file is without its entry. An entry left without its file is followed by one that says so: at
        once, or after a crash when the trial is next opened for editing.
        """
        self._end_export()
        with Staging(files) as staging:
            deliveries.begin(self.path, self.state.head, staging.spares)
            try:
                staging.write()
                self.record(changes)
                staging.place()
            except BaseException:
                with suppress(InputError):
                    self._end_export()
                raise
        deliveries.end(self.path)
        return self.state

    def _end_export(self) -> list[str]:
        """Record the failure of an export that was cut short, if one was. Gives the names of its files."""
        self.check_writable()
        self._settle_doubt()
        failures = list(deliveries.failures(self.path, self.state.study.entries))
        if failures:
            self.record(failures)
        deliveries.end(self.path)
        return [change.subject for change in failures]

    def _tell_of(self, failed: Sequence[str]) -> None:
        if failed:
            told = f"The export of {listed(failed)} was cut short. Export it again."
            self.recovery = f"{self.recovery} {told}".strip()

    def attachment(self, name: str) -> bytes:
        return store.attachment(self.path, name)

    def _check_file(self) -> None:
        """Check the whole file again if anything has touched it since we last did."""
        if (stamp := store.stamp(self.path)) is None:
            raise FileProblem(
                f"Cannot save to {self.path.name}: the file is no longer at {self.path.parent}. "
                "Reconnect the drive and try again."
            )
        if not _writable(self.path):
            raise FileProblem(f"Cannot save to {self.path.name}: the file is read-only.")
        if (self._recover() or stamp != self._stamp) and (damage := store.read(self.path).damage):
            raise DamagedFile(
                f"Nothing was saved. {damage.message} Close the trial and restore it from a backup.",
                damage.entry,
            )

    def _back_up(self) -> None:
        """A failed backup never fails an action: it is reported in `backup_problem`."""
        if not self._lock or store.stamp(self.path) != self._stamp:
            return
        try:
            backups.back_up(self.path, self.state.head)
            backups.prune(self.path, self.state.study.entries)
        except (InputError, OSError, MemoryError) as error:
            self.backup_problem = f"No backup could be made. {error}"
        else:
            self.backup_problem, self._backed_up = "", self.state.head.seq

    def close(self) -> None:
        if not (lock := self._lock):
            return
        try:
            if not self.damage:
                self._back_up()
        finally:
            self._lock, self.read_only = None, "The trial has been closed."
            lock.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self.close()


@contextmanager
def _done_already(done: str) -> Iterator[None]:
    """A failure to open the file must not read as a failure of what has just been done to it."""
    try:
        yield
    except (InputError, OSError) as error:
        raise InputError(f"{done}, but could not be opened afterwards. {error}") from error


def _writable(path: Path) -> bool:
    # An administrator may write to anything, but the read-only mark is still its owner's wish.
    try:
        return os.access(path, os.W_OK) and bool(
            path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH)
        )
    except OSError:
        return False


def _state_of(path: Path, contents: store.Contents) -> TrialState:
    damage = contents.damage
    try:
        state = TrialState(fold(contents.sound))
        for part in state.study.parts:
            replay(part.data.design, part.data.history)
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, AssertionError) as error:
        if damage:
            message = f"{path.name} cannot be opened. {damage.message} Restore it from a backup."
            raise DamagedFile(message, damage.entry) from error
        raise DamagedFile(
            f"{path.name} holds an entry that this version cannot understand ({error})."
        ) from error
    return state
