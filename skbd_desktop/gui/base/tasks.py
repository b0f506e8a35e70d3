"""Work off the window's thread. A job gets immutable inputs, and a superseded result is dropped."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QThread, Signal

from ...engine.data.errors import Cancelled, InputError, Progress

T = TypeVar("T")
_SECONDS_BETWEEN_REPORTS = 0.05
_alive: set["_Worker"] = set()


@dataclass(frozen=True)
class _Job:
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[InputError], object] | None


class _Worker(QThread):
    """It has no parent, so that it can outlive the page that started it."""

    progressed = Signal(float)

    def __init__(self, job: _Job) -> None:
        super().__init__()
        self.job, self._reported = job, 0.0
        self.cancelled = self.abandoned = self.ended = False
        self.result: Any = None
        self.error: Exception | None = None

    def _progress(self, share: float) -> None:
        if self.cancelled:
            raise Cancelled
        if (now := time.monotonic()) - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = now
            self.progressed.emit(float(share))

    def run(self) -> None:
        try:
            self.result = self.job.work(self._progress)
        except Exception as error:
            self.error = error
        self.ended = True


class Runner(QObject):
    """Runs one job at a time in a QThread. A new job cancels the one before."""

    progressed = Signal(float)
    busy_changed = Signal(bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._worker: _Worker | None = None
        self._next: _Job | None = None

    @property
    def busy(self) -> bool:
        return self._worker is not None

    def run(
        self,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[InputError], object] | None = None,
    ) -> None:
        """`work` must touch no widget. `done`, or `failed` on bad input, runs on the window's thread."""
        self.cancel()
        self._next = _Job(work, done, failed)
        if not self._worker:
            self._start()
            self.busy_changed.emit(True)

    def wait(self, milliseconds: int) -> None:
        """Deliver the result now if it comes this soon, which spares the window a painting without it."""
        if self._worker and not self._next and self._worker.wait(milliseconds):
            self._finished()

    def cancel(self) -> None:
        self._next = None
        if self._worker:
            self._worker.cancelled = True

    def _start(self) -> None:
        assert self._next
        self._worker, self._next = _Worker(self._next), None
        _alive.add(self._worker)
        self._worker.progressed.connect(self.progressed)
        self._worker.finished.connect(self._finished)
        _alive.difference_update([worker for worker in _alive if worker.isFinished()])
        self._worker.start()

    def _finished(self) -> None:
        if not (self._worker and self._worker.ended):  # `wait` has delivered it
            return
        worker, self._worker = self._worker, None
        worker.wait()
        _alive.discard(worker)
        if self._next and not worker.abandoned:
            self._start()
            return
        self.busy_changed.emit(False)
        if worker.cancelled:
            return
        if worker.error is None:
            worker.job.done(worker.result)
        elif isinstance(worker.error, InputError) and worker.job.failed:
            worker.job.failed(worker.error)
        else:
            raise worker.error


def working() -> bool:
    """Whether any worker is still running."""
    return any(not worker.isFinished() for worker in _alive)


def stop_all() -> None:
    """Cancel every job, and wait until its thread has ended."""
    for worker in _alive:
        worker.cancelled = worker.abandoned = True
    for worker in _alive:
        worker.wait()
    _alive.clear()
