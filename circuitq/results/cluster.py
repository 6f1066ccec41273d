"""Tasks on a Dask cluster."""

from __future__ import annotations

import contextlib
import logging
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from circuitq import __version__
from circuitq.errors import Problem, refusal, warn
from circuitq.results.tasks import Lost, Stream, Work, WorkerError, in_worker
from circuitq.results.threads import one_thread

CONNECT_SECONDS = 10

_one_at_a_time = threading.Lock()
"""Warning filters and BLAS limits belong to the process, so a worker's threads take turns."""


def stream(work: Work, tasks: Sequence[Any], address: str) -> Stream:
    """Do the tasks on the scheduler's workers. Dask itself moves the task of a worker that dies to another."""
    with _client(address) as client:
        from distributed import KilledWorker, as_completed

        futures = [client.submit(_do, work, _Opaque(task), __version__, pure=False) for task in tasks]
        index = {future.key: i for i, future in enumerate(futures)}
        for future in as_completed(futures, loop=client.loop):
            try:
                results = future.result()
            except KilledWorker:
                results = [Lost("every Dask worker that tried it died")]
            except ImportError as error:
                raise refusal(f"the cluster lacks a module: {error}", "Install circuitq wherever Dask runs.") from None
            except (CancelledError, OSError):
                cause = f"the connection to the scheduler at {address} was lost"
                raise WorkerError(Problem(cause, "Start it again, and run the same command.")) from None
            for result in results:
                yield index[future.key], result


class _Opaque:
    """Keeps Dask from reading a task's tuples, lists and dataclasses as parts of its graph."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _do(work: Work, task: _Opaque, version: str) -> list[Any]:
    if version != __version__:
        raise refusal(f"a Dask worker has circuitq {__version__}, not {version}", "Install one version everywhere.")
    token = in_worker.set(True)
    try:
        with _one_at_a_time, one_thread():
            return list(work(task.value))
    finally:
        in_worker.reset(token)


@contextlib.contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        import dask
        from distributed import Client
    except ImportError:
        remedy = 'Install it from the project\'s folder with: pip install ".[dask]"'
        raise refusal("--scheduler needs Dask, which is not installed", remedy) from None
    with contextlib.ExitStack() as stack:
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable()  # Dask logs tracebacks of failures that are reported here in a line.
        stack.enter_context(dask.config.set({"distributed.comm.timeouts.connect": f"{CONNECT_SECONDS}s"}))
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, AssertionError) as error:
            cause = f"cannot reach a Dask scheduler at {address}" + (f": {error}" * isinstance(error, ValueError))
            raise refusal(cause, "Give the address that `dask scheduler` prints, such as tcp://HOST:8786.") from None
        stack.callback(client.close)
        threads = client.nthreads()
        if not threads:
            warn(f"the scheduler at {address} has no workers yet", "The run starts when one joins.", label="note")
        elif max(threads.values()) > 1:
            remedy = "Start workers with `--nworkers N --nthreads 1` to use every core."
            warn("a Dask worker does one task at a time, however many threads it has", remedy, label="note")
        yield client
