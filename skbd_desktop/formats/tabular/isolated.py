"""Reading in a process of its own, where a library that crashes or hangs on a damaged file does no harm."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any, TypeVar

from ...engine import InputError

_T = TypeVar("_T")
SERVE = "--read-isolated"
"""The argument with which the frozen `skbd` program becomes that process."""
PATIENCE_SECONDS = 60
_MOST_MEMORY = 4 << 30


def isolated(read: Callable[..., _T], *arguments: Any) -> _T:
    """What `read` gives, or the `InputError` that it raises. Any other end is a `ValueError`."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    if getattr(sys, "frozen", False):
        command = [str(Path(sys.executable).with_stem("skbd")), SERVE]
    try:
        done = subprocess.run(
            command,
            input=pickle.dumps((read, arguments)),
            capture_output=True,
            env=environment,
            timeout=PATIENCE_SECONDS,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            check=True,
        )
    except OSError as error:
        raise InputError(
            f"The reader of such files could not be started ({error}). Save it as CSV."
        ) from None
    except subprocess.SubprocessError as error:
        raise ValueError("The reader gave up") from error
    result: _T | InputError = pickle.loads(done.stdout)
    if isinstance(result, InputError):
        raise result
    return result


def serve() -> None:
    """Do the one job on standard input."""
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    with redirect_stdout(sys.stderr):
        read, arguments = pickle.load(sys.stdin.buffer)
        try:
            result = read(*arguments)
        except InputError as error:
            result = error
    sys.stdout.buffer.write(pickle.dumps(result))
