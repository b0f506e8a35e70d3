import pytest
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtWidgets import QApplication, QFileDialog

from skbd_desktop.gui.base import tasks
from skbd_desktop.gui.pages.design import limits
from skbd_desktop.gui.shell import app
from skbd_desktop.gui.shell.window import MainWindow
from tests.gui.driver import Driver


@pytest.fixture(scope="session")
def application(qapp):
    app.prepare(qapp)
    return qapp


@pytest.fixture(autouse=True)
def _no_survey(request, monkeypatch):
    """Working out what a design can do takes seconds, so it starts only in the tests that ask for it."""
    if "survey" not in request.fixturenames:
        monkeypatch.setattr(limits, "_PAUSE_MS", 10**7)


@pytest.fixture
def survey():
    """Let the Design page and New trial work out the design's behaviour, as they do for a user."""


@pytest.fixture
def user(application, qtbot, tmp_path):
    """The real window, with someone to drive it. A thread, a window or a lock left behind fails the test."""
    window = MainWindow()
    window.resize(1366, 740)
    with qtbot.waitExposed(window):
        window.show()
    yield Driver(window, tmp_path)
    while dialog := QApplication.activeModalWidget():
        dialog.reject()
    window.close_trial()
    window.close()
    window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not tasks.working()
    assert not [widget for widget in QApplication.topLevelWidgets() if widget.isVisible()]
    assert not list(tmp_path.glob("*.lock"))


@pytest.fixture
def choose_path(monkeypatch):
    """Answer the system's file choosers with a path."""

    def answer(path):
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *args, **kwargs: (str(path), ""))
        return path

    return answer
