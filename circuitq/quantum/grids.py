"""The grids of many modes: wide enough for every well, and real where a symmetry allows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from circuitq.mechanics.energy import Array, Energy
from circuitq.mechanics.hamiltonian import CELL, Hamiltonian
from circuitq.mechanics.pairs import CHARGE, FLUX, SIDES
from circuitq.quantum.axis import Axis, make_axis
from circuitq.quantum.landscape import Well
from circuitq.quantum.sampling import edge_height, grid_errors


def first_axes(hamiltonian: Hamiltonian, wells: Sequence[Well], window: float) -> list[Axis]:
    """Grids that hold the wells, and their states up to `window`."""
    rungs = np.minimum(window / (np.array([well.quanta for well in wells]) + 1e-300), 12)
    centres, reaches = [], []
    for side, energy in enumerate(hamiltonian.energies):
        places = np.array([well.places[side] for well in wells])
        centre = energy.bottom
        for curve in energy.curves:
            centre = np.where(curve.vector != 0, (places.min(axis=0) + places.max(axis=0)) / 2, centre)
        tails = np.array([well.spread(side) for well in wells]) * (5.5 + np.sqrt(3 * rungs))
        sites = CELL[side] * np.array([mode.is_lattice(side) for mode in hamiltonian.modes])
        centres.append(centre)
        reaches.append((np.abs(places - centre) + tails).max(axis=0) + sites)
    only_flux_is_even = _is_even(hamiltonian, FLUX, centres[FLUX]) > _is_even(hamiltonian, CHARGE, centres[CHARGE])
    return [
        make_axis(mode, [float(c[m]) for c in centres], [float(r[m]) for r in reaches], int(only_flux_is_even))
        for m, mode in enumerate(hamiltonian.modes)
    ]


def following_axes(hamiltonian: Hamiltonian, earlier: Sequence[Axis]) -> list[Axis]:
    """A neighbour's grids, moved to this Hamiltonian's bottom."""
    axes = []
    for m, axis in enumerate(earlier):
        centres = [
            old if any(curve.vector[m] for curve in energy.curves) else float(energy.bottom[m])
            for old, energy in zip(axis.centres, hamiltonian.energies, strict=True)
        ]
        axes.append(make_axis(axis.mode, centres, axis.reaches, axis.diagonal))
    return axes


def holding(axes: Sequence[Axis], wells: Sequence[Well]) -> list[Axis]:
    """The grids, widened where the heart of a well lies beyond them."""
    needed = np.zeros((len(axes), 2))
    for side in SIDES:
        distances = np.array([well.places[side] for well in wells]) - [axis.centres[side] for axis in axes]
        needed[:, side] = (np.abs(distances) + 3 * np.array([well.spread(side) for well in wells])).max(axis=0)
    return [
        make_axis(axis.mode, list(axis.centres), list(np.maximum(axis.reaches, reaches)), axis.diagonal)
        if any(reaches[side] > axis.reaches[side] and not axis.mode.is_bounded(side) for side in SIDES)
        else axis
        for axis, reaches in zip(axes, needed, strict=True)
    ]


def _is_even(hamiltonian: Hamiltonian, side: int, centre: Array) -> bool:
    """Whether reversing this side is a symmetry, which makes the Hamiltonian real in the other side's basis."""
    energy = hamiltonian.energies[side].substituted(np.eye(len(centre)), centre)
    halves = (2 * centre / CELL[side])[[mode.is_lattice(side) for mode in hamiltonian.modes]]
    real = all(np.abs(wave.amplitudes.imag).sum() <= 1e-13 * np.abs(wave.amplitudes).sum() for wave in energy.waves)
    return real and not energy.curves and np.allclose(halves, np.round(halves), rtol=0, atol=1e-13)


def packet(axis: Axis, well: Well, mode: int) -> Array:
    """The ground state of a well, as a column, on one mode's grid."""
    side = axis.diagonal
    distance = axis.offsets[side] + axis.centres[side] - well.places[side][mode]
    if axis.mode.is_bounded(side):
        distance -= np.round(distance / CELL[side]) * CELL[side]
    width = math.sqrt(2) * max(float(well.spread(side)[mode]), 0.2 * axis.steps[side])
    states = np.exp(-0.5 * (distance / width) ** 2)[:, None]
    if abs(momentum := well.places[1 - side][mode] - axis.centres[1 - side]) > 1e-9:
        states = states * np.exp((1j if side == FLUX else -1j) * momentum * distance)[:, None]
    return states / (np.linalg.norm(states, axis=0) + 1e-300)


def packet_products(axes: Sequence[Axis], bases: Sequence[Array], wells: Sequence[Well]) -> Array:
    """Each well's wave packet (rows) in a product basis."""
    rows = []
    for well in wells:
        factors = [basis.conj().T @ packet(axes[mode], well, mode)[:, 0] for mode, basis in enumerate(bases)]
        rows.append(reduce(lambda first, second: np.outer(first, second).ravel(), factors))
    return np.array(rows)


def reach_errors(
    energies: Sequence[Energy], axis: Axis, mode: int, basis: Array, densities: Array, window: float
) -> list[float]:
    """The `grid_errors` of one mode, from each state's density matrix in its `basis` and the `centred` energies."""
    envelopes = {}
    for side in (side for side in SIDES if not axis.mode.is_bounded(side)):
        amplitudes = axis.amplitudes(side, basis)
        envelopes[side] = np.abs(np.vecdot(amplitudes, amplitudes @ densities)).max(axis=0)
    heights = [edge_height(energy, axis, side, mode) + window for side, energy in enumerate(energies)]
    laws = [[(law, float(law.vector[mode])) for law in energy.laws if law.vector[mode]] for energy in energies]
    return grid_errors(axis, envelopes, heights, laws)
