"""What the releases that wrote formats 1 and 2 told a committee, where today's rules would say more."""

import re
from dataclasses import replace

from ...engine.data.death import QUERIED, RECORDED
from ...engine.findings import Code, Finding
from .safety import Safety

_TAKEN_FOR_DEATH = re.compile(r"\b(death|died|deceased)\b", re.IGNORECASE)


def as_released(alert: Finding, safety: Safety) -> Finding:
    """An alert, with the cases that those releases would have shown.

    They reported a death where the reason for a withdrawal had one of three words, so that committee knew of
    both the question and the death. Other words that may mean a death were shown to nobody.
    """
    if alert.code != Code.DEATH:
        return alert
    cases = [case for case in alert.cases if case.ground != QUERIED]
    for case in alert.cases:
        if case.ground == QUERIED and _TAKEN_FOR_DEATH.search(
            safety.course_of(case.patient).withdrawal_reason
        ):
            cases += [case, replace(case, ground=RECORDED)]
    return replace(alert, cases=tuple(cases))
