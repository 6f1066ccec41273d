"""The life of the process: start-up, signals, messages and the exit status."""

from __future__ import annotations

import contextlib
import gc
import os
import re
import signal
import sys
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from types import FrameType
from typing import Any, NoReturn

from circuitq.errors import CircuitWarning
from circuitq.results.memory import keep_freed_memory
from circuitq.results.progress import say
from circuitq.results.tasks import diagnose, warning_text
from circuitq.results.threads import limit_for_good

CLOSED_PIPE = 141
"""What a shell reports for a process that SIGPIPE ended."""

ALIKE_SHOWN = 3
"""Of messages that differ only in their numbers, this many are printed."""


class Stopped(BaseException):
    """A signal asked the run to end. Whatever is open gets the chance to save its work."""


def run_and_exit() -> NoReturn:
    """Run the command line, and end the process with its status."""
    gc.set_threshold(100_000, 20, 20)  # Imports make many objects and no garbage.
    keep_freed_memory()
    words = sys.argv[1:]
    in_parallel = words[:1] in (["regress"], ["langevin"]) or any(word.startswith("--sweep") for word in words)
    # BLAS threads gain a single point little, and cost it dearly on a busy machine, so they must be asked for.
    if in_parallel or not any(name.endswith("_NUM_THREADS") for name in os.environ):
        limit_for_good()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _stop)
    try:
        status = run(words)
    except Stopped as stopped:
        # Ending by the signal itself tells a calling shell or make to stop as well.
        signal.signal(stopped.args[0], signal.SIG_DFL)
        os.kill(os.getpid(), stopped.args[0])
        os._exit(128 + stopped.args[0])
    try:
        sys.stdout.flush()
    except (OSError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Or Python complains of it once more on its way out.
    gc.freeze()
    sys.exit(status)


def _stop(number: int, _frame: FrameType | None) -> None:
    if hasattr(signal, "setitimer"):
        # A finalizer or a library's import may swallow the exception, so it is raised until it is seen on its way out.
        signal.signal(signal.SIGALRM, lambda *_: None if _is_stopping() else _stop(number, None))
        signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
        sys.unraisablehook = lambda _: None
    raise Stopped(number)


def _is_stopping() -> bool:
    error = sys.exception()
    while error is not None and not isinstance(error, Stopped):
        error = error.__context__
    return error is not None


def run(words: Sequence[str]) -> int:
    """Run a command line and give its exit status. No exception gets out but an interruption."""
    import click

    from circuitq.cli.group import group

    with printed_warnings():
        try:
            if instruction := os.environ.get("_CIRCUITQ_COMPLETE"):
                from click.shell_completion import shell_complete

                return shell_complete(group, {}, "circuitq", "_CIRCUITQ_COMPLETE", instruction)
            with group.make_context("circuitq", list(words)) as context:
                return group.invoke(context) or 0
        except click.exceptions.Exit as done:
            return done.exit_code
        except click.ClickException as error:
            error.show()
            return 2
        except BrokenPipeError:
            return CLOSED_PIPE
        except Exception as error:
            if isinstance(error.__context__, Stopped):
                raise error.__context__ from None
            status, _, message = diagnose(error)
            say(message)
            return status


@contextlib.contextmanager
def printed_warnings() -> Iterator[None]:
    """Print each warning once, and only the first few of a kind that a sweep repeats with other numbers."""
    seen: set[str] = set()
    alike: Counter[str] = Counter()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        text = warning_text(message)
        if text not in seen:
            seen.add(text)
            place, _colon, rest = text.partition(": ")
            kind = place + re.sub(r"(?<!\w)-?\d[\d.]*(e[-+]?\d+)?", "", rest)
            alike[kind] += 1
            if alike[kind] <= ALIKE_SHOWN:
                say(text)

    with warnings.catch_warnings():
        warnings.simplefilter("always", CircuitWarning)
        warnings.showwarning = show
        yield
    if hidden := sum(max(0, count - ALIKE_SHOWN) for count in alike.values()):
        say(f"note: {hidden} more like these, with other numbers")
