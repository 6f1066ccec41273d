"""Arithmetic on quantities, some of which have a unit and some of which are bare.

Units are checked as far as they are known. A bare parameter may stand for anything, so a result that has
one as a factor is `LOOSE`: its value is in SI, but its dimension is not to be trusted.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable

from circuitq.constants import GHZ, HBAR, KB, PHI0, QE, RQ, H
from circuitq.errors import CircuitError, refusal
from circuitq.netlist.numbers import (
    AS_GHZ,
    BARE,
    COMPUTED,
    CONSTANT,
    COULOMB,
    GIGA,
    HERTZ,
    INHERITED,
    JOULE,
    LOOSE,
    OHM,
    STATED,
    WEBER,
    Dimension,
    Quantity,
)

CONSTANTS = {
    "pi": Quantity(math.pi),
    "Phi0": Quantity(PHI0, WEBER, CONSTANT),
    "RQ": Quantity(RQ, OHM, CONSTANT),
    "qe": Quantity(QE, COULOMB, CONSTANT),
    "h": Quantity(H, (1, 1, 2, 0), CONSTANT),
    "hbar": Quantity(HBAR, (1, 1, 2, 0), CONSTANT),
    "kB": Quantity(KB, (1, 1, 1, -1), CONSTANT),
}
CONSTANT_SPELLINGS = {name.lower(): name for name in CONSTANTS} | {"π": "pi", "φ0": "Phi0", "ħ": "hbar"}

_PLAIN = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log log10 log2 cbrt floor ceil"
FUNCTIONS: dict[str, Callable[..., float]] = {name: getattr(math, name) for name in _PLAIN.split()} | {
    "sqrt": math.sqrt,
    "abs": abs,
    "sign": lambda x: (x > 0) - (x < 0),
    "min": min,
    "max": max,
    "atan2": math.atan2,
    "hypot": math.hypot,
}
BINARY_FUNCTIONS = frozenset({"min", "max", "atan2", "hypot"})
ALIGNED = BINARY_FUNCTIONS | {"+", "-"}
"""Operations whose two sides must be in the same unit."""

OPERATIONS: dict[str, Callable[..., float]] = FUNCTIONS | {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "neg": operator.neg,
}
GIVE_UNITS = "Give every parameter and dimensional number in the expression its unit."


def is_firm(quantity: Quantity) -> bool:
    """Whether the writer gave units throughout, so that the dimension can be held against them."""
    return quantity.marks & (STATED | LOOSE) == STATED


def hertz_power(dimension: Dimension) -> float:
    """p for a dimension Hz^p, else 0."""
    return 0 if dimension[0] or dimension[1] or dimension[3] else -dimension[2]


def unit_of(quantity: Quantity) -> str:
    """`in H` or `a pure number`, for a message."""
    return f"in {quantity.unit}" if quantity.unit else "a pure number"


def per_gigahertz(energy: Quantity) -> float | None:
    """How many of the quantity's own units make one GHz, or None if it is not an energy.

    A formula of constants and bare SI numbers gives joules, hertz or GHz, which lie so many orders of
    magnitude apart that its size tells which.
    """
    size, dimension, marks = abs(energy.value), energy.dimension, energy.marks
    if dimension == HERTZ:
        if marks & GIGA and 0 < size < 1e5:
            if marks & CONSTANT:
                return 1.0
            raise refusal("a value in Hz is scaled by 1e9", "Leave the 1e9 out: units are converted for you.")
        return 1e9
    if dimension == JOULE:
        return GHZ
    if dimension == BARE and not marks & CONSTANT:
        return None if is_firm(energy) else 1.0
    if is_firm(energy):
        return None
    if hertz_power(dimension) and not marks & CONSTANT:
        return float(1e9 ** hertz_power(dimension))
    if not marks & CONSTANT and dimension != BARE and all(power == int(power) for power in dimension):
        return None
    if 1e4 < size < 1e6 and not marks & GIGA:
        raise refusal(f"cannot tell whether {energy.value:.6g} is in Hz or in GHz", GIVE_UNITS)
    return GHZ if size < 1e-15 else 1e9 if size >= 1e6 else 1.0


def align(left: Quantity, right: Quantity, *, energies: bool = True) -> tuple[float, float, Dimension, int]:
    """Factors that bring two terms to one unit, and that unit's dimension and marks."""
    marks = (left.marks | right.marks) & INHERITED
    if left.dimension == right.dimension:
        return 1.0, 1.0, left.dimension, marks
    swap = _rank(right) > _rank(left)
    lead, other = (right, left) if swap else (left, right)
    factor: float | None = None if is_firm(other) else 1.0
    if energies and lead.dimension in (HERTZ, JOULE):
        if other.dimension == BARE and lead.dimension == HERTZ and abs(other.value) >= 1e5:
            pass
        elif (scale := per_gigahertz(other)) is not None:
            factor = (1e9 if lead.dimension == HERTZ else GHZ) / scale
            marks |= AS_GHZ if other.dimension == BARE and other.value else 0
    elif lead.dimension in (WEBER, COULOMB) and other.dimension == BARE and abs(other.value) > 1e-10:
        factor = None if energies and abs(lead.value) < 1e-10 else factor
    elif lead.marks & CONSTANT and not lead.marks & GIGA and other.dimension == BARE and lead.value:
        # Joules or hertz from bare SI numbers, beside a bare number that is probably in GHz.
        factor = None if 1e-4 < abs(other.value) < 1e4 and not 1e-18 < abs(lead.value) < 1e7 else factor
    if factor is None:
        raise refusal(f"one term is {unit_of(left)} and the other {unit_of(right)}", GIVE_UNITS)
    if is_firm(lead):
        marks &= ~LOOSE
    elif other.dimension != BARE or lead.marks & LOOSE or not lead.marks & CONSTANT:
        marks |= LOOSE
    return (factor, 1.0, lead.dimension, marks) if swap else (1.0, factor, lead.dimension, marks)


