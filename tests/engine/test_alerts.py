"""Alerts, exact limits, and what an outcome counts for inside and after its window."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

from skbd_desktop.engine import (
    Cohort,
    History,
    InputError,
    Patient,
    parse_outcomes,
    recommend,
    scenario_from_dict,
    select,
)
from skbd_desktop.engine.catalogue import design_from_dict, with_safe_start
from skbd_desktop.engine.data.course import Course
from skbd_desktop.engine.data.errors import no_progress
from skbd_desktop.engine.maths.posteriors import exact_limits
from skbd_desktop.engine.simulation import exact
from skbd_desktop.engine.simulation.start import Start
from skbd_desktop.engine.simulation.trials import simulated_trials
from tests.engine.samples import CUTS, LATE, RESPONSE, SOURCES, advice, dated, day, design, settings

SINGLE_AGENT = {
    "skbd": {},
    "keyboard": {},
    "boin": {},
    "3+3": {},
    "mem": {"history": SOURCES},
    "boin-et": {"efficacy": RESPONSE},
    "tepi": {"efficacy": CUTS},
}


def codes(result):
    return [alert.code for alert in result.alerts]


def no_response(history):
    for _, _, patient in history.patients():
        history = history.with_patient(patient.id, response=False)
    return history


@pytest.mark.parametrize("name", SINGLE_AGENT)
def test_no_dlt_inside_the_window_is_pending(name):
    plan = design(name, window_days=28, **SINGLE_AGENT[name])
    history = no_response(dated((10, (0, False), (0, False), (0, False))))
    early, done = recommend(plan, history, day(27)), recommend(plan, history, day(28))
    assert (early.action, codes(early), early.wait_until) == ("wait", ["window-open"], day(28))
    assert (early.counts[0].n, early.counts[0].pending, select(plan, history, day(27)).mtd) == (0, 3, None)
    assert (done.action, codes(done)) == ("escalate", [])


@pytest.mark.parametrize("window", [{"window_days": 60}, {"late_onset": LATE}])
def test_an_overdue_outcome_holds_an_escalation_from_its_dose_only(window):
    plan, clear = design("keyboard", **window), [(0, False)] * 3
    history = dated((10, (0, None), (0, False), (0, False)), (10, *clear))
    assert (recommend(plan, history, day(60)).action, codes(recommend(plan, history, day(60)))) == (
        "escalate",
        [],
    )
    late = recommend(plan, history, day(61))
    assert (late.action, codes(late)) == ("wait", ["overdue"])
    assert "overdue" in late.reason
    above = recommend(plan, dated((10, (0, None), *clear), (20, *clear)), day(61))
    assert (above.action, codes(above)) == ("escalate", ["overdue"])


def test_a_patient_dosed_after_the_trial_had_moved_on():
    cohorts = (10, (0, False), (0, False), (40, False)), (20, (30, False), (31, False), (32, False))
    (alert,) = recommend(design("boin"), dated(*cohorts)).alerts
    assert (alert.code, alert.text.split(" began")[0]) == ("out-of-order", "Patient P03")
    same_dose = dated(cohorts[0], (10, *cohorts[1][1:]))
    assert codes(recommend(design("boin"), same_dose)) == []


def test_alerts_are_ranked():
    history = parse_outcomes(design("boin"), "2NNT").with_patient("P03", evaluable=False)
    assert codes(recommend(design("boin"), history)) == ["dlt-not-counted", "short-cohort", "off-start"]


def test_an_inactive_dose_is_not_praised():
    plan = design("boin-et", efficacy={"target": 0.2})
    chosen = select(plan, parse_outcomes(plan, "1NNN 2NNN 3NNN 4NNN 5NNN"))
    assert (chosen.obd, codes(chosen)) == (10, ["few-at-mtd", "few-at-mtd", "no-activity"])
    assert "does not show that it is active" in chosen.reason


@pytest.mark.parametrize("name", ["skbd", "keyboard", "boin", "3+3"])
def test_a_trial_that_follows_its_advice_seldom_sees_an_alert(name):
    plan, seen = design_from_dict(with_safe_start(settings(name))), []
    for trial in simulated_trials(plan, scenario_from_dict({"toxicity": [0.05, 0.12, 0.3, 0.45, 0.6]}), 12):
        history = trial.history(plan)
        advised = (recommend(plan, history.first(k)) for k in range(len(history.cohorts)))
        seen += [bool(set(codes(each)) - {"returns-to-toxic"}) for each in advised]
    assert np.mean(seen) < 0.05


def test_the_limits_are_clopper_and_pearsons():
    n, dlts = np.array([(n, y) for n in (1, 3, 9, 30) for y in range(n + 1)]).T
    expected = [tuple(binomtest(y, size).proportion_ci()) for size, y in zip(n, dlts, strict=True)]
    assert np.column_stack(exact_limits(n, dlts)) == pytest.approx(np.array(expected), abs=1e-9)


@pytest.mark.parametrize("name", ["skbd", "keyboard", "boin", "3+3"])
def test_the_limits_hold_the_true_rate_over_all_trials(name):
    """A dose's size depends on its data, so 95% is no theorem here. The chance of a miss is summed."""
    start = Start(design(name), History(), None, None)
    rates = np.array([[0.01, 0.12, 0.3, 0.41, 0.55], [0.05, 0.1, 0.15, 0.6, 0.7], [0.3, 0.4, 0.5, 0.6, 0.7]])
    total, missed = np.zeros(3), np.zeros(rates.shape)
    for endings in exact.enumerate_endings(start, 10**6, no_progress):
        chance, (lower, upper) = (
            exact.probabilities(start, endings, rates),
            exact_limits(endings.batch.n, endings.batch.y),
        )
        total += chance.sum(axis=1)
        missed += np.einsum("se,sed->sd", chance, (rates[:, None] < lower) | (rates[:, None] > upper))
    assert total == pytest.approx(1)
    assert 0 < missed.max() <= 0.05


