"""The fonts of documents, figures and the window.

Those for ordinary text are in Python packages, and are found without importing them. Those for other scripts
are Debian's, which the installers carry. From source they, or the system's own, are used if they are there.
If SKBD_FONTS names a folder, they are looked for in it and nowhere else.
"""

import os
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ...bundled import FONTS

TEXT_FAMILY = "Source Sans Pro"
MONO_FAMILY = "DejaVu Sans Mono"
_SYMBOL_FAMILY = "DejaVu Sans"

# Each family's package, the folder within it, and its files.
_PACKAGED = {
    TEXT_FAMILY: (
        "font_source_sans_pro",
        "files",
        ("SourceSansPro-Regular.ttf", "SourceSansPro-Semibold.ttf", "SourceSansPro-Bold.ttf"),
    ),
    _SYMBOL_FAMILY: ("matplotlib", "mpl-data/fonts/ttf", ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")),
    MONO_FAMILY: ("matplotlib", "mpl-data/fonts/ttf", ("DejaVuSansMono.ttf",)),
}
DEBIAN_FONTS = {
    "WenQuanYi Micro Hei": Path("/usr/share/fonts/truetype/wqy/wqy-microhei.ttc"),
    **{
        f"Noto Sans {script}": Path(f"/usr/share/fonts/truetype/noto/NotoSans{script}-Regular.ttf")
        for script in ("Thai", "Devanagari", "Bengali", "Tamil", "Khmer")
    },
}


def _system_fonts() -> Iterator[tuple[str, Path]]:
    if sys.platform == "win32":
        folder = Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts")
        yield "Microsoft YaHei", folder / "msyh.ttc"
        yield "Leelawadee UI", folder / "LeelawUI.ttf"
        yield from (("Nirmala UI", folder / name) for name in ("Nirmala.ttf", "Nirmala.ttc"))
    elif sys.platform == "darwin":
        yield "Arial Unicode MS", Path("/System/Library/Fonts/Supplemental/Arial Unicode.ttf")
    else:
        for place in ("opentype/noto", "noto-cjk", "google-noto-sans-cjk-fonts"):
            yield "Noto Sans CJK JP", Path("/usr/share/fonts", place, "NotoSansCJK-Regular.ttc")


def _other_scripts() -> dict[str, Path]:
    """The families that are here. The system's come last, so that documents look the same anywhere."""
    if folder := os.environ.get("SKBD_FONTS"):
        chosen = {family: Path(folder, usual.name).absolute() for family, usual in DEBIAN_FONTS.items()}
        return {family: file for family, file in chosen.items() if file.is_file()}
    found = {
        family: file.absolute()
        for family, usual in DEBIAN_FONTS.items()
        for file in (usual, FONTS / usual.name)
        if file.is_file()
    }
    if len(found) < len(DEBIAN_FONTS):
        found |= {family: file for family, file in _system_fonts() if file.is_file()}
    return found


_OTHER_SCRIPTS = _other_scripts()
FAMILIES = (TEXT_FAMILY, _SYMBOL_FAMILY, *_OTHER_SCRIPTS)
"""The families for text, in order of preference: the text face, then symbols, then other scripts."""


@cache
def family_files(family: str) -> tuple[Path, ...]:
    """The files of one family, the regular weight first."""
    if family in _OTHER_SCRIPTS:
        return (_OTHER_SCRIPTS[family],)
    package, folder, names = _PACKAGED[family]
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"The font {family} needs the package {package}.", name=package)
    return tuple(Path(spec.origin).parent / folder / name for name in names)


def packaged_files() -> tuple[Path, ...]:
    return tuple(file for family in _PACKAGED for file in family_files(family))


def font_files() -> tuple[Path, ...]:
    """Every font file, for `QFontDatabase.addApplicationFont` or the typesetter."""
    return (*packaged_files(), *_OTHER_SCRIPTS.values())
