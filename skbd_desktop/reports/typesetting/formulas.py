r"""Read a formula into the tree from which PDF and Word both set it.

The notation is plain Unicode with a few marks from TeX: `x_i`, `x^{a + b}`, `\frac{a}{b}`, `\text{words}`,
`\quad`, and `\cases{value & condition ; value & condition}`. One letter is a variable, and a run of letters
a name such as Beta or log. `∑_i` sums the term that follows it. Spaces only separate.

>>> parse("y_i")
(Scripts(base=Atom(text='y', kind='variable'), below=(Atom(text='i', kind='variable'),), above=()),)
"""

from __future__ import annotations

import re
from collections import deque
from dataclasses import dataclass
from typing import Literal

_TOKEN = re.compile(r"\\text\{[^}]*\}|\\[a-z]+|[A-Za-z]+|\d+(?:\.\d+)?(?:e-?\d+)?|\S")
_CLOSERS = frozenset("})&;")
_ENDS_A_TERM = _CLOSERS | frozenset("+−,=") | {r"\quad"}


@dataclass(frozen=True)
class Atom:
    text: str
    kind: Literal["variable", "name", "sign", "text", "space"]


@dataclass(frozen=True)
class Scripts:
    base: Node
    below: Formula
    above: Formula


@dataclass(frozen=True)
class Sum:
    below: Formula
    above: Formula
    term: Formula


@dataclass(frozen=True)
class Fraction:
    top: Formula
    bottom: Formula


@dataclass(frozen=True)
class Brackets:
    inside: Formula


@dataclass(frozen=True)
class Cases:
    """Each line's value and condition."""

    lines: tuple[tuple[Formula, Formula], ...]


Node = Atom | Scripts | Sum | Fraction | Brackets | Cases
Formula = tuple[Node, ...]


def parse(source: str) -> Formula:
    """Raises `ValueError` if the notation is broken. It is the program's own, never a user's."""
    reader = _Reader(source)
    formula = reader.run(_CLOSERS)
    reader.take("")
    return formula


class _Reader:
    def __init__(self, source: str) -> None:
        self._source = source
        self._tokens = deque(_TOKEN.findall(source))

    def _next(self) -> str:
        return self._tokens[0] if self._tokens else ""

    def take(self, *allowed: str) -> str:
        """The next token, which must be one of `allowed` if any are given. The end is an empty one."""
        token = self._tokens.popleft() if self._tokens else ""
        if token not in allowed if allowed else not token or token in _CLOSERS:
            raise ValueError(f"The formula {self._source!r} cannot go on with {token or 'its end'}.")
        return token

    def run(self, ends: frozenset[str]) -> Formula:
        nodes: list[Node] = []
        while self._next() and self._next() not in ends:
            base = self._node()
            below, above = self._script("_"), self._script("^")
            if base == Atom("∑", "sign"):
                nodes.append(Sum(below, above, self.run(_ENDS_A_TERM)))
            else:
                nodes.append(Scripts(base, below, above) if below or above else base)
        return tuple(nodes)

    def _script(self, mark: str) -> Formula:
        if self._next() != mark:
            return ()
        self.take(mark)
        if self._next() != "{":
            return (self._node(),)
        return tuple(part for node in self._group() for part in _indices(node))

    def _group(self) -> Formula:
        self.take("{")
        return self._until("}")

    def _until(self, closer: str) -> Formula:
        inside = self.run(_CLOSERS)
        self.take(closer)
        return inside

    def _node(self) -> Node:
        token = self.take()
        if token == "(":
            return Brackets(self._until(")"))
        if token == r"\frac":
            return Fraction(self._group(), self._group())
        if token == r"\cases":
            self.take("{")
            lines = [(self._until("&"), self.run(_CLOSERS))]
            while self.take(";", "}") == ";":
                lines.append((self._until("&"), self.run(_CLOSERS)))
            return Cases(tuple(lines))
        if token == r"\quad":
            return Atom("\u2003", "space")
        if token.startswith(r"\text{"):
            return Atom(token[len(r"\text{") : -1], "text")
        if token.startswith(("\\", "{")):
            raise ValueError(f"The formula {self._source!r} has the unknown mark {token}.")
        if token.isalpha():
            return Atom(token, "variable" if len(token) == 1 else "name")
        return Atom(token, "text" if token[0].isdigit() else "sign")


def _indices(node: Node) -> Formula:
    """In a script, two letters together are two indices, as in w_{ij}."""
    if isinstance(node, Atom) and node.kind == "name" and len(node.text) == 2:
        return tuple(Atom(letter, "variable") for letter in node.text)
    return (node,)
