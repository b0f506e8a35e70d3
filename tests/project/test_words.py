"""Words are no part of a trial's state: not a message, a dose's label or a patient's identifier."""

import json
import random
from dataclasses import asdict, replace
from itertools import chain, count

import pytest

from skbd_desktop.engine import InputError, Patient, design_from_dict
from skbd_desktop.engine.conduct import explanation
from skbd_desktop.engine.data import results
from skbd_desktop.engine.data.events import AdverseEvent
from skbd_desktop.engine.findings import Code
from skbd_desktop.engine.findings.finding import WORDS
from skbd_desktop.engine.wording.acts import DECISION_WORDS
from skbd_desktop.present.privacy import Privacy
from skbd_desktop.present.standing import Standing
from skbd_desktop.project.actions import decisions, doses, events, lifecycle, patients
from skbd_desktop.project.actions.effects import effect_of
from skbd_desktop.project.actions.notices import acknowledge
from skbd_desktop.project.governance.admission import dosing_of, review_placement
from skbd_desktop.project.governance.deviations import deviations
from skbd_desktop.project.governance.notices import unacknowledged
from skbd_desktop.project.governance.placing import Placement, offer
from skbd_desktop.project.governance.seen import unseen_alerts
from skbd_desktop.project.record.fold import fold
from skbd_desktop.project.record.state import TrialState
from skbd_desktop.project.record.text import today
from skbd_desktop.project.storage import store
from skbd_desktop.project.trial import preview
from tests.project.helpers import SETTINGS, standing, treat

DESIGNS = [{}, {"design": "skbd"}, {"design": "boin", "titration": {}}, {"design": "skbd", "backfill": {}}]
DOSES = [float(dose) for dose in SETTINGS["doses"]]
SEEDS, STEPS = range(8), 22
WHY = "As agreed"


@pytest.fixture(autouse=True)
def _no_disk(monkeypatch):
    monkeypatch.setattr(store, "append", lambda *arguments: None)


def act(trial, rng):
    """One action of a careless trial. Gives the field of its refusal, if it is refused."""
    state = trial.state
    dose, answers = rng.choice(DOSES), rng.choice([(WHY, True), (WHY, True), (WHY, True), ("", False)])
    people = [Patient(f"ID-{state.head.seq}-{k}", rng.random() < 0.4) for k in range(rng.choice([1, 3, 3]))]
    usual = offer(state, state.data.recommendation(today())).placement
    actions = [
        (patients.enrol, people, usual, *answers),
        (patients.enrol, people, Placement(dose, backfill=rng.random() < 0.4), *answers),
        (decisions.decide, dose, *answers),
        (decisions.decide, rng.choice([usual.dose, "wait"]), *answers),
    ]
    if state.data.patients:
        one = rng.choice(list(state.data.patients.values())).patient
        event = AdverseEvent("Sepsis", rng.choice([3, 5, 5]), related=True, dlt=rng.choice([None, True]))
        correction = patients.update_patient, one.id, replace(one, dlt=not one.dlt), WHY
        actions += [(events.record_event, one.id, event), correction]
        rare = [
            (decisions.close_meeting, ["Chair"], ""),
            (doses.close_dose, dose, WHY),
            (acknowledge, unacknowledged(state)),
            (lifecycle.finish, WHY),
        ]
        actions = [correction, (lifecycle.resume, WHY)] if state.part.finish else [*actions, rng.choice(rare)]
    action, *arguments = rng.choice(actions)
    try:
        action(trial, *arguments)
    except InputError as error:
        return error.field or "refused"
    return None


def walks(new_trial):
    """The state after each action of each walk, with how that action ended."""
    for seed in SEEDS:
        trial, rng = new_trial(**DESIGNS[seed % len(DESIGNS)], max_patients=60), random.Random(seed)
        for _ in range(STEPS):
            yield act(trial, rng), trial.state


def keys(findings):
    return [sorted(finding.key) for finding in findings if finding]


def facts(state, privacy=None):
    """All that the rules make of a trial, with no word of it."""
    now = replace(Standing.of(state, today()), notices=unacknowledged(state), privacy=privacy or Privacy())
    advice, enrolment = now.advice, now.enrolment
    reviews = [review_placement(state, dosing_of(state, advice), Placement(dose)) for dose in DOSES]
    return {
        "advice": (advice.step, advice.eliminated, *map(keys, now.alerts), keys(advice.noted)),
        "enrolment": (enrolment.state, enrolment.dose, enrolment.places, enrolment.ceiling),
        "warnings": keys(warning for warning in now.warnings if warning.code != Code.DEVIATION),
        "deviations": [each.patients for each in deviations(state)],
        "unseen": keys(unseen_alerts(state, advice)),
        "reviews": [(each.departs, keys([each.refusal, *each.to_confirm])) for each in reviews],
    }


def relabelled(state):
    design = design_from_dict(state.design.to_dict() | {"dose_labels": ["A", "B", "C", "D"]})
    running = state.supposing(stage="running") if state.part.finish else state
    return preview(state, lifecycle.design_change(running, design, WHY), "Statistician")


