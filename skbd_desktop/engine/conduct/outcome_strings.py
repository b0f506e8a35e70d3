"""Outcome strings, the field's shorthand for a trial: "1NNN 2NNT"."""

import re
from dataclasses import replace

from ..data.doses import Dose, amount_text
from ..data.errors import InputError
from ..data.events import AdverseEvent
from ..data.history import AddedDose, Cohort, History, Patient
from ..designs.base import Design
from .validation import check_history

MODERATE_EVENT = AdverseEvent("Moderate toxicity", 2, related=True)
"""What the letter M stands for."""

_WORD = re.compile(
    r"(?P<backfill>\+)?(?:@(?P<amount>\d*\.?\d+(?:e[-+]\d+)?)|(?P<a>\d{1,4})(?:\.(?P<b>\d{1,4}))?)(?P<letters>[NTEBM]+)",
    re.I | re.A,
)


def parse_outcomes(design: Design, text: str, after: History | None = None) -> History:
    """The history that an outcome string describes, with follow-up complete.

    Parameters
    ----------
    design : Design
        The trial's design.
    text : str
        A word for each cohort: the number of a planned dose (`1.2` for two drugs) or `@` and an amount, then
        a letter for each patient: N neither, T DLT, E response, B both, M a moderate toxicity and no DLT. A
        `+` before it makes it a backfill cohort.
    after : History, optional
        The history to which these cohorts are added.

    Returns
    -------
    History
        Its patients are named P01, P02 and so on. An amount that is not yet a dose is added.

    Raises
    ------
    InputError
        If a word cannot be read, or names a dose level that the design lacks.

    Examples
    --------
    >>> from skbd_desktop import engine
    >>> design = engine.design_from_dict(
    ...     {"design": "boin", "target": 0.3, "doses": [10, 20, 30], "cohort_size": 3, "max_patients": 30}
    ... )
    >>> [cohort.dose for cohort in engine.parse_outcomes(design, "1NNN 2NTT @15NNT").cohorts]
    [10.0, 20.0, 15.0]
    """
    history = after or History()
    cohorts, added = list(history.cohorts), list(history.added)
    taken = {patient.id.casefold() for _, _, patient in history.patients()}
    number = len(taken)
    for place, word in enumerate(text.split(), 1):
        where = f"Cohort {place} of the outcomes, {word:.40}"
        if not (match := _WORD.fullmatch(word)):
            example = "1.2NNT" if design.two_drugs else "2NNT or @12.5NNT"
            raise InputError(
                f"{where}, should be a dose and a letter N, T, E, B or M for each patient, like {example}.",
                "outcomes",
            )
        dose = _dose(design, match, where)
        if isinstance(dose, float) and dose not in (*design.doses, *(other.amount for other in added)):
            added.append(AddedDose(dose, len(cohorts)))
        patients = []
        for letter in match["letters"].upper():
            number += 1
            while f"p{number:02d}" in taken:
                number += 1
            response = letter in "EB" if design.records_response else None
            patients.append(
                Patient(
                    f"P{number:02d}",
                    letter in "TB",
                    response,
                    followed=True,
                    events=(MODERATE_EVENT,) if letter == "M" else (),
                )
            )
        cohorts.append(Cohort(dose, tuple(patients), bool(match["backfill"])))
    declined = history.insertion_declined and all(c.backfill for c in cohorts[len(history.cohorts) :])
    history = replace(history, cohorts=tuple(cohorts), added=tuple(added), insertion_declined=declined)
    check_history(design, history)
    return history


def _dose(design: Design, match: re.Match[str], where: str) -> Dose:
    if design.two_drugs != bool(match["b"]):
        wanted = (
            "a level of each drug, like 1.2NNT" if design.two_drugs else "one dose level, or @ and an amount"
        )
        raise InputError(f"{where}, needs {wanted}.", "outcomes")
    if match["amount"]:
        return float(match["amount"])
    index = 0
    for level, count in zip(filter(None, (match["a"], match["b"])), design.shape, strict=True):
        if not 1 <= int(level) <= count:
            raise InputError(
                f"{where}, is at dose level {int(level)}, but the levels are 1 to {count}.", "outcomes"
            )
        index = index * count + int(level) - 1
    return design.doses[index]


def dose_word(design: Design, dose: Dose, backfill: bool = False) -> str:
    """How an outcome string names a cohort's dose. Planned doses keep their numbers when others are added."""
    if backfill:
        return f"+{dose_word(design, dose)}"
    if dose not in design.doses:
        assert not isinstance(dose, tuple)
        return f"@{amount_text(dose)}"
    index = design.doses.index(dose)
    return (
        "{}.{}".format(*(part + 1 for part in divmod(index, design.shape[1])))
        if design.two_drugs
        else str(index + 1)
    )


def letters(size: int, dlts: int, responses: int = 0) -> str:
    """The letters of a cohort with these totals. Decisions do not depend on which patients had both."""
    both = max(0, dlts + responses - size)
    return (
        "N" * (size - dlts - responses + both) + "E" * (responses - both) + "T" * (dlts - both) + "B" * both
    )
