"""What an action would do to the advice, so that nothing changes it unseen."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Concatenate, ParamSpec

from ...engine import Recommendation
from ...engine.data.doses import Dose
from ...engine.findings import Code, Finding, keys_of, texts
from ..governance.deviations import gained, revealed
from ..governance.enrolment import enrolment
from ..record.audit import Change
from ..record.state import TrialState
from ..record.text import today
from ..trial import Trial

P = ParamSpec("P")


@dataclass(frozen=True)
class Effect:
    """Today's advice without an action and with it. `remarks` say what else it would change."""

    before: Recommendation
    after: Recommendation
    reopened: tuple[Dose, ...]
    remarks: tuple[Finding, ...]
    deviates: bool = False

    @property
    def moves(self) -> bool:
        return self.before.step != self.after.step

    @property
    def key(self) -> str:
        """What tells it from another effect, so that a confirmation does not carry over."""
        return repr((self.before.step, self.after.step, sorted(keys_of(self.remarks))))

    @property
    def lines(self) -> tuple[str, ...]:
        if self.moves:
            advice = f"The advice changes from “{self.before.headline}” to “{self.after.headline}”."
        else:
            advice = f"The advice is still “{self.after.headline}”."
        return (advice, *texts(self.remarks))

    @property
    def text(self) -> str:
        return " ".join(self.lines)


def effect_of(before: TrialState, after: TrialState) -> Effect | None:
    """The effect, if the advice moves, a dose reopens or closes, a DLT stops counting or patients deviate.

    It shows the advice of the part in hand, and remarks on that of any other.
    """
    after = after.in_part(before.part_number)
    if after.study is before.study:
        return None
    old, new = (state.data.recommendation(today()) for state in (before, after))
    reopened = tuple(
        dose for dose in old.eliminated if dose not in new.eliminated and dose in after.data.doses
    )
    closed = tuple(dose for dose in new.eliminated if dose not in old.eliminated)
    remarks = [
        Finding.of(code, new.naming, doses=doses)
        for code, doses in ((Code.REOPENS, reopened), (Code.CLOSES, closed))
        if doses
    ]
    if _uncounted(after) - _uncounted(before):
        remarks.append(Finding.of(Code.LEAVES_DLT_OUT))
    if old.step == new.step and old.cohort_size != new.cohort_size and new.cohort_size:
        remarks.append(Finding.of(Code.RESIZES_COHORT, size=new.cohort_size, was=old.cohort_size))
    was, now = enrolment(before, old), enrolment(after, new)
    if now.lapsed and now.overtaken and not was.lapsed:
        remarks.append(now.overtaken)
    remarks += _in_other_parts(before, after)
    deviations = revealed(gained(before, after))
    effect = Effect(old, new, reopened, (*remarks, *deviations), bool(deviations))
    return effect if effect.moves or effect.remarks else None


def _in_other_parts(before: TrialState, after: TrialState) -> Iterator[Finding]:
    earlier = {each.part_number: each.data for each in before.others}
    for other in (each for each in after.others if earlier.get(each.part_number, each.data) is not each.data):
        old, new = (data.recommendation(today()) for data in (earlier[other.part_number], other.data))
        if old.step != new.step:
            yield Finding.of(
                Code.CHANGES_PART, new.naming, part=other.part.title, then=old.step, now=new.step
            )


def _uncounted(state: TrialState) -> set[int]:
    """The numbers of the non-evaluable patients with a DLT."""
    records = state.data.patients.values()
    return {r.patient.number for r in records if r.patient.dlt and not r.patient.evaluable}


class _Rehearsal(Trial):
    """A trial whose changes are checked as usual, and never written."""

    def __init__(self, trial: Trial) -> None:
        vars(self).update(vars(trial))

    def _write(self, changes: Sequence[Change], state: TrialState) -> TrialState:
        self.state = state
        return state


def rehearse(
    trial: Trial, action: Callable[Concatenate[Trial, P], object], *args: P.args, **kwargs: P.kwargs
) -> Effect | None:
    """The effect of an action, which is refused here just as it would be in earnest."""
    with _Rehearsal(trial).confirming() as rehearsal:
        action(rehearsal, *args, **kwargs)
    return effect_of(trial.state, rehearsal.state)
