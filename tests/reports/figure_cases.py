"""Every figure, on ordinary and on crowded data, as functions of a look."""

from datetime import date, timedelta
from functools import cache, partial

from skbd_desktop import engine
from skbd_desktop.engine import Cohort, History, Patient
from skbd_desktop.engine.conduct.recommendation import preview_dose
from skbd_desktop.engine.simulation.sensitivity import patients_needed
from skbd_desktop.reports.figures import conduct, simulation

DOSES = [5, 15, 25, 35, 45]


def design(name, **settings):
    usual = {"design": name, "target": 0.3, "doses": DOSES, "cohort_size": 3, "max_patients": 30}
    return engine.design_from_dict(usual | settings)


def _trial(name, plan, history, as_of=None):
    history = engine.parse_outcomes(plan, history) if isinstance(history, str) else history
    advice = engine.recommend(plan, history, as_of)
    return {
        f"{name} path": partial(conduct.dose_path, plan, history, advice),
        f"{name} posterior": partial(conduct.posterior, advice.evidence.views),
        f"{name} lending": partial(conduct.lending, advice.evidence.loans),
        f"{name} estimates": partial(conduct.estimates, plan, engine.select(plan, history, as_of)),
    }


def _late_history():
    def patient(k):
        start = date(2026, 1, 5) + timedelta(days=12 * k)
        dlt_date = start + timedelta(days=20) if k == 7 else None
        dlt = True if dlt_date else False if k < 5 else None
        return Patient(f"Łódź 试验 $x$ {k}" if k == 9 else f"P{k}", dlt, None, start, dlt_date, k != 4)

    doses = (5.0, 15.0, 25.0, 15.0)
    return History(
        tuple(Cohort(d, tuple(patient(3 * c + k) for k in range(3)), c == 3) for c, d in enumerate(doses))
    )


@cache
def conduct_cases():
    late, today = design("skbd", late_onset={"window_days": 56}), date(2026, 5, 25)
    many = design("skbd", doses=list(range(100, 2100, 100)), max_patients=150)
    climb = " ".join(f"{min(k, 17 - k % 3)}NN{'T' if k > 14 and k % 2 else 'N'}" for k in range(1, 38))
    wide = design("blrm", doses=many.doses, max_patients=150)
    fits = {
        "prior": engine.recommend(design("crm", doses=[10])),
        "closed": engine.recommend(blrm := design("blrm"), engine.parse_outcomes(blrm, "1NNN 2NNN 3TTT")),
        "wide": engine.recommend(wide, engine.parse_outcomes(wide, climb)),
    }
    two = design("combination", doses=[10, 20, 30], doses_b=[100, 200, 300, 400])
    tepi, added = (
        design("tepi", efficacy={"target": 0.4}),
        design("boin-et", efficacy={"target": 0.4}, added_dose={}),
    )
    inserting = design("skbd", insertion={})
    gap = engine.recommend(inserting, engine.parse_outcomes(inserting, "1NNN 2NNN 2NNN 3TTN 3TNT"))
    curves = preview_dose(added, engine.parse_outcomes(added, "1NNN 2NEN 3ETB"), 20)
    return {
        **_trial("empty", design("skbd"), History()),
        **_trial("small", design("skbd"), "1NNN 2NNT 2NNN 3NNT 4TTT @30NNT"),
        **_trial("long", many, climb),
        **_trial("late", late, _late_history(), today),
        **_trial("two drugs", two, "1.1NNN 1.2NNN 2.2NNT 2.3TTT 2.2NNN"),
        **_trial("efficacy", tepi, "1NNN 2NEN 3EEB 3ENT 4TBT"),
        "follow-up": partial(conduct.follow_up, engine.recommend(late, _late_history(), today)),
        "proposal": partial(conduct.proposal, gap.proposal, "mg"),
        "fitted curves": partial(conduct.fitted_curves, curves, "mg"),
        **{
            f"{name} {figure.__name__}": partial(figure, fitted.curve, fitted.naming)
            for name, fitted in fits.items()
            for figure in (conduct.deciding, conduct.whole_fit)
        },
        "kernel": partial(conduct.kernel_weights, design("skbd")),
        "wide kernel": partial(conduct.kernel_weights, many),
    }


@cache
def simulation_cases():
    plans = [design(name, max_patients=12) for name in ("skbd", "keyboard", "boin")]
    labels = [plan.title for plan in plans]
    rates = [[round(min(0.9, 0.02 * k + 0.11 * j), 2) for j in range(5)] for k in range(1, 25)]
    scenarios = [
        engine.scenario_from_dict({"name": f"Curve {k}", "toxicity": r}) for k, r in enumerate(rates)
    ]
    runs, few = ([engine.simulate(plan, chosen) for plan in plans] for chosen in (scenarios, scenarios[:4]))
    two = design("combination", doses=[10, 20], doses_b=[100, 200, 300], max_patients=12)
    matrix = [engine.scenario_from_dict({"name": "Middle", "toxicity": [[0.1, 0.2, 0.3], [0.2, 0.3, 0.5]]})]
    both = [engine.simulate(two, matrix, trials=100)] * 2
    return {
        "curves": partial(simulation.scenario_curves, plans[0], plans[0].doses, scenarios[::4], 1),
        "matrix": partial(simulation.scenario_curves, two, two.doses, matrix, None),
        "by dose": partial(simulation.by_dose, labels, runs, 3, "selected_pct"),
        "by cell": partial(simulation.by_dose, labels[:2], both, 0, "patients"),
        "few scenarios": partial(simulation.by_scenario, labels, few, "pcs"),
        "many scenarios": partial(simulation.by_scenario, labels, runs, "pcs"),
        "differences": partial(simulation.differences, labels, runs, ["pcs", "pca", "rod60"]),
        "sweep": partial(simulation.sweep, patients_needed(plans[0], scenarios[:4], 40), "pcs"),
    }
