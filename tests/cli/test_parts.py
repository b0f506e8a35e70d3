"""A study of several parts, from a script."""

from pathlib import Path

import pytest

from skbd_desktop.project.trial import Trial
from tests.cli.test_admission import DECIDE, ENROL, load, new

ADD = "part t.skbd BID --design d.toml --user U"


@pytest.fixture
def study(skbd):
    new(skbd)
    load(skbd, "A,1,10,no B,1,10,no C,1,10,no")
    assert "--reason" in skbd.refused(ADD)
    skbd.text("part t.skbd 1 --rename QD --regimen Daily --user U")
    skbd.text(f"{ADD} --regimen Twice --reason Amendment")


@pytest.mark.parametrize(
    "line",
    [
        *(f"{name} t.skbd" for name in ("next", "select", "table", "pathways", "design", "behaviour")),
        f"{DECIDE} --follow",
        f"{ENROL} X",
        "finish t.skbd --user U",
        "amend t.skbd --design d.toml --user U",
        "export t.skbd table -o table.csv --user U",
    ],
)
def test_a_command_that_needs_a_part_and_lacks_it_lists_them(skbd, study, line):
    assert "The parts are “QD” and “BID”." in skbd.refused(line)
    assert "There is no part called TID. The parts are" in skbd.refused(f"{line} --part TID")


def test_each_command_acts_on_the_part_that_it_names(skbd, study):
    assert skbd.json(f"{ENROL} X --part qd")["dose"] == 20
    assert skbd.json(f"{ENROL} Y --part 2")["part"] == "BID"
    assert "already a patient X in QD" in skbd.refused(f"{ENROL} X --part BID")
    assert skbd.json(f"{DECIDE} --pause --all-parts --reason Liver")["parts"] == ["QD", "BID"]
    assert skbd.json(f"{DECIDE} --dose 10 --part BID --reason Cleared")["enrolment"]["state"] == "open"
    found = skbd.json("part t.skbd")["parts"]
    assert [(each["name"], each["status"], each["patients"]) for each in found] == [
        ("QD", "paused", 4),
        ("BID", "running", 1),
    ]
    assert "goes with --pause or --stop" in skbd.refused(f"{DECIDE} --follow --all-parts")
    moved = skbd.json("patient t.skbd Y --move-to QD --dose 20 --user U --reason Mistake --confirm")
    assert (moved["cohort"], skbd.json("next t.skbd --part BID")["action"]) == (2, "start")


def test_the_first_part_is_named_when_the_trial_is_made_and_then_need_not_be_given(skbd):
    new(skbd)
    skbd.text("new s.skbd --design d.toml --user U --part Escalation")
    assert skbd.json("next s.skbd") == skbd.json("next s.skbd --part escalation")
    assert "part" not in skbd.text("next s.skbd").lower()
    assert "is a design file" in skbd.refused("next d.toml --part A")


def test_safety_and_the_reports_cover_every_part_unless_one_is_named(skbd, study):
    skbd.text(f"{ENROL} X --part BID")
    every, one = skbd.json("safety t.skbd"), skbd.json("safety t.skbd --part BID")
    assert [(row["part"], row["dose"], row["treated"]) for row in every["by_dose"] if row["treated"]] == [
        ("QD", 10, 3),
        ("BID", 10, 1),
    ]
    assert [(each["name"], each["treated"]) for each in every["parts"]] == [("QD", 3), ("BID", 1)]
    assert (every["total"]["treated"], one["total"]["treated"]) == (4, 1)
    assert "All parts" in skbd.text("safety t.skbd")
    for line in ("patients -o all.csv", "patients -o one.csv --part BID", "table -o table.csv --part BID"):
        skbd.text(f"export t.skbd {line} --user U")
    assert [("A,QD," in text, "X,BID," in text) for text in map(read, ("all.csv", "one.csv"))] == [
        (True, True),
        (False, True),
    ]
    assert "Part,BID\nRegimen,Twice\n" in read("table.csv")
    assert [each.part for each in Trial.open(Path("t.skbd")).state.study.exports] == ["", "BID", "BID"]


def read(name):
    return Path(name).read_text(encoding="utf-8-sig")


def test_an_expansion_is_opened_and_randomised_from_a_script(skbd, study):
    Path("x.toml").write_text('design = "expansion"\ntarget = 0.3\ndoses = [10, 20]\nmax_patients = 4\n')
    skbd.text("part t.skbd Expansion --design x.toml --user U --reason Amendment")
    assert skbd.json(f"{DECIDE} --follow --part 3")["enrolment"]["state"] == "open"
    first = skbd.json(f"{ENROL} W --part 3")
    rest = skbd.json(f"{ENROL} X Y Z --part 3")
    assert (sorted([first["dose"], *rest["doses"]]), rest["dose"]) == ([10, 10, 20, 20], None)
    assert "No open dose has a place" in skbd.refused(f"{ENROL} V --part 3")
