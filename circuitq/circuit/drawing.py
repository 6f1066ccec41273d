"""The faces of a netlist's own drawing, from its `.node` places and `via=` corners.

Elements may share a stretch of line. They then lie side by side: in the order that keeps them from crossing
where they part, or else in the order written, left to right as seen along the first of them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cmp_to_key
from itertools import groupby

from circuitq.circuit.graph import Edge
from circuitq.circuit.model import Circuit
from circuitq.circuit.plane import Plane, assemble, connected_parts, trace_walks, walk_numbers
from circuitq.circuit.tracks import Crossing, Junction, Spot, Track, cut_into_tracks, turn
from circuitq.errors import CircuitError, refusal

DIGITS = 12
"""Coordinates count to this many digits of the largest, so that decimals on a line are exactly on it."""

Strand = tuple[int, int, int]
"""An element on a track: its index, the number of its segment, and +1 if it runs from the track's start to its end."""

_REMEDY = "Move a node, lead an element around with via=(x,y), or put flux= on an element, which needs no drawing."


def element_ends(circuit: Circuit) -> tuple[list[str], list[Edge]]:
    """The node names in order of appearance, and each element's two nodes as indices."""
    numbers: dict[str, int] = {}
    ends = [
        (numbers.setdefault(tail, len(numbers)), numbers.setdefault(head, len(numbers)))
        for tail, head in (element.nodes for element in circuit.elements)
    ]
    return list(numbers), ends


def drawn_plane(circuit: Circuit) -> Plane:
    """The plane whose edges are the elements, wires included. Raises `CircuitError` if the drawing has a crossing."""
    names, ends = element_ends(circuit)
    spots, paths = _on_lattice(circuit, names, ends)
    try:
        junctions = cut_into_tracks(paths)
        strands = {
            track: _side_by_side(track, paths)
            for spot, junction in junctions.items()
            for track in junction.tracks
            if track.start == spot
        }
        rotations = [_rotation(spot, junction, strands, paths) for spot, junction in junctions.items()]
    except Crossing as crossing:
        raise _crossing_error(circuit, crossing) from None
    # An element from a node to itself, with no corners to enclose anything, is a small counter-clockwise ring.
    rings = [edge for edge, path in enumerate(paths) if not path]
    walks = trace_walks(rotations)
    rims = _rims(len(spots), ends, walks, junctions, strands)
    for edge in rings:
        _hang_ring(edge, ends, walks, rims)
    return assemble(ends, walks, rims)


def _on_lattice(circuit: Circuit, names: list[str], ends: list[Edge]) -> tuple[list[Spot], list[list[Spot]]]:
    """The nodes' places and the elements' paths, in integers."""
    points = [circuit.positions[name] for name in names]
    corners = [corner for element in circuit.elements for corner in element.via]
    largest = max((abs(value) for point in points + corners for value in point), default=0.0)
    scale = 10.0 ** min(300, DIGITS - math.ceil(math.log10(largest or 1.0)))
    spots = [(round(x * scale), round(y * scale)) for x, y in points]
    owners: dict[Spot, int] = {}
    paths = []
    for element, (tail, head) in zip(circuit.elements, ends, strict=True):
        for node in (tail, head):
            if owners.setdefault(spots[node], node) != node:
                raise refusal(
                    f"nodes {names[owners[spots[node]]]} and {names[node]} are drawn at the same place, "
                    f"so the drawing does not say which loops {element.name} borders",
                    "Give each node a place of its own.",
                    element.place,
                )
        via = [(round(x * scale), round(y * scale)) for x, y in element.via]
        path = [spot for spot, _ in groupby([spots[tail], *via, spots[head]])]
        paths.append(path if tail != head or len(path) > 3 else [])
    return spots, paths


def _side_by_side(track: Track, paths: Sequence[Sequence[Spot]]) -> list[Strand]:
    """The strands of a track from left to right, as seen from its start."""
    strands = sorted(
        (edge, number, 1 if paths[edge][number + 1] == far else -1) for far, edge, number in track.segments
    )
    if len(strands) == 1:
        return strands
    first_direction = strands[0][2]

    def compare(one: Strand, other: Strand) -> int:
        written = first_direction if one > other else -first_direction
        return _parting(paths, one, other, 1) or -_parting(paths, one, other, -1) or written

    return sorted(strands, key=cmp_to_key(compare))


