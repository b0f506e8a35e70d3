"""Bringing older trial files up to the present format.

To change the format, append a step to `STEPS`, and add a real file of the new version to the tests. A step
runs inside a transaction, so it must not commit. It must leave stored entries as they are: signed
documents quote their hashes.
"""

import sqlite3
from collections.abc import Callable


def _new_kinds_of_entry(connection: sqlite3.Connection) -> None:
    """Formats 2 and 3 have the same tables. The number keeps out versions that cannot read the entries."""


STEPS: list[Callable[[sqlite3.Connection], None]] = [_new_kinds_of_entry, _new_kinds_of_entry]
"""The step at position k takes a file from format k + 1 to format k + 2."""


def current_version() -> int:
    return len(STEPS) + 1


def upgrade(connection: sqlite3.Connection, version: int) -> None:
    for reached, step in enumerate(STEPS[version - 1 :], version + 1):
        step(connection)
        connection.execute(f"PRAGMA user_version = {reached}")
