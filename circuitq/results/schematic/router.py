"""Lead a new wire around what is on the page, in level and upright lines with few corners."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence

from circuitq.circuit.layout import straightened
from circuitq.circuit.model import Point
from circuitq.results.schematic.space import Crowded, Shape, Space, between, clipped

PITCH = 0.5
CLEARANCE = 0.2
CORNER = 1.0
CROSSING = 3.0
STEPS = 40_000

State = tuple[int, int, int]
"""A column, a row, and the axis of the last step."""


def lead_wire(space: Space, start: Point, net: int, targets: Sequence[Shape], *, may_cross: bool) -> list[Point]:
    """The cheapest wire from `start` to any of the `targets`, which are wires of its own net."""
    corners = [start, *(point for shape in targets for point in (shape.start, shape.end))]
    lines = [_lines([point[axis] for point in corners]) for axis in (0, 1)]
    first = (lines[0].index(start[0]), lines[1].index(start[1]), -1)
    queue: list[tuple[float, float, State, State | None]] = [(0.0, 0.0, first, None)]
    came: dict[State, State | None] = {}
    tolls: dict[tuple[Point, Point], float] = {}

    def point(state: State) -> Point:
        return lines[0][state[0]], lines[1][state[1]]

    while queue and len(came) < STEPS:
        _, cost, state, before = heapq.heappop(queue)
        if state in came:
            continue
        came[state], here = before, point(state)
        if any(
            clipped(s.start, s.end, (here[0] - 1e-6, here[1] - 1e-6), (here[0] + 1e-6, here[1] + 1e-6)) for s in targets
        ):
            path = [state]
            while earlier := came[path[-1]]:
                path.append(earlier)
            return straightened([point(step) for step in reversed(path)])
        for axis, way in ((0, 1), (0, -1), (1, 1), (1, -1)):
            step = (state[0] + way * (1 - axis), state[1] + way * axis, axis)
            if step in came or not 0 <= step[axis] < len(lines[axis]):
                continue
            there = point(step)
            line = (min(here, there), max(here, there))
            if line not in tolls:
                tolls[line] = _toll(space, *line, axis, net, may_cross)
            total = cost + tolls[line] + CORNER * (state[2] == 1 - axis)
            if total < math.inf:
                heapq.heappush(queue, (total + min(_gap(there, shape) for shape in targets), total, step, state))
    raise Crowded


def _lines(needed: list[float]) -> list[float]:
    """Grid lines through the given positions, and at the usual pitch between and somewhat beyond them."""
    even = range(math.floor(min(needed) / PITCH) - 16, math.ceil(max(needed) / PITCH) + 17)
    return sorted({*needed, *(k * PITCH for k in even if all(abs(k * PITCH - at) > CLEARANCE for at in needed))})


def _gap(point: Point, shape: Shape) -> float:
    """A lower bound on the length of a wire from the point to the shape."""
    spans = zip(point, shape.start, shape.end, strict=True)
    return sum(max(0.0, min(one, other) - at, at - max(one, other)) for at, one, other in spans)


def _toll(space: Space, low: Point, high: Point, axis: int, net: int, may_cross: bool) -> float:
    """The cost of one step: its length, more for crossing another wire squarely, and infinite for anything else."""
    cost, across = high[axis] - low[axis], 1 - axis
    reach = ((high[0] - low[0]) / 2 + CLEARANCE, (high[1] - low[1]) / 2 + CLEARANCE)
    for shape in space.touching(between(low, high, 0.5), reach):
        if shape.net == net:
            continue
        near, far = sorted((shape.start[across], shape.end[across]))
        square = shape.start[axis] == shape.end[axis] and near + 2 * CLEARANCE < low[across] < far - 2 * CLEARANCE
        if not (may_cross and square and shape.net is not None):
            return math.inf
        cost += CROSSING * (low[axis] <= shape.start[axis] < high[axis])
    return cost
