"""A patient's treatment from a script: dose changes, its end, and both in lists."""

from pathlib import Path

from tests.cli.test_admission import ago, load, new
from tests.cli.test_patient import PATIENT, begin


def test_changes_are_dated_corrected_and_removed_and_the_dlt_stays_at_the_assigned_dose(skbd):
    begin(skbd, outcome="yes")
    advice = skbd.json("next t.skbd")
    assert "before the first dose" in skbd.refused(f"{PATIENT} C --held --on {ago(61)}")
    assert "--on" in skbd.refused(f"{PATIENT} C --held")
    assert "follows no hold" in skbd.refused(f"{PATIENT} C --resumed --on {ago(50)}")
    assert skbd.json(f"{PATIENT} C --held --on {ago(50)} --words Rash")["on_hold"] is True
    assert "not below the 10 mg" in skbd.refused(f"{PATIENT} C --reduced-to 20 --on {ago(40)}")
    assert "above 0" in skbd.refused(f"{PATIENT} C --reduced-to 0 --on {ago(40)}")
    assert "still counts at 10 mg" in skbd.text(f"{PATIENT} C --reduced-to 5 --on {ago(40)}")
    assert "--reason" in skbd.refused(f"{PATIENT} C --reduced-to 7.5 --on {ago(40)}")
    found = skbd.json(f"{PATIENT} C --reduced-to 7.5 --on {ago(40)} --reason Slip")
    assert (found["on_treatment"], found["on_hold"], found["current_dose"]) == (True, False, 7.5)
    assert found["dose_changes"][0] == {"on": str(ago(50)), "kind": "hold", "dose": None, "why": "Rash"}
    ending = f"{PATIENT} C --treatment-ended other --on"
    assert "after the end of treatment" in skbd.refused(f"{ending} {ago(45)}")
    found = skbd.json(f"{ending} {ago(30)}")
    assert (found["on_treatment"], found["withdrawal_date"]) == (False, None)
    assert skbd.json("next t.skbd") == advice
    assert "no dose change on" in skbd.refused(f"{PATIENT} C --no-change --on {ago(41)}")
    assert skbd.json(f"{PATIENT} C --no-change --on {ago(40)} --reason Slip")["current_dose"] == 10
    assert skbd.json(f"{PATIENT} C --treatment-not-ended --reason Slip")["on_hold"] is True


def test_an_escalation_past_the_trial_takes_a_confirmation(skbd):
    begin(skbd)
    line = f"{PATIENT} A --escalated-to 20 --on {ago(10)}"
    assert "No cohort had been given as much" in skbd.refused(line)
    assert skbd.json(f"{line} --confirm")["current_dose"] == 20
    skbd.text(f"{PATIENT} A --held --on {ago(5)}")


def test_the_end_of_treatment_and_the_action_taken_come_back_from_our_exports(skbd):
    new(skbd, more="window_days = 28\n")
    rows = f"A,1,10,no,{ago(60)},{ago(9)},PD B,1,10,no,{ago(60)},ongoing, C,1,10,no,{ago(60)},,"
    load(skbd, rows, "patient,cohort,dose,dlt,start_date,EOTDT,eot_reason")
    events = "import t.skbd --user U --events"
    Path("ae.csv").write_text("patient,term,grade,AEACN\nA,Rash,2,DRUG WITHDRAWN\nB,Rash,2,Stopped\n")
    assert '"Stopped"' in skbd.refused(f"{events} ae.csv")
    said = skbd(f"{events} ae.csv --code", "action:Stopped=drug withdrawn")
    assert "withdrawn from B, for whom no end" in " ".join(str(said).split())
    skbd.text("export t.skbd patients --user U -o p.csv")
    skbd.text("export t.skbd safety --user U -o e.csv")
    Path("t.skbd").rename("old.skbd")
    new(skbd, more="window_days = 28\n")
    skbd.text("import t.skbd p.csv --user U")
    skbd.text(f"{events} e.csv")
    first, second = (skbd.json(f"{PATIENT} {name} --not-withdrawn") for name in "AB")
    assert first["end_of_treatment_date"] == str(ago(9))
    assert (first["end_of_treatment_reason"], first["on_treatment"]) == ("Disease progression", False)
    assert (second["end_of_treatment_date"], second["on_treatment"]) == (None, None)


def test_a_death_in_the_action_taken_is_not_lost(skbd):
    begin(skbd)
    Path("ae.csv").write_text("patient,term,grade,AEACN\nA,Rash,2,Subject died\n")
    line, answer = "import t.skbd --user U --events ae.csv", "action:Subject died=none, the patient died"
    assert answer in skbd.refused(line)
    skbd.text(f"{line} --code", answer)
    assert skbd.json("safety t.skbd")["flow"][0]["died"] == 1
