"""`part`: listing a study's parts, and adding, describing or removing one."""

from argparse import Namespace
from pathlib import Path

from ..engine import InputError
from ..present.overview import overview
from ..project.actions import parts
from ..project.record.state import TrialState
from ..project.record.text import today
from ..project.trial import Trial
from .arguments import AddCommand, add_trial, add_user, past_date
from .console import Result, warn
from .layout import blocks, columns
from .recording import acting
from .sources import given_design, read_trial


def register(add: AddCommand) -> None:
    parser = add("part", _part, "list a study's parts, or add, describe or remove one")
    add_trial(parser, by_part=False)
    parser.add_argument("name", nargs="?", metavar="NAME", help="the part (default: list them all)")
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--design", type=Path, help="add it, with this design: a design file, or a trial")
    what.add_argument("--rename", metavar="NAME", help="give it another name")
    what.add_argument("--remove", action="store_true", help="take back one that has no patients")
    parser.add_argument("--regimen", metavar="TEXT", help="how its doses are given, such as twice daily")
    parser.add_argument("--drug", metavar="TEXT", help="what it gives, where the study has several drugs")
    parser.add_argument("--on", type=past_date, metavar="DATE", help="the day it was added (default: today)")
    parser.add_argument("--encoding", metavar="NAME", help="that of the design file, such as cp1250")
    add_user(parser)
    parser.add_argument("--reason", default="", metavar="TEXT", help="needed once the study is under way")
    parser.add_argument("--confirm", action="store_true", help="go ahead in spite of a warning")
    parser.set_defaults(part=None)


def _listing(state: TrialState, said: str = "") -> Result:
    rows = overview(state, today())
    header = ["Part", "Gives", "Design", "State", "Next", "Patients", "Places", ""]
    cells = [
        [
            r.state.part.title,
            r.given,
            r.state.design.title,
            r.status,
            r.next,
            r.patients,
            r.places,
            r.attention,
        ]
        for r in rows
    ]
    data = {"parts": [row.to_json() for row in rows], "entry": state.head.seq}
    return Result(data, blocks(said, columns([header, *cells], left=(0, 1, 2, 3, 4, 7))))


def _change(trial: Trial, args: Namespace) -> str:
    if args.design:
        design = given_design(args.design, args.encoding)
        added = parts.add_part(
            trial, args.name, design, args.regimen or "", args.drug or "", args.reason, args.on
        )
        warn(*design.warnings())
        return f"Added {added.part.title}."
    part = trial.use_part(parts.named_part(trial.state.study, args.name).number).part
    if args.remove:
        parts.remove_part(trial, args.reason)
        return f"Removed {part.title}."
    given = (args.rename, part.title), (args.regimen, part.regimen), (args.drug, part.drug)
    name, regimen, drug = (old if new is None else new for new, old in given)
    return f"Described {parts.describe_part(trial, name, regimen, drug, args.reason).part.title}."


def _part(args: Namespace) -> Result:
    changes = args.remove or any(
        each is not None for each in (args.design, args.rename, args.regimen, args.drug)
    )
    if args.name is None and not changes:
        return _listing(read_trial(args.trial).state)
    if args.name is None or not changes:
        raise InputError("Give the part's NAME, with --design FILE to add it. See skbd part --help.")
    if args.user is None:
        raise InputError("That is recorded in the audit trail, so it needs --user NAME.")
    with acting(args, by_part=False) as trial:
        said = _change(trial, args)
    return _listing(trial.state, said)
