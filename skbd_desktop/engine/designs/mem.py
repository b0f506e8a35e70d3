"""MEM-Keyboard: Keyboard with borrowing from earlier trials (Yang et al., 2023)."""

from typing import ClassVar

from ..data.settings import General, LateOnset
from ..models.mixture import Mixture, Source
from ..rules.backfill import Backfiller
from ..rules.closing import OwnOverdose
from ..rules.keys import OwnKeys, StrongestKey
from ..rules.limits import OneLevelUp
from ..rules.selection import ClosestEstimate
from ..rules.stopping import StopWhenFull
from ..rules.titration import Titrator
from ..rules.waiting import EnoughFollowUp, WholeCohort
from ..wording.references import YAN, YANG
from .recipe import Recipe


class Mem(Recipe):
    name = "mem"
    family = "MEM-Keyboard"
    summary = "Keyboard that borrows from earlier trials, as far as they agree with this one."
    references = (YANG, YAN)
    sections = (General, Source, LateOnset)
    titles: ClassVar = {"late_onset": "MEM-TITE-Keyboard"}
    table = "fixed"

    model = Mixture
    own_rule = OwnKeys
    next_dose = StrongestKey
    options = (Titrator, Backfiller)
    limits = (OneLevelUp,)
    closing = (OwnOverdose,)
    waiting = (WholeCohort, EnoughFollowUp)
    stopping = StopWhenFull
    selection = ClosestEstimate
