"""Direct a connected plane graph upwards, from one node on its rim to a point above it (an st-orientation).

Helper edges, which are never drawn, join the rim to that point and hold up whatever would dangle.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from circuitq.circuit.graph import Edge
from circuitq.circuit.plane import origin, rotations_of, trace_walks, walk_numbers


@dataclass(frozen=True)
class Braced:
    """A biconnected plane graph. Edges from `drawn` on and nodes from `top` on are helpers."""

    ends: list[Edge]
    rotations: dict[int, list[int]]
    left: dict[int, int]
    drawn: int
    top: int


@dataclass(frozen=True)
class Upward:
    """The nodes from the bottom up, and the darts that leave each upwards and downwards, from left to right."""

    order: list[int]
    ups: dict[int, list[int]]
    downs: dict[int, list[int]]


def brace(ends: Sequence[Edge], walks: Sequence[Sequence[int]]) -> Braced:
    """Put a helper node above the rim, `walks[0]`, and into each face that meets a node twice. No edge is a ring."""
    top = 1 + max(map(max, ends))
    all_ends = list(ends)
    follows: dict[int, int] = {}
    rotations: dict[int, list[int]] = {}
    for index, walk in enumerate(walks):
        corners = [origin(ends, dart) for dart in walk]
        if index == 0 or len(set(corners)) < len(corners):
            helper = top + len(rotations)
            rotations[helper] = []
            for dart, corner in zip(walk, corners, strict=True):
                follows[dart] = 2 * len(all_ends)
                rotations[helper].append(2 * len(all_ends) + 1)
                all_ends.append((corner, helper))
    for darts in rotations_of(walks):
        rotations[origin(ends, darts[0])] = [
            new for dart in darts for new in (dart, follows.get(dart)) if new is not None
        ]
    return Braced(all_ends, rotations, walk_numbers(trace_walks(rotations.values())), len(ends), top)


def direct_upwards(graph: Braced, bottom: int, random: Random | None = None) -> Upward:
    """Peel nodes off from the bottom, breadth first, never one that would cut the rest in two.

    `random` varies the order, for a search among layouts.
    """
    ends, rotations = graph.ends, graph.rotations
    rank: dict[int, int] = {}
    opened: set[int] = set()
    queue, waiting = deque([bottom]), {bottom, graph.top}
    while queue:
        if random and random.random() < 0.3:
            queue.rotate(random.randrange(len(queue)))
        node = queue.popleft()
        waiting.discard(node)
        rising = [dart for dart in reversed(rotations[node]) if origin(ends, dart ^ 1) not in rank]
        if sum(graph.left[dart] in opened for dart in rising) > 1:
            continue
        rank[node] = len(rank)
        opened.update(graph.left[dart] for dart in rotations[node])
        for dart in rising[:: random.choice((1, -1)) if random else 1]:
            if (other := origin(ends, dart ^ 1)) not in waiting:
                waiting.add(other)
                queue.append(other)
    rank[graph.top] = len(rank)
    ups, downs = {}, {}
    for node in list(rank)[:-1]:
        darts = rotations[node]
        rises = [rank[origin(ends, dart ^ 1)] > rank[node] for dart in darts]
        if node == bottom:
            behind = (at for at, dart in enumerate(darts) if origin(ends, dart ^ 1) == graph.top)
            start = min(behind, key=lambda at: rotations[bottom][at - 1])
        else:
            start = next(at for at, up in enumerate(rises) if up and not rises[at - 1])
        darts = darts[start:] + darts[:start]
        ups[node], downs[node] = darts[: sum(rises)][::-1], darts[sum(rises) :]
    return Upward(list(rank)[:-1], ups, downs)
