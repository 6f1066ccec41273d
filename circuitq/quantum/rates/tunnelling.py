"""Quasiparticles crossing a Josephson junction, and their dual: half a flux quantum crossing a phase-slip junction.

The jump's operator is the sine of half the junction's phase. Where that phase is periodic, the jump leaves one
electron on an island, and ends in the spectrum of the other parity. Both spectra together are that of the same circuit
with the junction's period declared twice as long, so no solver has to know.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from circuitq.circuit.laws import Cosines, Values
from circuitq.circuit.network import CAPACITIVE
from circuitq.mechanics.energy import Array, Energy, Wave
from circuitq.mechanics.hamiltonian import Compiled, Hamiltonian, compile_circuit, wavenumber
from circuitq.mechanics.pairs import CHARGE
from circuitq.quantum.estimates import Solutions
from circuitq.quantum.rates.densities import tunnelling
from circuitq.quantum.rates.system import RADIANS, Effect, Elements, System, elements_of, hamiltonian_of


def tunnelling_loss(system: System, branch: int, density: float, gap: float, temperature: float) -> Effect:
    """The jumps across one junction of period 1, for a `density` relative to that of the pairs and a `gap` in GHz."""
    law = system.values.laws[branch]
    assert isinstance(law, Cosines)
    if _keeps_parity(system.compiled, branch):
        squares = system.elements(*_half_sine(system.compiled, system.values, branch)).squared()
        frequencies = system.frequencies
    else:
        squares, frequencies = _across_parities(system, branch, law)
    strength = density * abs(dict(law.harmonics).get(1, 0.0))
    return Effect(*system.golden_rule(squares * (strength * tunnelling(frequencies, temperature, gap))))


def _side(compiled: Compiled, branch: int) -> int:
    return int(compiled.network.branches[branch].role in CAPACITIVE)


def _keeps_parity(compiled: Compiled, branch: int) -> bool:
    """Whether half the phase comes back to itself around every periodic variable."""
    side, reduction = _side(compiled, branch), compiled.reduction
    turns = {
        j: (side == CHARGE and mode.states) or 1 for j, mode in enumerate(reduction.modes) if mode.is_bounded(side)
    }
    turns |= dict.fromkeys(reduction.surplus, 1)
    return all(reduction.directions[side][j].get(branch, 0) * count % 2 == 0 for j, count in turns.items())


def _half_sine(compiled: Compiled, values: Values, branch: int) -> tuple[int, Energy]:
    side, count = _side(compiled, branch), len(compiled.reduction.modes)
    filled, index = compiled.fill(side, values), compiled.halves[side].branches.index(branch)
    scale, row = wavenumber(side, Fraction(2)), filled.rows[index, :count]
    sine = Wave(compiled.network.branches[branch], row, np.array([1]), np.array([-1j]))
    laws = (sine.moved(scale * row, scale * filled.shifts[index]),) if row.any() else ()
    return side, Energy(0.0, np.zeros(count), np.zeros((count, count)), laws)


@lru_cache(maxsize=64)
def _doubled(compiled: Compiled, branch: int) -> Compiled:
    branches = list(compiled.network.branches)
    branches[branch] = replace(branches[branch], period=Fraction(2))
    network = replace(compiled.network, branches=tuple(branches))
    return compile_circuit(replace(compiled.reduction.formulation, network=network))


def _across_parities(system: System, branch: int, law: Cosines) -> tuple[Elements, Array]:
    """The squared elements and the frequencies, from level j to the level k of the other parity."""
    compiled, laws = _doubled(system.compiled, branch), list(system.values.laws)
    laws[branch] = Cosines(tuple((2 * order, energy) for order, energy in law.harmonics))
    values = replace(system.values, laws=tuple(laws))
    solutions, own, other, width = _both_parities(system, hamiltonian_of(compiled, values))
    squares = elements_of(solutions, *_half_sine(compiled, values, branch), solutions.count).squared()

    # Levels closer than `width` may have mixed. Only sums over them count, shared among the pairs of unlike parity.
    energies = solutions.sharp.energies[: solutions.count]
    labels = np.cumsum(np.diff(energies, prepend=-np.inf) > width)
    starts, stops = (1.0 * (labels[chosen][:, None] == labels) for chosen in (own, other))
    even = np.isin(np.arange(len(labels)), own)
    pairs = np.outer(starts @ even, stops @ ~even) + np.outer(starts @ ~even, stops @ even)
    means, doubt = (starts @ matrix @ stops.T / pairs for matrix in (squares.values, squares.doubt))

    gaps = np.array([each.energies[own][:, None] - each.energies[other] for each in (solutions.sharp, solutions.rough)])
    gaps = np.where(np.abs(gaps) > 1e-12, gaps, 1e-12)
    blurs = np.array([np.ptp(energies[labels == label]) for label in labels]) + solutions.sharp.errors[: len(labels)]
    doubt += 30 * means[0] * (blurs[own][:, None] + blurs[other]) / np.abs(gaps[0])
    return Elements(means, doubt), RADIANS * gaps


def _both_parities(system: System, hamiltonian: Hamiltonian) -> tuple[Solutions, list[int], list[int], float]:
    """The solutions, which of their levels are the system's, as many others, and the width of a level in GHz."""
    count = system.count
    # The solver leaves out the constant, which the two Hamiltonians need not share.
    first, second = (
        sum(energy.constant for energy in each.energies)
        for each in (hamiltonian_of(system.compiled, system.values), hamiltonian)
    )
    known = system.solutions.sharp.energies[:count] + (first - second)
    closest = float(np.abs(system.frequencies[0]).min()) / RADIANS
    coarse = max(min(10 * system.tolerances[1], 1e-3 * closest, 1e-5), 1e-12)
    fine = max(coarse * system.tolerances[0] / system.tolerances[1], 1e-12)
    size, hint = 2 * count, None
    while True:
        rough = system.solve(hamiltonian, size, coarse, hint)
        sharp = system.solve(hamiltonian, size + 1, fine, rough.hint)
        energies, width = sharp.energies[:size], min(30 * float(rough.errors.max()) + 1e-9, 0.3 * closest)
        own: list[int] = []
        for energy in known:
            own.append(next(k for k in np.argsort(np.abs(energies - energy)).tolist() if k not in own))
        other = [level for level in range(size) if level not in own][:count]
        if sharp.energies[size] > max(known[-1], energies[other[-1]]) + width or sharp.limit in ("time", "memory"):
            return Solutions(rough, sharp), own, other, width
        size, hint = size + count + 2, rough.hint
