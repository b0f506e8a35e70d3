"""Recording what has left the application."""

from collections.abc import Mapping
from pathlib import Path

from ..record.audit import Change, Event, digest
from ..record.state import TrialState
from ..record.study import Part
from ..record.text import storable
from ..trial import Trial


def export_changes(
    kind: str,
    files: Mapping[Path, bytes],
    signer: str = "",
    fingerprint: str = "",
    meaning: str = "",
    part: Part | None = None,
    gist: Mapping[str, object] | None = None,
) -> list[Change]:
    """An entry for each file, with its hash. Files with a `signer` are kept in the trial file.

    `part` is the one of several that they are about. A notice has the `gist` of what it says.
    """
    about: dict[str, object] = {"part": part.title} if part else {}
    about |= {"gist": gist} if gist else {}
    signed = {"signer": signer, "fingerprint": fingerprint, "meaning": meaning}
    return [
        Change(
            Event.EXPORTED,
            storable(path.name),
            new={"kind": kind, "sha256": digest(data), **signed, **about},
            attachment=data if signer else None,
            part=part.number if part else None,
        )
        for path, data in files.items()
    ]


def record_export(
    trial: Trial,
    kind: str,
    files: Mapping[Path, bytes],
    signer: str = "",
    fingerprint: str = "",
    meaning: str = "",
) -> TrialState:
    return trial.record(export_changes(kind, files, signer, fingerprint, meaning))
