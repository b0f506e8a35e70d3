"""The Keyboard design for two drugs (Pan et al., 2020; Li et al., 2022, section 2.2)."""

from typing import ClassVar

from ..data.settings import TwoDrugs
from ..models.beta import MatrixBeta
from ..rules.closing import OwnOverdose
from ..rules.keys import BestNeighbour, OwnKeys
from ..rules.limits import OneLevelUp
from ..rules.selection import ClosestCombination
from ..rules.stopping import StopWhenFull
from ..rules.waiting import WholeCohort
from ..wording.references import LI, PAN, YAN
from .recipe import Recipe


class Combination(Recipe):
    name = "combination"
    family = "Keyboard combination"
    summary = "Keyboard over a matrix of two drugs' doses."
    references = (PAN, LI, YAN)
    sections = (TwoDrugs,)
    starter: ClassVar = {"doses": [10, 20, 30], "doses_b": [100, 200, 300, 400], "max_patients": 42}
    table = "fixed"

    model = MatrixBeta
    own_rule = OwnKeys
    next_dose = BestNeighbour
    limits = (OneLevelUp,)
    closing = (OwnOverdose,)
    waiting = (WholeCohort,)
    stopping = StopWhenFull
    selection = ClosestCombination
