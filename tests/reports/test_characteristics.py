"""The protocol's operating characteristics, and studies that were kept by the release."""

import shutil
from pathlib import Path

from skbd_desktop.engine.data.errors import no_progress
from skbd_desktop.present.simulation_results import Findings
from skbd_desktop.project.actions.studies import load_study
from skbd_desktop.project.trial import Trial
from skbd_desktop.reports.content import document as d
from skbd_desktop.reports.kinds.characteristics import characteristics, default_study
from tests.engine.samples import design


def prose(blocks):
    return " ".join(block.text for block in blocks if isinstance(block, d.Paragraph))


def test_a_reviewer_is_told_of_the_overdoses_under_the_steep_scenario():
    plan = design("skbd", doses=[5, 15, 25, 35, 45])
    study = default_study(plan, no_progress)
    text = prose(characteristics(plan, study))
    assert study.labels == ("Shared Keyboard", "Keyboard", "BOIN", "3+3")
    # An independent enumeration has the 60% dose selected in 25% of trials, and by Keyboard in 14%.
    assert "under “Steep” (DLT rates of 5, 10, 15, 60, 70%): in 25." in text
    assert "Keyboard does so in 13.9%" in text


def test_backfill_with_no_window_is_simulated_with_one_that_is_named():
    plan = design("boin", doses=[10, 20], max_patients=6, backfill={})
    text = prose(characteristics(plan, default_study(plan, no_progress)))
    assert "backfill was simulated with one of 28 days" in text
    assert "On average, backfill takes the patients below the MTD from" in text


def test_a_study_kept_by_the_release_is_shown_without_the_newer_measures(tmp_path):
    trial = Trial.open(Path(shutil.copy(Path(__file__).parents[1] / "project/files/format-1.skbd", tmp_path)))
    study = load_study(trial, trial.state.part.simulations[0])
    findings, run = Findings(study), study.simulations[0]
    assert "overdose_selected_pct" not in findings.measures
    assert findings.summary(0).rows[0][1].text == f"{run.scenarios[0]['pcs']:.1f}"
    assert "The design was evaluated under" in prose(characteristics(run.design, study))
