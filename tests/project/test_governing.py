"""Over seeded random sequences of every action, the committee's decision governs, and nobody invents one.

The test keeps its own account of what the committee last said, from the calls that it made.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import count
from random import Random

from skbd_desktop.engine import InputError, Patient
from skbd_desktop.engine.data.events import AdverseEvent
from skbd_desktop.project.actions import courses, decisions, doses, events, lifecycle, patients
from skbd_desktop.project.actions.importing import import_patients
from skbd_desktop.project.governance.placing import Placement, offer
from skbd_desktop.project.record.fold import fold
from skbd_desktop.project.record.state import TrialState
from skbd_desktop.project.record.text import today
from skbd_desktop.project.storage import store
from tests.project.helpers import design, plan, standing

SEEDS, STEPS = range(12), 40
DESIGNS = [
    {},
    {"design": "boin", "backfill": {"needs_response": False}},
    {"design": "boin", "titration": {}},
    {"design": "3+3"},
]
DOSES = [10.0, 15.0, 20.0, 30.0]
WHY = "Because"
ANSWERS = [("", False), (WHY, False), (WHY, True), (WHY, True)]
HOLDS = {"wait": "paused", "stop": "stopped"}


class Walk:
    """`word` is the committee's last: a hold, a dose with `places` to fill, or None once that is used up."""

    def __init__(self, trial, seed):
        self.trial, self.random = trial, Random(seed)
        self.pick, self.names = self.random.choice, (f"P{number}" for number in count())
        self.word, self.places, self.since = None, 0, set()
        self.made, self.met = [], set()

    def step(self):
        actions = [self.decide, self.decide, self.manage, self.by_default, self.by_hand, self.by_import]
        self.pick(actions + [self.edit, self.correct_a_dose] * bool(self.trial.state.data.patients))()
        state, now = self.trial.state, standing(self.trial)
        assert [decision.dose or decision.action for decision in state.part.decisions] == self.made
        assert sum(entry.event == "decision" for entry in state.study.entries) == len(self.made)
        assert now.state == HOLDS[self.word] if self.word in HOLDS else not now.held

    @property
    def advice(self):
        return self.trial.state.data.recommendation(today())

    def attempt(self, action, *arguments):
        """Whether the action was recorded. A refused one must have changed nothing."""
        before = self.trial.state
        with suppress(InputError):
            action(self.trial, *arguments)
            return True
        assert self.trial.state is before
        return False

    def anyone(self):
        return self.pick(list(self.trial.state.data.patients.values()))

    def people(self):
        outcomes = [False] * 5 + [True, None]
        return [Patient(next(self.names), self.pick(outcomes)) for _ in range(self.pick([1, 2, 3]))]

    def decide(self):
        choice = self.pick([*DOSES, self.advice.dose or 10.0, "wait", "stop", "decline"])
        way = self.pick([(decisions.decide,), (decisions.close_meeting, ["Chair"], "")])
        if self.attempt(*way, choice, *self.pick(ANSWERS)):
            self.made.append(choice)
            self.word, self.places, self.since = choice, self.trial.state.part.decisions[-1].places, set()

    def manage(self):
        state = self.trial.state
        amended = design(**state.design.to_dict() | {"max_patients": self.pick([30, 60, 90])})
        actions = [
            (self.pick([doses.close_dose, doses.reopen_dose, doses.withdraw_dose]), self.pick(DOSES), WHY),
            (doses.reopen_dose, self.pick(doses.reopenable(state) or DOSES), WHY),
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

    def arrive(self, how, action, *arguments):
        """Enrol by some action, and hold each new patient to the committee's last word."""
        before, lapsed = self.trial.state, standing(self.trial).lapsed
        records = before.data.patients.values()
        taken = [r for r in records if r.patient.id in self.since and r.dose == self.word and not r.backfill]
        if len(taken) >= self.places and self.word not in HOLDS:
            self.word = None
        if not self.attempt(action, *arguments):
            return set()
        state, word = self.trial.state, self.word
        flagged = {
            name for each in state.part.deviations[len(before.part.deviations) :] for name in each.patients
        }
        for name in (name for name in state.data.patients if name not in before.data.patients):
            record = state.data.patients[name]
            self.since.add(name)
            closed = any(record.dose >= closure.dose for closure in before.data.closures)
            assert name in flagged or not closed or record.dose == word
            if word is None or closed:
                continue
            # A lower dose is right for a backfill, and where new data have spoken against the decided one.
            against = (
                word in HOLDS
                or record.dose > word
                or (record.dose < word and not (record.backfill or lapsed))
            )
            if record.dose == word and not (record.backfill or lapsed):
                taken.append(record)
                against = sum(each.patient.evaluable for each in taken) > self.places
            self.met.add((how, word if word in HOLDS else "dose", against))
            assert name in flagged or not against
            assert against or name not in flagged or (lapsed and state.study.decisions_required)
            # A cohort that follows the advice after a lapse leaves the old decision behind.
            if lapsed and not (against or record.backfill):
                self.word = None
        return flagged

    def by_default(self):
        placement = offer(self.trial.state, self.advice).placement
        assert not self.arrive("default", patients.enrol, self.people(), placement)

    def by_hand(self):
        placements = [Placement(self.pick(DOSES), backfill=backfill) for backfill in (False, False, True)]
        if self.trial.state.data.patients:
            joined = self.anyone()
            placements.append(Placement(joined.dose, joined.cohort))
        answers = self.pick(ANSWERS)
        flagged = self.arrive("hand", patients.enrol, self.people(), self.pick(placements), *answers)
        assert not flagged or answers == (WHY, True)

    def by_import(self):
        data, words = self.trial.state.data, {True: "yes", False: "no", None: ""}
        where = f"{len(data.cohorts) + 1},{self.pick(data.doses[:3]):g},{self.pick(['no', 'no', 'yes'])}"
        rows = " ".join(f"{patient.id},{where},{words[patient.dlt]}" for patient in self.people())
        header = "patient,cohort,dose,backfill,dlt"
        self.arrive("import", lambda trial: import_patients(trial, plan(trial, rows, header), WHY))

    def edit(self):
        patient = self.anyone().patient
        actions = [
            (patients.update_patient, patient.id, replace(patient, dlt=self.pick([True, False])), WHY),
            (patients.update_patient, patient.id, replace(patient, evaluable=False), WHY),
            (events.record_event, patient.id, AdverseEvent("Rash", 2, related=True)),
            (courses.withdraw, patient.id, today(), "Moved away", False),
            (patients.remove_patient, patient.id, WHY),
        ]
        self.attempt(*self.pick(actions))

    def correct_a_dose(self):
        record, other = self.anyone(), self.anyone()
        actions = [
            (patients.correct_cohort, record.cohort, self.pick(DOSES), record.backfill, WHY, True),
            (patients.move_patient, record.patient.id, Placement(other.dose, other.cohort), WHY, True),
        ]
        # Where a patient who came after a dose decision is moved, this account gives that decision up.
        before = self.trial.state.data.patients
        self.attempt(*self.pick(actions))
        after = self.trial.state.data.patients
        if self.word not in HOLDS and any(before.get(name) != after.get(name) for name in self.since):
            self.word = None


def test_nobody_is_enrolled_against_a_decision_without_a_deviation(new_trial, monkeypatch):
    # Hundreds of actions need not each wait for the disk.
    monkeypatch.setattr(store, "append", lambda *arguments: None)
    met = set()
    for seed in SEEDS:
        walk = Walk(new_trial(**DESIGNS[seed % len(DESIGNS)], max_patients=60), seed)
        for _ in range(STEPS):
            walk.step()
        state, again = walk.trial.state, TrialState(fold(walk.trial.entries))
        assert again.history == state.history
        assert [each.finding for each in again.part.deviations] == [
            each.finding for each in state.part.deviations
        ]
        met |= walk.met
    against = {(how, word, True) for how in ("hand", "import") for word in ("wait", "stop", "dose")}
    assert met >= against | {("default", "dose", False), ("import", "dose", False)}
