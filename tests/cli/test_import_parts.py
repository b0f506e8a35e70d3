"""One list for a study of several parts."""

from pathlib import Path

import pytest

from skbd_desktop.formats import csv_bytes, read_table, study_table
from skbd_desktop.project.trial import Trial

DESIGNS = {
    "BID": 'design = "boin"\ntarget = 0.3\ndoses = [5, 15]\ncohort_size = 3\nmax_patients = 12\n',
    "Combination": 'design = "combination"\ntarget = 0.3\ndoses = [1, 2]\ndoses_b = [100, 200]\n'
    'unit = "mg/kg"\nunit_b = "mg"\ncohort_size = 2\nmax_patients = 12\n',
    "Expansion": 'design = "expansion"\ntarget = 0.3\ndoses = [20, 30]\nmax_patients = 20\n',
}
EXPORT = """patient,Part,cohort,dose,dose_b,dlt,start_date
A1,QD,1,10,,no,02/01/2025
B1,bid,1,5,,yes,03/02/2025
A2,QD,1,10,,no,21/01/2025
A3,QD,2,20,,no,03/03/2025
A4,QD,3,30,,no,03/04/2025
C1,Combination,1,1,100,no,04/05/2025
E1,Expansion,,30,,no,01/06/2025
E2,Expansion,,20,,yes,02/06/2025
E3,Expansion,,30,,no,03/06/2025
"""
IMPORT = "import study.skbd list.csv --user Coordinator"
FILLED = {
    "QD": {"A1": (1, 10), "A2": (1, 10), "A3": (2, 20), "A4": (3, 30)},
    "BID": {"B1": (1, 5)},
    "Combination": {"C1": (1, (1, 100))},
    "Expansion": {"E1": (1, 30), "E3": (1, 30), "E2": (2, 20)},
}


def add(skbd, name):
    Path(f"{name}.toml").write_text(DESIGNS[name])
    skbd.text(f"part study.skbd {name} --design {name}.toml --user Statistician --reason Amendment")


@pytest.fixture
def study(skbd):
    skbd.text("new study.skbd --design design.toml --user Statistician --name Study --part QD")
    for name in DESIGNS:
        add(skbd, name)
    write(EXPORT)


def write(text, name="list.csv"):
    Path(name).write_text(text.replace(" / ", "\n"))


def parts():
    return {part.title: part.data for part in Trial.open(Path("study.skbd")).state.study.parts}


def placed():
    found = {t: {n: (r.cohort, r.dose) for n, r in data.patients.items()} for t, data in parts().items()}
    return {title: patients for title, patients in found.items() if patients}


def test_one_export_fills_every_part_and_the_studys_own_list_changes_nothing(skbd, study):
    found = skbd.json(IMPORT)
    assert [(each["part"], each["new"]) for each in found["parts"]] == [
        (t, len(p)) for t, p in FILLED.items()
    ]
    assert placed() == FILLED
    # Only a row of another part shows that the day comes first.
    assert str(parts()["BID"].patients["B1"].patient.start_date) == "2025-02-03"
    write("patient,part,cohort,dose,dlt,site,death / B1,BID,1,5,yes,North,yes")
    skbd.text(IMPORT)
    rows = study_table([(title, data.history, data.design) for title, data in parts().items()])
    Path("list.csv").write_bytes(csv_bytes(rows))
    again = skbd(IMPORT)
    assert ("0 new, 0 changed, 9 unchanged" in again.out, "Saved" in again.out, again.err) == (
        True,
        False,
        "",
    )


def test_errors_in_any_part_keep_all_out(skbd, study):
    write(EXPORT.replace("bid,1,5", "bid,1,10").replace("3,30", "3,15"))
    message = skbd.refused(IMPORT)
    assert "Row 3, dose: BID: 10 mg is not a dose" in message
    assert "Row 6, dose: QD: 15 mg is not a dose" in message
    write(EXPORT + "A1,BID,1,5,,no,02/01/2025")
    assert "The same patient is in BID here and in QD in row 2" in skbd.refused(IMPORT)


