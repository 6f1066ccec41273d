"""Expressions as trees: parsed, combined, printed and evaluated, and never handed to `eval`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from circuitq.errors import CircuitError, Place, refusal
from circuitq.netlist import limits
from circuitq.netlist.arithmetic import BINARY_FUNCTIONS, CONSTANT_SPELLINGS, CONSTANTS, FUNCTIONS, apply
from circuitq.netlist.grammar import build_parser
from circuitq.netlist.measures import as_kelvin
from circuitq.netlist.numbers import COMMA_REMEDY, DECIMAL_COMMA, NUMBER, Quantity, parse_quantity
from circuitq.netlist.problems import did_you_mean, located, quoted

Tree = tuple[Any, ...]
"""("number", text, Quantity), ("name", text), or (operation, operand…) with + - * / ^ neg or a function's name."""

NAME = re.compile(r"[^\W\d][\w.]*")
_ALIASES = {"ln": "log", "sgn": "sign", "fabs": "abs", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "neg": 3, "^": 4}


@dataclass(frozen=True, slots=True)
class Expression:
    """A value as written. `str` gives the bare formula, `written` the form for a netlist.

    The operators + - * / ** take expressions and plain numbers.
    """

    tree: Tree
    place: Place | None = field(default=None, compare=False, repr=False)

    @staticmethod
    def number(value: float, unit: str = "") -> Expression:
        """A literal that reads back as exactly this value."""
        digits = repr(float(value)).removesuffix(".0")
        return Expression(_literal(digits + unit))

    @property
    def words(self) -> frozenset[str]:
        """Every name in it, as spelled, the constants included."""
        return frozenset(leaf[1] for leaf in _leaves(self.tree) if leaf[0] == "name")

    @property
    def names(self) -> frozenset[str]:
        """The parameters and variables in it, as spelled."""
        return frozenset(word for word in self.words if word.lower() not in CONSTANT_SPELLINGS)

    @property
    def literal(self) -> Quantity | None:
        """The quantity, if the expression is one number with or without a sign."""
        tree = self.tree[1] if self.tree[0] == "neg" else self.tree
        return self.evaluate() if tree[0] == "number" else None

    @property
    def written(self) -> str:
        """A number as it is, anything else in braces."""
        return f"{{{self}}}" if self.literal is None else str(self)

    def substitute(self, replacements: Mapping[str, Expression | float]) -> Expression:
        """The expression with names replaced, all at once. Names are matched as spelled."""
        trees = {name: _tree(value) for name, value in replacements.items()}
        return self._mapped(lambda leaf: trees.get(leaf[1], leaf) if leaf[0] == "name" else leaf)

    def renamed(self, spelling: Callable[[str], str]) -> Expression:
        """The expression with each name passed through a function."""
        if self.tree[0] == "number":
            return self
        return self._mapped(lambda leaf: ("name", spelling(leaf[1])) if leaf[0] == "name" else leaf)

    def in_kelvin(self) -> Expression:
        """The expression with each `4K` read as a temperature."""
        return self._mapped(lambda leaf: (*leaf[:2], as_kelvin(leaf[2])) if leaf[0] == "number" else leaf)

    def evaluate(self, values: Mapping[str, Quantity] | None = None) -> Quantity:
        """The value, given the parameters. Raises `CircuitError`, with no place, if there is none."""
        return evaluate_tree(self.tree, values or {})

    def _mapped(self, change: Callable[[Tree], Tree]) -> Expression:
        def visit(tree: Tree) -> Tree:
            return change(tree) if tree[0] in ("number", "name") else (tree[0], *map(visit, tree[1:]))

        return Expression(visit(self.tree), self.place)

    def __str__(self) -> str:
        return _show(self.tree)

    def __repr__(self) -> str:
        return f"Expression({str(self)!r})"

    def __neg__(self) -> Expression:
        return Expression(_negative(self.tree))

    def __add__(self, other: Expression | float) -> Expression:
        return Expression(_combine("+", self.tree, _tree(other)))

    def __radd__(self, other: float) -> Expression:
        return Expression.number(other) + self

    def __sub__(self, other: Expression | float) -> Expression:
        return Expression(_combine("-", self.tree, _tree(other)))

    def __rsub__(self, other: float) -> Expression:
        return Expression.number(other) - self

    def __mul__(self, other: Expression | float) -> Expression:
        return Expression(_combine("*", self.tree, _tree(other)))

    def __rmul__(self, other: float) -> Expression:
        return Expression.number(other) * self

    def __truediv__(self, other: Expression | float) -> Expression:
        return Expression(_combine("/", self.tree, _tree(other)))

    def __rtruediv__(self, other: float) -> Expression:
        return Expression.number(other) / self

    def __pow__(self, other: Expression | float) -> Expression:
        return Expression(_combine("^", self.tree, _tree(other)))


def parse_expression(text: str, place: Place | None = None) -> Expression:
    """Read a number, a name or a formula, with or without braces. `place` is where the text starts."""
    body = text.strip()
    if body[:1] + body[-1:] in ("{}", "''") and "{" not in body[1:]:
        body = body[1:-1].strip()
    try:
        if len(body) > limits.EXPRESSION_CHARACTERS:
            raise refusal(f"an expression is longer than {limits.EXPRESSION_CHARACTERS} characters", _SPLIT)
        if NUMBER.fullmatch(body):
            return Expression(_literal(body), place)
        return Expression(("name", body) if NAME.fullmatch(body) else _parse(body, text, place), place)
    except CircuitError as error:
        raise located(error, place) from None


