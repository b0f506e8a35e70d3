"""BOIN and BOIN-ET, with a prior at an added dose, for one trial at a time. Nothing here uses the engine."""

from math import floor

import numpy as np

from tests.engine.reference import models
from tests.engine.reference.keyboard import Keyboard
from tests.engine.reference.models import beta_mass, binomial


class Boin(Keyboard):
    low, outcomes = 0.6, ("y",)

    def __init__(self, settings):
        super().__init__(settings)
        self.rates = self.low * self.target, self.target, 1.4 * self.target
        self.added = settings.get("added_dose")

    def refit(self, dose, outcome):
        data, planned = (
            tuple((d.amount, d.n, getattr(d, outcome)) for d in self.doses),
            self.settings["doses"],
        )
        if outcome == "y":
            reference = self.added.get("reference_dose", planned[-1])
            skeleton, ess = models.logistic_skeleton(data, dose.amount, self.target, reference)
        else:
            skeleton, ess = models.polynomial_skeleton(data, dose.amount, np.mean(planned))
        return skeleton, min(max(ess, 0) * self.added.get("ess_scale", 1), max(d.n for d in self.doses))

    def add(self, amount):
        super().add(amount)
        for outcome in self.outcomes if self.added is not None else ():
            self.at(amount).priors[outcome] = [*self.refit(self.at(amount), outcome), np.array([0.5, 0.5])]

    def treat(self, amount, n, y, responses, backfill):
        dose = self.at(amount)
        for outcome, (first, _, weights) in dose.priors.items():
            if self.added.get("update") in ("hedge", "leader"):
                forecasts = np.array([first, self.refit(dose, outcome)[0]])
                weights *= binomial(y if outcome == "y" else responses, n, forecasts)
        super().treat(amount, n, y, responses, backfill)

    def prior(self, dose, outcome):
        """The skeleton and the ESS as they now stand."""
        first, ess, weights = dose.priors[outcome]
        if (update := self.added.get("update", "fixed")) == "fixed":
            return first, ess
        refit, ess = self.refit(dose, outcome)
        if update == "leader":
            return refit if weights[1] > weights[0] * (1 + 1e-9) else first, ess
        if update == "hedge":
            return np.average([first, refit], weights=weights), ess
        j = self.doses.index(dose)
        sides = [d for k, d in enumerate(self.doses) if abs(k - j) == 1 and d.n]
        rates = np.array([first, *(np.clip(getattr(d, outcome) / d.n, 0.01, 0.99) for d in sides)])
        return np.average(rates, weights=binomial(getattr(dose, outcome), dose.n, rates)), ess

    def borrowed(self, dose, outcome):
        """The skeleton and its patients, who are none where the prior is left out."""
        if not dose.priors:
            return 0.5, 0
        r, ess = self.prior(dose, "y")
        s = floor(ess + 0.5)
        if dose.y / dose.n - (dose.y + s * r) / (dose.n + s) > self.added.get("discard_above", 0):
            return 0.5, 0
        r, ess = self.prior(dose, outcome)
        return r, floor(ess + 0.5)

    def direction(self):
        dose = self.current
        up, down = models.informed_boundaries(self.rates, dose.n, *self.borrowed(dose, "y"))
        return -1 if dose.y / dose.n >= down else int(dose.y / dose.n <= up)

    def estimate(self, dose):
        r, s = self.borrowed(dose, "y")
        return self.moments(0.05 + dose.y + s * r, 0.05 + dose.n - dose.y + s * (1 - r))


class BoinEt(Boin):
    low, outcomes = 0.1, ("y", "responses")

    def test(self, dose):
        super().test(dose)
        low = 0.6 * self.settings["efficacy"]["target"]
        dose.futile |= bool(beta_mass(1 + dose.responses, 1 + dose.n - dose.responses, 0, low) > 0.99)

    def destinations(self):
        dose, wanted, way = self.current, self.settings["efficacy"]["target"], self.direction()
        stay = [dose] if dose.open else []
        if dose.toxic or way < 0:
            return self.nearest(-1) or stay
        (limit,) = models.informed_boundaries(
            (0.6 * wanted, wanted), dose.n, *self.borrowed(dose, "responses")
        )
        onward = stay or self.nearest(1) or self.nearest(-1)
        if dose.responses / dose.n > limit:
            return onward
        if way > 0:
            return self.nearest(1) or onward
        j = self.doses.index(dose)
        untried = [d for d in self.doses[j + 1 : j + 2] if d.open and not d.n]
        near = [d for d in self.doses[max(j - 1, 0) : j + 2] if d.open and d.n]
        return (
            untried
            or [d for d in near if d.responses / d.n == max(e.responses / e.n for e in near)]
            or onward
        )

    def obd(self):
        mtd = self.mtd()
        doses = [dose for dose in self.doses if self.selectable(dose) and dose.amount <= mtd]
        return max(doses, key=lambda dose: dose.responses / dose.n).amount if doses else None
