"""What must hold for any history, under every design."""

import json
import os
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from skbd_desktop.engine import (
    Cohort,
    History,
    Patient,
    decision_table,
    design_from_dict,
    parse_outcomes,
    pathways,
    recommend,
    select,
)
from skbd_desktop.engine.conduct.assessment import Assessment
from skbd_desktop.engine.conduct.replay import on_date, replay
from skbd_desktop.engine.conduct.what_if import pivots, suppose_dlt
from skbd_desktop.engine.data.doses import at_least
from skbd_desktop.engine.data.history import Amendment
from skbd_desktop.present.opinions import opinions_view
from tests.engine.samples import EVERY as PUBLISHED
from tests.engine.samples import PRACTICE, day

EVERY = PUBLISHED | PRACTICE
every_design = pytest.mark.parametrize("name", EVERY)


def examples(count):
    count *= int(os.environ.get("SKBD_EXAMPLES_FACTOR", "1"))
    return hypothesis_settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


@st.composite
def trials(draw, name, pending=True):
    """A design, a history with skipped and added doses, odd cohorts and amendments, and a date."""
    settings, rng = EVERY[name] | {"max_patients": 18}, draw(st.randoms(use_true_random=True))
    plan, history, today = design_from_dict(settings), History(), 0
    doses = list(plan.doses)
    for number in range(rng.randint(0, 6)):
        dose = rng.choice(doses[: number + 2])
        if not plan.two_drugs and rng.random() < (0.4 if plan.has_added_prior else 0.15):
            history = history.with_dose(amount := rng.choice([4, 14, 24, 90]) + number / 2)
            doses, dose = sorted([*doses, amount]), rng.choice([amount, amount, dose])
        patients, risk = [], rng.choice([0, 0.2, 0.4, 0.9])
        for k in range(rng.choice([0, 1, 2, 3, 3, 3, 3, 4])):
            today += rng.randint(0, 25)
            dlt, response = (
                None if pending and rng.random() < 0.12 else rng.random() < rate for rate in (risk, 0.4)
            )
            onset = day(today + rng.randint(0, 70)) if dlt else None
            patients.append(Patient(f"{number}.{k}", dlt, response, day(today), onset, rng.random() > 0.1))
        history = history.with_cohort(Cohort(dose, tuple(patients), rng.random() < 0.15))
        if not history.amendments and rng.random() < 0.1:
            previous = design_from_dict(settings | {"eliminate_cutoff": 0.6})
            change = Amendment(previous, number + 1, tuple(rng.sample(doses, rng.randint(0, 1))))
            history = replace(history, amendments=(change,))
    if not plan.two_drugs and rng.random() < 0.15:
        history = history.with_dose(rng.choice([3.25, 15.25, 25.25]))
    history = replace(history, insertion_declined=rng.random() < 0.1)
    return plan, history, day(today + (rng.randint(-40, 70) if pending else 100))


@every_design
@examples(10)
@given(data=st.data())
def test_advice_is_safe(name, data):
    plan, history, today = data.draw(trials(name))
    advice, chosen = recommend(plan, history, today), select(plan, history, today)
    assert (advice.dose is None) == (advice.action in ("wait", "stop"))
    assert (advice.action == "stop") == (advice.stop_reason is not None)
    for dose in filter(None, (advice.dose, *advice.choices, chosen.mtd, chosen.obd)):
        assert not any(at_least(dose, count.dose) for count in advice.counts if count.closed == "toxicity")
        assert dose not in advice.eliminated
    if advice.action == "escalate":
        passed = [
            c for c in advice.counts if at_least(c.dose, advice.current) and at_least(advice.dose, c.dose)
        ]
        assert all(count.closed == "futility" for count in passed[1:-1])
    assert advice.reason.endswith(".")
    assert not {"nan", "None", "inf"} & set(f"{advice.reason} {chosen.reason}".replace("%", " ").split())
    json.dumps([advice.to_json(), chosen.to_json()], allow_nan=False)


@every_design
@examples(5)
@given(data=st.data())
def test_the_table_agrees_with_the_recommendation(name, data):
    plan, history, today = data.draw(trials(name, pending=False))
    advice = recommend(plan, history, today)
    table = decision_table(plan, history, from_now=data.draw(st.booleans()), as_of=today)
    json.dumps(table.to_json(), allow_nan=False)
    advice = advice.if_declined or advice
    if advice.action in ("start", "stop", "insert") or table.today is None:
        return
    code, here = table.cells[table.today], next(c for c in advice.counts if c.dose == advice.current)
    others = [count.dose for count in advice.counts if not count.closed and count is not here]
    if here.closed:
        assert advice.action != "stay"
    elif plan.titrates or plan.backfills or plan.excluded:
        return  # these rules can overrule the table, as its notes say
    elif code == "E":
        may_rise = any(at_least(dose, here.dose) for dose in others) and (
            here.n > 1 or plan.imputes or not plan.late_onset
        )
        assert advice.action == ("escalate" if may_rise else "stay")
    elif code == "D":
        assert advice.action == ("de-escalate" if any(at_least(here.dose, d) for d in others) else "stay")
    elif code == "S":
        assert advice.action == "stay"
    elif code != "C":
        # A dose that the table would close stays open only if it was not tested on today's counts.
        assert history.amendments or (
            plan.conditional_table and (history.cohorts[-1].backfill or history.added)
        )
    if table.escalate and not plan.uses_response:
        column = table.n.index(here.n)
        up, down = table.escalate[column], table.deescalate[column]
        assert (code == "E") == (up is not None and here.dlt <= up)
        assert code.startswith("D") == (down is not None and here.dlt >= down)


