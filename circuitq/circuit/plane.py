"""A graph drawn in the plane, reduced to which edges follow which around its faces.

Edge e has two darts: 2e runs along it and 2e + 1 against it. A walk keeps its face on the left, so it goes
counter-clockwise around an inner face and clockwise around the outside of a connected part.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from circuitq.circuit.graph import Edge, Partition

OUTSIDE = 0
"""The number of the unbounded face."""


@dataclass(frozen=True)
class Plane:
    """`left[dart]` is the face on the dart's left. `rims` has the walk around the outside of each connected part.

    Inner faces count from 1, in the order in which the edges first touch them.
    """

    ends: Sequence[Edge]
    walks: Sequence[Sequence[int]]
    rims: frozenset[int]
    left: Sequence[int]

    @cached_property
    def borders(self) -> list[list[int]]:
        """The darts around each face: its own walk, then the rims of the parts that lie in it."""
        found: list[list[int]] = [[] for _ in range(max(self.left, default=OUTSIDE) + 1)]
        for index in sorted(range(len(self.walks)), key=self.rims.__contains__):
            found[self.left[self.walks[index][0]]] += self.walks[index]
        return found

    @cached_property
    def exits(self) -> dict[int, int]:
        """For each inner face, the dart to cross on a shortest way to the outside."""
        found: dict[int, int] = {}
        queue = [OUTSIDE]
        for face in queue:
            for dart in sorted(self.borders[face], reverse=True):
                beyond = self.left[dart ^ 1]
                if beyond != OUTSIDE and beyond not in found:
                    found[beyond] = dart ^ 1
                    queue.append(beyond)
        return found

    @cached_property
    def walk_of(self) -> dict[int, int]:
        """The walk that each dart belongs to."""
        return walk_numbers(self.walks)

    @cached_property
    def blocks(self) -> list[int]:
        """The biconnected block of each edge."""
        return edge_blocks(self.ends)

    def way_out(self, face: int) -> dict[int, int]:
        """Edge weights that sum to 1 around an inner face and to 0 around every other."""
        weights = {}
        while face != OUTSIDE:
            dart = self.exits[face]
            weights[dart >> 1] = sign(dart)
            face = self.left[dart ^ 1]
        return weights


def sign(dart: int) -> int:
    """+1 for a dart along its edge, −1 for one against it."""
    return -1 if dart & 1 else 1


def origin(ends: Sequence[Edge], dart: int) -> int:
    """The node that a dart leaves."""
    return ends[dart >> 1][dart & 1]


def connected_parts(size: int, ends: Iterable[Edge]) -> Partition:
    """The nodes 0 … size − 1, joined by the edges."""
    parts = Partition(size)
    for tail, head in ends:
        parts.join(tail, head)
    return parts


def trace_walks(rotations: Iterable[Sequence[int]]) -> list[list[int]]:
    """The boundary walks, given the darts that leave each node in counter-clockwise order."""
    following = {dart ^ 1: darts[index - 1] for darts in rotations for index, dart in enumerate(darts)}
    walks = []
    for dart in sorted(following):
        walk = []
        while dart in following:
            walk.append(dart)
            dart = following.pop(dart)
        if walk:
            walks.append(walk)
    return walks


def rotations_of(walks: Iterable[Sequence[int]]) -> list[list[int]]:
    """The inverse of `trace_walks`: one counter-clockwise list of darts for each node."""
    return [
        [dart ^ 1 for dart in reversed(cycle)]
        for cycle in trace_walks([dart ^ 1 for dart in reversed(walk)] for walk in walks)
    ]


def walk_numbers(walks: Sequence[Sequence[int]]) -> dict[int, int]:
    """The walk that each dart belongs to."""
    return {dart: index for index, walk in enumerate(walks) for dart in walk}


def assemble(ends: Sequence[Edge], walks: Sequence[Sequence[int]], rims: Mapping[int, int | None]) -> Plane:
    """The plane in which each rim lies in the face of the walk that it maps to, or outside if that is None."""
    faces = Partition(len(walks) + 1)
    for rim, host in rims.items():
        faces.join(rim + 1, 0 if host is None else host + 1)
    numbers, walk_of = {0: OUTSIDE}, walk_numbers(walks)
    left = [numbers.setdefault(faces.find(walk_of[dart] + 1), len(numbers)) for dart in range(2 * len(ends))]
    return Plane(ends, walks, frozenset(rims), left)


def mirrored(plane: Plane) -> Plane:
    """The mirror image of a plane whose parts lie side by side."""
    walks = [[dart ^ 1 for dart in reversed(walk)] for walk in plane.walks]
    return assemble(plane.ends, walks, dict.fromkeys(plane.rims))


def edge_blocks(ends: Sequence[Edge]) -> list[int]:
    """A label for each edge, the same for two edges if and only if some closed path runs through both."""
    darts_at: dict[int, list[int]] = {}
    for dart in range(2 * len(ends)):
        darts_at.setdefault(origin(ends, dart), []).append(dart)
    labels = list(range(len(ends)))
    depth: dict[int, int] = {}
    low: dict[int, int] = {}
    open_edges: list[int] = []
    for root in darts_at:
        if root in depth:
            continue
        depth[root] = low[root] = 0
        path = [(root, -1, iter(darts_at[root]), 0)]
        while path:
            node, entry, darts, mark = path[-1]
            for dart in darts:
                other = origin(ends, dart ^ 1)
                if other not in depth:
                    depth[other] = low[other] = len(path)
                    path.append((other, dart >> 1, iter(darts_at[other]), len(open_edges)))
                    open_edges.append(dart >> 1)
                    break
                if dart >> 1 != entry and depth[other] < depth[node]:
                    low[node] = min(low[node], depth[other])
                    open_edges.append(dart >> 1)
            else:
                path.pop()
                if not path:
                    break
                parent = path[-1][0]
                low[parent] = min(low[parent], low[node])
                if low[node] >= depth[parent]:
                    for edge in open_edges[mark:]:
                        labels[edge] = entry
                    del open_edges[mark:]
    return labels
