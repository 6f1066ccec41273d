"""A progress bar, on a terminal only."""

from __future__ import annotations

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

DELAY_SECONDS = 0.1
"""A run shorter than this has no bar, and does not pay for importing one."""


@contextlib.contextmanager
def progress_bar(total: int, unit: str, *, shown: bool, done: int = 0) -> Iterator[Callable[[], None]]:
    """Gives a function to call after each of `total` steps, of which `done` were made before."""
    bar: Any = None
    start = time.monotonic()
    shown = shown and total > 1 and sys.stderr is not None and sys.stderr.isatty()

    def advance() -> None:
        nonlocal bar, done
        done += 1
        if bar is not None:
            bar.update()
        elif shown and done < total and time.monotonic() - start > DELAY_SECONDS:
            from tqdm import tqdm

            class Bar(tqdm):
                monitor_interval = 0  # Its thread would make forking unsafe.

            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            bar = Bar(total=total, initial=done, unit=unit, leave=False, ncols=width - 1, nrows=24, miniters=1)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()


def say(message: str) -> None:
    """Print on standard error, above any bar. A message that cannot be shown is no reason to lose a result."""
    with contextlib.suppress(OSError):
        if "tqdm" in sys.modules:
            sys.modules["tqdm"].tqdm.write(message, file=sys.stderr)
        elif sys.stderr is not None:
            print(message, file=sys.stderr, flush=True)
