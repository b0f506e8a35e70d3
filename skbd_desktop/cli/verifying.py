"""`verify`: a signed document, a trial's audit trail, or the one against the other."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from ..engine import InputError
from ..project import store
from ..project.errors import DamagedFile
from ..project.state import TrialState
from ..project.trial import Trial
from .arguments import AddCommand
from .console import DONE, FAILED_CHECK, Result, warn
from .layout import blocks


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
    return _document(args.file, args.trust)


def _document(path: Path, trust: Sequence[Path]) -> Result:
    from ..reports.signing import load_certificates, verify

    found = verify(path, [certificate for file in trust for certificate in load_certificates(file)])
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
    document = _document(against, trust)
    ok, verdict = False, f"{against.name} fails its own check, so it proves nothing about the trial."
    if document.status == DONE:
        ok, verdict = _compared(trial.state, against)
    data |= {"ok": ok, "message": verdict, "document": document.data}
    return Result(data, blocks(text, document.text, verdict), DONE if ok else FAILED_CHECK)


def _compared(state: TrialState, document: Path) -> tuple[bool, str]:
    from ..reports.anchor import read_anchor

    anchor = read_anchor(document.with_suffix("") if document.suffix.lower() == ".p7s" else document)
    if anchor is None:
        return False, f"{document.name} names no audit trail entry, so it proves nothing about the trial."
    if state.holds(anchor.entry, anchor.hash):
        return (
            True,
            f"The trial matches {document.name}: entries 1 to {anchor.entry} are as they were signed.",
        )
    cause = (
        f"ends at entry {state.head.seq}, before the signed entry {anchor.entry}"
        if anchor.entry > state.head.seq
        else f"differs at or before the signed entry {anchor.entry}"
    )
    return False, (
        f"The trial does not match {document.name}: its trail {cause}. It has been rewritten or put back to "
        "an older copy, or the document is of another trial."
    )
