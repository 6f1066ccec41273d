"""How much memory the machine can give, so that a solver stops before the system stops it."""

from __future__ import annotations

import contextlib
import math
import os
from functools import lru_cache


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
