"""What the commands that record something have in common."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..engine import InputError
from ..present.describe import describe
from ..present.standing import Alerts, Standing
from ..project.actions.effects import rehearse
from ..project.governance.deviations import gained
from ..project.record.audit import Event
from ..project.record.state import TrialState
from ..project.record.text import today
from ..project.trial import Trial
from .arguments import Parser, add_trial, add_user
from .conduct import alerts_text, decided_text
from .console import Result
from .layout import blocks, paragraph
from .sources import choose_part, editing

_FLAGS = {"reason": "--reason TEXT", "confirmed": "--confirm", "site": "--site NAME"}


def recording(parser: Parser) -> Parser:
    add_trial(parser)
    add_user(parser, required=True)
    parser.add_argument("--reason", default="", metavar="TEXT", help="needed for a departure or a deviation")
    parser.add_argument("--confirm", action="store_true", help="go ahead in spite of a warning")
    return parser


@contextmanager
def acting(args: Namespace, by_part: bool = True) -> Iterator[Trial]:
    """The trial, under its lock, with its part in hand. A refusal names the flag that is wanting."""
    with editing(args.trial, args.user, args.take_over) as trial:
        choose_part(trial, args.part, by_part)
        try:
            yield trial
        except InputError as error:
            if error.field not in _FLAGS:
                raise
            raise InputError(f"Nothing was recorded. {error} ({_FLAGS[error.field]})", error.field) from None


def outcome(before: TrialState, after: TrialState, data: dict[str, Any], *said: str) -> Result:
    """What was recorded, and where the trial then stands."""
    standing = Standing.of(after, today())
    deviations = [each.finding.text for each in gained(before, after)]
    gone = [
        describe(e) for e in after.study.entries[before.head.seq :] if e.event == Event.DEVIATION_WITHDRAWN
    ]
    overtaken, decided = standing.enrolment.overtaken, len(after.part.decisions) > len(before.part.decisions)
    text = blocks(
        "\n".join([*said, *(f"Recorded as a deviation: {each}" for each in deviations), *gone]),
        decided_text(standing),
        paragraph(overtaken.text) if overtaken and overtaken.text not in said else "",
        *(paragraph(each.text) for each in standing.reservations_in_doubt),
        f"{standing.designed.line}.",
        # What a decision has only now reviewed is still told to whoever recorded it.
        alerts_text(Alerts.of(before if decided else after, standing.all_alerts)),
    )
    if after.study.divided:
        data = {**data, "part": after.part.title}
    common = {"entry": after.head.seq, "enrolment": standing.enrolment_json(), "deviations": deviations}
    return Result(data | common, text)


def seen_first(
    trial: Trial, args: Namespace, action: Callable[[Trial], TrialState], asks: bool = True
) -> tuple[TrialState, tuple[str, ...]]:
    """Do an action, and give its effect. That is queried if it `asks`, or if it makes a deviation."""
    effect = rehearse(trial, action)
    if effect and (asks or effect.deviates) and not args.confirm:
        raise InputError(f"{effect.text} Confirm that this is intended.", "confirmed")
    with trial.confirming(args.confirm):
        return action(trial), effect.lines if effect else ()
