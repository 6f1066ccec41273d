"""Whether two printed expressions are the same function, found without running either as code.

Both are evaluated to many digits at the same random points. They agree if they differ by no more than the
last digits of their long decimal literals can explain, so a term of any size counts.
"""

from __future__ import annotations

import math
import random
import re
from collections.abc import Callable
from typing import Any

import mpmath

ROUNDED_DIGITS = 9
"""A literal with this many digits was rounded, and is good to `LITERAL_PRECISION`. A shorter one is exact."""

LITERAL_PRECISION = 1e-9
DEEPEST = 100

_TOKEN = re.compile(r"\s*(\d+\.?\d*(?:[eE][-+]?\d{1,4})?|\.\d+(?:[eE][-+]?\d{1,4})?|[^\W\d]\w*|\*\*|\S)")
_NUMBER = re.compile(r"\.?\d")
_FUNCTIONS = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log sqrt floor sign cot erf"
_SAMPLES = ((0, 0.3, False), (0, 0.3, True), (0, 0.3, True), (-12, 0.3, False), (0, 12, False), (0, 40, False))
"""For each point: the power of ten of the symbols, its spread, and whether some symbols are negative."""

_mp = mpmath.mp.clone()
_mp.dps = 400


def difference(old: str, new: str) -> str | None:
    """None if the two are equal as mathematics, and otherwise why not."""
    tokens = [_TOKEN.findall(text) for text in (old, new)]
    if len(tokens[0]) == len(tokens[1]) and all(map(_same_token, *tokens)):
        return None  # This also covers Piecewise, whose cases no random point would reach.
    compared = False
    for seed, sample in enumerate(_SAMPLES):
        point = _point(seed, *sample)
        try:
            a, b = (_Evaluator(words, point, None).whole() for words in tokens)
            a_blurred, b_blurred = (_Evaluator(words, point, random.Random(seed)).whole() for words in tokens)
        except SyntaxError:
            return "written otherwise, and not plain arithmetic"
        except (ArithmeticError, ValueError, TypeError):
            continue
        if _mp.isfinite(a) or _mp.isfinite(b):
            compared = True
            if not abs(a - b) <= abs(a - a_blurred) + abs(b - b_blurred) + (1 + abs(a)) * _mp.mpf("1e-250"):
                return "another function"
    return None if compared else "cannot be evaluated"


def _same_token(old: str, new: str) -> bool:
    if old == new or not (_NUMBER.match(old) and _NUMBER.match(new)):
        return old == new
    return math.isclose(float(old), float(new), rel_tol=1e-12)


def _point(seed: int, power: float, spread: float, signed: bool) -> Callable[[str], Any]:
    def value(name: str) -> Any:
        draw = random.Random(f"{seed} {name}")
        return _mp.mpf(10 ** draw.uniform(power - spread, power + spread) * (draw.choice((-1, 1)) if signed else 1))

    return value


class _Evaluator:
    """Recursive descent over + - * / ** and calls. An unknown function stands for some fixed smooth one."""

    def __init__(self, tokens: list[str], symbol: Callable[[str], Any], blur: random.Random | None) -> None:
        self.tokens, self.symbol, self.blur = ["", *reversed(tokens)], symbol, blur
        self.depth = 0

    def take(self, *choices: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in choices else ""

    def whole(self) -> Any:
        value = self.sum()
        if self.tokens[-1]:
            raise SyntaxError
        return value

    def sum(self) -> Any:
        value = self.product()
        while sign := self.take("+", "-"):
            value = value + self.product() if sign == "+" else value - self.product()
        return value

    def product(self) -> Any:
        value = self.power()
        while operator := self.take("*", "/"):
            value = value * self.power() if operator == "*" else value / self.power()
        return value

    def power(self) -> Any:
        self.depth += 1
        if self.depth > DEEPEST:
            raise SyntaxError
        if sign := self.take("+", "-"):
            value = self.power() * (-1 if sign == "-" else 1)
        else:
            value = self.atom()
            if self.take("**", "^"):
                value = _bounded(_mp.power(value, _bounded(self.power(), 20)), 100_000)
        self.depth -= 1
        return value

    def atom(self) -> Any:
        if self.take("("):
            return self.closed(self.sum())
        token = self.tokens.pop()
        if _NUMBER.match(token):
            rounded = not token.isdigit() and len(re.sub(r"[eE].*|\.", "", token).strip("0")) >= ROUNDED_DIGITS
            blur = self.blur.choice((-1, 1)) * self.blur.uniform(1, 3) if self.blur and rounded else 0
            return _mp.mpf(token) * (1 + _mp.mpf(blur * LITERAL_PRECISION))
        if not re.match(r"\w", token):
            raise SyntaxError
        if not self.take("("):
            return +_mp.pi if token == "pi" else self.symbol(token)
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        return self.closed(self.call(token, arguments))

    def closed(self, value: Any) -> Any:
        if not self.take(")"):
            raise SyntaxError
        return value

    def call(self, name: str, arguments: list[Any]) -> Any:
        if name in ("Abs", "abs"):
            return abs(*arguments)
        if name in _FUNCTIONS.split():
            if len(arguments) != 1:
                raise SyntaxError
            tame = name in ("sqrt", "log") or (name in ("sin", "cos") and not _mp.im(arguments[0]))
            return getattr(_mp, name)(_bounded(arguments[0], 2000 if tame else 14))
        mixed = sum(self.symbol(f"{name} {i}") * _mp.asinh(argument) for i, argument in enumerate(arguments))
        return _mp.asinh(mixed) + self.symbol(f"{name}()")


def _bounded(value: Any, bits: int) -> Any:
    """Keeps 9**9**9**9 from taking for ever."""
    if _mp.mag(value) > bits:
        raise OverflowError
    return value
