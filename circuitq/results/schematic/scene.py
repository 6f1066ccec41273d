"""Fit symbols, labels and marks to a sketch, stretching it until everything has room."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, product

from circuitq.circuit.faces import Wiring
from circuitq.circuit.model import Circuit, Point
from circuitq.circuit.plane import Plane
from circuitq.results.schematic.captions import Captions, short
from circuitq.results.schematic.overlay import DUAL_ROOM, DUAL_SHIFT, overlay_dual
from circuitq.results.schematic.page import (
    SYMBOL_LENGTH,
    Ink,
    Mark,
    Page,
    Symbol,
    Text,
    free_stretches,
    text_reach,
)
from circuitq.results.schematic.router import lead_wire
from circuitq.results.schematic.sketch import Sketch, fanned_out
from circuitq.results.schematic.space import Crowded, Shape, Space, between, clipped, heading, stepped

ROOM = SYMBOL_LENGTH + 0.5
"""The free length of line that a symbol needs."""

RING = 0.42
"""The radius of a loop charge's arrow."""


@dataclass(frozen=True)
class Subject:
    """What is to be drawn. `plane` has `wiring`'s elements as its edges, and is None if there are no faces.

    `grey` has branch names. `fluxes` has for each face the (sign, text) of the fluxes through it.
    """

    circuit: Circuit
    wiring: Wiring
    plane: Plane | None
    captions: Captions
    loops: bool = False
    dual: bool = False
    nodes: bool = False
    grey: frozenset[str] = frozenset()
    fluxes: Mapping[int, Sequence[tuple[int, str]]] = field(default_factory=dict)


def compose(subject: Subject, sketch: Sketch) -> Page | None:
    """The page of the smallest stretch that has room for everything, or None if no stretch has."""
    for wide, tall in _stretches(len(sketch.routes), sketch.is_own):
        larger = sketch.stretched(wide, tall)
        if sketch.is_own:
            pitch = 2.0 * max(1.0, wide / 1.25)
            larger = fanned_out(larger, subject.wiring.elements, pitch, DUAL_ROOM if subject.dual else ROOM + 0.3)
        try:
            return _page(subject, larger)
        except Crowded:
            continue
    return None


def _stretches(size: int, is_own: bool) -> list[Point]:
    """Factors for x and y, by rising area. A large circuit gets coarser steps."""
    factors = [1.0, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 4.0, 5.0, 6.5] if size < 100 else [1.0, 1.5, 2.0, 3.0, 4.0, 6.5]
    pairs = [(wide, tall) for wide, tall in product(factors, factors) if 0.6 < wide / tall < (2.1 if is_own else 3.1)]
    return sorted(pairs, key=lambda pair: (pair[0] * pair[1], pair[1])) + (
        [] if is_own else [(10.0, 10.0), (20.0, 20.0)]
    )


def _page(subject: Subject, sketch: Sketch) -> Page:
    page = Page()
    symbols = _add_elements(page, subject, sketch)
    if subject.plane:
        _check_apart(page)
    _add_crossers(page, subject, sketch, symbols)
    outlines = _outlines(subject, sketch) if subject.loops or subject.fluxes else {}
    marked = _add_ground(page, subject, sketch)
    duals = overlay_dual(page, subject.wiring, subject.plane, symbols) if subject.dual and subject.plane else []
    _add_labels(page, subject, symbols)
    for symbol in duals:
        page.label(symbol, [short(symbol.element.name)], "dual")
    _label_nodes(page, subject, sketch, marked)
    for face, outline in outlines.items():
        _mark_face(page, outline, f"Q{face}" if subject.loops else "", subject.fluxes.get(face, ()))
    page.add_dots()
    return page


def _symbol(subject: Subject, edge: int, centre: Point, along: Point) -> Symbol:
    element = subject.wiring.elements[edge]
    inks: list[Ink] = [
        "grey" if subject.grey & names else "plain" for names in ({element.name}, {f"{element.name}.{k}" for k in "CL"})
    ]
    return Symbol(element, stepped(centre, along, -SYMBOL_LENGTH / 2), stepped(centre, along, SYMBOL_LENGTH / 2), *inks)


