"""A randomised expansion: a few doses side by side, after an escalation. The rule is our own."""

from typing import ClassVar

from ..data.expansion import Compared, Expansion, Planning
from ..models.beta import Observed
from ..rules.expansion import EveryOpenDose, LowestWithinMargin, OverdoseAtEachOutcome, PlacesFilled
from ..rules.keys import OwnKeys
from ..wording.references import NEWCOMBE
from .recipe import SIDE_BY_SIDE, Recipe


class RandomisedExpansion(Recipe):
    name = "expansion"
    family = "Expansion"
    summary = "Compares up to four doses side by side after an escalation, by a simple rule of our own."
    references = (NEWCOMBE,)
    sections = (Compared, Expansion, Planning)
    starter: ClassVar = {"doses": [25, 35], "cohort_size": None, "max_patients": 40}
    table = "absent"
    frame = SIDE_BY_SIDE

    model = Observed
    own_rule = OwnKeys
    next_dose = EveryOpenDose
    limits = ()
    closing = (OverdoseAtEachOutcome,)
    waiting = ()
    stopping = PlacesFilled
    selection = LowestWithinMargin
