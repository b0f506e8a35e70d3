"""The `skbd` command: the application's engine and trial files, for scripts and for validation."""

import atexit
import codecs
import gc
import io
import sys
from collections.abc import Sequence

from .. import blas
from .console import BAD_INPUT, complain

# The collector's usual 700 has it search, hundreds of times, through modules that are only being imported.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit status. Nothing ends in a traceback."""
    blas.use_one_thread()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Every file is closed by then, so taking the modules apart at exit would only keep the user waiting.
    atexit.register(gc.freeze)
    _use_utf8_in_pipes()
    try:
        # Imported here, so that Ctrl-C is caught while NumPy loads too.
        from .commands import run

        return run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        complain("Interrupted.")
    except MemoryError:
        complain("There is not enough memory for that.")
    except Exception as error:
        from ..logs import log_unexpected

        complain(f"Unexpected error ({type(error).__name__}). The details are in {log_unexpected(error)}.")
    return BAD_INPUT


def _use_utf8_in_pipes() -> None:
    """TOML and JSON are UTF-8, but Windows gives a pipe its code page. ASCII is only ever asked for."""
    for stream in (sys.stdout, sys.stderr):
        piped = isinstance(stream, io.TextIOWrapper) and not stream.isatty() and stream
        if piped and codecs.lookup(piped.encoding).name not in ("ascii", "utf-8"):
            piped.reconfigure(encoding="utf-8", errors=piped.errors)
