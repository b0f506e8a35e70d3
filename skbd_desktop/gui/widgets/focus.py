"""The order in which Tab visits controls: as they are laid out, however late they were made."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLayout, QTabWidget, QWidget


def order_tabs(container: QWidget) -> None:
    """Chain the controls that are shown now. Call it from `focusNextPrevChild`, so that it is never stale."""
    for first, second in pairwise(_controls(container)):
        QWidget.setTabOrder(first, second)


def _controls(container: QWidget) -> Iterator[QWidget]:
    for part in _parts(container):
        if part.isWindow() or not part.isVisibleTo(container):
            continue
        if isinstance(part, QTabWidget):
            # It would keep its old place in the chain, and send Tab from there back to its bar for ever.
            part.setFocusProxy(None)  # type: ignore[arg-type]
            part.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        if part.focusPolicy() & Qt.FocusPolicy.TabFocus and not part.focusProxy():
            yield part
        yield from _controls(part)


def _parts(container: QWidget) -> list[QWidget]:
    if layout := container.layout():
        return list(_laid_out(layout))
    # Tab widgets, splitters and scroll areas place their children themselves.
    children = (child for child in container.children() if isinstance(child, QWidget))
    return sorted(children, key=lambda child: (child.y(), child.x()))


def _laid_out(layout: QLayout) -> Iterator[QWidget]:
    for item in filter(None, map(layout.itemAt, range(layout.count()))):
        if widget := item.widget():
            yield widget
        elif inner := item.layout():
            yield from _laid_out(inner)


def shortcut(owner: QWidget, keys: str, action: Callable[[], object]) -> None:
    """Keys, separated by spaces, that act anywhere in the window while `owner` is in view."""
    for sequence in keys.split():
        QShortcut(QKeySequence(sequence), owner, action)
