"""The register of designs, and making a design from its settings."""

import copy
from collections.abc import Mapping
from functools import cache
from typing import Any

from .data import limits
from .data.errors import InputError
from .data.parameters import Section, unknown_key
from .data.settings import LateOnset
from .designs.base import Design
from .designs.blrm import Blrm
from .designs.boin import Boin
from .designs.boin_et import BoinEt
from .designs.combination import Combination
from .designs.crm import Crm
from .designs.expansion import RandomisedExpansion
from .designs.i3_plus_3 import I3Plus3
from .designs.keyboard import Keyboard
from .designs.mem import Mem
from .designs.recipe import Recipe
from .designs.shared_keyboard import SharedKeyboard
from .designs.tepi import Tepi
from .designs.three_plus_three import ThreePlusThree
from .models.kernel import Kernel
from .rules.backfill import Backfill
from .rules.insertion import Insertion
from .rules.safeguards import Safeguards
from .rules.stopping import EarlyStop
from .rules.titration import Titration

DESIGNS: Mapping[str, type[Recipe]] = {
    kind.name: kind
    for kind in (
        SharedKeyboard,
        Keyboard,
        Boin,
        Crm,
        Blrm,
        I3Plus3,
        Mem,
        Combination,
        Tepi,
        BoinEt,
        ThreePlusThree,
        RandomisedExpansion,
    )
}

_ON_REQUEST = (SharedKeyboard.name, Crm.name, Blrm.name, I3Plus3.name)
_STARTER = {"target": 0.3, "doses": [5, 15, 25, 35, 45], "cohort_size": 3, "max_patients": 30}


def design_from_dict(settings: Mapping[str, Any]) -> Design:
    """Check the settings of a design file, and make the design.

    Parameters
    ----------
    settings : mapping
        The keys and tables of a design file. Every design needs `design`, `target`, `doses` and
        `max_patients`, and all but an expansion `cohort_size`.

    Returns
    -------
    Design
        Its `to_dict` gives the settings back, with their defaults.

    Raises
    ------
    InputError
        If a setting is missing, unknown or out of range, or does not go with another. `field` names it.

    Examples
    --------
    >>> from skbd_desktop import engine
    >>> design = engine.design_from_dict(
    ...     {"design": "skbd", "target": 0.3, "doses": [10, 20, 30], "cohort_size": 3, "max_patients": 30}
    ... )
    >>> design.title
    'Shared Keyboard'
    """
    name = settings.get("design")
    if not isinstance(name, str) or name not in DESIGNS:
        found = "it is missing" if name is None else f"not {name!r:.60}"
        raise InputError(f"The design (design) must be one of {', '.join(DESIGNS)}; {found}.", "design")
    for key in settings:
        if key != "design" and key not in (known := _keys(name)):
            if users := [other for other in DESIGNS if key in _keys(other)]:
                raise InputError(f"The {name} design cannot use {key}, which is for {', '.join(users)}.", key)
            raise unknown_key(key, list(known), "in the design", str(key))
    sections: list[Section] = []
    for section in sections_of(name):
        given = settings.get(section.key)
        if not section.key:
            sections.append(section.read({p.name: settings.get(p.name) for p in section.parameters()}, ""))
        elif section.presence == "repeated":
            if not isinstance(given, list | tuple | None):
                raise InputError(
                    f"{section.key} must be a list of tables, each [[{section.key}]].", section.key
                )
            sections += [
                section.read(item, f"{section.key}.{number}") for number, item in enumerate(given or (), 1)
            ]
        elif given is not None or section.presence == "always":
            sections.append(section.read({} if given is None else given, section.key))
    recipe = DESIGNS[name]
    variants = (recipe.variants.get(section.key) for section in sections)
    return Design(next(filter(None, variants), recipe), sections)


def sections_of(name: str) -> tuple[type[Section], ...]:
    """The settings that a design can take: its own, and those that its rules add."""
    added = (piece.section for piece in DESIGNS[name].pieces())
    return (*DESIGNS[name].sections, *filter(None, added))


@cache
def _keys(name: str) -> tuple[str, ...]:
    """The keys that a design allows at the top of its file."""
    return tuple(
        key
        for section in sections_of(name)
        for key in ([section.key] if section.key else [parameter.name for parameter in section.parameters()])
    )


