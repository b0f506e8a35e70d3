"""Bad input is refused by name, and good settings read back whole."""

import json

import pytest

from skbd_desktop.engine import (
    Cohort,
    History,
    InputError,
    Patient,
    decision_table,
    design_from_dict,
    parse_outcomes,
    pathways,
    random_scenarios,
    recommend,
    scenario_from_dict,
    simulate,
)
from skbd_desktop.engine.catalogue import DESIGNS, starter_settings
from skbd_desktop.engine.conduct.validation import check_patient
from skbd_desktop.engine.simulation.sensitivity import varied
from tests.engine.samples import CUTS, EVERY, EXACT, LATE, SOURCES, day, design

SKBD, TITE = design("skbd"), design("skbd", late_onset=LATE)
FLAT = [scenario_from_dict({"toxicity": [0.3] * 5})]


def refused(work, *arguments, **options):
    with pytest.raises(InputError) as caught:
        work(*arguments, **options)
    return caught.value


@pytest.mark.parametrize(
    ("name", "changes", "field"),
    [
        ("ewoc", {}, "design"),
        *(("skbd", {"target": value}, "target") for value in (0, 1.2, "high", True, float("nan"), None)),
        *(("skbd", {"doses": value}, "doses") for value in ([], [2, 1], [1, 1], [0, 1], 5)),
        ("skbd", {"target": 0.04}, "margins"),
        ("skbd", {"cohort_size": 2.5}, "cohort_size"),
        ("skbd", {"max_patients": 2}, "max_patients"),
        ("skbd", {"start_dose": 11}, "start_dose"),
        ("skbd", {"stop_when": "never"}, "stop_when"),
        ("skbd", {"cohort": 3}, "cohort"),
        ("skbd", {"kernel": {"lower": 2}}, "kernel.lower"),
        ("skbd", {"kernel": {"left": 0.2}}, "kernel.left"),
        ("skbd", {"kernel": 3}, "kernel"),
        ("skbd", {"late_onset": {}}, "late_onset.window_days"),
        ("skbd", {"late_onset": LATE | {"thirds": [0.5] * 3}}, "late_onset.thirds"),
        ("skbd", {"late_onset": EXACT}, "late_onset.likelihood"),
        ("skbd", {"late_onset": LATE, "window_days": 28}, "window_days"),
        ("skbd", {"late_onset": LATE, "insertion": {}}, "insertion"),
        ("skbd", {"insertion": {}, "kernel": {"scale": "rank"}}, "kernel.scale"),
        ("boin", {"kernel": {}}, "kernel"),
        ("boin", {"boin": {"rates": [0.35, 0.4]}}, "boin.rates"),
        ("3+3", {"cohort_size": 2}, "cohort_size"),
        ("mem", {"history": SOURCES * 5}, "history"),
        ("mem", {"history": [SOURCES[0], SOURCES[1] | {"dlt": [1, 0, 0, 0, 0]}]}, "history.2.dlt"),
        ("mem", {"history": [SOURCES[0] | {"n": [3]}]}, "history.1.n"),
        ("combination", {}, "doses_b"),
        ("combination", {"doses": list(range(1, 10)), "doses_b": [1]}, "doses"),
        ("tepi", {}, "efficacy.target"),
        ("tepi", {"efficacy": CUTS | {"toxicity_cuts": [0.3, 0.2]}}, "efficacy.toxicity_cuts"),
        ("tepi", {"efficacy": CUTS | {"preset": ["EE", "DD"]}}, "efficacy.preset"),
    ],
)
def test_bad_settings(name, changes, field):
    error = refused(design, name, **changes)
    assert error.field == field
    assert field.rpartition(".")[2] in str(error)


@pytest.mark.parametrize("text", ["6NNN", "0N", "1", "NNN", "1NXN", "1.2NNN", "@0N", "@1e+999N"])
def test_bad_outcomes(text):
    assert refused(parse_outcomes, SKBD, text).field in ("outcomes", "dose")


@pytest.mark.parametrize(
    ("patient", "field"),
    [
        (Patient(" ", False, start_date=day(0)), "patient"),
        (Patient("A", False), "start_date"),
        (Patient("A", False, start_date=day(11)), "start_date"),
        (Patient("A", True, start_date=day(0)), "dlt_date"),
        (Patient("A", True, start_date=day(5), dlt_date=day(4)), "dlt_date"),
        (Patient("A", False, start_date=day(0), dlt_date=day(4)), "dlt_date"),
    ],
)
def test_bad_patients(patient, field):
    assert refused(check_patient, TITE, patient, day(10)).field == field


@pytest.mark.parametrize(
    ("history", "words"),
    [
        (History((Cohort(11.0, ()),)), "not one of the trial's doses"),
        (History((Cohort(10.0, (Patient("a"), Patient("A"))),)), "twice"),
        (History().with_dose(20), "already"),
    ],
)
def test_bad_histories(history, words):
    assert words in str(refused(recommend, SKBD, history))


@pytest.mark.parametrize(
    ("plan", "given", "field"),
    [
        (SKBD, {"toxicity": [0.1, 0.2, 0.3, 0.4, 1.1]}, "toxicity"),
        (SKBD, {"toxicity": [0.1, 0.2]}, "toxicity"),
        (SKBD, {}, "toxicity"),
        (SKBD, {"emax": {"ec50": 10}}, "emax.hill"),
        (SKBD, {"toxicity": [0.3] * 5, "onset": "soon"}, "onset"),
        (design("tepi", efficacy=CUTS), {"toxicity": [0.3] * 5}, "efficacy"),
        (design("combination", doses_b=[1, 2]), {"toxicity": [[0.3] * 5] * 2}, "toxicity"),
    ],
)
def test_bad_scenarios(plan, given, field):
    error = refused(lambda: simulate(plan, [scenario_from_dict({"name": "Steep", **given})]))
    assert error.field == field
    assert "Steep" in str(error)


def test_a_falling_curve_gets_a_warning():
    (warning,) = simulate(SKBD, [scenario_from_dict({"toxicity": [0.1, 0.3, 0.2, 0.4, 0.5]})]).warnings
    assert "falls" in warning


def test_bad_requests():
    assert refused(simulate, SKBD, []).field == "scenarios"
    assert refused(simulate, SKBD, FLAT, trials=0).field == "trials"
    assert refused(simulate, SKBD, FLAT, seed=-1).field == "seed"
    assert refused(simulate, TITE, FLAT, method="exact").field == "method"
    assert refused(random_scenarios, SKBD, 5, -1).field == "seed"
    assert refused(decision_table, SKBD, dose=11).field == "dose"
    assert refused(pathways, SKBD, cohorts=5).field == "cohorts"
    assert refused(pathways, design("skbd", cohort_size=30), cohorts=4).field == "cohorts"
    assert refused(varied, design("mem", history=SOURCES), "history.prior", 0.5).field == "setting"


@pytest.mark.parametrize("settings", [*EVERY.values(), *map(starter_settings, DESIGNS)])
def test_a_design_reads_back_and_describes_itself(settings):
    plan = design_from_dict(settings)
    assert design_from_dict(json.loads(json.dumps(plan.to_dict()))) == plan
    assert all(text.endswith(".") for rule in plan.rules() for text in rule.paragraphs)
    assert all(text.endswith(".") for text in (*plan.warnings(), *plan.references()))
    for section in plan.settings:
        for parameter in section.parameters():
            if (value := getattr(section, parameter.name)) is not None:
                assert parameter.read(parameter.parse(parameter.text(value)), parameter.name) == value
