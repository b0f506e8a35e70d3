"""Trying a trial file and a signature for real, in a temporary folder."""

import secrets
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ...engine import design_from_dict, parse_outcomes, recommend
from ...formats import write_together
from ...project.actions.patients import Placement, enrol
from ...project.trial import Trial
from ..content.document import Document, Identification, Paragraph
from ..render.export import export_files
from ..signing import create_identity, load_identity, verify
from .results import Case, Check, Group, Value, crashed

_USER = "Self-check"
_DESIGN = {"design": "keyboard", "target": 0.3, "doses": [5, 15, 25], "cohort_size": 3, "max_patients": 30}


def try_trial_file() -> Group:
    return _tried("Trial file", "Create, enrol 1NNN 2NTT, close, reopen, then edit from outside", _trial_file)


def try_signatures() -> Group:
    return _tried("Signatures", "Make an identity, sign, verify, then change one byte", _signatures)


def _tried(group: str, title: str, exercise: Callable[[Path], Iterator[Check]]) -> Group:
    checks: list[Check] = []
    try:
        with TemporaryDirectory(prefix="skbd-selfcheck-") as folder:
            checks.extend(exercise(Path(folder)))
    except Exception as error:
        checks.append(crashed(error))
    return Group(group, (Case(title, "The application's requirements", "requirement", tuple(checks)),))


def _trail(trial: Trial) -> str:
    return "edit detected" if trial.damage else "sound"


def _trial_file(folder: Path) -> Iterator[Check]:
    path, design = folder / "trial.skbd", design_from_dict(_DESIGN)
    with Trial.create(path, "Self-check trial", design, _USER) as trial:
        for cohort in parse_outcomes(design, "1NNN 2NTT").cohorts:
            patients = [replace(each, note="Grade 3" if each.dlt else "") for each in cohort.patients]
            enrol(trial, patients, Placement(cohort.dose))
    with Trial.open(path) as trial:
        advice = recommend(trial.state.design, trial.state.history)
        yield Check("Patients by dose, reopened", [3, 3, 0], [count.n for count in advice.counts])
        yield Check("DLTs by dose, reopened", [0, 2, 0], [count.dlt for count in advice.counts])
        yield Check("Recommendation", "De-escalate to 5 mg", advice.headline)
        yield Check("Audit trail", "sound", _trail(trial))
    path.write_bytes(path.read_bytes().replace(b"Grade 3", b"Grade 1"))
    with Trial.open(path) as trial:
        yield Check("Audit trail, with a patient's note edited", "edit detected", _trail(trial))


def _signatures(folder: Path) -> Iterator[Check]:
    passphrase = secrets.token_hex()
    create_identity(folder / "identity.p12", _USER, passphrase)
    identity = load_identity(folder / "identity.p12", passphrase)
    document = Document("Self-check", Identification(), [Paragraph("φ = 0.3")], csv_rows=[["dose"], [15]])
    for kind in ("PDF", "CSV"):
        path = folder / f"document.{kind.lower()}"
        write_together(export_files(document, path, identity=identity, meaning="authored"))
        found = verify(path, [identity.certificate])
        signers: list[Value] = [
            f"{each.certificate.name} ({each.meaning})" for each in found.signatures if each.trusted
        ]
        yield Check(f"Signed {kind}", "intact", found.integrity.value)
        yield Check("Its trusted signer", [f"{_USER} (authored)"], signers)
        changed = bytearray(path.read_bytes())
        # In a PDF this byte lies in the opening comment, so that nothing but the signature can tell.
        changed[10] ^= 1
        path.write_bytes(changed)
        yield Check(f"The {kind} with one byte changed", "altered", verify(path).integrity.value)
