"""Local worker processes.

The standard pools do not serve: one dead worker breaks or hangs them, and a task's results arrive only at its end.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any

from circuitq.results.tasks import Lost, Stream, Work, in_worker
from circuitq.results.threads import can_fork, limit_for_good

_RESULT, _DONE, _RAISED = range(3)


def stream(work: Work, tasks: Sequence[Any], jobs: int) -> Stream:
    """Do the tasks in `jobs` processes. A worker that dies is replaced, and its task ends with `Lost`."""
    waiting = deque(range(len(tasks)))
    workers: dict[Any, Any] = {}
    busy: dict[Any, int] = {}

    def hand_out(pipe: Connection) -> None:
        if waiting:
            busy[pipe] = waiting.popleft()
            with contextlib.suppress(OSError):  # A dead worker shows when its pipe is read.
                pipe.send(busy[pipe])

    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                with _interrupts_held():
                    pipe, process = _start(work, tasks)
                    workers[pipe] = process
                hand_out(pipe)
            ready: list[Any] = wait(list(busy))
            for pipe in ready:
                try:
                    kind, value = pipe.recv()
                except (EOFError, OSError):
                    yield busy.pop(pipe), Lost(_stop(pipe, workers.pop(pipe)))
                    continue
                if kind == _RAISED:
                    raise value
                if kind == _RESULT:
                    yield busy[pipe], value
                else:
                    del busy[pipe]
                    hand_out(pipe)
    finally:
        for process in workers.values():
            process.kill()
        for pipe, process in workers.items():
            _stop(pipe, process)


def _start(work: Work, tasks: Sequence[Any]) -> tuple[Any, Any]:
    """Fork where that is safe, so that the worker has every import and cache already."""
    context: Any = multiprocessing.get_context("fork" if can_fork() else "spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(work, tasks, theirs), daemon=True)
    process.start()
    theirs.close()
    return ours, process


def _stop(pipe: Connection, process: Any) -> str:
    """Clear a worker away, and say how it ended."""
    pipe.close()
    process.join(5)
    process.kill()
    code = process.exitcode or 0
    return f"its worker was killed by signal {-code}" if code < 0 else f"its worker ended with status {code}"


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Keep a signal from reaching a new worker before it has handlers of its own."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(work: Work, tasks: Sequence[Any], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the parent ends us.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(signal, "pthread_sigmask"):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        signal.pthread_sigmask(signal.SIG_SETMASK, set())
    _die_with_parent()
    limit_for_good()
    in_worker.set(True)
    with contextlib.suppress(EOFError, OSError):
        while True:
            task = tasks[pipe.recv()]
            try:
                for result in work(task):
                    pipe.send((_RESULT, result))
                pipe.send((_DONE, None))
            except Exception as error:
                pipe.send((_RAISED, error))


def _die_with_parent() -> None:
    """Leave no worker computing after the command was killed outright."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(1, int(signal.SIGKILL))  # PR_SET_PDEATHSIG, which acts inside compiled loops too.
        if os.getppid() != parent.pid:
            os._exit(1)
        return

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
