"""A trial remembers how an export was read, and asks again only about what is new."""

from datetime import date
from hashlib import sha256

import pytest

from skbd_desktop.engine import InputError, Patient
from skbd_desktop.formats import Question, TableError, csv_bytes, patient_table
from skbd_desktop.present.describe import describe
from skbd_desktop.project.actions import lifecycle
from skbd_desktop.project.actions.decisions import decide
from skbd_desktop.project.actions.importing import dose_totals, import_patients, plan_list, recall_list
from skbd_desktop.project.actions.patients import Placement, enrol
from skbd_desktop.project.governance.deviations import deviations
from tests.formats.site_lists import answers, options
from tests.project.helpers import design, plan, refused, treat


@pytest.fixture
def export(trial, tmp_path):
    """Plan the import of a file. Its text has " / " between its rows."""

    def planned(content, flags="", remember=True):
        path = tmp_path / "export.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.replace(" / ", "\n").encode())
        return plan_list(trial.state, recall_list(trial.state, path, options(flags), remember))

    return planned


def question(export, *arguments):
    with pytest.raises(Question) as raised:
        export(*arguments)
    return raised.value


def cohorts(state):
    return [(cohort.dose, "".join(p.id for p in cohort.patients)) for cohort in state.history.cohorts]


def test_every_answer_is_used_again_and_the_hash_is_kept(trial, export):
    text = "who,Dose level,seen,start,Part / A,1,Checked,03/04/2024,1 / X,1,Checked,03/04/2024,2"
    flags = "--column patient=who --column dlt=seen --code dlt:Checked=no --only Part=1 --date-order dmy"
    state = import_patients(trial, export(text, f"{flags} --dose-column level --cohorts by-row"))
    words = describe(state.study.entries[1])
    assert sha256(text.replace(" / ", "\n").encode()).hexdigest() in words
    assert 'Under "seen", "Checked" is no.' in words
    later = text + " / B,2,Checked,05/06/2024,1"
    state = import_patients(trial, export(later))
    assert cohorts(state) == [(10, "A"), (20, "B")]
    assert state.data.patients["B"].patient == Patient("B", False, start_date=date(2024, 6, 5))
    assert export(later).summary == "0 new, 0 changed, 2 unchanged"
    with pytest.raises(InputError, match="no column for patient"):
        export(later, remember=False)


def test_what_is_new_is_asked_about(trial, export):
    text = (
        "patient,cohort,dose,dlt,Part,PPROTFL,Age,Sex / A,1,10 mg QD,no,1,N,60,F / X,1,10 mg QD,no,2,Y,61,F"
    )
    import_patients(trial, export(text, "--only Part=1 --column evaluable= --other-unit same"))
    assert answers(question(export, text + " / B,1,10 mg QD,no,3,Y,,")) == ["Part=1", "Part=1|3", "Part=*"]
    assert answers(question(export, text + " / B,1,10 mg BID,no,1,Y,,")) == ["mg BID=same"]
    assert answers(question(export, text + " / B,1,10 mg BID,no,1,Y,,", "--other-unit same")) == [
        "mg BID=same"
    ]
    with pytest.raises(TableError, match='what does "-99" mean'):
        export(text + " / B,1,10 mg QD,-99,1,Y,,")
    rival = text.replace("Sex", "Sex,Replaced").replace(",F", ",F,Y")
    assert "evaluable=Replaced" in answers(question(export, rival))
    assert not export(rival.replace("Replaced", "Inevaluable")).rows[0].record.patient.evaluable


def test_a_date_order_gives_way_to_a_file_that_settles_it(trial, export):
    text = "patient,cohort,dose,dlt,start_date / A,1,10,no,"
    import_patients(trial, export(text + "03/04/2024", "--date-order dmy"))
    assert export(text + "04/25/2024").rows[0].record.patient.start_date == date(2024, 4, 25)


def test_answers_do_not_stray_to_another_file_or_to_other_doses(trial, export):
    text = "patient,cohort,dose,dlt,start_date,evaluable / A,1,1,,,"
    import_patients(trial, export(text, "--dose-column level --code dlt:=no"))
    enrol(trial, [Patient("B")], Placement(10.0, 1))
    ours = csv_bytes(patient_table(trial.state.history, trial.state.design))
    assert export(ours).summary == "0 new, 0 changed, 2 unchanged"
    lifecycle.change_design(trial, design(doses=[5, 10, 20, 30, 40], start_dose=10), "A lower dose")
    assert question(export, text).field == "dose_column"


