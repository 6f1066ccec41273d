"""The text of a term as LaTeX mathematics, in pieces between which a line may break.

SymPy's printer would reorder and multiply out what was written in a physicist's order, and it cannot break a line.
The text is circuitq's own, and it is parsed, never run.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Mapping
from typing import NamedTuple

from circuitq.mechanics.symbolic.escape import escaped
from circuitq.mechanics.symbolic.glossary import Entry

LINE = 72.0
"""The width of a line, in letters."""

_LONGEST_LABEL = 40
_PLAIN = re.compile(r"[A-Za-z0-9_.,;+-]+")
_OPERATORS = frozenset({"sin", "cos", "tan", "sinh", "cosh", "tanh", "coth", "exp", "log"})
_CONSTANTS = {"pi": r"\pi", "I": "i"}


class Piece(NamedTuple):
    """LaTeX that stays on one line, and about how many letters wide it is."""

    text: str
    width: float


def typeset(text: str, entries: Mapping[str, Entry]) -> list[Piece]:
    """An expression. It is one piece unless it is wider than a line."""
    return _Setter(entries).set(ast.parse(text, mode="eval").body)


def _merged(pieces: list[Piece]) -> Piece:
    return Piece(" ".join(piece.text for piece in pieces), sum(piece.width for piece in pieces))


def _fitted(pieces: list[Piece]) -> list[Piece]:
    return [_merged(pieces)] if sum(piece.width for piece in pieces) <= LINE else pieces


def _wrapped(before: str, pieces: list[Piece], after: str, width: float) -> list[Piece]:
    pieces = [Piece(before + pieces[0].text, pieces[0].width + width), *pieces[1:]]
    return [*pieces[:-1], Piece(pieces[-1].text + after, pieces[-1].width)]


def _bracketed(pieces: list[Piece], left: str = "(", right: str = ")") -> list[Piece]:
    if len(pieces) > 1:
        return _wrapped(rf"\bigl{left}", pieces, rf"\bigr{right}", 2)
    tall = r"\frac" in pieces[0].text
    return _wrapped(r"\left" * tall + left, pieces, r"\right" * tall + right, 2)


def _is(node: ast.expr, *operators: type[ast.operator]) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, operators)


class _Setter:
    def __init__(self, entries: Mapping[str, Entry]) -> None:
        self.entries = entries

    def set(self, node: ast.expr) -> list[Piece]:
        if isinstance(node, ast.Name):
            return [self.name(node.id)]
        if isinstance(node, ast.Constant):
            digits, _, power = repr(node.value).partition("e")
            text = digits.removesuffix(".0") + (rf" \times 10^{{{int(power)}}}" if power else "")
            return [Piece(text, len(digits) + 6 * bool(power))]
        if isinstance(node, ast.UnaryOp):
            return _wrapped("-", self.operand(node.operand), "", 2)
        if isinstance(node, ast.Call):
            return self.call(node)
        assert isinstance(node, ast.BinOp)
        if _is(node, ast.Add, ast.Sub):
            return self.sum(node)
        return self.power(node) if _is(node, ast.Pow) else self.product(node)

    def name(self, name: str) -> Piece:
        entry = self.entries.get(name.removesuffix("_dot"))
        if entry is None:
            return Piece(_CONSTANTS[name], 1)
        letter = rf"\dot{{{entry.letter}}}" if name.endswith("_dot") else entry.letter
        label = entry.label
        if len(label) > _LONGEST_LABEL:
            label = f"{label[: _LONGEST_LABEL // 2]}...{label[-_LONGEST_LABEL // 2 :]}"
        if _PLAIN.fullmatch(label):
            below = r"\mathrm{" + label.replace("_", r"\_") + "}"
        else:
            below = rf"\text{{{escaped(label)}}}"
        below = f"_{{{label if label.isascii() and label.isdigit() else below}}}" * bool(label)
        above = rf"^{{\mathrm{{{entry.mark}}}}}" * bool(entry.mark)
        return Piece(letter + below + above, 1.5 + 0.9 * max(len(label), len(entry.mark)))

    def operand(self, node: ast.expr) -> list[Piece]:
        loose = _is(node, ast.Add, ast.Sub) or isinstance(node, ast.UnaryOp)
        return _bracketed(self.set(node)) if loose else self.set(node)

    def sum(self, node: ast.expr) -> list[Piece]:
        parts = []
        while isinstance(node, ast.BinOp) and _is(node, ast.Add, ast.Sub):
            parts.append(_wrapped("+ " if _is(node, ast.Add) else "- ", self.operand(node.right), "", 2.5))
            node = node.left
        return _fitted([piece for part in (self.set(node), *reversed(parts)) for piece in part])

    def product(self, node: ast.expr) -> list[Piece]:
        above: list[ast.expr] = []
        below: list[ast.expr] = []
        while isinstance(node, ast.BinOp) and _is(node, ast.Mult, ast.Div):
            (above if _is(node, ast.Mult) else below).insert(0, node.right)
            node = node.left
        sign, node = ("-", node.operand) if isinstance(node, ast.UnaryOp) else ("", node)
        above.insert(0, node)
        if not below:
            return _wrapped(sign, self.factors(above), "", 2 * len(sign))
        top, bottom = (self.set(nodes[0]) if len(nodes) == 1 else self.factors(nodes) for nodes in (above, below))
        if len(top) == len(bottom) == 1:
            width = max(top[0].width, bottom[0].width) + 1 + 2 * len(sign)
            return [Piece(rf"{sign}\frac{{{top[0].text}}}{{{bottom[0].text}}}", width)]
        divisor = bottom if len(below) == 1 and isinstance(below[0], ast.Constant | ast.Name) else _bracketed(bottom)
        return _wrapped(sign, self.factors(above), "", 0) + _wrapped(r"\big/ ", divisor, "", 1)

    def factors(self, nodes: list[ast.expr]) -> list[Piece]:
        pieces: list[Piece] = []
        for node in nodes:
            own = self.operand(node)
            pieces += _wrapped(r"\cdot ", own, "", 1.5) if pieces and own[0].text[0].isdigit() else own
        return _fitted(pieces)

    def power(self, node: ast.BinOp) -> list[Piece]:
        base, exponent = self.set(node.left), self.set(node.right)
        if not isinstance(node.left, ast.Name | ast.Constant) or "^" in base[0].text:
            base = _bracketed(base)
        if len(exponent) > 1:
            return base + _wrapped(r"\uparrow ", _bracketed(exponent), "", 2)
        return _wrapped("", base, f"^{{{exponent[0].text}}}", 0.8 * exponent[0].width)

    def call(self, node: ast.Call) -> list[Piece]:
        assert isinstance(node.func, ast.Name)
        name = node.func.id
        parts = [_wrapped(", " * bool(index), self.set(argument), "", 0) for index, argument in enumerate(node.args)]
        inner = _fitted([piece for part in parts for piece in part])
        if name.lower() == "abs":
            return _bracketed(inner, "|", "|")
        if name == "sqrt" and len(inner) == 1:
            return _wrapped(r"\sqrt{", inner, "}", 2)
        command = f"\\{name}" if name in _OPERATORS else rf"\operatorname{{{'Re' if name == 're' else name}}}"
        return _wrapped(command, _bracketed(inner), "", len(name))
