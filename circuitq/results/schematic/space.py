"""What is already on the page, so that the next thing can be put where nothing is."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from circuitq.circuit.model import Point

CELL = 2.0
TINY = 1e-6


class Crowded(Exception):
    """Something found no room, so the drawing must be made larger."""


@dataclass(frozen=True, slots=True, eq=False)
class Shape:
    """A line thickened by `reach` in x and y. A wire has the `net` that it belongs to; anything else is solid."""

    start: Point
    end: Point
    reach: Point = (0.0, 0.0)
    net: int | None = None


def between(start: Point, end: Point, share: float) -> Point:
    """The point that share of the way along a line."""
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def heading(start: Point, end: Point) -> Point:
    """The unit vector from one point to another."""
    length = math.dist(start, end)
    return (end[0] - start[0]) / length, (end[1] - start[1]) / length


def stepped(point: Point, direction: Point, forward: float, left: float = 0.0) -> Point:
    """The point reached by going forward in a direction and then to its left."""
    (x, y), (dx, dy) = point, direction
    return round(x + forward * dx - left * dy, 9), round(y + forward * dy + left * dx, 9)


def seen_along(line: Shape, other: Shape) -> list[Point]:
    """The ends of another line, as distances along this one and to its left."""
    dx, dy = heading(line.start, line.end)
    return [stepped((0, 0), (dx, -dy), x - line.start[0], y - line.start[1]) for x, y in (other.start, other.end)]


def clipped(start: Point, end: Point, low: Point, high: Point) -> tuple[float, float] | None:
    """The shares of a line between which it lies in a box, or None if it misses the box."""
    first, last = 0.0, 1.0
    for axis in (0, 1):
        span = end[axis] - start[axis]
        if abs(span) > TINY:
            one, other = (low[axis] - start[axis]) / span, (high[axis] - start[axis]) / span
            first, last = max(first, min(one, other)), min(last, max(one, other))
        elif not low[axis] <= start[axis] <= high[axis]:
            return None
    return (first, last) if first <= last else None


class Space:
    """Shapes, filed by the square cells that they touch."""

    def __init__(self) -> None:
        self.shapes: list[Shape] = []
        self._cells: dict[tuple[int, int], list[Shape]] = {}

    def add(self, shape: Shape) -> None:
        """Take up room."""
        self.shapes.append(shape)
        for cell in _cells(shape):
            self._cells.setdefault(cell, []).append(shape)

    def near(self, shape: Shape) -> list[Shape]:
        """Every shape that may touch this one, and some that do not."""
        return list(dict.fromkeys(other for cell in _cells(shape) for other in self._cells.get(cell, ())))

    def touching(self, centre: Point, reach: Point) -> Iterator[Shape]:
        """The shapes that enter a box."""
        for shape in self.near(Shape(centre, centre, reach)):
            dx, dy = reach[0] + shape.reach[0] - TINY, reach[1] + shape.reach[1] - TINY
            if clipped(shape.start, shape.end, (centre[0] - dx, centre[1] - dy), (centre[0] + dx, centre[1] + dy)):
                yield shape

    def is_free(self, centre: Point, reach: Point) -> bool:
        """Whether a box is empty."""
        return next(self.touching(centre, reach), None) is None

    def bounds(self) -> tuple[Point, Point]:
        """The lower left and upper right corners of all shapes."""
        xs, ys = (
            [point[axis] + side * s.reach[axis] for s in self.shapes for point in (s.start, s.end) for side in (-1, 1)]
            for axis in (0, 1)
        )
        return (min(xs), min(ys)), (max(xs), max(ys))


def _cells(shape: Shape) -> dict[tuple[int, int], None]:
    pieces = 1 + int(math.dist(shape.start, shape.end) / CELL)
    cells: dict[tuple[int, int], None] = {}
    for piece in range(pieces):
        one, other = (between(shape.start, shape.end, at / pieces) for at in (piece, piece + 1))
        columns, rows = (
            range(
                math.floor((min(one[axis], other[axis]) - shape.reach[axis]) / CELL),
                math.floor((max(one[axis], other[axis]) + shape.reach[axis]) / CELL) + 1,
            )
            for axis in (0, 1)
        )
        cells.update({(column, row): None for column in columns for row in rows})
    return cells
