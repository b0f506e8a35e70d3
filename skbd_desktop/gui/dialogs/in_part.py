"""A dialog for one part, opened from a page that covers the whole study."""

from collections.abc import Callable
from typing import TypeVar

from ..base.session import Session
from ..widgets.basics import show_text
from ..widgets.forms import FormDialog

D = TypeVar("D", bound=FormDialog)


def in_part(session: Session, number: int, make: Callable[[], D]) -> D:
    """The dialog, which names its part. That part is in hand only until the dialog closes, so that nobody
    goes on to enrol in a part that they did not choose."""
    earlier = session.state.part_number
    session.use_part(number)
    dialog = make()
    if session.state.study.divided:
        show_text(dialog.intro, f"{session.state.part.title}. {dialog.intro.text()}")
        dialog.finished.connect(lambda: session.use_part(earlier))
    return dialog
