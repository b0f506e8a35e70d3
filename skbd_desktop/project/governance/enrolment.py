"""The state of enrolment. It is derived here, from the committee's decisions, and nowhere else."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal

from ...engine import InputError, Recommendation
from ...engine.data.doses import Dose, at_least, dose_json
from ...engine.findings import Code, Finding
from ..record.audit import Event
from ..record.committee import Ruling
from ..record.data import PatientRecord, TrialData, same_amounts
from ..record.decisions import Decision
from ..record.state import TrialState
from . import hazards
from .seen import unconfirmed, unseen_alerts

_HOLDS: dict[str, Literal["paused", "stopped"]] = {"wait": "paused", "stop": "stopped"}


@dataclass(frozen=True)
class Enrolment:
    """Whether patients may be enrolled, and at which dose.

    `decision` is the one that stands. A pause or a stop stands until the next decision, and a dose until its
    `places` are filled. `overtaken` says that the advice has changed since. If the change speaks against the
    decided dose, the decision has `lapsed`: enrolment is undecided, and that dose is still its `ceiling`.
    """

    state: Literal["undecided", "open", "paused", "stopped"]
    decision: Decision | None = None
    places: int = 0
    overtaken: Finding | None = None
    lapsed: Decision | None = None

    @property
    def dose(self) -> Dose | None:
        return self.decision.dose if self.decision else None

    @property
    def ceiling(self) -> Dose | None:
        """The highest dose that is no deviation."""
        return self.lapsed.dose if self.lapsed else self.dose

    @property
    def held(self) -> bool:
        return self.state in ("paused", "stopped")

    def admits(self, dose: Dose, backfill: bool = False) -> bool:
        """Whether a patient at this dose keeps to what the committee has decided."""
        if self.held:
            return False
        if self.ceiling is None:
            return True
        return at_least(self.ceiling, dose) if backfill or self.lapsed else dose == self.dose

    def to_json(self) -> dict[str, Any]:
        return {"state": self.state, "dose": dose_json(self.dose)}


def directions(state: TrialState) -> list[Decision]:
    """The decisions that direct enrolment. To decline a proposed dose lifts no pause, and names no dose."""
    design = state.design
    return [
        decision
        for decision in state.part.decisions
        if decision.action != "decline"
        and (decision.dose is None or same_amounts(decision.recommendation.data.design, design))
    ]


def decision_on(state: TrialState, day: date) -> Decision | None:
    """The last direction that had been given by the end of a day."""
    return next((decision for decision in reversed(directions(state)) if decision.on <= day), None)


def governing(decisions: Sequence[Decision], record: PatientRecord) -> Decision | None:
    """The last of these that came before a patient."""
    return next((decision for decision in reversed(decisions) if decision.precedes(record)), None)


def closure_of(dose: Dose, rulings: Iterable[Ruling]) -> Ruling | None:
    """The ruling, if any, by which a dose is closed after all of these.

    Of several it is the latest, since a decision on a closed dose sets aside only the closures before it.
    """
    last = {ruling.dose: ruling for ruling in rulings if ruling.entry.event != Event.DOSE_WITHDRAWN}
    covering = (
        ruling
        for ruling in last.values()
        if ruling.entry.event == Event.DOSE_CLOSED
        and isinstance(ruling.dose, tuple) == isinstance(dose, tuple)
        and at_least(dose, ruling.dose)
    )
    return max(covering, key=lambda ruling: (ruling.on, ruling.entry.seq), default=None)


def enrolment_met(state: TrialState, decision: Decision | None, day: date) -> Enrolment:
    """The state of enrolment that a first dose on this day met, if this was then the latest decision."""
    if decision is None:
        return Enrolment("undecided")
    data, later = state.data, [each for each in directions(state) if each.entry.seq > decision.entry.seq]
    if later:
        data = data.with_patients({name: r for name, r in data.patients.items() if not governing(later, r)})
    undecided = tuple(each for each in state.part.undecided if each.on <= day)
    then = state.supposing(data=data.on(day), undecided=undecided)
    if decision.dose is not None and not places_open(decision, then):
        return Enrolment("undecided")
    try:
        now = _following(decision, then, then.data.recommendation(day))
    except InputError:  # part of a trial need not be a trial that can be replayed
        now = Enrolment("open" if decision.dose else "paused", decision, places_open(decision, then))
    since = (r for name, r in data.patients.items() if name not in then.data.patients and r.patient.evaluable)
    return replace(now, places=max(0, now.places - len(enrolled_under(decision, since))))


def enrolment(state: TrialState, advice: Recommendation) -> Enrolment:
    """The state of enrolment, on a day whose recommendation is `advice`."""
    decision = next(reversed(directions(state)), None)
    if state.part.finish:
        return Enrolment("stopped", decision if decision and decision.action == "stop" else None)
    return _following(decision, state, advice) if decision else Enrolment("undecided")


def status_of(state: TrialState) -> str:
    """The trial's status in a word, which is "paused" or "stopped" while the committee holds enrolment."""
    held = [_HOLDS.get(decision.action) for decision in directions(state)[-1:] if not state.part.finish]
    return next(filter(None, held), state.status)


