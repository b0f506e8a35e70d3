"""The ranked messages beside the advice."""

from PySide6.QtWidgets import QFrame, QLabel

from skbd_desktop.gui.widgets.remarks import Remark, Remarks


def test_only_the_latest_remarks_are_seen_each_as_its_own_kind(qtbot):
    qtbot.addWidget(remarks := Remarks("Alerts and notes"))
    remarks.resize(400, 100)
    for said in (
        [Remark("A note")],
        [Remark("A death", "error"), Remark("A late DLT", "warning"), Remark("A note")],
        [Remark("Another note")],
        [],
        [Remark("A late DLT", "warning"), Remark("A note")],
    ):
        remarks.say(said)
        seen = [
            (label.text(), banner.property("kind"))
            for banner in remarks.findChildren(QFrame)
            for label in banner.findChildren(QLabel)
            if label.isVisible()
        ]
        assert seen == [(remark.text, remark.kind) for remark in said]
