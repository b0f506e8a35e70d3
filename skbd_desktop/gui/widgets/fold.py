"""Things that are folded away until they are wanted."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton, QWidget


class Fold(QToolButton):
    """A heading that shows or hides `content`."""

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setText(title)
        self.setCheckable(True)
        self.setProperty("role", "fold")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._content = content
        self.toggled.connect(self._show)
        self._show(False)

    def _show(self, opened: bool) -> None:
        self.setArrowType(Qt.ArrowType.DownArrow if opened else Qt.ArrowType.RightArrow)
        self._content.setVisible(opened)
