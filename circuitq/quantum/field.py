"""Many modes on their grids, and each mode's states in the average field of the others."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from circuitq.mechanics.energy import Array, Energy
from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.quantum.axis import Axis
from circuitq.quantum.terms import Terms, build_terms, centred


@dataclass(frozen=True)
class Gridded:
    """A Hamiltonian on `axes`: its centred `energies`, and their `terms`."""

    axes: list[Axis]
    energies: list[Energy]
    terms: Terms
    real: bool


@dataclass(frozen=True)
class Field:
    """Each mode's mean-field eigenstates, the columns of `ladders`, and their `rungs` above the lowest, in GHz."""

    grid: Gridded
    rungs: list[Array]
    ladders: list[Array]


def gridded(hamiltonian: Hamiltonian, axes: list[Axis]) -> Gridded:
    """Put a Hamiltonian on grids."""
    energies = [centred(energy, axes, side) for side, energy in enumerate(hamiltonian.energies)]
    terms = build_terms(dict(enumerate(energies)), axes)
    return Gridded(axes, energies, terms, terms.is_real)


def mean_field(grid: Gridded, densities: Sequence[Array]) -> Field:
    """Diagonalise each mode's own terms plus its couplings, averaged over the other modes' density matrices."""
    fields = list(grid.terms.local)
    densities = [density / np.trace(density).real for density in densities]
    for coupling in grid.terms.bilinear:
        pairs = list(zip(coupling.modes, coupling.factors, strict=True))
        pulls = coupling.strengths @ [np.vdot(densities[mode], factor) for mode, factor in pairs]
        for (mode, factor), pull in zip(pairs, pulls, strict=True):
            fields[mode] = fields[mode] + pull * factor
    for product in (half for whole in grid.terms.products for half in whole.halves()):
        means = {mode: np.vdot(densities[mode], factor) for mode, factor in product.factors.items()}
        for mode, factor in product.factors.items():
            weight = product.weight * math.prod(mean for other, mean in means.items() if other != mode)
            fields[mode] = fields[mode] + weight * factor
    solved = [np.linalg.eigh(field.real if grid.real else field) for field in fields]
    ladders = [vectors if grid.real else vectors.astype(complex) for _, vectors in solved]
    return Field(grid, [values - values[0] for values, _ in solved], ladders)
