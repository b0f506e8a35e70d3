"""The local log of unexpected errors.

It holds tracebacks, never the values of variables, and stays on this computer.
"""

import platform
import traceback
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from platformdirs import user_log_path

from . import __version__

_MOST_BYTES = 1_000_000


def log_path() -> Path:
    return user_log_path("skbd-desktop", appauthor=False) / "errors.log"


def log_unexpected(error: BaseException) -> Path:
    """Add an error to the log, and say where that is. A log that cannot be written is no further error."""
    path = log_path()
    heading = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC, SKBD Desktop {__version__}, {platform.platform()}"
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _MOST_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="backslashreplace") as log:
            log.write(f"{heading}\n{''.join(traceback.format_exception(error))}\n")
    return path
