"""Running, reading and keeping studies on the Simulation page."""

import csv

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QAbstractButton, QWidget

from skbd_desktop.engine import design_from_dict, simulate
from skbd_desktop.formats.scenarios.library import scenario_sets
from skbd_desktop.gui.base import tasks
from skbd_desktop.gui.widgets.figure import FigureView
from skbd_desktop.project.actions import lifecycle
from skbd_desktop.project.actions.studies import planning_study
from skbd_desktop.project.examples import examples
from skbd_desktop.project.trial import Trial
from tests.gui.driver import SETTINGS, USER
from tests.gui.meeting_room import create
from tests.gui.simulation_steps import compare_with, load_set, paste, press, rows, tab
from tests.reports.trials import treat

SMALL = {"doses": [5, 15, 25], "max_patients": 12}
# Zhao et al. (2026), Table SM.2: correct selection by Keyboard in scenarios 1 to 10, from 10,000 trials each.
ZHAO_KEYBOARD = [49.2, 53.2, 38.5, 49.3, 53.6, 39.3, 45.5, 37.1, 59.1, 72.8]
# Shared Keyboard in the same scenarios, from an independent enumeration of the paper's rules.
ZHAO_SHARED = ["48.0", "51.4", "44.2", "55.5", "59.3", "44.5", "53.3", "44.7", "65.4", "79.6"]


def summary(user, name="Summary"):
    if name == "Summary" and not user.button("Show every measure").isChecked():
        user.click("Show every measure")
    return {row[0]: row[1:] for row in rows(user, name)}


def selection(user, scenario):
    """The percentages of trials in which the first design selects each dose."""
    tab(user, "Results", "By dose")
    user.choose("Scenario", scenario)
    table = rows(user, "By dose")
    start = [row[0] for row in table].index("Selected as MTD (%)")
    return [float(text) for text in table[start + (not table[start][1])][1:]]


def test_zhao_scenarios_give_the_published_selection_in_the_papers_setting(user):
    user.new_trial("Simulation")
    load_set(user, "Zhao et al.: fixed scenarios 1 ")
    compare_with(user, "Keyboard")
    user.click("Run")
    assert "Exact enumeration" in user.text()
    own, other = user.field("Summary").table.cells(0)[1:]
    assert (own.bold, other.bold) == (True, False)
    assert "Trials that select the true MTD" in own.tip
    tab(user, "Results", "By scenario")
    table = rows(user, "By scenario")
    assert [row[2] for row in table] == ZHAO_SHARED
    assert [float(row[3]) for row in table] == pytest.approx(ZHAO_KEYBOARD, abs=1.5)
    assert planning_study(user.session.state) is None


def test_yamada_scenarios_go_on_from_the_interim_data_at_the_added_dose(user):
    user.new_trial("Simulation", design="boin", stop_at=12, added_dose={})
    load_set(user, "Yamada et al.: an added dose ")
    user.click("Run")
    assert "going on from 18 patients" in user.text()
    assert user.field("Summary").table.headers[1:] == ["BOIN (this trial)", "Keyboard", "BOIN", "3+3"]
    # The setting of Yamada et al. (2026), section 4.1.1, from an independent calculation.
    assert selection(user, "T2") == pytest.approx([0, 0.015, 22.372, 74.275, 3.337], abs=0.5)


def test_each_of_yangs_scenarios_borrows_from_its_own_historical_trials(user):
    user.new_trial("Simulation", design="mem", doses=[100, 200, 400, 600], max_patients=12)
    load_set(user, "Yang")
    compare_with(user)
    user.click("Run")
    published = next(each for each in scenario_sets() if each.key == "yang-history")
    settings = user.session.state.design.to_dict() | {"target": 0.28, **published.settings[8]}
    expected = simulate(design_from_dict(settings), published.scenarios[8:9]).scenarios[0]["selected_pct"]
    assert selection(user, "Scenario 9") == pytest.approx(expected, abs=0.051)
    user.click("Restore inputs")
    assert user.page.scenarios.draft.rows[8].settings == published.settings[8]