def _add_elements(page: Page, subject: Subject, sketch: Sketch) -> dict[int, Symbol]:
    """Put each symbol in the middle of a free stretch of its route, and wires on the rest."""
    space = Space()
    lines = {edge: [Shape(*line) for line in pairwise(route)] for edge, route in sketch.routes.items()}
    for shape in [shape for own in lines.values() for shape in own]:
        space.add(shape)
    for net, route in sketch.wires:
        page.add_wire(route, net)
    for shape in page.space.shapes:
        space.add(shape)
    symbols = {}
    for edge, route in sketch.routes.items():
        spots = [
            (
                line.start[0] == line.end[0] and not sketch.is_own,
                -abs(2 * at + 2 - len(route)),
                far - near,
                at,
                near,
                far,
            )
            for at, line in enumerate(lines[edge])
            for near, far in free_stretches(space, line)
            if far - near >= (DUAL_ROOM if subject.dual else ROOM) - 1e-6
        ]
        if not spots:
            raise Crowded
        *_, at, near, far = max(spots)
        along = heading(route[at], route[at + 1])
        shift = DUAL_SHIFT / 2 * subject.dual * (1 if (along[1], -along[0]) > (0, 0) else -1)
        symbol = symbols[edge] = _symbol(subject, edge, stepped(route[at], along, (near + far) / 2 + shift), along)
        page.add_symbol(symbol)
        tail, head = subject.wiring.ends[edge]
        page.add_wire([*route[: at + 1], symbol.start], tail, symbol.ink)
        page.add_wire([symbol.end, *route[at + 1 :]], head, symbol.ink)
    return symbols


def _check_apart(page: Page) -> None:
    """No wire may touch one of another net."""
    for net, wires in page.nets.items():
        for wire in wires:
            along, length = heading(wire.start, wire.end), math.dist(wire.start, wire.end)
            for other in page.space.near(replace(wire, reach=(0.2, 0.2))):
                if other.net not in (net, None):
                    one, two = (
                        stepped((0, 0), (along[0], -along[1]), x - wire.start[0], y - wire.start[1])
                        for x, y in (other.start, other.end)
                    )
                    if clipped(one, two, (-0.15, -0.15), (length + 0.15, 0.15)):
                        raise Crowded


def _add_crossers(page: Page, subject: Subject, sketch: Sketch, symbols: dict[int, Symbol]) -> None:
    """Put the elements that cannot lie flat above the rest, and lead their wires across."""
    for edge, nets in enumerate(subject.wiring.ends):
        if edge in sketch.routes:
            continue
        xs = [sum(wire.start[0] + wire.end[0] for wire in page.nets[net]) / 2 / len(page.nets[net]) for net in nets]
        along = (1.0 if xs[0] <= xs[1] else -1.0, 0.0)
        centre = (round(sum(xs)) / 2, math.ceil(2 * page.space.bounds()[1][1]) / 2 + 1.5)
        symbol = symbols[edge] = _symbol(subject, edge, centre, along)
        page.add_symbol(symbol)
        page.label(symbol, _label(subject, symbol))
        for net, end, way in zip(nets, (symbol.start, symbol.end), (-1, 1), strict=True):
            route = lead_wire(page.space, stepped(centre, along, way), net, page.nets[net], may_cross=True)
            page.add_wire([end, *route], net, symbol.ink)


def _add_ground(page: Page, subject: Subject, sketch: Sketch) -> bool:
    """Hang the ground sign from the ground's wires, as low and as near their middle as there is room."""
    net = subject.wiring.ground
    if net not in page.nets:
        return True
    wires = page.nets[net]
    xs = [point[0] for wire in wires for point in (wire.start, wire.end)]
    middle = (min(xs) + max(xs)) / 2
    points = {point for route, own, _ in page.wires if own == net for point in route}
    points -= {end for symbol in page.symbols for end in (symbol.start, symbol.end)}
    points |= {between(wire.start, wire.end, 0.5) for wire in wires if wire.start[1] == wire.end[1]}
    order = sorted(points, key=lambda point: (point[1], round(abs(point[0] - middle), 6), point[0]))
    return any(page.add_ground(point, way, net) for way in ((0.0, -1.0), (-1.0, 0.0), (1.0, 0.0)) for point in order)


def _label(subject: Subject, symbol: Symbol) -> list[str]:
    element, captions = symbol.element, subject.captions
    lines = captions.element(element)
    for coupling in subject.circuit.couplings:
        if element.name in coupling.elements:
            value = f": {coupling.key} = {captions.value(coupling.value)}" if captions.known is not None else ""
            lines.append(short(f"({coupling.name}{value})"))
    if subject.plane is None:
        signals = [flux.signal for flux in subject.circuit.fluxes if element.name in flux.elements]
        lines += [short(f"Φ = {captions.signal(signal)}") for signal in (element.flux, *signals) if signal]
    return lines


