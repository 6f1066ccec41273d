"""The choice of each mode's basis: a core of mean-field states, and the further functions that matter most.

Further functions are held as columns over the mode's mean-field states beyond its core.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from circuitq.mechanics.energy import Array
from circuitq.quantum.field import Field
from circuitq.quantum.grids import packet
from circuitq.quantum.landscape import Well


@dataclass(frozen=True)
class Choice:
    """Bases in the making, with at most `room` products. It is `crowded` if that left a wanted function out."""

    field: Field
    room: int
    cores: list[int]
    extras: list[Array]
    crowded: bool = False

    @property
    def sizes(self) -> list[int]:
        """The number of functions of each mode."""
        return [core + extra.shape[1] for core, extra in zip(self.cores, self.extras, strict=True)]

    def with_room(self, room: int) -> Choice:
        """The same functions, with another limit on those to come."""
        return replace(self, room=room)

    def with_functions(self, functions: Sequence[Array], least: float) -> Choice:
        """Add the directions in which each mode's `functions` (columns) stick out by more than `least`."""
        choice = self
        for mode, (ladder, core, columns) in enumerate(zip(self.field.ladders, self.cores, functions, strict=True)):
            outside = ladder[:, core:].conj().T @ columns
            if self.field.grid.real and np.iscomplexobj(outside):
                outside = np.hstack([outside.real, outside.imag])
            outside = outside - self.extras[mode] @ (self.extras[mode].conj().T @ outside)
            if np.linalg.norm(outside) > least:
                left, values, _ = np.linalg.svd(outside, full_matrices=False)
                sizes = choice.sizes
                most = max(self.room * sizes[mode] // math.prod(sizes) - sizes[mode], 0)
                extra = np.linalg.qr(np.hstack([self.extras[mode], left[:, values > least][:, :most]]))[0]
                choice = replace(choice, extras=[*choice.extras[:mode], extra, *choice.extras[mode + 1 :]])
        return choice

    def with_wells(self, wells: Sequence[Well]) -> Choice:
        """Add the wave packets of the wells that the bases do not reach."""
        axes = self.field.grid.axes
        return self.with_functions([np.hstack([packet(a, well, m) for well in wells]) for m, a in enumerate(axes)], 0.3)

    def with_wishes(self, wishes: Sequence[Array], window: float, budget: float) -> Choice:
        """Take the functions that gain most energy for their cost, until those left out are worth only `budget`."""
        offers, functions = [], []
        for mode, (ladder, rungs, core) in enumerate(
            zip(self.field.ladders, self.field.rungs, self.cores, strict=True)
        ):
            roots = np.sqrt(np.maximum(rungs[core:], 0.1 * window + 1e-9))
            scaled = ladder[:, core:] * roots
            wish = wishes[mode].real if self.field.grid.real else wishes[mode]
            gains, vectors = np.linalg.eigh(scaled.conj().T @ wish @ scaled)
            gains = gains[gains > 3e-16 * gains.max(initial=0.0)][::-1].tolist()
            offers += [(gain * (core + count), gain, mode) for count, gain in enumerate(gains)]
            functions.append(vectors[:, ::-1] / roots[:, None])
        sizes, left, crowded = list(self.cores), sum(gain for _, gain, _ in offers), self.crowded
        for _, gain, mode in sorted(offers, reverse=True):
            if left <= budget:
                break
            if math.prod(sizes) // sizes[mode] * (sizes[mode] + 1) > self.room:
                crowded = True
            else:
                sizes[mode] += 1
                left -= gain
        extras = [
            np.linalg.qr(f[:, : size - core])[0] for f, size, core in zip(functions, sizes, self.cores, strict=True)
        ]
        return replace(self, extras=extras, crowded=crowded)

    def bases(self) -> list[Array]:
        """The functions on the grids, turned to make the mean field diagonal, which preconditions the eigensolver."""
        bases = []
        for ladder, rungs, core, extra in zip(
            self.field.ladders, self.field.rungs, self.cores, self.extras, strict=True
        ):
            turned = extra @ np.linalg.eigh(extra.conj().T @ (rungs[core:, None] * extra))[1]
            bases.append(np.hstack([ladder[:, :core], ladder[:, core:] @ turned]))
        return bases


def cores_below(field: Field, heights: Sequence[float], most: int, least: int, room: int) -> Choice:
    """Each mode's mean-field states up to its height, `most` at most, with between `least` and `room` products."""
    rungs = field.rungs
    cores = [min(int(np.searchsorted(own, height + 1e-9)), most) for own, height in zip(rungs, heights, strict=True)]
    crowded = math.prod(cores) > room
    while math.prod(cores) > room:
        cores[max(range(len(cores)), key=lambda m: rungs[m][cores[m] - 1] if cores[m] > 1 else -1.0)] -= 1
    while math.prod(cores) < least:
        following = [own[core] if core < len(own) else np.inf for own, core in zip(rungs, cores, strict=True)]
        if min(following) == np.inf:
            break
        cores[int(np.argmin(following))] += 1
    extras = [np.zeros((len(own) - core, 0)) for own, core in zip(rungs, cores, strict=True)]
    return Choice(field, room, cores, extras, crowded)
