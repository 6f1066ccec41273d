"""The loops and the islands whose flux and charge can fluctuate, whether or not the netlist gives them a value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from circuitq.circuit.graph import Partition, spanning_forest
from circuitq.circuit.network import Branch, Chain, Loop, Network, Role
from circuitq.mechanics.offsets import Offsets


@dataclass(frozen=True)
class NoisyLoop:
    """A flux with these `weights` on branches, and the `elements` of the shortest closed path around it."""

    name: str
    weights: Chain
    elements: tuple[str, ...]


def _conducts(branch: Branch) -> bool:
    """Whether a branch carries a steady current, with or without a voltage."""
    if branch.role is Role.CHARGE_LAW:
        return branch.period is not None
    return branch.role in (Role.INDUCTOR, Role.FLUX_LAW, Role.VOLTAGE)


def noisy_loops(network: Network, written: Network, faces: Sequence[Loop] = ()) -> list[NoisyLoop]:
    """One flux for each independent superconducting loop of a lossless network.

    The fluxes of the `written` network come first, then those through single `faces`, then those of a tree's chords.
    """
    branches = network.branches
    marked = {index for bias in written.fluxes for index, _ in bias.weights}
    rank = {Role.VOLTAGE: 0, Role.CHARGE_LAW: 0, Role.FLUX_LAW: 1, Role.INDUCTOR: 2}
    wires = sorted(
        (b for b, branch in enumerate(branches) if _conducts(branch)),
        key=lambda b: (b in marked, rank[branches[b].role]),
    )
    forest = spanning_forest(len(network.nodes), [(b.tail, b.head) for b in branches], wires)
    chords = sorted(set(wires) - forest.edges())
    paths = [((chord, 1), *forest.path(branches[chord].head, branches[chord].tail)) for chord in chords]

    def dense(chains: Sequence[Chain]) -> np.ndarray:
        matrix = np.zeros((len(chains), len(branches)))
        for row, chain in zip(matrix, chains, strict=True):
            for index, weight in chain:
                row[index] += weight
        return matrix

    cycles = dense(paths)
    offers = [(bias.name, cycles @ dense([bias.weights])[0]) for bias in written.fluxes]
    if faces:
        offers += [("", column) for column in np.rint(cycles @ np.linalg.pinv(dense([f.branches for f in faces]))).T]
    offers += [("", column) for column in np.eye(len(chords))]
    found: dict[str, NoisyLoop] = {}
    taken: list[np.ndarray] = []
    for name, fluxes in offers:
        if len(taken) < len(chords) and np.linalg.matrix_rank(np.array([*taken, fluxes])) > len(taken):
            taken.append(fluxes)
            threaded = np.flatnonzero(fluxes).tolist()
            path = min((paths[index] for index in threaded), key=len)
            elements = tuple(dict.fromkeys(branches[index].element for index, _ in path))
            label = next(each for each in (name, *elements, f"loop{len(taken)}") if each and each not in found)
            found[label] = NoisyLoop(label, tuple((chords[i], int(fluxes[i])) for i in threaded), elements)
    return list(found.values())


def noisy_islands(offsets: Offsets, written: Network) -> list[int]:
    """One node of each island of a lossless network: one with a `.charge`, if there is one.

    Ground is no island, and in a part without ground one island takes the opposite of the others' charges.
    """
    network = offsets.network
    parts = Partition(len(network.nodes))
    for branch in network.branches:
        if branch.role in (Role.INDUCTOR, Role.VOLTAGE) or (branch.role is Role.FLUX_LAW and branch.period is None):
            parts.join(branch.tail, branch.head)
    charged = {bias.node for bias in written.charges}
    islands = (group for group in parts.groups() if offsets.roots[group[0]] not in group)
    return [min(group, key=lambda node: node not in charged) for group in islands]
