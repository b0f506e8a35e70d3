"""What an action would do to the advice, so that nothing changes it unseen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Concatenate, ParamSpec

from ...engine import Recommendation
from ...engine.data.doses import Dose
from ...engine.wording.words import listed, plural
from ..governance.deviations import DEVIATES
from ..governance.enrolment import enrolment
from ..record.audit import Change
from ..record.state import TrialState
from ..record.text import today
from ..trial import Trial, preview

P = ParamSpec("P")
COUNT_THE_DLT = (
    "This leaves a DLT out. Protocols usually count a patient with a DLT as evaluable, however few of the "
    "doses they had. If it is left out, that shows beside every recommendation and in the reports."
)


@dataclass(frozen=True)
class Effect:
    """Today's advice without an action and with it. `remarks` say what else it would change."""

    before: Recommendation
    after: Recommendation
    reopened: tuple[Dose, ...]
    remarks: tuple[str, ...]
    deviates: bool = False

    @property
    def moves(self) -> bool:
        return self.before.headline != self.after.headline

    @property
    def lines(self) -> tuple[str, ...]:
        if self.moves:
            advice = f"The advice changes from “{self.before.headline}” to “{self.after.headline}”."
        else:
            advice = f"The advice is still “{self.after.headline}”."
        return (advice, *self.remarks)

    @property
    def text(self) -> str:
        return " ".join(self.lines)


def effect_of(before: TrialState, after: TrialState) -> Effect | None:
    """The effect, if the advice moves, a dose reopens or closes, a DLT stops counting or patients deviate."""
    if after.data is before.data:
        return None
    old, new = (state.data.recommendation(today()) for state in (before, after))

    def doses(these: Sequence[Dose], verb: str) -> list[str]:
        names = [after.design.label(dose) for dose in these]
        return [f"This {verb} {listed(names) if len(names) < 7 else plural(len(names), 'dose')}."] * bool(
            names
        )

    reopened = tuple(
        dose for dose in old.eliminated if dose not in new.eliminated and dose in after.data.doses
    )
    remarks = doses(reopened, "reopens") + doses(
        [d for d in new.eliminated if d not in old.eliminated], "closes"
    )
    if _uncounted(after) - _uncounted(before):
        remarks.append(COUNT_THE_DLT)
    if old.headline == new.headline and old.cohort_size != new.cohort_size and new.cohort_size:
        remarks.append(
            f"The advice is then to treat {plural(new.cohort_size, 'patient')}, not {old.cohort_size}."
        )
    was, now = enrolment(before, old), enrolment(after, new)
    if now.lapsed and not was.lapsed:
        remarks.append(now.overtaken)
    deviations = after.deviations[len(before.deviations) :]
    remarks += [DEVIATES + each.text for each in deviations]
    effect = Effect(old, new, reopened, tuple(remarks), bool(deviations))
    return effect if effect.moves or remarks else None


def _uncounted(state: TrialState) -> set[int]:
    """The entries of the non-evaluable patients with a DLT."""
    records = state.data.patients.values()
    return {r.enrolled.seq for r in records if r.enrolled and r.patient.dlt and not r.patient.evaluable}


class _Rehearsal(Trial):
    """A trial whose changes are checked as usual, and never written."""

    def __init__(self, trial: Trial) -> None:
        vars(self).update(vars(trial))

    def record(self, changes: Sequence[Change]) -> TrialState:
        self.check_writable()
        if changes:
            self.check_unlocked()
            self.state = preview(self.state, changes, self.user)
        return self.state


def rehearse(
    trial: Trial, action: Callable[Concatenate[Trial, P], object], *args: P.args, **kwargs: P.kwargs
) -> Effect | None:
    """The effect of an action, which is refused here just as it would be in earnest."""
    rehearsal = _Rehearsal(trial)
    action(rehearsal, *args, **kwargs)
    return effect_of(trial.state, rehearsal.state)
