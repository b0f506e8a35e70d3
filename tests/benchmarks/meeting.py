"""The Meeting page's speed goals beside the measured figures, as a Markdown table.

Run `python -m tests.benchmarks.meeting`. The real window is driven by its keys at 1920×1080. A time is the
processor time of all threads from the key until everything is painted, and is the slowest of its kind.
"""

import os
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QEventLoop
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from skbd_desktop.gui.base.tasks import Runner
from skbd_desktop.gui.shell import app
from skbd_desktop.gui.shell.window import MainWindow
from skbd_desktop.project.examples import examples
from tests.gui.driver import Driver
from tests.gui.meeting_room import imported, press

GOALS = {"A replay step": 100, "A what-if": 100, "A tree three cohorts deep": 300, "A move in the tree": 100}


def timed(user, key):
    runners, combination = user.window.findChildren(Runner), QKeySequence(key)[0]
    began = time.process_time()
    QTest.keyClick(QApplication.focusWidget(), combination.key(), combination.keyboardModifiers())
    while any(runner.busy for runner in runners):
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    for _ in range(3):
        QApplication.processEvents()
    taken = 1000 * (time.process_time() - began)
    user.settle()
    return taken


def measure(user):
    """Each kind of work in `GOALS`, after the keys that lead to it."""
    first = 1 + ("Safety" in user.page.deck.names)
    plan = (
        (f"{first} Left End", "Left Left Left Home Right"),
        (f"{first + 2}", "Space Space A N Space U R"),
        (f"{first + 3} -", "+"),
        ("", "Down Right Up Right Left"),
    )
    times = []
    for lead, keys in plan:
        press(user, lead)
        times.append(max(timed(user, key) for key in keys.split()))
    return times


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
            os.environ[name] = folder
        application = QApplication([])
        app.prepare(application)
        user = Driver(window := MainWindow(), Path(folder))
        window.resize(1920, 1080)
        window.show()
        by_example = []
        for example in examples():
            user.open_example(example.key, "Meeting")
            by_example.append(measure(user))
        user.show(imported(user, [5, 15, *[25, 25, 15, 35] * 8], max_patients=120), "Meeting")
        cases = {"slowest example": map(max, zip(*by_example, strict=True)), "102 patients": measure(user)}
        window.close()
    print("| work | goal | measured |\n|---|---|---|")
    for case, times in cases.items():
        for (work, goal), taken in zip(GOALS.items(), times, strict=True):
            print(f"| {work}, {case} | {goal} ms | {taken:.0f} ms |")


if __name__ == "__main__":
    main()
