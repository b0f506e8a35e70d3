"""The statistical models, one number at a time, by general-purpose routines. Nothing here uses the engine."""

from functools import cache
from itertools import combinations_with_replacement, pairwise, product
from math import exp, log, prod

import numpy as np
from scipy import integrate, optimize
from scipy.special import beta, betainc, comb, expit, log_expit, logit


def beta_mass(a, b, low, high):
    return betainc(a, b, high) - betainc(a, b, low)


def binomial(events, n, rate):
    return comb(n, events) * rate**events * (1 - rate) ** (n - events)


def key_edges(low, high):
    inner = [low + k * (high - low) for k in range(-200, 200)]
    return [0, *(edge for edge in inner if 1e-9 < edge < 1 - 1e-9), 1]


def key_direction(mass, low, high):
    """1 to escalate, 0 to stay, -1 to de-escalate. `mass` gives the probability of an interval."""
    keys = list(pairwise(key_edges(low, high)))
    strengths = [mass(a, b) / (b - a) for a, b in keys]
    start = max(
        a for (a, _), value in zip(keys, strengths, strict=True) if value >= max(strengths) * (1 - 1e-9)
    )
    return int(np.sign(round(low - start, 9)))


def isotonic(values, weights=None):
    return optimize.isotonic_regression(values, weights=weights).x.tolist() if len(values) else []


def isotonic_two_way(values, weights):
    """The quadratic programme, solved through its dual as non-negative least squares."""
    index, root = np.arange(values.size).reshape(values.shape), np.sqrt(weights.ravel())
    pairs = [
        *zip(index[:-1].flat, index[1:].flat, strict=True),
        *zip(index[:, :-1].flat, index[:, 1:].flat, strict=True),
    ]
    if not pairs:
        return values
    rises = np.array([np.eye(values.size)[high] - np.eye(values.size)[low] for low, high in pairs]) / root
    multipliers = optimize.lsq_linear(rises.T, -root * values.ravel(), (0, np.inf), "bvls", tol=1e-14).x
    return values + (rises.T @ multipliers / root).reshape(values.shape)


def boundary(low, high, n=1, prior_low=1.0, prior_high=1.0):
    """The observed rate among n patients at which two hypotheses are equally probable."""

    def log_odds(rate):
        evidence = n * (rate * log(low / high) + (1 - rate) * log((1 - low) / (1 - high)))
        return log(prior_low / prior_high) + evidence

    return optimize.brentq(log_odds, -1e3, 1e3, xtol=1e-14)


def informed_boundaries(rates, n, skeleton, size):
    """iBOIN's boundaries between neighbouring `rates` (Yamada et al., section 2)."""
    priors = [
        sum(
            binomial(x, size, skeleton) * binomial(x, size, rate) / sum(binomial(x, size, r) for r in rates)
            for x in range(size + 1)
        )
        for rate in rates
    ]
    return [boundary(*pair, n, *odds) for pair, odds in zip(pairwise(rates), pairwise(priors), strict=True)]


def beta_size(mean, square):
    return mean * (1 - mean) / (square - mean**2) - 1


@cache
def logistic_skeleton(data, amount, target, reference):
    """The skeleton and its ESS by Gauss-Legendre quadrature. `data` holds (amount, n, events)."""
    nodes, weights = np.polynomial.legendre.leggauss(140)
    z, u = 6 * nodes[:, None], 6 * nodes[None]
    alpha, slope = logit(target) + 2 * z, np.exp(u)
    density = np.outer(weights, weights) * np.exp(-(z**2 + u**2) / 2)
    for dose, n, events in data:
        density = density * binomial(events, n, expit(alpha + slope * log(dose / reference)))
    density /= density.sum()
    where = log(amount / reference)
    rate = expit(alpha + slope * where)
    skeleton = expit((density * alpha).sum() + (density * slope).sum() * where)
    return skeleton, beta_size((density * rate).sum(), (density * rate**2).sum())


@cache
def polynomial_skeleton(data, amount, typical):
    """The best of the 28 fractional polynomials at its posterior mode, and its ESS."""
    doses, n, events = np.array(data, float).T
    x, fits = doses / typical, []
    for first, second in combinations_with_replacement((-2, -1, -0.5, 0, 0.5, 1, 2), 2):
        f1, f2 = (x**k if k else np.log(x) for k in (first, second))
        f2 = f2 * np.log(x) if first == second else f2
        terms = np.column_stack([np.ones(len(x)), *((f - f.mean()) / f.std() for f in (f1, f2))])

        def fit(b, terms=terms):
            return events @ log_expit(terms @ b) + (n - events) @ log_expit(-terms @ b)

        def slope(b, terms=terms):
            return b / 6.25 - terms.T @ (events - n * expit(terms @ b))

        mode = optimize.minimize(lambda b: b @ b / 12.5 - fit(b), np.zeros(3), jac=slope, tol=1e-9).x
        fits.append((fit(mode), terms[doses.tolist().index(amount)], mode, slope))
    _, point, mode, slope = max(fits, key=lambda entry: entry[0])
    sd = np.sqrt(point @ np.linalg.solve(optimize.approx_fprime(mode, slope), point))

    def moment(k):
        value = integrate.quad(lambda z: expit(point @ mode + sd * z) ** k * exp(-z * z / 2), -9, 9)[0]
        return value / np.sqrt(2 * np.pi)

    return expit(point @ mode), beta_size(moment(1), moment(2))


def area(curve, low=0, high=1):
    return integrate.quad(curve, low, high, epsabs=0, epsrel=1e-10)[0]


def exchangeability(dlts, others, sources):
    """For each model of Yang et al.: its flags, its weight, and the pooled DLTs and non-DLTs.

    A source is (n, DLTs, prior, credit for a patient without a DLT).
    """
    models = []
    for flags in product(*((0, 1) if source[0] else (0,) for source in sources)):
        a, b, weight = dlts, others, 1.0
        for pooled, (n, y, prior, credit) in zip(flags, sources, strict=True):
            if pooled:
                a, b, weight = a + y, b + credit * (n - y), weight * prior
            elif n:
                weight *= (1 - prior) * beta(1 + y, 1 + credit * (n - y))
        models.append((flags, weight * beta(1 + a, 1 + b), a, b))
    total = sum(model[1] for model in models)
    return [(flags, weight / total, a, b) for flags, weight, a, b in models]


def exact_density(dlts, finished, pending, sources=()):
    """The posterior under the exact likelihood, not normalised. Sources pool independently given the rate."""
    curves = [
        (prior, lambda p, n=n, y=y, c=c: p**y * (1 - c * p) ** (n - y)) for n, y, prior, c in sources if n
    ]
    alone = [area(curve) for _, curve in curves]

    def density(p):
        own = p**dlts * (1 - p) ** finished * prod(1 - weight * p for weight in pending)
        return own * prod(w * curve(p) + (1 - w) * m for (w, curve), m in zip(curves, alone, strict=True))

    return density
