"""Enrolling and deciding from a script, late, in crowds and after things have gone wrong."""

import shutil
from datetime import timedelta
from pathlib import Path

import pytest

from skbd_desktop.project.governance.deviations import deviations
from skbd_desktop.project.record.text import today
from skbd_desktop.project.trial import Trial
from tests.project.governance.helpers import marked

DECIDE, ENROL, FINISH, IMPORT = (f"{v} t.skbd --user U" for v in ("decide", "enrol", "finish", "import"))
BOTH = "--reason Why --confirm"
CLEAN = "A,1,10,no B,1,10,no C,1,10,no"


def ago(days):
    return today() - timedelta(days)


def new(skbd, design="keyboard", more=""):
    doses = "" if "doses =" in more else "doses = [10, 20, 40, 60, 80]\n"
    Path("d.toml").write_text(
        f'design = "{design}"\ntarget = 0.3\n{doses}cohort_size = 3\nmax_patients = 30\n{more}'
    )
    skbd.text("new t.skbd --design d.toml --user U")


def load(skbd, rows, header="patient,cohort,dose,dlt", flags=""):
    Path("list.csv").write_text("\n".join([header, *rows.split()]))
    return skbd.text(f"{IMPORT} {flags} list.csv")


def state():
    return Trial.open(Path("t.skbd")).state


def tells(skbd, line, code, dose=None, **values):
    """Whether the command's refusal tells of such a finding."""
    with marked(code, dose, **values) as mark:
        return mark in skbd.refused(line)


def takes_both(skbd, line, code, dose=None, **values):
    """The command is refused, with this finding, until it has a reason and a confirmation."""
    assert tells(skbd, f"{line} --confirm", code, dose, **values)
    assert tells(skbd, f"{line} --reason Why", code, dose, **values)
    return skbd.json(f"{line} {BOTH}")


@pytest.fixture
def dated(skbd):
    """No DLT in three at 10 mg and three at 20 mg, long ago."""
    new(skbd, more="window_days = 28")
    rows = [f"{n},1,10,no,{ago(200)}" for n in "ABC"] + [f"{n},2,20,no,{ago(150)}" for n in "DEF"]
    load(skbd, " ".join(rows), "patient,cohort,dose,dlt,start_date")


@pytest.mark.parametrize("decided", [False, True])
@pytest.mark.parametrize("design", ["keyboard", "3+3"])
def test_a_plain_script_needs_no_flags(skbd, design, decided):
    new(skbd, design)
    for number, (dose, outcomes) in enumerate([(10, "no no no"), (20, "no no yes"), (20, "no no no")]):
        if decided:
            skbd.text(f"{DECIDE} --follow")
        skbd.text(f"{ENROL} {number}a")
        skbd.text(f"{ENROL} {number}c {number}b")
        rows = [f"{number}{name},{dose},{dlt}" for name, dlt in zip("abc", outcomes.split(), strict=True)]
        load(skbd, " ".join(rows), "patient,dose,dlt")
    assert [(c.dose, len(c.patients)) for c in state().history.cohorts] == [(10, 3), (20, 3), (20, 3)]
    assert not deviations(state())


def test_outcomes_of_enrolled_patients_keep_their_cohorts_in_any_order(skbd):
    new(skbd)
    load(skbd, f"{CLEAN} D,2,20,")
    load(skbd, "D,20,yes C,10,no B,10,no A,10,no", "patient,dose,dlt")
    assert [(r.cohort, r.patient.dlt) for r in state().data.patients.values()] == [(1, False)] * 3 + [
        (2, True)
    ]
    Path("list.csv").write_text("patient,dose,dlt\nD,20,yes\nE,20,no")
    assert "How are the cohorts" in skbd.refused(f"{IMPORT} list.csv")


@pytest.mark.parametrize("error", ["D,2,80,yes E,2,80,yes F,2,80,yes", "D,2,80,no", "D,2,80,", "D,2,60,no"])
def test_a_dosing_error_vouches_for_no_dose(skbd, error):
    new(skbd)
    load(skbd, f"{CLEAN} {error}")
    assert "enrolling at 20 mg" in skbd.refused(f"{ENROL} X")
    for dose in (40, 60, 80):
        for command in (f"{ENROL} X", DECIDE):
            code = "dose-closed" if dose == 80 and "yes" in error else "skips-dose"
            assert tells(skbd, f"{command} --dose {dose} --reason Why", code, dose)


