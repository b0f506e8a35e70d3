"""Sign, countersign and verify. The libraries behind these are loaded on first use."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from ...engine.data.errors import InputError
from ..typesetting.text import visible
from .certificate import Certificate
from .files import is_pdf, read_bytes, signature_path
from .identity import Identity
from .verification import Verification, unsigned

MEANINGS = ("authored", "reviewed", "approved")
"""The usual meanings of a signature. Any other short text serves too."""

_LONGEST_MEANING = 80


def sign_pdf(pdf: bytes, identity: Identity, meaning: str) -> bytes:
    """Sign a PDF fresh from `render_pdf(..., for_signing=True)`."""
    from . import pades_signer

    return pades_signer.sign("The document", pdf, identity, _checked(meaning), _signing_time(identity))


def sign_detached(data: bytes, identity: Identity, meaning: str) -> bytes:
    """The contents of the .p7s file that signs the data."""
    from . import cms_signer

    return cms_signer.sign_detached(data, identity, _checked(meaning), _signing_time(identity), None)


def countersign(
    path: Path, identity: Identity, meaning: str, output: Path | None = None
) -> dict[Path, bytes]:
    """Add a signature to a signed, intact PDF or CSV, in place or as the copy `output`.

    Returns the files (the PDF, or the CSV and its .p7s) ready for `write_together`, and writes nothing.
    """
    from . import cms_signer, pades_signer

    meaning = _checked(meaning)
    time = _signing_time(identity)
    output = output or path
    data, detached = _read(path)
    found = _verify(path, data, detached, ())
    if not found.intact:
        raise InputError(f"{found.message} It cannot be countersigned.")
    for each in found.signatures:
        if each.certificate == identity.certificate and each.meaning.casefold() == meaning.casefold():
            raise InputError(f"{each.certificate.name} has already signed {path.name} as “{each.meaning}”.")
    if detached is None:
        return {output: pades_signer.sign(path.name, data, identity, meaning, time)}
    signatures = cms_signer.sign_detached(data, identity, meaning, time, detached)
    return {output: data, signature_path(output): signatures}


def verify(path: Path, trusted: Sequence[Certificate] = ()) -> Verification:
    """Verify a PDF, or another file against the .p7s beside it. Either of that pair may be named.

    An unsigned or altered file is a result. A file that cannot be read, or is a PDF in name only, is an
    `InputError`.
    """
    if path.suffix.lower() == ".p7s":
        path = path.with_suffix("")
    return _verify(path, *_read(path), trusted)


def _read(path: Path) -> tuple[bytes, bytes | None]:
    """A file's contents, and its detached signature if it is no PDF and has one."""
    data = read_bytes(path)
    has_detached = not is_pdf(path, data) and signature_path(path).exists()
    return data, read_bytes(signature_path(path)) if has_detached else None


def _verify(path: Path, data: bytes, detached: bytes | None, trusted: Sequence[Certificate]) -> Verification:
    from . import cms, pades

    if is_pdf(path, data):
        return pades.verify(path.name, data, trusted)
    if detached is None:
        return unsigned(path.name, f"its signature file {signature_path(path).name} is not beside it")
    return cms.verify(path.name, data, detached, trusted)


def _signing_time(identity: Identity) -> datetime:
    now = datetime.now(UTC).replace(microsecond=0)
    identity.check_usable(now)
    return now


def _checked(meaning: str) -> str:
    meaning = visible(" ".join(meaning.split()))
    if not 0 < len(meaning) <= _LONGEST_MEANING:
        raise InputError(
            f"A signature needs its meaning, in at most {_LONGEST_MEANING} characters: "
            f"for example {', '.join(MEANINGS[:-1])} or {MEANINGS[-1]}.",
            "meaning",
        )
    return meaning
