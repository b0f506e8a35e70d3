"""A recipe: a design's name and the pieces that it is assembled from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, get_args

from ..data.parameters import Section
from ..data.settings import LateOnset
from ..models.base import Model
from ..piece import Piece
from ..rules.base import Adjustment, Closing, NextDose
from ..rules.holds import EarlierCohort, Hold, Overdue
from ..rules.limits import OpenDoses
from ..rules.own_rule import OwnRule
from ..rules.safeguards import BoundMtd, EnoughAtMtd, EnoughPatients
from ..rules.selection import Bound, Selector
from ..rules.stepping import Stepping
from ..rules.stopping import Stopping
from ..rules.waiting import EnoughFollowUp
from ..wording.words import listed

TableKind = Literal["fixed", "conditional", "absent"]
"""Whether a dose's decisions follow from its own counts, from those given the others', or from no counts."""


@dataclass(frozen=True)
class Frame:
    """The pieces that every design of a kind has, whatever its recipe."""

    safeguards: tuple[type[Adjustment], ...] = ()
    clamp: tuple[type[Adjustment], ...] = ()
    holds: tuple[type[Hold], ...] = ()
    bounds: tuple[type[Bound], ...] = ()


ESCALATION = Frame((EnoughPatients,), (OpenDoses,), (Overdue, EarlierCohort), (EnoughAtMtd, BoundMtd))
SIDE_BY_SIDE = Frame()
"""With all open doses given at once, there is no move to guard or to hold, and no MTD to bound."""

_ONE = {
    "model": Model,
    "own_rule": OwnRule,
    "next_dose": NextDose,
    "stopping": Stopping,
    "selection": Selector,
}
_SEVERAL = {"limits": Adjustment, "closing": Closing, "waiting": Adjustment}


class Recipe:
    """A subclass states everything down to `selection`. None is inherited, and all is checked at once."""

    name: ClassVar[str]
    family: ClassVar[str]
    summary: ClassVar[str]
    references: ClassVar[tuple[str, ...]]
    sections: ClassVar[tuple[type[Section], ...]]
    """Its own settings, in the order of the form and the file. Those of its optional rules follow."""
    table: ClassVar[TableKind]

    model: ClassVar[type[Model]]
    own_rule: ClassVar[type[OwnRule]]
    next_dose: ClassVar[type[NextDose]]
    limits: ClassVar[tuple[type[Adjustment], ...]]
    closing: ClassVar[tuple[type[Closing], ...]]
    waiting: ClassVar[tuple[type[Adjustment], ...]]
    stopping: ClassVar[type[Stopping]]
    selection: ClassVar[type[Selector]]

    frame: ClassVar[Frame] = ESCALATION
    options: ClassVar[tuple[type[Adjustment], ...]] = ()
    """The rules that a design file may turn on, in the order in which they change the move."""
    variants: ClassVar[Mapping[str, type["Recipe"]]] = {}
    """The recipe that takes its place when one of these sections is on."""
    titles: ClassVar[Mapping[str, str]] = {}
    """The names by which the design is known when one of these sections is on."""
    starter: ClassVar[Mapping[str, Any]] = {}
    """What a new design of this kind needs besides the usual five settings."""

    ignores: ClassVar[tuple[str, ...]]
    """What its pieces ignore. This one is worked out."""

    def __init_subclass__(cls) -> None:
        if cls.__bases__ != (Recipe,):
            raise TypeError(f"{cls.__name__} must name its own pieces, and not inherit another design's.")
        stated = ("name", "family", "summary", "references", "sections", "table", *_ONE, *_SEVERAL)
        if missing := [slot for slot in stated if slot not in vars(cls)]:
            raise TypeError(f"{cls.__name__} lacks {listed(missing)}.")
        for slot, kind in (_ONE | _SEVERAL | {"options": Adjustment}).items():
            for piece in [getattr(cls, slot)] if slot in _ONE else getattr(cls, slot):
                if not issubclass(piece, kind):
                    raise TypeError(
                        f"{cls.__name__}.{slot} has {piece.__name__}, which is no {kind.__name__}."
                    )
                if unwritten := sorted(piece.__abstractmethods__):
                    raise TypeError(f"{cls.__name__}.{slot}: {piece.__name__} lacks {listed(unwritten)}.")
        if cls.table not in get_args(TableKind):
            raise TypeError(f"{cls.__name__}.table must be {listed(get_args(TableKind), 'or')}.")
        if cls.table != "absent" and not issubclass(cls.next_dose, Stepping):
            raise TypeError(f"{cls.__name__}.table must be absent, since its next_dose has no direction.")
        if cls.table == "fixed" and cls.model.shares:
            raise TypeError(
                f"{cls.__name__}.table cannot be fixed, since its model shares data between doses."
            )
        late = any(issubclass(kind, LateOnset) for kind in cls.sections) and LateOnset.key not in cls.variants
        if late and not any(issubclass(kind, EnoughFollowUp) for kind in cls.waiting):
            raise TypeError(f"{cls.__name__}.waiting lacks a rule for late onset, which its sections allow.")
        cls.ignores = tuple(setting for piece in cls.pieces() for setting in piece.ignores)

    @classmethod
    def adjustments(cls) -> tuple[type[Adjustment], ...]:
        """The one order in which a move is changed. The clamp to open doses comes last."""
        return (*cls.limits, *cls.options, *cls.frame.safeguards, *cls.waiting, *cls.frame.clamp)

    @classmethod
    def pieces(cls) -> tuple[type[Piece], ...]:
        return (
            cls.model,
            cls.next_dose,
            *cls.closing,
            *cls.adjustments(),
            cls.stopping,
            *cls.frame.holds,
            *cls.frame.bounds,
            cls.selection,
        )
