import csv
import sys
from pathlib import Path

import pytest

from skbd_desktop.project.actions.studies import load_study, planning_study
from skbd_desktop.project.trial import Trial


@pytest.fixture(autouse=True)
def scenarios(skbd):
    """With rates of 0 and 1, every trial is 1NNN 2NNN 3TTT 2NNN."""
    Path("step.toml").write_text('[[scenario]]\nname = "Step"\ntoxicity = [0, 0, 1, 1, 1]\n')


@pytest.mark.parametrize("method", ["exact", "monte-carlo"])
def test_a_scenario_with_one_possible_trial(skbd, method):
    run = skbd(f"simulate design.toml --method {method} --trials 50 --seed 3 step.toml")
    assert (run.status, run.err) == (0, "")
    assert "Selected as MTD (%) 0.0 100.0 0.0 0.0 0.0" in " ".join(run.out.split())
    found = skbd.json(f"simulate design.toml step.toml --method {method} --trials 50")
    (scenario,) = found["scenarios"]
    assert (found["method"], scenario["patients"], scenario["dlts"]) == (
        method,
        [3, 6, 3, 0, 0],
        [0, 0, 3, 0, 0],
    )


def test_going_on_from_data_with_an_added_dose(skbd):
    Path("six.csv").write_text("name,tox1,tox2,tox3,tox4,tox5,tox6\nStep,0,0,1,1,1,1\n")
    found = skbd.json("simulate design.toml six.csv --patients patients.csv --next-dose 25")
    assert (found["doses"], found["scenarios"][0]["patients"]) == (
        [10, 20, 25, 30, 40, 50],
        [3, 6, 3, 0, 0, 0],
    )


def test_comparing_with_the_usual_designs(skbd, redesign):
    redesign("skbd")
    found = skbd.json("simulate design.toml step.toml --compare")
    assert [each["label"] for each in found["comparisons"]] == ["Keyboard", "BOIN", "3+3"]
    assert found["comparisons"][2]["scenarios"][0]["dlts"] == [0, 0, 3, 0, 0]
    assert "Measure Shared Keyboard Keyboard BOIN 3+3" in " ".join(
        skbd.text("simulate design.toml step.toml --compare").split()
    )


def test_scenarios_without_a_file(skbd):
    def names(line):
        return [scenario["name"] for scenario in skbd.json(f"simulate design.toml {line}")["scenarios"]]

    assert names("--suggested")[4:] == ["MTD at 50 mg", "All too toxic", "All safe"]
    assert names("--random 2") == ["Random 1", "Random 2"]
    assert len(names("--library zhao-target-30")) == 10
    assert "made for a target of 0.2" in skbd("simulate design.toml --library zhao-target-20").err
    assert "Mean of 41 scenarios" in skbd.text("simulate design.toml --random 41")
    assert len(skbd.json("simulate design.toml --suggested --scenario", "All safe")["scenarios"]) == 1


def test_sweeps(skbd):
    found = skbd.json("simulate design.toml step.toml --sweep max_patients=3,9")
    assert [run["scenarios"][0]["patients"] for run in found["simulations"]] == [
        [3, 0, 0, 0, 0],
        [3, 3, 3, 0, 0],
    ]
    assert skbd.json("simulate design.toml step.toml --sweep cohort_size")["values"] == [1, 2, 3, 4, 5]
    Path("safe.toml").write_text("[[scenario]]\ntoxicity = [0, 0.01, 0.3, 1, 1]\n")
    assert "30% correct selection takes 9 patients" in skbd.text(
        "simulate design.toml safe.toml --patients-for 30"
    )


def test_the_added_dose_cases(skbd, redesign):
    redesign("boin", "[added_dose]")
    line = "simulate design.toml --added-dose-cases --trials 200"
    found = skbd.json(line)
    assert 0 < found["included"] < found["trials"] == 200
    assert f"{found['included']} of 200 random trials that added a dose" in " ".join(skbd.text(line).split())


def test_a_result_is_kept_in_a_trial_only_with_a_user(skbd, trial):
    assert skbd.json("simulate trial.skbd step.toml")["patients_so_far"] == 6
    assert skbd.json("simulate trial.skbd step.toml --user Statistician")["entry"] == 9
    assert planning_study(Trial.open(trial).state) is None
    assert "entry 10" in skbd.text("simulate trial.skbd step.toml --from-start --user Statistician")
    opened = Trial.open(trial)
    study = load_study(opened, planning_study(opened.state))
    assert study.simulations[0].scenarios[0]["patients"] == (3, 6, 3, 0, 0)


