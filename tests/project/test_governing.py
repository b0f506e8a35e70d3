"""Over seeded random sequences of every action, on a clock that jumps both ways, the committee governs.

The test keeps its own account of what the committee has said, from the calls that it made.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import count
from random import Random

import pytest

from skbd_desktop.engine import InputError, Patient
from skbd_desktop.engine.data.events import AdverseEvent, PartialDate
from skbd_desktop.present.standing import Standing
from skbd_desktop.project.actions import decisions, doses, events, lifecycle, patients, retractions
from skbd_desktop.project.actions.importing import import_patients
from skbd_desktop.project.governance.deviations import deviations, withdrawn
from skbd_desktop.project.governance.placing import Placement, offer
from skbd_desktop.project.record.fold import fold
from skbd_desktop.project.record.state import TrialState
from skbd_desktop.project.record.text import today
from tests.project.governance.helpers import MemoryTrial
from tests.project.helpers import design, plan, standing

DESIGNS = [
    {},
    {"design": "boin", "backfill": {"needs_response": False}, "window_days": 3},
    {"design": "boin", "titration": {}},
    {"design": "3+3"},
    {"design": "skbd", "late_onset": {"window_days": 4}},
]
DOSES = [10.0, 15.0, 20.0, 30.0]
WHY = "Because"
ANSWERS = [("", False), (WHY, False), (WHY, True), (WHY, True)]
HOLDS = {"wait": "paused", "stop": "stopped"}


@dataclass
class Said:
    """A decision, or with a `dose` a closure or a reopening. `before` are the patients entered by then."""

    word: object
    day: date
    entry: int
    before: set
    dose: float | None = None


class Walk:
    """Everything is done there and then, so `said` is in the order of the calls, whatever the clock says.

    `due` has, for each patient, what stood against their dose when they were given it.
    """

    def __init__(self, settings, seed, clock):
        clock.days = 0
        self.trial, self.random, self.clock = MemoryTrial(**settings, max_patients=60), Random(seed), clock
        self.pick, self.names = self.random.choice, (f"P{number}" for number in count())
        self.said, self.due, self.met, self.time = [], {}, set(), 0

    def step(self):
        self.time += self.pick([0, 0, 1, 2])
        self.clock.days = self.time + self.pick([0, 0, 0, 0, 1, -1, 30, -30])
        actions = [self.decide, self.decide, self.rule, self.manage, self.by_default, self.by_default]
        actions += [self.by_hand, self.by_hand, self.by_hand, self.by_import, self.void]
        self.pick(actions + [self.outcome, self.outcome, self.correct] * bool(self.patients))()
        self.check()

    @property
    def patients(self):
        return self.trial.state.data.patients

    @property
    def word(self):
        return next((each for each in reversed(self.said) if each.dose is None), None)

    @property
    def advice(self):
        return self.trial.state.data.recommendation(today())

    def closures(self, dose):
        last = {each.dose: each for each in self.said if each.dose}
        return [each for each in last.values() if each.word == "close" and each.dose <= dose]

    def check(self):
        state, now, word = self.trial.state, standing(self.trial), self.word
        assert [each.entry.seq for each in state.part.decisions] == [s.entry for s in self.said if not s.dose]
        assert now.state == HOLDS[word.word] if word and word.word in HOLDS else not now.held
        assert all(bool(c.closed) or not self.closures(c.dose) for c in self.advice.counts)
        assert sum(c.dlt for c in self.advice.counts) == sum(
            r.patient.dlt is True and r.patient.evaluable for r in self.patients.values()
        )
        flagged = {name for each in deviations(state) for name in each.patients}
        assert all(each.entry for each in deviations(state))
        assert all(each.entry for each in withdrawn(state))
        for name, grounds in self.due.items():
            assert name in flagged or not any(ground in self.said for ground in grounds)

    def attempt(self, action, *arguments):
        """Whether the action was recorded. A refused one must have changed nothing."""
        before = self.trial.state
        with suppress(InputError):
            action(self.trial, *arguments)
            return True
        assert self.trial.state is before
        return False

    def note(self, word, event, dose=None):
        entry = next(each for each in reversed(self.trial.state.study.entries) if each.event == event)
        self.said.append(Said(word, today(), entry.seq, set(self.patients), dose))

    # The committee

    def decide(self):
        choice = self.pick([*DOSES, self.advice.dose or 10.0, self.advice.dose or 10.0, "wait", "stop"])
        way, answers = (
            self.pick([(decisions.decide,), (decisions.close_meeting, ["Chair"], "")]),
            self.pick(ANSWERS),
        )
        if self.attempt(*way, choice, *answers):
            self.note(choice, "decision")
        else:
            assert not (choice in HOLDS and answers[0])

    def rule(self):
        state = self.trial.state
        if doses.reopenable(state) and self.random.random() < 0.7:
            doses.reopen_dose(self.trial, dose := self.pick(doses.reopenable(state)), WHY)
            self.note("reopen", "dose.reopened", dose)
        elif closable := doses.closable(state):
            doses.close_dose(self.trial, dose := self.pick(closable), WHY)
            self.note("close", "dose.closed", dose)

    def void(self):
        if self.said:
            mistake = self.pick(self.said[-3:])
            with self.trial.confirming():
                retractions.void(self.trial, mistake.entry, WHY)
            self.said.remove(mistake)
            self.met |= {"withdrawn"} if withdrawn(self.trial.state) else set()

    def manage(self):
        state = self.trial.state
        amended = design(**state.design.to_dict() | {"max_patients": self.pick([30, 60, 90])})
        actions = [
            (decisions.add_dose, 15.0, WHY),
            (decisions.close_meeting, ["Chair"], "No decision"),
            (lifecycle.change_design, amended, WHY),
            (lifecycle.require_decisions, not state.study.decisions_required, WHY),
            (lifecycle.finish, WHY),
        ]
        self.attempt(*self.pick(actions))
        if self.trial.state.part.finish:
            assert not self.attempt(patients.enrol, self.people(), Placement(10.0), WHY, True)
            for action in (lifecycle.lock, lifecycle.unlock, lifecycle.resume):
                action(self.trial, WHY)

    # The site

    def people(self):
        return [Patient(next(self.names), start_date=today()) for _ in range(self.pick([1, 2, 3]))]

    def arrive(self, how, action, *arguments):
        """Enrol by some action, and give the patients who were recorded as deviations."""
        before, word, shut = self.trial.state, self.word, self.advice.eliminated
        if not self.attempt(action, *arguments):
            return set()
        state = self.trial.state
        flagged = {name for each in deviations(state) for name in each.patients} - set(before.data.patients)
        for name in set(self.patients) - set(before.data.patients):
            dose, grounds = self.patients[name].dose, []
            chosen = word and word.word == dose
            if word and word.word in HOLDS:
                grounds.append(word)
            grounds += [c for c in self.closures(dose) if not (chosen and c.entry < word.entry)]
            self.due[name] = grounds
            assert name in flagged or chosen or dose not in shut
            if word and word.word not in HOLDS and not set(before.data.patients) - word.before:
                assert name in flagged or dose <= word.word
            skewed = any(ground.day > today() for ground in grounds)
            self.met |= {(how, ground.word, skewed) for ground in grounds} or {how}
        return flagged

    def by_default(self):
        usual = offer(self.trial.state, self.advice)
        assert not self.arrive("default", patients.enrol, self.people()[: usual.places or 1], usual.placement)

    def by_hand(self):
        placements = [Placement(self.pick(DOSES), backfill=backfill) for backfill in (False, False, True)]
        if self.patients:
            joined = self.pick(list(self.patients.values()))
            placements.append(Placement(joined.dose, joined.cohort))
        answers = self.pick(ANSWERS)
        flagged = self.arrive("hand", patients.enrol, self.people(), self.pick(placements), *answers)
        assert not flagged or answers == (WHY, True)

    def by_import(self):
        data = self.trial.state.data
        where = f"{len(data.cohorts) + 1},{self.pick(data.doses[:3]):g},{self.pick(['no', 'no', 'yes'])}"
        rows = " ".join(f"{patient.id},{where},,{today()}" for patient in self.people())
        header = "patient,cohort,dose,backfill,dlt,start_date"
        self.arrive("import", lambda trial: import_patients(trial, plan(trial, rows, header), WHY))

    def outcome(self):
        """A DLT can always be recorded, though the first dose lies ahead of this computer."""
        for record in [each for each in self.patients.values() if each.patient.dlt is None][:4]:
            patient, window = record.patient, self.trial.state.design.window_days or 99
            onset = min(max(today(), patient.start_date), patient.start_date + timedelta(window))
            toxic = self.random.random() < 0.3
            patient = replace(patient, dlt=toxic, dlt_date=onset if toxic else None)
            patients.update_patient(self.trial, patient.id, patient)
            events.record_event(self.trial, patient.id, AdverseEvent("Rash", 2, PartialDate.of(onset)))

    def correct(self):
        record, other = (self.pick(list(self.patients.values())) for _ in range(2))
        name, before = record.patient.id, self.patients
        actions = [
            (patients.correct_cohort, record.cohort, self.pick(DOSES), record.backfill, WHY, True),
            (patients.move_patient, name, Placement(other.dose, other.cohort), WHY, True),
            (patients.update_patient, name, replace(record.patient, evaluable=False), WHY),
            (patients.remove_patient, name, WHY),
        ]
        self.attempt(*self.pick(actions))
        for name, old in before.items():
            if name not in self.patients:
                del self.due[name]
            elif self.patients[name].dose != old.dose:
                self.due[name] = [ground for ground in self.due[name] if ground.word in HOLDS]


def walked(settings, seed, clock, steps=45):
    walk = Walk(settings, seed, clock)
    for _ in range(steps):
        walk.step()
    state, again = walk.trial.state, TrialState(fold(walk.trial.state.study.entries))
    assert again.history == state.history
    assert [each.finding for each in deviations(again)] == [each.finding for each in deviations(state)]
    return walk.met


def test_nobody_gets_a_closed_dose_or_passes_a_pause_without_a_deviation(clock):
    met = {fact for seed in range(10) for fact in walked(DESIGNS[seed % len(DESIGNS)], seed, clock)}
    routes = {(how, word) for how, word, _ in (fact for fact in met if isinstance(fact, tuple))}
    assert routes >= {(how, word) for how in ("hand", "import") for word in ("wait", "stop", "close")}
    assert {word for _, word, skewed in (f for f in met if isinstance(f, tuple)) if skewed} >= {
        "wait",
        "close",
    }
    assert met >= {"default", "withdrawn"}


def answer(state, day):
    then = Standing.of(state, day)
    advice, alerts = then.advice, then.alerts
    keys = [sorted(member for alert in group for member in alert.key) for group in alerts]
    return advice.step, advice.counts, then.enrolment.to_json(), keys, len(deviations(state, day))


def past_days(settings, seed, clock, steps=40):
    """Each day's answer at its end, and again after all that came later. Nothing is corrected."""
    walk, given = Walk(settings, seed, clock), {}
    for day in range(steps // 2):
        clock.days = day
        for _ in range(2):
            walk.pick(
                [walk.decide, walk.rule, walk.manage, *[walk.by_default] * 3, walk.by_hand, walk.by_import]
            )()
        # Whether there is a DLT is entered on the day of the first dose, so that no outcome comes late.
        walk.outcome()
        while any(record.patient.dlt is None for record in walk.patients.values()):
            walk.outcome()
        given[today()] = answer(walk.trial.state, today())
    clock.days = steps
    state = walk.trial.state
    # Before the first patient the design is free, and has no days.
    begun = min((record.patient.start_date for record in state.data.patients.values()), default=date.max)
    for day in (day for day in given if day >= begun):
        assert answer(state, day) == given[day], day
    return given


@pytest.mark.parametrize("seed", range(len(DESIGNS)))
def test_the_answer_for_a_past_day_never_changes_with_later_events(seed, clock):
    given = past_days(DESIGNS[seed], seed, clock)
    assert len({repr(each) for each in given.values()}) > 5
