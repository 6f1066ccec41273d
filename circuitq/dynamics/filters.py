"""Rational transfer functions, stepped by the same midpoint rule as the circuit, and the colour of quantum noise."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from circuitq.dynamics.program import Builder, Form, mix

_POLE_RATIO = 2.5


@dataclass(frozen=True)
class Filter:
    """gain·Π(s − zero)/Π(s − pole): real, stable, and with no more zeros than poles."""

    gain: float
    zeros: tuple[complex, ...] = ()
    poles: tuple[complex, ...] = ()

    def __call__(self, s: complex) -> complex:
        value = complex(self.gain)
        for pole, zero in itertools.zip_longest(self.poles, self.zeros):
            value *= (1 if zero is None else s - zero) / (s - pole)
        return value


class Cascade:
    """A filter's states in a program, as sections of first and second order."""

    def __init__(self, builder: Builder, response: Filter, step: float) -> None:
        self._builder, self._gain, self._step = builder, response.gain, step
        self._sections = _sections(response)
        self._slots = [[builder.state() for _ in bottom[1:]] for _, bottom in self._sections]
        self.states = [slot for slots in self._slots for slot in slots]

    def output(self, signal: Form, *, advance: bool = True) -> Form:
        """The output over this step for an input over it. Exactly one call must `advance` the states."""
        builder, half = self._builder, self._step / 2
        for (top, bottom), slots in zip(self._sections, self._slots, strict=True):
            # ẋ = A x + B u and y = C x + D u, with states of like size.
            if len(slots) == 1:
                a, b, c = np.array([[-bottom[1]]]), np.array([bottom[1]]), (top[1:] - top[0] * bottom[1:]) / bottom[1]
            else:
                rate = math.sqrt(bottom[2])
                a, b = np.array([[-bottom[1], -rate], [rate, 0.0]]), np.array([rate, 0.0])
                c = (top[1:] - top[0] * bottom[1:]) / [rate, rate**2]
            inverse = np.linalg.inv(np.eye(len(slots)) - half * a)
            middle = [
                builder.name(mix([(1.0, dict(zip(slots, row, strict=True))), (half * row @ b, signal)]))
                for row in inverse
            ]
            if advance:
                for slot, value in zip(slots, middle, strict=True):
                    builder.update(slot, mix([(2.0, value), (-1.0, {slot: 1.0})]))
            signal = builder.name(mix([(top[0], signal), *zip(c, middle, strict=True)]))
        return mix([(self._gain, signal)])


def _factors(roots: Sequence[complex]) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The real factors of first and of second order, slowest first."""
    ordered = sorted(roots, key=abs)
    first = [np.array([1.0, -root.real]) for root in ordered if root.imag == 0]
    return first, [np.array([1.0, -2 * root.real, abs(root) ** 2]) for root in ordered if root.imag > 0]


def _sections(response: Filter) -> list[tuple[np.ndarray, np.ndarray]]:
    """Numerators and denominators of equal length, in falling powers."""
    (tops, top_pairs), (bottoms, bottom_pairs) = _factors(response.zeros), _factors(response.poles)
    while len(bottom_pairs) < len(top_pairs):
        bottom_pairs.append(np.convolve(bottoms.pop(), bottoms.pop()))
    while len(top_pairs) < len(bottom_pairs) and len(tops) > len(bottoms):
        top_pairs.append(np.convolve(tops.pop(), tops.pop()) if len(tops) > 1 else tops.pop())
    return [
        (np.concatenate([np.zeros(len(bottom) - len(top)), top]), bottom)
        for these, those in ((tops, bottoms), (top_pairs, bottom_pairs))
        for top, bottom in itertools.zip_longest(these, those, fillvalue=np.ones(1))
    ]


@functools.lru_cache(maxsize=64)
def quantum_colour(temperature: float, cutoff: float) -> Filter:
    """H with |H(iω)|² = x coth x / (1 + (ω/cutoff)⁴) and x = ω/2T, to 0.1% up to three times the cutoff.

    x coth x = 1 + Σ 2x²/(x² + π²n²) is fitted by a few such terms with positive weights and poles in geometric
    progression. The zeros of the fit then lie one below each pole, which gives its causal factor.
    """
    from scipy.optimize import brentq, nnls

    top = max(3 * cutoff / (2 * temperature), 3.0)
    count = math.ceil(math.log(2 * top / math.pi) / math.log(_POLE_RATIO))
    poles = math.pi * np.array([1.0, 2.0, *(3.6 * _POLE_RATIO ** np.arange(count))])
    x = np.geomspace(0.1, top, 20 * len(poles))
    exact = x / np.tanh(x)
    terms = x[:, None] ** 2 / (x[:, None] ** 2 + poles**2) / exact[:, None]
    sizes = terms.max(axis=0)
    weights = nnls(terms / sizes, 1 - 1 / exact, maxiter=100 * len(poles))[0] / sizes
    poles, weights = poles[weights > 0], weights[weights > 0]

    def fit(rate: float) -> float:
        return float(1 + np.sum(weights * rate**2 / (rate**2 - poles**2)))

    lows = [0.0, *poles[:-1] * (1 + 1e-14)]
    zeros = np.array([brentq(fit, low, pole * (1 - 1e-14)) for low, pole in zip(lows, poles, strict=True)])
    corner = cutoff * complex(-1, 1) / math.sqrt(2)
    return Filter(
        float(np.prod(poles / zeros)) * cutoff**2,
        tuple(map(complex, -2 * temperature * zeros)),
        (*map(complex, -2 * temperature * poles), corner, corner.conjugate()),
    )
