"""`circuitq` with one more command, `toy`, whose points can be made to wait, fail or die.

It computes x² for the parameter x. Files in the current folder steer it: at the x named in `hold` it waits until
that file is gone, at the x in `die` it kills its process, and at the x in `die-once` it does so only once.
Each call appends its x and its process to `calls`.
"""

import functools
import os
import signal
import sys
import time
from pathlib import Path

import click
import numpy as np
import threadpoolctl

from circuitq.cli import group, main
from circuitq.cli.options import OUTPUT_FILE, analysis
from circuitq.errors import refusal, warn
from circuitq.results.outcome import Outcome

NETLIST = "* toy\n.param x=0.5 y=1 EC=1GHz\nC1 1 0 EC={EC}\nL1 1 0 EL={y}\n"


def _names(path, x):
    try:
        return float(path.read_text()) == x
    except (FileNotFoundError, ValueError):
        return False


def _obey(folder, x):
    with open(folder / "calls", "a") as calls:
        calls.write(f"{x} {os.getpid()}\n")
    while _names(folder / "hold", x):
        time.sleep(0.01)
    if _names(folder / "die-once", x):
        (folder / "die-once").unlink()
        os.kill(os.getpid(), signal.SIGKILL)
    if _names(folder / "die", x):
        os.kill(os.getpid(), signal.SIGKILL)


def draw(folder, seed, index):
    _obey(folder, 100 + index)
    warn("every member says this")
    return float(np.random.default_rng([seed, index]).normal())


def solve(design, carry, *, folder, executor, pause, members, seed):
    x = design.parameters["x"]
    _obey(folder, x)
    time.sleep(pause)
    design.lower()
    warn("every point says this")
    if x == -1:
        raise refusal("x is -1", "Choose another.")
    if x == -2:
        raise ZeroDivisionError("a bug")
    if x >= 1000:
        warn(f"x is as large as {x}")
    record = {"square": np.float64(x * x), "before": carry}
    record["threads"] = max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
    if members:
        record["sum"] = sum(executor.map(functools.partial(draw, folder, seed), range(members)))
    short = x == -3 and not (folder / "roomy").exists()
    return Outcome(record, [record], "x is -3, which is hard" * short, carry=(carry or 0) + 1)


@analysis("toy", sweep=True, examples="circuitq toy toy.cir")
@click.option("--order", type=click.Choice(["independent", "neighbours", "chain", "round-trip"]), default="neighbours")
@click.option("--pause", type=float, default=0.0)
@click.option("--members", type=int, default=0)
@click.option("--seed", type=int, default=0)
@click.option("--quick", is_flag=True)
@click.option("--note", type=OUTPUT_FILE)
def command(job, order, quick, note, **options):
    if note:
        Path(note).write_text("written")
    job.run(functools.partial(solve, folder=Path.cwd(), executor=job.executor, **options), order=order, quick=quick)


def start():
    group.COMMANDS["toy"] = "A toy."
    sys.modules["circuitq.cli.toy"] = sys.modules[__name__]
    main()
