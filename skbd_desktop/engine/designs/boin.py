"""The BOIN design of Liu and Yuan (2015), and TITE-BOIN, which it becomes under late onset."""

from dataclasses import dataclass
from typing import ClassVar

from ..data.settings import General, LateOnset, known_share_setting
from ..models.added_dose import AddedDosePrior
from ..models.imputed import Imputed
from ..models.informed import Informed
from ..rules.adm import Adm
from ..rules.backfill import Backfiller
from ..rules.boundaries import BoinOptions, Boundaries, ImputedBoundaries, OwnBoundaries
from ..rules.closing import CertainOverdose, OwnOverdose
from ..rules.limits import OneLevelUp
from ..rules.selection import ClosestEstimate
from ..rules.stopping import StopWhenFull
from ..rules.titration import Titrator
from ..rules.waiting import EnoughKnown, WholeCohort
from ..wording.references import LIU, YUAN
from .recipe import Recipe


@dataclass(frozen=True, kw_only=True)
class BoinLateOnset(LateOnset):
    min_known_share: float = known_share_setting(0.5)


class TiteBoin(Recipe):
    name = "boin"
    family = "BOIN"
    summary = "Compares the observed DLT rate with two fixed boundaries."
    references = (YUAN, LIU)
    sections = (General, BoinOptions, BoinLateOnset, AddedDosePrior)
    titles: ClassVar = {"late_onset": "TITE-BOIN"}
    table = "fixed"

    model = Imputed
    own_rule = OwnBoundaries
    next_dose = ImputedBoundaries
    options = (Titrator, Backfiller, Adm)
    limits = (OneLevelUp,)
    closing = (CertainOverdose,)
    waiting = (EnoughKnown,)
    stopping = StopWhenFull
    selection = ClosestEstimate


class Boin(Recipe):
    name, family, summary, sections = TiteBoin.name, TiteBoin.family, TiteBoin.summary, TiteBoin.sections
    references = (LIU,)
    titles: ClassVar = {"insertion": "ADM", "backfill": "BF-BOIN"}
    variants: ClassVar = {"late_onset": TiteBoin}
    table = "fixed"

    model = Informed
    own_rule = OwnBoundaries
    next_dose = Boundaries
    options = (Titrator, Backfiller, Adm)
    limits = (OneLevelUp,)
    closing = (OwnOverdose,)
    waiting = (WholeCohort,)
    stopping = StopWhenFull
    selection = ClosestEstimate
