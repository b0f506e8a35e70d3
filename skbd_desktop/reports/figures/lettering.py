"""Text as outlines from the bundled fonts.

Outlines are measured exactly before they are drawn, look the same on every machine and in every format, read
no markup, and cost a small part of what matplotlib's own text does.
"""

from functools import cache, lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.path import Path

from ..typesetting.fonts import FAMILIES, family_files
from ..typesetting.text import printable

_EM = 1000
# A font object holds the glyph last loaded, so workers must take turns.
_FONT_LOCK = Lock()


class Outline(NamedTuple):
    """Shapes on a baseline that starts at the origin, in units of the type size."""

    path: Path
    width: float


@cache
def _font(family: str, bold: bool) -> FT2Font:
    font = FT2Font(str(family_files(family)[:2][-1 if bold else 0]))
    font.set_size(_EM, 72)
    return font


@cache
def _glyph(char: str, bold: bool) -> Outline:
    with _FONT_LOCK:
        fonts = (_font(family, bold) for family in FAMILIES)
        font = next(font for font in fonts if font.get_char_index(ord(char)))
        advance = font.load_char(ord(char), flags=LoadFlags.NO_HINTING).linearHoriAdvance / 65536
        vertices, codes = font.get_path()
    return Outline(Path(np.reshape(vertices, (-1, 2)) / _EM, codes if len(codes) else None), advance / _EM)


@lru_cache(maxsize=4096)
def outline(text: str, bold: bool = False) -> Outline:
    """One line of any text."""
    parts, width = [], 0.0
    for char in " ".join(printable(text).split()):
        glyph = _glyph(char, bold)
        if len(glyph.path):
            parts.append(Path(np.add(glyph.path.vertices, (width, 0)), glyph.path.codes))
        width += glyph.width
    return Outline(Path.make_compound_path(*parts), width)
