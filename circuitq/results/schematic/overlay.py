"""Lay the dual over a circuit: each dual element across its original, and a node in each loop."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from circuitq.circuit.dual_elements import DUAL_KINDS, RULES, dual_names
from circuitq.circuit.faces import Wiring
from circuitq.circuit.model import Point
from circuitq.circuit.plane import OUTSIDE, Plane
from circuitq.results.schematic.page import SYMBOL_LENGTH, SYMBOL_REACH, Mark, Page, Symbol
from circuitq.results.schematic.router import lead_wire
from circuitq.results.schematic.space import Crowded, Shape, between, heading, stepped

DUAL_SHIFT = 1.2
"""How far along an element, below it or to its right, its dual crosses it."""

DUAL_ROOM = 3.2
"""The free length of line that an element and the crossing of its dual need."""


def add_dual_symbols(
    page: Page, wiring: Wiring, plane: Plane, symbols: Mapping[int, Symbol]
) -> tuple[list[Symbol], dict[int, list[Point]]]:
    """Draw the dual's elements, and give them and their loose ends in each face. Face k has the net −1 − k."""
    names = dual_names(wiring.elements)
    terminals: dict[int, list[Point]] = {}
    duals = []
    for edge, symbol in symbols.items():
        element = symbol.element
        settings = {RULES[key].key: value for key, value in element.settings.items() if key in RULES}
        dual = replace(element, name=_name(names, element.name), kind=DUAL_KINDS[element.kind], settings=settings)
        faces = plane.left[2 * edge], plane.left[2 * edge + 1]
        duals.append(_cross(page, replace(symbol, element=dual, ink="dual", box_ink="dual"), faces, terminals))
    return duals, terminals


def _name(names: Mapping[str, str], name: str) -> str:
    """The dual of `J1.C` is `QPS1.L`."""
    return f"{names[name[:-2]]}.L" if name.endswith(".C") and name[:-2] in names else names[name]


def _cross(page: Page, symbol: Symbol, faces: tuple[int, int], terminals: dict[int, list[Point]]) -> Symbol:
    """Turn a symbol to run from left to right across its own lead, standing on the outside if that is near."""
    along = heading(symbol.start, symbol.end)
    crossing = stepped(symbol.centre, along, -DUAL_SHIFT if (along[1], -along[0]) > (0, 0) else DUAL_SHIFT)
    across = (along[1], -along[0])
    sides = sorted((1, -1), key=lambda side: (faces[side > 0] != OUTSIDE, -side * (across[0] + 0.9 * across[1])))
    for side in sides:
        centre = stepped(crossing, across, side * (0.2 + SYMBOL_LENGTH / 2))
        stops = {side: side * (SYMBOL_LENGTH + 0.4), -side: -side * 0.4}
        tips = [stepped(crossing, across, stops[way]) for way in (-1, 1)]
        if page.space.is_free(centre, (SYMBOL_REACH, SYMBOL_REACH)) and all(
            page.space.is_free(tip, (0.25, 0.25)) for tip in tips
        ):
            break
    else:
        raise Crowded
    start, end = (stepped(centre, across, way * SYMBOL_LENGTH / 2) for way in (-1, 1))
    dual = replace(symbol, start=start, end=end)
    page.add_symbol(dual)
    for face, pin, tip, way in zip(faces, (start, end), tips, (-1, 1), strict=True):
        page.add_wire([pin, tip], -1 - face, "dual")
        if face != OUTSIDE:
            terminals.setdefault(face, []).append(tip)
            page.space.add(Shape(tip, tip, (0.3, 0.3), -1 - face))  # No label may wall the end in.
        elif not page.add_ground(tip, (way * across[0], way * across[1]), -1, "dual"):
            raise Crowded
    return dual


def join_dual_node(page: Page, face: int, points: list[Point]) -> None:
    """Wire up the terminals in one face, each to the nearest part of the tree so far."""
    net = -1 - face
    tree = [Shape(points[0], points[0], net=net)]
    waiting = points[1:]
    while waiting:
        point = min(waiting, key=lambda p: min(math.dist(p, end) for wire in tree for end in (wire.start, wire.end)))
        waiting.remove(point)
        known = len(page.nets[net])
        page.add_wire(lead_wire(page.space, point, net, tree, may_cross=False), net, "dual")
        tree += page.nets[net][known:]
    if len(points) <= 2:
        longest = max(tree, key=lambda wire: math.dist(wire.start, wire.end))
        page.marks.append(Mark("dot", between(longest.start, longest.end, 0.5), "dual"))
