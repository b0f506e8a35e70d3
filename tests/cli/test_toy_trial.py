"""A design made by the manual's recipe runs a real trial file."""

import json
from pathlib import Path

from tests.toy_design import plain_mtd, plain_next


def test_a_trial_follows_the_toy_design_to_its_end(skbd, toy):
    Path("toy.toml").write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in toy.items()))
    skbd.text("new t.skbd --design toy.toml --user U")
    cohorts = []
    for number, dlts in enumerate([0, 0, 0, 3, 2, 0]):
        dose = skbd.json("next t.skbd")["dose"]
        assert dose == plain_next(cohorts)
        names = [f"{number}{letter}" for letter in "abc"]
        skbd.text(f"enrol t.skbd --user U {' '.join(names)}")
        rows = [f"{name},{dose},{'yes' if place < dlts else 'no'}" for place, name in enumerate(names)]
        Path("list.csv").write_text("\n".join(["patient,dose,dlt", *rows]))
        skbd.text("import t.skbd list.csv --user U")
        cohorts.append((dose, 3, dlts))
    assert skbd.json("next t.skbd")["action"] == "stop"
    assert skbd.json("select t.skbd")["mtd"] == plain_mtd(cohorts)
    assert "has no decision table" in skbd.text("table t.skbd")
    assert "3 at 10 mg" in skbd.text("table toy.toml")
    for kind in ("table", "meeting", "final"):
        skbd.text(f"export t.skbd {kind} -o {kind}.pdf --user U")
