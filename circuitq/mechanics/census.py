"""A circuit's modes, constraints and obstacles, counted from the ranks of its subgraphs in time linear in its size."""

from __future__ import annotations

import math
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
    clashes = source_clashes(network, values)
    return Census(
        counts,
        modes,
        rank("CsSVLjJI") - rank("CsSV"),
        loops("CsSV"),
        rank("CsSVLjJ") - rank("VLjJ"),
        loops("VLjJ"),
        (*bare, *clashes),
        () if clashes else tuple(washboards(network, values)),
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


def source_clashes(network: Network, values: Values) -> list[Problem]:
    """A loop of voltage sources or a cut through current sources, alone, whose values do not cancel at all times."""
    groups, sources = _groups(network), _steady(values)
    size = max(map(abs, sources.values()), default=1.0)
    driven = (index for index, law in enumerate(values.laws) if isinstance(law, Waveform) and law.shape != "dc")
    sources |= {index: size * math.exp(math.sin(index + 1)) for index in driven}  # values that cancel with no others
    return [_clash(found) for found in _unbalanced(network, sources, groups["V"], _members(groups, "CsSVLjJR"))]


def washboards(network: Network, values: Values) -> list[Problem]:
    """A steady voltage in a loop without capacitor, or a steady current through a cut without inductor."""
    groups = _groups(network)
    found = _unbalanced(network, _steady(values), _members(groups, "VSLjJ"), _members(groups, "LjV"))
    return [_tilt(sources) for sources in found]


def _steady(values: Values) -> dict[int, float]:
    return {index: law.static for index, law in enumerate(values.laws) if isinstance(law, Waveform) and law.static}


def _unbalanced(
    network: Network, sources: Mapping[int, float], passing: list[int], holding: list[int]
) -> list[list[Branch]]:
    """The sources in one loop of `passing` branches, and in one cut without `holding` ones, that do not cancel."""
    branches = network.branches
    volts = {index: value for index, value in sources.items() if branches[index].role is Role.VOLTAGE}
    amperes = {index: value for index, value in sources.items() if index not in volts}
    found = [_open_loop(network, volts, passing) if volts else [], _open_cut(network, amperes, holding)]
    return [[branches[index] for index in sorted(members)] for members in found if members]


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
    return Problem(
        cause,
        f"Set {sources[0].element} to zero, or simulate the running state with `circuitq langevin`.",
        sources[0].place,
    )
