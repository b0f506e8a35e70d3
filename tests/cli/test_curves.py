"""CRM, BLRM and i3+3 through the command."""

from pathlib import Path

import pytest

from tests.engine.reference import curves as plain

DESIGN = 'design = "{}"\ntarget = 0.3\ndoses = [10, 20, 40, 80, 160]\ncohort_size = 3\nmax_patients = 9\n'


@pytest.mark.parametrize(("outcomes", "action"), [("", "start"), ("1TTT", "stop"), ("1NNN", "escalate")])
def test_next_gives_the_model_whatever_the_action(skbd, outcomes, action):
    Path("crm.toml").write_text(DESIGN.format("crm"))
    found = skbd.json(f"next crm.toml --outcomes {outcomes}" if outcomes else "next crm.toml")
    cohorts = [(0, 3, outcomes.count("T"))] if outcomes else []
    expected = plain.crm_estimates(plain.skeleton(0.3, 0.05, 2, 5), 1.1576, cohorts)
    assert found["action"] == action
    assert [point["estimate"] for point in found["model"]] == pytest.approx(expected)


def test_a_comparison_says_that_blrm_is_quick_to_stop(skbd):
    Path("boin.toml").write_text(DESIGN.format("boin"))
    line = "simulate boin.toml --suggested --compare-with crm --compare-with i3+3"
    assert "quick to stop" not in " ".join(skbd.text(line).split())
    assert "BLRM is quick to stop" in " ".join(skbd.text(f"{line} --compare-with blrm").split())
    assert [run["method"] for run in skbd.json(f"{line} --compare-with blrm")["comparisons"]] == ["exact"] * 3
