"""One mode on a grid: N fluxes and N charges, related by a discrete Fourier transform.

A line is a box, a periodic variable is a ring, and the lattice of its conjugate is that ring's Fourier grid, so one
type serves every kind of mode and both sides alike. Operators are written about the grid's `centres`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from circuitq.mechanics.energy import Array
from circuitq.mechanics.hamiltonian import CELL
from circuitq.mechanics.modes import Mode, ModeKind
from circuitq.mechanics.pairs import CHARGE, FLUX, SIDES


@dataclass(frozen=True)
class Axis:
    """`size` points, `step` radians apart in flux. A state is its amplitudes on the grid of the `diagonal` side."""

    mode: Mode
    size: int
    step: float
    centres: tuple[float, float]
    diagonal: int

    @cached_property
    def steps(self) -> tuple[float, float]:
        """The spacing in flux and in charge."""
        return self.step, 2 * math.pi / (self.size * self.step)

    @cached_property
    def offsets(self) -> tuple[Array, ...]:
        """Each side's points, from its centre."""
        return tuple((np.arange(self.size) - (self.size - 1) / 2) * step for step in self.steps)

    @property
    def reaches(self) -> list[float]:
        """Half the width of each side's grid."""
        return [self.size * step / 2 for step in self.steps]

    def amplitudes(self, side: int, states: Array) -> Array:
        """States (columns) on one side's grid."""
        if side == self.diagonal:
            return states
        twist = _twist(self.size)
        if side == CHARGE:
            return twist * np.fft.fft(twist * states, axis=0, norm="ortho")
        return twist.conj() * np.fft.ifft(twist.conj() * states, axis=0, norm="ortho")

    def operator(self, side: int, values: Array) -> Array:
        """The matrix of a function given on one side's grid. It is real if it can be."""
        if side == self.diagonal:
            return np.diag(real_if_close(values))
        lags, phases = _lags(self.size)
        band = np.fft.ifft(values)[lags] * phases
        return toeplitz(real_if_close(band if side == CHARGE else band[::-1]))

    def projected(self, side: int, samples: Array) -> Array:
        """The matrix of a function sampled finely across one side's box, free of aliasing however rough it is."""
        lags = np.arange(1 - self.size, self.size)
        band = np.fft.fft(samples)[lags] * np.exp(1j * math.pi * (1 - 1 / len(samples)) * lags) / len(samples)
        matrix = toeplitz(band if side == FLUX else band[::-1])
        if side == self.diagonal:
            back = replace(self, diagonal=1 - side)
            matrix = back.amplitudes(side, back.amplitudes(side, matrix).conj().T)
        return real_if_close(matrix)

    def fine_offsets(self, side: int) -> Array:
        """The points at which `projected` wants its samples."""
        count = max(1 << 16, 16 * self.size)
        return (np.arange(count) - (count - 1) / 2) * (2 * self.reaches[side] / count)

    def evaluate(self, side: int, states: Array, points: Array) -> Array:
        """The wave functions of states (columns) at any points of one side, normalised as densities there."""
        sign = 1 if side == FLUX else -1
        shifted = points - self.centres[side]
        momenta = self.offsets[1 - side] + self.centres[1 - side]
        values = np.exp(1j * sign * np.outer(shifted, momenta)) @ self.amplitudes(1 - side, states)
        if not self.mode.is_bounded(side):
            values[np.abs(shifted) > self.reaches[side]] = 0.0
        discrete = self.mode.is_lattice(side) or self.mode.kind is ModeKind.FINITE
        return values / math.sqrt(self.size * (1.0 if discrete else self.steps[side]))

    def regridded(self, states: Array, other: Axis) -> Array:
        """States (columns) of this axis, on another with the same diagonal side."""
        if other == self:
            return states
        side = self.diagonal
        points = other.offsets[side] + other.centres[side]
        phases = np.exp((-1j if side == FLUX else 1j) * other.centres[1 - side] * (points - self.centres[side]))
        values = phases[:, None] * self.evaluate(side, states, points)
        return real_if_close(values * (1.0 if self.mode.is_lattice(side) else math.sqrt(other.steps[side])))


def make_axis(mode: Mode, centres: list[float], reaches: list[float], diagonal: int, size: int | None = None) -> Axis:
    """The smallest grid that reaches this far from the centres on each unbounded side.

    Given a `size`, the grid keeps the reach of the diagonal side, if that is not a circle.
    """
    if mode.kind is ModeKind.FINITE:
        step, middle = 2 * math.pi / mode.states, (mode.states - 1) / 2
        return Axis(mode, mode.states, step, (middle * step, middle), diagonal)
    if mode.kind is ModeKind.EXTENDED:
        count = size or max(8, math.ceil(2 * reaches[FLUX] * reaches[CHARGE] / math.pi - 1e-9))
        step = 2 * reaches[FLUX] / count if diagonal == FLUX else math.pi / reaches[CHARGE]
        return Axis(mode, count, step, (centres[FLUX], centres[CHARGE]), diagonal)
    side = next(side for side in SIDES if mode.is_lattice(side))
    halves = round(2 * centres[side] / CELL[side])  # a grid of even size is centred between two sites
    count = size or max(5, math.ceil(2 * reaches[side] / CELL[side] - 1e-9))
    if (count + halves) % 2 == 0:
        count, halves = (count, halves + 1) if size else (count + 1, halves)
    middle = halves * CELL[side] / 2
    if side == FLUX:
        return Axis(mode, count, CELL[FLUX], (middle, 0.0), diagonal)
    return Axis(mode, count, 2 * math.pi / count, (0.0, middle), diagonal)


@lru_cache(maxsize=64)
def _twist(size: int) -> Array:
    """The phases that turn the plain Fourier transform into one between centred grids."""
    return np.exp(1j * math.pi * (size - 1) / size * (np.arange(size) - (size - 1) / 4))[:, None]


@lru_cache(maxsize=64)
def _lags(size: int) -> tuple[Array, Array]:
    lags = np.arange(1 - size, size)
    return lags, np.exp(-1j * math.pi * (size - 1) / size * lags)


def toeplitz(band: Array) -> Array:
    """The matrix whose entry (j, k) is band[j − k], with the main diagonal in the band's middle."""
    band, size = np.ascontiguousarray(band), (len(band) + 1) // 2
    return np.ndarray(
        (size, size), band.dtype, band, (size - 1) * band.itemsize, (band.itemsize, -band.itemsize)
    ).copy()


def real_if_close(values: Array) -> Array:
    """Drop an imaginary part that is only rounding."""
    if np.iscomplexobj(values) and np.abs(values.imag).max(initial=0.0) <= 1e-12 * np.abs(values.real).max(initial=0.0):
        return np.ascontiguousarray(values.real)
    return values
