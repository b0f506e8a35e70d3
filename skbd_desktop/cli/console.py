"""Writing to the terminal, whatever its encoding and whether or not anyone is still reading."""

import errno
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TextIO

DONE, FAILED_CHECK, BAD_INPUT = 0, 1, 2
_PLAIN = dict(zip("“”‘’–—−×·", "\"\"''---x.", strict=True)) | {
    "→": "->",
    "≤": "<=",
    "≥": ">=",
    "…": "...",
    "±": "+/-",
    "µ": "mc",
    "μ": "mc",
}
_BAR = 30


@dataclass(frozen=True)
class Result:
    """What a command has to say, as JSON and as text."""

    data: Mapping[str, Any]
    text: str
    status: int = DONE


def _shown(character: str, encoding: str) -> str:
    """Text from a file must neither fail to print nor send commands to the terminal."""
    if character == "\n" or (character >= " " and not "\x7f" <= character <= "\x9f"):
        with suppress(UnicodeError):
            character.encode(encoding)
            return character
    return _PLAIN.get(character) or ascii(character)[1:-1]


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # Python flushes once more as it exits, and would report the same error then.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows reports a closed pipe as EINVAL.
            raise


def _write_line(stream: TextIO | None, text: str) -> None:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    _write(stream, text.translate({ord(each): _shown(each, encoding) for each in set(text)}) + "\n")


def say(text: str) -> None:
    """Print the answer. A reader that has gone away is no error, but a full disk is an `OSError`."""
    _write_line(sys.stdout, text)


def complain(message: str) -> None:
    with suppress(OSError):
        _write_line(sys.stderr, f"skbd: {message}")


def warn(*messages: str) -> None:
    for message in dict.fromkeys(filter(None, messages)):
        complain(f"warning: {message}")


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """A bar that is drawn only on a terminal, and wiped when the work ends."""
    on_terminal, drawn = sys.stderr is not None and sys.stderr.isatty(), ""

    def draw(share: float) -> None:
        nonlocal drawn
        line = f"\r[{'#' * int(share * _BAR):<{_BAR}}] {share:4.0%}"
        if on_terminal and line != drawn:
            _write(sys.stderr, drawn := line)

    try:
        yield draw
    finally:
        if drawn:
            _write(sys.stderr, f"\r{' ' * len(drawn)}\r")
