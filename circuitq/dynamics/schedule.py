"""The steps of a run, and the windows over which it is averaged."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

Window = Literal["plain", "tapered", "smooth"]

BLOCKS = 128
COSINES = 24


@dataclass(frozen=True)
class Schedule:
    """`steps` of length `step`, averaged from the first of `edges` to the last in blocks between them."""

    step: float
    edges: tuple[int, ...]
    window: Window
    is_fine: bool = True

    @classmethod
    def of(cls, step: float, skipped: int, steps: int, window: Window) -> Schedule:
        """Both counts are multiples of four, so that there is a schedule with half as many."""
        fours = (steps - skipped) // 4
        blocks = min(BLOCKS, fours)
        return cls(step, tuple(skipped + 4 * (fours * i // blocks) for i in range(blocks + 1)), window)

    @property
    def steps(self) -> int:
        """The number of steps, those discarded included."""
        return self.edges[-1]

    @property
    def kept(self) -> int:
        """The number of steps that are averaged."""
        return self.edges[-1] - self.edges[0]

    def coarser(self) -> Schedule:
        """The same times, with steps twice as long."""
        return replace(self, step=2 * self.step, edges=tuple(edge // 2 for edge in self.edges), is_fine=False)

    def weights(self) -> np.ndarray:
        """(window, block, 2): the weights of a block's sum of x and of its sum of running sums.

        They make windows that are linear within each block. The first window gives the mean. A `smooth` one is sin⁴,
        for which a part of a period at either end counts as the fifth power of its share. The others are the first
        times slow cosines, less their mean: in a steady state they scatter about zero as the mean does about its own
        true value.
        """
        lengths = np.diff(self.edges).astype(float)
        place = (np.array(self.edges) - self.edges[0]) / self.kept
        if self.window == "plain":
            first = np.ones(len(place))
        elif self.window == "smooth":
            first = np.sin(math.pi * place) ** 4
        else:
            first = np.sin(math.pi / 2 * np.minimum(1, 8 * np.minimum(place, 1 - place))) ** 2
        knots = first * np.cos(math.pi * np.outer(np.arange(min(COSINES, len(lengths) // 2) + 1), place))
        totals = knots[:, 1:] @ lengths - np.diff(knots) @ (lengths + 1) / 2
        knots[1:] -= np.outer(totals[1:] / totals[0], first)
        knots *= np.linalg.norm(first) / np.linalg.norm(knots, axis=1, keepdims=True) / totals[0]
        return np.stack([knots[:, 1:], -np.diff(knots) / lengths], axis=-1)
