"""The Help menu."""

from PySide6.QtWidgets import QMenu, QWidget

from .. import __version__
from ..logs import log_path
from .widgets.messages import tell


def add_help_actions(menu: QMenu, window: QWidget) -> None:
    about = (
        f"Version {__version__}. It works offline, and never opens a network connection.\n\n"
        "The application advises; the trial's committee decides. It carries no regulatory certification.\n\n"
        f"Unexpected errors are logged in {log_path()}."
    )
    menu.addAction("&About SKBD Desktop").triggered.connect(lambda: tell(window, "SKBD Desktop", about))
