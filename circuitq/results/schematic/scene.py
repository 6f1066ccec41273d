"""Fit symbols, labels and marks to a sketch, stretching it until everything has room."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product

from circuitq.circuit.faces import Wiring
from circuitq.circuit.model import Circuit, Point
from circuitq.circuit.plane import Plane
from circuitq.results.schematic.captions import Captions, short
from circuitq.results.schematic.overlay import DUAL_ROOM, DUAL_SHIFT, add_dual_symbols, join_dual_node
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
from circuitq.results.schematic.sketch import Sketch, fanned_out, outline
from circuitq.results.schematic.space import Crowded, Shape, Space, between, heading, stepped

ROOM = SYMBOL_LENGTH + 0.5
"""The free length of line that a symbol needs."""

FACTORS = (1.0, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 4.0, 5.0, 6.5, 8.0)
"""The steps by which a sketch is stretched."""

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
    for larger in _stretches(subject, sketch):
        with contextlib.suppress(Crowded):
            return _page(subject, larger)
    return None


def _stretches(subject: Subject, sketch: Sketch) -> Iterator[Sketch]:
    """The sketch at rising sizes, with elements on one line ever further apart. A large one gets coarser steps."""
    factors = FACTORS if len(sketch.routes) < 60 else FACTORS[::2]
    pairs = [pair for pair in product(factors, factors) if 0.6 < pair[0] / pair[1] < (2.1 if sketch.is_own else 3.1)]
    pairs.sort(key=lambda pair: (pair[0] * pair[1], pair[1]))
    if not sketch.is_own:
        yield from (sketch.stretched(*pair) for pair in (*pairs, (12.0, 12.0)))
        return
    for wide, tall in pairs:
        larger = sketch.stretched(wide, tall)
        for pitch in (2.0, 2.75, 3.5, 5.0):
            fanned = fanned_out(larger, subject.wiring.elements, pitch, 0.3 + (DUAL_ROOM if subject.dual else ROOM))
            yield fanned
            if fanned == larger or pitch > 2 * wide:
                break


def _page(subject: Subject, sketch: Sketch) -> Page:
    page = Page()
    symbols = _add_elements(page, subject, sketch)
    if subject.plane:
        page.check_apart()
    _add_crossers(page, subject, sketch, symbols)
    marked = _add_ground(page, subject, sketch)
    plane = subject.plane
    duals, loose = add_dual_symbols(page, subject.wiring, plane, symbols) if subject.dual and plane else ([], {})
    _add_labels(page, subject, symbols)
    for symbol in duals:
        page.label(symbol, [short(symbol.element.name)], "dual")
    _label_nodes(page, subject, sketch, marked)
    for face, ends in loose.items():
        join_dual_node(page, face, ends)
    if plane:
        for face in range(1, len(plane.borders)) if subject.loops else subject.fluxes:
            charge = f"Q{face}" if subject.loops else ""
            _mark_face(page, outline(sketch, plane, face), charge, subject.fluxes.get(face, ()))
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
        at, middle = _spot(space, lines[edge], DUAL_ROOM if subject.dual else ROOM, sketch.is_own)
        along = heading(route[at], route[at + 1])
        shift = DUAL_SHIFT / 2 * subject.dual * (1 if (along[1], -along[0]) > (0, 0) else -1)
        symbol = symbols[edge] = _symbol(subject, edge, stepped(route[at], along, middle + shift), along)
        page.add_symbol(symbol)
        tail, head = subject.wiring.ends[edge]
        page.add_wire([*route[: at + 1], symbol.start], tail, symbol.ink)
        page.add_wire([symbol.end, *route[at + 1 :]], head, symbol.ink)
    return symbols


def _spot(space: Space, lines: Sequence[Shape], room: float, is_own: bool) -> tuple[int, float]:
    """The line of a route for its symbol, a level or upright one if there is any, and the distance along it."""
    lengths = [math.dist(line.start, line.end) for line in lines]
    square = [
        at
        for at, line in enumerate(lines)
        if 0 in heading(line.start, line.end) and (not is_own or lengths[at] > 0.1 * max(lengths))
    ]
    spots = []
    for at in square or range(len(lines)):
        upright, off_middle = lines[at].start[0] == lines[at].end[0], abs(2 * at + 1 - len(lines))
        spots += [
            ((-off_middle * is_own, upright, far - near), at, (near + far) / 2)
            for near, far in free_stretches(space, lines[at])
            if far - near >= room - 1e-6
        ]
    if not spots:
        raise Crowded
    return max(spots)[1:]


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
        value = subject.captions.signal(charge.signal)
        charges.setdefault(numbers[charge.node], []).append(value if value.startswith("ng") else f"ng = {value}")
    for name, place in sketch.places.items():
        named = (subject.nodes and name != subject.circuit.ground) or (
            numbers[name] == subject.wiring.ground and not has_ground_sign
        )
        if lines := [name] * named + charges.pop(numbers[name], []):
            page.marks.append(Mark("dot", place))
            page.label_point(place, [short(line) for line in lines])


def _mark_face(page: Page, around: Sequence[Point], charge: str, fluxes: Sequence[tuple[int, str]]) -> None:
    """Stack a face's loop charge and its fluxes in a free spot inside it."""
    ring = max(RING, text_reach((charge,))[0] + 0.14) if charge else 0.0
    reaches = [text_reach((text,)) for _, text in fluxes]
    height = 2 * ring + 0.15 * bool(charge and fluxes) + sum(2 * reach[1] for reach in reaches)
    reach = (max([ring, *(reach[0] + 0.22 for reach in reaches)]), height / 2)
    x, y = page.room_inside(around, (reach[0] + 0.15, reach[1] + 0.15))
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
