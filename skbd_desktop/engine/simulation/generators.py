"""Scenarios made to order: a suggested set for a design, and random ones."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, logit

from ..data import limits
from ..data.doses import Dose
from ..data.errors import InputError, Progress, no_progress
from ..designs.base import Design
from ..maths.arrays import Floats, Ints
from .sample_size import assumed_rates
from .scenarios import Scenario, scenario_from_dict

_STEP = 0.75
"""The rise in log odds from one dose to the next in a suggested scenario."""


def _scenario(design: Design, name: str, toxicity: Floats, efficacy: Floats) -> Scenario:
    shape = design.shape if design.two_drugs else (-1,)
    response = {"efficacy": efficacy.round(3).tolist()} if design.records_response else {}
    return scenario_from_dict({"name": name, "toxicity": toxicity.reshape(shape).tolist(), **response})


def _levels(design: Design, doses: Sequence[Dose]) -> Ints:
    return np.indices(design.shape).sum(axis=0).ravel() if design.two_drugs else np.arange(len(doses))


def _responses(levels: Ints, mtd: float) -> Floats:
    """Response rates that level off past the MTD."""
    return np.asarray(0.65 * expit(1.5 + 1.2 * (levels - mtd)))


def _side_by_side(design: Design) -> list[Scenario]:
    """The rates that the sample size supposes, and then the same with doses that are too toxic."""
    safe, alike, better = map(np.array, assumed_rates(design))
    toxic = min(max(design.target + 0.15, design.general.key_range[1] + 0.1), 0.99)
    every = np.minimum(toxic + 0.05 * np.arange(1, len(safe) + 1), 0.99).round(2)
    if len(safe) == 1:
        cases = [("Safe", safe, alike), ("At the limit", np.array([design.target]), alike)]
    else:
        cases = [
            ("Doses alike", safe, alike),
            ("Highest better", safe, better),
            ("Highest too toxic", np.append(safe[:-1], round(toxic, 2)), better),
        ]
    return [_scenario(design, *case) for case in (*cases, ("All too toxic", every, alike))]


def suggested_scenarios(design: Design, doses: Sequence[Dose] | None = None) -> list[Scenario]:
    """The MTD at each level (for two drugs, on each diagonal), then all doses too toxic, and all safe.

    An expansion has no MTD, and scenarios of its own.
    """
    if design.randomises:
        return _side_by_side(design)
    doses = doses or design.doses
    levels = _levels(design, doses)
    given = {level for level, dose in zip(levels.tolist(), doses, strict=True) if dose not in design.excluded}
    low, high = design.general.key_range
    middle, top = logit(design.target), int(levels.max())
    # Neighbours of the MTD must lie outside the target key, however wide that is.
    step = max(_STEP, 1.5 * float(logit(high) - middle), 1.5 * float(middle - logit(low)))
    names = [
        f"MTD on diagonal {k + 1}" if design.two_drugs else f"MTD at {design.label(doses[k])}"
        for k in range(top + 1)
    ]
    found = []
    for name, mtd in [
        *((names[level], level) for level in sorted(given)),
        ("All too toxic", -1.3),
        ("All safe", top + 1.3),
    ]:
        toxicity = np.clip(expit(middle + step * (levels - mtd)).round(2), 0.01, 0.99)
        toxicity[levels == mtd] = design.target
        found.append(_scenario(design, name, toxicity, _responses(levels, np.clip(mtd, 0, top))))
    return found


def standard_scenarios(design: Design, doses: Sequence[Dose] | None = None) -> list[Scenario]:
    """The suggested scenarios and a steep one, in which a safe dose lies next to a very toxic one.

    Borrowing between doses does worst there. At a target of 0.3 it is 5, 10, 15, 60 and 70% for five doses.
    """
    found, levels = suggested_scenarios(design, doses), _levels(design, doses or design.doses)
    if design.randomises or not (top := int(levels.max())):
        return found
    safe = min(round(0.6 * (top + 1)), top)
    jump = max(design.target + 0.3, design.general.key_range[1] + 0.1)
    rates = np.where(levels < safe, design.target / 2 * (levels + 1) / safe, jump + 0.1 * (levels - safe))
    return [
        *found,
        _scenario(design, "Steep", np.clip(rates.round(2), 0.01, 0.99), _responses(levels, safe - 1)),
    ]


def random_scenarios(
    design: Design,
    count: int,
    seed: int = 1,
    doses: Sequence[Dose] | None = None,
    progress: Progress = no_progress,
) -> list[Scenario]:
    """The pseudo-uniform scenarios of [1]_, SM§1.1.2, with each MTD level equally likely.

    When no curve fits, the bound is redrawn and the level kept. Response rates are random and rising.

    Parameters
    ----------
    design : Design
        Gives the target, its margins and the number of doses.
    count : int
        From 1 to 10,000.
    seed : int, optional
        The same seed gives the same scenarios.
    doses : sequence, optional
        The trial's doses, if some have been added.
    progress : callable, optional
        Called with the share of the work done. It may raise `Cancelled`.

    Returns
    -------
    list of Scenario
        They have response rates if the design records responses.

    Raises
    ------
    InputError
        For two drugs, a count or a seed out of range, or margins that no curve fits.

    References
    ----------
    .. [1] Zhao J, Shi X, Xu J (2026). Shared Keyboard: an improved Bayesian design for phase I clinical
       trials via Beta kernel process. arXiv:2605.25043.

    Examples
    --------
    >>> from skbd_desktop import engine
    >>> design = engine.design_from_dict(
    ...     {"design": "keyboard", "target": 0.3, "doses": [10, 20, 30], "cohort_size": 3, "max_patients": 30}
    ... )
    >>> scenarios = engine.random_scenarios(design, 50)
    >>> len(scenarios), all(list(each.toxicity) == sorted(each.toxicity) for each in scenarios)
    (50, True)
    """
    if design.two_drugs:
        raise InputError("Random scenarios are defined for one drug only.", "scenarios")
    if not 1 <= count <= limits.MAX_SCENARIOS:
        raise InputError(
            f"The number of scenarios must be 1 to {limits.MAX_SCENARIOS:,}, not {count}.", "count"
        )
    if seed < 0:
        raise InputError(f"The seed must not be negative, but is {seed}.", "seed")
    rng, size = np.random.default_rng(seed), len(doses or design.doses)
    levels, curves = rng.integers(size, size=count), np.empty((count, size))
    left = np.arange(count)
    for _ in range(200):
        fits = np.zeros(len(left), bool)
        for block in np.array_split(np.arange(len(left)), len(left) // 50 + 1):
            progress((count - len(left) + int(fits.sum())) / count)
            curves[left[block]], fits[block] = _pseudo_uniform(design, levels[left[block]], size, rng)
        if not len(left := left[~fits]):
            efficacy = random_efficacy(count, size, 0.4, rng, unimodal=False)
            return [_scenario(design, f"Random {k + 1}", curves[k], efficacy[k]) for k in range(count)]
    raise InputError(
        "No random curve fits this target and these margins with the MTD at every level.", "margins"
    )


def _pseudo_uniform(
    design: Design, levels: Floats, size: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """For each level, one bound and the first of many sorted uniform curves under it that fits, if any."""
    tries, rows = 1_000, np.arange(len(levels))
    bound = design.target + (1 - design.target) * rng.beta(np.maximum(size - 1 - levels, 0.5), 1)
    curves = np.sort(rng.random((len(levels), tries, size)), axis=2) * bound[:, None, None]
    at, below, above = (curves[rows, :, np.clip(levels + shift, 0, size - 1)] for shift in (0, -1, 1))
    (low, high), (down, up) = design.general.key_range, design.general.margins
    distance = np.abs(at - design.target)
    fits = (at >= low) & (at <= high)
    for edge, rise, least, neighbour in ((0, at - below, down, below), (size - 1, above - at, up, above)):
        apart = (rise >= least) & (rise <= 0.3) & (np.abs(neighbour - design.target) > distance)
        fits &= apart | (levels == edge)[:, None]
    return curves[rows, fits.argmax(axis=1)], fits.any(axis=1)


def random_efficacy(count: int, size: int, target: float, rng: np.random.Generator, unimodal: bool) -> Floats:
    """Response rates as in Yamada et al. (2026), section 4.1.2: a random dose is above `target`, and the
    others are drawn one from the next so that the curve rises, or rises to a peak and falls."""
    ceiling, rows = max(0.9, (1 + target) / 2), np.arange(count)
    anchor = rng.integers(size, size=count)
    peak = rng.integers(size, size=count) if unimodal else anchor
    floor = rng.uniform(target, ceiling, count)
    rates = np.zeros((count, size))
    rates[rows, peak] = np.where(peak == anchor, floor, rng.uniform(floor, ceiling))
    for side in (-1, 1):
        for step in range(1, size):
            dose = peak + side * step
            inside = rows[(dose >= 0) & (dose < size)]
            dose, last = dose[inside], rates[inside, dose[inside] - side]
            if side == 1 and not unimodal:
                rates[inside, dose] = rng.uniform(last, ceiling)
            else:
                towards = side * (anchor[inside] - dose) >= 0
                drawn = rng.uniform(np.where(towards, floor[inside], 0), last)
                rates[inside, dose] = np.where(dose == anchor[inside], floor[inside], drawn)
    return rates
