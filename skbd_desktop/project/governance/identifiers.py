"""New identifiers that may be another patient's."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ...engine.findings import Case, Code, Finding
from ..record.state import TrialState


@lru_cache(maxsize=4096)
def _forms(identifier: str) -> tuple[list[str], str]:
    """Its runs of digits or letters without leading zeros, and itself without separators."""
    runs = re.findall(r"\d+|[^\W\d_]+", identifier.casefold())
    return [run.lstrip("0") or "0" for run in runs], re.sub(r"[\W_]", "", identifier).casefold()


def _alike(one: str, other: str) -> bool:
    """They differ only in separators and leading zeros. 1-11 and 11-1 differ in more."""
    (groups, bare), (other_groups, other_bare) = _forms(one), _forms(other)
    unseparated = len(bare) == len(one) or len(other_bare) == len(other)
    return bool(bare) and (
        groups == other_groups or (unseparated and bare.lstrip("0") == other_bare.lstrip("0"))
    )


def queried_names(state: TrialState, names: Sequence[str], among_themselves: bool = True) -> list[Finding]:
    """Each new identifier that is a screen failure's, or nearly equals another, as 01002 does 01-002."""
    known = [name for part in state.study.parts for name in part.data.patients]
    known += [each.patient for part in state.study.parts for each in part.reservations if not each.ended]
    ended = (each for part in state.study.parts for each in part.reservations)
    failed, found = {each.patient.casefold() for each in ended if each.status == "screen-failure"}, []
    for name in filter(None, map(str.strip, names)):
        if name.casefold() not in map(str.casefold, known):
            alike = [other for other in known if _alike(name, other)][:1]
            found += [Finding.of(Code.NEARLY_SAME, cases=[Case(name)], other=other) for other in alike]
            found += (
                [Finding.of(Code.FAILED_SCREENING, cases=[Case(name)])] if name.casefold() in failed else []
            )
            known += [name] if among_themselves else []
    return found
