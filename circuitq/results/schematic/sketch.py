"""The lines of a schematic before any symbol is on them: the netlist's own, or laid out for it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from circuitq.circuit.embedding import can_be_drawn, found_plane, most_that_fit
from circuitq.circuit.faces import Wiring
from circuitq.circuit.graph import Edge, Partition
from circuitq.circuit.layout import lay_out, straightened
from circuitq.circuit.model import Circuit, Element, Kind, Point
from circuitq.circuit.plane import Plane, sign
from circuitq.circuit.rails import Spacing
from circuitq.results.schematic.space import between, heading, stepped

SPACING = Spacing(column=2.0, flat=2.5, level=2.5)


@dataclass(frozen=True)
class Sketch:
    """`routes[e]` leads from the tail to the head of edge e. `wires` are the netlist's own, each with its net.

    An edge that is missing from `routes` has to cross others. `is_own` marks the netlist's coordinates.
    """

    places: dict[str, Point]
    routes: dict[int, list[Point]]
    wires: list[tuple[int, list[Point]]]
    is_own: bool

    def stretched(self, wide: float, tall: float) -> Sketch:
        """The same with x and y scaled."""

        def moved(points: Sequence[Point]) -> list[Point]:
            return [(round(x * wide, 9), round(y * tall, 9)) for x, y in points]

        return Sketch(
            dict(zip(self.places, moved(list(self.places.values())), strict=True)),
            {edge: moved(route) for edge, route in self.routes.items()},
            [(net, moved(route)) for net, route in self.wires],
            self.is_own,
        )


def with_capacitances(wiring: Wiring, plane: Plane) -> tuple[Wiring, Plane]:
    """Make each junction's capacitance an element on its right, so that the loop between them can be shown."""
    elements, ends, left = list(wiring.elements), list(wiring.ends), list(plane.left)
    replaced: dict[int, int] = {}
    thin: list[list[int]] = []
    for edge, element in enumerate(wiring.elements):
        own = {key: value for key, value in element.settings.items() if key in ("C", "EC")}
        if element.kind is Kind.JOSEPHSON and own:
            face, dart = len(plane.borders) + len(thin), 2 * len(ends)
            elements[edge] = replace(element, settings={k: v for k, v in element.settings.items() if k not in own})
            elements.append(replace(element, name=f"{element.name}.C", kind=Kind.CAPACITOR, settings=own, flux=None))
            ends.append(ends[edge])
            left += [face, left[2 * edge + 1]]
            left[2 * edge + 1], replaced[2 * edge + 1] = face, dart + 1
            thin.append([2 * edge + 1, dart])
    walks = [[replaced.get(dart, dart) for dart in walk] for walk in plane.walks]
    return replace(wiring, elements=elements, ends=ends), Plane(ends, walks + thin, plane.rims, left)


def own_sketch(circuit: Circuit, wiring: Wiring) -> Sketch | None:
    """The netlist's coordinates, scaled so that the shortest element has about the room it needs at least.

    None if an element has no line to stand on, or is a speck beside the whole.
    """

    def route(element: Element) -> list[Point]:
        tail, head = (circuit.positions[node] for node in element.nodes)
        return straightened([point for point, _ in groupby([tail, *element.via, head])])

    routes = dict(enumerate(map(route, wiring.elements)))
    if any(points[0] == points[-1] and len(points) < 4 for points in routes.values()):
        return None
    wires = [(wiring.numbers[e.nodes[0]], route(e)) for e in circuit.elements if e.kind is Kind.WIRE]
    shortest = min((max(math.dist(*line) for line in pairwise(points)) for points in routes.values()), default=1.0)
    places = {name: circuit.positions[name] for name in wiring.numbers}
    sketch = Sketch(places, routes, wires, True).stretched(2.0 / shortest, 2.0 / shortest)
    lines = [
        line for route in (*sketch.routes.values(), *(wire for _, wire in sketch.wires)) for line in pairwise(route)
    ]
    size = max(max(abs(a - b) for a, b in zip(point, lines[0][0], strict=True)) for line in lines for point in line)
    return sketch if size < 50 + 10 * len(lines) else None


