"""Trials for the tests of documents, entered through the application's own actions."""

from dataclasses import replace

from skbd_desktop import engine
from skbd_desktop.engine import Patient
from skbd_desktop.engine.simulation.generators import suggested_scenarios
from skbd_desktop.formats import ReadOptions, patient_table, table_from_text
from skbd_desktop.project.actions import decisions, doses, importing, lifecycle, patients
from skbd_desktop.project.actions.patients import Placement
from skbd_desktop.project.actions.studies import SimulationStudy
from skbd_desktop.project.trial import Trial
from tests.reports.figure_cases import design
from tests.reports.samples import HOSTILE

USER = "Trial coordinator"
SECRETS = ("ZQ-", "zq-", "Typo77", "Gone88", "private remark")
"""What the eventful trial must not show while identifiers are hidden."""


def blank(path, plan=None):
    return Trial.create(path, "Study 101", plan or design("skbd"), USER)


def imported(path, plan, outcomes):
    trial = blank(path, plan)
    text = "\n".join(map("\t".join, patient_table(engine.parse_outcomes(plan, outcomes), plan)))
    planned = importing.plan_list(
        trial.state, importing.recall_list(trial.state, table_from_text(text), ReadOptions())
    )
    importing.import_patients(trial, planned, "From the site's records")
    return trial


def treat(trial, outcomes, reason="", decided=True):
    """The patients are SITE-01, SITE-02 and so on. A question mark is a pending patient.

    Each cohort but a backfill follows a decision on its dose, if it is `decided`.
    """
    for word in outcomes.split():
        (cohort,) = engine.parse_outcomes(trial.state.design, word.replace("?", "N")).cohorts
        first, letters = len(trial.state.data.patients) + 1, word[-len(cohort.patients) :]
        enrolled = [
            Patient(f"SITE-{number:02d}", *(() if letter == "?" else (patient.dlt, patient.response)))
            for number, (letter, patient) in enumerate(zip(letters, cohort.patients, strict=True), first)
        ]
        if decided and not cohort.backfill:
            decisions.decide(trial, cohort.dose, reason, confirmed=bool(reason))
        patients.enrol(
            trial, enrolled, Placement(cohort.dose, backfill=cohort.backfill), reason, bool(reason)
        )
    return trial


def leave_out(trial, name):
    patient = replace(trial.state.data.patients[name].patient, evaluable=False)
    patients.update_patient(trial, name, patient, "Missed doses")
    return trial


def governed(path, plan=None):
    """A cohort with no decision, an overrule that is not kept to, a closure, a DLT left out, and a pause."""
    trial = treat(blank(path, plan or design("keyboard")), "1NNN", decided=False)
    treat(trial, "2NNN")
    decisions.decide(trial, 15.0, "A rash in SITE-04 needs watching")
    treat(trial, "3NNT", "The pharmacy had only this strength", decided=False)
    doses.close_dose(trial, 35.0, "A signal in animals")
    decisions.decide(leave_out(trial, "SITE-09"), "wait", "Awaiting the liver tests")
    return trial


LABELS = ["DL-1", "DL1", "DL2", "DL3", "DL4"]
TWO_DRUGS = {
    "doses": [1, 3, 6],
    "unit": "mg/kg",
    "doses_b": [0, 200, 400],
    "unit_b": "mg",
    "excluded": [[6, 400]],
}
PROTOCOLS = {
    "titration": (design("boin", titration={}, dose_labels=LABELS), "1N 2N"),
    "backfill": (design("boin", backfill={}), "1NEN 2NNN +1N 3NNT +2E"),
    "3+3": (design("3+3", three_plus_three={"six_at_mtd": True}), "1NNN 2NNT"),
    "ADM": (design("boin", insertion={}), "1NNN 2NNN 3TTN 2NNN"),
    "two drugs": (design("combination", **TWO_DRUGS), "1.1NNN 2.1NNN 2.2NNT"),
    "no activity": (design("boin-et", efficacy={"target": 0.4}, max_patients=9), "1NNN 2NNN 3NNN"),
}
"""Designs as protocols give them, each with some outcomes."""


def run(path, name):
    plan, outcomes = PROTOCOLS[name]
    return treat(blank(path, plan), outcomes, "Agreed")


def eventful(path):
    """A departure, corrections, a backfill, an amendment, pending patients, hostile notes and a meeting."""
    trial = blank(path)

    def enrol(first, outcomes, placement, reason="", decided=True):
        group = [
            Patient(f"ZQ-{first + k:03}", dlt, note=HOSTILE[(first + k) % 6])
            for k, dlt in enumerate(outcomes)
        ]
        if decided:
            decisions.decide(trial, placement.dose, reason, confirmed=True)
        patients.enrol(trial, group, placement)

    enrol(1, [False] * 3, Placement(5.0))
    enrol(4, [False] * 3, Placement(15.0))
    enrol(7, [False, False, True], Placement(15.0), "Grade 2 rash in zq-005, so one more cohort. <b>=1+1</b>")
    extra = [Patient("Typo77", None, note="private remark"), Patient("Gone88", False)]
    patients.enrol(trial, extra, Placement(5.0, backfill=True))
    patients.update_patient(
        trial, "Typo77", Patient("ZQ-010", None, note="private remark, again"), "Was Typo77"
    )
    patients.remove_patient(trial, "Gone88", "Gone88 never consented")
    first = trial.state.data.patients["ZQ-001"].patient
    patients.update_patient(trial, first.id, replace(first, dlt=True), "The chart of ZQ-001 was reread")
    lifecycle.change_design(trial, design("skbd", max_patients=27), "Slow accrual since ZQ-009")
    minutes = f"The board reviewed ZQ-009 and ZQ-001.\n\n{' '.join(HOSTILE)}"
    decisions.close_meeting(trial, ["Chair", "Trial statistician"], minutes, 25.0, "ZQ-009 recovered", True)
    enrol(11, [False, None, None], Placement(25.0), decided=False)
    return trial


def quick_study(plan, *rivals):
    """A small comparison, in place of the long simulation that a protocol would otherwise run."""
    scenarios = suggested_scenarios(plan)[1:4]
    runs = tuple(engine.simulate(each, scenarios, trials=100) for each in (plan, *rivals))
    return SimulationStudy("comparison", "Planning", tuple(run.design.title for run in runs), runs)
