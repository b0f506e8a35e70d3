"""TEPI: toxicity and efficacy probability intervals (Li et al., 2022, sections 2.3 and A.4)."""

from typing import ClassVar

from ..data.settings import General
from ..models.beta import OwnCounts
from ..rules.closing import OwnOverdose
from ..rules.keys import OwnKeys
from ..rules.limits import OneLevelUp
from ..rules.preset import HighestUtility, PresetTable, TepiEfficacy, UnlikelyToReachTarget
from ..rules.stopping import StopWhenFull
from ..rules.waiting import WholeCohort
from ..wording.references import LI, YAN
from .recipe import Recipe


class Tepi(Recipe):
    name = "tepi"
    family = "TEPI"
    summary = "Weighs responses against DLTs with a preset table, to find the optimal biological dose."
    references = (LI, YAN)
    sections = (General, TepiEfficacy)
    starter: ClassVar = {
        "target": 0.2,
        "efficacy": {"target": 0.4, "toxicity_cuts": [0.15, 0.25, 0.35], "efficacy_cuts": [0.25, 0.45, 0.65]},
    }
    table = "fixed"

    model = OwnCounts
    own_rule = OwnKeys
    next_dose = PresetTable
    limits = (OneLevelUp,)
    closing = (OwnOverdose, UnlikelyToReachTarget)
    waiting = (WholeCohort,)
    stopping = StopWhenFull
    selection = HighestUtility
