"""A resistor, Z(s) or Y(s) as a ladder of capacitors and inductors that ends in something lossy.

Every pole of Z or Y on the imaginary axis, zero and infinity included, is taken out as a lossless element (Foster's
preamble). These then take part in the formulation like any others, so they trap flux, give a junction its inertia,
and carry no noise. What is left is finite and not zero at every frequency: a resistor, or a filter.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial as poly

from circuitq.circuit.laws import Environment
from circuitq.circuit.network import Branch
from circuitq.dynamics.filters import Filter
from circuitq.dynamics.units import OHM, SECOND
from circuitq.errors import CircuitError, refusal

_ROUNDING = 1e-9
_PASSIVE = "Its real part must not be negative at any frequency, and its poles and zeros must have Re s ≤ 0."


@dataclass(frozen=True)
class Rung:
    """A lossless part, across the rest of the ladder or in series with it.

    With both elements, they are in series across the rest, and side by side in series with it.
    """

    across: bool
    capacitance: float = 0.0
    inductance: float = 0.0


@dataclass(frozen=True)
class Loss:
    """An admittance, and the filter that gives white noise the spectrum Re Y. `temperature` is its own, in kelvin."""

    admittance: Filter
    noise: Filter
    temperature: float | None


@dataclass(frozen=True)
class Ladder:
    """Rungs from the terminals inwards. With no `loss`, it ends in a short if `shorted` and else in a gap."""

    rungs: tuple[Rung, ...]
    loss: Loss | None
    shorted: bool = False


def ladder(branch: Branch, law: Environment) -> Ladder:
    """The ladder of an environment. Raises if that is not rational or not passive."""
    if not callable(law.response) and law.response > 0:
        conductance = OHM / law.impedance(0.0)
        return Ladder((), Loss(Filter(conductance), Filter(math.sqrt(conductance)), law.temperature))
    top, bottom, rate = _ratio(branch, law)
    across, rungs, idle = law.is_admittance, [], 0
    while top.any() and idle < 2:
        top, bottom, poles = _take_poles(top, bottom, rate)
        for first, second in poles:
            rungs.append(Rung(across, *((first, second) if across else (second, first))))
        idle = 0 if poles else idle + 1
        if top.any():
            top, bottom, across = bottom, top, not across
    if not top.any():
        return Ladder(tuple(rungs), None, shorted=not across)
    top, bottom = (top, bottom) if across else (bottom, top)
    zeros, poles_left = (tuple(map(complex, rate * poly.polyroots(part))) for part in (top, bottom))
    admittance = Filter(float(top[-1] / bottom[-1]), zeros, poles_left)
    return Ladder(tuple(rungs), Loss(admittance, _noise(top, bottom, rate, poles_left), law.temperature))


def _ratio(branch: Branch, law: Environment) -> tuple[np.ndarray, np.ndarray, float]:
    """Numerator and denominator in rising powers of s/rate, with no common factor."""
    found = law.response.rational() if callable(law.response) else ((law.response,), (1.0,))
    if found is None:
        raise refusal(
            f"{branch.name} is not a ratio of polynomials in s, so it has no equation of finite order",
            "Give a rational approximation that is passive, or a ladder of R, L and C.",
            branch.place,
        )
    top, bottom = (np.trim_zeros(np.array(part, dtype=float), "b") for part in found)
    if not len(top):
        return np.zeros(1), np.ones(1), 1.0
    spans = [
        (part[np.flatnonzero(part)[0]] / part[-1], len(part) - 1 - np.flatnonzero(part)[0]) for part in (top, bottom)
    ]
    degree = sum(count for _, count in spans)
    rate = math.exp(sum(math.log(abs(ratio)) for ratio, _ in spans) / degree) if degree else 1 / SECOND
    top, bottom = (part * rate ** np.arange(len(part)) for part in (top, bottom))
    size = np.abs(bottom).max()
    top, bottom = _cancel(top / size * (OHM if law.is_admittance else 1 / OHM), bottom / size)
    _check_passive(branch, top, bottom, rate)
    return top, bottom, rate * SECOND


def _cancel(top: np.ndarray, bottom: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    zeros, poles = list(poly.polyroots(top)), []
    for pole in poly.polyroots(bottom):
        same = [i for i, zero in enumerate(zeros) if abs(zero - pole) <= _ROUNDING * abs(pole)]
        if same:
            del zeros[same[0]]
        else:
            poles.append(pole)
    if len(poles) == len(bottom) - 1:
        return top, bottom
    return top[-1] * poly.polyfromroots(zeros).real, bottom[-1] * poly.polyfromroots(poles).real


def _difference(first: np.ndarray, second: np.ndarray, sizes: np.ndarray | None = None) -> np.ndarray:
    """first − second, with coefficients that cancel to rounding made zero."""
    length = max(len(first), len(second))
    first, second = (np.pad(part, (0, length - len(part))) for part in (first, second))
    rest = first - second
    rest[np.abs(rest) <= _ROUNDING * (np.abs(first) if sizes is None else sizes)] = 0.0
    return poly.polytrim(rest)


def _real_part(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Re[top(iω)·bottom(−iω)] as a polynomial in ω²."""
    even = np.convolve(top, bottom * (-1.0) ** np.arange(len(bottom)))[::2]
    return _difference(even * (-1.0) ** np.arange(len(even)), np.zeros(1), np.convolve(abs(top), abs(bottom))[::2])