def evaluate_tree(tree: Tree, values: Mapping[str, Quantity]) -> Quantity:
    """The value of a tree. A name is looked up as spelled, then among the constants, then in any case."""
    if tree[0] == "number":
        return tree[2]
    if tree[0] != "name":
        return apply(tree[0], [evaluate_tree(operand, values) for operand in tree[1:]])
    name = tree[1]
    if name in values:
        return values[name]
    if name.lower() in CONSTANT_SPELLINGS:
        return CONSTANTS[CONSTANT_SPELLINGS[name.lower()]]
    for known, value in values.items():
        if known.lower() == name.lower():
            return value
    raise refusal(f"unknown parameter {name}", did_you_mean(name, values, "Define it with .param."))


_SPLIT = "Split it into several .param lines."
_ONE = ("number", "1", Quantity(1.0))


def _literal(text: str) -> Tree:
    digits = "".join(text.lstrip("+-").split())
    tree = ("number", digits, parse_quantity(digits))
    return ("neg", tree) if text[0] == "-" else tree


def _tree(value: Expression | float) -> Tree:
    return (value if isinstance(value, Expression) else Expression.number(value)).tree


def _negative(tree: Tree) -> Tree:
    if tree[0] in ("*", "/"):
        return (tree[0], _negative(tree[1]), tree[2])
    return tree[1] if tree[0] == "neg" else ("neg", tree)


def _combine(operation: str, left: Tree, right: Tree) -> Tree:
    """One operation, without a needless one, sign or bracket."""
    if operation in ("*", "/", "^") and right == _ONE:
        return left
    if operation == "*" and left == _ONE:
        return right
    if operation == "*" and right[0] in ("*", "/"):
        return _combine(right[0], _combine("*", left, right[1]), right[2])
    if right[0] == "neg" and operation in ("*", "/"):
        return _negative(_combine(operation, left, right[1]))
    if operation in ("+", "-") and _show(right, 2).startswith("-"):
        return ("-" if operation == "+" else "+", left, _negative(right))
    return (operation, left, right)


def _leaves(tree: Tree) -> Iterator[Tree]:
    pending = [tree]
    while pending:
        tree = pending.pop()
        if tree[0] in ("number", "name"):
            yield tree
        else:
            pending += tree[1:]


def _show(tree: Tree, least: int = 0) -> str:
    """The text of a tree, in brackets if it binds less tightly than `least`."""
    operation = tree[0]
    if operation in ("number", "name"):
        return tree[1]
    if operation not in _BINDING:
        return f"{operation}({', '.join(map(_show, tree[1:]))})"
    binding = _BINDING[operation]
    if operation == "neg":
        text = "-" + _show(tree[1], 4)
    elif operation == "^":
        text = f"{_show(tree[1], 5)}^{_show(tree[2], 5)}"
    else:
        sign = f" {operation} " if binding == 1 else operation
        text = _show(tree[1], binding) + sign + _show(tree[2], 4 if tree[2][0] == "neg" else binding + 1)
    return f"({text})" if binding < least else text


class _Rules:
    """Builds the tree as the parser reduces the rules of expression.lark."""

    def __init__(self) -> None:
        operations = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "^", "negate": "neg"}
        for rule, operation in operations.items():
            setattr(self, rule, lambda operands, operation=operation: (operation, *operands))

    def number(self, children: list[Any]) -> Tree:
        return _literal(str(children[0]))

    def name(self, children: list[Any]) -> Tree:
        return ("name", str(children[0]))

    def call(self, children: list[Any]) -> Tree:
        typed, *arguments = children
        name = _ALIASES.get(typed.lower(), typed.lower())
        if name not in FUNCTIONS and name != "pow":
            known = f"The functions are {', '.join(FUNCTIONS)} and pow."
            raise refusal(f"unknown function {quoted(typed)}", did_you_mean(typed, FUNCTIONS, known))
        count = 2 if name in BINARY_FUNCTIONS or name == "pow" else 1
        if len(arguments) != count:
            remedy = "A decimal comma would split an argument: write 2.5, with a point."
            raise refusal(f"{name} takes {count} argument{'s' * (count - 1)}, not {len(arguments)}", remedy)
        return ("^" if name == "pow" else name, *arguments)


@cache
def _parser() -> Any:
    return build_parser("expression", _Rules())


def _parse(body: str, text: str, place: Place | None) -> Tree:
    from lark import UnexpectedInput

    try:
        tree = _parser().parse(body)
    except UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        at = len(body) if ended else error.pos_in_stream or 0
        if place and place.text.startswith(text, place.column - 1):
            place = Place(place.file, place.line, place.column + text.index(body) + at, place.text)
        if at and DECIMAL_COMMA.match(body, at - 1):
            raise refusal(f"{quoted(body)} has a decimal comma", COMMA_REMEDY, place) from None
        cause = f"the expression {quoted(body)} " + (
            "is not complete" if ended else f"cannot have {quoted(body[at])} here"
        )
        raise refusal(
            cause, "An expression has numbers, parameters, functions, + - * / ^ and brackets.", place
        ) from None
    level = [tree]
    for _ in range(limits.EXPRESSION_DEPTH):
        level = [operand for node in level if node[0] not in ("number", "name") for operand in node[1:]]
        if not level:
            return tree
    raise refusal(f"an expression is more than {limits.EXPRESSION_DEPTH} operations deep", _SPLIT)
