"""Withdrawals, deaths and the question of a death, from a script."""

from tests.cli.test_admission import ENROL, ago, load, new

PATIENT = "patient t.skbd --user U"


def begin(skbd, reason="", outcome="no"):
    new(skbd, more="window_days = 28\n")
    rows = f"A,1,10,no,{ago(60)},{reason} B,1,10,no,{ago(60)}, C,1,10,{outcome},{ago(60)},"
    load(skbd, rows, "patient,cohort,dose,dlt,start_date,withdrawal_reason")


def test_nobody_is_enrolled_past_the_question_and_its_answer_can_be_corrected(skbd):
    begin(skbd, "Expired")
    assert "Did patient A at 10 mg die?" in skbd.refused(f"{ENROL} D")
    assert skbd.json(f"{PATIENT} a --did-not-die")["died"] is False
    skbd.text(f"{ENROL} D")
    assert "after the death" in skbd.refused(f"{PATIENT} A --died --on {ago(61)}")
    assert skbd.json(f"{PATIENT} A --died --on {ago(5)}")["death_date"] == str(ago(5))
    assert "There has been a death" in skbd.refused(f"{ENROL} E")
    assert skbd.json("safety t.skbd")["flow"][0]["died"] == 1
    assert "--reason" in skbd.refused(f"{PATIENT} A --did-not-die")
    assert skbd.json(f"{PATIENT} A --did-not-die --reason Slip")["death_date"] is None


def test_a_withdrawal_takes_a_listed_reason_a_day_and_whether_the_patient_counts(skbd):
    begin(skbd, outcome="")
    other = f"{PATIENT} C --withdrawn other --on {ago(50)} --words Fatal"
    assert "Consent withdrawn" in skbd.refused(f"{PATIENT} C --withdrawn Moved")
    assert "--on" in skbd.refused(f"{PATIENT} C --withdrawn other")
    assert "--evaluable" in skbd.refused(other)
    assert "The advice changes" in skbd.refused(f"{other} --evaluable no")
    found = skbd.json(f"{other} --evaluable no --confirm")
    assert [found[key] for key in ("withdrawal_reason", "evaluable", "died")] == ["Other", False, None]
    found = skbd.json(f"{PATIENT} C --withdrawn death --reason Confirmed")
    assert (found["died"], found["death_date"]) == (True, str(ago(50)))
    assert "Correct that" in skbd.refused(f"{PATIENT} C --did-not-die")
    assert skbd.json(f"{PATIENT} C --not-withdrawn --reason Slip")["died"] is False