def _rank(quantity: Quantity) -> tuple[bool, bool, bool]:
    return is_firm(quantity), quantity.dimension in (HERTZ, JOULE), quantity.dimension != BARE


def result_unit(operation: str, operands: list[Quantity]) -> tuple[Dimension, int]:
    """The dimension and marks of any operation that is not `ALIGNED`."""
    first, last = operands[0], operands[-1]
    marks = (first.marks | last.marks) & INHERITED
    if operation in ("*", "/"):
        if last.dimension == BARE:
            return first.dimension, marks
        sign = 1 if operation == "*" else -1
        dimension = tuple([round(a + sign * b, 9) for a, b in zip(first.dimension, last.dimension, strict=True)])
        # A ratio of like quantities is as good as a bare factor.
        return dimension, marks if dimension != BARE or marks & CONSTANT else marks & LOOSE
    if operation in ("neg", "abs"):
        return first.dimension, marks
    if operation == "sign":
        return BARE, 0
    roots = {"sqrt": 1 / 2, "cbrt": 1 / 3}
    if operation not in roots:
        _require_pure(last, "an exponent" if operation == "^" else f"the argument of {operation}")
    if operation in roots or operation == "^":
        power = roots.get(operation, last.value)
        return tuple([round(a * power, 9) for a in first.dimension]), first.marks & INHERITED
    return BARE, 0


def _require_pure(quantity: Quantity, what: str) -> None:
    mixed = quantity.marks & STATED and (hertz_power(quantity.dimension) or quantity.dimension == JOULE)
    if quantity.dimension != BARE and (is_firm(quantity) or (mixed and not quantity.marks & CONSTANT)):
        raise refusal(f"{what} is {unit_of(quantity)}, but must be a pure number", GIVE_UNITS)


def calculate(operation: str, *values: float) -> float:
    """One operation on plain numbers; a result that is not a finite real number is refused."""
    try:
        result = float(OPERATIONS[operation](*values))
    except (ValueError, ArithmeticError) as error:
        raise _failure(operation, values, isinstance(error, OverflowError)) from None
    if not math.isfinite(result):
        raise _failure(operation, values, True)
    return result


def _failure(operation: str, values: tuple[float, ...], overflow: bool) -> CircuitError:
    numbers = [f"{value:.6g}" for value in values]
    shown = f"{operation}({', '.join(numbers)})" if operation in FUNCTIONS else operation.join(numbers)
    if overflow:
        return refusal(f"{shown} is too large", "Numbers end at 1e308.")
    cause = "is a division by zero" if operation == "/" else "has no real value"
    return refusal(f"{shown} {cause}", "Check the expression and the values of its parameters.")


def apply(operation: str, operands: list[Quantity]) -> Quantity:
    """One operation on quantities."""
    if operation == "neg":
        return operands[0]._replace(value=-operands[0].value)
    if operation in ALIGNED:
        left, right = operands
        scale_left, scale_right, dimension, marks = align(left, right)
        value = calculate(operation, left.value * scale_left, right.value * scale_right)
        return Quantity(value, BARE, COMPUTED) if operation == "atan2" else Quantity(value, dimension, marks | COMPUTED)
    dimension, marks = result_unit(operation, operands)
    return Quantity(calculate(operation, *[operand.value for operand in operands]), dimension, marks | COMPUTED)
