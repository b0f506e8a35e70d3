"""`skbd opinions`."""

from pathlib import Path

import pytest

LONG = "1NTT 1NNN 1NNN 2NNT 2NNT 2NNT 2NNT"
DOUBLING = (
    'design = "keyboard"\ntarget = 0.3\ndoses = [10, 20, 40, 80, 160]\ncohort_size = 3\nmax_patients = 30\n'
)


def test_the_chances_are_those_of_an_independent_implementation(skbd):
    Path("design.toml").write_text(DOUBLING)
    found = skbd.json("opinions design.toml --outcomes", LONG)
    assert found["is_mtd"] == pytest.approx([0.292, 0.361, 0.157, 0.088, 0.047], abs=0.002)
    assert found["overdose"] == pytest.approx([0.13, 0.378, 0.678, 0.828, 0.898], abs=0.004)
    assert [each["design"] for each in found["opinions"]] == ["skbd", "boin", "crm", "blrm"]
    assert (found["none_is_mtd"], found["change"]) == pytest.approx((0.056, 0.262), abs=0.002)
    assert {"design": "boin", "action": "stay", "dose": 20}.items() <= found["opinions"][1].items()
    further = skbd.json("opinions design.toml --more 4 --outcomes", LONG)
    assert further["changes"] == [*found["changes"], further["change"]]


def test_it_leads_with_a_disagreement_and_says_that_blrm_is_quick_to_stop(skbd):
    text = " ".join(skbd.text("opinions design.toml --outcomes 1NNT --more 1").split("\n\n")[1].split())
    assert text.startswith("BLRM would stop for toxicity. This trial's design would stay at 10 mg.")
    assert "BLRM is quick to stop" in text


def test_a_trial_that_has_ended_is_compared_on_its_selection(skbd):
    text = " ".join(skbd.text("opinions design.toml --outcomes", "1NNN 2NNT 2NNT 2NNT").split())
    assert "select 20 mg as the MTD" in text
    assert "never the advice" in text


def test_a_trial_file_is_read_and_not_written(skbd, trial):
    before = trial.read_bytes()
    assert skbd.json("opinions trial.skbd") == skbd.json("opinions design.toml --patients patients.csv")
    assert trial.read_bytes() == before
    skbd.text("part trial.skbd Second --design design.toml --user Statistician --reason Planned")
    assert "Say which part" in skbd.refused("opinions trial.skbd")
    assert skbd.json("opinions trial.skbd --part Second")["not_given"] == "no-outcomes"


def test_it_says_where_it_does_not_apply(skbd, redesign):
    assert "until a patient's outcome is known" in skbd.text("opinions design.toml")
    assert "must be 1 to 10, not 11" in skbd.refused("opinions design.toml --more 11")
    redesign("combination", "doses_b = [1, 2]\n")
    assert "no opinions for two drugs" in skbd.text("opinions design.toml")
    assert skbd.json("opinions design.toml")["opinions"] == []
