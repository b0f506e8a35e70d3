// A formula, from the tree that skbd_desktop/reports/typesetting/formulas.py reads. Nothing in it is evaluated.

#import "theme.typ": *

#let formula(nodes) = nodes.map(it => {
  let script(nodes) = if nodes != () { formula(nodes) }
  if it.node == "Atom" {
    if it.kind == "name" { math.op(it.text) }
    else if it.kind == "space" { math.quad }
    else if it.kind == "text" { text(it.text) }
    else { [#symbol(it.text)] }
  } else if it.node == "Scripts" {
    math.attach(formula((it.base,)), b: script(it.below), t: script(it.above))
  } else if it.node == "Sum" {
    math.attach(math.sum, b: script(it.below), t: script(it.above)) + formula(it.term)
  } else if it.node == "Fraction" {
    math.frac(formula(it.top), formula(it.bottom))
  } else if it.node == "Brackets" {
    $(#formula(it.inside))$.body
  } else {
    math.cases(gap: 0.4em, ..it.lines.map(((value, condition)) => $#formula(value) &quad #formula(condition)$.body))
  }
}).join()

// One that is wider than the page is set smaller.
#let equation(it) = block(width: 100%, above: 1.2em, below: 1.2em, layout(area => {
  show math.equation: set text(font: (theme.math, ..theme.fonts))
  let drawn = math.equation(block: true, alt: it.source, formula(it.formula))
  text(size: calc.min(1, area.width / measure(drawn).width) * 1em, drawn)
}))
