"""Any analysis over a grid of parameters."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from circuitq.api.design import Design, Value, require_design
from circuitq.api.grid import at_point, make_grid
from circuitq.errors import refusal
from circuitq.results.executor import Executor
from circuitq.results.sweep import Order, Run, cut

R = TypeVar("R")


def sweep(
    analysis: Callable[..., R],
    design: Design,
    values: Mapping[str, Iterable[Value] | str],
    /,
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    **options: Any,
) -> list[R]:
    """`analysis(design, **options)` at each point of a grid, the last parameter running fastest.

    `values` gives each parameter a sequence, or text such as "0:1:101". An analysis with a `start` option gets
    its neighbour's result there. `jobs=None` uses every core; the analysis must then be picklable, and a script
    needs the usual `if __name__ == "__main__":`. The first point that fails raises its error.
    """
    require_design(design)
    if not values:
        raise refusal("there is nothing to sweep", 'Name a parameter, as in {"flux": [0, 0.5]}.')
    grid = make_grid(design, values.items())
    steps = grid.steps()
    warm = "start" in inspect.signature(analysis).parameters and "start" not in options
    order: Order = "neighbours" if warm else "independent"
    solve = functools.partial(at_point, functools.partial(_call, analysis, options, warm), design)
    runs = cut(steps, len(steps) // grid.rows, order)
    done = Executor(jobs, scheduler, progress=True).map(functools.partial(_walk, solve), runs)
    return [result for results in done for result in results]


def _call(analysis: Callable[..., R], options: Mapping[str, Any], warm: bool, design: Design, before: R | None) -> R:
    return analysis(design, **options, **({"start": before} if warm else {}))


def _walk(solve: Callable[[Any, R | None], R], run: Run) -> Sequence[R]:
    results: list[R] = []
    for step in run.steps:
        results.append(solve(step.settings, results[-1] if results else None))
    return results
