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
from circuitq.mechanics.hamiltonian import Compiled, compile_circuit, wavenumber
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
    compiled, laws, count = _doubled(system.compiled, branch), list(system.values.laws), system.count
    laws[branch] = Cosines(tuple((2 * order, energy) for order, energy in law.harmonics))
    values = replace(system.values, laws=tuple(laws))
    hamiltonian, known = hamiltonian_of(compiled, values), system.solutions.sharp.energies[:count]
    # The solver leaves out the constant, which the two Hamiltonians need not share.
    constants = [
        sum(e.constant for e in h.energies) for h in (hamiltonian_of(system.compiled, system.values), hamiltonian)
    ]
    known = known + (constants[0] - constants[1])

    size, fine, coarse = 2 * count + 2, *system.tolerances
    rough = system.solve(hamiltonian, size, 100 * coarse, None)
    while True:
        width = 30 * float(rough.errors.max()) + 1e-9
        own: list[int] = []
        for energy in known:
            own.append(min(set(range(size)) - set(own), key=lambda level: abs(rough.energies[level] - energy)))  # noqa: B023
        other = sorted(set(range(size)) - set(own))[:count]
        if rough.energies[-1] > max(known[-1], rough.energies[other[-1]]) + width or rough.limit in ("time", "memory"):
            break
        size += count + 2
        rough = system.solve(hamiltonian, size, 100 * coarse, rough.hint)
    sharp = system.solve(hamiltonian, size + 1, 100 * fine, rough.hint)
    squares = elements_of(Solutions(rough, sharp), *_half_sine(compiled, values, branch), size).squared()

    # Levels closer than `width` may have mixed. Only sums over them count, shared among the pairs of unlike parity.
    labels = np.cumsum(np.diff(rough.energies, prepend=-np.inf) > width)
    starts, stops = (1.0 * (labels[chosen][:, None] == labels) for chosen in (own, other))
    even = np.isin(np.arange(size), own)
    pairs = np.outer(starts @ even, stops @ ~even) + np.outer(starts @ ~even, stops @ even)
    summed = Elements(starts @ squares.values @ stops.T / pairs, starts @ squares.doubt @ stops.T / pairs)
    gaps = np.array([levels.energies[own][:, None] - levels.energies[other] for levels in (sharp, rough)])
    return summed, RADIANS * np.where(np.abs(gaps) > 1e-12, gaps, 1e-12)
