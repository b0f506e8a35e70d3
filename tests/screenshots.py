"""Make the manual's screenshots by running its first trial: `python -m tests.screenshots`."""

from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

from skbd_desktop.bundled import MANUAL
from skbd_desktop.gui.base import theme
from tests.gui.driver import USER, standalone


def shoot(user, name):
    for _ in range(2):
        QTest.qWait(150)
        user.settle()
    image = user.scope.grab().toImage().convertToFormat(QImage.Format.Format_RGB888)
    assert image.save(str(MANUAL / "images" / f"{name}.png"), quality=0)


def first_trial(user):
    user.click("New trial")
    user.type("Trial name", "An invented trial")
    user.type("Your name", USER)
    user.type("File", "An invented trial.skbd")
    while "Working out" in user.text():
        QTest.qWait(100)
    shoot(user, "new-trial")
    user.type("File", str(user.folder / "An invented trial.skbd"))
    user.click("Create trial")
    shoot(user, "design")
    user.go("Conduct")
    user.click("Enrol patients")
    user.name_patients(3)
    shoot(user, "enrol")
    user.click("Cancel")
    for word in ("1NNN", "2NNT", "2NNN", "3NNT", "3NNT"):
        user.enrol(word)
    user.click("Record decision")
    user.choose("Decision", "Treat at 35 mg")
    user.type("Reason", "Both DLTs resolved quickly")
    shoot(user, "decision")
    user.click("Record decision")
    for word in ("4NTT", "3NNN"):
        user.enrol(word)
    shoot(user, "conduct")
    user.go("Decision table")
    shoot(user, "table")
    user.go("Conduct")
    for word in ("3NNT", "3NTN", "3NNT"):
        user.enrol(word)
    user.click("Finish the trial")
    user.click("Finish")
    shoot(user, "finished")


if __name__ == "__main__":
    with standalone() as driver:
        theme.apply("light")
        first_trial(driver)
