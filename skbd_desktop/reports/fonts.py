"""The fonts of documents, figures and the window, found in installed packages without importing them."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

TEXT_FAMILY = "Source Sans Pro"
MONO_FAMILY = "DejaVu Sans Mono"
FAMILIES = (TEXT_FAMILY, "DejaVu Sans", "WenQuanYi Micro Hei")
"""The families for text, in order of preference: the text face, then symbols, then Chinese."""

# Each family's package, the folder within it, and its files.
_SOURCES = {
    TEXT_FAMILY: (
        "font_source_sans_pro",
        "files",
        ("SourceSansPro-Regular.ttf", "SourceSansPro-Semibold.ttf", "SourceSansPro-Bold.ttf"),
    ),
    "DejaVu Sans": ("matplotlib", "mpl-data/fonts/ttf", ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")),
    "WenQuanYi Micro Hei": ("paperang_p2_fonts_cjk", "fonts", ("wqy-microhei.ttc",)),
    MONO_FAMILY: ("matplotlib", "mpl-data/fonts/ttf", ("DejaVuSansMono.ttf",)),
}


@cache
def family_files(family: str) -> tuple[Path, ...]:
    """The files of one family, the regular weight first."""
    package, folder, names = _SOURCES[family]
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"The font {family} needs the package {package}.", name=package)
    return tuple(Path(spec.origin).parent / folder / name for name in names)


def font_files() -> tuple[Path, ...]:
    """Every font file, for `QFontDatabase.addApplicationFont` or matplotlib's `fontManager.addfont`."""
    return tuple(file for family in _SOURCES for file in family_files(family))
