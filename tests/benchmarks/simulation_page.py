"""How long the Simulation page makes the window wait, as Markdown rows.

Run `python -m tests.benchmarks.simulation_page`. A pause is the longest gap between the ticks of a 1 ms timer
in the real window, from the click on Run until the result has been kept and its figure drawn. These are wall
times, so the machine should be otherwise idle. It needs no screen.
"""

import gc
import os
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from skbd_desktop.gui.base.tasks import Runner
from skbd_desktop.gui.shell import app
from skbd_desktop.gui.shell.window import MainWindow
from tests.gui.driver import Driver

CALM_TICKS = 100
CANCEL_AT = (0.1, 0.3, 0.5, 0.7, 0.85, 0.95)
"""Shares of a whole run's time."""


def watch(user, act, cancel_after=None):
    """Do something, and run the event loop until all is calm. Gives the longest pause, and the seconds for
    which the page's own work went on: from the start, or else from Cancel."""
    page, runners = user.page, user.window.findChildren(Runner)
    loop, timer = QEventLoop(), QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    ticks, since, ended, calm = [time.perf_counter()], None, None, 0

    def tick():
        nonlocal since, ended, calm
        ticks.append(now := time.perf_counter())
        if cancel_after is not None and since is None and now - ticks[0] >= cancel_after:
            since = now
            page.progress.cancel.click()
        if ended is None and len(ticks) > 2 and not page.runner.busy:
            ended = now
        calm = 0 if any(runner.busy for runner in runners) else calm + 1
        if calm > CALM_TICKS:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    QTimer.singleShot(0, act)
    loop.exec()
    timer.stop()
    since = ticks[0] if cancel_after is None else since or ended
    return max(later - earlier for earlier, later in pairwise(ticks)), max(ended - since, 0)


def prepare(user, scenarios, compared, method="Automatic", trials=10_000, **settings):
    user.new_trial("Simulation", **settings)
    user.trigger("Random scenarios")
    user.type("Number of scenarios", str(scenarios))
    user.click("Generate")
    page = user.page
    page.tabs.setCurrentIndex(1)
    for row in range(1 + compared, page.designs.list.count()):
        page.designs.list.item(row).setCheckState(Qt.CheckState.Unchecked)
    user.choose("Method", method)
    user.type("Trials", str(trials))
    page.tabs.setCurrentIndex(0)
    user.settle()


def report(user, work, setups):
    pause, cancel = 0, 0
    for setup in setups:
        prepare(user, **setup)
        longest, seconds = watch(user, user.page.run.click)
        assert user.session.state.part.simulations, user.text()
        pause = max(pause, longest)
    for share in CANCEL_AT:
        cancel = max(cancel, watch(user, user.page.run.click, share * seconds)[1])
    print(f"| Longest pause: {work} | 50 ms | {1000 * pause:.0f} ms |")
    print(f"| Time to cancel: {work} | 0.5 s | {cancel:.2f} s |", flush=True)


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"):
            os.environ[name] = folder
        app.prepare(QApplication(sys.argv[:1]))
        window = MainWindow()
        window.resize(1366, 740)
        window.show()
        gc.freeze()
        user, random = Driver(window, Path(folder)), {"scenarios": 1_000, "compared": 1}
        print("| work | goal | measured |\n|---|---|---|")
        report(user, "20 scenarios, one design", [{"scenarios": 20, "compared": 0}])
        report(
            user,
            "4 settings × 1,000 scenarios × 2 designs",
            [
                random | {"target": target, "doses": list(range(1, doses + 1))}
                for target in (0.2, 0.3)
                for doses in (5, 6)
            ],
        )
        million = {"scenarios": 1, "compared": 0, "method": "Monte Carlo", "trials": 1_000_000}
        report(user, "1,000,000 Monte Carlo trials", [million])
        window.close_trial()


if __name__ == "__main__":
    main()
