"""The steady state of a circuit with resistors, and what its lossless limit must remember of it.

A gap cuts off an island that the resistor would have charged, and a short closes a loop whose flux the resistor
would have let in. Those charges and fluxes become biases of the lossless circuit.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from circuitq.circuit.graph import Partition, spanning_forest
from circuitq.circuit.laws import Environment, Linear, Values
from circuitq.circuit.network import Chain, Network, Role
from circuitq.mechanics.energy import Array
from circuitq.mechanics.impedances import impedance_at

SLOW = 1e-40
"""The Laplace variable, in 1/s, that stands for zero."""

# A Josephson junction carries a current only if no inductor can, and a phase-slip junction is its dual.
_OHMS = {Role.VOLTAGE: 1e-80, Role.FLUX_LAW: 1e-28, Role.CHARGE_LAW: 1e28, Role.CURRENT: 1e80}
_LEAST_VOLTS, _LEAST_AMPERES = 1e-21, 1e-25


@dataclass(frozen=True)
class Steady:
    """Each branch's voltage and current, each capacitor's charge and each inductor's flux, in SI."""

    voltages: Array
    currents: Array
    charges: Array
    fluxes: Array


def steady_state(network: Network, values: Values, volts: Array, amperes: Array) -> Steady:
    """The response to `volts` in series with the branches and `amperes` beside them. Both are (branches, cases).

    Loop analysis on the tree of least impedance keeps every current accurate, however far apart the impedances are.
    """
    branches = network.branches
    ohms = _impedances(network, values)
    order = np.argsort(ohms.diagonal(), kind="stable").tolist()
    forest = spanning_forest(len(network.nodes), [(b.tail, b.head) for b in branches], order)
    tree = forest.edges()
    chords = [index for index in order[::-1] if index not in tree]
    loops = np.zeros((len(chords), len(branches)))
    for loop, chord in zip(loops, chords, strict=True):
        for index, sign in [(chord, 1), *forest.path(branches[chord].head, branches[chord].tail)]:
            loop[index] = sign
    pushes = volts - ohms @ amperes
    matrix = loops @ ohms @ loops.T
    scale = matrix.diagonal()[:, None] ** -0.5
    currents = loops.T @ (scale * np.linalg.solve(scale * matrix * scale.T, -scale * (loops @ pushes)))
    drops = ohms @ currents
    voltages = drops + pushes
    voltages[chords] = 0.0
    voltages[chords] = -loops @ voltages
    capacitors, inductors = (np.array([[b.role is role] for b in branches]) for role in (Role.CAPACITOR, Role.INDUCTOR))
    return Steady(
        np.where(np.abs(voltages) > _LEAST_VOLTS, voltages, 0.0),
        np.where(np.abs(currents) > _LEAST_AMPERES, currents, 0.0),
        capacitors * currents / SLOW,
        inductors * drops / SLOW,
    )


def _impedances(network: Network, values: Values) -> Array:
    roles = [branch.role for branch in network.branches]
    stores = np.diag([law.value if isinstance(law, Linear) else 0.0 for law in values.laws])
    for mutual, value in zip(network.mutuals, values.mutuals, strict=True):
        stores[[mutual.first, mutual.second], [mutual.second, mutual.first]] += value
    ohms = SLOW * stores
    block = np.ix_(*[np.flatnonzero([role is Role.CAPACITOR for role in roles])] * 2)
    ohms[block] = np.linalg.inv(stores[block]) / SLOW
    for index, law in enumerate(values.laws):
        if isinstance(law, Environment):
            ohms[index, index] = np.clip(abs(impedance_at(law, SLOW)), 1e-65, 1e65)
        elif roles[index] in _OHMS:
            ohms[index, index] = _OHMS[roles[index]]
    return ohms


@dataclass(frozen=True)
class Traps:
    """What a lossless circuit conserves only because its resistors are gone.

    `islands` are cut off by capacitors and gaps: each is a gap's node, and the weights of the capacitors' charges.
    `loops` are closed by inductors and shorts: each is a short, and the weights of the inductors' fluxes along it.
    `junction_gaps` and `junction_shorts` are the gaps in any island's border and the shorts in any closed loop,
    junctions included.
    """

    islands: tuple[tuple[int, Chain], ...]
    loops: tuple[tuple[int, Chain], ...]
    junction_gaps: frozenset[int]
    junction_shorts: frozenset[int]

    def unheld(self, network: Network, steady: Steady) -> Array:
        """Where, as (branches, cases), a resistor keeps up a junction's current or voltage that its limit lets go."""
        found = np.zeros(steady.currents.shape, bool)
        sides = (
            (Role.FLUX_LAW, steady.currents, self.junction_shorts),
            (Role.CHARGE_LAW, steady.voltages, self.junction_gaps),
        )
        for role, forces, resistors in sides:
            sizes = np.abs(forces)
            junctions = sizes[[branch.role is role for branch in network.branches]].max(axis=0, initial=0.0)
            for index in resistors:
                found[index] = (sizes[index] > 1e-9 * junctions) & (junctions > 1e-9 * sizes[index])
        return found


@lru_cache(maxsize=16)
def find_traps(network: Network, shorts: frozenset[int]) -> Traps:
    """The traps of a network with resistors, if `shorts` are shorts and the others gaps."""
    branches = network.branches

    def with_role(*roles: Role) -> list[int]:
        return [index for index, branch in enumerate(branches) if branch.role in roles]

    def joined(indices: Iterable[int]) -> Partition:
        parts = Partition(len(network.nodes))
        for index in indices:
            parts.join(branches[index].tail, branches[index].head)
        return parts

    def apart(parts: Partition, index: int) -> bool:
        return parts.find(branches[index].tail) != parts.find(branches[index].head)

    gaps = [index for index in with_role(Role.ENVIRONMENT) if index not in shorts]
    wires = [*with_role(Role.VOLTAGE, Role.INDUCTOR), *sorted(shorts)]
    parts = joined(wires + with_role(Role.FLUX_LAW, Role.CHARGE_LAW))
    ends = [node for gap in gaps if apart(parts, gap) for node in (branches[gap].tail, branches[gap].head)]
    islands = []
    for part, node in {parts.find(node): node for node in reversed(ends)}.items():
        signs = {
            b: (parts.find(branches[b].tail) == part) - (parts.find(branches[b].head) == part)
            for b in with_role(Role.CAPACITOR)
        }
        if any(signs.values()) and (network.ground is None or part != parts.find(network.ground)):
            islands.append((node, tuple((b, sign) for b, sign in signs.items() if sign)))

    forest = spanning_forest(len(network.nodes), [(b.tail, b.head) for b in branches], wires)
    loops = [(b, tuple(forest.path(branches[b].head, branches[b].tail))) for b in sorted(shorts - forest.edges())]
    closing = wires + with_role(Role.FLUX_LAW)
    around = joined(closing)
    return Traps(
        tuple(islands),
        tuple(loops),
        frozenset(gap for gap in gaps if apart(around, gap)),
        frozenset(short for short in shorts if not apart(joined(b for b in closing if b != short), short)),
    )
