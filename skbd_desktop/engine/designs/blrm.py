"""The Bayesian logistic regression model with overdose control, of Neuenschwander et al. (2008)."""

from ..data.settings import General
from ..models.blrm import BlrmSettings, LogisticCurve
from ..rules.backfill import Backfiller
from ..rules.closing import OwnOverdose
from ..rules.curves import LikeliestAllowed, LikeliestTried, StopWhenNoneAllowed
from ..rules.keys import OwnKeys
from ..rules.limits import OneLevelUp
from ..rules.titration import Titrator
from ..rules.waiting import WholeCohort
from ..wording.references import NEUENSCHWANDER
from .recipe import Recipe


class Blrm(Recipe):
    name = "blrm"
    family = "BLRM"
    summary = "Fits a logistic curve, and allows only doses with a small chance of overdose. Quick to stop."
    references = (NEUENSCHWANDER,)
    sections = (General, BlrmSettings)
    table = "absent"

    model = LogisticCurve
    own_rule = OwnKeys
    next_dose = LikeliestAllowed
    options = (Titrator, Backfiller)
    limits = (OneLevelUp,)
    closing = (OwnOverdose,)
    waiting = (WholeCohort,)
    stopping = StopWhenNoneAllowed
    selection = LikeliestTried
