"""An expansion in plain Python, with fractions, and sharing no code with the engine."""

from fractions import Fraction
from functools import cache
from math import comb


@cache
def closes(n, dlts, target=0.3, cutoff=0.95):
    """Under Beta(1 + y, 1 + n − y), Pr(rate > φ) is the chance of at most y events in n + 1 trials at φ."""
    above = sum(comb(n + 1, k) * target**k * (1 - target) ** (n + 1 - k) for k in range(dlts + 1))
    return n >= 3 and above > cutoff


def open_doses(arms, target=0.3):
    """How many doses are open. Each arm is a string of the letters N, T, E and B, in order."""
    for level, arm in enumerate(arms):
        if any(closes(n, dlts(arm[:n]), target) for n in range(len(arm) + 1)):
            return level
    return len(arms)


def dlts(arm):
    return arm.count("T") + arm.count("B")


def responses(arm):
    return arm.count("E") + arm.count("B")


def choice(arms, target=0.3, margin="0.05", least="0"):
    rates = {}
    for level, arm in enumerate(arms[: open_doses(arms, target)]):
        if arm and Fraction(dlts(arm), len(arm)) > Fraction(str(target)) + Fraction("0.05"):
            break
        if arm and (rate := Fraction(responses(arm), len(arm))) >= Fraction(least):
            rates[level] = rate
    return next((level for level in rates if rates[level] >= max(rates.values()) - Fraction(margin)), None)


def endings(arms, places, toxicity, efficacy, target=0.3, chance=1.0):
    """Every way in which the trial can go on, one patient at each open dose in turn, with its chance."""
    waiting = [level for level in range(open_doses(arms, target)) if len(arms[level]) < places]
    if not waiting:
        yield arms, chance
        return
    level = min(waiting, key=lambda level: len(arms[level]))
    p, q = toxicity[level], efficacy[level]
    for letter, share in zip("NTEB", ((1 - p) * (1 - q), p * (1 - q), (1 - p) * q, p * q), strict=True):
        longer = (*arms[:level], arms[level] + letter, *arms[level + 1 :])
        yield from endings(longer, places, toxicity, efficacy, target, chance * share)
