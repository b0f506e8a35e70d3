"""Drives that fail at the last moment, crashes between two steps, and locks that bar reading."""

import errno
import json
import os
import shutil
import sqlite3
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from skbd_desktop.engine import InputError
from skbd_desktop.formats import system
from skbd_desktop.present.describe import describe
from skbd_desktop.project.actions import lifecycle
from skbd_desktop.project.record.audit import digest
from skbd_desktop.project.record.errors import FileProblem, InUse
from skbd_desktop.project.storage import store
from skbd_desktop.project.storage.backups import folder_of, list_backups
from skbd_desktop.project.trial import Trial
from skbd_desktop.reports.publishing.publish import Prepared, deliver
from tests.project.helpers import design, interrupt_a_write, refused, treat

RELEASED = Path(__file__).parent / "files/format-2.skbd"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs flock")


def names(trial):
    return [entry.new["name"] for entry in Trial.open(trial.path).entries if entry.event == "trial.renamed"]


def io_error():
    error = sqlite3.OperationalError("disk I/O error")
    error.sqlite_errorcode = sqlite3.SQLITE_IOERR_DIR_FSYNC
    return error


@contextmanager
def failing_commit(path, written, stays_away=False):
    """The next commit fails, having `written` "nothing", "all", or "all, and the journal" is still there."""
    connect, failed = sqlite3.connect, []

    class Failing(sqlite3.Connection):
        def execute(self, sql, *values):
            if sql != "COMMIT" or failed:
                return super().execute(sql, *values)
            if written != "nothing":
                self.commit()
            if "journal" in written:
                store.journal_of(path).write_bytes(journal)
            failed.append(True)
            raise io_error()

    def failing(*arguments, **options):
        if failed and stays_away:
            raise io_error()
        return connect(*arguments, **options, factory=Failing)

    if "journal" in written:
        before = path.read_bytes()
        interrupt_a_write(path)
        journal = store.journal_of(path).read_bytes()
        store.journal_of(path).unlink()
        path.write_bytes(before)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sqlite3, "connect", failing)
        yield


@pytest.mark.parametrize("written", ["all", "all, and the journal"])
def test_an_action_that_was_saved_is_not_refused(trial, written):
    with failing_commit(trial.path, written):
        assert lifecycle.rename(trial, "First", "").study.name == "First"
    assert "Entry 2 is saved, but the drive reported a fault" in trial.missing_entries
    assert list_backups(trial.path)[0].entry == 2
    assert not store.journal_of(trial.path).exists()
    lifecycle.rename(trial, "Second", "")
    assert names(trial) == ["First", "Second"]


def test_one_that_was_not_saved_is(trial):
    with failing_commit(trial.path, "nothing"), refused(trial, "Cannot save .* try again"):
        lifecycle.rename(trial, "First", "")


@pytest.mark.parametrize("written", ["nothing", "all"])
def test_where_there_is_no_telling_that_is_said_and_a_second_try_saves_it_once(trial, written):
    with failing_commit(trial.path, written, stays_away=True):
        for _ in range(2):
            with pytest.raises(InputError, match="not known whether the last action was saved"):
                lifecycle.rename(trial, "First", "")
    if written == "all":
        with pytest.raises(FileProblem, match="in doubt had been saved"):
            lifecycle.rename(trial, "First", "")
    else:
        lifecycle.rename(trial, "First", "")
    assert (trial.state.study.name, names(trial)) == ("First", ["First"])


def test_an_upgrade_that_was_saved_is_not_refused(tmp_path):
    path = Path(shutil.copy(RELEASED, tmp_path))
    with failing_commit(path, "all"), Trial.open(path, "Coordinator") as trial:
        assert trial.state.head.event == "file.migrated"
        assert "the drive reported a fault" in trial.missing_entries


def test_a_trial_that_was_made_or_restored_is_said_to_be_though_it_cannot_be_opened(trial, monkeypatch):
    def away(self):
        raise FileProblem("Cannot read it.")

    trial.close()
    monkeypatch.setattr(Trial, "_load", away)
    with pytest.raises(InputError, match=r"new\.skbd has been made, but"):
        Trial.create(trial.path.with_name("new.skbd"), "New", design(), "Coordinator")
    with pytest.raises(InputError, match=r"study1\.skbd has been restored, but"):
        Trial.restore(trial.path, list_backups(trial.path)[0].path, "Coordinator")