def _add_labels(page: Page, subject: Subject, symbols: Mapping[int, Symbol]) -> None:
    """Name each element, and dot the first end of those that are coupled."""
    coupled = {name for coupling in subject.circuit.couplings for name in coupling.elements}
    labelled = {text.lines[0] for text in page.texts if text.ink == "plain"}
    leftmost = min((symbol.centre[0] for symbol in symbols.values()), default=0.0)
    for symbol in symbols.values():
        if symbol.element.name in coupled:
            page.marks.append(Mark("dot", stepped(symbol.start, heading(symbol.start, symbol.end), 0.0, -0.25)))
        if short(symbol.element.name) not in labelled:
            page.label(symbol, _label(subject, symbol), left_first=symbol.centre[0] == leftmost)


def _label_nodes(page: Page, subject: Subject, sketch: Sketch, has_ground_sign: bool) -> None:
    """Write offset charges, and the names of nodes if they are wanted."""
    numbers = subject.wiring.numbers
    charges: dict[int, list[str]] = {}
    for charge in subject.circuit.charges:
        charges.setdefault(numbers[charge.node], []).append(f"ng = {subject.captions.signal(charge.signal)}")
    for name, place in sketch.places.items():
        named = (subject.nodes and name != subject.circuit.ground) or (
            numbers[name] == subject.wiring.ground and not has_ground_sign
        )
        if lines := [name] * named + charges.pop(numbers[name], []):
            page.marks.append(Mark("dot", place))
            page.label_point(place, [short(line) for line in lines])


def _outlines(subject: Subject, sketch: Sketch) -> dict[int, list[Point]]:
    """The closed line around each inner face."""
    if subject.plane is None:
        return {}
    outlines: dict[int, list[Point]] = {}
    for face, darts in enumerate(subject.plane.borders[1:], 1):
        routes = [sketch.routes[dart >> 1][:: -1 if dart & 1 else 1] for dart in darts]
        outlines[face] = _joined(routes, sketch, subject.plane, darts)
    return outlines


def _joined(routes: list[list[Point]], sketch: Sketch, plane: Plane, darts: Sequence[int]) -> list[Point]:
    """The routes around a face as one closed line, through the netlist's wires. Each walk is tied to the first."""
    outline: list[Point] = []
    opening = 0
    for at, (dart, route) in enumerate(zip(darts, routes, strict=True)):
        closes = at + 1 == len(darts) or _ends_walk(plane, dart, darts[at + 1])
        outline += route + _along_wires(sketch, route[-1], routes[opening if closes else at + 1][0])
        if closes:
            outline.append(outline[0])
            opening = at + 1
    return outline


def _ends_walk(plane: Plane, dart: int, following: int) -> bool:
    return plane.ends[dart >> 1][1 - (dart & 1)] != plane.ends[following >> 1][following & 1]


def _along_wires(sketch: Sketch, start: Point, end: Point) -> list[Point]:
    """A way from one place of a node to another."""
    ways = {start: [start]}
    queue = [start]
    for here in queue if start != end else ():
        for route in _both_ways(sketch):
            if route[0] == here and route[-1] not in ways:
                ways[route[-1]] = ways[here] + route
                queue.append(route[-1])
    return ways.get(end, [end])


def _both_ways(sketch: Sketch) -> Iterator[list[Point]]:
    for _, route in sketch.wires:
        yield from (route, route[::-1])


def _mark_face(page: Page, outline: Sequence[Point], charge: str, fluxes: Sequence[tuple[int, str]]) -> None:
    """Stack a face's loop charge and its fluxes in a free spot inside it."""
    if not charge and not fluxes:
        return
    ring = max(RING, text_reach((charge,))[0] + 0.14) if charge else 0.0
    reaches = [text_reach((text,)) for _, text in fluxes]
    height = 2 * ring + 0.15 * bool(charge and fluxes) + sum(2 * reach[1] for reach in reaches)
    reach = (max([ring, *(reach[0] + 0.22 for reach in reaches)]), height / 2)
    x, y = page.room_inside(outline, (reach[0] + 0.15, reach[1] + 0.15))
    page.space.add(Shape((x, y), (x, y), reach))
    if charge:
        centre = (x, y + height / 2 - ring)
        page.marks.append(Mark("circulation", centre, "loop", (ring, 0.0)))
        page.texts.append(Text((charge,), centre, text_reach((charge,)), "loop"))
    y -= height / 2
    for (side, text), (wide, tall) in zip(fluxes[::-1], reaches[::-1], strict=True):
        page.marks.append(Mark("out" if side > 0 else "in", (x - wide - 0.07, y + tall)))
        page.texts.append(Text((text,), (x + 0.22, y + tall), (wide, tall), "plain"))
        y += 2 * tall
