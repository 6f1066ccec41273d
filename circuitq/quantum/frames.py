"""Candidate coordinates for many modes.

A frame is a matrix S with fluxes x = S·x′ and charges p = S⁻ᵀ·p′. Only three kinds of change keep the lattices whole:
any change among the extended modes, an integer one among periodic modes of one kind, and a shift of a periodic
variable by extended ones. A real rotation of periodic variables would give wrong levels that look converged.
"""

from __future__ import annotations

import itertools

import numpy as np

from circuitq.mechanics.energy import Array
from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.mechanics.modes import ModeKind
from circuitq.mechanics.pairs import CHARGE, FLUX, SIDES
from circuitq.quantum.harmonic import normal_modes, own_modes
from circuitq.quantum.landscape import stiffness
from circuitq.quantum.states import frame_matrix


def in_frame(hamiltonian: Hamiltonian, frame: Array) -> Hamiltonian:
    """The same Hamiltonian in other coordinates."""
    origin = np.zeros(len(frame))
    energies = (
        energy.substituted(frame_matrix(frame, side), origin) for side, energy in enumerate(hamiltonian.energies)
    )
    return Hamiltonian(hamiltonian.modes, tuple(energies))


def local_frame(hamiltonian: Hamiltonian) -> Array:
    """Coordinates close to the elements' own, with the modes that no junction touches made normal among themselves."""
    frame = _untangled(hamiltonian)
    moved = in_frame(hamiltonian, frame)
    touched = sum(np.abs(law.vector) for energy in moved.energies for law in energy.laws) + np.zeros(len(frame))
    free = [m for m, mode in enumerate(moved.modes) if mode.kind is ModeKind.EXTENDED and not touched[m]]
    return frame @ _normal(free, [energy.quadratic for energy in moved.energies])


def other_frames(hamiltonian: Hamiltonian, local: Array) -> dict[str, Array]:
    """Normal modes with the lattices decoupled from them: of the linear elements alone, and with stiff junctions."""
    moved = in_frame(hamiltonian, local)
    if any(energy.curves for energy in moved.energies):
        return {}  # such a law is cheap only while it stays in one mode
    extended = [m for m, mode in enumerate(moved.modes) if mode.kind is ModeKind.EXTENDED]
    frames: dict[str, Array] = {}
    for name, forms in (
        ("normal modes", [energy.quadratic for energy in moved.energies]),
        ("normal modes with junctions", [stiffness(energy) for energy in moved.energies]),
    ):
        shear = _decoupled(moved, extended)
        forms = [frame_matrix(shear, side).T @ form @ frame_matrix(shear, side) for side, form in enumerate(forms)]
        frame = local @ shear @ _normal(extended, forms)
        if not any(np.allclose(frame, known, atol=0.05) for known in (local, *frames.values())):
            frames[name] = frame
    return frames


def _untangled(hamiltonian: Hamiltonian) -> Array:
    """Add and subtract whole coordinates while that lowers the zero-point energy of a product of Gaussians.

    This makes a strong junction a coordinate rather than a weak one, and gives a lattice a short basis.
    """
    modes, count = hamiltonian.modes, len(hamiltonian.modes)
    forms = [stiffness(energy) for energy in hamiltonian.energies]
    for side in SIDES:  # a ring confines even without a junction
        rings = np.array([mode.is_bounded(side) for mode in modes])
        forms[side] += np.diag(rings * forms[1 - side].diagonal() * (0.04, 60.0)[side])
    fixed = sum(np.abs(curve.vector) for energy in hamiltonian.energies for curve in energy.curves) + np.zeros(count)
    moves = [
        (target, source)
        for target, source in itertools.permutations(range(count), 2)
        if not fixed[target] and not fixed[source] and _may_add(modes[target].kind, modes[source].kind)
    ]
    frame = np.eye(count)
    for _ in range(10 * count if moves else 0):
        # Direction `target` gains `sign` of direction `source`, and the conjugate directions change the other way.
        target, source = np.array(moves).T
        flux, charge = forms[FLUX].diagonal(), forms[CHARGE].diagonal()
        signs = np.array([[1], [-1]])
        new_flux = np.abs(flux[target] + flux[source] + 2 * signs * forms[FLUX][target, source])
        new_charge = np.abs(charge[target] + charge[source] - 2 * signs * forms[CHARGE][target, source])
        before = np.sqrt(flux[target] * charge[target]) + np.sqrt(flux[source] * charge[source])
        ratios = (np.sqrt(new_flux * charge[target]) + np.sqrt(flux[source] * new_charge)) / before
        which, move = np.unravel_index(ratios.argmin(), ratios.shape)
        if ratios[which, move] > 0.97:
            break
        step = np.eye(count)
        step[source[move], target[move]] = signs[which, 0]
        frame = frame @ step
        forms = [frame_matrix(step, side).T @ form @ frame_matrix(step, side) for side, form in enumerate(forms)]
    return frame


def _may_add(target: ModeKind, source: ModeKind) -> bool:
    """Whether the flux of a `source` mode may be shifted by that of a `target` mode."""
    rank = {ModeKind.FLUX_LATTICE: 0, ModeKind.EXTENDED: 1, ModeKind.CHARGE_LATTICE: 2}
    return target in rank and source in rank and rank[target] <= rank[source]


def _decoupled(hamiltonian: Hamiltonian, extended: list[int]) -> Array:
    """The shifts that leave no quadratic coupling between a lattice and the extended modes."""
    frame = np.eye(len(hamiltonian.modes))
    for side, energy in enumerate(hamiltonian.energies):
        lattice = [m for m, mode in enumerate(hamiltonian.modes) if mode.is_lattice(side)]
        if lattice and extended:
            step, form = np.eye(len(frame)), energy.quadratic
            step[np.ix_(extended, lattice)] = -np.linalg.solve(
                form[np.ix_(extended, extended)], form[np.ix_(extended, lattice)]
            )
            frame = frame @ frame_matrix(step, side)
    return frame


def _normal(modes: list[int], forms: list[Array]) -> Array:
    """Normal coordinates for some modes, each in the place and at the scale of the mode that it resembles most."""
    frame, block = np.eye(len(forms[FLUX])), np.ix_(modes, modes)
    if len(modes) > 1:
        shapes = normal_modes(forms[FLUX][block], forms[CHARGE][block])[1]
        shapes = shapes[:, own_modes(shapes)]
        peaks = shapes[np.abs(shapes).argmax(axis=0), np.arange(len(modes))]
        frame[block] = shapes / peaks
    return frame
