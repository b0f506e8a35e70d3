"""`copies`: the backups and other copies with entries that a trial's file lacks, and dealing with them."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from ..engine import InputError
from ..engine.wording.words import upper_first
from ..formats import write_atomically
from ..formats.csv_out import CsvCell, csv_bytes
from ..formats.lists.events import event_table
from ..formats.lists.patients_out import patient_table
from ..present.copies import BY_HAND, HEADERS, missing_rows
from ..project.actions.copies import settle, with_events_of, with_patients_of
from ..project.storage.copies import Copy
from ..project.trial import Trial
from .arguments import AddCommand, add_trial, add_user
from .console import Result
from .layout import blocks, columns
from .sources import choose_part, editing, read_trial

_KEYS = ("entry", "time", "user", "what", "subject", "details")
_NEXT_STEPS = f"""To take over its patients: skbd copies TRIAL COPY --patients-to FILE.csv, then skbd import.
Then its adverse events: the same with --events-to, then skbd import --events.
{BY_HAND}
To end the warning: skbd copies TRIAL COPY --dealt-with --user NAME --reason TEXT"""


def register(add: AddCommand) -> None:
    parser = add("copies", _copies, "show other copies' entries that a trial lacks, or deal with them")
    add_trial(parser)
    parser.add_argument("copy", nargs="?", metavar="COPY", help="its number in the list, or its file's name")
    action = parser.add_mutually_exclusive_group()
    action.add_argument(
        "--patients-to",
        type=Path,
        metavar="FILE",
        help="a new CSV, to import, with its changes to the patients",
    )
    action.add_argument("--events-to", type=Path, metavar="FILE", help="the same for its adverse events")
    action.add_argument(
        "--dealt-with", action="store_true", help="record that, and report these entries no more"
    )
    action.add_argument("--separate", action="store_true", help="record that it is another trial, for good")
    parser.add_argument("--reason", default="", metavar="TEXT", help="what was done about its entries")
    parser.add_argument("--confirm", action="store_true", help="leave out patient data or events that it has")
    add_user(parser)


def _copies(args: Namespace) -> Result:
    if args.dealt_with or args.separate:
        return _settle(args)
    trial = read_trial(args.trial)
    choose_part(trial, args.part, needed=bool(args.patients_to or args.events_to))
    if args.patients_to:
        history = with_patients_of(trial.state, _chosen(trial, args.copy))
        rows = patient_table(history, trial.state.design) if history else []
        return _write(rows, args.patients_to, "patient data")
    if args.events_to:
        history = with_events_of(trial.state, _chosen(trial, args.copy))
        return _write(
            event_table(history) if history else [], args.events_to, "adverse events of these patients"
        )
    wanted = (_chosen(trial, args.copy),) if args.copy else trial.copies
    numbered = [(number, copy) for number, copy in enumerate(trial.copies, 1) if copy in wanted]
    data = [
        {
            "number": number,
            "file": str(copy.path),
            "problem": copy.problem,
            "missing": [
                dict(zip(_KEYS, (int(seq), *rest), strict=True)) for seq, *rest in missing_rows(copy)
            ],
        }
        for number, copy in numbered
    ]
    text = blocks(*(_described(number, copy) for number, copy in numbered), _NEXT_STEPS)
    nothing = f"No backup or copy beside {args.trial} has entries that are still to be dealt with."
    return Result({"copies": data}, text if numbered else nothing)


def _described(number: int, copy: Copy) -> str:
    table = columns([HEADERS, *missing_rows(copy)], left=range(1, len(HEADERS)))
    return blocks(f"{number}. {upper_first(copy.name)} has {copy.summary}.", copy.problem, table.strip("\n"))


def _chosen(trial: Trial, name: str | None) -> Copy:
    for number, copy in enumerate(trial.copies, 1):
        if name in (str(number), copy.path.name):
            return copy
    raise InputError(f"Say which copy, by its number or name in the list: skbd copies {trial.path.name}")


def _write(rows: Sequence[Sequence[CsvCell]], output: Path, what: str) -> Result:
    if not rows:
        raise InputError(f"That copy has no {what} that this file lacks.")
    write_atomically(output, csv_bytes(rows), overwrite=False)
    return Result({"file": str(output)}, f"Wrote {output}. Preview it with skbd import and --dry-run.")


def _settle(args: Namespace) -> Result:
    if args.user is None:
        raise InputError("This is recorded in the audit trail, so it needs --user NAME.")
    with editing(args.trial, args.user, args.take_over) as trial:
        copy = _chosen(trial, args.copy)
        entry = settle(trial, copy, args.reason, args.separate, args.confirm).head
    return Result(
        {"file": str(copy.path), "entry": entry.seq}, f"Recorded that {copy.name} has been dealt with."
    )