def as_it_stands(plan, history, today):
    """The history on that day, with every change made before any cohort that may be put after it."""
    history = on_date(plan, history, today)
    added, amendments = (
        tuple(replace(change, after=min(change.after, len(history.cohorts))) for change in changes)
        for changes in (history.added, history.amendments)
    )
    return replace(history, added=added, amendments=amendments)


def settled(plan, history, today, first):
    """The history on which a tree's first branch rests: its pending outcomes as that branch has them."""
    current, waiting = history.current_index, recommend(plan, history, today).follow_up
    dlts, responses = (first.dlts, first.responses or 0) if first and first.pending else (0, 0)
    finishing = plan.late_onset and current is not None
    overdue = {entry.cohort for entry in waiting if entry.overdue}
    for entry in waiting:
        own = current is not None and entry.cohort == current + 1
        if entry.state == "pending" and (own or (finishing and entry.cohort not in overdue)):
            history = history.with_patient(entry.patient, dlt=own and dlts > 0, dlt_date=None, followed=True)
            dlts -= own
    for patient in () if current is None else history.cohorts[current].evaluable:
        if patient.response is None:
            history, responses = history.with_patient(patient.id, response=responses > 0), responses - 1
    return history


@every_design
@examples(2)
@given(data=st.data())
def test_every_leaf_is_the_recommendation_on_that_history(name, data):
    plan, history, today = data.draw(trials(name))
    history = as_it_stands(plan, history, today)
    tree = pathways(plan, history, 2, today)
    paths = list(tree.paths())
    assert sum(path["probability"] for path in tree.to_json()["paths"]) == pytest.approx(1)
    for path in paths[:: len(paths) // 8 + 1]:
        words, leaf = " ".join(branch.word for branch in path), path[-1] if path else tree.root
        before = settled(plan, history, today, path[0]) if path else history
        advice = recommend(plan, parse_outcomes(plan, words, before), today)
        assert (leaf.action, leaf.dose, leaf.stop_reason) == (advice.action, advice.dose, advice.stop_reason)
        assert leaf.next_size == advice.cohort_size


@every_design
@examples(2)
@given(data=st.data())
def test_a_board_can_ask_about_any_history(name, data):
    plan, history, today = data.draw(trials(name))
    advice = recommend(plan, history, today)
    view = opinions_view(Assessment(plan, history, today))
    assert view.found.obstacle or sum(row.is_mtd for row in view.doses) == pytest.approx(1)
    assert sum(
        p["probability"] for p in pathways(plan, history, 1, today).to_json()["paths"]
    ) == pytest.approx(1)
    for pivot in pivots(plan, history, today)[:2]:
        then = recommend(plan, pivot.history, today)
        assert (then.action, then.dose) == (pivot.action, pivot.dose) != (advice.action, advice.dose)


@every_design
@examples(5)
@given(data=st.data())
def test_a_recorded_dlt_is_counted_or_alerted(name, data):
    plan, history, today = data.draw(trials(name))
    dlts = [p for _, _, p in history.patients() if p.dlt and (p.dlt_date <= today or not plan.late_onset)]
    for result in (recommend(plan, history, today), select(plan, history, today)):
        counts = getattr(result, "counts", None) or [estimate.count for estimate in result.estimates]
        text = "".join(alert.text for alert in result.alerts if alert.code == "dlt-not-counted")
        left_out = int(text.split()[0]) if text else 0
        assert sum(count.dlt for count in counts) + left_out == len(dlts)


@pytest.mark.parametrize("name", [name for name in EVERY if EVERY[name]["design"] != "combination"])
@examples(4)
@given(data=st.data(), amount=st.sampled_from([2.6, 10.1, 19.9, 37.7, 70.1, 200]))
def test_a_dose_with_no_patients_changes_no_direction(name, data, amount):
    plan, history, today = data.draw(trials(name))
    history = on_date(plan, history, today)
    before, after = (replay(plan, each, today) for each in (history, history.with_dose(amount)))
    if history.current_index is not None:
        assert plan.direction(after) == plan.direction(before)
        assert plan.model.posterior(after, after.here).above(0.3) == pytest.approx(
            plan.model.posterior(before, before.here).above(0.3)
        )


@every_design
@examples(3)
@given(data=st.data())
def test_what_a_design_has_replayed_before_changes_no_answer(name, data):
    plan, history, today = data.draw(trials(name))
    for _, _, patient in list(history.patients())[:3]:
        recommend(plan, suppose_dlt(history, patient.id, not patient.dlt), today)
    fresh = design_from_dict(plan.to_dict())
    assert recommend(plan, history, today).to_json() == recommend(fresh, history, today).to_json()
