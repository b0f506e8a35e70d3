"""`verify`: a signed document, a trial's audit trail, or the one against the other."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..engine import InputError
from ..project.record.errors import DamagedFile
from ..project.storage import store
from ..project.trial import Trial
from .arguments import AddCommand
from .console import DONE, FAILED_CHECK, Result, warn
from .layout import blocks

if TYPE_CHECKING:
    from ..reports.signing import Certificate, Verification


def register(add: AddCommand) -> None:
    parser = add("verify", _verify, "check a signed PDF or CSV, or a trial file's audit trail")
    parser.add_argument("file", type=Path, metavar="FILE", help="a PDF, a CSV or a trial file")
    parser.add_argument(
        "--trust",
        type=Path,
        action="append",
        default=[],
        metavar="CERT.pem",
        help="require a signer with this certificate, or one issued under it; repeatable",
    )
    parser.add_argument(
        "--against", type=Path, metavar="DOCUMENT", help="check the trial against a signed export of it"
    )


def _verify(args: Namespace) -> Result:
    if store.is_database(args.file) or args.file.suffix.lower() == ".skbd" or args.against:
        if args.trust and not args.against:
            raise InputError("A trial file is not signed. --trust is for a document, or for --against.")
        return _trial(args.file, args.against, args.trust)
    from ..reports.signing import verify

    return _document(verify(args.file, _certificates(args.trust)), args.trust)


def _certificates(files: Sequence[Path]) -> list[Certificate]:
    from ..reports.signing import load_certificates

    return [certificate for file in files for certificate in load_certificates(file)]


def _document(found: Verification, trust: Sequence[Path]) -> Result:
    ok = found.intact_and_trusted if trust else found.intact
    signatures = [
        {
            "signer": each.certificate.name,
            "issuer": each.certificate.issuer,
            "fingerprint": each.certificate.fingerprint,
            "time": each.time and each.time.isoformat(),
            "meaning": each.meaning,
            "trusted": each.trusted,
        }
        for each in found.signatures
    ]
    stranger = "None of its signers is the one given with --trust." if found.intact and not ok else ""
    data = {"ok": ok, "integrity": found.integrity.value, "signatures": signatures}
    return Result(
        data | {"message": f"{found.message} {stranger}".strip()},
        blocks(found.describe(), stranger),
        DONE if ok else FAILED_CHECK,
    )


def _damaged(message: str, entry: int | None) -> Result:
    return Result({"ok": False, "message": message, "first_affected": entry}, message, FAILED_CHECK)


def _trial(path: Path, against: Path | None, trust: Sequence[Path]) -> Result:
    try:
        trial = Trial.open(path)
    except DamagedFile as error:
        return _damaged(str(error), error.entry)
    if trial.damage:
        return _damaged(f"{path.name} has been altered. {trial.damage.message}", trial.damage.entry)
    warn(trial.missing_entries)
    head = trial.state.head
    message = f"The audit trail of {path.name} passes its check, up to its last entry, {head.seq}."
    data = {"ok": True, "message": message, "first_affected": None, "entries": head.seq, "hash": head.hash}
    text = f"{message}\nLatest hash: {head.hash}"
    if against is None:
        return Result(data, text)
    from ..reports.publishing.chain import verify_against

    check = verify_against(against, trial.state, _certificates(trust))
    document = _document(check.verification, trust)
    ok = check.matches and document.status == DONE
    verdict = check.message if ok or not check.matches else f"{against.name} is not from a trusted signer."
    data |= {"ok": ok, "message": verdict, "document": document.data}
    return Result(data, blocks(text, document.text, verdict), DONE if ok else FAILED_CHECK)
