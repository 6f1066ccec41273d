"""One BLAS thread for each task: no core is oversubscribed, and rounding does not depend on the number of jobs."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
from collections.abc import Iterator

_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_limited = False


def limit_for_good() -> None:
    """Limit this process and its children. Before NumPy is imported, this costs nothing."""
    global _limited
    if not _limited:
        os.environ.update(_ONE_THREAD)
        if "numpy" in sys.modules:
            import threadpoolctl

            threadpoolctl.threadpool_limits(1)
        _limited = True


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Limit the libraries that are loaded, and children started meanwhile, and then put things back."""
    global _limited
    if _limited:
        yield
        return
    import scipy.linalg  # noqa: F401  It has a BLAS of its own, which can only be limited once it is loaded.
    import threadpoolctl

    before = {name: os.environ[name] for name in _ONE_THREAD if name in os.environ}
    os.environ.update(_ONE_THREAD)
    _limited = True
    try:
        with threadpoolctl.threadpool_limits(1):
            yield
    finally:
        _limited = False
        for name in _ONE_THREAD:
            del os.environ[name]
        os.environ.update(before)


def can_fork() -> bool:
    """Forking is safe on Linux, in a process with one Python thread."""
    return sys.platform == "linux" and threading.active_count() == 1


def cores() -> int:
    """The cores that this process may use: those of its affinity mask, within a container's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError), open("/sys/fs/cgroup/cpu.max", "rb") as limit:
        quota, period = map(int, limit.read().split())
        count = min(count, -(-quota // period))
    return max(1, count)
