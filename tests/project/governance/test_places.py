"""Terms, places and staggering. The walk keeps its own count of each decision's places."""

from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from itertools import count
from random import Random

import pytest

from skbd_desktop.engine import InputError, Patient
from skbd_desktop.engine.data.course import Course
from skbd_desktop.present.standing import Standing
from skbd_desktop.project.actions import courses, decisions, patients, reserving
from skbd_desktop.project.actions.importing import import_patients
from skbd_desktop.project.governance.deviations import deviations
from skbd_desktop.project.governance.identifiers import queried_names
from skbd_desktop.project.governance.placing import Placement, offer
from skbd_desktop.project.governance.review import Terms
from skbd_desktop.project.record.fold import fold
from skbd_desktop.project.record.state import TrialState
from skbd_desktop.project.record.text import today
from tests.project.governance.helpers import MemoryTrial
from tests.project.helpers import plan

WHY = "Because"


def flagged(state):
    return {name for each in deviations(state) for name in each.patients}


def enrol(trial, *names, answers=("", False), **fields):
    usual = offer(trial.state, trial.state.data.recommendation(today())).placement
    people = [Patient(name, start_date=today(), **fields) for name in names]
    return patients.enrol(trial, people, usual, *answers)


def refused(trial, words, action, *arguments, **named):
    before = trial.state
    with pytest.raises(InputError, match=words):
        action(trial, *arguments, **named)
    assert trial.state is before


class Week:
    """One dose is decided again and again. `held` are the reservations, and `dosed` its patients."""

    def __init__(self, seed, clock):
        clock.days, self.clock, self.random = 0, clock, Random(seed)
        self.trial, self.names = MemoryTrial(max_patients=90, stagger_days=2), map("P{}".format, count())
        self.held, self.dosed, self.places, self.first, self.met = [], [], 0, None, set()
        self.decide()

    def attempt(self, action, *arguments, **named):
        before = self.trial.state
        with suppress(InputError):
            return action(self.trial, *arguments, **named)
        assert self.trial.state is before
        return None

    def decide(self):
        self.places, self.dosed = self.random.choice([1, 2, 3, 4, 6]), []
        decisions.decide(self.trial, 10.0, WHY, True, terms=Terms(self.places))

    def pause(self):
        decisions.decide(self.trial, "wait", WHY, True)
        self.places, self.dosed = 0, []

    def reserve(self):
        free = self.places - len(self.dosed) - len(self.held)
        done = self.attempt(reserving.reserve, name := next(self.names), "Site", reason=WHY, confirmed=True)
        assert not done or free > 0
        self.held += [name] if done else []
        self.met.add("reserved" if done else "refused")

    def release(self):
        if self.held:
            name = self.held.pop(self.random.randrange(len(self.held)))
            reserving.release(self.trial, name, self.random.random() < 0.5)

    def arrive(self):
        own = self.held and self.random.random() < 0.6
        name, data = self.random.choice(self.held) if own else next(self.names), self.trial.state.data
        cohort = data.patients[self.dosed[0]].cohort if self.dosed else None
        if self.random.random() < 0.3:
            row = f"{name},{cohort or len(data.cohorts) + 1},10,,{today()}"
            listed = plan(self.trial, row, "patient,cohort,dose,dlt,start_date")
            done = self.attempt(import_patients, listed, WHY)
        else:
            answers = self.random.choice([("", False), (WHY, True)])
            done = self.attempt(
                patients.enrol, [Patient(name, start_date=today())], Placement(10.0, cohort), *answers
            )
        if not done:
            return
        ahead = self.held[: self.held.index(name)] if own else self.held
        unfilled = self.places - len(self.dosed)
        beyond, soon = len(ahead) >= unfilled, self.first is not None and today() < self.first + timedelta(2)
        # Once its places are filled a decision is spent, and whoever starts a new cohort does so undecided.
        assert name in flagged(done) or not (soon or (beyond and (unfilled or cohort or not self.places)))
        assert name not in flagged(done) or soon or beyond
        self.met |= {
            why for why, holds in {"beyond": beyond, "soon": soon, "fit": not beyond}.items() if holds
        }
        self.held, self.first = [each for each in self.held if each != name], self.first or today()
        self.dosed += [] if beyond else [name]
        if beyond:
            self.decide()

    def step(self):
        self.clock.days += self.random.random() < 0.25
        self.random.choice([self.decide, self.pause, self.release, *[self.reserve, self.arrive] * 4])()
        now = Standing.of(self.trial.state, today()).places
        assert [each.patient for each in now.reserved] == self.held
        if self.places > len(self.dosed):
            assert now.dosed + len(now.held) + now.free == self.places
        assert all(now.flag(each) for each in now.reserved[self.places - len(self.dosed) :])


def test_dosed_and_reserved_patients_never_exceed_the_places_without_a_deviation(clock):
    met = set()
    for seed in range(8):
        week = Week(seed, clock)
        for _ in range(50):
            week.step()
        state = week.trial.state
        assert flagged(TrialState(fold(state.study.entries))) == flagged(state)
        met |= week.met
    assert met == {"reserved", "refused", "beyond", "soon", "fit"}


