"""What goes into the frozen folder beyond what PyInstaller finds, and what is taken out again."""

import re
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path, PurePath

from skbd_desktop.reports.selfcheck.qualification import LIBRARIES
from skbd_desktop.reports.typesetting.fonts import DEBIAN_FONTS, packaged_files

from . import FONTS, ROOT

Entry = tuple[str, str, str]
"""PyInstaller's record of a file: its place in the folder, where it comes from, and its kind."""

_LOADED_BY_NAME = (
    *("font_source_sans_pro", "matplotlib.backends.backend_svg", "python_calamine"),
    *(
        "pyreadstat._readstat_parser",
        "pyreadstat._readstat_writer",
        "pyreadstat.worker",
        "narwhals.stable.v2",
    ),
)

EXCLUDED_MODULES = [
    *("PIL._avif", "PIL._imagingcms", "PIL._imagingft", "PIL._imagingtk", "PIL._webp", "PIL.ImageQt"),
    *("PySide6.QtNetwork", "PySide6.QtOpenGL", "PySide6.QtDBus"),
    *("scipy.stats", "scipy.integrate", "scipy.interpolate"),
    *("_distutils_hack", "setuptools", "pkg_resources", "numpy.distutils"),
    *("curses", "readline", "tkinter", "pytest", "hypothesis", "pypdf"),
]
_QT_PLUGINS = re.compile(
    r"platforms/(lib)?q(xcb|wayland|windows|cocoa|offscreen)\b|(imageformats|iconengines)/(lib)?qsvg|styles/"
    r"|platformthemes/libqxdgdesktopportal|platforminputcontexts/lib(compose|ibus)"
    r"|wayland-shell-integration/libxdg-shell|wayland-decoration-client/"
)
_UNUSED = re.compile(
    r"^PySide6/(Qt/)?translations/|opengl32sw|Qt6?(Qml|Quick|Pdf|VirtualKeyboard|Network|EglFS)"
    r"|mpl-data/(sample_data|images)/|^dateutil/zoneinfo/"
)


def hidden_imports() -> list[str]:
    """Every module of the application, since some are imported by name, and what libraries load that way."""
    modules = (path.relative_to(ROOT).with_suffix("") for path in (ROOT / "skbd_desktop").rglob("*.py"))
    own = [".".join(path.parts).removesuffix(".__init__") for path in modules if path.name != "__main__"]
    return [*sorted(own), *_LOADED_BY_NAME]


def data_files() -> list[tuple[str, str]]:
    """Files, each with the folder that it goes to."""
    docx = find_spec("docx")
    assert docx
    assert docx.origin
    packages = Path(docx.origin).parents[1]
    files = [
        *packaged_files(),
        # python-docx reaches its templates by way of parts/.., so that folder has to exist.
        packages / "docx/parts/__init__.py",
        # The self-check reports these versions.
        *(
            Path(file.locate())
            for name in LIBRARIES
            for file in metadata.files(name) or ()
            if file.name == "METADATA"
        ),
    ]
    return [
        *((str(ROOT / name), f"skbd_desktop/_bundled/{name}") for name in ("resources", "docs")),
        *((str(FONTS / file.name), "skbd_desktop/_bundled/fonts") for file in DEBIAN_FONTS.values()),
        *((str(file), str(file.parent.relative_to(packages))) for file in files),
    ]


def is_used(entry: Entry) -> bool:
    name = PurePath(entry[0]).as_posix()
    plugin = re.match(r"PySide6/(?:Qt/)?plugins/(.*)", name)
    return bool(_QT_PLUGINS.match(plugin[1])) if plugin else not _UNUSED.search(name)


def without_dead_links(entries: list[Entry]) -> list[Entry]:
    """PyInstaller links some libraries into the top folder. A link goes when its library has gone."""
    kept = {entry[0] for entry in entries}
    return [
        entry
        for entry in entries
        if entry[2] != "SYMLINK" or PurePath(entry[0]).parent.name or entry[1] in kept
    ]
