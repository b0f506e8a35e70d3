"""What every policy declares, so that the catalogue can offer it and put it around a design."""

from typing import ClassVar

from ..data.parameters import Section
from ..designs.base import Design
from ..designs.policy import Policy


class Around(Policy):
    """A policy with an optional `section` is on when the design file has that section. Others always are."""

    section: ClassVar[type[Section] | None] = None
    serves: ClassVar[tuple[str, ...] | None] = None
    """The designs for which it is defined, if not all."""
    excludes: ClassVar[tuple[str, ...]] = ()
    """The sections with which no published method defines it."""

    def __init__(self, design: Design) -> None:
        self.design = design

    @classmethod
    def applies(cls, design: Design) -> bool:
        served = cls.serves is None or design.name in cls.serves
        return served and (cls.section is None or design.optional(cls.section) is not None)
