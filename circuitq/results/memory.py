"""The process's memory: how much the machine can give, and how it is handed back."""

from __future__ import annotations

import contextlib
import math
import os
import sys
from functools import lru_cache

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


@lru_cache(maxsize=1)
def usable_memory() -> float:
    """Most of the physical memory, within a container's limit and this process's own, in bytes."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with contextlib.suppress(OSError, ValueError), open("/sys/fs/cgroup/memory.max", "rb") as file:
        limits.append(int(file.read()))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return 0.8 * min(limit for limit in limits if limit > 0)


def keep_freed_memory() -> None:
    """Stop glibc from handing arrays back to the system: the page faults cost a sweep a tenth of its time."""
    if sys.platform == "linux":
        import ctypes

        with contextlib.suppress(AttributeError, OSError):
            library = ctypes.CDLL(None)
            library.mallopt(_M_MMAP_THRESHOLD, 16 << 20)
            library.mallopt(_M_TRIM_THRESHOLD, 64 << 20)
