"""Starting the application, and what happens to an error that nothing else has caught."""

import gc
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from ...logs import log_unexpected
from ..base import preferences, theme
from ..widgets.messages import tell
from .window import MainWindow

_HEAD_START_MS = 100


def prepare(application: QApplication) -> None:
    application.setApplicationName("SKBD Desktop")
    application.setDesktopFileName("skbd-desktop")
    application.setWindowIcon(QIcon(str(theme.ICONS / "skbd-desktop.svg")))
    theme.install(application, preferences.THEME.get())
    # Hand the interpreter back to the window within a millisecond while a worker is busy in Python.
    sys.setswitchinterval(0.001)


class ErrorReporter:
    """An exception hook that logs every error, and shows one dialog at a time."""

    def __init__(self, window: MainWindow) -> None:
        self.window, self.showing = window, False

    def __call__(
        self, kind: type[BaseException], error: BaseException, traceback: TracebackType | None
    ) -> None:
        if isinstance(error, KeyboardInterrupt):
            self.window.close()
            return
        path = log_unexpected(error)
        if not self.showing:
            self.showing = True
            text = (
                f"{kind.__name__}: {error}\n\nEverything that was recorded before this is safe in the "
                f"trial file. Check that your last action took effect. The details are in {path}."
            )
            box = tell(
                QApplication.activeModalWidget() or self.window,
                "Something unexpected went wrong",
                text,
                "error",
            )
            box.finished.connect(lambda: setattr(self, "showing", False))


class _Application(QApplication):
    window: MainWindow | None = None

    def event(self, event: QEvent) -> bool:
        # macOS delivers a double-clicked file as an event, and not as an argument.
        if isinstance(event, QFileOpenEvent) and self.window:
            self.window.files.open(Path(event.file()))
        return super().event(event)


def _load_the_rest(window: MainWindow, trial: Path | None) -> None:
    """Load the engine once the start page is up, while the user reads it."""
    files = window.files
    # What has been loaded lives for good, so the collector need not pause the window to look at it.
    gc.freeze()
    if trial:
        files.open(trial)


def run(trial: Path | None) -> int:
    application = _Application(sys.argv[:1])
    prepare(application)
    application.window = window = MainWindow()
    sys.excepthook = ErrorReporter(window)
    window.show_fitted()
    QTimer.singleShot(_HEAD_START_MS, lambda: _load_the_rest(window, trial))
    return application.exec()
