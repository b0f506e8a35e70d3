"""The window's speed goals beside the measured figures, as a Markdown table.

Run `python -m tests.benchmarks.window` on a display. Times are by the clock, and end when the result is
painted.
"""

import statistics
import subprocess
import sys
import time

from PySide6.QtCore import QEvent, QEventLoop, QObject
from PySide6.QtWidgets import QApplication

from skbd_desktop.engine import Patient
from skbd_desktop.project.actions import patients
from skbd_desktop.project.trial import Trial
from tests.benchmarks.files import build_big_trial
from tests.gui.driver import USER, standalone

FIRST_PAINT = """
import os
from skbd_desktop.gui import main
from skbd_desktop.gui.shell.window import MainWindow
from PySide6.QtCore import QTimer
MainWindow.paintEvent = lambda self, event: QTimer.singleShot(0, lambda: os._exit(0))
main([])
"""


def first_window():
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", FIRST_PAINT], check=True, timeout=60)
    return time.perf_counter() - began


class AdvicePainted(QObject):
    """Notices the headline being painted once the session has a recommendation."""

    def __init__(self, user):
        super().__init__()
        self.user, self.seen = user, False
        user.page.headline.installEventFilter(self)

    def eventFilter(self, watched, event):
        self.seen |= event.type() == QEvent.Type.Paint and self.user.session.recommendation is not None
        return False

    def wait(self):
        while not self.seen:
            if self.user.session.recommendation:
                self.user.page.headline.update()
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        self.user.page.headline.removeEventFilter(self)


def entry(user, number):
    """From pressing the button that enrols a patient, through the disk, to the new recommendation."""
    advice = user.session.recommendation
    place = patients.Placement(advice.dose or advice.current)
    painted, began = AdvicePainted(user), time.perf_counter()
    user.session.act(patients.enrol, [Patient(f"New {number}", number % 3 == 2)], place, "Benchmark", True)
    painted.wait()
    seconds = time.perf_counter() - began
    user.settle()
    return seconds


def opening(user, path):
    user.window.close_trial()
    began = time.perf_counter()
    user.window.show_trial(Trial.open(path, USER))
    AdvicePainted(user).wait()
    seconds = time.perf_counter() - began
    user.settle()
    return seconds


def measure(user):
    yield "First window, from starting the process", 1, [first_window() for _ in range(7)]
    user.open_example("shared-keyboard")
    yield "From an entry to the recommendation on screen", 0.05, [entry(user, number) for number in range(9)]
    big = build_big_trial(user.folder / "big.skbd")
    yield "Open the large trial, to its recommendation on screen", 2, [opening(user, big) for _ in range(5)]
    yield (
        "From an entry in it to the recommendation on screen",
        0.12,
        [entry(user, number) for number in range(9)],
    )


if __name__ == "__main__":
    print("| work | goal | median | slowest |\n|---|---|---|---|")
    with standalone() as driver:
        for work, goal, seconds in measure(driver):
            print(f"| {work} | {goal:g} s | {statistics.median(seconds):.3f} s | {max(seconds):.3f} s |")
