"""Saying what a Linux system lacks, since Qt's own message names the wrong package or none."""

import ctypes
import os
import re
import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_X11_PACKAGES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}


def _load_error(library: str) -> str:
    try:
        ctypes.CDLL(library)
    except OSError as error:
        return str(error)
    return ""


def missing_libraries(x11: bool) -> str:
    """Which packages to install before Qt can start here, or nothing."""
    spec = find_spec("PySide6")
    if sys.platform != "linux" or spec is None or spec.origin is None:
        return ""
    qt = Path(spec.origin).parent / "Qt"
    needed = qt / "plugins/platforms/libqxcb.so" if x11 else qt / "lib/libQt6Gui.so.6"
    if not needed.exists() or not (error := _load_error(str(needed))):
        return ""
    known = _PACKAGES | (_X11_PACKAGES if x11 else {})
    packages = [package for library, package in known.items() if _load_error(library)]
    if not packages:
        library = re.search(r"lib[\w.+-]+\.so[.\d]*", error)
        return (
            "SKBD Desktop cannot start: install the package that provides "
            f"{library[0] if library else error}."
        )
    return (
        "SKBD Desktop needs system libraries that are not installed. On Debian or Ubuntu, run:\n"
        f"  sudo apt-get install {' '.join(packages)}"
    )


def missing_support() -> str:
    """Why the window cannot open on this system, or nothing."""
    platform, wayland = os.environ.get("QT_QPA_PLATFORM"), os.environ.get("WAYLAND_DISPLAY")
    if sys.platform == "linux" and not (platform or wayland or os.environ.get("DISPLAY")):
        return (
            "SKBD Desktop needs a graphical desktop, and DISPLAY is not set. The skbd command works "
            "without one."
        )
    return missing_libraries(x11=platform == "xcb" or not (platform or wayland))
