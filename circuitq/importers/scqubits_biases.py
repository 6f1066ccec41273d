"""The fluxes and offset charges of a scqubits circuit, which its file does not state."""

from __future__ import annotations

from collections.abc import Sequence

from circuitq.circuit.graph import Partition

Graph = Sequence[tuple[str, int, int]]
"""Each branch's letter, C, L or J, and its two nodes. Node 0 is ground."""


def closure_branches(graph: Graph) -> list[int]:
    """The branches that carry a flux, in the order of scqubits' fluxes.

    Capacitors and dangling branches are dropped. A tree then grows generation by generation from ground or the
    lowest node, each node hanging from the lowest that it can by the first branch. The rest close the loops.
    """
    links: dict[int, dict[int, int]] = {}
    for index, (letter, tail, head) in enumerate(graph):
        if letter != "C":
            links.setdefault(tail, {})[index] = head
            links.setdefault(head, {})[index] = tail
    leaves = list(links)
    for node in leaves:
        if node and len(links[node]) == 1 and node not in links[node].values():
            index, other = links[node].popitem()
            del links[other][index]
            leaves.append(other)
    seen: set[int] = set()
    closures: list[int] = []
    for root in sorted(links):
        generation = [] if root in seen else [root]
        seen.add(root)
        chords, tree = set(), set()
        while generation:
            children = []
            for node in generation:
                for index, other in links[node].items():
                    chords.add(index)
                    if other not in seen:
                        seen.add(other)
                        tree.add(index)
                        children.append(other)
            generation = sorted(children)
        closures += sorted(chords - tree)
    return closures


def islands(graph: Graph) -> list[tuple[int, int]]:
    """For each offset charge, a node of its island, and one of the island that the charge is taken from.

    An island is a set of nodes joined by inductors. Junctions join islands into clusters, and the total charge of
    a cluster is fixed. So one island of each has no offset of its own: that of ground, or else the last.
    """
    nodes = sorted({0, *(node for _, *ends in graph for node in ends)})
    index = {node: position for position, node in enumerate(nodes)}
    joined, clusters = Partition(len(nodes)), Partition(len(nodes))
    for letter, tail, head in graph:
        for parts in {"L": (joined, clusters), "J": (clusters,), "C": ()}[letter]:
            parts.join(index[tail], index[head])
    firsts = [group[0] for group in joined.groups()]
    reference = {clusters.find(first): first for first in firsts} | {0: 0}
    pairs = [(first, reference[clusters.find(first)]) for first in firsts]
    return [(nodes[first], nodes[other]) for first, other in pairs if first != other]