def test_an_unknown_part_is_asked_about_once(skbd, study):
    write(EXPORT.replace("bid", "2") + "F1,Food,1,10,,no,")
    message = skbd.refused(IMPORT)
    assert '--code "part:2=BID"' in message
    assert '--code "part:Food="' in message
    assert "is not a part" in skbd.refused(f"{IMPORT} --code part:2=TID --code part:Food=")
    assert "1 patient in no part set aside" in skbd(f"{IMPORT} --code part:2=BID --code part:Food=").err
    write(Path("list.csv").read_text() + " / B2,2,1,5,,no, / F2,Food,1,10,,no,")
    assert skbd.json(IMPORT)["new"] == 1
    assert placed()["BID"].keys() == {"B1", "B2"}
    skbd.text("part study.skbd Fed --design design.toml --user Statistician --reason Amendment")
    assert 'which part is "Food"' in skbd.refused(IMPORT)


def test_a_blank_part_is_that_of_the_patients_other_rows_or_a_question_each_time(skbd, study):
    write("patient,part,cohort,dose,dlt / A,BID,1,5, / A,,,,yes / S,,,, / B,,1,5,no")
    assert "which part is a blank" in skbd.refused(IMPORT)
    skbd.text(f"{IMPORT} --code part:=BID")
    assert [r.patient.dlt for r in parts()["BID"].patients.values()] == [True, False]
    assert not skbd.json(IMPORT)["saved"]
    write(Path("list.csv").read_text() + " / C,,1,5,no")
    assert "which part is a blank" in skbd.refused(IMPORT)


def test_a_list_with_no_column_needs_its_part_unless_everyone_is_known(skbd, study):
    write("patient,cohort,dose,dlt / B1,1,5,")
    assert "The parts are “QD”, “BID”" in skbd.refused(IMPORT)
    assert skbd.json(f"{IMPORT} --part bid")["after"]["action"] == "wait"
    assert "B1 is in BID, not QD" in skbd.refused(f"{IMPORT} --part QD --reason Weekly")
    write("patient,cohort,dose,dlt / 001,1,10,")
    skbd.text(f"{IMPORT} --part QD")
    write("patient,cohort,dose,dlt / 1,1,10,yes / B1,1,5,no")
    assert skbd.json(f"{IMPORT} --near-ids same")["changed"] == 2
    assert placed() == {"QD": {"001": (1, 10)}, "BID": {"B1": (1, 5)}}


def test_one_part_takes_only_its_rows_and_its_events(skbd, study):
    write("patient,term,grade / A1,Rash,1 / B1,Colitis,3 / E1,Sepsis,5", "events.csv")
    run = skbd(f"{IMPORT} --part BID --events events.csv --date-order dmy")
    assert "8 patients not in BID set aside" in run.err
    assert "a death or a serious event is left out with row 4" in run.err
    assert placed() == {"BID": FILLED["BID"]}
    skbd.text(IMPORT)
    assert skbd.json("import study.skbd --events events.csv --dry-run --part QD")["events"]["new"] == 1
    assert skbd.json("import study.skbd --events events.csv --user Coordinator")["events"]["new"] == 2
    terms = {t: [e.term for own in data.safety.events.values() for e in own] for t, data in parts().items()}
    assert terms == {"QD": ["Rash"], "BID": ["Colitis"], "Combination": [], "Expansion": ["Sepsis"]}


@pytest.mark.parametrize("whole", [True, False])
def test_a_patient_under_another_part_is_moved_with_a_reason(skbd, study, whole):
    write("patient,term,grade,serious,dthfl / A3,Rash,1,,Y", "events.csv")
    skbd.text(f"{IMPORT} --events events.csv")
    moved = EXPORT.replace("A3,QD,2,20", "A3,BID,1,5")
    write(moved if whole else "patient,part,cohort,dose,dlt / A3,BID,1,5,no")
    assert "moved from QD, to cohort 1 at 5 mg" in skbd.refused(IMPORT)
    if whole:
        assert "A3 (BID). To move them" in skbd(f"{IMPORT} --part QD --dry-run").err
    write("patient,term,grade,serious / A3,Rash,1,Y", "events.csv")
    assert skbd.json(f"{IMPORT} --reason Misfiled --events events.csv")["moved"] == {"A3": "BID"}
    assert placed() == FILLED | {
        "QD": {"A1": (1, 10), "A2": (1, 10), "A4": (2, 30)},
        "BID": {"B1": (1, 5), "A3": (1, 5)},
    }
    data = parts()["BID"]
    assert [(event.term, event.serious) for event in data.safety.events_of("A3")] == [("Rash", True)]
    assert data.safety.course_of("A3").death
    assert str(data.patients["A3"].patient.start_date) == "2025-03-03"


