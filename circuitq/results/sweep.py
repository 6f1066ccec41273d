"""The sweep runner: every point of a grid, each started from its neighbour."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from circuitq.results.executor import Executor
from circuitq.results.outcome import Outcome, Point, Record, plain
from circuitq.results.tasks import Lost, collected_warnings, diagnose, shortage

Order = Literal["independent", "neighbours", "chain", "round-trip"]
"""How points follow each other along the last axis of a grid.

independent: no point needs another. neighbours: `carry` is a good start, and the axis is cut into short runs.
chain: `carry` is a state, and the axis is one unbroken run. round-trip: a chain that goes there and back.
"""

Solve = Callable[[Any, Any], Outcome]
"""Takes a point's settings and the carry of the point before, which is None at the start of a run."""

LONGEST_RUN = 32
REPLAY_SECONDS = 5.0


@dataclass(frozen=True)
class Step:
    """A point to compute: its place in the grid, what the result shows of it, and what `solve` is given."""

    index: int
    parameters: Record
    settings: Any


@dataclass(frozen=True)
class Run:
    """Points that one worker computes in order."""

    steps: Sequence[Step]
    carry: Any = None


def is_chain(order: Order) -> bool:
    """Whether a point's result depends on the state that the one before left."""
    return order in ("chain", "round-trip")


def cut(steps: Sequence[Step], row: int, order: Order) -> list[Run]:
    """Cut a grid whose last axis has `row` points into runs. The number of workers has no say in it."""
    total = len(steps)
    if is_chain(order):
        pieces = 1
    else:
        balanced = max(4, 2 ** math.floor(math.log2(total) / 2)) if order == "neighbours" else 256
        pieces = min(row, max(-(-balanced * row // total), -(-row // LONGEST_RUN)))
    edges = [-(-row * piece // pieces) for piece in range(pieces + 1)]
    return [Run(steps[start + a : start + b]) for start in range(0, total, row) for a, b in itertools.pairwise(edges)]


def remaining(runs: Sequence[Run], done: Mapping[int, Point], order: Order) -> list[Run]:
    """What is left of the runs when the points in `done` are known.

    A chain goes on from its stored state. Other runs repeat their first points if those were cheap, which
    gives the very bytes of an uninterrupted sweep, and otherwise start afresh at the first missing point.
    """
    left = []
    for run in runs:
        missing = [step for step in run.steps if step.index not in done]
        if not missing:
            continue
        first = missing[0].index - run.steps[0].index
        if is_chain(order):
            left.append(Run(run.steps[first:], done[missing[0].index - 1].carry if first else None))
        elif (
            order == "neighbours" and sum(done[s.index].seconds for s in run.steps if s.index in done) < REPLAY_SECONDS
        ):
            left.append(run)
        else:
            left.append(Run(missing))
    return left


def solve_runs(
    solve: Solve, runs: Sequence[Run], order: Order, executor: Executor, *, quick: bool = False
) -> Generator[tuple[int, Point], None, None]:
    """Yield (index, point) as points finish. A point that fails, or kills its worker, costs no other."""
    work = functools.partial(_walk, solve, order)
    deaths: dict[int, int] = {}
    if is_chain(order) and len(runs) == 1:
        yield from work(runs[0])  # Here, so that each point's ensemble has all the workers.
        return
    while runs:
        again, finished = [], [0] * len(runs)
        carries = [run.carry for run in runs]
        with contextlib.closing(executor.stream(work, runs, quick=quick, apart=bool(deaths))) as results:
            for r, result in results:
                if not isinstance(result, Lost):
                    finished[r] += 1
                    carries[r] = result[1].carry
                    yield result
                    continue
                rest = runs[r].steps[finished[r] :]
                if not rest:
                    continue
                deaths[rest[0].index] = count = deaths.get(rest[0].index, 0) + 1
                if count == 1:
                    again.append(Run(rest, carries[r]) if is_chain(order) else runs[r])
                elif len(rest) > 1 and not is_chain(order):
                    again += [Run([step]) for step in rest]
                else:
                    message = str(shortage(result.reason))
                    yield from ((s.index, Point(s.parameters, {}, [], 3, result.reason, [message])) for s in rest)
        runs = again


def _walk(solve: Solve, order: Order, run: Run) -> Iterator[tuple[int, Point]]:
    carry = run.carry
    for step in run.steps:
        point = solve_point(solve, step, carry)
        if is_chain(order):
            carry = plain(point.carry) if point.record else carry
        elif order == "neighbours":
            carry = point.carry
        yield step.index, replace(point, carry=carry if is_chain(order) else None, detail=None)


def solve_point(solve: Solve, step: Step, carry: Any = None) -> Point:
    """Compute one point. Whatever goes wrong becomes its status and messages."""
    start = time.perf_counter()
    try:
        with collected_warnings() as messages:
            outcome = solve(step.settings, carry)
        record, rows = plain(outcome.record), plain(outcome.rows)
    except Exception as error:
        status, problem, message = diagnose(error)
        return Point(step.parameters, {}, [], status, problem, [*messages, message])
    status, seconds = 3 if outcome.shortfall else 0, time.perf_counter() - start
    messages += [f"error: {outcome.shortfall}"] * bool(status)
    return Point(
        step.parameters, record, rows, status, outcome.shortfall, messages, seconds, outcome.carry, outcome.detail
    )
