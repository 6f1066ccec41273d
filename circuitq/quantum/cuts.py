"""Wave functions along one or two modes, with the other modes held where each level is most likely to be."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from circuitq.mechanics.energy import Array, Energy
from circuitq.mechanics.hamiltonian import CELL, Hamiltonian
from circuitq.mechanics.modes import Mode, ModeKind
from circuitq.mechanics.pairs import FLUX
from circuitq.quantum.landscape import finite_values, scatter
from circuitq.quantum.request import States


@dataclass(frozen=True)
class Wavefunctions:
    """Wave functions on a grid of one or two modes' `variable`: "flux" in radians, or "charge" in Cooper pairs.

    `values` has shape (levels, *grid), and is normalised over all modes. `through[level]` is the point, one value
    for each of the circuit's modes, through which that level's cut goes. `potential`, in GHz, is the energy of this
    kind of variable on the lowest level's cut. A `discrete` axis has only the values listed.
    """

    variable: str
    modes: tuple[str, ...]
    axes: tuple[Array, ...]
    discrete: tuple[bool, ...]
    values: Array
    potential: Array
    through: Array
    energies: Array


def cut(
    hamiltonian: Hamiltonian, states: States, energies: Array, side: int, modes: Sequence[int], points: int
) -> Wavefunctions:
    """The wave functions of the levels with these `energies`, on `points` values of each of the `modes`."""
    count = len(energies)
    lines = [_line(mode, m, hamiltonian, states, count, side, points) for m, mode in enumerate(hamiltonian.modes)]
    mesh = np.stack(np.meshgrid(*(lines[m] for m in modes), indexing="ij"), axis=-1)
    peaks = np.array([_peak(states, level, side, lines) for level in range(count)])

    def plane(peak: Array) -> Array:
        grid = np.tile(peak, (mesh.size // len(modes), 1))
        grid[:, modes] = mesh.reshape(-1, len(modes))
        return grid

    values = []
    for level, peak in enumerate(peaks):
        height = states.evaluate(side, level, peak[None])[0]
        values.append(states.evaluate(side, level, plane(peak)) * abs(height) / height)
    potential = finite_values(hamiltonian.energies[side], plane(peaks[0])) + hamiltonian.energies[1 - side].floor
    return Wavefunctions(
        ("flux", "charge")[side],
        tuple(hamiltonian.modes[m].name for m in modes),
        tuple(lines[m] for m in modes),
        tuple(_is_discrete(hamiltonian.modes[m], side) for m in modes),
        np.reshape(values, (count, *mesh.shape[:-1])),
        potential.reshape(mesh.shape[:-1]),
        peaks,
        energies,
    )


def _is_discrete(mode: Mode, side: int) -> bool:
    return mode.is_lattice(side) or mode.kind is ModeKind.FINITE


def _line(
    mode: Mode, index: int, hamiltonian: Hamiltonian, states: States, count: int, side: int, points: int
) -> Array:
    """The values of one mode's variable that the levels reach."""
    if mode.kind is ModeKind.FINITE:
        return np.arange(mode.states) * (2 * math.pi / mode.states if side == FLUX else 1.0)
    if mode.is_bounded(side):
        return np.linspace(-0.5, 0.5, points) * CELL[side]
    unit, size = np.eye(1, len(hamiltonian.modes), index)[0], len(hamiltonian.modes)
    mean = states.matrix(side, Energy(0.0, unit, np.zeros((size, size)))).diagonal().real[:count]
    square = states.matrix(side, Energy(0.0, 0 * unit, 2 * np.outer(unit, unit))).diagonal().real[:count]
    spread = np.sqrt(np.maximum(square - mean**2, 0.0))
    tails = np.maximum(3 * spread, spread + 5 * spread.min())
    low, high = float((mean - tails).min()), float((mean + tails).max())
    if mode.is_lattice(side):
        return np.arange(math.floor(low / CELL[side]) - 1, math.ceil(high / CELL[side]) + 2) * CELL[side]
    return np.linspace(low, high, points)


def _peak(states: States, level: int, side: int, lines: list[Array]) -> Array:
    """Where a level's probability is greatest: the best of scattered points, then along each mode in turn."""
    fractions = 0.5 + scatter(512, len(lines)) * np.linspace(0.1, 1, 512)[:, None]
    samples = np.column_stack([line[(f * len(line)).astype(int)] for line, f in zip(lines, fractions.T, strict=True)])
    best = samples[np.abs(states.evaluate(side, level, samples)).argmax()]
    for mode in 2 * list(range(min(len(lines), 16))):
        samples = np.tile(best, (len(lines[mode]), 1))
        samples[:, mode] = lines[mode]
        sizes = np.abs(states.evaluate(side, level, samples))
        best = samples[np.flatnonzero(sizes >= 0.999 * sizes.max())[-1]] if len(lines) == 1 else samples[sizes.argmax()]
    return best