def test_a_terminal_gets_a_progress_bar_that_is_wiped(skbd, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    first, *_, wiped, rest = skbd("simulate design.toml step.toml").err.split("\r")[1:]
    assert (first[0], first[-1], wiped.strip(), rest) == ("[", "%", "", "")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Give one of these"),
        ("step.toml --suggested", "Give one of these"),
        ("--library zhao", "takes one of zhao-target-20"),
        ("--random 0", "must be 1 to"),
        ("--random 2 --seed -1", "must not be negative"),
        ("step.toml --trials 0", "must be 1 to"),
        ("step.toml --scenario Ramp", "no scenario Ramp"),
        ("step.toml --next-dose 25", "has 5 rates, but the trial has 6 doses"),
        ("step.toml --sweep kernel.lower=0.1", "cannot use kernel"),
        ("step.toml --sweep target.low=0.1", "--sweep takes"),
        ("step.toml --sweep cohort_size=a", "--sweep takes"),
        ("step.toml --patients-for nan", "must be a percentage"),
        ("step.toml --user Statistician", "needs a trial file"),
        ("step.toml --unimodal", "goes with --added-dose-cases"),
        ("--added-dose-cases", "need a design with a prior"),
        ("--added-dose-cases --compare", "cannot be used with --compare"),
    ],
)
def test_bad_input(skbd, line, message):
    assert message in skbd.refused(f"simulate design.toml {line}")


@pytest.mark.parametrize(("dose", "warned"), [("10", False), ("20", True)])
def test_going_on_at_a_closed_dose_gets_a_warning(skbd, dose, warned):
    run = skbd(f"simulate design.toml step.toml --next-dose {dose} --outcomes", "1NNN 2TTT")
    assert (run.status, "closed for toxicity" in run.err) == (0, warned)


def test_the_simulated_trials_are_written_to_a_new_file(skbd):
    line = "simulate design.toml step.toml --compare --trials 2 --trials-csv trials.csv"
    assert skbd.json(line)["method"] == "exact"
    first, *others = csv.DictReader(Path("trials.csv").read_text("utf-8-sig").splitlines())
    assert (first["outcomes"], first["mtd"], first["patients_2"], first["dlts_3"]) == (
        "1NNN 2NNN 3TTT 2NNN",
        "20.0",
        "6",
        "3",
    )
    assert (others[-1]["design"], others[-1]["trial"], others[-1]["outcomes"]) == (
        "3+3",
        "2",
        "1NNN 2NNN 3TTT",
    )
    assert "never overwritten" in skbd.refused(line)
    assert "at most 1,000,000" in skbd.refused("simulate design.toml --random 101 --trials-csv more.csv")


def test_what_titration_saves_and_costs_is_said(skbd, redesign):
    redesign("boin", "[titration]")
    Path("late.csv").write_text("name,tox1,tox2,tox3,tox4,tox5\nLate,0,0,0.3,1,1\n")
    text = " ".join(skbd.text("simulate design.toml late.csv --compare").split())
    assert "In this scenario, titration takes the patients below the MTD from " in text


def test_a_scenario_table_may_name_doses_by_their_labels_and_give_moderate_toxicity(skbd, redesign):
    redesign("boin", 'dose_labels = ["DL-1", "DL1", "DL2", "DL3", "DL4"]\n[titration]')
    moderate = ",".join(f"Moderate toxicity {10 * k} mg" for k in range(1, 6))
    Path("named.csv").write_text(
        f"name,DL1,DL-1,DLT DL2,40 mg (DL3),DL4,{moderate}\nA,.1,0,.2,.3,.4,0,0,0,.5,0\n"
    )
    (found,) = skbd.json("simulate design.toml named.csv --trials 10")["scenarios"]
    assert (found["toxicity"], found["scenario"]["moderate"]) == ([0, 0.1, 0.2, 0.3, 0.4], [0, 0, 0, 0.5, 0])


def test_a_mid_trial_mean_is_weighted_and_shared_keyboard_is_compared_on_request(skbd):
    line = "simulate design.toml --suggested --compare-with skbd --patients patients.csv"
    found = skbd.json(line)
    assert [each["label"] for each in found["comparisons"]] == ["Shared Keyboard"]
    weighted = sum(each["weight"] * each["pcs"] for each in found["scenarios"])
    assert found["means"]["pcs"] == pytest.approx(weighted)
    assert f"weighted by the data, Keyboard selects correctly in {weighted:.0f}%" in " ".join(
        skbd.text(line).split()
    )
    assert "takes one of skbd" in skbd.refused("simulate design.toml --suggested --compare-with keyboard")
