"""A schematic as plain geometry: wires, symbols, marks and texts, each put where there is room."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from circuitq.circuit.model import Element, Point
from circuitq.results.schematic.space import Crowded, Shape, Space, between, clipped, heading, seen_along, stepped

Ink = Literal["plain", "grey", "dual", "loop"]

POINTS_PER_UNIT = 27.0
FONT = "DejaVu Sans"
FONT_SIZE = 10.0
LINE_HEIGHT = 1.25 * FONT_SIZE / POINTS_PER_UNIT
SYMBOL_LENGTH = 1.2
SYMBOL_REACH = 0.4
"""Half the width of the widest symbol."""


@dataclass(frozen=True)
class Symbol:
    """An element from `start` to `end`. `box_ink` is for the box that stands for a junction's own C or L."""

    element: Element
    start: Point
    end: Point
    ink: Ink
    box_ink: Ink

    @property
    def centre(self) -> Point:
        """Its middle."""
        return between(self.start, self.end, 0.5)


@dataclass(frozen=True)
class Mark:
    """A small sign. A ground points in `direction`."""

    kind: Literal["dot", "ground", "circulation", "out", "in"]
    at: Point
    ink: Ink = "plain"
    direction: Point = (0.0, -1.0)


@dataclass(frozen=True)
class Text:
    """Lines of plain text in a box of half-sizes `reach` around `centre`."""

    lines: tuple[str, ...]
    centre: Point
    reach: Point
    ink: Ink
    align: Literal["left", "center", "right"] = "center"


