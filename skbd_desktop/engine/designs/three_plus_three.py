"""The 3+3 design (Storer, 1989, design A)."""

from typing import ClassVar

from ..data.settings import General
from ..models.beta import Tallies
from ..rules.counting import Confirmation, HighestPassed, PassedBackfill, PassOrFill, StopWhenPassed, TwoDlts
from ..rules.keys import OwnKeys
from ..rules.limits import OneLevelUp
from ..rules.titration import Titrator
from ..rules.waiting import WholeCohort
from ..wording.references import STORER
from .recipe import Recipe


class ThreePlusThree(Recipe):
    name = "3+3"
    family = "3+3"
    summary = "The traditional rule: three patients at a dose, and three more after one DLT."
    references = (STORER,)
    sections = (General, Confirmation)
    starter: ClassVar = {"three_plus_three": {"six_at_mtd": True}}
    table = "fixed"

    model = Tallies
    own_rule = OwnKeys
    next_dose = PassOrFill
    options = (Titrator, PassedBackfill)
    limits = (OneLevelUp,)
    closing = (TwoDlts,)
    waiting = (WholeCohort,)
    stopping = StopWhenPassed
    selection = HighestPassed
