"""Reading a file or pasted text in the window: where it can be read in two ways, the user is asked."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from PySide6.QtWidgets import QWidget

from ...engine.data.errors import InputError
from ...formats import Question, ReadOptions
from ...formats.tabular.options import NO_OPTIONS
from .messages import ask, tell

T = TypeVar("T")
TABLE_FILES = "Tables (*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods *.xpt *.sas7bdat)"


def ask_question(
    parent: QWidget,
    title: str,
    question: Question,
    options: ReadOptions,
    again: Callable[[ReadOptions], object],
) -> None:
    """Put a reader's question, and call `again` with the options that the answer gives."""
    answers = [
        (choice.label, partial(again, question.answer(options, choice.value))) for choice in question.choices
    ]
    ask(parent, title, question.text, *answers)


def read_asking(
    parent: QWidget,
    title: str,
    read: Callable[[ReadOptions], T],
    done: Callable[[T], object],
    options: ReadOptions = NO_OPTIONS,
) -> None:
    """Call `done` with what `read` gives, once its questions are answered. Errors are shown under `title`."""
    try:
        result = read(options)
    except Question as question:
        ask_question(parent, title, question, options, partial(read_asking, parent, title, read, done))
    except InputError as error:
        tell(parent, title, str(error), "error")
    else:
        done(result)
