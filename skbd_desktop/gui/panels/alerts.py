"""The alerts of a page or a dialog. Those that have been reviewed fold into a count."""

from PySide6.QtWidgets import QWidget

from ...engine.findings import texts
from ...present.standing import Alerts, labelled
from ..widgets.basics import Banner, column, label, row
from ..widgets.fold import Fold


class AlertList(QWidget):
    """It hides when there is none."""

    def __init__(self) -> None:
        super().__init__()
        self.banner, self.reviewed = Banner(), label(role="help")
        self.fold = Fold("Reviewed alerts", self.reviewed)
        self.setLayout(column(self.banner, row(self.fold, None), self.reviewed, spacing=2))
        self.show_alerts(Alerts())

    def text(self) -> str:
        """Those that call for attention."""
        return self.banner.text()

    def show_alerts(self, alerts: Alerts, *warnings: str) -> None:
        self.banner.say(
            "\n".join([*map(labelled, alerts.open), *warnings]), "error" if alerts.open else "warning"
        )
        self.reviewed.setText("\n".join(texts(alerts.reviewed)))
        self.setVisible(bool(alerts.open or alerts.reviewed or warnings))
        self.fold.setText(alerts.folded or "Reviewed alerts")
        self.fold.setVisible(bool(alerts.reviewed))
        if not alerts.reviewed:
            self.fold.setChecked(False)
