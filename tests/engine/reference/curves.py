"""CRM, BLRM and i3+3 apart from the engine. A cohort is its dose's place, its patients and its DLTs."""

from fractions import Fraction
from math import exp, log, sqrt

import numpy as np
from scipy.integrate import quad, quad_vec
from scipy.special import expit, log_expit, logit
from scipy.stats import beta


def skeleton(target, halfwidth, prior_mtd, doses):
    ratio = log(target + halfwidth) / log(target - halfwidth)
    return [target ** (ratio ** (dose - prior_mtd)) for dose in range(doses)]


def crm_density(rates, sd, cohorts, pending=()):
    def density(b):
        value = exp(-((b / sd) ** 2) / 2)
        for dose, n, dlts in cohorts:
            rate = rates[dose] ** exp(b)
            value *= rate**dlts * (1 - rate) ** (n - dlts)
        for dose, weight in pending:
            value *= 1 - weight * rates[dose] ** exp(b)
        return value

    return density


def integral(function, low=-12, high=12):
    cuts = [cut for cut in range(-4, 5) if low < cut < high]
    return quad(function, low, high, points=cuts, epsabs=0, epsrel=1e-10, limit=200)[0]


def crm_estimates(rates, sd, cohorts, pending=()):
    density = crm_density(rates, sd, cohorts, pending)
    mean = integral(lambda b: (b + 20) * density(b)) / integral(density) - 20
    return [rate ** exp(mean) for rate in rates]


def blrm_fit(amounts, cohorts, reference, alpha, log_beta, correlation, interval):
    """By dose: the mean rate, and the chances below and above the interval.

    The slope is integrated adaptively. The intercept has Gauss-Legendre panels that end at every cut.
    """
    x, (nodes, weights) = np.log(np.array(amounts) / reference), np.polynomial.legendre.leggauss(8)
    spread = alpha[1] * sqrt(1 - correlation**2)

    def at_slope(z):
        slope, centre = exp(log_beta[0] + log_beta[1] * z), alpha[0] + alpha[1] * correlation * z
        ends = centre + spread * np.linspace(-20, 20, 321)
        cuts = logit(interval)[:, None] - slope * x
        ends = np.unique(np.clip([*ends, *cuts.ravel()], ends[0], ends[-1]))
        half = np.diff(ends)[:, None] / 2
        a, mass = (ends[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()
        linear, logs = a + slope * x[:, None], -(z**2) / 2 - ((a - centre) / spread) ** 2 / 2
        for dose, n, dlts in cohorts:
            logs = logs + dlts * log_expit(linear[dose]) + (n - dlts) * log_expit(-linear[dose])
        rows = [np.ones(len(a)), *expit(linear), *(a < cuts[0][:, None]), *(a > cuts[1][:, None])]
        return np.array(rows) @ (mass * np.exp(logs))

    totals = quad_vec(at_slope, -16, 10, epsabs=0, epsrel=1e-4, points=[-4, -2, 0, 2])[0]
    return (totals[1:] / totals[0]).reshape(3, -1)


def open_doses(cohorts, doses, target):
    for count, (dose, *_) in enumerate(cohorts, 1):
        n, dlts = (sum(cohort[k] for cohort in cohorts[:count] if cohort[0] == dose) for k in (1, 2))
        if n >= 3 and beta.sf(target, 1 + dlts, 1 + n - dlts) > 0.95:
            doses = min(doses, dose)
    return doses


def crm_next(rates, sd, target, cohorts):
    """None is a stop for toxicity."""
    estimates, (current, n, dlts) = crm_estimates(rates, sd, cohorts), cohorts[-1]
    nearest = min(range(len(rates)), key=lambda dose: abs(estimates[dose] - target))
    dose = min(nearest, current + (dlts / n < target), open_doses(cohorts, len(rates), target) - 1)
    return None if dose < 0 else dose


def blrm_choice(fit, among, limit=0.25):
    _, under, over = fit
    return max((d for d in among if over[d] <= limit), key=lambda d: 1 - under[d] - over[d], default=None)


def i3_direction(n, dlts, low, high):
    low, high = Fraction(low), Fraction(high)
    if Fraction(dlts, n) < low:
        return 1
    return 0 if Fraction(dlts, n) <= high or Fraction(dlts - 1, n) < low else -1


def outcomes(cohorts):
    return " ".join(f"{dose + 1}{'N' * (n - dlts)}{'T' * dlts}" for dose, n, dlts in cohorts)
