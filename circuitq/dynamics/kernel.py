"""The compiled loop. It knows no circuit but runs the tables of a `Program`, so it is compiled once and kept on disk.

Numba renews its cache only when this file changes: touch it after editing `lanes`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from circuitq.dynamics.lanes import accumulate, combine, copy, fill, normals, sine


def _compiled(function: Callable[..., Any]) -> Any:
    """Numba caches beside the package, or else in the user's cache folder. With neither, it compiles each time."""
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True, "_nrt": False}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


@_compiled
def _operate(code: int, x: float, y: float) -> float:
    """The operation at this place in `formulas.OPERATIONS`."""
    if code < 4:
        return x + y if code == 0 else x - y if code == 1 else x * y if code == 2 else x / y
    if code < 8:
        return x**y if code == 4 else math.atan2(x, y) if code == 5 else abs(x) if code == 6 else math.sqrt(x)
    if code < 12:
        return math.exp(x) if code == 8 else math.log(x) if code == 9 else math.sin(x) if code == 10 else math.cos(x)
    if code < 16:
        return (
            math.tan(x) if code == 12 else math.sinh(x) if code == 13 else math.cosh(x) if code == 14 else math.tanh(x)
        )
    if code < 19:
        return math.asin(x) if code == 16 else math.acos(x) if code == 17 else math.atan(x)
    return math.asinh(x) if code == 19 else math.acosh(x) if code == 20 else math.atanh(x)


@_compiled
def _interpret(work: Any, operations: Any, half: int, width: int) -> None:
    for i in range(operations.shape[1]):
        code, target = operations[half, i, 0], operations[half, i, 1] * width
        first, second = operations[half, i, 2] * width, operations[half, i, 3] * width
        for lane in range(width):
            work[target + lane] = _operate(code, work[first + lane], work[second + lane])


@_compiled
def advance(
    lanes: tuple[int, ...], tables: Any, works: Any, generators: Any, sums: Any, inputs: Any, raws: Any, steps: int
) -> None:
    """Take an even number of steps with each group of trajectories.

    `works`, `generators`, `sums` and `raws` have a row of slots for each group. `inputs` is (step, channel).
    Every output of every step goes to `raws`, unless that is empty.
    """
    draws, channels, sines, factors, operations, targets, ends, constants, sources, weights, outputs = tables
    for group in range(len(works)):
        work, generator, total, raw = works[group], generators[group], sums[group], raws[group]
        for step in range(steps):
            half = step & 1
            if not half:
                for i in range(len(draws)):
                    normals(lanes, (work, draws[i], generator))
            for i in range(len(channels)):
                fill(lanes, (work, channels[i], inputs[step, i]))
            for i in range(len(factors)):
                sine(lanes, (work, sines[half, i, 0], sines[half, i, 1], factors[i]))
            if operations.shape[1]:
                _interpret(work, operations, half, len(lanes))
            start, these = np.int64(0), sources[half]
            for i in range(len(ends)):
                combine(lanes, (work, targets[half, i], constants[i], these, weights, start, ends[i]))
                start = ends[i]
            for i in range(len(outputs)):
                accumulate(lanes, (total, 5 * i, work, outputs[i]))
                if len(raw):
                    copy(lanes, (raw, step * len(outputs) + i, work, outputs[i]))
