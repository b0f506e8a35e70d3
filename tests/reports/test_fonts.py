"""Scripts that the packaged fonts lack, in documents, figures and the window.

Fonts are looked for once, at start-up, so each case runs in a process of its own.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont

from skbd_desktop.reports.typesetting.fonts import TEXT_FAMILY, family_files
from skbd_desktop.reports.typesetting.text import SIGNS

pytestmark = pytest.mark.system

ROOT = Path(__file__).parents[2]
CHINESE, THAI, STRUCK = "试", "ก", "试\u0335"
SHOW = """
import io, json, sys
from pypdf import PdfReader
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QApplication
from skbd_desktop.gui.base import theme
from skbd_desktop.reports.content.document import Document, Identification, Paragraph
from skbd_desktop.reports.figures.lettering import outline
from skbd_desktop.reports.render.pdf import render_pdf

texts = json.loads(sys.argv[1])
application = QApplication([])
theme.install(application, "light")
pdf = render_pdf(Document("Note", Identification(), [Paragraph(f"({text})") for text in texts]))
print(json.dumps({
    "pdf": "".join(PdfReader(io.BytesIO(pdf)).pages[0].extract_text().split()),
    "widths": [outline(text).width for text in texts],
    "window": [QFontMetrics(application.font()).inFontUcs4(ord(text[0])) for text in texts],
}))
"""


def shown(*texts, **environment):
    """The text of a PDF, each text's width in a figure in ems, and whether the window can draw each."""
    command = [sys.executable, "-W", "error", "-c", SHOW, json.dumps(texts)]
    return json.loads(subprocess.check_output(command, env=os.environ | environment, cwd=ROOT))


def only(folder):
    return {"SKBD_FONTS": str(folder), "FONTCONFIG_FILE": str(ROOT / "tests" / "no-fonts.conf")}


def make_font(path, family, character, width):
    """A font of 1000 units to the em that draws one character, as a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((width // 2, 700))
    pen.lineTo((width, 0))
    pen.closePath()
    glyph, names = pen.glyph(), [".notdef", "letter"]
    font = FontBuilder(1000)
    font.setupGlyphOrder(names)
    font.setupCharacterMap({ord(character): "letter"})
    font.setupGlyf(dict.fromkeys(names, glyph))
    font.setupHorizontalMetrics(dict.fromkeys(names, (width, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": family, "styleName": "Regular", "psName": family.replace(" ", "")})
    font.setupOS2(sTypoAscender=800, usWinAscent=800, usWinDescent=200, fsType=0)
    font.setupPost()
    font.save(path)


def test_every_weight_of_the_text_face_has_the_signs_that_go_unchecked():
    for path in family_files(TEXT_FAMILY):
        with TTFont(path) as font:
            assert [sign for sign in SIGNS if ord(sign) not in font.getBestCmap()] == []


def test_with_no_font_for_a_script_its_characters_are_printed_as_codes(tmp_path):
    found = shown(CHINESE, THAI, "[U+8BD5]", "[U+0E01]", **only(tmp_path))
    assert found["pdf"].count("([U+8BD5])([U+0E01])") == 2
    assert found["widths"][:2] == found["widths"][2:]
    # Elsewhere the window can always draw on the system's own fonts.
    assert found["window"][:2] == [False, False] or sys.platform != "linux"


def test_each_character_is_taken_from_the_font_that_has_it(tmp_path):
    make_font(tmp_path / "wqy-microhei.ttc", "WenQuanYi Micro Hei", CHINESE, 750)
    make_font(tmp_path / "NotoSansThai-Regular.ttf", "Noto Sans Thai", THAI, 500)
    found = shown(CHINESE, THAI, "验", STRUCK, **only(tmp_path))
    # A mark is printed only if its letter's font has it too.
    assert f"({CHINESE})({THAI})([U+9A8C])({CHINESE}[U+0335])" in found["pdf"]
    assert found["widths"][:2] == pytest.approx([0.75, 0.5])
    assert found["window"][:2] == [True, True]


@pytest.mark.system("fonts")
def test_debians_fonts_have_every_script_that_the_manual_names():
    letters = [CHINESE, THAI, "क", "ক", "க", "ក"]
    found = shown(*letters)
    assert "".join(f"({letter})" for letter in letters) in found["pdf"]
    assert max(found["widths"]) < 1.5, "a code is several ems wide"
    assert all(found["window"])
