"""The circuit as a network of impedances, roughly and at its own frequencies."""

from __future__ import annotations

import numpy as np

from circuitq.circuit.laws import Cosines, Environment, Formula, Linear, Values
from circuitq.circuit.network import CAPACITIVE, Network
from circuitq.constants import GHZ, HBAR
from circuitq.mechanics.energy import Array
from circuitq.mechanics.hamiltonian import CELL, UNITS, wavenumber


def admittances(network: Network, values: Values) -> Array:
    """The size of each branch's admittance at a typical frequency. Taking sizes smooths the resonances away."""
    return np.abs(phased_admittances(network, values))


def phased_admittances(network: Network, values: Values) -> Array:
    """`admittances`, with each environment's own phase."""
    stores = np.array([_store(network, values, index) for index in range(len(network.branches))])
    capacitive = np.array([branch.role in CAPACITIVE for branch in network.branches])
    groups = [stores[(stores > 0) & (capacitive == side)] for side in (False, True)]
    rate = GHZ / HBAR
    if all(group.size for group in groups):
        rate = float(np.exp(-0.5 * sum(np.median(np.log(group)) for group in groups)))
    sizes = np.zeros(len(stores), complex)
    for index, law in enumerate(values.laws):
        if isinstance(law, Environment):
            impedance = impedance_at(law, 1j * rate)
            sizes[index] = np.exp(-1j * np.angle(impedance)) / np.clip(abs(impedance), 1e-12, 1e24)
        elif stores[index]:
            sizes[index] = rate * stores[index] if capacitive[index] else 1 / (rate * stores[index])
        elif capacitive[index]:
            sizes[index] = 1e40  # a voltage source
    return sizes


def seen_impedance(network: Network, sizes: Array, index: int) -> float:
    """The impedance across one branch from all the others, by star-mesh steps, which never subtract."""
    ends = (network.branches[index].tail, network.branches[index].head)
    if ends[0] == ends[1]:
        return 1e-40
    links: list[dict[int, float]] = [{} for _ in network.nodes]

    def join(first: int, second: int, size: float) -> None:
        if size and first != second:
            links[first][second] = links[second][first] = links[first].get(second, 0.0) + size

    for other, branch in enumerate(network.branches):
        join(branch.tail, branch.head, 0.0 if other == index else float(sizes[other]))
    for node in sorted(set(range(len(links))) - set(ends), key=lambda node: len(links[node])):
        star, total = list(links[node].items()), sum(links[node].values())
        for count, (first, size) in enumerate(star):
            del links[first][node]
            for second, other_size in star[:count]:
                join(first, second, size * other_size / total)
    return 1 / links[ends[0]].get(ends[1], 1e-40)


def impedance_at(law: Environment, s: complex) -> complex:
    """Z(s), with a very large number for a pole."""
    with np.errstate(all="ignore"):
        return complex(np.nan_to_num(law.impedance(np.complex128(s)), nan=1e300))


def _store(network: Network, values: Values, index: int) -> float:
    """A branch's inductance or capacitance; for a nonlinear one, that of its stiffest small oscillation."""
    branch, law = network.branches[index], values.laws[index]
    side = int(branch.role in CAPACITIVE)
    if isinstance(law, Linear):
        return law.value
    if isinstance(law, Cosines):
        assert branch.period is not None
        curvature = sum(abs(energy) * (order * wavenumber(side, branch.period)) ** 2 for order, energy in law.harmonics)
    elif isinstance(law, Formula):
        points = np.linspace(-0.25, 0.25, 9) * CELL[side]
        with np.errstate(all="ignore"):
            bends = np.diff(law.energy(points) + 0 * points, 2) / (points[1] - points[0]) ** 2
        curvature = float(np.nan_to_num(np.abs(bends), posinf=0.0).max())
    else:
        return 0.0
    return UNITS[side] ** 2 / (GHZ * max(curvature, 1e-6))
