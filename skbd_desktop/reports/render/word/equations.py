"""A formula as Office Math (OMML), which Word's own equation editor can change."""

from typing import Any, assert_never

from docx.oxml.ns import qn
from docx.oxml.parser import OxmlElement

from ...typesetting.formulas import Atom, Brackets, Cases, Formula, Fraction, Node, Scripts, Sum
from .markup import element

_FONT = "Cambria Math"


def equation(formula: Formula) -> Any:
    """A displayed equation, to append to a paragraph."""
    return _math("oMathPara", _part("oMath", formula))


def _math(name: str, *children: Any, value: object = None) -> Any:
    made = OxmlElement(f"m:{name}", {} if value is None else {qn("m:val"): str(value)})
    made.extend(children)
    return made


def _part(name: str, formula: Formula) -> Any:
    return _math(name, *map(_node, formula))


def _run(atom: Atom) -> Any:
    text = _math("t")
    text.text = atom.text
    text.set(qn("xml:space"), "preserve")
    upright = [] if atom.kind == "variable" else [_math("rPr", _math("sty", value="p"))]
    return _math("r", *upright, element("rPr", element("rFonts", ascii=_FONT, hAnsi=_FONT)), text)


def _node(node: Node) -> Any:
    match node:
        case Atom():
            return _run(node)
        case Scripts(base, below, above):
            scripts = [(name, script) for name, script in (("sub", below), ("sup", above)) if script]
            kind = "s" + "".join(name.capitalize() for name, _ in scripts)
            return _math(kind, _part("e", (base,)), *(_part(*script) for script in scripts))
        case Sum(below, above, term):
            hidden = (_math(name, value=1) for name, s in (("subHide", below), ("supHide", above)) if not s)
            look = _math("naryPr", _math("chr", value="∑"), _math("limLoc", value="undOvr"), *hidden)
            return _math("nary", look, _part("sub", below), _part("sup", above), _part("e", term))
        case Fraction(top, bottom):
            return _math("f", _part("num", top), _part("den", bottom))
        case Brackets(inside):
            return _math("d", _part("e", inside))
        case Cases(lines):
            columns = _math("mc", _math("mcPr", _math("count", value=2), _math("mcJc", value="left")))
            rows = (_math("mr", *(_part("e", half) for half in line)) for line in lines)
            brace = _math("dPr", _math("begChr", value="{"), _math("endChr", value=""))
            return _math("d", brace, _math("e", _math("m", _math("mPr", _math("mcs", columns)), *rows)))
        case _:
            assert_never(node)
