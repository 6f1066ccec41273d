"""An `energy=` law or an impedance with its parameters filled in: a function of one variable."""

from __future__ import annotations

import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from circuitq.errors import CircuitError, refusal
from circuitq.netlist import limits
from circuitq.netlist.arithmetic import ALIGNED, align, calculate, result_unit
from circuitq.netlist.expressions import Expression, Tree, evaluate_tree
from circuitq.netlist.measures import ENERGY, Measure, divisor, read
from circuitq.netlist.numbers import BARE, COMPUTED, CONSTANT, HERTZ, JOULE, LOOSE, Quantity

Term = Any
"""A float, the variable `X`, or (operation, term…)."""

X = "x"
_OPERATORS: dict[str, Any] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}
_BINDING = {"+": 1, "-": 1, "neg": 1, "*": 2, "/": 2, "^": 4}


@dataclass(frozen=True, slots=True)
class TermFunction:
    """The `circuitq.circuit.laws.Function` of a netlist's expression."""

    term: Term

    def __call__(self, x: Any) -> Any:
        import numpy as np

        points = np.asarray(x) * 1.0
        with np.errstate(all="ignore"):
            return _value(self.term, points, np) + np.zeros_like(points)

    def derivative(self) -> TermFunction:
        """The exact derivative."""
        return TermFunction(_derivative(self.term))

    def source(self, variable: str) -> str:
        """Python text with `math`'s function names, bare, and the built-in `abs`."""
        return _source(self.term, variable if variable.isidentifier() else f"({variable})")

    def rational(self) -> tuple[tuple[float, ...], tuple[float, ...]] | None:
        """Numerator and denominator in rising powers, or None. Only common powers of the variable are cancelled."""
        found = _rational(self.term)
        if found is None:
            return None
        top, bottom = found
        while len(top) > 1 and len(bottom) > 1 and top[0] == bottom[0] == 0:
            top, bottom = top[1:], bottom[1:]
        return (top, bottom) if any(bottom) and all(map(math.isfinite, top + bottom)) else None


def bind(expression: Expression, variable: str, values: Mapping[str, Quantity], measure: Measure) -> TermFunction:
    """The expression as a function of `variable`, in the measure's unit.

    Units are followed through the tree at one sample point, which gives the factor for each term.
    """
    is_energy = measure is ENERGY
    sample = Quantity(0.7310585786) if is_energy else Quantity(7.310585786e9, HERTZ)
    others = [evaluate_tree(("name", word), values) for word in expression.words if word != variable]
    in_gigahertz = is_energy and not any(quantity.marks & CONSTANT for quantity in others)

    def visit(tree: Tree) -> tuple[Term, Quantity]:
        if variable not in Expression(tree).words:
            quantity = evaluate_tree(tree, values)
            if in_gigahertz and quantity.dimension in (HERTZ, JOULE):
                quantity = Quantity(quantity.value / divisor(quantity, ENERGY))
            elif not is_energy and quantity.dimension == BARE and quantity.value != 1:
                quantity = quantity._replace(marks=quantity.marks | LOOSE)
            return quantity.value, quantity
        if tree[0] == "name":
            return X, sample
        terms, operands = (list(column) for column in zip(*map(visit, tree[1:]), strict=True))
        scales = [1.0] * len(terms)
        if tree[0] in ALIGNED:
            *scales, dimension, marks = align(operands[0], operands[1], energies=is_energy)
        else:
            dimension, marks = result_unit(tree[0], operands)
        try:
            value = calculate(tree[0], *[scale * q.value for scale, q in zip(scales, operands, strict=True)])
        except CircuitError:
            value = 1.0
        term = _smooth(tree[0], [_make("*", scale, part) for scale, part in zip(scales, terms, strict=True)])
        return term, Quantity(value, dimension, marks | COMPUTED)

    term, result = visit(expression.tree)
    function = TermFunction(_make("/", term, divisor(result, measure)))
    if is_energy and result.dimension == BARE and not 1e-20 < abs(result.value) < 1e7:
        # Hertz or joules typed bare make a law huge or tiny everywhere, and not only where it is steep.
        sizes = sorted(abs(function([0.1, 0.7, 1.3])))
        read(Quantity(float(sizes[0] if abs(result.value) > 1 else sizes[-1])), ENERGY)
    return function


def _smooth(operation: str, terms: list[Term]) -> Term:
    """The operation, written with those that have a derivative and that SymPy, Numba and NumPy all know."""
    first, last = terms[0], terms[-1]
    if operation in ("min", "max"):
        gap = ("abs", _make("-", first, last))
        return ("/", ("+" if operation == "max" else "-", _make("+", first, last), gap), 2.0)
    if operation == "cbrt":
        return ("*", ("sign", first), ("^", ("abs", first), 1 / 3))
    if operation == "hypot":
        return ("sqrt", _make("+", _make("^", first, 2.0), _make("^", last, 2.0)))
    if operation in ("log10", "log2"):
        return ("/", ("log", first), math.log(int(operation[3:])))
    if operation in ("floor", "ceil", "sign"):
        raise refusal(f"{operation} of the variable makes the law jump", "Write a continuous law.")
    return _make(operation, *terms)


def _make(operation: str, *terms: Term) -> Term:
    """The operation, with constants folded and zeros and ones dropped."""
    first, last = terms[0], terms[-1]
    if all(isinstance(term, float) for term in terms):
        return calculate(operation, *terms)
    if operation == "/" and last == 0.0:
        raise refusal("the law divides by zero", "Check the expression and the values of its parameters.")
    if (operation in ("+", "-") and last == 0.0) or (operation in ("*", "/", "^") and last == 1.0):
        return first
    if (operation, first) in (("+", 0.0), ("*", 1.0)):
        return last
    if operation == "-" and first == 0.0:
        return ("neg", last)
    if operation in ("*", "/") and 0.0 in terms:
        return 0.0
    return 1.0 if operation == "^" and last == 0.0 else (operation, *terms)