def _check_passive(branch: Branch, top: np.ndarray, bottom: np.ndarray, rate: float) -> None:
    """A ratio is positive real if its real part is nowhere negative and top + r·bottom has stable roots, for r > 0."""

    def active(why: str) -> CircuitError:
        return refusal(f"{branch.name} is not passive: {why}", _PASSIVE, branch.place)

    real = _real_part(top, bottom)
    crossings = np.unique([1.0, *(abs(root) for root in poly.polyroots(real) if root)])
    squares = np.concatenate([[crossings[0] / 4], np.sqrt(crossings[1:] * crossings[:-1]), [crossings[-1] * 4]])
    negative = poly.polyval(squares, real) < -_ROUNDING * poly.polyval(squares, np.abs(real))
    if negative.any():
        frequency = rate * math.sqrt(squares[negative][0]) / (2 * math.pi)
        raise active("it is negative" if len(top) == len(bottom) == 1 else f"it gives out power at {frequency:.3g} Hz")
    roots = poly.polyroots(poly.polyadd(top / np.abs(top).max(), bottom / np.abs(bottom).max()))
    if abs(len(top) - len(bottom)) > 1 or top[-1] * bottom[-1] < 0 or any(roots.real > _ROUNDING * np.abs(roots)):
        raise active("it has a response that grows by itself")


def _take_poles(
    top: np.ndarray, bottom: np.ndarray, rate: float
) -> tuple[np.ndarray, np.ndarray, list[tuple[float, float]]]:
    """Remove the poles on the axis. For an admittance each is a (capacitance, inductance), and dually."""
    taken = []
    if len(top) > len(bottom):
        residue = top[-1] / bottom[-1]
        top = _difference(top, residue * np.append(0.0, bottom))
        taken.append((float(residue / rate), 0.0))
    if not bottom[0] and top.any():
        residue, bottom = top[0] / bottom[1], bottom[1:]
        top = np.append(_difference(top, residue * bottom)[1:], 0.0)
        taken.append((0.0, float(1 / (residue * rate))))
    for pole in poly.polyroots(bottom):
        if pole.imag > 0 and abs(pole.real) < _ROUNDING * pole.imag and top.any():
            factor = np.array([pole.imag**2, 0.0, 1.0])
            bottom = _divide(bottom, factor)
            residue = (poly.polyval(pole, top) / (pole * poly.polyval(pole, bottom))).real
            top = _divide(_difference(top, residue * np.append(0.0, bottom)), factor)
            taken.append((float(residue / (factor[0] * rate)), float(1 / (residue * rate))))
    return poly.polytrim(top), bottom, taken


def _divide(whole: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """The quotient by s² + ω², which leaves no remainder. Zero coefficients stay exactly zero."""
    quotient = np.zeros(len(whole) + 2)
    for power in range(len(whole) - 3, -1, -1):
        value = whole[power + 2] - factor[0] * quotient[power + 2]
        quotient[power] = value if abs(value) > _ROUNDING * abs(whole[power + 2]) else 0.0
    return poly.polytrim(quotient)


def _noise(top: np.ndarray, bottom: np.ndarray, rate: float, poles: tuple[complex, ...]) -> Filter:
    """W with |W(iω)|² = Re(top/bottom)."""
    real = _real_part(top, bottom)
    squares = poly.polyroots(real).astype(complex)
    on_axis = (squares.real > 0) & (np.abs(squares.imag) < 1e-6 * squares.real)
    zeros = [-np.sqrt(-square) for square in squares[~on_axis]]
    for square in np.sort(squares[on_axis].real).reshape(-1, 2).mean(axis=1):  # Re Y touches zero: a double root.
        zeros += [1j * math.sqrt(square), -1j * math.sqrt(square)]
    gain = math.sqrt(abs(real[-1])) / abs(bottom[-1]) * rate ** (len(poles) - len(zeros))
    return Filter(float(gain), tuple(complex(rate * zero) for zero in zeros), poles)
