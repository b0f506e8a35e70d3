"""The application's icon in each system's format, drawn from the one SVG."""

import shutil
from pathlib import Path

from PIL import Image
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from . import ROOT

_SOURCE = ROOT / "resources/icons/skbd-desktop.svg"
_SIZE = 1024


def write_icons(folder: Path) -> None:
    """Write skbd-desktop.svg, .png, .ico and .icns."""
    folder.mkdir(parents=True, exist_ok=True)
    target = Path(shutil.copy(_SOURCE, folder))
    drawn = QImage(_SIZE, _SIZE, QImage.Format.Format_RGBA8888)
    drawn.fill(0)
    with QPainter(drawn) as painter:
        QSvgRenderer(str(_SOURCE)).render(painter)
    image = Image.frombytes("RGBA", (_SIZE, _SIZE), bytes(drawn.constBits()))
    image.resize((256, 256)).save(target.with_suffix(".png"))
    image.save(target.with_suffix(".ico"))
    image.save(target.with_suffix(".icns"))
