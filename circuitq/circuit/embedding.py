"""Find a drawing for a graph that has none, or the edges that rule one out."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from circuitq.circuit.graph import Edge, Partition
from circuitq.circuit.plane import Plane, assemble, origin, trace_walks

OBSTRUCTION_EFFORT = 400_000
"""How many edges, over all planarity tests, may go into narrowing an obstruction down."""


def found_plane(size: int, ends: Sequence[Edge], ground: int | None) -> Plane | None:
    """A drawing with the parts side by side and the ground on the rim, or None if the graph is not planar.

    Parallel edges lie next to each other in the order given.
    """
    bundles = _bundles(ends)
    neighbours = _neighbours_clockwise(size, bundles)
    if neighbours is None:
        return None
    rotations = []
    for node, others in enumerate(neighbours):
        darts = []
        for other in others:
            edges = bundles[min(node, other), max(node, other)]
            darts += [2 * edge + (ends[edge][0] != node) for edge in (edges if node > other else edges[::-1])]
        rotations.append(darts)
    for edge, (tail, head) in enumerate(ends):
        if tail == head:
            rotations[tail] += [2 * edge, 2 * edge + 1]
    walks = trace_walks(rotations)
    return assemble(ends, walks, dict.fromkeys(_widest_walks(size, ends, walks, ground)))


def obstruction(size: int, ends: Sequence[Edge]) -> list[int]:
    """Edges that cannot be drawn without a crossing: a subdivided K5 or K3,3, unless that takes too long to isolate."""
    kept = [edges[0] for edges in _bundles(ends).values()]
    chunk, effort = len(kept), 0
    while chunk > 1 and effort < OBSTRUCTION_EFFORT:
        chunk, start = (chunk + 1) // 2, 0
        while start < len(kept) and effort < OBSTRUCTION_EFFORT:
            rest = kept[:start] + kept[start + chunk :]
            effort += len(rest)
            if can_be_drawn([ends[edge] for edge in rest]):
                start += chunk
            else:
                kept = rest
    return sorted(kept)


def can_be_drawn(ends: Collection[Edge]) -> bool:
    """Whether a graph is planar."""
    return _planar_embedding(ends) is not None


def _bundles(ends: Sequence[Edge]) -> dict[Edge, list[int]]:
    """The edges between each pair of different nodes."""
    bundles: dict[Edge, list[int]] = {}
    for edge, (tail, head) in enumerate(ends):
        if tail != head:
            bundles.setdefault((min(tail, head), max(tail, head)), []).append(edge)
    return bundles


def _neighbours_clockwise(size: int, pairs: Collection[Edge]) -> list[list[int]] | None:
    neighbours: list[list[int]] = [[] for _ in range(size)]
    for one, other in pairs:
        neighbours[one].append(other)
        neighbours[other].append(one)
    if all(len(others) <= 2 for others in neighbours):
        return neighbours
    embedding = _planar_embedding(pairs)
    if embedding is None:
        return None
    return [list(embedding.neighbors_cw_order(node)) if neighbours[node] else [] for node in range(size)]


def _planar_embedding(pairs: Collection[Edge]) -> Any:
    import networkx

    graph = networkx.Graph()
    graph.add_edges_from(pairs)
    return networkx.check_planarity(graph)[1]


def _widest_walks(size: int, ends: Sequence[Edge], walks: Sequence[Sequence[int]], ground: int | None) -> list[int]:
    """The walk of each part that suits best as its rim: by the ground, long, and between the first and last edges."""
    parts = Partition(size)
    for tail, head in ends:
        parts.join(tail, head)
    best: dict[int, tuple[tuple[bool, int, int], int]] = {}
    for index, walk in enumerate(walks):
        merit = (any(origin(ends, dart) == ground for dart in walk), len(walk), (max(walk) >> 1) - (min(walk) >> 1))
        part = parts.find(origin(ends, walk[0]))
        best[part] = max(best.get(part, (merit, index)), (merit, index))
    return [index for _, index in best.values()]
