"""An `energy=` law's force as operations of the kernel, so that no law needs compiling."""

from __future__ import annotations

import ast

from circuitq.circuit.laws import Function
from circuitq.dynamics.program import Builder

OPERATIONS = (
    *("Add", "Sub", "Mult", "Div", "Pow", "atan2", "abs", "sqrt", "exp", "log", "sin", "cos"),
    *("tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "asinh", "acosh", "atanh"),
)


def evaluate(builder: Builder, function: Function, state: int, scale: float) -> int:
    """The slot that holds function(scale·state) at each step."""
    known: dict[tuple[str, int, int], int] = {}

    def apply(name: str, first: int, second: int) -> int:
        if (name, first, second) not in known:
            known[name, first, second] = builder.operation(OPERATIONS.index(name), first, second)
        return known[name, first, second]

    def visit(node: ast.expr) -> int:
        match node:
            case ast.Constant(value=int(value) | float(value)):
                return builder.constant(float(value))
            case ast.UnaryOp(operand=operand):
                return apply("Mult", builder.constant(-1.0), visit(operand))
            case ast.BinOp(left=left, op=ast.Pow(), right=ast.Constant(value=2 | 3 as power)):
                base = visit(left)
                square = apply("Mult", base, base)
                return square if power == 2 else apply("Mult", square, base)
            case ast.BinOp(left=left, op=operator, right=right):
                return apply(type(operator).__name__, visit(left), visit(right))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                slots = [visit(argument) for argument in arguments]
                return apply(name, slots[0], slots[-1])
        return variable

    variable = state if scale == 1 else apply("Mult", state, builder.constant(scale))
    return visit(ast.parse(function.source("x"), mode="eval").body)
