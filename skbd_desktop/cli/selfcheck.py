"""`selfcheck`: qualify this installation."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from ..engine import InputError
from ..formats import write_together
from .arguments import AddCommand, add_output
from .console import DONE, FAILED_CHECK, Result, progress_bar
from .documents import ask_passphrase
from .layout import blocks, columns, paragraph

if TYPE_CHECKING:
    from ..reports.selfcheck import Group


def register(add: AddCommand) -> None:
    parser = add("selfcheck", _selfcheck, "reproduce the published tables in this installation")
    add_output(parser, "write the qualification report, a PDF")
    parser.add_argument("--sign", type=Path, metavar="ID.p12", help="sign the report with this identity")
    parser.add_argument("--meaning", metavar="TEXT", help="what the signature means, such as approved")
    parser.add_argument("--all", action="store_true", help="list every check, and not only those that fail")


def _selfcheck(args: Namespace) -> Result:
    from ..reports.selfcheck import check_report_target, report_files, run_selfcheck
    from ..reports.signing import load_identity

    if (args.sign is None) != (args.meaning is None) or (args.sign and not args.output):
        raise InputError("A signed report needs all of -o REPORT.pdf, --sign ID.p12 and --meaning TEXT.")
    if args.output:
        check_report_target(args.output)
    identity = load_identity(args.sign, ask_passphrase(args.sign)) if args.sign else None
    with progress_bar() as progress:
        result = run_selfcheck(progress)
    written = ""
    if args.output:
        write_together(report_files(result, args.output, identity, args.meaning or ""))
        written = (
            f"Wrote {args.output}, {f'signed by {identity.certificate.name}' if identity else 'unsigned'}."
        )
    summary = [
        (group.title, len(group.checks), f"{group.failures} FAILED" if group.failures else "pass")
        for group in result.groups
    ]
    text = blocks(
        "\n".join(paragraph(f"{label}: {value}") for label, value in result.environment),
        *(_listing(group, args.all) for group in result.groups),
        columns([("", "Checks", "Result"), *summary], left=(0, 2)),
        paragraph(f"{result.verdict}, in {result.seconds:.0f} s. {result.advice}"),
        written,
    )
    data = result.to_json() | {"report": args.output and str(args.output)}
    return Result(data, text, FAILED_CHECK if result.failures else DONE)


def _listing(group: Group, everything: bool) -> str:
    parts = (
        [paragraph(f"{group.title}, not compared: {group.omitted}")] if everything and group.omitted else []
    )
    for case in group.cases:
        shown = [check.cells for check in case.checks if everything or not check.passed]
        lines = [
            f"  {result}  {what} ({tolerance})\n        expected {expected}\n        computed {computed}"
            for what, expected, computed, tolerance, result in shown
        ]
        if lines:
            parts.append("\n".join([paragraph(f"{group.title}: {case.title}. {case.provenance}"), *lines]))
    return blocks(*parts)
