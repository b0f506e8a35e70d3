"""The dose of the next patient in an expansion."""

from collections import Counter
from collections.abc import Iterable

from ..data.doses import Dose, dose_text
from ..data.errors import InputError
from ..maths.blocks import turn

SECRET_BYTES = 32
"""A fit length for the secret."""


def allocate(secret: bytes, choices: Iterable[Dose], drawn: Iterable[Dose]) -> Dose:
    """The next dose, by permuted blocks of random size. The same arguments always give the same answer.

    `choices` are the open doses that have places. `drawn` is every earlier draw, in any order: those of
    patients who have since been removed or found not evaluable too, so that no draw can be taken again.

    The draws at doses that have been among the choices throughout never differ by more than three. A dose
    that was away, because it was full or closed, comes first until it has caught up.
    """
    if not secret:
        raise InputError("The allocation has no secret to draw from.", "allocation")
    if not (doses := list(choices)):
        raise InputError("No open dose has a place left, so there is none to allocate.", "dose")
    earlier = Counter(drawn)
    return min(doses, key=lambda dose: turn(secret, dose_text(dose), earlier[dose]))