def test_an_untried_dose_leaves_the_papers_example_alone():
    plan = design("skbd", doses=[5, 15, 25, 35, 45])
    history = parse_outcomes(plan, "1NNN 2NNT 2NNN 3NNT 3NNT 4NTT 3NNN")
    assert recommend(plan, history.with_dose(2.5)).headline == "Stay at 25 mg"


@pytest.mark.parametrize("name", SINGLE_AGENT)
def test_a_dose_that_the_committee_closed_is_neither_advised_nor_selected(name):
    plan = design(name, **SINGLE_AGENT[name])
    history = replace(parse_outcomes(plan, "1NNE 2NEE 3NEE"), closed=(30.0,)).with_dose(50)
    found = recommend(plan, history)
    assert found.dose == (None if name == "3+3" else 20)
    assert [count.closed for count in found.counts] == [None, None, *["committee"] * 4]
    assert "closed by the committee" in found.reason
    assert select(plan, history).mtd == 20


def test_a_recorded_stop_outlasts_the_follow_up():
    plan = design("keyboard", late_onset=LATE)
    history = dated((10, (0, True, 2), (0, True, 3), (0, True, 4), *[(1, False)] * 3))
    assert recommend(plan, history, day(5)).action == "stop"
    assert select(plan, history, day(100)).mtd == 10
    kept = replace(history, kept_closed=(10.0,))
    assert (recommend(plan, kept, day(100)).stop_reason, select(plan, kept, day(100)).mtd) == (
        "toxicity",
        None,
    )


def test_a_wait_for_follow_up_says_when_it_ends():
    plan = design("keyboard", late_onset=LATE | {"min_follow_up": 0.25})
    history = dated((10, (0, False), (0, False), (55, None)))
    waiting = recommend(plan, history, day(69))
    assert (waiting.action, waiting.wait_until) == ("wait", day(70))
    assert "followed for 15 days" in waiting.reason
    assert recommend(plan, history, day(70)).action == "escalate"


def test_too_few_known_outcomes_hold_enrolment_but_not_a_de_escalation():
    plan, first = design("keyboard", late_onset=LATE | {"min_known_share": 0.5}), (10, *[(0, False)] * 3)
    waiting = recommend(plan, dated(first, (20, (70, None), (72, None), (74, None))), day(80))
    assert (waiting.action, waiting.wait_until) == ("wait", day(132))
    assert (
        recommend(plan, dated(first, (20, (70, True, 75), (72, None), (74, None))), day(80)).action
        == "de-escalate"
    )


