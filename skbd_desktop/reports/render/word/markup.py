"""The pieces of WordprocessingML for which python-docx has no interface."""

from typing import Any

from docx.oxml.ns import qn
from docx.oxml.parser import OxmlElement
from docx.shared import RGBColor
from docx.text.paragraph import Paragraph

# Word refuses properties that are out of the schema's order. These are the orders, as far as we use them.
_ORDERS = {
    qn(f"w:{parent}"): [qn(f"w:{name}") for name in names.split()]
    for parent, names in {
        "pPr": "pStyle keepNext keepLines pageBreakBefore widowControl numPr pBdr shd tabs spacing ind "
        "contextualSpacing jc outlineLvl rPr",
        "tblPr": "tblStyle tblW jc tblInd tblBorders tblLayout tblCellMar tblLook",
        "tcPr": "tcW gridSpan vMerge tcBorders shd tcMar vAlign",
    }.items()
}

SIDES = ("top", "left", "bottom", "right")


def element(name: str, *children: Any, **attributes: object) -> Any:
    made = OxmlElement(f"w:{name}", {qn(f"w:{key}"): str(value) for key, value in attributes.items()})
    made.extend(children)
    return made


def set_property(properties: Any, new: Any) -> None:
    """Put a property into a paragraph's, table's or cell's, in its place and instead of any like it."""
    order = _ORDERS[properties.tag]
    kept = [child for child in properties if child.tag != new.tag]
    properties[:] = sorted([*kept, new], key=lambda child: order.index(child.tag))


def twips(points: float) -> int:
    return round(points * 20)


def rgb(colour: str) -> RGBColor:
    return RGBColor.from_string(colour.removeprefix("#"))


def shading(colour: str) -> Any:
    return element("shd", val="clear", color="auto", fill=colour.removeprefix("#"))


def border(side: str, points: float, colour: str, space: int = 0) -> Any:
    return element(side, val="single", sz=round(points * 8), space=space, color=colour.removeprefix("#"))


def add_field(paragraph: Paragraph, instruction: str, shown: str, style: str | None = None) -> None:
    """Append a field that Word keeps up to date, such as a page number."""
    run = paragraph.add_run(shown, style)
    paragraph._p.append(element("fldSimple", run._r, instr=instruction))
