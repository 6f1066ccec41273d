"""The levels in one product basis, their errors, and what the next basis needs to know."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from circuitq.mechanics.energy import Array
from circuitq.quantum.axis import Axis
from circuitq.quantum.eigen import ROUNDING
from circuitq.quantum.field import Field
from circuitq.quantum.grids import reach_errors
from circuitq.quantum.residuals import Residuals
from circuitq.quantum.terms import Terms, act_all, unfolded

SAFETY = 4.0
"""The reported error is this many times the second-order estimate."""


@dataclass(frozen=True)
class Round:
    """The levels, guards included, as rows of `vectors` over the products of `bases`.

    `estimates` are the second-order energies of what the bases lack, `ends` the grids' errors by mode and side, and
    `errors` the total. `densities` are the modes' average density matrices on their grids. `wishes` add to them
    the first-order corrections, and weigh each level by the inverse of its `targets`, the error it is allowed.
    """

    axes: list[Axis]
    bases: list[Array]
    vectors: Array
    energies: Array
    errors: Array
    estimates: Array
    targets: Array
    densities: list[Array]
    wishes: list[Array]
    ends: Array
    rounding: float

    @property
    def excess(self) -> float:
        """The largest ratio of a level's error to what it is allowed."""
        return float((self.errors / self.targets).max())

    @property
    def dimension(self) -> int:
        """The number of product states."""
        return self.vectors.shape[1]

    @property
    def window(self) -> float:
        """The span of the levels."""
        return float(self.energies[-1] - self.energies[0])

    def vectors_in(self, bases: list[Array]) -> Array:
        """The levels, projected on other bases of the same grids."""
        overlaps = {mode: new.conj().T @ old for mode, (new, old) in enumerate(zip(bases, self.bases, strict=True))}
        return act_all(overlaps, self.vectors, [basis.shape[1] for basis in self.bases])

    def regridded(self, axes: list[Axis]) -> Round:
        """The same states on other grids."""
        bases, densities, wishes = list(self.bases), list(self.densities), list(self.wishes)
        for mode, (old, new) in enumerate(zip(self.axes, axes, strict=True)):
            if old != new:
                move = old.regridded(np.eye(old.size), new)
                bases[mode] = move @ bases[mode]
                densities[mode], wishes[mode] = (
                    move @ matrices[mode] @ move.conj().T for matrices in (densities, wishes)
                )
        return replace(self, axes=axes, bases=bases, densities=densities, wishes=wishes)


def measure(field: Field, kept: Terms, bases: list[Array], solved: tuple[Array, Array, Array], targets: Array) -> Round:
    """Weigh what lies outside the bases. `solved` has the eigenvalues of `kept`, its eigenvectors, and their errors."""
    (energies, vectors, unsolved), grid = solved, field.grid
    heights = energies - energies[0]
    estimates, wishes, ends = np.zeros(len(energies)), [], []
    if all(len(basis) == basis.shape[1] for basis in bases):  # nothing lies outside
        parts = [unfolded(vectors, kept.sizes, mode) for mode in range(len(bases))]
        residuals, grams = None, [part @ part.conj().transpose(0, 2, 1) for part in parts]
    else:
        residuals = Residuals(grid.terms, kept, bases)
        grams = residuals.overlaps(vectors)
    densities = []
    for mode, (basis, gram) in enumerate(zip(bases, grams, strict=True)):
        own = gram[:, : basis.shape[1], : basis.shape[1]]
        weighed = own / targets[:, None, None]
        densities.append(basis @ own.mean(axis=0) @ basis.conj().T)
        wishes.append(basis @ weighed.sum(axis=0) @ basis.conj().T)
        ends.append(reach_errors(grid.energies, grid.axes[mode], mode, basis, targets[0] * weighed, float(heights[-1])))
        if residuals:
            ladder, rungs = field.ladders[mode], field.rungs[mode]
            factors = ladder.conj().T @ residuals.factors(mode)
            # The least that a function outside can cost is its own rung, with every other mode at rest.
            gaps = np.maximum(rungs - heights[:, None], 0.1 * heights[-1] + 1e-3 * rungs + 1e-12)
            pushed = (factors @ gram) / gaps[:, :, None]
            estimates += np.abs(pushed.reshape(len(pushed), -1) @ factors.conj().ravel())
            lacking = np.tensordot(pushed, factors.conj() / (gaps * targets[:, None])[:, :, None], ((0, 2), (0, 2)))
            wishes[-1] = wishes[-1] + ladder @ lacking @ ladder.conj().T
    scale = abs(grid.terms.constant) + sum(float(np.abs(matrix.diagonal()).max()) for matrix in grid.terms.local)
    errors = SAFETY * estimates + unsolved + np.sum(ends) + ROUNDING * scale
    return Round(
        grid.axes,
        bases,
        vectors,
        energies,
        errors,
        estimates,
        targets,
        densities,
        wishes,
        np.array(ends),
        ROUNDING * scale,
    )
