"""BOIN-ET (Takeda et al., 2018; Yamada et al., 2026, section 2), with iBOIN-ET at an added dose."""

from typing import ClassVar

from ..data.settings import Efficacy, General
from ..models.added_dose import AddedDosePriors
from ..models.informed import Informed
from ..rules.boundaries import BoinRates
from ..rules.closing import OwnOverdose
from ..rules.keys import OwnKeys
from ..rules.limits import OneLevelUp
from ..rules.response_boundaries import BestResponse, ResponseBoundaries, SurelyInactive
from ..rules.stopping import StopWhenFull
from ..rules.waiting import WholeCohort
from ..wording.references import LIU, TAKEDA, YAMADA
from .recipe import Recipe


class BoinEt(Recipe):
    name = "boin-et"
    family = "BOIN-ET"
    summary = "BOIN with responses, to find the optimal biological dose."
    references = (TAKEDA, YAMADA, LIU)
    sections = (General, Efficacy, BoinRates, AddedDosePriors)
    starter: ClassVar = {"efficacy": {"target": 0.5}}
    table = "fixed"

    model = Informed
    own_rule = OwnKeys
    next_dose = ResponseBoundaries
    limits = (OneLevelUp,)
    closing = (OwnOverdose, SurelyInactive)
    waiting = (WholeCohort,)
    stopping = StopWhenFull
    selection = BestResponse
