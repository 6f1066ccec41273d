"""Numbers that come from the states, each with its error.

A state is less accurate than its energy, so these use a second, sharper solution, and the distance between the two
solutions is the error.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from circuitq.constants import GHZ, HBAR
from circuitq.mechanics.energy import Array, Energy
from circuitq.mechanics.observables import Observable
from circuitq.quantum.request import Levels


@dataclass(frozen=True)
class Estimate:
    """A `value` and its `error`, arrays of one shape, in `unit`. NaN marks an entry that has no value."""

    value: Array
    error: Array
    unit: str


@dataclass(frozen=True)
class Solutions:
    """The `rough` solution that met the tolerance, and a `sharp` one, which has at least as many levels."""

    rough: Levels
    sharp: Levels

    @property
    def count(self) -> int:
        """The number of levels that were asked for."""
        return len(self.rough.energies)

    def clusters(self) -> list[range]:
        """The runs of levels that cannot be told apart, single levels included."""
        energies, errors = self.sharp.energies, self.sharp.errors
        apart = np.diff(energies) > 3 * (errors[1:] + errors[:-1]) + 1e-11
        edges = [0, *(np.flatnonzero(apart) + 1).tolist(), len(energies)]
        return [range(start, end) for start, end in itertools.pairwise(edges) if start < self.count]

    def doubt(self, matrix: Array) -> Array:
        """What the sharp solution's own error can do to a matrix: mix close levels, and miss what lies beyond."""
        energies, errors = self.sharp.energies, self.sharp.errors
        sizes = np.abs(np.nan_to_num(matrix))
        angles = np.sqrt(np.outer(errors, errors)) / (np.abs(energies[:, None] - energies) + 1e-300)
        for cluster in self.clusters():
            angles[cluster.start : cluster.stop, cluster.start : cluster.stop] = 0.0
        angles = np.minimum(angles - np.diag(angles.diagonal()), 1.0)
        doubt = angles @ sizes + sizes @ angles + 1e-13 * sizes.max()
        # Its share lies between the first and the second order in the states' error. Without a much rougher solution
        # to compare with, take the first.
        alike = errors[: self.count].max() > 0.1 * self.rough.errors.max()
        beyond = (errors.max() / (np.ptp(energies) + 1e-300)) ** (0.5 if alike else 0.75)
        return (doubt + beyond * sizes.max())[: self.count, : self.count]

    def matrix_elements(self, observable: Observable, unit: str) -> Estimate:
        """⟨j|observable|k⟩, with the error of its magnitude."""
        rough, sharp = (_elements(levels, observable) for levels in (self.rough, self.sharp))
        if observable.integrated:
            for cluster in self.clusters():
                sharp[cluster.start : cluster.stop, cluster.start : cluster.stop] = np.nan
        value = sharp[: self.count, : self.count]
        error = np.abs(np.abs(value) - np.nan_to_num(np.abs(rough))) + self.doubt(sharp)
        return Estimate(value, error, unit)

    def slopes(self, change: list[Energy], coarse: list[Energy], unit: str) -> Estimate:
        """Each level's shift under a `change` of the Hamiltonian, by Hellmann and Feynman.

        Degenerate levels get the shifts that split them, in rising order. `coarse` is a worse estimate of the change.
        """

        def shifts(levels: Levels, energies: list[Energy]) -> tuple[Array, Array]:
            matrix = sum(levels.states.matrix(side, energy) for side, energy in enumerate(energies)) + np.zeros(1)
            blocks = (matrix[c.start : c.stop, c.start : c.stop] for c in self.clusters())
            return np.concatenate([np.linalg.eigvalsh(block) for block in blocks])[: self.count], matrix

        value, matrix = shifts(self.sharp, change)
        error = np.abs(value - shifts(self.sharp, coarse)[0]) + self.doubt(matrix).diagonal()
        whole = np.concatenate([[cluster.stop <= self.count] * len(cluster) for cluster in self.clusters()])
        return Estimate(value, error + whole[: self.count] * np.abs(value - shifts(self.rough, change)[0]), unit)


def _elements(levels: Levels, observable: Observable) -> Array:
    matrix = levels.states.matrix(observable.side, observable.function)
    if not observable.integrated:
        return matrix
    rates = (levels.energies[:, None] - levels.energies) * (GHZ / HBAR)
    return -1j * matrix / np.where(rates == 0, np.inf, rates)
