"""What every way of running tasks shares."""

from __future__ import annotations

import contextlib
import contextvars
import os
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from circuitq.errors import CircuitError, CircuitWarning, Problem

Work = Callable[[Any], Iterable[Any]]
"""Does one task, and yields its results one by one."""

Stream = Generator[tuple[int, Any], None, None]
"""Results as they come, each with the index of its task."""

in_worker = contextvars.ContextVar("in_worker", default=False)
"""True while a worker does a task, which then starts no workers of its own."""


@dataclass(frozen=True)
class Lost:
    """Stands for the remaining results of a task whose worker died."""

    reason: str


class WorkerError(CircuitError):
    """Workers died of the same task again and again, or the cluster went away. The command ends with status 3."""


def shortage(cause: str) -> WorkerError:
    """The error for a process that died or ran out of memory, which is the usual reason to die."""
    return WorkerError(Problem(cause, "If memory is short, use fewer --jobs or a smaller problem."))


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the warnings issued inside the block, each once, as the command would print them."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CircuitWarning)
        try:
            yield messages
        finally:
            messages += dict.fromkeys(warning_text(warning.message) for warning in caught)


def warning_text(warning: Warning | str) -> str:
    """A warning of ours as it is, and another library's with a label."""
    return str(warning) if isinstance(warning, CircuitWarning) else f"warning: {warning}"


def diagnose(error: Exception) -> tuple[int, str, str]:
    """An exception's exit status, its cause in one line, and the whole message."""
    if isinstance(error, CircuitError):
        status = 3 if isinstance(error, WorkerError) else 2
        return status, "; ".join(problem.cause for problem in error.problems), str(error)
    if isinstance(error, MemoryError):
        return diagnose(shortage("out of memory"))
    cause = f"internal error ({type(error).__name__}: {error})"
    if os.environ.get("CIRCUITQ_DEBUG"):
        import traceback

        return 2, cause, "".join(traceback.format_exception(error)).rstrip()
    return 2, cause, f"error: {cause}\n    This is a fault of circuitq. Set CIRCUITQ_DEBUG=1 to see where it arose."