def test_a_bad_reservation_gets_one_message_and_records_nothing():
    trial = MemoryTrial(max_patients=4, cohort_size=2)
    decisions.decide(trial, 10.0, terms=Terms(4))
    enrol(trial, "A")
    reserving.reserve(trial, "B", "North")
    refused(trial, "Patient B, of North, has a place already", reserving.reserve, "b", "South")
    refused(trial, "Patient A is enrolled already", reserving.reserve, "A", "North")
    refused(trial, "The site", reserving.reserve, "C")
    refused(trial, "is in the past", reserving.reserve, "C", "South", today() - timedelta(1))
    refused(trial, "has no place", reserving.release, "C")
    reserving.reserve(trial, "C", "South")
    reserving.reserve(trial, "D", "South")
    refused(trial, "its maximum", reserving.reserve, "E", "West", reason=WHY, confirmed=True)
    reserving.reserve(trial, "E", "West", waiting=True)
    reserving.release(trial, "D")
    refused(trial, "waiting list has patient E ahead", reserving.reserve, "F", "West")


def test_a_screen_failure_who_was_enrolled_leaves_the_denominators():
    trial = MemoryTrial()
    enrol(trial, "A", "B")
    patients.update_patient(trial, "A", replace(trial.state.data.patients["A"].patient, dlt=True))
    refused(trial, "so they were treated", reserving.release, "A", True, WHY)
    state = reserving.release(trial, "B", True, WHY)
    assert list(state.data.patients) == ["A"]
    assert [each.status for each in state.part.reservations] == ["screen-failure"]


def test_up_to_twice_a_cohort_takes_no_reason():
    trial = MemoryTrial()
    refused(trial, "7 places are more than twice a cohort of 3", decisions.decide, 10.0, terms=Terms(7))
    refused(trial, "whole number from 1", decisions.decide, 10.0, terms=Terms(0))
    refused(trial, "terms of a decision on a dose", decisions.decide, "wait", WHY, terms=Terms(3))
    assert not decisions.decide(trial, 10.0, terms=Terms(6)).part.decisions[-1].departs


def test_suspended_backfill_is_closed_on_the_page_and_at_the_gate():
    trial = MemoryTrial(design="boin", backfill={"needs_response": False})
    enrol(trial, "A", "B", "C", dlt=False)
    decisions.decide(trial, 20.0, terms=Terms(backfill=False))
    enrol(trial, "D", "E", "F")
    standing = Standing.of(trial.state, today())
    assert standing.advice.backfill_open == (10.0,)
    assert not standing.upcoming.backfill_open
    backfill = [Patient("G")], Placement(10.0, backfill=True)
    refused(trial, "suspended backfill", patients.enrol, *backfill)
    assert flagged(patients.enrol(trial, *backfill, WHY, True)) == {"G"}


def test_a_replacement_is_recorded_with_their_site():
    trial = MemoryTrial()
    enrol(trial, "A", evaluable=False)
    refused(trial, "no patient Z", enrol, "B", course=Course(replaces="Z"))
    course = enrol(trial, "B", course=Course(site="North", replaces="a")).data.safety.course_of("B")
    assert (course.site, course.replaces) == ("North", "A")


@pytest.mark.parametrize(
    ("known", "new", "alike"),
    [
        ("01-002", "01002", True),
        ("01-002", "1-2", True),
        ("P7", "p-007", True),
        ("1-11", "11-1", False),
        ("01-002", "01-003", False),
    ],
)
def test_identifiers_that_nearly_equal(known, new, alike):
    assert bool(queried_names(enrol(MemoryTrial(), known), [new])) is alike


def reserved_in_full(**settings):
    trial = MemoryTrial(**settings)
    decisions.decide(trial, 10.0)
    for name in ("R1", "R2", "R3"):
        reserving.reserve(trial, name, "North")
    return trial


def test_a_patient_in_anothers_place_has_had_it_until_their_identifier_is_corrected():
    trial = reserved_in_full()
    state = enrol(trial, "X", answers=(WHY, True))
    now = Standing.of(state, today()).places
    assert (flagged(state), now.dosed, now.free) == ({"X"}, 1, 0)
    assert [now.flag(each) for each in now.reserved] == ["", "", "unplaced"]
    state = patients.update_patient(trial, "X", replace(state.data.patients["X"].patient, id="R2"), WHY)
    assert not flagged(state)
    assert [each.status for each in state.part.reservations] == ["reserved", "dosed", "reserved"]


def test_a_release_counts_from_its_day(clock):
    trial = reserved_in_full()
    clock.days = 5
    enrol(trial, "X", answers=(WHY, True))
    refused(trial, "not given back sooner", reserving.release, "R3", on=clock.day(-1))
    assert flagged(reserving.release(trial, "R2")) == {"X"}
    assert not flagged(reserving.release(trial, "R3", on=clock.day(2)))


def test_a_reserved_patient_gets_no_other_dose_unasked():
    trial = MemoryTrial()
    enrol(trial, "A", "B", "C", dlt=False)
    decisions.decide(trial, 20.0)
    reserving.reserve(trial, "R", "North")
    decisions.decide(trial, 10.0, WHY)
    refused(trial, "was reserved at 20 mg", enrol, "R")
    reserving.replan(trial, "R", today())
    assert enrol(trial, "R").data.patients["R"].dose == 10


def test_staggering_is_not_passed_for_want_of_the_first_date(clock):
    trial = MemoryTrial(stagger_days=7)
    import_patients(trial, plan(trial, "A,1,10,", "patient,cohort,dose,dlt"), WHY)
    refused(trial, "A, the first patient at 10 mg, has no date", enrol, "B")
    clock.days = 7
    assert not flagged(enrol(trial, "B"))


def test_a_death_is_not_erased_as_a_screen_failure():
    trial = MemoryTrial()
    enrol(trial, "A", "B")
    with trial.confirming():
        courses.record_course(trial, "B", Course(death=True, death_date=today()))
    refused(trial, "so they were treated", reserving.release, "B", True, WHY)
