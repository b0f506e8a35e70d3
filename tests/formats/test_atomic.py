import errno
import os
import sys
import threading
from contextlib import nullcontext
from pathlib import Path

import pytest

from skbd_desktop.engine.data.errors import InputError
from skbd_desktop.formats import atomic, system
from skbd_desktop.formats.atomic import write_atomically, write_together


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_files_are_replaced_and_nothing_else_is_left(tmp_path):
    write_atomically(tmp_path / "a", b"old")
    write_together({tmp_path / "a": b"new", tmp_path / "b": b"too"})
    assert contents(tmp_path) == {"a": b"new", "b": b"too"}


@pytest.mark.parametrize(("code", "cause"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "read-only")])
def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch, code, cause):
    def fail(descriptor):
        raise OSError(code, "failed")

    (tmp_path / "a").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match=cause):
        write_atomically(tmp_path / "a", b"new")
    assert contents(tmp_path) == {"a": b"old"}


@pytest.mark.parametrize("before", [{}, {"a": b"old", "b": b"older"}])
def test_a_second_file_open_elsewhere_undoes_the_first(tmp_path, monkeypatch, before):
    def replace(source, target, real=Path.replace):
        if target.name == "b":
            raise PermissionError(errno.EACCES, "in use")
        return real(source, target)

    write_together({tmp_path / name: data for name, data in before.items()})
    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(system, "PATIENCE_SECONDS", 0)
    with pytest.raises(InputError, match=r"b: .*open in another program"):
        write_together({tmp_path / "a": b"new", tmp_path / "b": b"new"})
    assert contents(tmp_path) == before


@pytest.mark.parametrize("stays_away", [False, True])
def test_a_move_whose_answer_is_lost_is_not_called_a_failure(tmp_path, monkeypatch, stays_away):
    def away(*arguments):
        raise OSError(errno.EIO, "Input/output error")

    def replace(source, target, real=Path.replace):
        real(source, target)
        away()

    monkeypatch.setattr(Path, "replace", replace)
    if stays_away:
        monkeypatch.setattr(Path, "read_bytes", away)
    with pytest.raises(InputError, match="not known whether") if stays_away else nullcontext():
        write_atomically(tmp_path / "a", b"new")
    monkeypatch.undo()
    assert contents(tmp_path) == {"a": b"new"}


def test_targets_that_cannot_be_written_are_named(tmp_path):
    (tmp_path / "locked").write_bytes(b"old")
    (tmp_path / "locked").chmod(0o444)
    for name, cause in (("locked", "read-only"), ("missing/a", "does not exist"), ("", "is a folder")):
        with pytest.raises(InputError, match=cause):
            write_atomically(tmp_path / name, b"new")
    assert contents(tmp_path) == {"locked": b"old"}


def test_never_overwriting_writes_none_if_one_exists(tmp_path):
    (tmp_path / "b").write_bytes(b"old")
    with pytest.raises(InputError, match="already exists"):
        write_together({tmp_path / "a": b"new", tmp_path / "b": b"new"}, overwrite=False)
    assert contents(tmp_path) == {"b": b"old"}


def held(monkeypatch, times):
    """Each file refuses to be moved or removed so many times, as if a scanner had it open."""
    refusals = {}

    def refusing(real):
        def attempt(path, *target):
            refusals[path] = refusals.get(path, 0) + 1
            if refusals[path] <= times:
                raise PermissionError(errno.EACCES, "in use")
            return real(path, *target)

        return attempt

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))


@pytest.mark.parametrize("before", [{}, {"a": b"old", "b": b"older"}])
def test_a_scanner_that_holds_files_for_a_moment_is_waited_for(tmp_path, monkeypatch, before):
    write_together({tmp_path / name: data for name, data in before.items()})
    held(monkeypatch, 2)
    write_together({tmp_path / "a": b"new", tmp_path / "b": b"too"}, overwrite=bool(before))
    assert contents(tmp_path) == {"a": b"new", "b": b"too"}


def test_one_that_holds_on_too_long_leaves_nothing_to_block_the_name(tmp_path, monkeypatch):
    def refuse(*paths):
        raise PermissionError(errno.EACCES, "in use")

    monkeypatch.setattr(system, "PATIENCE_SECONDS", 0.2)
    held(monkeypatch, 1)
    for name in ("replace", "rename"):
        monkeypatch.setattr(Path, name, refuse)
    with pytest.raises(InputError, match="open in another program"):
        write_atomically(tmp_path / "a", b"new", overwrite=False)
    assert contents(tmp_path) == {}


@pytest.mark.skipif(sys.platform != "win32", reason="only there does an open file refuse to be moved")
def test_a_real_sharing_violation_is_waited_out(tmp_path, monkeypatch):
    def scanned(path, *rest, real=atomic._write_new):
        real(path, *rest)
        threading.Timer(0.2, path.open("rb").close).start()

    monkeypatch.setattr(atomic, "_write_new", scanned)
    write_atomically(tmp_path / "a", b"new", overwrite=False)
    assert contents(tmp_path) == {"a": b"new"}


@pytest.mark.parametrize(
    ("start", "long"),
    [
        ("C:\\a", "\\\\?\\C:\\a"),
        ("\\\\server\\share", "\\\\?\\UNC\\server\\share"),
        ("\\\\?\\C:", "\\\\?\\C:"),
    ],
)
def test_a_path_near_the_limit_of_windows_takes_the_extended_form(start, long):
    rest = "\\" + "x" * 200
    assert system.extended(start + rest) == start + rest
    assert system.extended(start + rest, room=54) == long + rest
