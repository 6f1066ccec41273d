"""Give an upward graph coordinates: each node is a level rail, and each edge upright or flat between two rails.

This is a visibility drawing, made lower by laying edges flat. Heights and columns are longest paths, in linear time.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from circuitq.circuit.graph import Partition
from circuitq.circuit.plane import origin
from circuitq.circuit.upward import Braced, Upward

Gaps = list[tuple[Hashable, Hashable, float]]
"""Triples (a, b, d), each saying that b lies at least d beyond a."""


@dataclass(frozen=True)
class Spacing:
    """The least distance between upright edges, length of a flat edge, and distance between rails."""

    column: float
    flat: float
    level: float


@dataclass(frozen=True)
class Rail:
    """A node: its height, its upright darts from left to right, and its flat darts to either side, if any."""

    height: float
    ups: list[int]
    downs: list[int]
    sides: dict[int, int]


def lay_rails(graph: Braced, upward: Upward, spacing: Spacing) -> tuple[dict[int, Rail], dict[int, float]]:
    """The rail of each node, and the x of each edge (of its middle if it is flat)."""
    sides = _lay_flat(graph, upward)
    rows = Partition(graph.top + len(graph.rotations))
    for node, flat in sides.items():
        if 1 in flat:
            rows.join(node, origin(graph.ends, flat[1] ^ 1))
    climbs: Gaps = [
        (rows.find(node), rows.find(above), spacing.level if above < graph.top else 0)
        for node in upward.order
        for above in (origin(graph.ends, dart ^ 1) for dart in upward.ups[node])
    ]
    heights = _least_positions(climbs)
    rails = {
        node: Rail(
            heights[rows.find(node)],
            [dart for dart in upward.ups[node] if dart >> 1 < graph.drawn],
            [dart for dart in upward.downs[node] if dart >> 1 < graph.drawn],
            sides[node],
        )
        for node in upward.order
        if node < graph.top
    }
    columns = _least_positions(_column_gaps(graph, upward, rails, spacing))
    return rails, {edge: columns[edge] for edge in range(graph.drawn)}


def _lay_flat(graph: Braced, upward: Upward) -> dict[int, dict[int, int]]:
    """Take out of `upward` the edges that leave one rail at its end and reach the other at the opposite end.

    Gives each node's flat darts, under +1 for the right and −1 for the left.
    """
    ups, downs = upward.ups, upward.downs
    sides: dict[int, dict[int, int]] = {node: {} for node in upward.order}
    for node in upward.order[1:]:
        for side, near, far in ((1, -1, 0), (-1, 0, -1)):
            if side in sides[node] or not ups[node] or (dart := ups[node][near]) >> 1 >= graph.drawn:
                continue
            other = origin(graph.ends, dart ^ 1)
            in_series = len(ups[node]) == len(downs[other]) == 1 and not sides[node] and not sides[other]
            if -side not in sides[other] and downs[other][far] == dart ^ 1 and not in_series:
                sides[node][side], sides[other][-side] = ups[node].pop(near), downs[other].pop(far)
    return sides


def _column_gaps(graph: Braced, upward: Upward, rails: dict[int, Rail], spacing: Spacing) -> Gaps:
    """Edges stand between the faces on their left and right, and a flat edge between the edges of its two rails."""
    gaps: Gaps = []
    bare = {node for node, rail in rails.items() if not rail.ups and not rail.downs}
    behind = upward.ups[upward.order[0]][-1]
    for node in upward.order:
        for dart in upward.ups[node]:
            edge = dart >> 1
            width = spacing.column if edge < graph.drawn or graph.ends[edge][0] in bare else 0
            if dart != behind:
                gaps += [(("face", graph.left[dart]), edge, 0), (edge, ("face", graph.left[dart ^ 1]), width)]
    for node, rail in rails.items():
        for darts in filter(None, (upward.ups[node], upward.downs[node])):
            if 1 in rail.sides:
                gaps.append((darts[-1] >> 1, rail.sides[1] >> 1, spacing.flat / 2))
            if -1 in rail.sides:
                gaps.append((rail.sides[-1] >> 1, darts[0] >> 1, spacing.flat / 2))
        if len(rail.sides) == 2:
            gaps.append((rail.sides[-1] >> 1, rail.sides[1] >> 1, spacing.flat))
    return gaps


def _least_positions(gaps: Gaps) -> dict[Hashable, float]:
    """The smallest positions, from 0, that keep every gap."""
    beyond: dict[Hashable, list[tuple[Hashable, float]]] = {}
    pending: dict[Hashable, int] = {}
    for near, far, gap in gaps:
        beyond.setdefault(near, []).append((far, gap))
        pending[far] = pending.get(far, 0) + 1
    ready = [item for item in beyond if item not in pending]
    positions = dict.fromkeys(ready, 0.0)
    for near in ready:
        for far, gap in beyond.get(near, ()):
            positions[far] = max(positions.get(far, 0.0), positions[near] + gap)
            pending[far] -= 1
            if not pending[far]:
                ready.append(far)
    assert not any(pending.values()), "the gaps form a cycle"
    return positions
