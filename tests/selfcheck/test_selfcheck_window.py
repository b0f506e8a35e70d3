import pytest
from PySide6.QtWidgets import QApplication, QFileDialog, QWidget

from skbd_desktop.gui.base import tasks
from skbd_desktop.gui.shell.selfcheck import SelfCheckDialog
from skbd_desktop.gui.widgets.progress import ProgressStrip
from skbd_desktop.reports.signing import verify


@pytest.fixture
def open_dialog(qtbot):
    qtbot.addWidget(parent := QWidget())
    yield lambda: SelfCheckDialog(parent)
    tasks.stop_all()


@pytest.fixture
def report(monkeypatch, tmp_path):
    path = tmp_path / "report.pdf"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    return path


def wait(qtbot, condition):
    qtbot.waitUntil(condition, timeout=120_000)


def test_a_failure_comes_first_with_its_source_and_the_report_is_saved_then_signed(
    qtbot, open_dialog, misprint, report, signer
):
    dialog = open_dialog()
    dialog.open()
    assert not dialog.save.isEnabled()
    wait(qtbot, dialog.save.isEnabled)
    assert dialog.verdict.text().startswith("FAILED: 1 of")
    first = [cell.text for cell in dialog.table.table.cells(0)]
    assert first[:5] == ["FAIL", "BOIN", "Reason to stop", "toxicity", "dose-full"]
    assert f"Source: {first[-1]}" in dialog.detail.text()

    dialog.save.click()
    wait(qtbot, lambda: "saved as" in dialog.banner.text())
    assert verify(report).integrity == "unsigned"

    dialog.sign.click()
    signing = QApplication.activeModalWidget()
    signing.fields.identity.setText(str(signer))
    signing.fields.passphrase.setText("passphrase")
    signing.accept()
    wait(qtbot, lambda: "is signed" in dialog.banner.text())
    assert [signature.meaning for signature in verify(report).signatures] == ["approved"]


def test_a_cancelled_check_has_no_verdict_and_no_report(qtbot, open_dialog):
    dialog = open_dialog()
    dialog.findChild(ProgressStrip).cancel.click()
    wait(qtbot, dialog.again.isEnabled)
    assert dialog.verdict.text() == "The self-check did not finish"
    assert not dialog.save.isEnabled()
    assert not dialog.sign.isEnabled()