@lru_cache(maxsize=4096)
def text_reach(lines: tuple[str, ...]) -> Point:
    """Half the width and height of some lines of text."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(family=FONT, size=FONT_SIZE)
    width = max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return width / POINTS_PER_UNIT / 2 + 0.03, len(lines) * LINE_HEIGHT / 2


@dataclass
class Page:
    """All that is drawn. `nets` has the wires of each net, as shapes."""

    space: Space = field(default_factory=Space)
    nets: dict[int, list[Shape]] = field(default_factory=dict)
    wires: list[tuple[Sequence[Point], int, Ink]] = field(default_factory=list)
    symbols: list[Symbol] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)

    def add_wire(self, route: Sequence[Point], net: int, ink: Ink = "plain") -> None:
        """Draw a wire, wherever it goes."""
        self.wires.append((route, net, ink))
        for start, end in pairwise(route):
            if start != end:
                self.space.add(shape := Shape(start, end, net=net))
                self.nets.setdefault(net, []).append(shape)

    def add_symbol(self, symbol: Symbol) -> None:
        """Draw a symbol, unless another is in the way."""
        body = [between(symbol.start, symbol.end, share) for share in (0.4, 0.6)]
        slant = max(map(abs, heading(symbol.start, symbol.end)))
        reach = (SYMBOL_REACH * slant, SYMBOL_REACH * slant)
        if any(shape.net is None for point in body for shape in self.space.touching(point, reach)):
            raise Crowded
        self.space.add(Shape(body[0], body[1], reach))
        self.symbols.append(symbol)

    def add_ground(self, at: Point, direction: Point, net: int, ink: Ink = "plain") -> bool:
        """Draw a ground sign from a point, if there is room in that direction."""
        body = stepped(at, direction, 0.55)
        if any(shape.net != net or ink == "plain" for shape in self.space.touching(body, (0.3, 0.3))):
            return False
        self.add_wire([at, stepped(at, direction, 0.1)], net, ink)
        self.space.add(Shape(body, body, (0.25, 0.25)))
        self.marks.append(Mark("ground", at, ink, direction))
        return True

    def add_text(self, lines: Sequence[str], anchors: Iterable[tuple[Point, Point]], ink: Ink = "plain") -> None:
        """Write at the first (point, direction) that has room, with the text on that side of the point."""
        reach = text_reach(tuple(lines))
        for point, (dx, dy) in anchors:
            side = [(part > 0.3) - (part < -0.3) for part in (dx, dy)]
            centre = (point[0] + side[0] * reach[0], point[1] + side[1] * reach[1])
            # More room behind a label than before it keeps clear which symbol it belongs to.
            if self.space.is_free((centre[0] + 0.1 * side[0], centre[1]), (reach[0] + 0.12, reach[1] + 0.04)):
                self.space.add(Shape(centre, centre, reach))
                self.texts.append(Text(tuple(lines), centre, reach, ink, ("center", "left", "right")[side[0]]))
                return
        raise Crowded

    def label(self, symbol: Symbol, lines: Sequence[str], ink: Ink = "plain", *, left_first: bool = False) -> None:
        """Write beside a symbol: to its right or above it if possible."""
        along = heading(symbol.start, symbol.end)
        normals = sorted(((-along[1], along[0]), (along[1], -along[0])), key=lambda n: -n[0] - 0.9 * n[1])
        if left_first and abs(normals[0][0]) > 0.5:
            normals.reverse()
        flush = sum(abs(part) * half for part, half in zip(along, text_reach(tuple(lines)), strict=True)) - 0.3
        anchors = (
            (stepped(symbol.centre, normal, SYMBOL_REACH + gap, slide), normal)
            for slides in ((0.0, 0.3, -0.3), (flush, -flush))
            for gap in (0.1, 0.22, 0.35)
            for slide in slides
            for normal in normals
        )
        self.add_text(lines, anchors, ink)

    def label_point(self, point: Point, lines: Sequence[str], ink: Ink = "plain") -> None:
        """Write next to a point."""
        ways = ((0, 1), (-1, 1), (1, 1), (-1, 0), (1, 0), (0, -1), (1, -1), (-1, -1))
        anchors = (((point[0] + gap * x, point[1] + gap * y), (x, y)) for gap in (0.13, 0.4) for x, y in ways)
        self.add_text(lines, anchors, ink)

    def room_inside(self, outline: Sequence[Point], reach: Point) -> Point:
        """The centre of a free box inside a polygon, as near its middle as can be."""
        spans = [(min(p[axis] for p in outline), max(p[axis] for p in outline)) for axis in (0, 1)]
        middle = (sum(spans[0]) / 2, sum(spans[1]) / 2)
        steps = [max(0.125, (high - low) / 40) for low, high in spans]
        counts = [int((high - low) / 2 / step) for (low, high), step in zip(spans, steps, strict=True)]
        shifts = [
            (i * steps[0], j * steps[1])
            for i in range(-counts[0], counts[0] + 1)
            for j in range(-counts[1], counts[1] + 1)
        ]
        for dx, dy in sorted(shifts, key=lambda shift: math.hypot(*shift)):
            centre = (round(middle[0] + dx, 9), round(middle[1] + dy, 9))
            if encloses(outline, centre) and self.space.is_free(centre, reach):
                return centre
        raise Crowded

    def check_apart(self) -> None:
        """No wire may cross another, or come near one of another net."""
        for wire in (wire for wires in self.nets.values() for wire in wires):
            length = math.dist(wire.start, wire.end)
            for other in self.space.near(Shape(wire.start, wire.end, (0.2, 0.2))):
                if other.net is None:
                    continue
                one, two = seen_along(wire, other)
                crosses = min(one[1], two[1]) < -0.01 and max(one[1], two[1]) > 0.01
                margin = 0.15 if other.net != wire.net else -0.01
                if (margin > 0 or crosses) and clipped(
                    one, two, (-margin, -max(margin, 0)), (length + margin, max(margin, 0))
                ):
                    raise Crowded

    def add_dots(self) -> None:
        """Put a dot wherever three or more lines of one net meet."""
        ends = {(point, net): ink for route, net, ink in self.wires for point in route}
        for (point, net), ink in ends.items():
            ways = {
                tuple(round(part, 3) for part in heading(point, end))
                for shape in self.space.touching(point, (1e-4, 1e-4))
                if shape.net == net
                for end in (shape.start, shape.end)
                if math.dist(point, end) > 1e-3
            }
            if len(ways) > 2:
                self.marks.append(Mark("dot", point, "dual" if ink == "dual" else "plain"))


def encloses(outline: Sequence[Point], point: Point) -> bool:
    """Whether a closed line, which may run back along itself, goes around the point."""
    x, y = point
    crossings = (
        x < x0 + (y - y0) * (x1 - x0) / (y1 - y0) for (x0, y0), (x1, y1) in pairwise(outline) if (y0 > y) != (y1 > y)
    )
    return sum(crossings) % 2 == 1


def free_stretches(space: Space, line: Shape) -> list[tuple[float, float]]:
    """The distances along a line between which nothing else comes near it."""
    length = math.dist(line.start, line.end)
    taken = [(length, length)]
    for shape in space.near(Shape(line.start, line.end, (SYMBOL_REACH, SYMBOL_REACH))):
        one, other = seen_along(line, shape)
        if shape is not line and (shares := clipped(one, other, (0, -SYMBOL_REACH), (length, SYMBOL_REACH))):
            first, last = sorted(between(one, other, share)[0] for share in shares)
            taken.append((first, last))
    stretches, reached = [], 0.0
    for first, last in sorted(taken):
        if first > reached:
            stretches.append((reached, first))
        reached = max(reached, last)
    return stretches
