"""The levels that noise acts on, and what every channel makes of them.

Arrays with a first axis of two hold a quantity from the sharp solution and from the rough one. Their distance is its
error. Degenerate levels enter only through sums over them, so that no rate depends on the choice of their states.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from circuitq.circuit.laws import Values
from circuitq.constants import GHZ, HBAR
from circuitq.errors import Problem
from circuitq.mechanics.energy import Array, Energy
from circuitq.mechanics.hamiltonian import Compiled, Hamiltonian
from circuitq.quantum.estimates import Solutions
from circuitq.quantum.request import Levels

RADIANS = GHZ / HBAR
"""One gigahertz, in radians a second."""

_ROUNDING = 1e-3  # a value below this share of its own error is what rounding left of a zero

Solver = Callable[[Hamiltonian, int, float, object], Levels]
"""Takes the number of levels, their tolerance and a hint."""


@dataclass(frozen=True)
class Elements:
    """Matrices (2, levels, levels), and a bound (levels, levels) on what the sharp one's own error does."""

    values: Array
    doubt: Array

    def squared(self) -> Elements:
        """The squared magnitudes."""
        sizes = np.abs(self.values)
        return Elements(sizes**2, (2 * sizes[0] + self.doubt) * self.doubt)

    def __mul__(self, factors: Array | float) -> Elements:
        return Elements(self.values * factors, self.doubt * np.abs(np.broadcast_to(factors, self.values.shape)[0]))


@dataclass(frozen=True)
class Effect:
    """What one channel does, in 1/s. `rates[j, k]` is from level j to level k, and `dephasing` is (value, error).

    `assumed` has the strengths behind it, and `doubts` the reasons not to trust it.
    """

    rates: Array
    errors: Array
    dephasing: tuple[float, float] = (0.0, 0.0)
    assumed: Mapping[str, object] = field(default_factory=dict)
    doubts: tuple[Problem, ...] = ()


@dataclass(frozen=True)
class System:
    """A lossless circuit, its levels, and the `pair` (lower, upper) whose coherence is asked for."""

    compiled: Compiled
    values: Values
    solutions: Solutions
    pair: tuple[int, int]
    solve: Solver
    tolerances: tuple[float, float]
    """Those of the sharp and of the rough solution."""

    @cached_property
    def groups(self) -> list[range]:
        """The runs of degenerate levels that both solutions hold in full."""
        return [cluster for cluster in self.solutions.clusters() if cluster.stop <= self.solutions.count]

    @property
    def count(self) -> int:
        """The number of levels in `groups`."""
        return self.groups[-1].stop if self.groups else 0

    @cached_property
    def ends(self) -> list[range]:
        """The groups of the lower and of the upper level."""
        return [next(group for group in self.groups if level in group) for level in self.pair]

    @cached_property
    def mean(self) -> Array:
        """The matrix that averages over each group."""
        labels = np.repeat(np.arange(len(self.groups)), [len(group) for group in self.groups])
        same = labels[:, None] == labels
        return same / same.sum(axis=1)

    @cached_property
    def frequencies(self) -> Array:
        """(2, j, k): the angular frequency that a jump from j to k gives off. Within a group it is a placeholder."""
        energies = np.array([levels.energies[: self.count] for levels in (self.solutions.sharp, self.solutions.rough)])
        energies = (energies - energies[:, :1]) @ self.mean
        gaps = energies[:, :, None] - energies[:, None, :]
        return RADIANS * np.where(self.mean > 0, 1.0, np.where(gaps == 0, gaps[0], gaps))

    def elements(self, side: int, function: Energy) -> Elements:
        """The matrix elements of a function of one side's variables."""
        return elements_of(self.solutions, side, function, self.count)

    def golden_rule(self, rates: Elements) -> tuple[Array, Array]:
        """Rates between states as rates between levels, with their errors."""
        sharp, rough, doubt = (self.mean @ matrix @ self.mean for matrix in (*rates.values, rates.doubt))
        errors = self.solutions.sharp.errors[: self.count]
        blur = 3 * RADIANS * (errors[:, None] + errors) / np.abs(self.frequencies[0])
        apart = self.mean == 0
        errors = np.abs(sharp - rough) + doubt + blur * sharp
        return apart * sharp * (sharp > _ROUNDING * errors), apart * errors

    def contrast(self, elements: Elements) -> tuple[float, float]:
        """By how much an operator's mean differs between the pair's levels, and the error of that.

        Of degenerate levels it takes the eigenvalues, and the root mean square of their differences.
        """
        blocks = [np.s_[..., group.start : group.stop, group.start : group.stop] for group in self.ends]
        lower, upper = (np.linalg.eigvalsh(elements.values[block]) for block in blocks)
        sharp, rough = np.sqrt(((upper[:, :, None] - lower[:, None, :]) ** 2).mean(axis=(1, 2)))
        error = float(abs(sharp - rough) + sum(elements.doubt[block].sum(axis=1).max() for block in blocks))
        return float(sharp * (sharp > _ROUNDING * error)), error


def elements_of(solutions: Solutions, side: int, function: Energy, count: int) -> Elements:
    """The matrix elements between the lowest `count` levels, without the function's constant."""
    function = Energy(0.0, function.linear, function.quadratic, function.laws)
    sharp, rough = (levels.states.matrix(side, function) for levels in (solutions.sharp, solutions.rough))
    doubt = solutions.doubt(sharp)[:count, :count]
    return Elements(np.array([sharp[:count, :count], rough[:count, :count]]), doubt)


def hamiltonian_of(compiled: Compiled, values: Values) -> Hamiltonian:
    """The Hamiltonian of a circuit that has passed its checks, or of one that noise has moved a little."""
    return Hamiltonian(compiled.reduction.modes, tuple(compiled.fill(side, values).energy for side in (0, 1)))
