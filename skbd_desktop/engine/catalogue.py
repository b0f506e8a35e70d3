"""The register of designs and of the policies around them, and making a design from its settings."""

import copy
from collections.abc import Mapping
from functools import cache
from typing import Any

from .data.errors import InputError
from .data.parameters import Section, unknown_key
from .data.settings import LateOnset
from .designs.base import Design
from .designs.boin import Boin
from .designs.boin_et import BoinEt
from .designs.combination import Combination
from .designs.kernel import Kernel
from .designs.keyboard import Keyboard
from .designs.mem import Mem
from .designs.shared_keyboard import SharedKeyboard
from .designs.tepi import Tepi
from .designs.three_plus_three import ThreePlusThree
from .designs.tite_boin import TiteBoin
from .policies.adm import Adm
from .policies.backfill import Backfill, Backfiller
from .policies.base import Around
from .policies.insertion import Insertion
from .policies.kernel_insertion import KernelInserter
from .policies.open_doses import OpenDoses
from .policies.safeguards import BoundMtd, EnoughPatients, OwnDataClosure, Safeguards
from .policies.stopping import EarlyStop, Stopping
from .policies.titration import Titration, Titrator
from .policies.waiting import Waiting
from .wording.words import lower_first

DESIGNS: Mapping[str, type[Design]] = {
    kind.name: kind
    for kind in (SharedKeyboard, Keyboard, Boin, Mem, Combination, Tepi, BoinEt, ThreePlusThree)
}

POLICIES: tuple[type[Around], ...] = (
    OwnDataClosure,
    Titrator,
    Backfiller,
    KernelInserter,
    Adm,
    EnoughPatients,
    Waiting,
    OpenDoses,
    Stopping,
    BoundMtd,
)
"""The one order in which policies are applied to a design's move. None after `OpenDoses` changes a dose."""

_VARIANTS: Mapping[tuple[str, str], type[Design]] = {(Boin.name, LateOnset.key): TiteBoin}
"""The class of a design when a section changes its own rule."""

_STARTER = {"target": 0.3, "doses": [5, 15, 25, 35, 45], "cohort_size": 3, "max_patients": 30}


def design_from_dict(settings: Mapping[str, Any]) -> Design:
    """Check the settings of a design file, and make the design.

    >>> design = design_from_dict(
    ...     {"design": "skbd", "target": 0.3, "doses": [5, 15, 25], "cohort_size": 3, "max_patients": 30}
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
    variants = (_VARIANTS.get((name, section.key)) for section in sections)
    design = next(filter(None, variants), DESIGNS[name])(sections)
    applied = [policy for policy in POLICIES if policy.applies(design)]
    for policy in applied:
        for other in (section for section in sections if section.key in policy.excludes):
            assert policy.section
            raise InputError(
                f"{policy.section.title} ({policy.section.key}) cannot be used with "
                f"{lower_first(other.title)} ({other.key}): no published method defines the two together. "
                "Turn one of them off.",
                policy.section.key,
            )
    design.policies = tuple(policy(design) for policy in applied)
    return design


def sections_of(name: str) -> tuple[type[Section], ...]:
    """The settings that a design can take: its own, and those of the rules around it."""
    around = (policy.section for policy in POLICIES if name in (policy.serves or DESIGNS))
    return (*DESIGNS[name].sections, *filter(None, around))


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
    settings = copy.deepcopy({"design": name, **_STARTER, **kind.starter})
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
    if isinstance(size, int | float) and size >= 1 and not DESIGNS[result["design"]].algorithmic:
        result.setdefault("min_evaluable", int(min(size, 3)))
    if Kernel.key in _keys(result["design"]):
        result.setdefault(Kernel.key, {}).setdefault("scale", "log" if Insertion.key in result else "rank")
    if LateOnset.key in result:
        result[LateOnset.key].setdefault("min_known_share", 0.5)
    return result


def comparators(design: Design, six_at_mtd: bool = False) -> tuple[Design, ...]:
    """Keyboard, BOIN and 3+3 with the same doses, target and limits, where those can be made.

    After them come ADM, for a design that inserts doses, and the design itself without titration or backfill.
    """
    if design.two_drugs:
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
        *[shared | {"design": Boin.name, Insertion.key: own.get(Insertion.key)}] * design.inserts,
        *({k: v for k, v in own.items() if k != key} for key in (Titration.key, Backfill.key) if key in own),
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
