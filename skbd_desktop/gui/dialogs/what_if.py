"""The button that opens an example history in What if."""

from PySide6.QtWidgets import QPushButton, QWidget

from ...engine import Design
from ..widgets.basics import button


def what_if_button(parent: QWidget, design: Design, outcomes: str, claim: str) -> QPushButton:
    """Opens an example history in What if."""

    def show() -> None:
        # That dialog draws figures, and is slow to import.
        from .example import show_outcomes

        show_outcomes(parent, design, outcomes, claim)

    widget = button("What if…", show)
    widget.setAccessibleName(f"Open in What if: {claim}")
    return widget
