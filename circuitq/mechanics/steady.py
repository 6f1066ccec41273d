"""The steady state of a circuit with resistors, and what its lossless limit must remember of it.

A gap cuts off an island that the resistor would have charged, and a short closes a loop whose flux the resistor
would have let in. Those charges and fluxes become biases of the lossless circuit.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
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
    """Each branch's voltage and current, and the charge or flux of each that acts as a capacitor or an inductor."""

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
    capacitors = (ohms.diagonal() > 1e30) & (ohms.diagonal() < _OHMS[Role.CURRENT])
    inductors = (ohms.diagonal() < 1e-30) & (ohms.diagonal() > _OHMS[Role.VOLTAGE])
    return Steady(
        np.where(np.abs(voltages) > _LEAST_VOLTS, voltages, 0.0),
        np.where(np.abs(currents) > _LEAST_AMPERES, currents, 0.0),
        capacitors[:, None] * currents / SLOW,
        inductors[:, None] * drops / SLOW,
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

    `cuts` run through capacitors and gaps: each is a gap, and the weights of the charges that have passed it.
    `loops` run through inductors and shorts: each is a short, and the weights of the fluxes on the rest of its way.
    `shared` has, for the flux side, each short with the junctions in its loops, and for the charge side, each gap
    with the phase-slip junctions in its cuts.
    """

    cuts: tuple[tuple[int, Chain], ...]
    loops: tuple[tuple[int, Chain], ...]
    shared: tuple[Mapping[int, list[int]], ...]

    def unheld(self, steady: Steady) -> Array:
        """Where, as (branches, cases), a resistor settles a junction's current or voltage and its limit does not."""
        found = np.zeros(steady.currents.shape, bool)
        for forces, shared in zip((steady.currents, steady.voltages), self.shared, strict=True):
            felt = np.abs(forces) > 1e-9 * np.abs(forces).max(axis=0)
            for resistor, junctions in shared.items():
                found[resistor] = felt[junctions].any(axis=0)
        return found


@lru_cache(maxsize=16)
def find_traps(network: Network, shorts: frozenset[int]) -> Traps:
    """The traps of a network with resistors, if `shorts` are shorts and the others gaps."""
    branches = network.branches

    def with_role(*roles: Role) -> list[int]:
        return [index for index, branch in enumerate(branches) if branch.role in roles]

    def cycles(kept: list[int], contracted: Iterable[int] = ()) -> dict[int, Chain]:
        """The way back around each chord, among the `kept` branches, of which a tree takes the first it can."""
        parts = Partition(len(network.nodes))
        for index in contracted:
            parts.join(branches[index].tail, branches[index].head)
        ends = [(parts.find(branch.tail), parts.find(branch.head)) for branch in branches]
        forest = spanning_forest(len(network.nodes), ends, kept)
        return {chord: tuple(forest.path(*ends[chord][::-1])) for chord in sorted(set(kept) - forest.edges())}

    def sharing(resistors: Iterable[int], junctions: list[int], paths: dict[int, Chain]) -> dict[int, list[int]]:
        blocks = Partition(len(branches))
        for chord, path in paths.items():
            for index, _ in path:
                blocks.join(chord, index)
        return {own: [other for other in junctions if blocks.find(other) == blocks.find(own)] for own in resistors}

    gaps = [index for index in with_role(Role.ENVIRONMENT) if index not in shorts]
    wires = [*with_role(Role.VOLTAGE, Role.INDUCTOR), *sorted(shorts)]
    josephson, slips, capacitors = (with_role(role) for role in (Role.FLUX_LAW, Role.CHARGE_LAW, Role.CAPACITOR))
    cuts: dict[int, list[tuple[int, int]]] = {gap: [] for gap in gaps}
    for chord, path in cycles(gaps + capacitors, wires + josephson + slips).items():
        for index, sign in path if chord not in cuts else ():
            cuts.get(index, []).append((chord, sign))
    return Traps(
        tuple((gap, tuple(cut)) for gap, cut in cuts.items() if cut),
        tuple((chord, path) for chord, path in cycles(wires).items() if chord in shorts),
        (
            sharing(shorts, josephson, cycles(wires + josephson)),
            sharing(gaps, slips, cycles(gaps + slips, wires + josephson)),
        ),
    )
