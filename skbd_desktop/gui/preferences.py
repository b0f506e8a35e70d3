"""What this user's copy of the application remembers. None of it is trial data."""

from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_config_path
from PySide6.QtCore import QSettings, QStandardPaths

_MOST_RECENT = 8


def folder() -> Path:
    return user_config_path("skbd-desktop", appauthor=False)


def _store() -> QSettings:
    return QSettings(str(folder() / "preferences.ini"), QSettings.Format.IniFormat)


@dataclass(frozen=True)
class Preference:
    key: str
    default: str = ""

    def get(self) -> str:
        return str(_store().value(self.key, self.default))

    def set(self, value: str) -> None:
        _store().setValue(self.key, value)


USER = Preference("user")
THEME = Preference("theme", "system")
_FOLDER = Preference("folder")
_RECENT = Preference("recent")


def working_folder() -> Path:
    """Where the user last opened or saved something."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return next(
        (Path(name) for name in (_FOLDER.get(), documents) if name and Path(name).is_dir()), Path.home()
    )


def remember_folder(path: Path) -> None:
    _FOLDER.set(str(path.parent))


def recent_trials() -> list[Path]:
    return [Path(line) for line in _RECENT.get().splitlines()]


def remember_trial(path: Path, keep: bool = True) -> None:
    paths = [path] * keep + [other for other in recent_trials() if other != path]
    _RECENT.set("\n".join(map(str, paths[:_MOST_RECENT])))