def _following(decision: Decision, state: TrialState, advice: Recommendation) -> Enrolment:
    """The state of enrolment, if this is the latest decision."""
    naming, change = state.design.naming, _advice_change(decision, state.data, advice)
    if decision.dose is None:
        overtaken = Finding.of(Code.HOLD_STANDS, causes=[change]) if change else None
        return Enrolment(_HOLDS[decision.action], decision, overtaken=overtaken)
    if not (places := places_open(decision, state)):
        return Enrolment("undecided")
    begun = any(not record.backfill and decision.precedes(record) for record in state.data.patients.values())
    if ground := _ground_to_lapse(decision, state, advice, begun):
        lapse = Finding.of(Code.DECISION_LAPSED, naming, causes=[ground], act=decision.act)
        return Enrolment("undecided", overtaken=lapse, lapsed=decision)
    news = [change] if change and not begun else []
    if unseen_alerts(state, advice, decision):
        news.append(Finding.of(Code.NEW_ALERT))
    return Enrolment(
        "open", decision, places, Finding.of(Code.DECISION_STANDS, causes=news) if news else None
    )


def enrolled_under(decision: Decision, records: Iterable[PatientRecord]) -> list[PatientRecord]:
    """The patients who have taken its places."""
    return [r for r in records if r.dose == decision.dose and not r.backfill and decision.precedes(r)]


def places_open(decision: Decision, state: TrialState) -> int:
    """How many of a dose decision's patients are still to come: none once the trial has moved on."""
    records = state.data.patients.values()
    given = enrolled_under(decision, records)
    if any(each.entry.seq > decision.entry.seq and each.on >= decision.on for each in state.part.undecided):
        return 0
    if decision.at_enrolment:
        return 0
    # A deviation does not use a decision up: the next patient is held to it too.
    deviating = {each.cohort for each in state.part.deviations if each.decision == decision}
    elsewhere = {
        r.cohort
        for r in records
        if r.cohort > decision.after_cohorts
        and r.dose != decision.dose
        and not r.backfill
        and decision.precedes(r)
    }
    if elsewhere - deviating or (elsewhere and len(given) >= decision.places):
        return 0
    return max(0, decision.places - sum(record.patient.evaluable for record in given))


def _advice_change(decision: Decision, data: TrialData, advice: Recommendation) -> Finding | None:
    then = decision.recommendation
    # A dose that the decision itself added changes the advice, with no new data.
    if decision.dose and decision.dose not in then.data.doses and then.data.patients == data.patients:
        return None
    if (then.step.dose or then.action) == (advice.step.dose or advice.action):
        return None
    return Finding.of(
        Code.ADVICE_CHANGED, advice.naming, then=(then.action, then.dose), now=(advice.action, advice.dose)
    )


def _dlts(records: Iterable[PatientRecord]) -> int:
    return sum(record.patient.dlt is True for record in records)


def _ground_to_lapse(
    decision: Decision, state: TrialState, advice: Recommendation, begun: bool
) -> Finding | None:
    """What speaks against the decided dose now that the committee did not see, if anything does."""
    dose, data, design = decision.dose, state.data, state.design
    assert dose is not None
    if dose not in data.doses:
        return Finding.of(Code.DOSE_GONE, design.naming, dose)
    found = hazards.closed(design, advice.counts, dose)
    if not (found or begun):
        found = hazards.leaps(design, advice, dose, state.part.agreed_doses)
    if unseen := unconfirmed(state, decision, found):
        return unseen[0]
    if any(at_least(other, dose) for other in advice.allowed):
        return None
    # Waiting for the decision's own patients says nothing against it, and nor does the advice for after a
    # cohort that has only begun. Then it is the other patients' data that count.
    waiting = begun and advice.action == "wait"
    own = {record.patient.id: record for record in enrolled_under(decision, data.patients.values())}
    if own and advice.as_of and (waiting or all(record.patient.dlt is None for record in own.values())):
        rest = data.with_patients({name: r for name, r in data.patients.items() if name not in own})
        ground = _ground_to_lapse(
            decision, state.supposing(data=rest), rest.recommendation(advice.as_of), begun
        )
        if waiting or not ground:
            return ground
    elif waiting:
        return None
    if _advice_change(decision, data, advice):
        return Finding.of(Code.ADVICE_AGAINST, design.naming, now=(advice.action, advice.dose))
    if _dlts(data.patients.values()) > _dlts(decision.recommendation.data.patients.values()):
        return Finding.of(Code.NEW_DLT, design.naming, now=(advice.action, advice.dose))
    return None
