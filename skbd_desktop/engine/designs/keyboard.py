"""The Keyboard design of Yan et al. (2017). Its steps are the defaults of `Design`."""

from typing import ClassVar

from ..data.settings import General, LateOnset, RatePrior
from ..wording.prose import Prose
from .base import Design
from .evidence import KeyboardProse


class Keyboard(Design):
    name = "keyboard"
    family = "Keyboard"
    summary = "Decides from the current dose alone, with one fixed table."
    sections = (General, LateOnset, RatePrior)
    titles: ClassVar = {"late_onset": "TITE-Keyboard"}

    @property
    def prose(self) -> Prose:
        return KeyboardProse(self)
