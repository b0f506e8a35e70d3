"""The Keyboard design of Yan et al. (2017)."""

from typing import ClassVar

from ..data.settings import General, LateOnset, RatePrior
from ..models.beta import OwnBeta
from ..rules.backfill import Backfiller
from ..rules.closing import OwnOverdose
from ..rules.keys import OwnKeys, StrongestKey
from ..rules.limits import OneLevelUp
from ..rules.selection import ClosestEstimate
from ..rules.stopping import StopWhenFull
from ..rules.titration import Titrator
from ..rules.waiting import EnoughFollowUp, WholeCohort
from ..wording.references import YAN
from .recipe import Recipe


class Keyboard(Recipe):
    name = "keyboard"
    family = "Keyboard"
    summary = "Decides from the current dose alone, with one fixed table. mTPI-2 makes the same decisions."
    references = (YAN,)
    sections = (General, LateOnset, RatePrior)
    titles: ClassVar = {"late_onset": "TITE-Keyboard"}
    table = "fixed"

    model = OwnBeta
    own_rule = OwnKeys
    next_dose = StrongestKey
    options = (Titrator, Backfiller)
    limits = (OneLevelUp,)
    closing = (OwnOverdose,)
    waiting = (WholeCohort, EnoughFollowUp)
    stopping = StopWhenFull
    selection = ClosestEstimate
