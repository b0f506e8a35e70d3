"""A later edition of an export: what it now leaves out, takes back, or brings from another part."""

from pathlib import Path

import pytest

IMPORT = "import trial.skbd site.csv --user Coordinator"
SITE = (
    "Subject,RecordActive,COHORT,DOSE,DLTYN / A,1,1,10,N / B,1,1,10,N / C,1,1,10,N"
    " / D,1,2,20,Y / E,1,2,20,N / F,1,2,20,N / G,1,2,20,N / H,1,2,20,N / X,0,2,20,N"
)


@pytest.fixture(autouse=True)
def empty(skbd):
    skbd.text("new trial.skbd --design design.toml --user Statistician --name Study")


def export(text, name="site.csv"):
    Path(name).write_text(text.replace(" / ", "\n"))


def counts(skbd):
    return [(each["dlt"], each["n"]) for each in skbd.json("next trial.skbd")["counts"][:2]]


@pytest.mark.parametrize("row", ["{},0,2,20,N", "{},1,2,Placebo,N", "{},1,2,0,N", "{},1,,Screen failure,"])
def test_a_recorded_patient_who_is_now_left_out_is_removed_only_with_a_reason(skbd, row):
    export(SITE)
    skbd.text(f"{IMPORT} --only RecordActive=1")
    export(SITE.replace("G,1,2,20,N", row.format("G")).replace("H,1,2,20,N", row.format("H")))
    assert "leaves out 2 patients that the trial has recorded: G (row 8" in skbd.refused(
        f"{IMPORT} --reason x"
    )
    refusal = skbd.refused(f"{IMPORT} --left-out remove")
    assert "Row 9, patient H: to be removed" in refusal
    assert "The advice changes from" in refusal
    assert counts(skbd) == [(0, 3), (1, 5)]
    found = skbd.json(f"{IMPORT} --left-out remove --reason Inactivated")
    assert (found["removed"], found["absent"], counts(skbd)) == (["G", "H"], [], [(0, 3), (1, 3)])
    assert not skbd.json(IMPORT)["saved"]


def test_keeping_is_remembered_for_that_patient_alone_and_an_absent_row_is_no_question(skbd):
    export(SITE)
    skbd.text(f"{IMPORT} --only RecordActive=1")
    export(SITE.replace(" / H,1,2,20,N", ""))
    assert skbd.json(IMPORT)["absent"] == ["H"]
    export(later := SITE.replace("H,1", "H,0") + " / I,1,2,20,N")
    skbd.text(f"{IMPORT} --left-out keep")
    assert (skbd.json(IMPORT)["absent"], counts(skbd)) == (["H"], [(0, 3), (1, 6)])
    export(later.replace("G,1", "G,0"))
    assert "1 patient that the trial has recorded: G" in skbd.refused(IMPORT)


@pytest.mark.parametrize("flags", ["", "--cohorts by-row"])
def test_removing_a_whole_cohort_leaves_no_gap(skbd, flags):
    text = "Subject,RecordActive,COHORT,DOSE,DLTYN / A,1,1,10,N / 002,1,2,20,N / C,1,3,10,N / X,0,3,10,N"
    export(text)
    skbd.text(f"{IMPORT} --only RecordActive=1 {flags}")
    export(text.replace("002,1", "2,0") + " / D,1,4,20,Y")
    skbd.text(f"{IMPORT} --left-out remove --reason Inactivated")
    assert counts(skbd) == [(0, 2), (1, 1)]


def test_an_event_that_is_now_inactive(skbd):
    export(SITE)
    export(text := "Subject,RecordActive,AETERM,AETOXGR / D,1,Sepsis,4 / E,1,Rash,1 / E,0,Rash,1", "ae.csv")
    skbd.text(f"{IMPORT} --events ae.csv --only RecordActive=1")
    line = "import trial.skbd --events ae.csv --user Coordinator"
    assert not skbd.json(line)["saved"]
    export(text.replace("D,1", "D,0"), "ae.csv")
    assert '1 event that the trial has recorded: Sepsis in D (row 2, RecordActive is "0")' in skbd.refused(
        line
    )
    assert "to be removed" in skbd.refused(f"{line} --left-out remove")
    assert not skbd.json(f"{line} --left-out keep")["saved"]
    skbd.text(f"{line} --left-out remove --reason Inactivated")
    assert [each["term"] for each in skbd.json("safety trial.skbd")["terms"]] == ["Rash"]


