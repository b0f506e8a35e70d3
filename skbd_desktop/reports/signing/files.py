"""Read the files that users pick for signing and verifying."""

from pathlib import Path

from ...engine.data.errors import InputError


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"Cannot read {path}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {(error.strerror or 'the system refused').lower()}.") from None


def is_pdf(path: Path, data: bytes) -> bool:
    return path.suffix.lower() == ".pdf" or data.startswith(b"%PDF-")


def signature_path(path: Path) -> Path:
    """Where the detached signature of a file lies: FILE.p7s, beside it."""
    return path.with_name(f"{path.name}.p7s")
