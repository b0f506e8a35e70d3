"""The i3+3 design of Liu, Wang and Ji (2020)."""

from ..data.settings import General
from ..models.beta import OwnCounts
from ..rules.backfill import Backfiller
from ..rules.closing import OwnOverdose
from ..rules.i3_plus_3 import OneFewer
from ..rules.keys import OwnKeys
from ..rules.limits import OneLevelUp
from ..rules.selection import ClosestEstimate
from ..rules.stopping import StopWhenFull
from ..rules.titration import Titrator
from ..rules.waiting import WholeCohort
from ..wording.references import LIU_I3
from .recipe import Recipe


class I3Plus3(Recipe):
    name = "i3+3"
    family = "i3+3"
    summary = "Compares the observed DLT rate with the target range, and allows for one DLT by chance."
    references = (LIU_I3,)
    sections = (General,)
    table = "fixed"

    model = OwnCounts
    own_rule = OwnKeys
    next_dose = OneFewer
    options = (Titrator, Backfiller)
    limits = (OneLevelUp,)
    closing = (OwnOverdose,)
    waiting = (WholeCohort,)
    stopping = StopWhenFull
    selection = ClosestEstimate
