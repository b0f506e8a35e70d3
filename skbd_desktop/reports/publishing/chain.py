"""Check a trial's audit trail against a signed document, which catches a trail rewritten from end to end."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...project.record.state import TrialState
from ..render.anchor import read_anchor
from ..signing import Certificate, Verification, verify


@dataclass(frozen=True)
class ChainCheck:
    """`matches` is true only for an intact document. Its `verification` says whether to trust the signers."""

    matches: bool
    message: str
    verification: Verification


def verify_against(path: Path, state: TrialState, trusted: Sequence[Certificate] = ()) -> ChainCheck:
    """Whether the trial still holds, unchanged, every entry that it held when the document was made."""
    path = path.with_suffix("") if path.suffix.lower() == ".p7s" else path
    found = verify(path, trusted)
    if not found.intact:
        return ChainCheck(False, f"{found.message} So it cannot vouch for the audit trail.", found)
    anchor, last = read_anchor(path), state.head.seq
    if anchor is None:
        return ChainCheck(False, f"{path.name} names no entry of an audit trail.", found)
    if anchor.entry > last:
        message = (
            f"The audit trail does not match {path.name}, which was made at entry {anchor.entry}: the trial "
            f"has no sound entry after {last}. It has been cut short or changed, is an earlier copy, or is "
            "another trial."
        )
        return ChainCheck(False, message, found)
    if not state.study.holds(*anchor):
        message = (
            f"The audit trail does not match {path.name}: its hash at entry {anchor.entry} is not the one "
            "that was signed. The trail has been rewritten since, or the document is from another trial."
        )
        return ChainCheck(False, message, found)
    message = f"The audit trail matches {path.name}: it is unchanged up to entry {anchor.entry}."
    if last > anchor.entry:
        message += " The document says nothing of later entries."
    return ChainCheck(True, message, found)