def crashes(folder, elsewhere, action):
    """What a kill would leave in `folder` just before and after each rename or removal that `action` makes.

    Each is put back in the folder in turn.
    """
    moments = []

    def watched(real):
        def step(*arguments, **options):
            moments.append(shutil.copytree(folder, elsewhere / str(len(moments))))
            result = real(*arguments, **options)
            moments.append(shutil.copytree(folder, elsewhere / str(len(moments))))
            return result

        return step

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "rename", "unlink"):
            patch.setattr(Path, name, watched(getattr(Path, name)))
        action()
    for moment in moments:
        shutil.rmtree(folder)
        moment.rename(folder)
        yield


@pytest.mark.parametrize("signer", ["", "Chair"])
def test_a_crash_leaves_no_export_without_its_entry_and_no_entry_that_is_untrue(
    trial, tmp_path, tmp_path_factory, signer
):
    files = {tmp_path / "a.csv": b"rows", tmp_path / "b.csv": b"more"}
    (tmp_path / "a.csv").write_bytes(b"earlier")
    outcomes = set()

    def export():
        with trial:
            deliver(trial, Prepared("table", files, signer))

    for _ in crashes(tmp_path, tmp_path_factory.mktemp("crashes"), export):
        assert (tmp_path / "a.csv").exists()
        there = {digest(data) for path, data in files.items() if path.exists() and path.read_bytes() == data}
        assert there <= {each.sha256 for each in Trial.open(trial.path).state.study.exports}
        with Trial.open(trial.path, "Coordinator") as again:
            exports = again.state.study.exports
            assert there == {each.sha256 for each in exports if not each.failure}
            assert ("b.csv was cut short" in again.missing_entries) == (len(there) < len(exports))
            assert all(again.attachment(each.entry.attachment) for each in exports if signer)
        Trial.open(trial.path, "Coordinator").close()
        assert Trial.open(trial.path).entries == again.entries
        assert not {b"rows", b"more"} & {path.read_bytes() for path in tmp_path.glob(".skbd-*")}
        outcomes.add((len(exports), len(there)))
    assert outcomes == {(0, 0), (2, 0), (2, 1), (2, 2)}


def test_an_export_that_cannot_get_its_name_is_followed_by_an_entry_that_says_so(
    trial, tmp_path, monkeypatch
):
    def replace(source, target, real=Path.replace):
        if target.name == "a.pdf":
            raise PermissionError(errno.EACCES, "in use")
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(system, "PATIENCE_SECONDS", 0)
    before = set(tmp_path.iterdir())
    with pytest.raises(InputError, match="open in another program"):
        deliver(trial, Prepared("table", {tmp_path / "a.pdf": b"%PDF"}))
    (export,) = Trial.open(trial.path).state.study.exports
    assert describe(export.failure).startswith("The file of entry 2 was recorded, but was not found")
    assert set(tmp_path.iterdir()) == before


def test_an_export_whose_entry_was_in_doubt_is_put_right_once_the_drive_is_back(trial, tmp_path):
    prepared = Prepared("table", {tmp_path / "a.pdf": b"%PDF"})
    with failing_commit(trial.path, "all", stays_away=True), pytest.raises(InputError, match="not known"):
        deliver(trial, prepared)
    assert not (tmp_path / "a.pdf").exists()
    with pytest.raises(FileProblem, match="in doubt"):
        deliver(trial, prepared)
    assert [bool(each.failure) for each in deliver(trial, prepared).study.exports] == [True, False]


@pytest.mark.parametrize("interrupted", [False, True])
def test_a_crash_in_a_restore_or_a_recovery_leaves_no_other_copy(
    trial, tmp_path, tmp_path_factory, interrupted
):
    treat(trial, "1NNN")
    trial.close()
    if interrupted:
        interrupt_a_write(trial.path)
    last = set()

    def restore():
        Trial.open(trial.path, "Coordinator").close()
        Trial.restore(trial.path, list_backups(trial.path)[-1].path, "Coordinator").close()

    for _ in crashes(tmp_path, tmp_path_factory.mktemp("crashes"), restore):
        for user in (None, "Coordinator"):
            with Trial.open(trial.path, user) as again:
                assert (again.damage, again.missing_entries) == (None, "")
        assert not list(folder_of(trial.path).glob(".skbd-*"))
        last.add(again.state.head.event)
    assert last == {"patient.enrolled", "file.restored"}