def test_each_insertion_scenario_has_its_own_doses(user):
    user.open_example("insertion", "Simulation")
    load_set(user, "Zhao et al.: dose insertion")
    compare_with(user)
    user.type("Trials", "400")
    user.click("Run")
    user.choose("Summary of", "Scenario 2")
    # Zhao et al. (2026), Table 3: 80.28% of trials select an inserted dose.
    value, error = summary(user)["Inserted dose selected (%)"][0].split()
    assert float(value) == pytest.approx(80.28, abs=7)
    assert 1.7 < float(error.strip("()")) < 2.3
    selection(user, "Scenario 2")
    assert user.field("By dose").table.headers[1:] == ["5 mg", "10 mg", "20 mg", "35 mg", "60 mg"]
    tab(user, "Simulation", "Sensitivity")
    user.click("Run")
    assert "a sweep varies one design" in user.text()


@pytest.mark.parametrize("example", [each.key for each in examples() if "parts" not in each.script])
def test_every_example_runs_and_shows_every_view(user, example):
    user.open_example(example, "Simulation")
    design = user.session.state.design
    compare_with(user, "BOIN")
    user.type("Trials", "20")
    user.click("Run")
    measures = summary(user)
    assert ("Correct OBD (%)" in measures) == design.uses_response
    assert ("Duration if waiting (days)" in measures) == design.uses_dates
    assert ("Doses inserted" in measures) == design.inserts
    for name in ("By scenario", "By dose", *["Differences"] * (not design.two_drugs), "Example trials"):
        tab(user, "Results", name)
        user.settle()
        assert all(view.image for view in user.page.findChildren(FigureView) if view.isVisible())
    assert planning_study(user.session.state)


def test_titration_and_backfill_are_set_beside_the_design_without_each(user, choose_path, tmp_path):
    user.new_trial("Simulation", design="boin", window_days=28, titration={}, backfill={}, **SMALL)
    assert [row[1] for row in rows(user, "Scenarios")[:3]] == ["DLT", "Response", "Moderate toxicity"]
    compare_with(user, "3+3", "BOIN with titration", "BF-BOIN")
    user.type("Trials", "40")
    user.click("Run")
    assert user.page.results.findings.runs[1].design.to_dict()["three_plus_three"] == {"six_at_mtd": True}
    assert all(float(days) > 28 for days in summary(user)["Duration (days)"])
    assert "titration takes the patients below the MTD from" in user.text()
    assert "backfill takes the patients below the MTD from" in user.text()
    assert "a patient every 15 days" in user.text()
    user.choose("Summary of", "MTD at 25 mg")
    patients = float(summary(user)["Patients"][0].split()[0])
    path = choose_path(tmp_path / "trials.csv")
    user.click("Save the trials")
    lines = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    own = [
        line for line in lines if (line["design"], line["scenario"]) == (lines[0]["design"], "MTD at 25 mg")
    ]
    assert sum(int(line["patients"]) for line in own) / 40 == pytest.approx(patients, abs=0.051)
    assert any("+" in line["outcomes"] for line in own)
    tab(user, "Results", "Example trials")
    assert all(view.image for view in user.page.findChildren(FigureView) if view.isVisible())