def without_keys(state):
    """As format 2 would have recorded it, and with other sentences."""

    def older(entry):
        values = {name: value for name, value in entry.new.items() if name != "keys"}
        values |= {name: ["…" for _ in values[name]] for name in ("confirmed", "notices") if name in values}
        values |= (
            {"alerts": [each | {"text": "…"} for each in values["alerts"]]} if "alerts" in values else {}
        )
        return replace(entry, new_value=json.dumps(values))

    return TrialState(fold([older(entry) for entry in state.study.entries]))


def test_hiding_identifiers_relabelling_doses_and_an_older_format_change_no_state(new_trial):
    met = set()
    for _, state in walks(new_trial):
        expected, hidden = facts(state), Privacy(state, hide=True)
        assert facts(state, hidden) == expected
        assert facts(other := relabelled(state)) == expected
        assert effect_of(state, other) is None
        assert facts(without_keys(state)) == expected
        shown = replace(Standing.of(state, today()), notices=unacknowledged(state), privacy=hidden)
        assert "ID-" not in " ".join(map(str, [*chain(*shown.alerts), *shown.warnings, *shown.notes]))
        met |= {finding.code for finding in (*chain(*shown.alerts), *shown.warnings)}
        if (decision := shown.enrolment.decision) and decision.confirmed and "death" in met:
            met.add("a confirmed decision stands")
    assert met >= {
        "a confirmed decision stands",
        *("death", "dlt-mismatch", "deviation", "advice-corrected", "result-changed"),
        *("decision-lapsed", "decision-stands", "hold-stands"),
    }


@pytest.mark.parametrize("words", [lambda: "Words", lambda numbers=count(): f"Words {next(numbers)}"])  # noqa: B008
def test_replacing_every_message_changes_no_state(new_trial, monkeypatch, words):
    """Once with every message the same, and once with no two alike."""
    expected = [(ending, facts(state)) for ending, state in walks(new_trial)]
    for code in Code:
        monkeypatch.setitem(WORDS, code, lambda finding: words())
    for action in DECISION_WORDS:
        monkeypatch.setitem(DECISION_WORDS, action, words())
    monkeypatch.setattr(results, "action_lead", lambda action: words())
    monkeypatch.setattr(results, "dose_text", lambda *dose: words())
    monkeypatch.setattr(explanation, "reason", lambda *facts: words())
    assert [(ending, facts(state)) for ending, state in walks(new_trial)] == expected


def test_a_decision_on_a_closed_dose_outlasts_new_labels(trial):
    treat(trial, "1NNN 2TTT")
    decisions.decide(trial, 20.0, WHY, True)
    trial.state = relabelled(trial.state)
    now = standing(trial)
    assert (now.state, now.dose, now.overtaken) == ("open", 20, None)


def test_a_death_that_was_seen_is_news_again_only_if_the_facts_change(trial):
    def unseen():
        return [alert.code for alert in unseen_alerts(trial.state, trial.state.data.recommendation(today()))]

    treat(trial, "1NNN")
    for name in ("P01", "P02"):
        events.record_event(trial, name, AdverseEvent("Sepsis", 5, related=False))
    assert unseen() == ["death"]
    decisions.decide(trial, 20.0)
    first, second = (trial.state.data.safety.events_of(name)[0] for name in ("P01", "P02"))
    patients.update_patient(trial, "P01", Patient("01-001", False), "Mistyped")
    events.record_event(trial, "01-001", replace(first, term="Septic shock"), "Recoded")
    events.remove_event(trial, "P02", second.number, "Entered for the wrong patient")
    assert unseen() == []
    events.record_event(trial, "01-001", replace(first, related=True), "Autopsy")
    assert unseen()[0] == "death"


def test_every_code_has_its_message():
    assert set(WORDS) == set(Code)


def test_an_alert_has_its_sentence_among_its_fields(trial):
    (alert,) = treat(trial, "2NNN", WHY, True).data.recommendation(today()).alerts
    assert (asdict(alert)["code"], asdict(alert)["text"][:28]) == (
        "off-start",
        "The first cohort is at 20 mg",
    )


@pytest.mark.parametrize(("recorded_as_labels_only", "closed"), [(True, ()), (False, (20, 30, 40))])
def test_new_labels_test_no_dose_again_unless_an_earlier_format_did(trial, recorded_as_labels_only, closed):
    treat(trial, "1NNN 2TTT")
    state = lifecycle.change_design(trial, trial.state.design, WHY, lifecycle.reopenable(trial.state))
    named = design_from_dict(SETTINGS | {"dose_labels": ["A", "B", "C", "D"]})
    (change,) = lifecycle.design_change(state, named, WHY)
    if not recorded_as_labels_only:
        change = replace(change, new={name: change.new[name] for name in ("design", "reopened")})
    assert trial.record([change]).data.recommendation(today()).eliminated == closed
