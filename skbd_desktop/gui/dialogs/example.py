"""What if on a blank trial: an invented history, to see what a design does with it."""

from PySide6.QtWidgets import QWidget

from ...engine import Design, parse_outcomes, recommend
from ..panels.stage.paint import TOP, Type
from ..panels.stage.parts import HEADING, Figure, Words
from ..panels.stage.sandbox import Sandbox
from ..panels.stage.sandbox_panel import SandboxPanel
from ..panels.stage.scale import slide_style
from ..widgets.basics import Dialog, button, card, column, row
from ..widgets.figure import conduct_figures

_EM = 17


class ExampleDialog(Dialog):
    def __init__(self, parent: QWidget, design: Design, outcomes: str, claim: str) -> None:
        history = parse_outcomes(design, outcomes)
        sandbox = Sandbox(design, history, recommend(design, history))
        super().__init__(parent, "What if")
        self.panel = SandboxPanel("INVENTED: these are not the trial's patients")
        self.figure = Figure("The doses given and their outcomes")
        words = Words(Type(0.95, align=TOP), 4, " ".join([claim, f"Outcomes: {outcomes}."]).strip())
        left = card(Words(HEADING, text=f"{design.title}, from a blank trial"), words, (self.figure, 1))
        self.setLayout(
            layout := column(
                (row((left, 2), (self.panel, 3), spacing=10), 1), row(None, button("Close", self.reject))
            )
        )
        layout.setContentsMargins(14, 14, 14, 12)
        self.setStyleSheet(slide_style(_EM))
        self.resize_on_screen(1180, 700)
        self.panel.answered.connect(self._draw)
        self.panel.load(sandbox)
        self.panel.refresh()
        self.panel.setFocus()

    def _draw(self) -> None:
        box, advice = self.panel.sandbox, self.panel.answer
        assert box
        design, history = box.design, box.history
        self.figure.show_figure(lambda look: conduct_figures.dose_path(design, history, advice, look))


def show_outcomes(parent: QWidget, design: Design, outcomes: str, claim: str = "") -> ExampleDialog:
    """Open What if on the history that an outcome string gives from no patients. `claim` is what it shows."""
    dialog = ExampleDialog(parent, design, outcomes, claim)
    dialog.open()
    return dialog
