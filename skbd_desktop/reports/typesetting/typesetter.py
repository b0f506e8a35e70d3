"""Run a Typst template on JSON data, with the bundled fonts and no others."""

import json
import re
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any
from unicodedata import category

from ...bundled import RESOURCES
from ...engine.data.errors import InputError
from .fonts import FAMILIES, MONO_FAMILY, font_files, packaged_files
from .style import COLOURS, SHADES
from .text import is_ordinary, printable

if TYPE_CHECKING:
    import typst

_TEMPLATES = RESOURCES / "templates"
# The one font that is taken from Typst itself: equations need a font made for them.
_MATH_FAMILY = "New Computer Modern Math"
_THEME = {"fonts": FAMILIES, "mono": MONO_FAMILY, "math": _MATH_FAMILY, "colours": COLOURS, "shades": SHADES}
# The templates turn this into a place to break a line that leaves nothing in copied text.
_BREAK = "\u200b"


def breakable(text: str, longest: int = 30) -> str:
    """`printable` text in which a word of more than `longest` characters may break anywhere."""
    text = printable(text)
    if len(text) <= longest:
        return text
    return re.sub(rf"\S{{{longest + 1},}}", lambda word: _loosened(word[0]), text)


def typeset_pdf(template: str, data: Mapping[str, object], *, tagged: bool = True) -> bytes:
    """The template as PDF/A-2b, `tagged` with its structure for screen readers."""
    pdf: bytes = _compile(template, data, format="pdf", pdf_standards="a-2b", pdf_tags=tagged)
    return pdf


def typeset_images(template: str, data: Mapping[str, object], dpi: float) -> list[bytes]:
    """The template's pages as PNG images."""
    pages = _compile(template, data, format="png", ppi=dpi)
    return [pages] if isinstance(pages, bytes) else list(pages)


def _loosened(word: str) -> str:
    # A combining mark stays with its letter.
    return "".join(char if category(char).startswith("M") else _BREAK + char for char in word).lstrip(_BREAK)


def _compile(template: str, data: Mapping[str, object], **options: Any) -> Any:
    import typst

    inputs = {"data": json.dumps(data), "theme": json.dumps(_THEME)}
    fonts = _fonts(other_scripts=not is_ordinary(json.dumps(data, ensure_ascii=False)))
    compiler = typst.Compiler(_TEMPLATES / template, root=_TEMPLATES, font_paths=fonts, sys_inputs=inputs)
    try:
        return compiler.compile(**options)
    except typst.TypstError as error:
        raise InputError(f"The document could not be typeset: {error.message}.") from error


@cache
def _fonts(other_scripts: bool) -> "typst.Fonts":
    """Typst reads every font in a folder, and the system's folders hold hundreds."""
    import typst

    folders = sorted({file.parent for file in (font_files() if other_scripts else packaged_files())})
    return typst.Fonts(include_system_fonts=False, include_embedded_fonts=True, font_paths=folders)