def test_a_writers_backups_are_no_other_copy_to_a_reader(trial):
    reader = Trial.open(trial.path)
    treat(trial, "1NNN")
    trial.close()
    assert list_backups(trial.path)[0].entry > reader.state.head.seq
    assert not reader.copies


def test_nor_is_one_that_is_pruned_while_the_reader_looks(trial, monkeypatch):
    def pruned(path, real=store.read):
        path.unlink()
        return real(path)

    older = trial.path.read_bytes()
    treat(trial, "1NNN")
    trial.close()
    trial.path.write_bytes(older)
    reader = Trial.open(trial.path)
    monkeypatch.setattr(store, "read", pruned)
    assert not reader.copies


@pytest.fixture
def smb(monkeypatch):
    """As flock(2) describes CIFS: a locked file refuses every descriptor but the one that holds the lock."""
    import fcntl

    holders, flock, close = {}, fcntl.flock, os.close

    def check(file):
        if holders.get(os.stat(file).st_ino, file) != file:  # noqa: PTH116
            raise PermissionError(errno.EACCES, "Permission denied")

    def guarded(real):
        def call(file, *rest, **options):
            if isinstance(file, int) or file.exists():
                check(file)
            return real(file, *rest, **options)

        return call

    def lock(descriptor, how):
        check(descriptor)
        flock(descriptor, how)
        holders[os.fstat(descriptor).st_ino] = descriptor

    def unlock(descriptor):
        if holders.get(inode := os.fstat(descriptor).st_ino) == descriptor:
            del holders[inode]
        close(descriptor)

    for owner, name in ((os, "read"), (os, "write"), (os, "ftruncate"), (Path, "open")):
        monkeypatch.setattr(owner, name, guarded(getattr(owner, name)))
    monkeypatch.setattr(fcntl, "flock", lock)
    monkeypatch.setattr(os, "close", unlock)
    monkeypatch.setattr(system, "PATIENCE_SECONDS", 0)


@posix
def test_on_smb_the_lock_names_its_owner_and_is_removed(smb, trial, tmp_path):
    with pytest.raises(InUse, match="open for editing by Coordinator on") as caught:
        Trial.open(trial.path, "Investigator", take_over=True)
    assert not caught.value.uncertain
    assert not Trial.open(trial.path).copies
    trial.close()
    assert {path.name for path in tmp_path.iterdir()} == {"study1.skbd", "study1.skbd.backups"}


@posix
def test_on_smb_another_computers_note_is_still_asked_about(smb, trial):
    trial.close()
    note = {"user": "Investigator", "computer": "ward-computer", "since": "2026-03-25 09:00 UTC"}
    trial.path.with_name("study1.skbd.lock").write_text(json.dumps(note))
    with pytest.raises(InUse, match="Investigator on ward-computer") as caught:
        Trial.open(trial.path, "Coordinator")
    assert caught.value.uncertain


@posix
def test_a_drive_that_refuses_every_lock_can_still_be_used(trial, monkeypatch):
    def refuse(descriptor, how):
        raise PermissionError(errno.EACCES, "Permission denied")

    trial.close()
    monkeypatch.setattr("fcntl.flock", refuse)
    with Trial.open(trial.path, "Coordinator") as again:
        assert not again.read_only
        with pytest.raises(InUse, match="by Coordinator") as caught:
            Trial.open(trial.path, "Investigator")
    assert caught.value.uncertain


@posix
def test_this_version_and_a_released_one_exclude_each_other(trial):
    """A release takes flock on NAME.lock, and keeps its note in that file."""
    import fcntl

    lock = trial.path.with_name("study1.skbd.lock")
    with lock.open("rb") as theirs:
        with pytest.raises(BlockingIOError):
            fcntl.flock(theirs, fcntl.LOCK_EX | fcntl.LOCK_NB)
        assert json.load(theirs)["user"] == "Coordinator"
    trial.close()
    with lock.open("wb", buffering=0) as theirs:
        fcntl.flock(theirs, fcntl.LOCK_EX | fcntl.LOCK_NB)
        theirs.write(b'{"user": "Investigator"}')
        with pytest.raises(InUse, match="by Investigator"):
            Trial.open(trial.path, "Coordinator", take_over=True)
