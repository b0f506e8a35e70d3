"""The SQLite file. Each call opens it afresh, so a file that has vanished or been replaced is noticed."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..formats.atomic import write_atomically
from . import migrations
from .audit import Change, Damage, Entry, Event, digest, extend, find_damage
from .errors import DamagedFile, FileProblem

APPLICATION_ID = int.from_bytes(b"SKBD")
MAX_FILE_BYTES = 500_000_000
MAX_ENTRIES = 200_000
_SIGNATURE = b"SQLite format 3\0"
_COLUMNS = "seq, at, user, event, subject, old_value, new_value, reason, attachment, software, hash"
_SCHEMA = """
CREATE TABLE audit (
    seq INTEGER PRIMARY KEY, at TEXT NOT NULL, user TEXT NOT NULL, event TEXT NOT NULL, subject TEXT NOT NULL,
    old_value TEXT NOT NULL, new_value TEXT NOT NULL, reason TEXT NOT NULL, attachment TEXT NOT NULL,
    software TEXT NOT NULL, hash TEXT NOT NULL
);
CREATE TABLE attachments (hash TEXT PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE head (seq INTEGER NOT NULL, hash TEXT NOT NULL);
"""
_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full. Free some space and try again",
    sqlite3.SQLITE_READONLY: "the file or its folder is read-only",
    sqlite3.SQLITE_PERM: "the file or its folder is read-only",
    sqlite3.SQLITE_CANTOPEN: "the file or its folder cannot be reached or is read-only. Check the drive and "
    "try again",
    sqlite3.SQLITE_IOERR: "the drive is full or is not responding. Check it and try again",
    sqlite3.SQLITE_BUSY: "another program is using the file. Close it there and try again",
    sqlite3.SQLITE_LOCKED: "another program is using the file. Close it there and try again",
}


@dataclass(frozen=True)
class Contents:
    """The entries of a file, in the present format, and the first damage among them."""

    entries: tuple[Entry, ...]
    damage: Damage | None
    version: int


def is_database(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_SIGNATURE)) == _SIGNATURE
    except OSError:
        return False


@contextmanager
def _connected(path: Path, doing: str) -> Iterator[sqlite3.Connection]:
    # Opened for writing even to read, so that the journal of an interrupted write is rolled back. SQLite
    # falls back to reading if it may not write, and never creates the file. The empty authority lets a UNC
    # path through.
    location = path.absolute().as_uri().removeprefix("file://")
    uri = f"file://{location if location.startswith('/') else '//' + location}?mode=rw"
    try:
        with closing(sqlite3.connect(uri, uri=True, isolation_level=None, timeout=2)) as connection:
            connection.text_factory = lambda data: data.decode(errors="replace")
            connection.execute("PRAGMA trusted_schema = OFF")
            connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute("PRAGMA fullfsync = ON")
            yield connection
    except (sqlite3.Error, UnicodeDecodeError) as error:
        if cause := _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF):
            raise FileProblem(f"Cannot {doing} {path.name}: {cause}.") from error
        raise DamagedFile(
            f"{path.name} is damaged, and has not been touched. Restore it from a backup."
        ) from error


def create(path: Path, entries: Sequence[Entry], changes: Sequence[Change]) -> None:
    """Write a whole new file, never over another."""
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as connection:
        connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        connection.execute("PRAGMA user_version = 1")
        connection.executescript(_SCHEMA)
        migrations.upgrade(connection, 1)
        _insert(connection, entries, changes)
        write_atomically(path, connection.serialize(), overwrite=False)


def _version(connection: sqlite3.Connection, path: Path) -> int:
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise FileProblem(f"{path.name} is a database, but not an SKBD trial file.")
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > migrations.current_version():
        raise FileProblem(
            f"{path.name} was saved by a newer version of SKBD Desktop (file format {version}; this version "
            f"reads up to {migrations.current_version()}). Install the newer version to open it."
        )
    if version < 1:
        raise sqlite3.DatabaseError
    return version


def check_header(path: Path) -> None:
    """Refuse, before anything is written beside it, a file that cannot be a trial."""
    try:
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise FileProblem(
                f"{path.name} is {size // 10**6:,} MB, past the limit of {MAX_FILE_BYTES // 10**6} MB."
            )
        with path.open("rb") as file:
            if file.read(len(_SIGNATURE)) != _SIGNATURE:
                raise FileProblem(f"{path.name} is not an SKBD trial file, or is damaged beyond recognition.")
    except OSError as error:
        raise FileProblem(
            f"Cannot open {path}: {(error.strerror or 'the system refused').lower()}."
        ) from error


@contextmanager
def _current(path: Path) -> Iterator[tuple[sqlite3.Connection, int]]:
    """A consistent view of the file in the present format; an older one is upgraded in memory."""
    with _connected(path, "read") as connection:
        connection.execute("BEGIN")
        version = _version(connection, path)
        if version == migrations.current_version():
            yield connection, version
            return
        with closing(sqlite3.connect(":memory:", isolation_level=None)) as copy:
            connection.backup(copy)
            migrations.upgrade(copy, version)
            yield copy, version


def read(path: Path) -> Contents:
    check_header(path)
    with _current(path) as (connection, version):
        if connection.execute("PRAGMA quick_check").fetchone()[0] != "ok":
            raise sqlite3.DatabaseError
        rows = connection.execute(
            f"SELECT {_COLUMNS} FROM audit ORDER BY seq LIMIT {MAX_ENTRIES + 1}"
        ).fetchall()
        head = connection.execute("SELECT seq, hash FROM head").fetchall()
        stored = connection.execute("SELECT hash, CAST(content AS BLOB) FROM attachments")
        sound = {name: digest(content or b"") == name for name, content in stored}
    if len(rows) > MAX_ENTRIES:
        raise FileProblem(f"{path.name} has more than {MAX_ENTRIES:,} entries, which is the limit.")
    entries = tuple(Entry(seq if isinstance(seq, int) else 0, *map(str, rest)) for seq, *rest in rows)
    return Contents(entries, find_damage(entries, head, sound), version)


def _insert(connection: sqlite3.Connection, entries: Sequence[Entry], changes: Sequence[Change]) -> None:
    connection.executemany(
        f"INSERT INTO audit ({_COLUMNS}) VALUES ({','.join('?' * 11)})", [e.row for e in entries]
    )
    for entry, change in zip(entries, changes, strict=True):
        if change.attachment is not None:
            connection.execute(
                "INSERT OR IGNORE INTO attachments VALUES (?, ?)", (entry.attachment, change.attachment)
            )
    connection.execute("DELETE FROM head")
    connection.execute("INSERT INTO head VALUES (?, ?)", (entries[-1].seq, entries[-1].hash))


def append(
    path: Path, last: Entry, entries: Sequence[Entry], changes: Sequence[Change], migrate: bool = False
) -> None:
    """Add entries in one transaction, if `last` is still the last. With `migrate`, upgrade the file in it
    too."""
    if entries[-1].seq > MAX_ENTRIES:
        raise FileProblem(f"{path.name} has reached the limit of {MAX_ENTRIES:,} entries.")
    with _connected(path, "save to") as connection:
        connection.execute("PRAGMA journal_mode = DELETE")
        connection.execute(
            "PRAGMA max_page_count = "
            f"{MAX_FILE_BYTES // connection.execute('PRAGMA page_size').fetchone()[0]}"
        )
        connection.execute("BEGIN IMMEDIATE")
        version = _version(connection, path)
        if migrate:
            migrations.upgrade(connection, version)
        if connection.execute("SELECT seq, hash FROM head").fetchall() != [(last.seq, last.hash)]:
            raise FileProblem(
                f"{path.name} has been changed elsewhere since it was opened here, so nothing was saved. "
                "Open it again to see the changes."
            )
        _insert(connection, entries, changes)
        connection.execute("COMMIT")


def migrate(path: Path, contents: Contents, user: str) -> None:
    """Upgrade an older file, and record that."""
    change = Change(
        Event.MIGRATED, old={"format": contents.version}, new={"format": migrations.current_version()}
    )
    append(path, contents.entries[-1], extend(contents.entries[-1], [change], user), [change], migrate=True)


def attachment(path: Path, name: str) -> bytes:
    with _current(path) as (connection, _):
        row = connection.execute(
            "SELECT CAST(content AS BLOB) FROM attachments WHERE hash = ?", (name,)
        ).fetchone()
    if row is None or digest(row[0] or b"") != name:
        raise DamagedFile(f"A document or result kept in {path.name} has been changed or removed.")
    return bytes(row[0])


def snapshot(path: Path) -> bytes:
    """The bytes of a consistent copy of the file."""
    with _connected(path, "read") as connection:
        connection.execute("BEGIN")
        _version(connection, path)
        return connection.serialize()
