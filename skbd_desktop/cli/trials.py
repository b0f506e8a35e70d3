"""Making and keeping trial files: `new`, `design`, `template` and `restore`."""

from argparse import Namespace
from pathlib import Path

from ..engine import InputError
from ..engine.wording.words import plural
from ..formats import design_to_toml, template_csv, template_xlsx, write_atomically
from ..project.actions.parts import describe_part
from ..project.record.errors import FileProblem
from ..project.record.safety import clean_line
from ..project.record.text import clean_name, storable
from ..project.storage.backups import Backup, folder_of, list_backups
from ..project.storage.store import check_not_a_trial, is_database
from ..project.trial import Trial
from .arguments import AddCommand, add_output, add_part, add_trial, add_user
from .console import Result, warn
from .layout import blocks, columns
from .sources import choose_part, design_of, given_design, offering_take_over, read_trial


def register(add: AddCommand) -> None:
    parser = add("new", _new, "make a trial file from a design, never over another file")
    parser.add_argument("trial", type=Path, metavar="TRIAL", help="the file to make, such as study.skbd")
    parser.add_argument("--design", type=Path, required=True, help="a design file, or another trial")
    parser.add_argument("--user", required=True, metavar="NAME", help="your name, for the audit trail")
    parser.add_argument("--name", help="the trial's name (default: that of the file)")
    parser.add_argument("--about", default="", metavar="TEXT", help="a description")
    parser.add_argument("--part", metavar="NAME", help="the name of its first part")
    parser.add_argument("--regimen", default="", metavar="TEXT", help="how that part's doses are given")
    parser.add_argument("--require-decisions", action="store_true", help="enrol no cohort without a decision")
    parser.add_argument("--encoding", metavar="NAME", help="that of the design file, such as cp1250")

    parser = add("design", _design, "print or write a trial's design file")
    add_trial(parser)
    parser.add_argument("--version", type=int, metavar="N", help="an earlier version of the design")
    add_output(parser, "write it to this file")

    parser = add("template", _template, "write a blank patient list with the columns that a design uses")
    parser.add_argument("source", type=Path, metavar="SOURCE", help="a design file or a trial file")
    add_part(parser)
    add_output(parser, "a new .csv or .xlsx file", required=True)

    parser = add("restore", _restore, "list a trial's backups, or put one in its place")
    add_trial(parser, by_part=False)
    parser.add_argument("backup", nargs="?", metavar="BACKUP", help="its number in the list, or its file")
    add_user(parser)
    parser.add_argument("--confirm", action="store_true", help="go back though a sound trial loses entries")


def _new(args: Namespace) -> Result:
    design = given_design(args.design, args.encoding)
    name = storable(args.trial.stem) if args.name is None else args.name
    part = None if args.part is None else clean_name(args.part, "The part's name", "part")
    regimen = clean_line(args.regimen, "The regimen", "regimen")
    with Trial.create(args.trial, name, design, args.user, args.about, args.require_decisions) as trial:
        state = (
            describe_part(trial, part or trial.state.part.title, regimen) if part or regimen else trial.state
        )
    warn(*design.warnings(), trial.missing_entries, trial.backup_problem)
    return Result(
        {
            "file": str(args.trial),
            "name": state.study.name,
            "design": design.to_dict(),
            "hash": state.head.hash,
        },
        f"Made {args.trial}: {state.study.name}, a {design.title} trial with "
        f"{plural(len(design.doses), 'dose')}.",
    )


def _design(args: Namespace) -> Result:
    state = choose_part(read_trial(args.trial), args.part)
    number = state.version.number if args.version is None else args.version
    if not 1 <= number <= len(state.part.versions):
        raise InputError(f"The design's versions are 1 to {len(state.part.versions)}, not {number}.")
    version = state.part.versions[number - 1]
    text = design_to_toml(version.design)
    if args.output:
        check_not_a_trial(args.output)
        write_atomically(args.output, text.encode())
        text = f"Wrote {args.output}: the design's {version.label.lower()}."
    data = {"design": version.design.to_dict(), "version": number, "amendment": version.amendment}
    return Result(data | {"file": args.output and str(args.output)}, text.rstrip())


def _template(args: Namespace) -> Result:
    make = {".csv": template_csv, ".xlsx": template_xlsx}.get(args.output.suffix.lower())
    if make is None:
        raise InputError(f"Cannot tell the format of {args.output.name}: it must end in .csv or .xlsx.")
    study = read_trial(args.source).state.study if args.part is None and is_database(args.source) else None
    if study and study.divided:
        content = make(study.parts[0].data.design, {part.title: part.data.design for part in study.parts})
    else:
        content = make(design_of(args.source, part=args.part)[0])
    write_atomically(args.output, content, overwrite=False)
    return Result({"file": str(args.output)}, f"Wrote {args.output}. Fill in a row for each patient.")


def _listing(trial: Path, backups: list[Backup]) -> Result:
    rows = [
        [
            number,
            f"{each.time:%Y-%m-%d %H:%M:%S}",
            each.entry,
            "before an upgrade" if each.before_upgrade else "",
        ]
        for number, each in enumerate(backups, 1)
    ]
    data = [
        {
            "number": number,
            "file": str(each.path),
            "time": each.time.isoformat(),
            "entry": each.entry,
            "before_upgrade": each.before_upgrade,
        }
        for number, each in enumerate(backups, 1)
    ]
    text = blocks(
        columns([["Backup", "Made (UTC)", "Up to entry", ""], *rows], left=(0, 1, 3)),
        "To restore one: skbd restore TRIAL BACKUP --user NAME",
    )
    return Result({"backups": data}, text if rows else f"There are no backups in {folder_of(trial)}.")


def _entries_lost(trial: Path, backup: Path) -> int:
    """How many entries of a sound trial the backup lacks."""
    kept = Trial.open(backup).state
    try:
        present = Trial.open(trial)
    except FileProblem:
        return 0
    return (
        0 if present.damage else sum(not kept.study.holds(entry.seq, entry.hash) for entry in present.entries)
    )


def _restore(args: Namespace) -> Result:
    path = args.trial.resolve()
    backups = list_backups(path)
    if args.backup is None:
        return _listing(path, backups)
    if args.user is None:
        raise InputError("Restoring is recorded in the audit trail, so it needs --user NAME.")
    named = {key: each.path for n, each in enumerate(backups, 1) for key in (str(n), each.path.name)}
    backup = named.get(args.backup, Path(args.backup))
    if not backup.exists():
        raise InputError(f"There is no backup {args.backup}. Leave it out to see the list.")
    if (lost := _entries_lost(path, backup)) and not args.confirm:
        raise InputError(
            f"{path.name} is sound, and that backup lacks {lost:,} of its entries. To go back all the same, "
            "add --confirm."
        )
    with offering_take_over(), Trial.restore(path, backup, args.user, args.take_over) as trial:
        details = trial.state.head.new
    warn(trial.backup_problem)
    kept = details["replaced_file_kept_as"] and str(folder_of(path) / details["replaced_file_kept_as"])
    return Result(
        {"file": str(args.trial), "entry": details["entry"], "replaced_file": kept},
        f"Restored {args.trial} to entry {details['entry']}. Enter again whatever was recorded after that."
        + (f"\nThe file that it replaced is kept as {kept}." if kept else ""),
    )