def test_a_new_trial_starts_safe_and_a_design_file_does_not_change():
    assert not {"min_evaluable", "min_at_mtd", "bound_mtd", "beta_prior"} & set(design("skbd").to_dict())
    new = design_from_dict(with_safe_start(settings("skbd", cohort_size=4, late_onset=LATE))).to_dict()
    assert (new["min_evaluable"], new["kernel"]["scale"], new["late_onset"]["min_known_share"]) == (
        3,
        "rank",
        0.5,
    )
    assert with_safe_start(settings("skbd", insertion={}))["kernel"]["scale"] == "log"
    assert with_safe_start(settings("skbd", kernel={"scale": "linear"}))["kernel"]["scale"] == "linear"


def test_labels_stand_beside_the_amounts():
    labels = ["DL-1", "DL1", "DL2", "DL3", "DL4"]
    assert advice(design("boin", dose_labels=labels), "1NNN").headline == "Escalate to 20 mg (DL1)"
    for wrong in (labels[:4], [*labels[:4], "dl1"], [*labels[:4], " "]):
        with pytest.raises(InputError, match="dose_labels"):
            design("boin", dose_labels=wrong)


@pytest.mark.parametrize(
    ("outcomes", "alerted"),
    [
        ("1NNN 5TTT", True),
        ("1NNN 2NNN 5T", True),
        ("1NNN 3NNT", False),
        ("1NNN 3NNN", False),
        ("1NNN @15NNN", False),
    ],
)
def test_advice_that_leaps_over_an_untried_dose(outcomes, alerted):
    assert ("dose-skipped" in codes(advice(design("keyboard"), outcomes))) == alerted


def test_nobody_earns_follow_up_after_leaving():
    plan, left = design("keyboard", late_onset=LATE), Course(withdrawal_date=day(56))
    history = dated((10, (0, False), (0, False), (50, None))).with_patient("P03", course=left)
    found = recommend(plan, history, day(100))
    assert (found.counts[0].effective_n, codes(found)) == (pytest.approx(2.1), ["left-early"])
    assert "left-early" not in codes(recommend(plan, history, day(55)))


def test_an_escalation_that_rests_on_a_patient_who_left_early():
    plan, history = design("keyboard", window_days=28), dated((10, *[(0, False)] * 3))
    for withdrawn, expected in ((3, ["left-early"]), (27, [])):
        left = history.with_patient("P01", course=Course(withdrawal_date=day(withdrawn)))
        assert codes(recommend(plan, left, day(40))) == expected


@pytest.mark.parametrize("name", ["skbd", "boin"])
def test_no_escalation_on_a_few_while_an_earlier_cohort_there_is_pending(name):
    plan = design(name, window_days=28, min_evaluable=3)
    history = dated((10, (0, False), (24, None), (25, None)), (10, (26, None))).with_patient(
        "P04", evaluable=False
    )
    found = recommend(plan, history, day(30))
    assert (found.action, found.wait_until) == ("wait", day(53))


def test_pending_patients_do_not_hide_a_dose_that_is_toxic_on_its_own_counts():
    history = dated((10, (0, True, 4), (0, True, 4), (0, True, 25)), (10, *[(5, None)] * 3))
    (alert,) = recommend(design("boin", late_onset={"window_days": 30}), history, day(26)).alerts
    assert (alert.code, f"{1 - 0.3**4:.1%}" in alert.text) == ("own-data-toxic", True)


def alert_text(result, code):
    (text,) = (alert.text for alert in result.alerts if alert.code == code)
    return text


