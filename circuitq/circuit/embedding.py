"""Find a drawing for a graph that has none, or the edges that rule one out."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeVar

from circuitq.circuit.graph import Edge, Partition, spanning_forest
from circuitq.circuit.plane import Plane, assemble, connected_parts, origin, trace_walks

OBSTRUCTION_EFFORT = 50_000
"""How many edges, over all planarity tests, may go into narrowing an obstruction down."""

FEW_NODES = 40
"""Up to this many nodes, as many as possible are put on the rim. With more, it is all of them or as they come."""

T = TypeVar("T")


def found_plane(size: int, ends: Sequence[Edge], ground: int | None) -> Plane | None:
    """A drawing with the parts side by side, or None if the graph is not planar.

    It is as a person would draw it with the ground at the bottom: long rims, and edges from left to right in
    the order given.
    """
    bundles = _bundles(ends)
    parts = connected_parts(size, ends)
    neighbours = _neighbours(size, list(bundles), ground)
    if neighbours is None:
        return None
    heights = spanning_forest(size, ends, range(len(ends)), [] if ground is None else [ground]).depth

    def build() -> tuple[list[list[int]], dict[int, int]]:
        rotations: list[list[int]] = [[] for _ in range(size)]
        for node, others in enumerate(neighbours):
            for other in others:
                edges = bundles[min(node, other), max(node, other)]
                is_upper = (node != ground, heights[node], node) > (other != ground, heights[other], other)
                rotations[node] += [2 * edge + (ends[edge][0] != node) for edge in (edges if is_upper else edges[::-1])]
        for edge, (tail, head) in enumerate(ends):
            if tail == head:
                rotations[tail] += [2 * edge, 2 * edge + 1]
        walks = trace_walks(rotations)
        return walks, _widest_walks(parts, ends, walks, ground)

    walks, rims = build()
    if backwards := {part for part, rim in rims.items() if _runs_backwards(ends, walks[rim], ground)}:
        for node, others in enumerate(neighbours):
            if parts.find(node) in backwards:
                others.reverse()
        walks, rims = build()
    return assemble(ends, walks, dict.fromkeys(rims.values()))


def can_be_drawn(ends: Collection[Edge]) -> bool:
    """Whether a graph is planar. The smallest that is not has nine edges."""
    core = _core(ends)
    return len(core) < 9 or _planar_embedding(core) is not None


def _core(ends: Collection[Edge]) -> list[Edge]:
    """What is left after all series and parallel steps, which for most circuits is nothing."""
    around: dict[int, set[int]] = {}
    for tail, head in ends:
        if tail != head:
            around.setdefault(tail, set()).add(head)
            around.setdefault(head, set()).add(tail)
    waiting = list(around)
    for node in waiting:
        if node in around and len(around[node]) <= 2:
            others = around.pop(node)
            for other in others:
                around[other].discard(node)
                around[other] |= others - {other}
            waiting += others
    return [(node, other) for node, others in around.items() for other in others if node < other]


def obstruction(ends: Sequence[Edge]) -> list[int]:
    """Edges that cannot be drawn without a crossing: a subdivided K5 or K3,3, unless that takes too long to isolate.

    The first is the one that, in the order given, is one too many.
    """

    def fits(edges: list[int]) -> bool:
        return can_be_drawn([ends[edge] for edge in edges])

    def until_too_many(edges: list[int]) -> list[int]:
        return edges[: bisect_left(range(len(edges)), True, key=lambda count: not fits(edges[:count]))]

    kept = until_too_many([edges[0] for edges in _bundles(ends).values()])
    last = kept[-1]
    steps = _steps_from(ends[last], [ends[edge] for edge in kept])
    kept = until_too_many(sorted(kept, key=lambda edge: sum(steps.get(node, len(ends)) for node in ends[edge])))
    chunk, effort = len(kept), 0
    while chunk > 1 and effort < OBSTRUCTION_EFFORT:
        chunk, start = (chunk + 1) // 2, 0
        while start < len(kept) and effort < OBSTRUCTION_EFFORT:
            rest = kept[:start] + kept[start + chunk :]
            effort += len(rest)
            if fits(rest):
                start += chunk
            else:
                kept = rest
    return sorted(kept, key=lambda edge: (edge != last, edge))


def _steps_from(starts: Edge, pairs: Sequence[Edge]) -> dict[int, int]:
    """The distance of each node from the nearer of two."""
    import networkx

    layers = networkx.bfs_layers(networkx.from_edgelist(pairs), list(starts))
    return {node: step for step, layer in enumerate(layers) for node in layer}


def most_that_fit(kept: list[T], more: list[T], fits: Callable[[list[T]], bool]) -> list[T]:
    """`kept`, and each of `more` in turn that still fits, found by halving."""
    if fits(kept + more):
        return kept + more
    half = len(more) // 2
    return most_that_fit(most_that_fit(kept, more[:half], fits), more[half:], fits) if half else kept


def _bundles(ends: Sequence[Edge]) -> dict[Edge, list[int]]:
    """The edges between each pair of different nodes."""
    bundles: dict[Edge, list[int]] = {}
    for edge, (tail, head) in enumerate(ends):
        if tail != head:
            bundles.setdefault((min(tail, head), max(tail, head)), []).append(edge)
    return bundles


def _neighbours(size: int, pairs: list[Edge], ground: int | None) -> list[list[int]] | None:
    """Each node's neighbours in their order around it. An extra node, joined to many, draws those onto one face."""
    neighbours: list[list[int]] = [[] for _ in range(size)]
    for one, other in pairs:
        neighbours[one].append(other)
        neighbours[other].append(one)
    if all(len(others) <= 2 for others in neighbours):
        return neighbours
    spokes = [(node, size) for node in sorted(range(size), key=lambda node: node != ground) if neighbours[node]]
    if len(spokes) <= FEW_NODES:
        pairs = most_that_fit(pairs, spokes, can_be_drawn) if can_be_drawn(pairs) else pairs
    elif not _core(pairs) and can_be_drawn(pairs + spokes):
        pairs = pairs + spokes
    embedding = _planar_embedding(pairs)
    if embedding is None:
        return None
    return [
        [other for other in embedding.neighbors_cw_order(node) if other != size] if others else []
        for node, others in enumerate(neighbours)
    ]


def _planar_embedding(pairs: Collection[Edge]) -> Any:
    import networkx

    graph = networkx.Graph()
    graph.add_edges_from(pairs)
    return networkx.check_planarity(graph)[1]


def _widest_walks(
    parts: Partition, ends: Sequence[Edge], walks: Sequence[Sequence[int]], ground: int | None
) -> dict[int, int]:
    """The walk of each part that suits best as its rim: by the ground, long, and between the first and last edges."""
    best: dict[int, tuple[tuple[bool, int, int], int]] = {}
    for index, walk in enumerate(walks):
        merit = (any(origin(ends, dart) == ground for dart in walk), len(walk), (max(walk) >> 1) - (min(walk) >> 1))
        part = parts.find(origin(ends, walk[0]))
        best[part] = max(best.get(part, (merit, index)), (merit, index))
    return {part: index for part, (_, index) in best.items()}


def _runs_backwards(ends: Sequence[Edge], rim: Sequence[int], ground: int | None) -> bool:
    """Whether the rim, clockwise from the ground, starts with a later edge than it ends with."""
    starts = [at for at, dart in enumerate(rim) if origin(ends, dart) == ground]
    return len(starts) == 1 and rim[starts[0]] >> 1 > rim[starts[0] - 1] >> 1
