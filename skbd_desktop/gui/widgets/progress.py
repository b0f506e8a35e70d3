"""A progress bar with Cancel, in view while its runner is busy."""

from PySide6.QtWidgets import QProgressBar, QWidget

from ..base.tasks import Runner
from .basics import button, row

_STEPS = 1_000


class ProgressStrip(QWidget):
    def __init__(self, runner: Runner, name: str) -> None:
        super().__init__()
        self.bar = QProgressBar(maximum=_STEPS, textVisible=False)
        self.bar.setAccessibleName(name)
        self.cancel = button("Cancel", runner.cancel)
        self.setLayout(row((self.bar, 1), self.cancel))
        runner.progressed.connect(self._advance)
        runner.busy_changed.connect(self._set_busy)
        self.hide()

    def _advance(self, share: float) -> None:
        self.bar.setValue(max(self.bar.value(), round(share * _STEPS)))

    def _set_busy(self, busy: bool) -> None:
        self.bar.setValue(0)
        self.setVisible(busy)