@pytest.mark.parametrize(
    ("outcomes", "action", "alerted"),
    [
        ("1NNN 2NTT 1NNN", "escalate", True),
        ("1NNN 2NTT 3TTT", "de-escalate", True),
        ("1NNN 2TT 1NNN", "escalate", False),
        ("1NNN 2NNT 1NNN", "escalate", False),
        ("1NTT", "stay", False),
    ],
)
@pytest.mark.parametrize("name", ["keyboard", "boin"])
def test_a_return_to_a_dose_that_its_own_counts_would_leave(name, outcomes, action, alerted):
    found = advice(design(name), outcomes)
    assert (found.action, "returns-to-toxic" in codes(found)) == (action, alerted)


def test_a_second_return_after_more_dlts_is_news():
    first, second = (
        advice(design("boin"), outcomes).alerts[0]
        for outcomes in ("1NNN 2NTT 1NNN", "1NNN 2NTT 1NNN 2NNT 1NNN")
    )
    assert (first.code, second.code, second.key <= first.key) == (*["returns-to-toxic"] * 2, False)
    assert second.text.startswith("3 of 6 patients at 20 mg had a DLT.")


def test_a_dose_selected_above_a_toxic_one_gives_the_pool():
    plan = design("boin", target=0.25)
    chosen = select(plan, parse_outcomes(plan, "1NNN 2NNNNNNNNTTTT 3N"))
    assert (chosen.mtd, codes(chosen)) == (30, ["lower-dose-toxic", "few-at-mtd"])
    assert "up to 30 mg, 4 of 13 had a DLT (31%)" in alert_text(chosen, "lower-dose-toxic")
    assert "The MTD, 30 mg, has only 1 evaluable patient." in alert_text(chosen, "few-at-mtd")


def test_two_drugs_pool_only_the_combinations_between():
    plan, history = design("combination", doses=[1, 2], doses_b=[10, 20]), History()
    for dose, word in (((1, 10), "NNN"), ((2, 10), "NNN"), ((1, 20), "NTT"), ((2, 20), "NNNN")):
        patients = (Patient(f"{dose}{k}", letter == "T") for k, letter in enumerate(word))
        history = history.with_cohort(Cohort(dose, tuple(patients)))
    assert "2 of 7 had a DLT" in alert_text(recommend(plan, history), "lower-dose-toxic")


@pytest.mark.parametrize(("second", "alerted"), [("NNNNT", True), ("NNNNNT", False)])
@pytest.mark.parametrize("name", ["skbd", "boin"])
def test_an_mtd_on_fewer_than_six(name, second, alerted):
    chosen = select(design(name), parse_outcomes(design(name), f"1NNN 2{second}"))
    assert (chosen.mtd, "few-at-mtd" in codes(chosen)) == (20, alerted)


def test_a_dose_with_too_few_patients_is_passed_over_and_the_reason_says_so():
    outcomes = "1NNN 2NNNNNT 3NNT"
    free, bound, none = (
        select(plan, parse_outcomes(plan, outcomes))
        for plan in (design("boin", min_at_mtd=n) for n in (3, 4, 7))
    )
    assert (free.mtd, bound.mtd, none.mtd) == (30, 20, None)
    assert free.estimates == bound.estimates == none.estimates
    assert free.reason.endswith("among the open doses.")
    assert bound.reason.endswith(
        "The MTD would be 30 mg (1 DLT in 3 patients), but it must have at least 4 evaluable patients."
    )
    assert none.reason == "No open dose qualifies with at least 7 evaluable patients, so none is selected."


def test_an_obd_needs_as_many_patients_as_an_mtd():
    outcomes = "1NNNNEE 2EEE 3NNNNTT"
    free, bound = (
        select(plan, parse_outcomes(plan, outcomes))
        for plan in (design("boin-et", efficacy=RESPONSE, min_at_mtd=n) for n in (1, 6))
    )
    assert [(each.mtd, each.obd) for each in (free, bound)] == [(30, 20), (30, 10)]
    assert "The OBD would be 20 mg" in bound.reason


def test_the_fewest_at_the_mtd_must_fit_in_the_trial_and_is_in_the_protocol():
    with pytest.raises(InputError, match=r"min_at_mtd.* 31, .* only 30"):
        design("boin", min_at_mtd=31)
    stated = " ".join(text for rule in design("3+3", min_at_mtd=6).rules() for text in rule.paragraphs)
    assert "fewer than 6 evaluable patients cannot be selected" in stated