def test_the_committee_may_confirm_an_advised_dose_that_skips(skbd):
    new(skbd)
    load(skbd, f"{CLEAN} D,2,80,yes E,2,80,yes F,2,80,yes")
    made = takes_both(skbd, f"{DECIDE} --follow", "skips-dose", 60, skipped=40)
    assert (made["departs"], made["enrolment"]) == (
        False,
        {"state": "open", "dose": 60, "places_left": 3, "not_before": None},
    )
    assert [skbd.json(f"{ENROL} {name}")["dose"] for name in "XYZ"] == [60] * 3


def test_a_late_entry_is_held_to_the_decision_of_its_day(skbd, dated):
    skbd.text(f"{DECIDE} --dose 20 --on {ago(100)} --reason Caution")
    skbd.text(f"{DECIDE} --follow --on {ago(10)}")
    first = takes_both(skbd, f"{ENROL} H --on {ago(95)}", "decided-since", dosed=ago(95))
    for found in (first, skbd.json(f"{ENROL} I --on {ago(97)} --reason Late --confirm")):
        assert (found["dose"], found["cohort"], found["deviations"]) == (20, 3, [])
    assert tells(skbd, f"{ENROL} J K --on {ago(94)}", "would-deviate", extra=1, places=3)
    assert tells(skbd, f"{ENROL} J K --on {ago(98)}", "records-deviation")
    line = f"{ENROL} J --on {ago(95)} --dose 40"
    assert takes_both(skbd, line, "would-deviate", against=("stay", 20, ago(100)))["deviations"]


def test_a_later_pause_is_put_to_the_user_and_is_no_deviation(skbd, dated):
    skbd.text(f"{DECIDE} --follow --on {ago(100)}")
    skbd.text(f"{DECIDE} --pause --on {ago(90)} --reason Liver")
    found = takes_both(skbd, f"{ENROL} G --on {ago(95)}", "decided-since", act=("wait", None, ago(90)))
    assert (found["dose"], found["deviations"], found["enrolment"]["state"]) == (40, [], "paused")


def test_an_earlier_date_does_not_slip_past_a_lower_decision(skbd, dated):
    skbd.text(f"{DECIDE} --dose 20 --reason Caution")
    found = takes_both(skbd, f"{ENROL} G --on {ago(2)}", "decided-since", act=("stay", 20, today()))
    assert (found["dose"], found["no_decision"]) == (40, True)


@pytest.mark.parametrize("event", ["Sepsis,5,yes,no", "Hepatitis,4,yes,yes"])
def test_a_death_or_a_mismatch_is_confirmed_until_the_committee_has_seen_it(skbd, event):
    new(skbd)
    load(skbd, CLEAN)
    load(skbd, f"A,{event}", "patient,term,grade,related,dlt", "--events")
    takes_both(skbd, f"{ENROL} D", "unseen-alert")
    assert not state().part.undecided[0].departs
    skbd.text(f"{DECIDE} --dose 20 {BOTH}")
    skbd.text(f"{ENROL} E")
    load(skbd, f"B,{event}", "patient,term,grade,related,dlt", "--events")
    assert "patient B" in skbd.refused(f"{ENROL} F")
    takes_both(skbd, f"{ENROL} F", "unseen-alert")


def test_patients_beyond_a_decisions_places_are_a_deviation(skbd):
    new(skbd)
    skbd.text(f"{DECIDE} --follow")
    takes_both(skbd, f"{ENROL} A B C D E", "would-deviate", extra=2, places=3)
    takes_both(skbd, f"{ENROL} F", "past-places", 10, places=0)
    skbd.text(f"{DECIDE} --dose 10 --reason Why")
    load(skbd, "G,3,10, H,3,10, I,3,10, J,3,10,")
    assert [each.patients for each in deviations(state())] == [("D", "E"), ("J",)]


