"""A circuit's modes, constraints and obstacles, counted from the ranks of its subgraphs in time linear in its size."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain

from circuitq.circuit.flux_faces import listing
from circuitq.circuit.graph import Partition, spanning_forest
from circuitq.circuit.laws import Values, Waveform
from circuitq.circuit.network import Branch, Network, Role
from circuitq.errors import Problem
from circuitq.mechanics.formulation import formulate
from circuitq.mechanics.modes import Mode, ModeKind, bare_junction, reduce

MOST_NAMED = 400
"""Up to this many branches, the modes are also found one by one."""

Groups = Mapping[str, list[int]]
"""Branches by letter: C, L, V, I, R; J and S for periodic laws of flux and of charge; j and s for other laws."""

_LETTERS = {Role.CAPACITOR: "C", Role.INDUCTOR: "L", Role.VOLTAGE: "V", Role.CURRENT: "I"}
_LETTERS |= {Role.FLUX_LAW: "J", Role.CHARGE_LAW: "S", Role.ENVIRONMENT: "R"}


@dataclass(frozen=True)
class Census:
    """The modes of a lossless network by kind, and one by one if it is small and has a Hamiltonian.

    Each independent cut through inductive branches alone is a constraint on a flux, and each loop of capacitive
    ones a constraint on a charge. A capacitive cut conserves a charge, and an inductive loop a flux.
    `no_hamiltonian` and `no_bound_states` give reasons, if there are any.
    """

    counts: dict[ModeKind, int]
    modes: tuple[Mode, ...] | None
    inductive_cuts: int
    capacitive_loops: int
    capacitive_cuts: int
    inductive_loops: int
    no_hamiltonian: tuple[Problem, ...]
    no_bound_states: tuple[Problem, ...]


def take_census(network: Network, values: Values) -> Census:
    """Count. The network must have no resistors left."""
    groups = _groups(network)

    def rank(letters: str) -> int:
        return len(network.nodes) - len(_joined(network, _members(groups, letters)).groups())

    def loops(letters: str) -> int:
        return len(_members(groups, letters)) - rank(letters)

    def shared(capacitive: str, inductive: str, shorted: str) -> int:
        """The modes of a linear circuit of these branches, with the `shorted` ones contracted and the rest open."""
        both = rank(capacitive + inductive + shorted)
        return rank(capacitive + shorted) + rank(inductive + shorted) - both - rank(shorted)

    extended = shared("Cs", "Lj", "VS")
    counts = {
        ModeKind.EXTENDED: extended,
        ModeKind.CHARGE_LATTICE: shared("Cs", "LjJ", "VS") - extended,
        ModeKind.FLUX_LATTICE: shared("CsS", "Lj", "V") - extended,
    }
    bare, modes = bare_junctions(network), None
    if not bare and len(network.branches) <= MOST_NAMED:
        modes = reduce(formulate(network, "mixed")).modes
        counts[ModeKind.FINITE] = sum(mode.kind is ModeKind.FINITE for mode in modes)
    clashes = _unbalanced(network, values, _members(groups, "V"), _members(groups, "CsSVLjJ"))
    tilts = _unbalanced(network, values, _members(groups, "VSLjJI"), _members(groups, "Lj"))
    return Census(
        counts,
        modes,
        rank("CsSVLjJI") - rank("CsSV"),
        loops("CsSV"),
        rank("CsSVLjJ") - rank("VLjJ"),
        loops("VLjJ"),
        (*bare, *map(_clash, clashes)),
        () if clashes else tuple(map(_tilt, tilts)),
    )


def count_parts(network: Network) -> int:
    """The connected parts of the graph."""
    return len(_joined(network, range(len(network.branches))).groups())


def _groups(network: Network) -> Groups:
    groups: dict[str, list[int]] = {letter: [] for letter in "CLVIRJSjs"}
    for index, branch in enumerate(network.branches):
        letter = _LETTERS[branch.role]
        groups[letter.lower() if letter in "JS" and not branch.period else letter].append(index)
    return groups


def _members(groups: Groups, letters: str) -> list[int]:
    return list(chain.from_iterable(groups[letter] for letter in letters))


def _joined(network: Network, branches: Iterable[int]) -> Partition:
    parts = Partition(len(network.nodes))
    for index in branches:
        parts.join(network.branches[index].tail, network.branches[index].head)
    return parts


def bare_junctions(network: Network) -> list[Problem]:
    """The laws of charge that close a capacitive loop, and the laws of flux that no capacitive path spans."""
    groups = _groups(network)
    parts = _joined(network, _members(groups, "CV"))
    charge_laws, flux_laws = ([network.branches[b] for b in sorted(_members(groups, kind))] for kind in ("Ss", "Jj"))
    bare = [branch for branch in charge_laws if not parts.join(branch.tail, branch.head)]
    bare += [branch for branch in flux_laws if parts.find(branch.tail) != parts.find(branch.head)]
    return [bare_junction(branch) for branch in bare[:20]]


def _unbalanced(network: Network, values: Values, passing: list[int], holding: list[int]) -> list[list[Branch]]:
    """The voltage sources of a loop of `passing` branches whose steady values do not cancel, if there is one,
    and the current sources that feed a set of nodes which the `holding` branches do not leave."""
    branches = network.branches
    steady = {index: law.static for index, law in enumerate(values.laws) if isinstance(law, Waveform) and law.static}
    volts, amperes = (
        {b: v for b, v in steady.items() if branches[b].role is role} for role in (Role.VOLTAGE, Role.CURRENT)
    )
    found = [
        _open_loop(network, volts, passing) if volts else [],
        _open_cut(network, amperes, holding) if amperes else [],
    ]
    return [[branches[index] for index in sorted(sources)] for sources in found if sources]


def _open_loop(network: Network, volts: Mapping[int, float], passing: list[int]) -> list[int]:
    edges = [(branch.tail, branch.head) for branch in network.branches]
    forest = spanning_forest(len(network.nodes), edges, passing)
    level, rounding = [0.0] * len(network.nodes), 1e-12 * max(map(abs, volts.values()))
    for node in forest.order:
        if step := forest.up[node]:
            level[node] = level[step[0]] + step[2] * volts.get(step[1], 0.0)
    for chord in passing:
        tail, head = edges[chord]
        if abs(level[tail] - level[head] - volts.get(chord, 0.0)) > rounding:
            return [index for index in (chord, *(edge for edge, _ in forest.path(head, tail))) if index in volts]
    return []


def _open_cut(network: Network, amperes: Mapping[int, float], holding: list[int]) -> list[int]:
    parts = _joined(network, holding)
    feeding: dict[int, dict[int, float]] = {}
    for index, current in amperes.items():
        tail, head = parts.find(network.branches[index].tail), parts.find(network.branches[index].head)
        if tail != head:
            feeding.setdefault(tail, {})[index], feeding.setdefault(head, {})[index] = -current, current
    unbalanced = (fed for fed in feeding.values() if abs(sum(fed.values())) > 1e-12 * sum(map(abs, fed.values())))
    return list(next(unbalanced, {}))


def source_clash(names: str, is_current: bool) -> tuple[str, str]:
    """The cause and the remedy when sources alone form a cut or a loop, and do not cancel."""
    if is_current:
        cause = f"the current of {names} has no way back but through current sources"
        return cause, "Close the circuit with another element, or remove the source."
    cause = f"the voltage of {names} lies in a loop of voltage sources and wires alone"
    return cause, "Put another element into the loop, or remove the source."


def _clash(sources: list[Branch]) -> Problem:
    names = listing([source.element for source in sources])
    return Problem(*source_clash(names, sources[0].role is Role.CURRENT), sources[-1].place)


def _tilt(sources: list[Branch]) -> Problem:
    names = listing([source.element for source in sources])
    quantity, store = ("current", "inductor") if sources[0].role is Role.CURRENT else ("voltage", "capacitor")
    cause = f"no {store} holds the steady {quantity} of {names}, so the energy has no lower bound"
    return Problem(cause, "`circuitq langevin` simulates such a circuit.", sources[0].place)