def test_two_drugs_keep_their_units_and_what_is_left_out(user):
    drugs = {"doses": [1, 2], "doses_b": [0, 200], "unit": "mg/kg", "unit_b": "mg", "excluded": [[2, 0]]}
    user.new_trial("Simulation", design="combination", max_patients=9, **drugs)
    shown = rows(user, "Scenarios")
    assert user.field("Scenarios").table.headers[2:] == ["B 0 mg", "B 200 mg"]
    assert shown[1][1:3] == ["2 mg/kg", "–"]
    user.field("Scenarios").selectAll()
    press(user, "Scenarios", Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    paste(user, QGuiApplication.clipboard().text())
    assert (user.page.scenarios.draft.origin, rows(user, "Scenarios")) == ("Pasted", shown)
    tab(user, "Simulation", "Designs")
    user.type("Trials", "20")
    user.click("Run")
    tab(user, "Results", "By dose")
    assert set(summary(user, "By dose")["2 mg/kg + 0 mg"]) == {"–"}


def test_going_on_from_the_patients_at_an_added_dose(user):
    user.open_example("shared-keyboard", "Simulation")
    compare_with(user)
    user.choose("Start from", "This trial's 21 patients")
    user.choose("Next dose", "An added dose")
    user.click("Run")
    assert "Added dose is needed" in user.text()
    user.type("Added dose", "20")
    user.click("Run")
    selection(user, "MTD at 20 mg")
    assert float(summary(user, "By dose")["Patients"][2]) >= 3
    assert user.session.state.part.simulations[-1].from_data


def test_an_edited_copy_is_checked_and_compared(user):
    user.new_trial("Simulation", **SMALL)
    compare_with(user)
    user.field("Designs to compare").setCurrentRow(0)
    user.click("Add an edited copy")
    user.type("Name", "Larger & longer")
    user.type("Target DLT rate", "0.25")
    user.click("Use this design")
    assert "must be as in the trial" in user.text()
    user.type("Target DLT rate", "0.3")
    user.type("Maximum patients", "18")
    user.click("Use this design")
    user.click("Run")
    assert user.field("Summary").table.headers == ["Measure", "Shared Keyboard", "Larger & longer"]
    own, copy = map(float, summary(user)["Patients"])
    assert own <= 12 < copy


def test_an_exact_run_that_cannot_be_made_offers_monte_carlo(user):
    user.new_trial("Simulation", late_onset={"window_days": 60}, **SMALL)
    compare_with(user)
    user.choose("Method", "Exact")
    user.type("Trials", "0")
    user.click("Run")
    assert "must be at least 1" in user.text()
    user.type("Trials", "100")
    user.click("Run")
    assert not user.session.state.part.simulations
    user.click("Use Monte Carlo")
    assert "Monte Carlo, 100 trials, seed 1" in user.text()


def test_a_study_is_kept_reopened_restored_and_marked_out_of_date(user):
    user.new_trial("Simulation", **SMALL)
    tab(user, "Simulation", "Results")
    assert "No results yet" in user.text()
    tab(user, "Simulation", "Scenarios")
    paste(user, "Typed\t0.1\t0.3\t0.5\n")
    compare_with(user, "BOIN")
    user.choose("Method", "Monte Carlo")
    user.type("Seed", "7")
    user.click("Run")
    first, path = summary(user), user.session.trial.path
    assert not user.page.unsaved()
    user.window.close_trial()
    user.show(Trial.open(path, USER), "Simulation")
    assert "The inputs are those of the last run" in user.text()
    user.click("Run")
    assert summary(user) == first
    tab(user, "Simulation", "Designs")
    user.type("Seed", "8")
    user.click("Run")
    assert summary(user) != first
    user.field("Study").setCurrentIndex(1)
    user.settle()
    assert summary(user) == first
    user.click("Restore inputs")
    user.click("Run")
    assert summary(user) == first
    assert "Out of date" not in user.text()
    user.session.act(lifecycle.change_design, design_from_dict(SETTINGS | SMALL | {"cohort_size": 2}))
    user.settle()
    assert "Out of date. The design has changed" in user.text()


def test_the_results_lead_with_a_sentence_and_four_measures(user):
    user.new_trial("Simulation", design="boin", **SMALL)
    compare_with(user, "Shared Keyboard")
    user.click("Run")
    first = rows(user, "Summary")
    assert user.field("Summary").table.headers == ["Measure", "BOIN", "Shared Keyboard"]
    assert len(first) == 4
    assert f"BOIN selects correctly in {float(first[0][1]):.0f}% of trials" in user.text()
    assert summary(user)["Patients, maximum"] == ["12.0", "12.0"]


def test_going_on_from_the_patients_weighs_the_scenarios_by_them(user):
    user.show(treat(create(user, **SMALL), "1NNN 2NNN"), "Simulation")
    compare_with(user)
    user.choose("Start from", "This trial's")
    user.click("Run")
    mean = float(rows(user, "Summary")[0][1])
    assert "weighted by the data" in user.text()
    tab(user, "Results", "By scenario")
    listed = [(float(row[2].strip("<%")) / 100, float(row[3])) for row in rows(user, "By scenario")]
    assert mean == pytest.approx(sum(weight * value for weight, value in listed), abs=1.5)
    assert abs(mean - sum(value for _, value in listed) / len(listed)) > 5


def test_the_accrual_is_swept_and_the_question_is_there_on_reopening(user):
    user.new_trial("Simulation", window_days=28, **SMALL)
    tab(user, "Simulation", "Sensitivity")
    user.choose("Question", "Sweep: Days between patients")
    user.type("Values to try", "5, 10")
    user.click("Run")
    assert "The duration runs from" in user.text()
    path = user.session.trial.path
    user.window.close_trial()
    user.show(Trial.open(path, USER), "Simulation")
    assert "every 15 days" in user.text()
    tab(user, "Simulation", "Sensitivity")
    assert user.field("Values to try").text() == "5, 10"


def test_a_read_only_trial_shows_the_result_and_says_that_it_is_not_kept(user):
    user.new_trial(**SMALL)
    path = user.session.trial.path
    user.window.close_trial()
    user.show(Trial.open(path), "Simulation")
    user.click("Run")
    assert "not kept in the trial file. The trial is read-only" in user.text()
    assert summary(user)
    assert not user.session.state.part.simulations


def test_results_are_copied_and_saved_in_full(user, choose_path, tmp_path):
    user.open_example("sorafenib", "Simulation")
    paste(user, "=Sorafenib\t0.04\t0.04\t0.04\t0.31\n")
    user.click("Run")
    user.click("Copy table")
    assert (
        QGuiApplication.clipboard().text().startswith("Measure\tMEM-Keyboard\tKeyboard\tBOIN\t3+3\nCorrect")
    )
    path = choose_path(tmp_path / "results.csv")
    user.click("Save as CSV")
    lines = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    correct = {line["design"]: float(line["value"]) for line in lines if line["measure"] == "pcs"}
    # Yang et al. (2023), Tables 5 and 6.
    assert (correct["MEM-Keyboard"], correct["Keyboard"]) == pytest.approx((88.1, 83.6), abs=1.5)
    assert {line["scenario"] for line in lines} == {"'=Sorafenib"}


def test_the_patients_needed_are_given_in_a_sentence_and_a_setting_is_swept(user):
    user.new_trial("Simulation", doses=[5, 15], max_patients=9)
    tab(user, "Simulation", "Sensitivity")
    user.click("Run")
    *_, before, last = rows(user, "Sensitivity")
    assert float(before[1]) < 60 <= float(last[1])
    assert f"60% correct selection takes {last[0]} patients, who give {last[1]}%" in user.text()
    user.type("Correct selection wanted (%)", "99")
    user.click("Run")
    assert "No trial of up to 36 patients reaches 99%" in user.text()
    user.choose("Question", "Sweep: Cohort size")
    user.type("Values to try", "2, 2.5")
    user.click("Run")
    assert "must be a whole number, not 2.5" in user.text()
    user.type("Values to try", "3, 1")
    user.click("Run")
    assert [row[0] for row in rows(user, "Sensitivity")] == ["1", "3"]
    user.choose("Question", "How many patients")
    user.click("Restore inputs")
    assert user.field("Values to try").text() == "1, 3"


def test_random_cases_compare_the_prior_with_none(user):
    user.new_trial("Simulation", design="boin-et", efficacy={"target": 0.4}, added_dose={})
    tab(user, "Simulation", "Designs")
    user.type("Trials", "300")
    tab(user, "Simulation", "Sensitivity")
    user.choose("Question", "Does the prior")
    user.choose("Response curves", "Unimodal")
    user.click("Run")
    assert "of 300 random trials that added a dose" in user.text()
    assert "unimodal" in user.session.state.part.simulations[-1].title
    assert len(summary(user, "Sensitivity")["Correct OBD (%)"]) == 2


def test_a_long_run_is_cancelled_or_the_window_closed_under_it(user):
    user.new_trial("Simulation")
    tab(user, "Simulation", "Designs")
    user.choose("Method", "Monte Carlo")
    user.type("Trials", "10,000,000")
    user.button("Run").click()
    user.click("Cancel")
    user.button("Run").click()
    path = user.session.trial.path
    assert tasks.working()
    assert not user.window.close()
    assert "A simulation is still running." in user.text()
    user.click("Discard and close")
    assert not user.window.isVisible()
    assert not Trial.open(path).state.part.simulations


def test_the_page_fits_the_smallest_window_and_every_control_has_a_name(user):
    user.new_trial("Simulation", **SMALL)
    user.click("Run")
    assert (
        user.page.minimumSizeHint().boundedTo(user.window.minimumSize() * 0.8) == user.page.minimumSizeHint()
    )
    for name in ("Scenarios", "Designs", "Results", "Sensitivity"):
        tab(user, "Simulation", name)
        for widget in user.page.findChildren(QWidget):
            if widget.isVisible() and widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
                assert widget.accessibleName() or (isinstance(widget, QAbstractButton) and widget.text())
