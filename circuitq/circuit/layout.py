"""Coordinates for a plane graph that keep its faces: ground at the bottom, parts side by side, no crossing."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from random import Random

from circuitq.circuit.graph import Edge
from circuitq.circuit.model import Point
from circuitq.circuit.plane import Plane, connected_parts, origin
from circuitq.circuit.rails import Rail, Spacing, lay_rails
from circuitq.circuit.upward import brace, direct_upwards

EFFORT = 1500
"""Layouts of a small graph are tried, and the most compact kept, until this many edges have been placed."""


@dataclass(frozen=True)
class Layout:
    """The place of each node, and the route of each edge from its tail to its head."""

    places: dict[int, Point]
    routes: dict[int, list[Point]]


def lay_out(plane: Plane, ground: int | None, spacing: Spacing, *, share_rails: bool) -> Layout:
    """With `share_rails` all lines are level or upright, and routes overlap where they leave a node together.

    Without, routes meet only at their ends, which takes a short slanting line where a node has many edges.
    """
    whole = Layout({}, {})
    tries = max(1, min(30, EFFORT // max(1, len(plane.ends))))
    start = 0.0
    for walks in _parts(plane):
        part = _lay_out_part(plane.ends, walks, ground, spacing, share_rails, tries)
        xs = [x for route in part.routes.values() for x, _ in route]
        shift = start - min(xs)
        whole.places.update({node: (x + shift, y) for node, (x, y) in part.places.items()})
        whole.routes.update({edge: [(x + shift, y) for x, y in route] for edge, route in part.routes.items()})
        start = max(xs) + shift + spacing.flat
    return whole


def _parts(plane: Plane) -> Iterator[list[Sequence[int]]]:
    """The walks of each connected part, its rim first."""
    parts = connected_parts(1 + max(map(max, plane.ends), default=0), plane.ends)
    found: dict[int, list[Sequence[int]]] = {parts.find(tail): [] for tail, _ in plane.ends}
    for index in sorted(range(len(plane.walks)), key=lambda index: index not in plane.rims):
        found[parts.find(origin(plane.ends, plane.walks[index][0]))].append(plane.walks[index])
    yield from found.values()


def _lay_out_part(
    all_ends: Sequence[Edge],
    all_walks: list[Sequence[int]],
    ground: int | None,
    spacing: Spacing,
    share_rails: bool,
    tries: int,
) -> Layout:
    edges = sorted({dart >> 1 for walk in all_walks for dart in walk})
    nodes = {node: number for number, node in enumerate(dict.fromkeys(n for edge in edges for n in all_ends[edge]))}
    # A ring is laid out as two edges through a node of its own.
    ends: list[Edge] = []
    pieces: dict[int, list[int]] = {}
    for edge in edges:
        tail, head = (nodes[node] for node in all_ends[edge])
        stops = [tail, head] if tail != head else [tail, len(nodes) + len(ends) - len(pieces), head]
        pieces[edge] = list(range(len(ends), len(ends) + len(stops) - 1))
        ends += pairwise(stops)
    walks = [
        [2 * piece + (dart & 1) for dart in walk for piece in pieces[dart >> 1][:: -1 if dart & 1 else 1]]
        for walk in all_walks
    ]
    graph = brace(ends, walks)
    degrees = Counter(node for pair in ends for node in pair)
    wanted = nodes.get(-1 if ground is None else ground)
    bottom = max((origin(ends, dart) for dart in walks[0]), key=lambda node: (node == wanted, degrees[node], node))
    layouts = (
        _routes(
            *lay_rails(graph, direct_upwards(graph, bottom, Random(seed) if seed else None), spacing),
            spacing,
            share_rails,
        )
        for seed in range(tries)
    )
    best = min(layouts, key=_untidiness) if tries > 1 else next(layouts)
    return Layout(
        {node: best.places[number] for node, number in nodes.items()},
        {edge: straightened([point for piece in pieces[edge] for point in best.routes[piece]]) for edge in edges},
    )


def _routes(rails: dict[int, Rail], columns: dict[int, float], spacing: Spacing, share_rails: bool) -> Layout:
    """Shrink each rail to a point, and lead each of its edges there."""
    places = {}
    leads: dict[int, list[Point]] = {}
    for node, rail in rails.items():
        x, y = places[node] = _point_on(rail, columns, spacing), rail.height
        level = set(rail.ups + rail.downs) if share_rails else _level_leads(rail, columns, x)
        leads.update({dart: [(x, y)] for dart in rail.sides.values()})
        for darts, rise in ((rail.ups, spacing.level / 4), (rail.downs, -spacing.level / 4)):
            leads.update({dart: [(x, y), (columns[dart >> 1], y if dart in level else y + rise)] for dart in darts})
    return Layout(places, {edge: straightened(leads[2 * edge] + leads[2 * edge + 1][::-1]) for edge in columns})


def _level_leads(rail: Rail, columns: dict[int, float], x: float) -> set[int]:
    """The darts that can leave a node at x along its rail: an outermost one on each side that has no flat edge."""
    level = set()
    for side, end in ((-1, 0), (1, -1)):
        outermost = [darts[end] for darts in (rail.ups, rail.downs) if darts]
        beyond = [dart for dart in outermost if side * (columns[dart >> 1] - x) > 0]
        if side not in rail.sides:
            level.update(beyond[:1])
    return level


def _point_on(rail: Rail, columns: dict[int, float], spacing: Spacing) -> float:
    """The x on a rail from which the fewest leads slant."""
    xs = sorted(columns[dart >> 1] for dart in rail.ups + rail.downs)
    if not xs:
        side = min(rail.sides)
        return columns[rail.sides[side] >> 1] - side * spacing.flat / 2
    if len(xs) > 4 or xs[0] == xs[-1]:
        return xs[len(xs) // 2]
    return max(xs, key=lambda x: (xs.count(x) + len(_level_leads(rail, columns, x)), -abs(2 * x - xs[0] - xs[-1])))


def _untidiness(layout: Layout) -> float:
    """The length of all lines, with a surcharge for corners, slants and height."""
    lines = [line for route in layout.routes.values() for line in pairwise(route)]
    slants = sum(one[0] != other[0] and one[1] != other[1] for one, other in lines)
    height = max(y for _, y in layout.places.values())
    return sum(math.dist(*line) for line in lines) + len(lines) + 3 * slants + 4 * height


def straightened(route: Sequence[Point]) -> list[Point]:
    """The route without repeated points, or corners on a level or upright line."""
    kept: list[Point] = []
    for point, _ in groupby(route):
        if len(kept) > 1 and any(kept[-2][axis] == kept[-1][axis] == point[axis] for axis in (0, 1)):
            kept.pop()
        kept.append(point)
    return kept
