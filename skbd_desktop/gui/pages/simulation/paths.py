"""One simulated trial for each design, on the same patients."""

from collections.abc import Sequence

from PySide6.QtWidgets import QGridLayout, QWidget

from ....engine import Design, History, Simulation
from ....engine.data.doses import short_dose
from ....engine.data.errors import Progress
from ....engine.simulation.trials import SimulatedTrial, simulated_trials
from ...base.tasks import Runner
from ...widgets.basics import Choice, column, label
from ...widgets.figure import FigureView, conduct_figures

_TRIALS = 20
_ACROSS = 2


def _ending(design: Design, found: SimulatedTrial) -> str:
    doses = {"MTD": found.mtd} | ({"OBD": found.obd} if design.uses_response else {})
    return ", ".join(
        f"{name} {short_dose(dose, design.naming)}" if dose else f"no {name}" for name, dose in doses.items()
    )


class _Path(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.title, self.figure = label(role="strong"), FigureView("An example trial's path", 8.5)
        self.setLayout(column(self.title, (self.figure, 1), spacing=0))

    def show_trial(self, design: Design, history: History, ending: str) -> None:
        self.title.setText(ending)
        self.figure.setAccessibleDescription(ending)
        self.figure.show_figure(lambda look: conduct_figures.dose_path(design, history, None, look))


class ExamplePaths(QWidget):
    """Its owner lays out `number`, which chooses the trial."""

    def __init__(self) -> None:
        super().__init__()
        self.number = Choice("Example trial", [(k, f"Trial {k + 1}") for k in range(_TRIALS)])
        self._runner, self._grid = Runner(self), QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(16)
        self.paths: list[_Path] = []

    def show_trials(self, labels: Sequence[str], runs: Sequence[Simulation], seed: int) -> None:
        """`runs` hold one scenario."""
        self._lay_out(len(runs))
        number = self.number.value()

        def work(progress: Progress) -> list[tuple[Design, History, str]]:
            found = []
            for name, run in zip(labels, runs, strict=True):
                progress(0)
                trial = list(simulated_trials(run.design, run.scenarios[0].scenario, _TRIALS, seed))[number]
                found.append((run.design, trial.history(run.design), f"{name}: {_ending(run.design, trial)}"))
            return found

        self._runner.run(work, self._draw)

    def _lay_out(self, count: int) -> None:
        for place in range(len(self.paths), count):
            self.paths.append(_Path())
            self._grid.addWidget(self.paths[-1], *divmod(place, _ACROSS))
        for place, path in enumerate(self.paths):
            path.setVisible(place < count)

    def _draw(self, trials: list[tuple[Design, History, str]]) -> None:
        for path, trial in zip(self.paths, trials, strict=False):
            path.show_trial(*trial)