def _parting(paths: Sequence[Sequence[Spot]], one: Strand, other: Strand, way: int) -> int:
    """Follow two strands: −1 if the first leaves to the left of the second, +1 to the right, 0 if either ends first."""
    ahead = [
        list(paths[edge][number:] if direction == way else paths[edge][number + 1 :: -1])[::-1]
        for edge, number, direction in (one, other)
    ]
    behind = ahead[0].pop()
    ahead[1].pop()
    while True:
        here = (min if ahead[0][-1] > behind else max)(ahead[0][-1], ahead[1][-1])
        for rest in ahead:
            if rest[-1] == here:
                rest.pop()
        if not ahead[0] or not ahead[1]:
            return 0
        sides = [(side > 0) - (side < 0) for side in (turn(behind, here, rest[-1]) for rest in ahead)]
        if sides[0] != sides[1]:
            return sides[1] - sides[0]
        if between := turn(here, ahead[0][-1], ahead[1][-1]):
            return between
        if (ahead[0][-1] > here) != (ahead[1][-1] > here):
            return 0
        behind = here


def _rotation(
    spot: Spot, junction: Junction, strands: dict[Track, list[Strand]], paths: Sequence[Sequence[Spot]]
) -> list[int]:
    """The darts that leave a point, counter-clockwise, after a check that nothing passing by crosses there."""
    darts = []
    around: list[tuple[tuple[int, int] | None, int, Track]] = []
    for track in junction.tracks:
        outward = 1 if track.start == spot else -1
        for edge, number, direction in strands[track][::-outward]:
            path, leaves = paths[edge], direction == outward
            if spot == path[0 if leaves else -1] and number == (0 if leaves else len(path) - 2):
                darts.append(2 * edge + (not leaves))
                around.append((None, edge, track))
            else:
                around.append(((edge, number - (leaves and path[number] == spot)), edge, track))
    if len(darts) < len(around):
        _check_passing(around)
    return darts


def _check_passing(around: list[tuple[tuple[int, int] | None, int, Track]]) -> None:
    """Each passing strand appears twice around a point, and None marks the elements of a node there."""
    at_node = [index for index, (passage, _, _) in enumerate(around) if passage is None]
    if at_node:
        shared = {around[index][2] for index in at_node}
        beside = {passage for passage, _, track in around if track in shared}
        for passage, edge, _ in around:
            if passage not in beside:
                raise Crossing(edge, around[at_node[0]][1])
        around = around[at_node[0] :] + around[: at_node[0]]
    nested: list[tuple[int, int]] = []
    seen = set()
    for passage, edge, _ in around:
        if passage is not None and passage not in seen:
            seen.add(passage)
            nested.append(passage)
        elif nested and nested[-1] != passage:
            raise Crossing(edge, nested[-1][0])
        elif nested:
            nested.pop()


def _rims(
    size: int,
    ends: list[Edge],
    walks: list[list[int]],
    junctions: dict[Spot, Junction],
    strands: dict[Track, list[Strand]],
) -> dict[int, int | None]:
    """The rim of each part, found at its leftmost point, and the walk that lies under that point."""
    parts = connected_parts(size, ends)
    walk_of = walk_numbers(walks)
    rims: dict[int, int | None] = {}
    met = set()
    for spot, junction in junctions.items():
        under = None
        if junction.under:
            edge, _, direction = strands[junction.under][0]
            under = walk_of[2 * edge + (direction < 0)]
        for track in junction.tracks:
            for edge, _, direction in reversed(strands[track] if track.start == spot else ()):
                if (part := parts.find(ends[edge][0])) not in met:
                    met.add(part)
                    rims[walk_of[2 * edge + (direction > 0)]] = under
                under = walk_of[2 * edge + (direction < 0)]
    return rims


def _hang_ring(edge: int, ends: list[Edge], walks: list[list[int]], rims: dict[int, int | None]) -> None:
    """Put a small ring at its node, on the rim if the node is there."""
    node = ends[edge][0]
    for index in sorted(range(len(walks)), key=lambda index: index not in rims):
        walk = walks[index]
        corner = next((at for at, dart in enumerate(walk) if ends[dart >> 1][dart & 1] == node), None)
        if corner is not None:
            walk.insert(corner, 2 * edge + 1)
            break
    else:
        rims[len(walks)] = None
        walks.append([2 * edge + 1])
    walks.append([2 * edge])


def _crossing_error(circuit: Circuit, crossing: Crossing) -> CircuitError:
    first, second = (circuit.elements[index] for index in crossing.paths)
    meeting = f"{first.name} crosses itself" if first is second else f"{first.name} and {second.name} cross"
    return refusal(f"{meeting} in the drawing, so it does not say where the loops are", _REMEDY, second.place)
