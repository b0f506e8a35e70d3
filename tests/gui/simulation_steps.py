"""What a user does again and again on the Simulation page."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QTabBar


def tab(user, bar_name, words):
    bar = next(bar for bar in user.page.findChildren(QTabBar) if bar.accessibleName() == bar_name)
    index = next(k for k in range(bar.count()) if bar.tabText(k).startswith(words))
    assert bar.isTabVisible(index)
    QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(index).center())
    user.settle()


def rows(user, name):
    model = user.field(name).table
    return [[cell.text.strip() for cell in model.cells(row)] for row in range(model.rowCount())]


def press(user, name, key, modifier=Qt.KeyboardModifier.NoModifier):
    QTest.keyClick(user.field(name), key, modifier)
    user.settle()


def paste(user, text):
    QGuiApplication.clipboard().setText(text)
    press(user, "Scenarios", Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)


def load_set(user, words):
    user.trigger("Published set")
    titles = [f"{row[0]} " for row in rows(user, "Published sets")]
    user.field("Published sets").selectRow(
        next(k for k, title in enumerate(titles) if title.startswith(words))
    )
    user.click("Load set")


def compare_with(user, *names):
    """Leave only these designs ticked, by the keyboard."""
    tab(user, "Simulation", "Designs")
    designs = user.field("Designs to compare")
    for row in range(1, designs.count()):
        item = designs.item(row)
        if (item.text().partition("\n")[0] in names) != (item.checkState() == Qt.CheckState.Checked):
            designs.setCurrentRow(row)
            press(user, "Designs to compare", Qt.Key.Key_Space)
