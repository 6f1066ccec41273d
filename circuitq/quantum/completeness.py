"""The test that no level was missed.

Refining the levels that were found cannot reveal one in another well or another symmetry sector. But if H − σ is
positive on everything orthogonal to them, there is no other level below σ. Conjugate gradients from a random vector
decide that: they either converge, or meet a direction of negative curvature, which is a state below σ.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from circuitq.mechanics.energy import Array, Wave
from circuitq.quantum.bases import cores_below
from circuitq.quantum.field import Field, Gridded
from circuitq.quantum.landscape import Well
from circuitq.quantum.rounds import Round
from circuitq.quantum.terms import Terms, couplings

_MOST_STEPS = 400


@dataclass(frozen=True)
class Clearance:
    """On `grid`, no more than `count` levels lie below `level`."""

    grid: Gridded
    count: int
    level: float

    def covers(self, grid: Gridded, count: int, level: float) -> bool:
        """Whether the same holds for a nearby Hamiltonian. By Weyl, no level falls by more than the change's norm."""
        if count < self.count or [(a.size, a.step) for a in grid.axes] != [(a.size, a.step) for a in self.grid.axes]:
            return False
        lowest = self.level
        for side, (old, new) in enumerate(zip(self.grid.energies, grid.energies, strict=True)):
            reach = np.array([axis.reaches[side] for axis in grid.axes])
            lowest += new.constant - old.constant
            lowest -= (np.abs(new.linear - old.linear) + 0.5 * np.abs(new.quadratic - old.quadratic) @ reach) @ reach
            if new.curves or len(old.waves) != len(new.waves):
                return False
            for before, after in zip(old.waves, new.waves, strict=True):
                if not (np.array_equal(before.orders, after.orders) and np.array_equal(before.vector, after.vector)):
                    return False
                lowest -= np.abs(after.amplitudes - before.amplitudes).sum()
        return bool(lowest > level)


def search_bases(field: Field, last: Round, wells: Sequence[Well], room: int) -> list[Array]:
    """Bases that hold the levels found, the wells, and every mean-field state that the couplings could pull down."""
    heights = np.full(len(field.rungs), last.window)
    for side, energy in enumerate(field.grid.energies):
        reaches = np.array([axis.reaches[side] for axis in field.grid.axes])
        scale = np.sqrt(energy.quadratic.diagonal()) + 1e-150
        share = np.minimum(np.linalg.norm(couplings(energy) / np.outer(scale, scale), axis=1), 0.8)
        depths, pulls = np.zeros(len(heights)), np.zeros(len(heights))
        for law in energy.laws:
            depth = law.depth if isinstance(law, Wave) else last.window
            (depths if np.count_nonzero(law.vector) == 1 else pulls)[:] += depth * np.minimum(
                2, np.abs(law.vector) * reaches
            )
        heights += pulls + (last.window + depths) * share**2 / (1 - share**2) + share * last.window
    for _ in range(30):
        choice = cores_below(field, list(heights), 10**6, 1, 10**30).with_functions(last.bases, 1e-7)
        if math.prod(choice.sizes) <= room:
            return choice.with_room(room).with_wells(wells).bases()
        heights *= 0.8
    return last.bases


def state_below(kept: Terms, found: Array, level: float, window: float) -> Array | None:
    """A state orthogonal to the rows of `found` whose energy is below `level`, if there is one."""
    if found.shape[1] <= len(found):
        return None
    diagonal = kept.diagonal()
    weights = 1 / (np.maximum(diagonal - level, 0.0) + 0.3 * window + 1e-9)
    dual = found.conj()

    def deflated(vector: Array) -> Array:
        return vector - (dual @ vector) @ found

    residual = deflated(noise(len(diagonal)) / np.sqrt(weights))
    direction, size = np.zeros_like(residual), math.inf
    for _ in range(_MOST_STEPS):
        eased = deflated(weights * residual)
        size, before = float(np.vdot(residual, eased).real), size
        if size < 1e-6:  # a state below would have kept its share of the noise, which is about 1
            break
        direction = eased + size / before * direction
        image = deflated(kept.apply(direction[None])[0]) - level * direction
        curvature = float(np.vdot(direction, image).real)
        if curvature <= 0:
            return direction / np.linalg.norm(direction)
        residual -= size / curvature * image
    return None


def noise(count: int) -> Array:
    """Numbers of unit variance with no pattern, the same on every machine."""
    bits = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return ((bits >> np.uint64(11)) / 2.0**53 - 0.5) * math.sqrt(12)
