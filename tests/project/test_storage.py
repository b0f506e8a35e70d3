"""Locks, failing drives, crashes and backups."""

import errno
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from skbd_desktop.formats.system import unlimited
from skbd_desktop.project.actions import lifecycle
from skbd_desktop.project.record.errors import DamagedFile, FileProblem, InUse
from skbd_desktop.project.storage import store
from skbd_desktop.project.storage.backups import folder_of, list_backups
from skbd_desktop.project.trial import Trial
from tests.project.helpers import design, edit, files_in, interrupt_a_write, python, refused, treat
from tests.stress import kill

HOLDER = """
import sys, pathlib
from skbd_desktop.project.trial import Trial
trial = Trial.open(pathlib.Path(sys.argv[1]), "Investigator")
print("open", flush=True)
sys.stdin.read()
"""
FULL_DISK = """
import pathlib, resource, sys
from skbd_desktop.project.actions import lifecycle
from skbd_desktop.project.record import errors
from skbd_desktop.project.trial import Trial
path, unlimited = pathlib.Path(sys.argv[1]), resource.getrlimit(resource.RLIMIT_FSIZE)
with Trial.open(path, "Coordinator") as trial:
    before = path.read_bytes()
    for limit in (1000, len(before)):  # No room for the journal, then none for the file to grow.
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, unlimited[1]))
        try:
            lifecycle.rename(trial, "Longer", "x" * 20_000)
        except errors.FileProblem as error:
            print(error, path.read_bytes() == before, trial.state.study.name)
    resource.setrlimit(resource.RLIMIT_FSIZE, unlimited)
    lifecycle.rename(trial, "Longer", "x" * 20_000)
"""


def session(path, name):
    with Trial.open(path, "Coordinator") as trial:
        lifecycle.rename(trial, name, "")


