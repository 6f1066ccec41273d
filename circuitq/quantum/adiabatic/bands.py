"""A band of a box as the law of a phase-slip junction: ε(Q) = constant − Σ_k ES_k cos(2πk (Q + shift)/period)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from circuitq.mechanics.energy import Array
from circuitq.quantum.adiabatic import bloch
from circuitq.quantum.adiabatic.box import Box, Shape, basis, energies, half_zone

MOST_HARMONICS = 256


@dataclass(frozen=True)
class _Series:
    """`misses[k]` is the largest distance between the band and its series up to harmonic k."""

    mean: float
    harmonics: Array
    misses: Array
    error: float


@dataclass(frozen=True, repr=False)
class Band:
    """One band of a junction, or of parallel junctions, and their capacitance. Energies are in GHz, charges in 2e.

    Bands count from 0. If Cooper pairs tunnel only g at a time, each g numbers in a row are one curve moved along Q
    by whole pairs: bands 0 and 1 of the 0-π element are those of even and odd parity.
    """

    _box: Box
    number: int
    _tolerance: float = 1e-6
    _most: int = MOST_HARMONICS

    @property
    def junctions(self) -> tuple[str, ...]:
        """The names of the junctions."""
        return self._box.junctions

    @property
    def charging_energy(self) -> float:
        """EC of the whole capacitance across the junctions."""
        return self._box.shape.charging / (4 * self.period**2)

    @property
    def period(self) -> float:
        """The period in Q, which is the charge that tunnels."""
        return float(self._box.period)

    @property
    def sectors(self) -> int:
        """The number g of bands that are one curve: 1 for an ordinary junction, 2 for the 0-π element."""
        return self._box.sectors

    @property
    def shift(self) -> float:
        """How far the band is moved along Q: 1 for the band of odd parity, and 0 for an ordinary junction."""
        return self.number % self.sectors / float(self._box.cell)

    @property
    def flux(self) -> float:
        """The flux, in Φ0, about which the band's states are centred. It is 0 for a single junction with EJ > 0."""
        angle = math.remainder(bloch.centre(self._box.shape, self._rung) + self._box.origin, 2 * math.pi)
        return (round(angle / (2 * math.pi), 14) + 0.0) / self.period

    @property
    def constant(self) -> float:
        """The band's mean."""
        return self._series.mean + self._box.constant

    @cached_property
    def harmonics(self) -> Array:
        """ES, ES2, …: as many as the tolerance asks for, up to a limit."""
        enough = np.flatnonzero(self._series.misses <= max(0.1 * self._tolerance, 4 * self.error))
        count = max(2, int(enough[0])) if len(enough) else len(self._series.harmonics)
        return self._series.harmonics[: min(count, self._most)]

    @property
    def error(self) -> float:
        """The error of each value of the band, and of each harmonic."""
        return self._series.error

    @property
    def truncation(self) -> float:
        """The largest distance between the band and the sum of its `harmonics`."""
        return float(self._series.misses[len(self.harmonics)]) + self.error

    @property
    def bottom(self) -> float:
        """The band's least value."""
        return float(self._edges[:, self._rung].min()) + self._box.constant

    @property
    def width(self) -> float:
        """From the bottom to the top. For the 0-π element it is the gap between the parities at Q = 0."""
        return float(np.ptp(self._edges[:, self._rung]))

    @property
    def asymptotic_width(self) -> float | None:
        """The width as EJ/EC → ∞, which is the paper's 2A for the 0-π element. None unless U is one cosine."""
        shape, rung = self._box.shape, self._rung
        if len(shape.orders) != 1:
            return None
        ratio = 4 * abs(shape.amplitudes[0]) / shape.charging  # EJ/EC of the ordinary box with these bands
        powers = (4 * rung + 5) * math.log(2) + (rung / 2 + 0.75) * math.log(ratio / 2) - math.lgamma(rung + 1)
        return shape.charging / 4 * math.sqrt(2 / math.pi) * math.exp(powers - math.sqrt(8 * ratio))

    @property
    def gap(self) -> float:
        """The least distance to a band that the polarization charge can mix with this one."""
        return float(np.diff(self._edges[:, max(self._rung - 1, 0) :]).min())

    def __call__(self, charges: Array | float) -> Array:
        """The band itself, not its series, at the polarization charges Q."""
        reduced = (np.asarray(charges, float) + self.shift) / self.period
        values = energies(self._box.shape, self._rung + 2, reduced.ravel())[:, self._rung]
        return values.reshape(reduced.shape) + self._box.constant

    def other(self, number: int) -> Band:
        """Another band of the same junctions."""
        return replace(self, number=number)

    def __repr__(self) -> str:
        return f"<Band {self.number} of {', '.join(self.junctions)}: ES = {self.harmonics[0]:.6g} GHz>"

    @property
    def _rung(self) -> int:
        """The band's number in the unit cell of the potential."""
        return self.number // self.sectors

    @cached_property
    def _edges(self) -> Array:
        return energies(self._box.shape, self._rung + 2, np.array([0.0, 0.5]))

    @property
    def _series(self) -> _Series:
        return _series(self._box.shape, self._rung)


@lru_cache(maxsize=4096)
def _series(shape: Shape, rung: int) -> _Series:
    """By the trapezoidal rule if that reaches rounding, and else on a mesh that resolves the band's cusps."""
    error = basis(shape, rung + 2)[1]
    charges, weights = np.linspace(0, 0.5, 33), np.array([0.5, *np.ones(31), 0.5]) / 64
    series = _expanded(energies(shape, rung + 2, charges)[:, rung], charges, weights, 20, error)
    if series.misses[-1] <= 2 * error:
        return series
    count = (rung + 1) // 6 * 6 + 6
    charges, weights, values = _finely(shape, count)
    error = basis(shape, count)[1] + 1e-11 * shape.charging
    return _expanded(values[:, rung], charges, weights, MOST_HARMONICS, error)


@lru_cache(maxsize=8)
def _finely(shape: Shape, count: int) -> tuple[Array, Array, Array]:
    charges, weights = half_zone(48, 5, 16)
    charges, weights = np.append(charges, [0.0, 0.5]), np.append(weights, [0.0, 0.0])
    return charges, weights, energies(shape, count, charges)


def _expanded(values: Array, charges: Array, weights: Array, count: int, error: float) -> _Series:
    mean = 2 * float(weights @ values)
    cosines = np.cos(2 * np.pi * np.arange(1, count + 1)[:, None] * charges)
    harmonics = -4 * cosines @ (weights * (values - mean))
    harmonics[np.abs(harmonics) < 0.01 * error] = 0.0
    rests = np.cumsum(np.vstack([values - mean, harmonics[:, None] * cosines]), axis=0)
    return _Series(mean, harmonics, np.abs(rests).max(axis=1), 2 * error)