def fanned_out(sketch: Sketch, elements: Sequence[Element], pitch: float, length: float) -> Sketch:
    """Part the elements that share one route, left to right as seen along the first, over `length` of it."""
    groups: dict[tuple[Point, ...], list[int]] = {}
    numbers = {element.name: edge for edge, element in enumerate(elements)}
    for edge, route in sketch.routes.items():
        groups.setdefault(tuple(min(route, route[::-1])), []).append(edge)
    routes = dict(sketch.routes)
    for key, edges in groups.items():
        if len(edges) == 1:
            continue
        first = sketch.routes[edges[0]]

        def position(edge: int, first: list[Point] = first) -> float:
            """A junction's capacitance stands next to it, on the junction's own right."""
            owner = numbers.get(elements[edge].name.removesuffix(".C"), edge)
            return owner + (owner != edge) * (0.25 if sketch.routes[edge] == first else -0.25)

        at = max(range(len(first) - 1), key=lambda at: math.dist(first[at], first[at + 1]))
        start, end = first[at : at + 2]
        alone = all(len(set(other) & {start, end}) == 0 for other in groups if other != key) and not sketch.wires
        half = math.dist(start, end) / 2 if alone else length / 2
        middle, along = between(start, end, 0.5), heading(start, end)
        for rank, edge in enumerate(sorted(edges, key=position)):
            left = ((len(edges) - 1) / 2 - rank) * pitch
            corners = [stepped(middle, along, *step) for step in ((-half, 0), (-half, left), (half, left), (half, 0))]
            route = straightened(first[: at + 1] + corners + first[at + 1 :])
            routes[edge] = route if sketch.routes[edge] == first else route[::-1]
    return replace(sketch, routes=routes)


def laid_out_sketch(wiring: Wiring, plane: Plane | None) -> Sketch:
    """Level and upright lines for the plane, or for as much of a circuit without one as can be drawn flat."""
    edges = list(range(len(wiring.ends)))
    if plane is None:
        edges = _flat_part(wiring.size, wiring.ends)
        plane = found_plane(wiring.size, [wiring.ends[edge] for edge in edges], wiring.ground)
        assert plane is not None
    layout = lay_out(plane, wiring.ground, SPACING, share_rails=True)
    return Sketch(_named(wiring, layout.places), {edge: layout.routes[at] for at, edge in enumerate(edges)}, [], False)


def bus_sketch(wiring: Wiring) -> Sketch:
    """A level for each node and a column for each element, which holds any circuit, with many crossings."""
    nodes = sorted({node for pair in wiring.ends for node in pair}, key=lambda node: (node != wiring.ground, node))
    heights = {node: SPACING.level * at for at, node in enumerate(nodes)}
    places: dict[int, Point] = {}
    routes = {}
    for edge, (tail, head) in enumerate(wiring.ends):
        x, y = SPACING.column * edge, heights[tail]
        start, end = (places.setdefault(node, (x, heights[node])) for node in (tail, head))
        ring = [(x, y + 0.8 * SPACING.level), (x - 0.5, y + 0.8 * SPACING.level), (x - 0.5, y)]
        routes[edge] = straightened([start, (x, y), *(ring if tail == head else [(x, heights[head])]), end])
    return Sketch(_named(wiring, places), routes, [], False)


def _named(wiring: Wiring, places: dict[int, Point]) -> dict[str, Point]:
    names = {number: name for name, number in reversed(wiring.numbers.items())}
    return {names[node]: place for node, place in places.items()}


def outline(sketch: Sketch, plane: Plane, face: int) -> list[Point]:
    """The routes and wires around a face as one closed line. Parts inside the face are tied to its start."""
    line: list[Point] = []
    walks = groupby(plane.borders[face], key=plane.walk_of.__getitem__)
    for _, darts in walks:
        routes = [sketch.routes[dart >> 1][:: sign(dart)] for dart in darts]
        for route, following in pairwise([*routes, routes[0]]):
            line += route + _along_wires(sketch, route[-1], following[0])
        line.append(line[0])
    return line


def _along_wires(sketch: Sketch, start: Point, end: Point) -> list[Point]:
    """A way from one place of a node to another."""
    ways = {start: [start]}
    queue = [start]
    for here in queue if start != end else ():
        for route in (wire[::way] for _, wire in sketch.wires for way in (1, -1)):
            if route[0] == here and route[-1] not in ways:
                ways[route[-1]] = ways[here] + route
                queue.append(route[-1])
    return ways.get(end, [end])


def _flat_part(size: int, ends: Sequence[Edge]) -> list[int]:
    """A spanning forest, and then every edge, in the order written, that leaves the graph planar."""
    parts = Partition(size)
    in_forest = [parts.join(*pair) for pair in ends]
    forest, rest = ([edge for edge, own in enumerate(in_forest) if own == wanted] for wanted in (True, False))
    return sorted(most_that_fit(forest, rest, lambda edges: can_be_drawn([ends[edge] for edge in edges])))
