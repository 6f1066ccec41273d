"""The Cooper-pair box H(q) = E (n + q)² + U(θ), in the unit cell of its own potential.

U has the period 2π in θ and no shorter one, n is whole, and q is the polarization charge in units of what tunnels.
For an ordinary junction θ is its phase, q counts Cooper pairs and E = 4 EC. For the 0-π element θ is twice the
phase, q counts pairs of pairs and E = 16 EC. Time reversal makes every band even in q, so half a zone is enough.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from circuitq.errors import refusal
from circuitq.mechanics.energy import Array, Wave
from circuitq.quantum.eigen import ROUNDING

MOST_BANDS = 200
_MOST_CHARGES = 160


@dataclass(frozen=True)
class Shape:
    """E in GHz, and U = Re Σ amplitudes·exp(i·orders·θ). Boxes that differ by a shift of θ have the same shape."""

    charging: float
    orders: tuple[int, ...]
    amplitudes: tuple[complex, ...]

    @property
    def is_even(self) -> bool:
        """Whether U(−θ) = U(θ), which makes H real."""
        return not any(amplitude.imag for amplitude in self.amplitudes)

    def matrices(self, charges: Array, reach: int) -> Array:
        """H at each q, for n = −reach … reach."""
        size = 2 * reach + 1
        lower = np.zeros((size, size), complex)
        for order, amplitude in zip(self.orders, self.amplitudes, strict=True):
            lower += amplitude / 2 * np.eye(size, k=-order)
        hopping = lower + lower.conj().T
        kinetic = self.charging * (np.arange(-reach, reach + 1) + charges[:, None]) ** 2
        return (hopping.real if self.is_even else hopping) + kinetic[:, None] * np.eye(size)


@dataclass(frozen=True)
class Box:
    """Parallel junctions and their capacitance: U(θ) is `constant` plus the potential of `shape` at θ − `origin`.

    `cell` is the junctions' declared period in Φ0. It holds `sectors` periods of U, as many as the values of the
    conserved charge: 2 for the 0-π element, whose sectors are the parities.
    """

    junctions: tuple[str, ...]
    shape: Shape
    origin: float
    constant: float
    cell: Fraction
    sectors: int

    @property
    def period(self) -> Fraction:
        """The charge that tunnels, in 2e, which is the period of the bands."""
        return self.sectors / self.cell


def common_cell(waves: Sequence[Wave]) -> Fraction:
    """The shortest flux, in Φ0, after which all these junctions repeat whatever their energies."""
    periods = [wave.branch.period or Fraction(1) for wave in waves]
    return Fraction(math.lcm(*(p.numerator for p in periods)), math.gcd(*(p.denominator for p in periods)))


def make_box(waves: Sequence[Wave], signs: Sequence[int], charging: float) -> Box:
    """The box of junctions that all see ± one phase, given 4 EC in GHz."""
    cell = common_cell(waves)
    total: dict[int, complex] = {}
    for wave, sign in zip(waves, signs, strict=True):
        multiple = int(cell / (wave.branch.period or 1))
        for order, amplitude in zip((multiple * wave.orders).tolist(), wave.amplitudes.tolist(), strict=True):
            total[order] = total.get(order, 0) + (amplitude if sign > 0 else amplitude.conjugate())
    noise = 1e-14 * sum(float(np.abs(wave.amplitudes).sum()) for wave in waves)
    constant = complex(total.pop(0, 0)).real
    kept = sorted(order for order in total if abs(total[order]) > noise)
    sectors = math.gcd(*kept) or 1
    orders, amplitudes = np.array(kept, int) // sectors, np.array([total[order] for order in kept], complex)

    origin = 0.0
    if kept:  # where the lowest harmonic has its minimum, or else another point about which U is even
        first = int(orders[0])
        turns = [*range(1, 2 * first, 2), *range(0, 2 * first, 2)]
        origins = [(math.pi * turn - float(np.angle(amplitudes[0]))) / first for turn in turns]
        even = (x for x in origins if np.abs((amplitudes * np.exp(1j * orders * x)).imag).max() <= noise)
        origin = math.remainder(next(even, origins[0]), 2 * math.pi)
    moved = (amplitudes * np.exp(1j * orders * origin)).tolist()
    tidy = tuple(complex(_rounded(a.real), _rounded(a.imag) if abs(a.imag) > 2 * noise else 0) for a in moved)
    shape = Shape(_rounded(charging * float(sectors / cell) ** 2), tuple(orders.tolist()), tidy)
    return Box(tuple(wave.branch.element for wave in waves), shape, origin, constant, cell, sectors)


def _rounded(value: float) -> float:
    """Without the last digit, which would keep the points of a sweep from sharing their bands."""
    return float(f"{value:.14e}")


@lru_cache(maxsize=256)
def basis(shape: Shape, count: int) -> tuple[int, float]:
    """How far n must reach for the lowest `count` bands, and the error in GHz that is left."""
    depth = sum(abs(amplitude) for amplitude in shape.amplitudes)
    reach, edges = count // 2 + 4, np.array([0.0, 0.5])
    while True:
        wider = reach + reach // 4 + 2
        coarse, fine = (np.linalg.eigvalsh(shape.matrices(edges, size))[:, :count] for size in (reach, 2 * wider))
        rounding = ROUNDING * (shape.charging * (2 * wider) ** 2 + depth)
        error = 2 * float(np.abs(coarse - fine).max())
        if error <= rounding or wider > _MOST_CHARGES:
            break
        reach = wider
    beyond = (abs(a) ** 2 / k**2 for k, a in zip(shape.orders, shape.amplitudes, strict=True) if k > 2 * wider)
    error += sum(beyond) / shape.charging + ROUNDING * (shape.charging * reach**2 + depth)
    if error > 1e-3 * max(shape.charging, 1.0):
        raise refusal(
            f"the junction's charge spreads over more than {2 * reach} Cooper pairs, so it is no nonlinear capacitor",
            "Its phase never slips. Treat it as an inductor, or use `circuitq spectrum`.",
        )
    return reach, error


def energies(shape: Shape, count: int, charges: Array) -> Array:
    """The lowest `count` bands (columns) at each q."""
    reach = basis(shape, count)[0]
    folded = np.abs(charges - np.round(charges))
    parts = np.array_split(folded, len(folded) // 64 + 1)
    return np.concatenate([np.linalg.eigvalsh(shape.matrices(part, reach))[:, :count] for part in parts])


def half_zone(panels: int, grades: int, order: int) -> tuple[Array, Array]:
    """Gauss's nodes and weights on 0 < q < ½, on panels that shrink fourfold `grades` times towards each end.

    Bands of one dimension come close only at the ends, however narrowly they avoid each other there.
    """
    fine = 0.5 / panels * 0.25 ** np.arange(1, grades + 1)
    edges = np.sort(np.concatenate([np.linspace(0, 0.5, panels + 1), fine, 0.5 - fine]))
    nodes, weights = np.polynomial.legendre.leggauss(order)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel()
