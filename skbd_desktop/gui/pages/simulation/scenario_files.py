"""Scenarios in and out of files and the clipboard. A file may hold thousands, so a worker does this."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ....engine import InputError
from ....engine.data.errors import Progress
from ....formats import Question, ReadOptions, ScenarioList, csv_bytes, scenarios_to_toml, write_atomically
from ....formats.tabular.options import NO_OPTIONS
from ...base.tasks import Runner
from ...widgets.reading import ask_question
from .basis import Basis
from .draft import Draft, spreadsheet

Reader = Callable[[ReadOptions], ScenarioList]


def read_in_worker(
    parent: QWidget,
    runner: Runner,
    read: Reader,
    done: Callable[[ScenarioList], object],
    refused: Callable[[InputError], object],
    options: ReadOptions = NO_OPTIONS,
) -> None:
    """Read, and read again whenever the user has answered a question about the text."""

    def failed(error: InputError) -> None:
        if isinstance(error, Question):
            again = partial(read_in_worker, parent, runner, read, done, refused)
            ask_question(parent, "Reading the scenarios", error, options, again)
        else:
            refused(error)

    runner.run(lambda _: read(options), done, failed)


def write_draft(path: Path, draft: Draft, basis: Basis, timed: bool, progress: Progress) -> None:
    """As CSV if the suffix says so, and otherwise as TOML."""
    draft.review(basis, progress)
    if path.suffix.lower() == ".csv":
        write_atomically(path, csv_bytes(spreadsheet(draft.rows, basis, timed)))
    else:
        write_atomically(path, scenarios_to_toml(row.on(basis) for row in draft.rows).encode())
