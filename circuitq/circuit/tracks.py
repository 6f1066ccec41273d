"""Cut polylines into tracks, straight pieces that meet only at their ends, by one sweep from left to right.

Points are integers, so every test is exact. The sweep is Shamos and Hoey's, in O(n log n).
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cmp_to_key, partial

Spot = tuple[int, int]

Segment = tuple[Spot, int, int]
"""A straight piece of a path: its far end, the path's index, and its own number in the path."""


class Crossing(Exception):
    """Two paths cross."""

    def __init__(self, first: int, second: int) -> None:
        super().__init__(first, second)
        self.paths = sorted((first, second))


@dataclass(slots=True, eq=False)
class Track:
    """A straight piece from `start` to `end`, the later point in (x, y) order, shared by one or more segments."""

    start: Spot
    end: Spot
    segments: list[Segment]


@dataclass(slots=True)
class Junction:
    """The tracks at a point, counter-clockwise from straight down, and the nearest track under the point."""

    tracks: list[Track] = field(default_factory=list)
    under: Track | None = None


def turn(first: Spot, second: Spot, third: Spot) -> int:
    """Positive if the three points turn left, negative if right, zero on a line."""
    return (second[0] - first[0]) * (third[1] - first[1]) - (second[1] - first[1]) * (third[0] - first[0])


def cut_into_tracks(paths: Sequence[Sequence[Spot]]) -> dict[Spot, Junction]:
    """The junction at every corner and end, in (x, y) order. Raises `Crossing` if two segments cross."""
    starting: dict[Spot, list[Segment]] = {}
    for index, path in enumerate(paths):
        for number in range(len(path) - 1):
            near, far = sorted(path[number : number + 2])
            starting.setdefault(near, []).append((far, index, number))
            starting.setdefault(far, [])
    active: list[Track] = []
    junctions = {}
    for spot in sorted(starting):
        junctions[spot] = _advance(active, spot, starting[spot])
    return junctions


def _advance(active: list[Track], spot: Spot, segments: list[Segment]) -> Junction:
    """End the active tracks that reach the point, and start those that leave it. `active` runs from bottom to top."""
    low = high = bisect_left(active, 0, key=lambda track: -turn(track.start, track.end, spot))
    while high < len(active) and turn(active[high].start, active[high].end, spot) == 0:
        high += 1
    arriving = active[low:high]
    for track in arriving:
        track.end = spot
        segments += [segment for segment in track.segments if segment[0] != spot]
    if len(segments) > 1:
        segments.sort(key=cmp_to_key(partial(_steeper, spot)))
    leaving: list[Track] = []
    for segment in segments:
        if leaving and turn(spot, leaving[-1].end, segment[0]) == 0:
            leaving[-1].end = max(leaving[-1].end, segment[0])
            leaving[-1].segments.append(segment)
        else:
            leaving.append(Track(spot, segment[0], [segment]))
    active[low:high] = leaving
    for above in (low, low + len(leaving)):
        if 0 < above < len(active):
            _check_apart(active[above - 1], active[above])
    return Junction(leaving + arriving[::-1], active[low - 1] if low else None)


def _steeper(spot: Spot, one: Segment, other: Segment) -> int:
    return turn(spot, other[0], one[0])


def _check_apart(one: Track, other: Track) -> None:
    if (
        turn(one.start, one.end, other.start) * turn(one.start, one.end, other.end) < 0
        and turn(other.start, other.end, one.start) * turn(other.start, other.end, one.end) < 0
    ):
        raise Crossing(max(one.segments)[1], max(other.segments)[1])
