"""The few graph algorithms that every command needs, in linear time and without importing networkx."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Edge = tuple[int, int]


class Partition:
    """Disjoint sets of 0 … size − 1."""

    def __init__(self, size: int) -> None:
        self._parent = list(range(size))

    def find(self, item: int) -> int:
        """The representative of the item's set, which is its smallest member."""
        parent = self._parent
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    def join(self, first: int, second: int) -> bool:
        """Merge two sets; False if they were one already."""
        first, second = sorted((self.find(first), self.find(second)))
        self._parent[second] = first
        return first != second

    def groups(self) -> list[list[int]]:
        """The sets, in the order of their smallest members."""
        found: dict[int, list[int]] = {}
        for item in range(len(self._parent)):
            found.setdefault(self.find(item), []).append(item)
        return list(found.values())


@dataclass(frozen=True)
class Forest:
    """A rooted spanning forest.

    `order` lists the nodes, parents first. `up[node]` is None for a root, else (parent, edge, sign), where
    sign is +1 if the edge points from the node to its parent.
    """

    order: tuple[int, ...]
    up: tuple[tuple[int, int, int] | None, ...]
    depth: tuple[int, ...]

    def path(self, start: int, end: int) -> list[tuple[int, int]]:
        """The (edge, sign) pairs from one node to another of the same tree; +1 is along the edge."""
        rising, falling = [], []
        while start != end:
            climb_start = self.depth[start] >= self.depth[end]
            step = self.up[start if climb_start else end]
            assert step is not None, "the nodes lie in different trees"
            if climb_start:
                start = step[0]
                rising.append((step[1], step[2]))
            else:
                end = step[0]
                falling.append((step[1], -step[2]))
        return rising + falling[::-1]

    def edges(self) -> set[int]:
        """The tree edges."""
        return {step[1] for step in self.up if step}


def spanning_forest(size: int, edges: Sequence[Edge], preferred: Iterable[int], roots: Iterable[int] = ()) -> Forest:
    """The forest that takes the `preferred` edges greedily, each tree rooted at its first node in `roots`, if any."""
    parts = Partition(size)
    neighbours: list[list[tuple[int, int, int]]] = [[] for _ in range(size)]
    for edge in preferred:
        tail, head = edges[edge]
        if parts.join(tail, head):
            neighbours[tail].append((head, edge, -1))
            neighbours[head].append((tail, edge, 1))
    up: list[tuple[int, int, int] | None] = [None] * size
    depth = [-1] * size
    order: list[int] = []
    for root in (*roots, *range(size)):
        if depth[root] >= 0:
            continue
        depth[root] = 0
        tree = [root]
        for node in tree:
            for child, edge, sign in neighbours[node]:
                if depth[child] < 0:
                    depth[child], up[child] = depth[node] + 1, (node, edge, sign)
                    tree.append(child)
        order += tree
    return Forest(tuple(order), tuple(up), tuple(depth))
