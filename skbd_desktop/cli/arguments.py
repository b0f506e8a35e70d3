"""The parser, and the arguments that several commands share."""

import argparse
import math
import re
from collections.abc import Callable, Container
from datetime import date
from pathlib import Path
from typing import NoReturn

from ..engine import Design, InputError
from ..engine.data.doses import Dose
from ..engine.wording.words import upper_first
from ..formats import FLAGS
from ..project.record.text import today
from .console import Result


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{upper_first(message).rstrip('.')}. See {self.prog} --help.")


Handler = Callable[[argparse.Namespace], Result]
AddCommand = Callable[[str, Handler, str], Parser]
"""Takes a command's name, its function and a line of help, and gives the parser for its arguments."""


def add_reader_flags(parser: Parser, own: Container[str] = ()) -> None:
    """`own` are the flags that the command defines itself."""
    group = parser.add_argument_group("reading a table")
    for flag in (flag for flag in FLAGS if flag.flag not in own):
        group.add_argument(
            flag.flag,
            dest=flag.field,
            action="append" if flag.repeatable else "store",
            choices=flag.choices or None,
            metavar=flag.metavar,
            help=flag.help,
        )


def add_source(parser: Parser, own: Container[str] = ()) -> None:
    """SOURCE and its DATA."""
    parser.add_argument("source", type=Path, metavar="SOURCE", help="a design file or a trial file")
    add_part(parser)
    data = parser.add_mutually_exclusive_group()
    data.add_argument("--outcomes", metavar="STRING", help='the cohorts so far, such as "1NNN 2NNT"')
    data.add_argument(
        "--patients", type=Path, metavar="FILE", help="a patient list: CSV, a workbook or a SAS data set"
    )
    parser.add_argument("--as-of", type=iso_date, metavar="DATE", help="YYYY-MM-DD (default: today)")
    add_reader_flags(parser, own)


def add_part(parser: Parser) -> None:
    parser.add_argument("--part", metavar="NAME", help="which part, in a study that has several")


def add_trial(parser: Parser, by_part: bool = True) -> None:
    parser.add_argument("trial", type=Path, metavar="TRIAL", help="a trial file")
    if by_part:
        add_part(parser)


def add_user(parser: Parser, help: str = "your name, for the audit trail", required: bool = False) -> None:
    parser.add_argument("--user", required=required, metavar="NAME", help=help)
    parser.add_argument(
        "--take-over", action="store_true", help="take a lock that another computer has left behind"
    )


def add_output(parser: Parser, help: str, required: bool = False) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", required=required, help=help)


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text} is not a date in the form 2026-03-25") from None


def past_date(text: str) -> date:
    if (day := iso_date(text)) > today():
        raise argparse.ArgumentTypeError(f"{day} is after today, {today()}")
    return day


def numbers(text: str) -> list[float]:
    """The numbers in a list with commas, or none if any part of it is not one."""
    parts = [part.strip() for part in text.split(",")]
    if not all(re.fullmatch(r"(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", part, re.A | re.I) for part in parts):
        return []
    values = [float(part) for part in parts]
    return values if all(map(math.isfinite, values)) else []


def dose_argument(design: Design, flag: str, text: str | None) -> Dose | None:
    if text is None:
        return None
    amounts = numbers(text)
    if len(amounts) != 1 + design.two_drugs:
        wanted = "an amount of each drug, such as 10,200" if design.two_drugs else "an amount, such as 12.5"
        raise InputError(f"{flag} takes {wanted}, not {text}.", "dose")
    return (amounts[0], amounts[1]) if design.two_drugs else amounts[0]
