"""The numbers of a network at one point of a sweep: one law for each branch."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, Protocol


class Function(Protocol):
    """A function of one variable from a netlist, with every parameter filled in. Hashable and picklable."""

    def __call__(self, x: Any) -> Any:
        """The value at a number or on a NumPy array, real or complex."""

    def derivative(self) -> Function:
        """The exact derivative."""

    def source(self, variable: str) -> str:
        """Python text that SymPy and Numba both read: float literals, `**`, and `math`'s function names, bare."""

    def rational(self) -> tuple[tuple[float, ...], tuple[float, ...]] | None:
        """Numerator and denominator coefficients in rising powers, or None if the function is not rational."""


@dataclass(frozen=True, slots=True)
class Linear:
    """A capacitance in farads or an inductance in henries."""

    value: float


@dataclass(frozen=True, slots=True)
class Cosines:
    """A junction: −Σ E cos(k·phi/period) or −Σ E cos(2π k·n/period), over (k, E in GHz) in `harmonics`."""

    harmonics: tuple[tuple[int, float], ...]


@dataclass(frozen=True, slots=True)
class Formula:
    """An `energy=` law: GHz as a function of phi (radians) or of n (Cooper pairs)."""

    energy: Function


@dataclass(frozen=True, slots=True)
class Waveform:
    """A source in volts or amperes, a flux in Φ0, or a charge in 2e, with SPICE's arguments in SPICE's order.

    dc: (value). sin: (offset, amplitude, frequency, delay, damping, phase in degrees).
    pulse: (low, high, delay, rise, fall, width, period), the last two infinite unless given.
    pwl: (t0, v0, t1, v1, …).
    """

    shape: Literal["dc", "sin", "pulse", "pwl"]
    arguments: tuple[float, ...]

    @property
    def static(self) -> float:
        """The value that a static analysis uses: the offset of a sine, else the value before anything happens."""
        return self.arguments[1 if self.shape == "pwl" else 0]


@dataclass(frozen=True, slots=True)
class Environment:
    """A resistor (`response` in ohms), or Z(s) or Y(s) with s in 1/s; `temperature` in kelvin if it has its own."""

    response: float | Function
    is_admittance: bool = False
    temperature: float | None = None

    def impedance(self, s: Any) -> Any:
        """Z(s) in ohms."""
        value = self.response(s) if callable(self.response) else self.response + 0 * s
        return 1 / value if self.is_admittance else value


Law = Linear | Cosines | Formula | Waveform | Environment


@dataclass(frozen=True)
class Values:
    """The numbers that go with a `Network`, each tuple in the order of its counterpart there."""

    laws: tuple[Law, ...]
    mutuals: tuple[float, ...] = ()
    fluxes: tuple[Waveform, ...] = ()
    charges: tuple[Waveform, ...] = ()
