"""Where tasks run: in this process, in local workers, or on Dask."""

from __future__ import annotations

import contextlib
import functools
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from circuitq.errors import CircuitWarning, refusal
from circuitq.results.progress import progress_bar
from circuitq.results.tasks import Lost, Stream, Work, collected_warnings, in_worker, shortage
from circuitq.results.threads import can_fork, cores, one_thread

T = TypeVar("T")
R = TypeVar("R")

WORTH_A_POOL_SECONDS = 0.05
"""Work that looks shorter than this is not worth starting processes for."""


@dataclass(frozen=True)
class Executor:
    """`jobs` local processes (all cores if None), or the Dask scheduler at an address.

    Each task has one BLAS thread wherever it runs, so that its result is the same. Inside a task, an executor
    works in that task's own process.
    """

    jobs: int | None = None
    scheduler: str | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise refusal(f"jobs is {self.jobs}", "Give at least 1, or leave it out to use every core.")

    @property
    def width(self) -> int:
        """How many local processes it would use."""
        return 1 if in_worker.get() else self.jobs or cores()

    def map(self, function: Callable[[T], R], tasks: Iterable[T], *, quick: bool = False) -> list[R]:
        """`[function(task) for task in tasks]`, with everything picklable. A dead worker's task is tried again."""
        pending = dict(enumerate(tasks))
        results: list[Any] = [None] * len(pending)
        reason = ""
        with progress_bar(len(pending), "task", shown=self.progress and not in_worker.get()) as advance:
            for attempt in range(3):
                indices = list(pending)
                work = functools.partial(_call, function)
                with contextlib.closing(self.stream(work, [*pending.values()], quick=quick, apart=attempt > 0)) as done:
                    for i, result in done:
                        if isinstance(result, Lost):
                            reason = result.reason
                            continue
                        results[indices[i]], messages = result
                        del pending[indices[i]]
                        for message in messages:
                            warnings.warn(message, CircuitWarning, stacklevel=2)
                        advance()
                if not pending:
                    return results
        raise shortage(f"a task failed three times: {reason}")

    def stream(self, work: Work, tasks: Sequence[Any], *, quick: bool = False, apart: bool = False) -> Stream:
        """Yield (index of the task, result) as results come; `Lost` ends a task whose worker died.

        `quick` starts here, and turns to workers only if the work proves long. `apart` keeps even a lone
        task out of this process, for one that may have killed a worker.
        """
        if self.scheduler and not in_worker.get():
            from circuitq.results import cluster

            yield from cluster.stream(work, tasks, self.scheduler)
            return
        with one_thread():
            yield from _local(work, tasks, self.width, quick, apart)


def _local(work: Work, tasks: Sequence[Any], width: int, quick: bool, apart: bool) -> Stream:
    done, estimate = 0, 0.0
    begun: list[Iterator[Any]] = []

    def stays_here() -> bool:
        left = len(tasks) - done
        return min(width, left) == 1 or (quick and estimate * left < WORTH_A_POOL_SECONDS)

    while done < len(tasks) and not apart and not begun and stays_here():
        start, results = time.perf_counter(), iter(work(tasks[done]))
        for result in results:
            yield done, result
            estimate = max(estimate, time.perf_counter() - start)
            if not stays_here() and can_fork():
                begun.append(results)  # A forked worker has this very generator, and goes on with it.
                break
        else:
            done += 1
    if done < len(tasks):
        from circuitq.results import pool

        rest = [*begun, *tasks[done + len(begun) :]]
        either = (lambda task: task if task is rest[0] else work(task)) if begun else work
        with contextlib.closing(pool.stream(either, rest, width)) as finished:
            yield from ((done + i, result) for i, result in finished)


def _call(function: Callable[[T], R], task: T) -> Iterator[tuple[R, list[str]]]:
    with collected_warnings() as messages:
        result = function(task)
    yield result, messages
