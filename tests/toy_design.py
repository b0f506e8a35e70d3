"""A design that is no Keyboard, made by the manual's recipe, and the same design in plain Python."""

from math import comb, prod

import numpy as np

from skbd_desktop.engine.data.batch import Moves
from skbd_desktop.engine.data.results import Evidence
from skbd_desktop.engine.data.settings import General, LateOnset
from skbd_desktop.engine.designs.recipe import Recipe
from skbd_desktop.engine.maths.arrays import softmax
from skbd_desktop.engine.maths.posteriors import Points
from skbd_desktop.engine.models.base import Model
from skbd_desktop.engine.rules.base import NextDose
from skbd_desktop.engine.rules.closing import ModelOverdose
from skbd_desktop.engine.rules.keys import OwnKeys
from skbd_desktop.engine.rules.limits import OneLevelUp
from skbd_desktop.engine.rules.selection import ClosestEstimate
from skbd_desktop.engine.rules.stopping import StopWhenFull
from skbd_desktop.engine.rules.titration import Titrator
from skbd_desktop.engine.rules.waiting import EnoughFollowUp, WholeCohort
from skbd_desktop.engine.wording.prose import ASSIGNMENT, SELECTION, Rule

POWERS = (0.25, 0.4, 0.65, 1.0, 1.5, 2.2, 3.3)
DOSES = [10, 20, 30, 40, 50]
SETTINGS = {"design": "toy", "target": 0.3, "doses": DOSES, "cohort_size": 3, "max_patients": 18}


class PowerCurve(Model):
    def _fit(self, batch):
        """The rates by trial, dose and power, and each power's probability."""
        rates = (batch.grid / 100)[:, :, None] ** np.array(POWERS)
        logs = batch.y[:, :, None] * np.log(rates) + (batch.n - batch.y)[:, :, None] * np.log1p(-rates)
        return rates, softmax(logs.sum(axis=1))

    def posterior(self, batch, at):
        rates, chances = self._fit(batch)
        return Points(rates[at], chances[at[0]])

    def estimates(self, batch, among):
        rates, chances = self._fit(batch)
        means = (rates * chances[:, None]).sum(axis=2)
        return means, means

    def rules(self):
        return [
            Rule(
                ASSIGNMENT,
                ("The DLT rate is a hundredth of the dose, to one of seven equally likely powers.",),
            ),
            Rule(SELECTION, ("Each dose's estimate is the posterior mean of that curve.",)),
        ]


class NearestToTarget(NextDose):
    def choose(self, batch, draw):
        means = self.model.estimates(batch, batch.open)[0]
        return Moves.to(np.abs(means - self.plan.target).argmin(axis=1))

    def evidence(self, batch, details):
        nearest = self.plan.grid(batch)[self.choose(batch, 0).dose[0]]
        return Evidence(
            why=f"The curve is nearest to the target at {self.plan.label(nearest)}", details=details
        )

    def rules(self):
        return [Rule(ASSIGNMENT, ("The next dose is the one whose estimate is nearest to the target.",))]


class Toy(Recipe):
    name = "toy"
    family = "Toy curve"
    summary = "Fits one curve to all doses."
    references = ("An invented design.",)
    sections = (General, LateOnset)
    table = "absent"

    model = PowerCurve
    own_rule = OwnKeys
    next_dose = NearestToTarget
    options = (Titrator,)
    limits = (OneLevelUp,)
    closing = (ModelOverdose,)
    waiting = (WholeCohort, EnoughFollowUp)
    stopping = StopWhenFull
    selection = ClosestEstimate


# The same design with no arrays and nothing from the engine. A cohort is its dose, patients and DLTs.


def _mean(cohorts, function):
    weights = [
        prod((dose / 100) ** (a * dlts) * (1 - (dose / 100) ** a) ** (n - dlts) for dose, n, dlts in cohorts)
        for a in POWERS
    ]
    return sum(weight * function(a) for weight, a in zip(weights, POWERS, strict=True)) / sum(weights)


def binomial(dlts, rate):
    return comb(3, dlts) * rate**dlts * (1 - rate) ** (3 - dlts)


def plain_chance(cohorts, dose, dlts):
    return _mean(cohorts, lambda a: binomial(dlts, (dose / 100) ** a))


def _open(cohorts):
    doses = DOSES
    for count, (dose, *_) in enumerate(cohorts, 1):
        if _mean(cohorts[:count], lambda a, dose=dose: (dose / 100) ** a > 0.3) > 0.95:
            doses = [each for each in doses if each < dose]
    return doses


def _nearest(cohorts, doses):
    return min(doses, key=lambda dose: abs(_mean(cohorts, lambda a: (dose / 100) ** a) - 0.3), default=None)


def plain_next(cohorts):
    """None is a stop."""
    if not cohorts:
        return DOSES[0]
    if not _open(cohorts) or sum(n for _, n, _ in cohorts) >= SETTINGS["max_patients"]:
        return None
    return min(_nearest(cohorts, DOSES), cohorts[-1][0] + 10, _open(cohorts)[-1])


def plain_mtd(cohorts):
    return _nearest(cohorts, [dose for dose in _open(cohorts) if any(dose == given for given, *_ in cohorts)])


def plain_trials(cohorts=()):
    """Every whole trial that follows the advice."""
    if (dose := plain_next(cohorts)) is None:
        return [cohorts]
    return [trial for dlts in range(4) for trial in plain_trials((*cohorts, (dose, 3, dlts)))]


def outcomes(cohorts):
    return " ".join(f"{dose // 10}{'N' * (n - dlts)}{'T' * dlts}" for dose, n, dlts in cohorts)