def test_a_recorded_patient_whose_part_is_set_aside_is_asked_about(skbd, study):
    skbd.text(IMPORT)
    write(EXPORT.replace("bid", "Food"))
    assert 'B1 (row 3, Part is "Food")' in skbd.refused(f"{IMPORT} --code part:Food=")
    skbd.text(f"{IMPORT} --code part:Food= --left-out remove --reason Misfiled")
    assert "BID" not in placed()


def test_a_column_that_splits_the_cohorts_is_mapped_to_parts(skbd):
    skbd.text("new study.skbd --design design.toml --user Statistician --name Study --part IV")
    rows = [f"P{n},{1 + n // 3},10,no,{'Vene' if n < 3 else 'Haut'}" for n in range(6)]
    write(" / ".join(["patient,cohort,dose,dlt,Weg", *rows]))
    assert "part=" not in skbd.refused(IMPORT)
    skbd.text(f"{IMPORT} --only Weg=Vene")
    skbd.text("part study.skbd SC --design design.toml --user Statistician --reason Amendment")
    assert '--column "part=Weg"' in skbd.refused(f"{IMPORT} --part IV --forget")
    skbd.text(f"{IMPORT} --column part=Weg --code part:Vene=IV --code part:Haut=SC")
    assert placed()["SC"] == dict.fromkeys(["P3", "P4", "P5"], (1, 10))
    write(Path("list.csv").read_text() + " / P6,3,20,no,Haut")
    assert 'Under "Weg", "Haut" is SC.' in skbd.json(IMPORT)["answers"]
    assert placed()["SC"]["P6"] == (2, 20)


def test_a_name_for_a_dose_is_one_parts_own(skbd, study):
    write("patient,part,cohort,dose,dlt / A,QD,1,Low,no / B,BID,1,Low,no")
    assert "parts whose doses differ" in skbd.refused(f"{IMPORT} --code dose:Low=10")
    skbd.text(f"{IMPORT} --part QD --code dose:Low=10")
    skbd.text(f"{IMPORT} --part BID --code dose:Low=5")
    write(Path("list.csv").read_text() + " / C,QD,1,Low,no")
    skbd.text(f"{IMPORT} --part QD")
    assert placed() == {"QD": {"A": (1, 10), "C": (1, 10)}, "BID": {"B": (1, 5)}}


def test_randomised_patients_need_no_cohorts_and_no_order(skbd, study):
    write("patient,Arm,dose,dlt / E1,High,30,no / E2,Low,20,yes / E3,High,30,no")
    run = skbd("next Expansion.toml --patients list.csv")
    assert (run.status, "cohort" in run.err) == (0, False)
    counts = skbd.json("next Expansion.toml --patients list.csv")["counts"]
    assert [(each["n"], each["dlt"]) for each in counts] == [(1, 1), (2, 0)]
    assert skbd.json(f"{IMPORT} --part Expansion")["cautions"] == []
    write("patient,cohort,dose,dlt / E4,7,20,no / E2,x,20,yes / E5,7,30,no")
    assert skbd.json(f"{IMPORT} --part Expansion")["changed"] == 0
    assert placed()["Expansion"] == FILLED["Expansion"] | {"E4": (2, 20), "E5": (1, 30)}
    write("patient,dose,dlt / E1,20,no / E3,20,no / E5,20,no")
    assert "import a list of them all" in skbd.refused(f"{IMPORT} --part Expansion --reason Misread")
    write(Path("list.csv").read_text() + " / E2,20,yes / E4,20,no")
    skbd.text(f"{IMPORT} --part Expansion --reason Misread")
    assert set(placed()["Expansion"].values()) == {(1, 20)}


@pytest.mark.parametrize("name", ["blank.csv", "blank.xlsx"])
def test_the_studys_template_has_the_part_and_every_designs_columns(skbd, study, name):
    skbd.text(f"template study.skbd -o {name}")
    assert (
        " ".join(read_table(Path(name)).rows[0].filled[:7]) == "patient part cohort dose dose_b unit unit_b"
    )
