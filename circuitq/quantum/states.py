"""Eigenstates held as combinations of products of one-mode functions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from circuitq.mechanics.energy import Array, Energy
from circuitq.mechanics.pairs import FLUX
from circuitq.quantum.axis import Axis
from circuitq.quantum.terms import act_all, build_terms, centred


def frame_matrix(frame: Array, side: int) -> Array:
    """The matrix that gives one side's variables from the solver's, whose fluxes x′ have x = frame·x′."""
    return frame if side == FLUX else np.linalg.inv(frame).T


@dataclass(frozen=True)
class GridStates:
    """Each row of `coefficients` is a level, over the products of the columns of `orbitals`, in the solver's `frame`.

    The columns of `ladders` are each mode's own excited states, by which the levels are labelled.
    """

    frame: Array
    axes: Sequence[Axis]
    orbitals: Sequence[Array]
    coefficients: Array
    ladders: Sequence[Array]

    @property
    def sizes(self) -> list[int]:
        """The number of orbitals of each mode."""
        return [basis.shape[1] for basis in self.orbitals]

    def matrix(self, side: int, function: Energy) -> Array:
        """The matrix elements of a function of one side's variables."""
        moved = function.substituted(frame_matrix(self.frame, side), np.zeros(len(self.axes)))
        terms = build_terms({side: centred(moved, self.axes, side)}, self.axes).projected(self.orbitals)
        return self.coefficients.conj() @ terms.apply(self.coefficients.astype(complex)).T

    def evaluate(self, side: int, level: int, points: Array) -> Array:
        """One level's wave function at points (rows) of one side."""
        inverse = np.linalg.inv(frame_matrix(self.frame, side))
        inner = points @ inverse.T
        result = np.empty(len(points), complex)
        step = max(1, (1 << 21) // max(self.coefficients.shape[1], *(axis.size for axis in self.axes)))
        for start in range(0, len(points), step):
            values = self.coefficients[level][None, :]
            for axis, basis, column in zip(self.axes, self.orbitals, inner[start : start + step].T, strict=True):
                factors = axis.evaluate(side, basis, column)
                values = (factors[:, None, :] @ values.reshape(len(values), basis.shape[1], -1))[:, 0]
            result[start : start + step] = values[:, 0]
        return result * np.sqrt(abs(np.linalg.det(inverse)))

    def labels(self) -> list[tuple[tuple[int, ...], float]]:
        """Each level's excitation numbers. The surest level chooses first, and no two get the same."""
        factors = {
            mode: ladder[:, : basis.shape[1]].conj().T @ basis
            for mode, (ladder, basis) in enumerate(zip(self.ladders, self.orbitals, strict=True))
        }
        weights = np.abs(act_all(factors, self.coefficients, self.sizes)) ** 2
        found = {}
        for _ in weights:
            level, product = divmod(int(weights.argmax()), weights.shape[1])
            numbers, rest = [], product
            for size in reversed(self.sizes):
                rest, number = divmod(rest, size)
                numbers.append(number)
            found[level] = (tuple(reversed(numbers)), float(weights[level, product]))
            weights[level] = weights[:, product] = -1.0
        return [found[level] for level in sorted(found)]