def _value(term: Term, x: Any, np: Any) -> Any:
    if not isinstance(term, tuple):
        return x if term == X else term
    operation, operands = term[0], [_value(operand, x, np) for operand in term[1:]]
    if operation == "^":
        return operands[0] ** operands[1]
    return (_OPERATORS.get(operation) or getattr(np, operation))(*operands)


def _derivative(term: Term) -> Term:
    if not isinstance(term, tuple):
        return 1.0 if term == X else 0.0
    operation, u, v = term[0], term[1], term[-1]
    slopes = [_derivative(operand) for operand in term[1:]]
    du, dv = slopes[0], slopes[-1]
    if operation in ("+", "-", "neg"):
        return _make(operation, *slopes)
    if operation == "*":
        return _make("+", _make("*", du, v), _make("*", u, dv))
    if operation == "/":
        return _make("-", _make("/", du, v), _make("/", _make("*", u, dv), _make("^", v, 2.0)))
    if operation == "atan2":
        top = _make("-", _make("*", du, v), _make("*", u, dv))
        return _make("/", top, _make("+", _make("^", u, 2.0), _make("^", v, 2.0)))
    if operation == "^":
        by_base = _make("*", _make("*", v, _make("^", u, _make("-", v, 1.0))), du)
        return by_base if dv == 0.0 else _make("+", by_base, _make("*", _make("*", term, _make("log", u)), dv))
    return _make("*", _slope(operation, u), du)


def _slope(function: str, u: Term) -> Term:
    square = ("^", u, 2.0)
    return {
        "sin": ("cos", u),
        "cos": ("neg", ("sin", u)),
        "tan": ("^", ("cos", u), -2.0),
        "sinh": ("cosh", u),
        "cosh": ("sinh", u),
        "tanh": ("-", 1.0, ("^", ("tanh", u), 2.0)),
        "asin": ("^", ("-", 1.0, square), -0.5),
        "acos": ("neg", ("^", ("-", 1.0, square), -0.5)),
        "atan": ("/", 1.0, ("+", 1.0, square)),
        "asinh": ("^", ("+", square, 1.0), -0.5),
        "acosh": ("^", ("-", square, 1.0), -0.5),
        "atanh": ("/", 1.0, ("-", 1.0, square)),
        "exp": ("exp", u),
        "log": ("/", 1.0, u),
        "sqrt": ("/", 0.5, ("sqrt", u)),
        "abs": ("sign", u),
        "sign": 0.0,
    }[function]


def _source(term: Term, variable: str, least: int = 0) -> str:
    if not isinstance(term, tuple):
        return variable if term == X else f"({term!r})" if term < 0 and least else repr(term)
    operation = term[0]
    if operation == "sign":
        inner = _source(term[1], variable, 3)
        return f"({inner}/(abs({inner}) + 1e-300))"
    if operation not in _BINDING:
        return f"{operation}({', '.join(_source(operand, variable) for operand in term[1:])})"
    binding = _BINDING[operation]
    if operation == "neg":
        text = "-" + _source(term[1], variable, 2)
    elif operation == "^":
        whole = isinstance(term[2], float) and term[2].is_integer() and 0 < term[2] < 1000
        text = f"{_source(term[1], variable, 5)}**{int(term[2]) if whole else _source(term[2], variable, 5)}"
    else:
        sign = f" {operation} " if binding == 1 else operation
        text = _source(term[1], variable, binding) + sign + _source(term[2], variable, binding + 1)
    return f"({text})" if binding < least else text


Polynomial = tuple[float, ...]


def _times(first: Polynomial, second: Polynomial) -> Polynomial:
    product = [0.0] * (len(first) + len(second) - 1)
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            product[i + j] += a * b
    return tuple(product)


def _plus(first: Polynomial, second: Polynomial) -> Polynomial:
    total = [sum(p[i] for p in (first, second) if i < len(p)) for i in range(max(len(first), len(second)))]
    while len(total) > 1 and total[-1] == 0:
        total.pop()
    return tuple(total)


def _rational(term: Term) -> tuple[Polynomial, Polynomial] | None:
    if not isinstance(term, tuple):
        return ((0.0, 1.0) if term == X else (term,)), (1.0,)
    operation = term[0]
    left = _rational(term[1]) if operation in _BINDING else None
    right = ((-1.0,), (1.0,)) if operation == "neg" else left and _rational(term[2])
    if not left or not right:
        return None
    (a, b), (c, d) = left, right
    if operation == "^":
        power = term[2]
        if not isinstance(power, float) or power % 1 or abs(power) * (len(a + b) - 2) > 2 * limits.RATIONAL_DEGREE:
            return None
        top: Polynomial = (1.0,)
        bottom = top
        for _ in range(min(int(abs(power)), 2 * limits.RATIONAL_DEGREE)):
            top, bottom = (_times(top, a), _times(bottom, b)) if power > 0 else (_times(top, b), _times(bottom, a))
    elif operation in ("+", "-"):
        c = c if operation == "+" else _times(c, (-1.0,))
        top, bottom = (_plus(a, c), b) if b == d else (_plus(_times(a, d), _times(c, b)), _times(b, d))
    else:
        top, bottom = (_times(a, d), _times(b, c)) if operation == "/" else (_times(a, c), _times(b, d))
    return (top, bottom) if max(len(top), len(bottom)) <= limits.RATIONAL_DEGREE + 1 else None
