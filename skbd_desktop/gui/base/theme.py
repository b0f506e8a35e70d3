"""The light and dark themes.

A decision's colour is never its only mark, and blue against orange is safe for colour-blind readers.
"""

from collections.abc import Sequence
from string import Template
from typing import Literal, cast

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from ...bundled import RESOURCES
from ...reports.typesetting import fonts

ICONS = RESOURCES / "icons"
CHOICES = {"system": "As the system", "light": "Light", "dark": "Dark"}
Tone = Literal["escalate", "stay", "deescalate", "eliminate", "other"]

_ACTION_MARKS: dict[str, tuple[str, Tone]] = {
    "start": ("▶", "escalate"),
    "escalate": ("▲", "escalate"),
    "stay": ("●", "stay"),
    "de-escalate": ("▼", "deescalate"),
    "move": ("◆", "other"),
    "randomise": ("⇄", "escalate"),
    "insert": ("✚", "other"),
    "decline": ("✕", "other"),
    "wait": ("◔", "other"),
    "stop": ("■", "eliminate"),
    "end": ("■", "stay"),
    "select": ("✔", "stay"),
}

# Light, then dark.
_COLOURS = {
    "window": ("#F3F5F8", "#151A20"),
    "card": ("#FFFFFF", "#1F252D"),
    "field": ("#FFFFFF", "#171C23"),
    "border": ("#D9DEE6", "#353E4A"),
    "outline": ("#A9B3C0", "#586474"),
    "text": ("#1A1F26", "#E6EAF0"),
    "quiet": ("#56606C", "#A5B0BD"),
    "disabled": ("#838D99", "#76818F"),
    "accent": ("#0B63A8", "#6CB6F2"),
    "accent_hover": ("#09528C", "#8FC8F6"),
    "on_accent": ("#FFFFFF", "#0C1620"),
    "selection": ("#D5E8F8", "#27476A"),
    "wash": ("#EAF2FA", "#243243"),
    "sidebar": ("#12304F", "#0E1A28"),
    "warning": ("#B86200", "#EDA444"),
    "warning_wash": ("#FFF3DF", "#3A2E1A"),
    "error": ("#B3261E", "#FF9C8F"),
    "error_wash": ("#FDEBE9", "#40221F"),
    "escalate": ("#CBE6F7", "#1D4B70"),
    "escalate_ink": ("#0A3D62", "#D9EEFC"),
    "stay": ("#E8EBEF", "#343C47"),
    "stay_ink": ("#2A323C", "#E6EAF0"),
    "deescalate": ("#F8D193", "#8A5A12"),
    "deescalate_ink": ("#4A2A00", "#FFF3DF"),
    "eliminate": ("#8A3324", "#F0B3A8"),
    "eliminate_ink": ("#FFFFFF", "#3B0F08"),
    "other": ("#E4DCF4", "#493C6B"),
    "other_ink": ("#3A2670", "#EEE8FB"),
}
_ROLES = {
    QPalette.ColorRole.Window: "window",
    QPalette.ColorRole.WindowText: "text",
    QPalette.ColorRole.Base: "card",
    QPalette.ColorRole.AlternateBase: "window",
    QPalette.ColorRole.Text: "text",
    QPalette.ColorRole.Button: "card",
    QPalette.ColorRole.ButtonText: "text",
    QPalette.ColorRole.Highlight: "selection",
    QPalette.ColorRole.HighlightedText: "text",
    QPalette.ColorRole.Link: "accent",
    QPalette.ColorRole.PlaceholderText: "disabled",
}
_OWN_FONT = (
    *(
        "QAbstractItemView",
        "QListView",
        "QHeaderView",
        "QMenu",
        "QMenuBar",
        "QComboMenuItem",
        "QComboLineEdit",
    ),
    *(
        "QLabel",
        "QTipLabel",
        "QMessageBox",
        "QPushButton",
        "QCheckBox",
        "QRadioButton",
        "QToolButton",
        "QTabBar",
    ),
)
_dark = False


def mark_of(action: str) -> tuple[str, Tone]:
    """An action's symbol and tone. One that is not known yet gets an ellipsis."""
    return _ACTION_MARKS.get(action, ("…", "stay"))


def is_dark() -> bool:
    return _dark


def colour(name: str) -> QColor:
    return QColor(_COLOURS[name][_dark])


def install(application: QApplication, choice: str) -> None:
    for file in fonts.font_files():
        QFontDatabase.addApplicationFont(str(file))
    application.setStyle("Fusion")
    _set_fonts(application)
    apply(choice)


def apply(choice: str) -> None:
    """Switch to one of `CHOICES`. Widgets that paint themselves hear of it as a style change."""
    global _dark
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    system_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _dark = choice == "dark" or (choice != "light" and system_dark)
    palette = QPalette(colour("card"), colour("window"))
    for role, name in _ROLES.items():
        palette.setColor(role, colour(name))
    for role in (QPalette.ColorRole.WindowText, QPalette.ColorRole.Text, QPalette.ColorRole.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, colour("disabled"))
    application.setPalette(palette)
    sheet = Template((RESOURCES / "window.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(
        sheet.substitute({name: pair[_dark] for name, pair in _COLOURS.items()}, icons=ICONS.as_posix())
    )
    _set_fonts(application)


def _set_fonts(application: QApplication) -> None:
    """Windows and macOS give some classes a font of their own, and again at each change of style."""
    font = QFont(list(fonts.FAMILIES), 11)
    if application.font() != font:
        application.setFont(font)
    # PySide's types ask for the name as bytes, which it then refuses.
    for name in cast(Sequence[bytes], _OWN_FONT):
        if application.font(name) != font:
            application.setFont(font, name)


def restyle(widget: QWidget, **properties: object) -> None:
    """Change the properties by which the style sheet selects a widget."""
    if any(widget.property(name) != value for name, value in properties.items()):
        for name, value in properties.items():
            widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
