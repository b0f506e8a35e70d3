"""An expansion's side of the gate: its secret, its draws and its closures."""

import secrets
from collections.abc import Iterable

from ...engine import Design, InputError
from ...engine.conduct.allocation import SECRET_BYTES, allocate
from ...engine.data.doses import Dose, dose_json
from ...engine.data.expansion import Expansion
from ..record.audit import Change, Event
from ..record.state import TrialState
from ..record.text import today


def draws_doses(design: Design) -> bool:
    """Whether each patient's dose is drawn here, and not given by the sponsor's system."""
    return design.randomises and design.section(Expansion).allocation == "random"


def sealing(design: Design) -> list[Change]:
    """The entry that keeps a new secret, if the design needs one. Only its hash is in the audit trail."""
    if not draws_doses(design):
        return []
    return [Change(Event.ALLOCATION_SEALED, attachment=secrets.token_bytes(SECRET_BYTES))]


def upkeep(after: TrialState) -> list[Change]:
    """What a change to an expansion brings with it: a secret if it lacks one, and each closure, for good.

    The test follows every outcome. Unless it were recorded, a closure could be undone by an outcome that
    is entered later for an earlier patient.
    """
    if not after.design.randomises:
        return []
    changes = [] if after.part.allocation else sealing(after.design)
    try:
        toxic = after.data.assess(today()).toxic
    except InputError:  # the change is about to be refused
        return []
    if set(toxic) - set(after.history.kept_closed):
        values = {"on": today().isoformat(), "toxic": [dose_json(dose) for dose in toxic]}
        changes.append(Change(Event.DOSE_ELIMINATED, after.design.label(min(toxic)), new=values))
    return changes


def _drawn(state: TrialState) -> Iterable[Dose]:
    """Every dose that has been allocated. A patient who came back after being removed has had one draw."""
    present = {name.casefold() for name in state.data.patients}
    gone = {each.patient.id.casefold(): each for each in state.part.taken_back}
    records = [*state.data.patients.values(), *(each for name, each in gone.items() if name not in present)]
    return (record.drawn or record.dose for record in records)


def next_dose(state: TrialState, secret: bytes, patient_id: str) -> Dose:
    """A patient who was removed gets the dose that was drawn for them then, as long as it can be given."""
    choices = state.data.recommendation(today()).choices
    for record in reversed(state.part.taken_back):
        names = record.patient.id, record.enrolled.subject if record.enrolled else ""
        if patient_id.casefold() in map(str.casefold, names) and record.drawn in choices:
            assert record.drawn is not None
            return record.drawn
    return allocate(secret, choices, _drawn(state))
