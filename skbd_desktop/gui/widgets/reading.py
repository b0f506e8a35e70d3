"""Reading a file or pasted text in the window: where it can be read in two ways, the user is asked."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from PySide6.QtWidgets import QWidget

from ...engine.errors import InputError
from ...formats import Question, ReadOptions
from .messages import ask, tell

T = TypeVar("T")
TABLE_FILES = "Spreadsheets (*.csv *.tsv *.txt *.xlsx)"


def read_asking(
    parent: QWidget,
    title: str,
    read: Callable[[ReadOptions], T],
    done: Callable[[T], object],
    options: ReadOptions | None = None,
) -> None:
    """Call `done` with what `read` gives, once its questions are answered. Errors are shown under `title`."""
    options = options or ReadOptions()
    try:
        result = read(options)
    except Question as question:
        answers = [
            (
                choice.label,
                partial(read_asking, parent, title, read, done, question.answer(options, choice.value)),
            )
            for choice in question.choices
        ]
        ask(parent, title, question.text, *answers)
    except InputError as error:
        tell(parent, title, str(error), "error")
    else:
        done(result)
