"""Functions of one kind of variable, all fluxes or all charges, in the one form that every solver takes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitq.circuit.laws import Function
from circuitq.circuit.network import Branch

Array = NDArray[Any]


@dataclass(frozen=True)
class Wave:
    """A periodic law: Re Σ_k amplitudes[k] · exp(i · orders[k] · vector·y)."""

    branch: Branch
    vector: Array
    orders: Array
    amplitudes: Array

    def profile(self, phase: Array, derivative: int = 0) -> Array:
        """The law, or a derivative of it, as a function of vector·y."""
        return (np.exp(1j * phase[..., None] * self.orders) @ (self.amplitudes * (1j * self.orders) ** derivative)).real

    @property
    def depth(self) -> float:
        """A bound on how far the law strays from its mean."""
        return float(np.abs(self.amplitudes) @ (self.orders > 0))

    def scaled(self, factor: float) -> Wave:
        """A multiple of the law."""
        return Wave(self.branch, self.vector, self.orders, factor * self.amplitudes)

    def moved(self, vector: Array, shift: float) -> Wave:
        """The same law of vector·y + shift."""
        return Wave(self.branch, vector, self.orders, self.amplitudes * np.exp(1j * shift * self.orders))

    def slope(self) -> Wave:
        """The derivative by vector·y."""
        return replace(self, amplitudes=1j * self.orders * self.amplitudes)


@dataclass(frozen=True)
class Curve:
    """A law that is not periodic: scale · function(vector·y + offset)."""

    branch: Branch
    vector: Array
    offset: float
    function: Function
    scale: float = 1.0

    def profile(self, phase: Array, derivative: int = 0) -> Array:
        """The law, or a derivative of it, as a function of vector·y. It is NaN or infinite where the law is."""
        function = self.function
        for _ in range(derivative):
            function = function.derivative()
        with np.errstate(all="ignore"):
            return self.scale * function(phase + self.offset) + np.zeros(np.shape(phase))

    def scaled(self, factor: float) -> Curve:
        """A multiple of the law."""
        return replace(self, scale=factor * self.scale)

    def moved(self, vector: Array, shift: float) -> Curve:
        """The same law of vector·y + shift."""
        return replace(self, vector=vector, offset=self.offset + shift)

    def slope(self) -> Curve:
        """The derivative by vector·y."""
        return replace(self, function=self.function.derivative())


Nonlinear = Wave | Curve


@dataclass(frozen=True)
class Energy:
    """constant + linear·y + ½ y·quadratic·y + Σ laws, of the fluxes y in radians or the charges y in Cooper pairs.

    In a Hamiltonian it is in GHz. A branch's current, voltage, flux or charge has the same form, in its own unit.
    """

    constant: float
    linear: Array
    quadratic: Array
    laws: tuple[Nonlinear, ...] = ()

    @property
    def waves(self) -> list[Wave]:
        """The periodic laws."""
        return [law for law in self.laws if isinstance(law, Wave)]

    @property
    def curves(self) -> list[Curve]:
        """The other laws."""
        return [law for law in self.laws if isinstance(law, Curve)]

    def __add__(self, other: Energy) -> Energy:
        return Energy(
            self.constant + other.constant,
            self.linear + other.linear,
            self.quadratic + other.quadratic,
            self.laws + other.laws,
        )

    def __mul__(self, factor: float) -> Energy:
        laws = tuple(law.scaled(factor) for law in self.laws)
        return Energy(factor * self.constant, factor * self.linear, factor * self.quadratic, laws)

    @cached_property
    def _cosines(self) -> tuple[Array, Array, Array]:
        """All harmonics of all waves as size·cos(vector·y + phase): the vectors as rows, the sizes and the phases."""
        vectors = [np.zeros((0, len(self.linear))), *(wave.orders[:, None] * wave.vector for wave in self.waves)]
        amplitudes = np.concatenate([np.zeros(0), *(wave.amplitudes for wave in self.waves)])
        return np.concatenate(vectors), np.abs(amplitudes), np.angle(amplitudes)

    @cached_property
    def bottom(self) -> Array:
        """The minimum of the quadratic part, and zero along directions that it does not hold."""
        stiffness = self.quadratic.diagonal()
        held = stiffness > 0
        place = np.zeros(len(held))
        if np.count_nonzero(self.quadratic) == np.count_nonzero(held):
            place[held] = -self.linear[held] / stiffness[held]
        elif self.linear.any():
            scale = np.sqrt(stiffness[held])
            matrix = self.quadratic[np.ix_(held, held)] / np.outer(scale, scale)
            place[held] = -np.linalg.lstsq(matrix, self.linear[held] / scale, rcond=1e-13)[0] / scale
        return place

    @property
    def floor(self) -> float:
        """The value of the quadratic part at its `bottom`."""
        return self.constant + 0.5 * float(self.linear @ self.bottom)

    def __call__(self, points: Array) -> Array:
        """The values at points of shape (…, modes)."""
        vectors, sizes, phases = self._cosines
        values = self.constant + np.vecdot(self.linear + 0.5 * points @ self.quadratic, points)
        values = values + np.cos(points @ vectors.T + phases) @ sizes
        return sum((curve.profile(points @ curve.vector) for curve in self.curves), values)

    def gradient(self, points: Array) -> Array:
        """The gradients at points of shape (…, modes)."""
        vectors, sizes, phases = self._cosines
        slopes = self.linear + points @ self.quadratic - (sizes * np.sin(points @ vectors.T + phases)) @ vectors
        return sum((c.profile(points @ c.vector, 1)[..., None] * c.vector for c in self.curves), slopes)

    def substituted(self, matrix: Array, origin: Array) -> Energy:
        """The same function of y′, where y = matrix·y′ + origin."""
        slope = self.linear + self.quadratic @ origin
        laws = tuple(law.moved(_tidy(law.vector @ matrix), float(law.vector @ origin)) for law in self.laws)
        constant = self.constant + 0.5 * float((self.linear + slope) @ origin)
        return Energy(constant, slope @ matrix, matrix.T @ self.quadratic @ matrix, laws)

    def restricted(self, modes: list[int]) -> Energy:
        """The terms in these modes alone, without the constant. A law must lie wholly inside or wholly outside."""
        laws = tuple(law.moved(law.vector[modes], 0.0) for law in self.laws if law.vector[modes].any())
        return Energy(0.0, self.linear[modes], self.quadratic[np.ix_(modes, modes)], laws)


def _tidy(vector: Array) -> Array:
    """Clear what rounding left of a zero, so that a law does not seem to touch one more mode."""
    return np.where(np.abs(vector) > 1e-13 * np.abs(vector).max(initial=0.0), vector, 0.0)
