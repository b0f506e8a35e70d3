"""What the pages of a trial have in common."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from ..base.session import Session
from .basics import column, scrolled


class Page(QWidget):
    """A page is built when it is first visited, and refreshes only while it is in view.

    One that `scrolls` keeps its preferred height on a short screen. A page shows the part in hand, and is
    built again for another, unless it is `study_wide`.
    """

    scrolls = study_wide = False

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self._stale = session, True
        self._seen: dict[str, tuple[object, ...]] = {}
        self.setProperty("role", "page")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        content = QWidget() if self.scrolls else self
        self.body = QVBoxLayout(content)
        if self.scrolls:
            self.setLayout(column(scrolled(content)))
        self.body.setContentsMargins(16, 14, 16, 14)
        self.body.setSpacing(12)
        session.changed.connect(self._changed)

    def refresh(self) -> None:
        """Bring the page up to date with the session."""
        raise NotImplementedError

    def unsaved(self) -> str:
        """What has been typed here and would be lost if the trial were closed, if anything."""
        return ""

    def draft(self) -> object:
        """What has been typed here, for `resume` when its part is in hand again; or None."""
        return None

    def resume(self, draft: Any) -> None:
        """Take up a `draft`."""

    def is_new(self, part: str, *inputs: object) -> bool:
        """Whether the inputs of one part of the page differ from those that it was last drawn from."""
        earlier, self._seen[part] = self._seen.get(part), inputs
        return earlier != inputs

    def _changed(self) -> None:
        self._stale = not self.isVisible()
        if not self._stale:
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        if self._stale:
            self._stale = False
            self.refresh()
