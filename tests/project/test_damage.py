"""Files that have been edited, corrupted or replaced outside the application."""

import hashlib
import json
import random
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import pytest

from skbd_desktop.engine import InputError
from skbd_desktop.present.describe import describe, time_text, title
from skbd_desktop.project.actions import lifecycle
from skbd_desktop.project.actions.exports import record_export
from skbd_desktop.project.record.errors import DamagedFile, FileProblem
from skbd_desktop.project.trial import Trial
from tests.project.helpers import edit, files_in, refused, treat

COLUMNS = (
    "at",
    "user",
    "event",
    "subject",
    "old_value",
    "new_value",
    "reason",
    "attachment",
    "software",
    "hash",
)
ADD_ROW = f"INSERT INTO audit SELECT {{}}, {', '.join(COLUMNS)} FROM audit WHERE seq = 12"


@pytest.fixture
def path(trial):
    """A closed trial of 12 entries. Entry 7 keeps a signed document."""
    treat(trial, "1NNN")
    record_export(trial, "table", {Path("table.pdf"): b"signed"}, "Chair", "AB", "approved")
    assert treat(trial, "2NNT").head.seq == 12
    trial.close()
    return trial.path


def test_the_chain_is_as_documented(path):
    previous = "0" * 64
    with closing(sqlite3.connect(path)) as connection:
        for *content, stored in connection.execute("SELECT * FROM audit ORDER BY seq").fetchall():
            previous = hashlib.sha256(
                json.dumps([previous, *content], separators=(",", ":")).encode()
            ).hexdigest()
            assert stored == previous
        assert connection.execute("SELECT * FROM head").fetchall() == [(12, previous)]
        pragmas = ("application_id", "user_version", "journal_mode")
        assert [connection.execute(f"PRAGMA {name}").fetchone()[0] for name in pragmas] == [
            0x534B4244,
            3,
            "delete",
        ]


@pytest.mark.parametrize(
    ("script", "first"),
    [
        *((f"UPDATE audit SET {column} = {column} || 'x' WHERE seq = 5", 5) for column in COLUMNS),
        ("UPDATE audit SET seq = 50 WHERE seq = 5", 5),
        ("UPDATE audit SET new_value = replace(new_value, '\"dlt\":true', '\"dlt\":false')", 12),
        ("UPDATE audit SET reason = x'ff' WHERE seq IN (3, 9)", 3),
        ("DELETE FROM audit WHERE seq = 5", 5),
        ("DELETE FROM audit WHERE seq = 12", 12),
        ("DELETE FROM audit WHERE seq > 8", 9),
        (ADD_ROW.format(13), 13),
        ("UPDATE attachments SET content = 'forged'", 7),
        ("DELETE FROM attachments", 7),
        ("UPDATE head SET hash = 'x'", 12),
        ("UPDATE head SET seq = 10", 11),
        ("UPDATE head SET seq = 'x'", 12),
        ("DELETE FROM head", 12),
    ],
)
def test_an_outside_edit_shows_with_the_first_entry_affected(path, script, first):
    edit(path, script)
    before = files_in(path.parent)
    with Trial.open(path, "Coordinator") as trial:
        assert (trial.damage.entry, trial.state.head.seq) == (first, first - 1)
        assert f"at entry {first}:" in trial.read_only
        assert all(title(entry) and time_text(entry) and describe(entry) for entry in trial.entries)
        with refused(trial, "Nothing can be saved", DamagedFile):
            lifecycle.rename(trial, "Other", "")
    assert files_in(path.parent) == before


@pytest.mark.parametrize(
    ("script", "first"),
    [
        ("UPDATE audit SET user = 'Someone' WHERE seq = 1", 1),
        ("DELETE FROM audit", 1),
        (ADD_ROW.format(0), 1),
        ("DROP TABLE head", None),
        ("PRAGMA user_version = 0", None),
        ("CREATE TRIGGER undo AFTER INSERT ON audit BEGIN DELETE FROM audit WHERE seq = new.seq; END", None),
    ],
)
def test_a_file_with_nothing_sound_in_it_is_refused(path, script, first):
    edit(path, script)
    before = files_in(path.parent)
    with pytest.raises(DamagedFile, match="Restore it from a backup") as caught:
        Trial.open(path, "Coordinator")
    assert caught.value.entry == first
    assert files_in(path.parent) == before


def test_an_edit_made_while_the_trial_is_open_stops_the_next_action(path):
    backups = files_in(path.with_name(f"{path.name}.backups"))
    with Trial.open(path, "Coordinator") as trial:
        edit(path, "UPDATE audit SET user = 'Coordinatos' WHERE seq = 4")
        with refused(trial, "at entry 4", DamagedFile):
            treat(trial, "2NNN")
    assert files_in(path.with_name(f"{path.name}.backups")) == backups


def test_a_file_replaced_while_open_is_not_written_over(path):
    older = path.read_bytes()
    with Trial.open(path, "Coordinator") as trial:
        treat(trial, "2NNN")
        path.write_bytes(older)
        with refused(trial, "changed elsewhere"):
            lifecycle.rename(trial, "Other", "")


def test_a_row_planted_under_a_documents_hash_does_not_take_its_place(path):
    name = hashlib.sha256(b"real").hexdigest()
    edit(path, f"INSERT INTO attachments VALUES ('{name}', 'planted')")
    with Trial.open(path, "Coordinator") as trial:
        record_export(trial, "table", {Path("new.pdf"): b"real"}, "Chair", "AB", "approved")
        assert trial.attachment(name) == b"real"


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("PRAGMA user_version = 7", "newer version of SKBD Desktop .file format 7"),
        ("PRAGMA application_id = 1", "not an SKBD trial file"),
    ],
)
def test_a_newer_format_or_another_database_is_refused_by_name(path, script, message):
    edit(path, script)
    before = files_in(path.parent)
    with pytest.raises(FileProblem, match=message) as caught:
        Trial.open(path, "Coordinator")
    assert not isinstance(caught.value, DamagedFile)
    assert files_in(path.parent) == before


def test_an_oversized_file_is_refused_before_it_is_read(path, monkeypatch):
    monkeypatch.setattr("skbd_desktop.project.storage.store.MAX_FILE_BYTES", 1000)
    with pytest.raises(FileProblem, match="past the limit"):
        Trial.open(path)


def mangled(sound, rng):
    data, place = bytearray(sound), rng.randrange(len(sound))
    match rng.randrange(6):
        case 0:
            return rng.randbytes(rng.randrange(300))
        case 1:
            return sound[: rng.choice([16, 100, 4096])] + rng.randbytes(len(sound))
        case 2:
            return sound[:place]
        case 3:
            data[rng.randrange(16, 120)] = rng.randrange(256)
        case 4:
            data[rng.randrange(3400, 4096)] = rng.randrange(256)  # the schema
        case 5:
            data[place : place + 8] = rng.randbytes(8)
    return bytes(data)


def test_any_bytes_give_true_entries_or_a_clear_error(path, tmp_path):
    sound, entries, rng = path.read_bytes(), Trial.open(path).entries, random.Random(1)
    for number in range(600):
        copy = tmp_path / f"{number}.skbd"
        copy.write_bytes(data := mangled(sound, rng))
        with suppress(InputError):
            trial = Trial.open(copy)
            assert trial.state.study.entries == (
                entries[: trial.damage.entry - 1] if trial.damage else entries
            )
            list(map(describe, trial.entries))
        assert copy.read_bytes() == data
