"""One box in any surroundings: the Hamiltonian split into the box's fast part and the slow rest.

The junctions depend on θ = w·x, and tunnelling moves the charges p by w. Completing the square along w gives
W(p) = E q² + W′(p), with q = d·p + c and a W′ that tunnelling leaves alone. So E holds every capacitance that the
junctions see. In a band, E q² + U(θ) becomes ε(q), and θ takes only the values of the Wannier centres: an extended
mode turns into a lattice of fluxes, and an island's mode goes away. The wave function is ψ(p) = û(q) χ(p), which is
the paper's ∫dQ u(φ) χ(Q) exp(iQφ/ħ) in charge.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from circuitq.mechanics.energy import Array, Energy, Wave
from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.mechanics.modes import Mode, ModeKind
from circuitq.mechanics.pairs import CHARGE, FLUX
from circuitq.quantum.adiabatic.bands import Band
from circuitq.quantum.adiabatic.bloch import bloch, centre
from circuitq.quantum.adiabatic.box import Box, make_box


@dataclass(frozen=True)
class Separation:
    """`hop` is w, and q = `direction`·p + `offset`. The slow variables have x = `fluxes`·x′ and p = `charges`·p′.

    The box takes the place of the mode `pivot`.
    """

    exact: Hamiltonian
    box: Box
    hop: Array
    direction: Array
    offset: float
    pivot: int
    modes: tuple[Mode, ...]
    fluxes: Array
    charges: Array

    @property
    def is_island(self) -> bool:
        """Whether no inductive path shunts the box, so that its sectors stay apart."""
        return len(self.modes) < len(self.exact.modes)

    @property
    def stride(self) -> int:
        """The step between the numbers of distinct bands. Under a shunt, the sectors are pieces of one band."""
        return 1 if self.is_island else self.box.sectors

    def origin(self, band: int) -> Array:
        """The charges p at p′ = 0, which pick the band's sector."""
        return self.hop * (band % self.box.sectors / self.box.sectors)

    def amplitudes(self, band: int, points: Array) -> Array:
        """û(q) at charges p of shape (…, modes)."""
        charges = points @ self.direction + self.offset
        return bloch(self.box.shape, band // self.box.sectors)(charges) * np.exp(-1j * self.box.origin * charges)

    def slow(self, band: Band) -> Hamiltonian:
        """The paper's H_s. If nothing moves q, it holds the band's value there and not its series."""
        flux, charge = self.exact.energies
        angle = centre(self.box.shape, band.number // self.box.sectors) + self.box.origin
        flux = replace(flux, laws=tuple(flux.curves)).substituted(self.fluxes, angle * self.direction)

        twice, d, c = 2 * self.box.shape.charging, self.direction, self.offset
        square = Energy(twice * c * c / 2, twice * c * d, twice * np.outer(d, d))
        rest = (charge + square * -1.0).substituted(self.charges, self.origin(band.number))
        kept = np.array([not mode.is_bounded(CHARGE) for mode in self.modes], bool)
        scale = np.sqrt(np.abs(self.charges.T @ charge.quadratic @ self.charges).diagonal())
        quadratic = rest.quadratic * np.outer(kept, kept) * (np.abs(rest.quadratic) > 1e-13 * np.outer(scale, scale))
        rest = replace(rest, linear=rest.linear * kept, quadratic=quadratic)

        vector, start = d @ self.charges, float(d @ self.origin(band.number)) + c
        vector = np.where(np.abs(vector) > 1e-13, vector, 0.0) if self.is_island else np.eye(len(d))[self.pivot]
        if not vector.any():
            rest = replace(rest, constant=rest.constant + float(band(start * band.period - band.shift)))
            return Hamiltonian(self.modes, (flux, rest))
        orders = np.arange(1, len(band.harmonics) + 1)
        law = Wave(self.exact.energies[FLUX].waves[0].branch, vector, orders, -band.harmonics + 0j)
        laws = (*rest.laws, law.moved(2 * math.pi * vector, 2 * math.pi * start))
        return Hamiltonian(self.modes, (flux, replace(rest, constant=rest.constant + band.constant, laws=laws)))


def separate(hamiltonian: Hamiltonian) -> Separation | None:
    """The separation, if all junctions see one phase and nothing but a capacitance feels their tunnelling."""
    flux, charge = hamiltonian.energies
    if not flux.waves or any(mode.kind is ModeKind.FINITE for mode in hamiltonian.modes):
        return None
    rows = [wave.vector * float(wave.branch.period or 1) for wave in flux.waves]
    signs = [1 if row @ rows[0] > 0 else -1 for row in rows]
    if not all(np.allclose(row, sign * rows[0], rtol=0, atol=1e-12) for row, sign in zip(rows, signs, strict=True)):
        return None
    charging = float(rows[0] @ charge.quadratic @ rows[0]) / 2
    if not charging > 0:
        return None
    box = make_box(flux.waves, signs, charging)
    hop = rows[0] * float(box.period)
    turns = [wave.orders * (wave.vector @ hop) / (2 * math.pi) for wave in charge.waves]
    if any(np.abs(t - np.round(t)).max(initial=0.0) > 1e-9 for t in turns) or any(
        abs(curve.vector @ hop) > 1e-9 for curve in charge.curves
    ):
        return None

    islands = [index for index, mode in enumerate(hamiltonian.modes) if mode.is_bounded(FLUX)]
    extended = np.array([mode.kind is ModeKind.EXTENDED for mode in hamiltonian.modes])
    pivot = islands[0] if islands else int(np.abs(hop * extended).argmax())
    if len(islands) > 1 or (islands and abs(abs(hop[pivot]) - box.sectors) > 1e-9):
        return None
    twice = float(hop @ charge.quadratic @ hop)
    direction, offset = charge.quadratic @ hop / twice, float(charge.linear @ hop) / twice
    modes = list(hamiltonian.modes)
    fluxes: Array = np.eye(len(hop))
    charges: Array
    fluxes[pivot] -= hop / hop[pivot]
    if islands:
        del modes[pivot]
        fluxes, charges = np.delete(fluxes, pivot, axis=1), np.delete(np.eye(len(hop)), pivot, axis=1)
    else:
        modes[pivot] = Mode(modes[pivot].name, ModeKind.FLUX_LATTICE)
        fluxes[:, pivot] = direction
        charges = np.linalg.inv(fluxes).T
    return Separation(hamiltonian, box, hop, direction, offset, pivot, tuple(modes), fluxes, charges)
