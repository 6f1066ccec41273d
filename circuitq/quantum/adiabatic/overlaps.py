"""For each exact level of a circuit with one box, the adiabatic state that overlaps with it most.

⟨ψ|ψ_{s,n}⟩ = ∫dp′ χ_{s,n}(p′) F_s(p′)*, where F_s(p′) = Σ_m û_s(q + m)* ψ(p + m·w) is the part of ψ in band s. The norm
of F_s bounds every overlap in that band, so the search goes on exactly until nothing that is left could do better.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from circuitq.mechanics.energy import Array, Energy
from circuitq.mechanics.pairs import CHARGE, FLUX
from circuitq.quantum.adiabatic.box import MOST_BANDS, half_zone
from circuitq.quantum.adiabatic.families import Family, Match, solve_family
from circuitq.quantum.adiabatic.separation import Separation
from circuitq.quantum.request import MOST_LEVELS, Levels, Request

MOST_POINTS = 150_000
"""Beyond this size of the first grid, which it takes three modes or more to reach, no overlaps are computed."""


@dataclass(frozen=True)
class Grid:
    """The slow charges p′ (rows) with their weights, and the numbers m of tunnelled charges to sum over."""

    slow: Array
    weights: Array
    hops: Array

    def points(self, split: Separation, band: int) -> Array:
        """The charges p, of shape (slow points, hops, modes)."""
        return (self.slow @ split.charges.T + split.origin(band))[:, None] + self.hops[:, None] * split.hop


def reach(exact: Levels, side: int, weights: Array, generosity: float) -> tuple[float, float]:
    """The interval of weights·(fluxes or charges) in which the levels lie."""
    mean = exact.states.matrix(side, Energy(0.0, weights, np.zeros((len(weights),) * 2))).diagonal().real
    square = exact.states.matrix(side, Energy(0.0, 0 * weights, 2 * np.outer(weights, weights))).diagonal().real
    spread = np.sqrt(np.maximum(square - mean**2, 0.0))
    tails = generosity * (2 * spread + 3.5 * spread.min())
    return float((mean - tails).min()), float((mean + tails).max())


def make_grid(split: Separation, exact: Levels, sharp: bool, most: float = math.inf) -> Grid | None:
    """A quadrature that reaches as far in charge as the exact levels, and resolves their reach in flux."""
    generosity, lines = 1.35 if sharp else 1.0, []
    for index, mode in enumerate(split.modes):
        low, high = reach(exact, FLUX, split.charges[:, index], generosity)
        if index == split.pivot and not split.is_island:
            span = high - low + math.pi * (len(exact.energies) + 2)
            grades = (len(split.modes) == 1) * (1 + sharp) + 1
            half, weights = half_zone(math.ceil(generosity * span / 32), grades, 8)
            lines.append((np.append(-half, half) - split.offset, np.append(weights, weights)))
        elif mode.is_bounded(CHARGE):
            count = math.ceil((high - low) / (2 * math.pi) + generosity * (len(exact.energies) + 4))
            lines.append((np.arange(count) / count, np.full(count, 1 / count)))
        else:
            # q moves with this charge, and the bands' states change quickly where they come close.
            moving = abs(split.direction @ split.charges[:, index]) * split.is_island
            step = 2 * math.pi / (1.2 * (high - low) + moving * (600 if sharp else 200) / len(split.modes) ** 2)
            points = np.arange(*reach(exact, CHARGE, split.fluxes[:, index], generosity), step) + step / 2
            lines.append((points, np.full(len(points), step)))

    low, high = reach(exact, CHARGE, split.direction, generosity)
    moves = [line * float(split.direction @ split.charges[:, index]) for index, (line, _) in enumerate(lines)]
    first, last = low - sum(move.max() for move in moves), high - sum(move.min() for move in moves)
    hops = np.arange(math.floor(first) - 1 - sharp, math.ceil(last) + 1 + sharp)
    if math.prod(len(line) for line, _ in lines) * len(hops) > most:
        return None
    slow = np.array(list(itertools.product(*(line for line, _ in lines))), float)
    return Grid(slow, reduce(np.multiply.outer, (weights for _, weights in lines), np.ones(1)).ravel(), hops)


def runs(energies: Array, resolution: float) -> list[range]:
    """The runs of levels that are degenerate to this resolution, single levels included."""
    edges = [0, *(np.flatnonzero(np.diff(energies) > resolution) + 1).tolist(), len(energies)]
    return [range(*pair) for pair in itertools.pairwise(edges)]


def best_matches(
    split: Separation, exact: Levels, grid: Grid, request: Request, resolution: float
) -> tuple[list[Match], Array]:
    """The partners of the `request.levels` lowest of the `exact` levels, and a doubt for each overlap.

    The doubt is what the grid misses of the level, and what a search that was cut short may have.
    """
    groups = [run for run in runs(exact.energies, resolution) if run.start < request.levels]
    members = np.array([[level in run for level in range(groups[-1].stop)] for run in groups], float)
    scale = math.sqrt(abs(np.linalg.det(split.charges))) if not split.is_island else 1.0
    waves = [
        scale * _sampled(exact, groups[-1].stop, grid.points(split, sector))
        for sector in range(split.box.sectors // split.stride)
    ]
    norms = sum((np.abs(wave) ** 2).sum(axis=2) @ grid.weights for wave in waves) + np.zeros(1)
    left, best = members @ norms, np.zeros(len(groups))
    candidates: list[list[Match]] = [[] for _ in groups]

    for band in range(0, MOST_BANDS * split.box.sectors, split.stride):
        parts = np.vecdot(split.amplitudes(band, grid.points(split, band)), waves[band % split.box.sectors])
        inside = members @ (np.abs(parts) ** 2 @ grid.weights)
        left, unseen, count = left - inside, inside, len(exact.energies)
        earlier = candidates
        while (unseen > np.maximum(best**2, 1e-6)).any():
            sought = replace(request, levels=min(count, MOST_LEVELS))
            family = solve_family(lambda bands: split.slow(bands[0]), [split.box], [band], sought)
            sizes = np.sqrt(members @ np.abs(_overlaps(family, parts, grid, resolution)) ** 2)
            candidates = [
                sorted([*old, *(Match(family, n, size) for n, size in enumerate(row))], key=lambda m: -m.overlap)
                for old, row in zip(earlier, sizes.tolist(), strict=True)
            ]
            best = np.array([found[: len(run)][-1].overlap for found, run in zip(candidates, groups, strict=True)])
            best *= [len(found) >= len(run) for found, run in zip(candidates, groups, strict=True)]
            unseen = inside - (sizes**2).sum(axis=1)
            if len(family.energies) < count or count > 2 * len(exact.energies) + 8:
                left = left + np.maximum(unseen, 0.0) * (unseen > best**2)
                break
            count *= 2
        if (left <= best**2).all() or (request.time_left < 0 and best.all()):
            break

    matches = [
        match for found, run in zip(candidates, groups, strict=True) for match in sorted(found[: len(run)], key=_rank)
    ]
    doubts = np.abs(norms - 1) + np.maximum(np.sqrt(np.maximum(left, 0.0)) - best, 0.0) @ members
    return matches[: request.levels], doubts[: request.levels]


def _rank(match: Match) -> tuple[float, tuple[int, ...], int]:
    return round(float(match.family.energies[match.index]), 9), match.family.bands, match.index


def _sampled(exact: Levels, count: int, points: Array) -> Array:
    rows = points.reshape(-1, points.shape[-1])
    return np.array([exact.states.evaluate(CHARGE, level, rows).reshape(points.shape[:-1]) for level in range(count)])


def _overlaps(family: Family, parts: Array, grid: Grid, resolution: float) -> Array:
    """⟨exact|adiabatic⟩. Degenerate adiabatic states are turned to face the exact levels that they overlap most."""
    states = np.array([family.evaluate(index, grid.slow) for index in range(len(family.energies))])
    overlaps = (parts.conj() * grid.weights) @ states.T
    for run in runs(family.energies, resolution):
        if len(run) > 1:
            block = overlaps[:, run.start : run.stop]
            rows = np.sort(np.argsort(-np.linalg.norm(block, axis=1))[: len(run)])
            left, _, right = np.linalg.svd(block[rows])
            turn = np.eye(len(run), dtype=complex)
            turn[: len(rows), : len(rows)] = left.conj().T
            block[:] = block @ right.conj().T @ turn
    return overlaps