def test_a_second_process_is_told_who_has_the_trial_and_a_dead_ones_lock_is_taken(trial):
    trial.close()
    with python(HOLDER, trial.path, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == "open\n"
        for take_over in (False, True):
            with pytest.raises(InUse, match="open for editing by Investigator on") as caught:
                Trial.open(trial.path, "Coordinator", take_over)
            assert not caught.value.uncertain
        assert Trial.open(trial.path).state.study.name == "Study"
        holder.kill()
    lock = trial.path.with_name(f"{trial.path.name}.lock")
    assert lock.exists()
    session(trial.path, "Taken")
    assert not lock.exists()


def test_another_computers_lock_is_taken_only_on_request(trial):
    trial.close()
    note = {"user": "Investigator", "computer": "ward-computer", "since": "2026-03-25 09:00 UTC"}
    trial.path.with_name(f"{trial.path.name}.lock").write_text(json.dumps(note))
    with pytest.raises(InUse, match="Investigator on ward-computer, since 2026-03-25 09:00 UTC") as caught:
        Trial.open(trial.path, "Coordinator")
    assert caught.value.uncertain
    with Trial.open(trial.path, "Coordinator", take_over=True) as taken:
        assert not taken.read_only


def test_two_writers_cannot_overwrite_each_other_even_without_the_lock(trial):
    other = Trial(trial.path, "Investigator", None, "")
    treat(trial, "1NNN")
    with refused(other, "changed elsewhere"):
        treat(other, "1TTT")


def test_reading_takes_no_lock_and_changes_nothing(trial):
    treat(trial, "1NNN")
    trial.close()
    shutil.rmtree(folder_of(trial.path))
    before = files_in(trial.path.parent)
    with Trial.open(trial.path) as reader, refused(reader, "opened read-only"):
        treat(reader, "2NNN")
    assert files_in(trial.path.parent) == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_full_disk_saves_nothing_and_the_same_action_works_once_there_is_room(trial):
    trial.close()
    with python(FULL_DISK, trial.path, stdout=subprocess.PIPE) as child:
        lines = child.stdout.read().splitlines()
    message = "Cannot save to study1.skbd: the drive is full or is not responding. Check it and try again."
    assert lines == [f"{message} True Study"] * 2
    assert [entry.event for entry in Trial.open(trial.path).entries] == ["trial.created", "trial.renamed"]


def test_a_read_only_file(trial):
    trial.path.chmod(0o444)
    with refused(trial, "the file is read-only"):
        treat(trial, "1NNN")
    trial.close()
    with Trial.open(trial.path, "Coordinator") as again, refused(again, "is a read-only file"):
        treat(again, "1NNN")
    with refused(trial, "the file is read-only"):
        Trial.restore(trial.path, list_backups(trial.path)[0].path, "Coordinator")


@pytest.mark.skipif(sys.platform == "win32", reason="a folder with an open file cannot be renamed")
def test_a_drive_that_vanishes_and_comes_back(tmp_path):
    (folder := tmp_path / "drive #1 100%?").mkdir()
    with Trial.create(folder / "试验.skbd", "Study", design(), "Coordinator") as trial:
        folder.rename(tmp_path / "away")
        with pytest.raises(FileProblem, match="Reconnect the drive"):
            treat(trial, "1NNN")
        assert not folder.exists()
        (tmp_path / "away").rename(folder)
        assert len(treat(trial, "1NNN").data.patients) == 3


def test_an_interrupted_write_is_read_without_a_change_and_undone_by_the_next_writer(trial):
    entries, whole = treat(trial, "1NNN").study.entries, trial.path.read_bytes()
    trial.close()
    interrupt_a_write(trial.path)
    before = files_in(trial.path.parent)
    assert Trial.open(trial.path).state.study.entries == entries
    assert files_in(trial.path.parent) == before
    Trial.open(trial.path, "Coordinator").close()
    assert trial.path.read_bytes() == whole
    assert not store.journal_of(trial.path).exists()
    kept = files_in(folder_of(trial.path)).values()
    assert before[trial.path] in kept
    assert before[store.journal_of(trial.path)] in kept
    assert not Trial.open(trial.path).missing_entries


def dlts(trial):
    return sum(bool(record.patient.dlt) for record in trial.state.data.patients.values())


@pytest.mark.parametrize("crashed_after", ["", "2NNN"])
def test_an_old_journal_is_not_rolled_over_a_colleagues_copy(trial, tmp_path_factory, crashed_after):
    treat(trial, "1NNN")
    theirs = Path(shutil.copy(trial.path, tmp_path_factory.mktemp("colleague")))
    with Trial.open(theirs, "Colleague") as other:
        treat(other, "2TTT")
    treat(trial, crashed_after)
    trial.close()
    interrupt_a_write(trial.path)
    journal = store.journal_of(trial.path).read_bytes()
    shutil.copy(theirs, trial.path)
    for user in (None, "Coordinator"):
        with Trial.open(trial.path, user) as opened:
            assert dlts(opened) == 3
            assert "would undo entries" in opened.missing_entries
            assert len(opened.copies) == bool(crashed_after)
    assert trial.path.read_bytes() == theirs.read_bytes()
    assert not store.journal_of(trial.path).exists()
    assert journal in files_in(folder_of(trial.path)).values()


def test_a_journal_that_appears_while_the_trial_is_open_is_set_aside_too(trial):
    treat(trial, "1NNN")
    interrupt_a_write(trial.path)
    journal = store.journal_of(trial.path).read_bytes()
    assert len(treat(trial, "2NNN").data.patients) == 6
    assert journal in files_in(folder_of(trial.path)).values()


def test_nothing_is_recovered_if_it_cannot_be_set_aside(trial):
    trial.close()
    interrupt_a_write(trial.path)
    shutil.rmtree(folder_of(trial.path))
    folder_of(trial.path).touch()
    with refused(trial, "Cannot make the backup folder"):
        Trial.open(trial.path, "Coordinator")


def test_a_trial_in_a_folder_past_the_limit_of_windows(tmp_path):
    folder = tmp_path.joinpath(*["A study folder with a long name"] * 8)
    unlimited(folder).mkdir(parents=True)
    with Trial.create(folder / "study.skbd", "Study", design(), "Coordinator") as trial:
        treat(trial, "1NNN")
    assert not trial.backup_problem
    Trial.restore(folder / "study.skbd", list_backups(trial.path)[0].path, "Coordinator").close()


def test_an_old_journal_cannot_damage_a_new_trial(trial):
    trial.close()
    interrupt_a_write(trial.path)
    trial.path.unlink()
    with pytest.raises(FileProblem, match="belongs to an earlier trial"):
        Trial.create(trial.path, "New", design(), "Coordinator")


def test_killed_writers_lose_nothing_that_was_acknowledged(tmp_path):
    assert kill.run(tmp_path, kills=6, seed=1).acknowledged.total() >= 3


def test_backups_roll(trial):
    treat(trial, "1NNN 2NNN 3NNN 4NNN 4NNN")
    assert [backup.entry for backup in list_backups(trial.path)] == [26, 1]
    trial.close()
    for number in range(11):
        session(trial.path, f"Name {number}")
    Trial.open(trial.path, "Coordinator").close()
    assert [backup.entry for backup in list_backups(trial.path)] == list(range(37, 27, -1))
    assert Trial.open(list_backups(trial.path)[1].path).state.study.name == "Name 9"


def test_a_failed_backup_is_reported_and_fails_no_action(trial):
    shutil.rmtree(folder_of(trial.path))
    folder_of(trial.path).touch()
    assert treat(trial, "1NNN 2NNN 3NNN 4NNN 4NNN").head.seq == 26
    assert trial.backup_problem.startswith("No backup could be made")


def test_an_older_copy_in_the_files_place_is_noticed_and_the_newer_backup_is_never_pruned(trial):
    older = trial.path.read_bytes()
    treat(trial, "1NNN")
    trial.close()
    newer = list_backups(trial.path)[0].path
    assert not Trial.open(trial.path).missing_entries
    trial.path.write_bytes(older)
    for number in range(16):
        assert f"{newer.name} has " in Trial.open(trial.path).missing_entries
        session(trial.path, f"Name {number}")
    assert len(Trial.open(newer).state.data.patients) == 3


@pytest.mark.parametrize("fate", ["edited", "overwritten", "deleted", "interrupted"])
def test_restoring_keeps_what_it_replaces_and_is_recorded(trial, fate):
    entries, path = treat(trial, "1NNN").study.entries, trial.path
    trial.close()
    backup = list_backups(path)[0].path
    session(path, "Later")
    {
        "edited": lambda: edit(path, "DELETE FROM audit WHERE seq = 3"),
        "overwritten": lambda: path.write_text("patient,dose"),
        "deleted": path.unlink,
        "interrupted": lambda: interrupt_a_write(path),
    }[fate]()
    replaced = path.read_bytes() if path.exists() else None
    with Trial.restore(path, backup, "Investigator") as restored:
        *earlier, last = restored.entries
        assert (tuple(earlier), last.event, last.user) == (entries, "file.restored", "Investigator")
        treat(restored, "2NNN")
    kept = last.new["replaced_file_kept_as"]
    assert (kept and (folder_of(path) / kept).read_bytes()) == replaced
    again = Trial.open(path)
    assert (again.damage, len(again.state.data.patients)) == (None, 6)
    # Only a sound file's entries are given up knowingly.
    lost = [entry.subject for copy in again.copies for entry in copy.missing]
    assert lost == ([] if fate == "interrupted" else ["Later"])


def test_a_restore_is_refused_while_the_trial_is_open_or_from_a_damaged_backup(trial):
    treat(trial, "1NNN")
    with refused(trial, "open for editing", InUse):
        Trial.restore(trial.path, list_backups(trial.path)[0].path, "Investigator")
    trial.close()
    edit(backup := list_backups(trial.path)[0].path, "DELETE FROM audit WHERE seq = 6")
    with refused(trial, "That backup cannot be used", DamagedFile):
        Trial.restore(trial.path, backup, "Investigator")


def test_a_restore_that_fails_leaves_the_file_its_journal(trial, monkeypatch):
    entries = treat(trial, "1NNN").study.entries
    trial.close()
    interrupt_a_write(trial.path)

    def full(source, target, real=Path.replace):
        if target == trial.path:
            raise OSError(errno.ENOSPC, "full")
        return real(source, target)

    monkeypatch.setattr(Path, "replace", full)
    with refused(trial, "disk is full"):
        Trial.restore(trial.path, list_backups(trial.path)[-1].path, "Investigator")
    with Trial.open(trial.path, "Coordinator") as again:
        assert again.state.study.entries == entries
