"""Measures whole processes side by side: wall time and peak memory.

A benchmark is a module `bench_NAME.py` in this folder with a function `run(bench: Bench)`.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
ROOT = FOLDER.parent
NETLISTS = ROOT / "netlists"

# Linux counts a parent's memory in the peak of the child it forks, so a tiny process does the starting.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
seconds = time.perf_counter() - start
with open(sys.argv[1], "w") as file:
    print(seconds, usage.ru_utime + usage.ru_stime, peak, os.waitstatus_to_exitcode(status), file=file)
"""


@dataclass(frozen=True)
class Measurement:
    """`seconds` is wall time. `megabytes` is the peak resident memory of the largest single process."""

    seconds: float
    cpu_seconds: float
    megabytes: float
    status: int
    stdout: str
    stderr: str


class BenchmarkError(RuntimeError):
    """A measured process failed, so there is nothing to compare."""


def measure(command, *, statuses=(0,), env=None):
    """Run a command once, with no limit on its threads other than those in `env`."""
    environment = {k: v for k, v in os.environ.items() if not k.endswith(("_NUM_THREADS", "DONTWRITEBYTECODE"))}
    with tempfile.NamedTemporaryFile("r") as figures:
        words = [sys.executable, "-S", "-c", _LAUNCHER, figures.name, *map(str, command)]
        done = subprocess.run(words, capture_output=True, text=True, cwd=ROOT, env=environment | (env or {}))
        seconds, cpu_seconds, peak, status = map(float, figures.read().split() or (0, 0, 0, 127))
    if status not in statuses:
        raise BenchmarkError(f"{' '.join(map(str, command))} ended with status {status:g}:\n{done.stderr[-2000:]}")
    return Measurement(seconds, cpu_seconds, peak / 1e6, int(status), done.stdout, done.stderr)


@dataclass
class Bench:
    """What a benchmark measures with and reports to. `quick` asks for a short trial whose figures mean little."""

    peers: Path
    repeats: int = 5
    quick: bool = False
    missed: list[str] = field(default_factory=list)

    def circuitq(self, *words):
        """The command line of the installed `circuitq`."""
        return [Path(sys.executable).with_name("circuitq"), *words]

    def python(self, *words):
        """The command line of circuitq's own Python."""
        return [sys.executable, *words]

    def peer(self, script, *words):
        """The command line of a script in `benchmarks/peers/`, in the peers' environment."""
        python = self.peers / "bin" / "python"
        if not python.exists():
            raise BenchmarkError(f"there is no environment at {self.peers}: run `make bench` or set CIRCUITQ_PEERS")
        return [python, FOLDER / "peers" / script, *words]

    def side_by_side(self, commands, *, repeats=None, statuses=(0,), patience=60.0):
        """Measure a dict of named commands in turns, and give each one's run of median wall time under its name.

        A first run fills the caches and is not counted, unless it alone takes `patience` seconds: it is then the
        only one. A command is not repeated once its counted runs have taken that long.
        """
        runs = {name: [] for name in commands}
        for turn in range(1 + (1 if self.quick else repeats or self.repeats)):
            for name, command in commands.items():
                if sum(run.seconds for run in runs[name]) < patience:
                    run = measure(command, statuses=statuses)
                    runs[name] += [run] * bool(turn or run.seconds >= patience)
        middle = {name: statistics.median_low(run.seconds for run in done) for name, done in runs.items()}
        return {name: next(run for run in done if run.seconds == middle[name]) for name, done in runs.items()}

    def table(self, title, header, rows):
        """Print a Markdown table."""
        lines = [header, ["---"] * len(header), *rows]
        print(
            f"\n### {title}\n",
            *("| " + " | ".join(map(_shown, line)) + " |" for line in lines),
            "",
            sep="\n",
            flush=True,
        )

    def target(self, what, value, *, at_least=None, at_most=None):
        """Print a figure beside its target. A miss makes the whole run end with status 1."""
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        bounds = [
            f"{word} {bound:g}" for word, bound in (("at least", at_least), ("at most", at_most)) if bound is not None
        ]
        print(f"- {what}: {_shown(value)} ({' and '.join(bounds)}: {'met' if met else 'MISSED'})", flush=True)
        self.missed += [what] * (not met)


def timed(function):
    """(wall seconds, result) of a call in this process, for solver time without start-up."""
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def _shown(value):
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"