def test_the_encoding_and_hidden_rows_are_remembered(trial, export):
    text = "patient,cohort,dose,dlt,note\nA,1,10,no,тошнота".encode("cp1251")
    import_patients(trial, export(text, "--encoding cp1251 --hidden-rows skip"))
    again = export(text + b"\nB,1,10,no,")
    assert again.summary == "1 new, 0 changed, 1 unchanged"
    assert again.origin["answers"] == ["Hidden rows are left out.", "The encoding is cp1251."]


def test_identifiers_that_lost_their_zeros_stay_matched(trial, export):
    import_patients(trial, plan(trial, "001,1,10, 002,1,10,"))
    text = "patient,cohort,dose,dlt / 1,1,10,no / 2,1,10,"
    assert answers(question(export, text)) == ["same", "new"]
    import_patients(trial, export(text, "--near-ids same"))
    assert export(text + "no").summary == "0 new, 1 changed, 1 unchanged"
    enrol(trial, [Patient("003")], Placement(10.0, 1))
    assert '"3" and "003"' in question(export, text + " / 3,1,10,no").text


def test_keeping_the_column_covers_only_the_patients_who_were_asked_about(trial, export):
    text = (
        "patient,cohort,dose,dlt,start_date / A,1,10,no,2024-01-05 / B,2,20,no,2024-02-05"
        " / C,1,10,no,2024-03-05"
    )
    import_patients(trial, export(text, "--cohorts column"))
    assert export(text).summary == "0 new, 0 changed, 3 unchanged"
    assert question(export, text + " / D,1,10,no,2024-04-05").field == "cohorts"
    mended = export(text, "--cohorts by-date")
    assert cohorts(mended.after) == [(10, "A"), (20, "B"), (10, "C")]
    assert mended.count("corrected") == 1


def test_formed_cohorts_go_on_from_the_trials_own(trial, export):
    header = "patient,dose,dlt,evaluable / "
    import_patients(trial, export(header + "A,10,no, / B,10,no, / C,10,, / D,10,no,", "--cohorts by-row"))
    again = export(header + "A,10,no, / B,10,no, / C,10,,no / D,10,no, / E,10,no,")
    assert cohorts(import_patients(trial, again, "C withdrew")) == [(10, "ABC"), (10, "DE")]
    state = import_patients(trial, export(header + "F,10,no, / G,10,no, / H,20,,"))
    assert cohorts(state) == [(10, "ABC"), (10, "DEF"), (10, "G"), (20, "H")]
    with refused(trial, "do not follow on"):
        export(header + "X,30,, / A,10,no,")


def test_the_preview_counts_each_dose_before_and_after(trial):
    treat(trial, "1NNN")
    totals = dose_totals(plan(trial, "A,2,20,yes B,2,20,no C,2,20,"))
    found = [(each.dose, *((c.dlt, c.n, c.pending) for c in each[1:])) for each in totals]
    assert found == [(10, (0, 3, 0), (0, 3, 0)), (20, (0, 0, 0), (1, 2, 1))]


@pytest.mark.parametrize("choice", ["stop", "wait", 10.0])
def test_patients_dosed_against_a_decision_are_a_deviation(trial, choice):
    treat(trial, "1NNN")
    decide(trial, choice, "Liver signal")
    planned = plan(trial, "A,2,20,no")
    (text,) = map(str, planned.deviations)
    assert "1 patient enrolled at 20 mg in cohort 2, against the committee's decision" in text
    assert [(each.finding.text, each.patients) for each in deviations(import_patients(trial, planned))] == [
        (text, ("A",))
    ]


def test_only_a_correction_has_an_effect_to_confirm(trial):
    treat(trial, "1NNN 2TTT")
    assert plan(trial, "A,3,10,no").effect is None
    effect = plan(trial, "P04,2,20,no P05,2,20,no").effect
    assert effect.lines[0] == "The advice changes from “De-escalate to 10 mg” to “Stay at 20 mg”."
    assert effect.reopened == (20, 30, 40)


def test_details_come_in_with_the_patients_and_never_keep_them_out(trial, export):
    text = "patient,cohort,dose,dlt,site,response,replaces / A,1,10,no,North,PR, / B,1,10,no,South,,Nobody"
    planned = export(text)
    assert planned.warnings[-1].startswith('Row 3: "replaces" was left out.')
    first, _ = import_patients(trial, planned).history.cohorts[0].patients
    assert (first.course.site, first.course.best_response) == ("North", "PR")
    moved = export(text.replace("North", "East"))
    assert [row.status for row in moved.rows] == ["corrected", "unchanged"]
    with refused(trial, "Give a reason"):
        import_patients(trial, moved)