def starter_settings(name: str, keeping: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Sensible settings for a new design, with those of `keeping` that it can use. They are not checked."""
    kind = DESIGNS[name]
    usual = {"design": name, **_STARTER, **kind.starter}
    settings = copy.deepcopy({key: value for key, value in usual.items() if value is not None})
    sections = {section.key: section for section in sections_of(name)}
    for key, value in (keeping or {}).items():
        if key in sections and isinstance(value, Mapping):
            names = {parameter.name for parameter in sections[key].parameters()}
            settings[key] = settings.get(key, {}) | {k: v for k, v in value.items() if k in names}
        elif key in _keys(name):
            settings[key] = value
    return settings


def with_safe_start(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings with what a new trial starts with, wherever they are silent. They are not checked.

    These differ from the defaults of a design file, which never change, so they are written out.
    """
    result, size = copy.deepcopy(dict(settings)), settings.get("cohort_size")
    guarded = (
        Safeguards in sections_of(result["design"]) and not DESIGNS[result["design"]].next_dose.algorithmic
    )
    if isinstance(size, int | float) and size >= 1 and guarded:
        for safeguard in ("min_evaluable", "min_at_mtd"):
            result.setdefault(safeguard, int(min(size, 3)))
    if Kernel.key in _keys(result["design"]):
        result.setdefault(Kernel.key, {}).setdefault("scale", "log" if Insertion.key in result else "rank")
    if LateOnset.key in result:
        result[LateOnset.key].setdefault("min_known_share", 0.5)
    return result


def comparators(design: Design, six_at_mtd: bool = False) -> tuple[Design, ...]:
    """Keyboard, BOIN and 3+3 with the same doses, target and limits, where those can be made.

    After them come ADM, for a design that inserts doses, and the design itself without titration or backfill.
    """
    if design.two_drugs or design.randomises:
        return ()
    general = design.general.to_dict() | {"window_days": design.window_days}
    shared = general | design.section(EarlyStop).to_dict() | design.section(Safeguards).to_dict()
    late = {}
    if design.late_onset:
        late[LateOnset.key] = design.late_onset.to_dict() | {
            "min_known_share": design.late_onset.min_known_share
        }
    classic = {
        "cohort_size": 3,
        "max_patients": 6 * len(design.doses),
        "three_plus_three": {"six_at_mtd": six_at_mtd},
    }
    own = design.to_dict()
    wanted = [
        shared | {"design": Keyboard.name} | late,
        shared | {"design": Boin.name},
        general | {"design": ThreePlusThree.name} | classic,
    ]
    if design.inserts:
        wanted.append(shared | {"design": Boin.name, Insertion.key: own[Insertion.key]})
    wanted += [
        {k: v for k, v in own.items() if k != key} for key in (Titration.key, Backfill.key) if key in own
    ]
    found: dict[str, Design] = {}
    for settings in wanted:
        try:
            other = design_from_dict(settings)
        except InputError:  # BOIN has no default boundaries for a very high target
            continue
        if other.title != design.title or design.has_added_prior:
            found[other.title] = other
    return tuple(found.values())


def counterpart(design: Design, name: str, changes: Mapping[str, Any] | None = None) -> Design | None:
    """The design `name` with this one's doses, target, limits and titration, if it can be made.

    Its own settings are those of a new trial. It waits for complete data, unless `changes` say otherwise.
    """
    own = design.to_dict()
    settings = design.general.to_dict() | {"design": name, "window_days": design.window_days}
    settings |= design.section(EarlyStop).to_dict() | design.section(Safeguards).to_dict()
    if Titration.key in own and Titration.key in _keys(name):
        settings[Titration.key] = own[Titration.key]
    if Kernel.key in _keys(name):
        settings[Kernel.key] = with_safe_start(settings)[Kernel.key]
    try:
        return design_from_dict(settings | dict(changes or {}))
    except InputError:  # BOIN has no default boundaries for a very high target
        return None


def unlimited(design: Design) -> Design:
    """The design without its maximum numbers of patients, in all and on one dose."""
    settings = {key: value for key, value in design.to_dict().items() if key not in ("stop_at", "max_total")}
    return design_from_dict(settings | {"max_patients": limits.MAX_PATIENTS})


def further_comparators(design: Design) -> dict[str, Design]:
    """By name, the designs that are compared only on request, with any late onset where they can take it."""
    if design.two_drugs or design.randomises:
        return {}
    late = {}
    if design.late_onset:
        share = {"min_known_share": design.late_onset.min_known_share}
        late[LateOnset.key] = design.late_onset.to_dict() | share
    names = (name for name in _ON_REQUEST if name != design.name)
    found = ((name, counterpart(design, name, late) or counterpart(design, name)) for name in names)
    return {name: other for name, other in found if other}
