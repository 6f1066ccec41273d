"""The adiabatic levels: one family for each choice of a band for every box."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from circuitq.errors import warn
from circuitq.mechanics.energy import Array
from circuitq.mechanics.hamiltonian import Hamiltonian
from circuitq.mechanics.pairs import CHARGE
from circuitq.quantum.adiabatic.bands import Band
from circuitq.quantum.adiabatic.box import MOST_BANDS, Box
from circuitq.quantum.request import Levels, Request
from circuitq.quantum.solve import solve

Build = Callable[[Sequence[Band]], Hamiltonian]
"""The slow Hamiltonian, given a band for each box."""

_MOST_SOLVES = 32


@dataclass(frozen=True)
class Family:
    """The levels with each box in its one of `bands`. `levels` is None if no slow mode is left to have states."""

    bands: tuple[int, ...]
    energies: Array
    errors: Array
    levels: Levels | None

    def evaluate(self, index: int, points: Array) -> Array:
        """χ at slow charges (rows)."""
        return self.levels.states.evaluate(CHARGE, index, points) if self.levels else np.ones(len(points))


@dataclass(frozen=True)
class Match:
    """State `index` of a family, as the partner of an exact level. `overlap` is NaN if none was computed."""

    family: Family
    index: int
    overlap: float = float("nan")


@dataclass(frozen=True)
class Pair:
    """An exact level and its adiabatic partner: state `index` with each junction in its one of `bands`.

    Energies are in GHz. Without an `overlap`, the partner is the adiabatic level of the same rank.
    """

    level: int
    bands: tuple[int, ...]
    index: int
    overlap: float | None
    overlap_error: float | None
    exact: float
    exact_error: float
    adiabatic: float
    adiabatic_error: float


def solve_family(build: Build, boxes: Sequence[Box], numbers: Sequence[int], request: Request) -> Family:
    """One family. If a band's series ends short of the tolerance, a solution with half of it measures the effect."""
    bands = [Band(box, number, request.tolerance / len(boxes)) for box, number in zip(boxes, numbers, strict=True)]
    hamiltonian = build(bands)
    if not hamiltonian.modes:
        constant = sum(energy.constant for energy in hamiltonian.energies)
        error = sum(band.error for band in bands) + 1e-15 * abs(constant)
        return Family(tuple(numbers), np.array([constant]), np.array([error]), None)
    share = replace(request, tolerance=0.7 * request.tolerance)
    levels = solve(hamiltonian, share, side=CHARGE)
    cut = [band.truncation > 0.2 * request.tolerance / len(boxes) + 5 * band.error for band in bands]
    errors: Any = sum(band.error if short else band.truncation for band, short in zip(bands, cut, strict=True))
    if any(cut):
        halved = [replace(b, _most=len(b.harmonics) // 2) if short else b for b, short in zip(bands, cut, strict=True)]
        errors += 2 * np.abs(solve(build(halved), share, levels.hint, CHARGE).energies - levels.energies)
    return Family(tuple(numbers), levels.energies, levels.errors + errors, levels)


def lowest_states(build: Build, boxes: Sequence[Box], strides: Sequence[int], request: Request) -> list[Match]:
    """The lowest adiabatic states of all families, in order. Box j has the bands 0, strides[j], 2·strides[j], …

    No level of a family lies below the ground family's lowest by more than its bands undercut the ground bands.
    """
    ground = (0,) * len(boxes)
    tops = [(band := Band(box, 0)).bottom + band.width for box in boxes]

    def rise(numbers: tuple[int, ...]) -> float:
        return sum(Band(box, n).bottom - top for box, n, top in zip(boxes, numbers, tops, strict=True) if n)

    slack = sum(Band(box, 0).width for box, stride in zip(boxes, strides, strict=True) if stride < box.sectors)
    waiting, seen, solves = [(0.0, ground)], {ground}, 0
    found: list[tuple[float, Match]] = []
    while waiting:
        bound, numbers = heapq.heappop(waiting)
        if not found:
            lowest = -np.inf
        elif len(found) == request.levels and lowest + bound - slack > found[-1][0]:
            break
        elif solves >= _MOST_SOLVES or request.time_left < 0:
            warn(
                f"only {solves} combinations of bands were solved, so adiabatic levels above "
                f"{lowest + bound:.4g} GHz may be missing",
                "Ask for fewer --levels.",
            )
            break
        family = solve_family(build, boxes, numbers, request)
        solves += family.levels is not None
        lowest = float(family.energies[0]) if numbers == ground else lowest
        found += [(energy, Match(family, index)) for index, energy in enumerate(family.energies.tolist())]
        found = sorted(found, key=lambda pair: pair[0])[: request.levels]
        for box, stride in enumerate(strides):
            higher = (*numbers[:box], numbers[box] + stride, *numbers[box + 1 :])
            if higher not in seen and higher[box] < MOST_BANDS * boxes[box].sectors:
                seen.add(higher)
                heapq.heappush(waiting, (rise(higher), higher))
    return [match for _, match in found]