@pytest.mark.parametrize(
    ("design", "more", "names", "code"),
    [
        ("3+3", "", "A B C D E", "past-places"),
        ("boin", "[titration]", "A B C", "ends-titration"),
    ],
)
def test_more_than_the_advised_number_is_confirmed(skbd, design, more, names, code):
    new(skbd, design, more)
    assert not takes_both(skbd, f"{ENROL} {names}", code)["deviations"]


def test_backfill_past_its_cap_is_confirmed(skbd):
    new(skbd, "boin", "[backfill]\ncap = 6\nneeds_response = false")
    load(skbd, f"{CLEAN} D,2,20, E,2,20, F,2,20,")
    skbd.text(f"{ENROL} G H --backfill")
    takes_both(skbd, f"{ENROL} I J --backfill", "past-backfill-cap", 10, total=7, cap=6)


def test_a_dose_given_while_the_committee_had_it_closed_is_a_deviation(skbd, dated):
    skbd.text(f"{DECIDE} --close 20 --on {ago(100)} --reason Renal")
    assert "before the last ruling" in skbd.refused(f"{DECIDE} --reopen 20 --on {ago(101)} {BOTH}")
    line = f"{ENROL} G --dose 20 --on {ago(90)}"
    assert takes_both(skbd, line, "would-deviate", against=("close", 20, ago(100)))["deviations"]
    skbd.text(f"{DECIDE} --reopen 20 --on {ago(50)} {BOTH}")
    rows = f"H,3,20,no,{ago(110)} I,4,40,no,{ago(60)} J,4,40,no,{ago(40)}"
    load(skbd, rows, "patient,cohort,dose,dlt,start_date")
    assert [each.patients for each in deviations(state())] == [("G",), ("I",)]


def test_the_committee_may_choose_a_dose_that_it_closed(skbd, dated):
    skbd.text(f"{DECIDE} --close 20 --reason Renal")
    skbd.text(f"{DECIDE} --dose 20 {BOTH}")
    assert not skbd.json(f"{ENROL} G")["deviations"]


@pytest.mark.parametrize("choice", ["--pause", "--dose 10", "--close 20"])
def test_a_late_decision_asks_before_it_makes_deviations(skbd, dated, choice):
    line = f"{DECIDE} {choice} --on {ago(160)} --reason Minutes"
    assert tells(skbd, line, "deviation", 20, patients=3)
    assert len(skbd.json(f"{line} --confirm")["deviations"]) == 1


def test_an_excluded_combination_is_refused_but_can_be_imported(skbd):
    new(skbd, "combination", "doses = [1, 2]\ndoses_b = [100, 200]\nexcluded = [[2, 200]]")
    for command in (DECIDE, f"{ENROL} A", f"{ENROL} A --backfill"):
        assert tells(skbd, f"{command} --dose 2,200 {BOTH}", "never-given", (2, 200))
    load(skbd, "A,1,2,200,no", "patient,cohort,dose,dose_b,dlt")
    assert state().data.find("A").dose == (2, 200)


def test_an_imported_dlt_inside_the_window_is_a_new_outcome(skbd):
    new(skbd, more="window_days = 28")
    header = "patient,cohort,dose,dlt,start_date"
    load(skbd, f"A,1,10,no,{ago(27)} B,1,10,no,{ago(28)}", header)
    load(skbd, f"A,1,10,yes,{ago(27)}", header)
    assert (state().data.find("A").patient.dlt, state().data.corrections) == (True, ())
    Path("list.csv").write_text(f"{header}\nB,1,10,yes,{ago(28)}")
    assert "reason" in skbd.refused(f"{IMPORT} list.csv")


def test_next_gives_the_conclusion_that_the_window_does(skbd, dated):
    skbd.text(f"{FINISH} --mtd none --reason Liver")
    assert "finished (No MTD)" in skbd.text("next t.skbd")
    shutil.copyfile(Path(__file__).parents[1] / "project" / "files" / "format-1.skbd", "old.skbd")
    assert "(MTD 10 mg)" in skbd.json("next old.skbd")["record_notes"][0]


@pytest.mark.parametrize("design", ["3+3", "keyboard"])
def test_select_prints_no_estimate_for_three_plus_three(skbd, design):
    new(skbd, design)
    load(skbd, CLEAN)
    assert ("Design's estimate" in skbd.text("select t.skbd")) == (design != "3+3")