@pytest.mark.parametrize(
    ("first", "expected"), [("dlt / A,1,10,NE", (1, 1)), ("dlt,evaluable / A,1,10,,N", (0, 0))]
)
def test_an_outcome_undoes_only_the_dlt_columns_own_not_evaluable(skbd, first, expected):
    export(f"patient,cohort,dose,{first}")
    skbd.text(IMPORT)
    export("patient,cohort,dose,dlt / A,1,10,Y")
    skbd.text(f"{IMPORT} --reason Reviewed")
    assert counts(skbd)[0] == expected


def test_a_list_of_only_new_patients_is_held_to_the_earlier_unit_and_part(skbd):
    header, line = "patient,cohort,dose,dlt,Part / ", f"{IMPORT} --other-unit same"
    export(header + "A,1,10 mg QD,N,A")
    skbd.text(line)
    export(header + "B,2,10 mg BID,N,A")
    assert '--unit "mg BID=same"' in skbd.refused(line)
    export(header + "B,2,10 mg QD,N,B")
    assert 'has "B", where the trial\'s patients had "A"' in skbd.refused(line)
    skbd.text(f"{line} --only Part=*")
    assert counts(skbd)[0] == (0, 2)


def test_a_remembered_order_of_rows_gives_way_to_dates(skbd):
    export(text := "patient,dose,dlt,TRTSDT / A,10,N,2026-01-05")
    skbd.text(f"{IMPORT} --cohorts by-row")
    export(text + " / B,10,N,2026-03-05 / C,20,Y,2026-02-05")
    assert "--cohorts by-date" in skbd.refused(IMPORT)
    skbd.text(f"{IMPORT} --cohorts by-date")
    assert not skbd.json(f"{IMPORT} --forget")["saved"]


def test_events_of_patients_who_were_set_aside_are_set_aside_too(skbd):
    listed = "patient,cohort,dose,dlt,Part / A,1,10,N,1 / B,1,Placebo,N,1 / C,1,10,N,2"
    export(listed)
    export("patient,term,grade / A,Rash,1 / B,Cough,2 / C,Sepsis,5", "ae.csv")
    assert skbd.json(f"{IMPORT} --only Part=1 --events ae.csv")["events"]["new"] == 1
    events = "import trial.skbd --events ae.csv --user Coordinator"
    export("patient,term,grade / A,Rash,1 / B,Cough,2 / D,Itch,1", "ae.csv")
    assert 'no patient "D"' in skbd.refused(events)
    export(f"{listed} / D,1,Placebo,N,1")
    assert skbd.json(IMPORT)["saved"]
    assert not skbd.json(IMPORT)["saved"]
    assert skbd.json(events)["events"]["unchanged"] == 1


def test_a_death_survives_every_bad_detail_beside_it(skbd):
    export(
        "patient,cohort,dose,dlt,start_date,replaces,dose_share,DTHDT / A,1,10,N,2024-03-01,Z,140%,2024-02-01"
    )
    found = skbd.json(IMPORT)
    assert "death" in [alert["code"] for alert in found["after"]["alerts"]]


def test_answers_about_unread_columns_are_remembered_and_a_new_rival_is_asked_about(skbd):
    text = "patient,cohort,Stufe,dlt,X / A,1,10,N,10 / B,2,20,N,{}"
    export(text.format(20))
    skbd.text(f"{IMPORT} --column dose=Stufe")
    export(text.format(40))
    assert '"X" holds doses of this trial' in skbd.refused(IMPORT)
    events = "import trial.skbd --events ae.csv --user Coordinator"
    export("patient,term,grade,Y,Z / A,Rash,1,Sepsis,4 / B,Itch,1,,", "ae.csv")
    assert '--extra "Y=event"' in skbd.refused(events)
    assert skbd.json(f"{events} --extra Y=event")["events"]["new"] == 3
    assert skbd.json(events)["events"]["unchanged"] == 3


def test_a_later_list_of_only_new_patients_on_another_regimen_is_asked_about(skbd):
    rows = " / ".join(f"{{0}}{n},{{1}},10,N,{{2}}" for n in range(3))
    export(f"patient,cohort,dose,dlt,Einnahme / {rows.format('A', 1, 'morgens')}")
    skbd.text(IMPORT)
    export(f"patient,cohort,dose,dlt,Einnahme / {rows.format('B', 2, 'morgens und abends')}")
    assert 'where the trial\'s patients had "morgens"' in skbd.refused(IMPORT)
