"""Langevin steps a second: against a NumPy loop of the same scheme, against ngspice, and along a chain.

Each figure is on one core, in this process, and includes setting the run up. The check at twice the step is left out.
"""

import math
import re
import shutil
import statistics
import tempfile
import warnings
from pathlib import Path

import numpy as np

import circuitq
from benchmarks.harness import NETLISTS, BenchmarkError, measure, timed
from circuitq.constants import KB, QE
from circuitq.dynamics.scheme import MARGIN

V0, R, L, VC, TEMPERATURE, STEP = 100e-6, 1e5, 40e-6, 50e-6, 0.05, 2e-12
"""The circuit of netlists/biased_phase_slip.cir."""

DECK = """\
Biased phase-slip junction, whose charge node q holds in radians
V1 1 0 {V0}
R1 1 2 {R}
L1 2 3 {L}
Vq 3 4 0
B1 4 0 V={VC}*sin(v(q))
F1 0 q Vq 1
Cq q 0 {radian}
.options abstol=1e-16 vntol=1e-10 chgtol=1e-25
.control
save i(Vq)
tran {STEP} {time} 0 {STEP} uic
meas tran current avg i(Vq) from={start} to={time}
rusage all
quit
.endc
.end
"""


def numpy_loop(trajectories, steps, *, temperature=TEMPERATURE, skipped=0.1):
    """The mean current by circuitq's scheme, with every constant folded and no temporary arrays.

    The state is the charge in radians, and its change over a step. Mean and variance are summed, as circuitq does.
    """
    mass = L + MARGIN * (math.pi * VC / QE) * STEP**2 / 4
    gain = math.pi / QE / (2 * mass / STEP**2 + R / STEP)
    kick = math.pi / QE * VC * STEP**2 / mass
    bias, spread = gain * V0, gain * math.sqrt(2 * R * KB * temperature / STEP)
    kept = 1 / (1 + R * STEP / (2 * mass))
    random = np.random.Generator(np.random.SFC64(0))
    phase, momentum, move, scratch, total, squares = np.zeros((6, trajectories))
    for step in range(steps):
        np.sin(phase, out=scratch)
        scratch *= kick
        momentum -= scratch
        random.standard_normal(out=move)
        move *= spread
        move += bias
        move += np.multiply(momentum, kept, out=scratch)
        phase += move
        np.subtract(move, momentum, out=momentum)
        momentum += move
        if step >= skipped * steps:
            total += move
            squares += np.multiply(move, move, out=scratch)
        if not step % 64:  # The sine is quickest for small arguments.
            phase -= 2 * math.pi * np.rint(phase / (2 * math.pi))
    return float(total.mean()) / (steps - skipped * steps) / STEP * QE / math.pi


def ours(design, steps, *, trajectories=None, probe="I(R1)"):
    noise = {"noise": "classical", "temperature": TEMPERATURE, "trajectories": trajectories} if trajectories else {}
    times = {"time": steps * STEP, "discard": steps * STEP / 10, "dt": STEP}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", circuitq.CircuitWarning)
        return circuitq.langevin(design, probes=probe, check=False, jobs=1, **times, **noise)[probe].mean


def ngspice(steps):
    """Its own count of time points over its own time for the analysis, and the mean current."""
    if not shutil.which("ngspice"):
        raise BenchmarkError("ngspice is not installed")
    with tempfile.TemporaryDirectory() as folder:
        deck, time = Path(folder, "deck.cir"), steps * STEP
        deck.write_text(DECK.format(V0=V0, R=R, L=L, VC=VC, STEP=STEP, radian=QE / math.pi, time=time, start=time / 10))
        printed = measure(["ngspice", "-b", deck]).stdout
    labels = ("Transient timepoints", "Transient analysis time", "current")
    points, seconds, current = (float(re.search(rf"^{label}\s*=\s*(\S+)", printed, re.M)[1]) for label in labels)
    return points / seconds, current


def chain(length):
    cells = (f"QPS{i} {i} m{i} Vc=50uV L=1uH\nR{i} m{i} {i + 1} 50k\nC{i} {i + 1} 0 0.1fF\n" for i in range(1, length))
    return circuitq.loads(f"V1 1 0 {80 * length}uV\n{''.join(cells)}QPS0 {length} m0 Vc=50uV L=1uH\nR0 m0 0 50k")


def in_turns(bench, *calls):
    """Each call gives (steps a second, result). The median rate of each, with a result."""
    runs = [[call() for call in calls] for _ in range(1 if bench.quick else min(3, bench.repeats))]
    return [(statistics.median(rate for rate, _ in column), column[0][1]) for column in zip(*runs, strict=True)]


def rate(steps, function):
    seconds, result = timed(function)
    return steps / seconds, result


def run(bench):
    design, size = circuitq.load(NETLISTS / "biased_phase_slip.cir"), 1 if bench.quick else 5
    ours(design, 1000), ours(design, 1000, trajectories=64)
    alike = circuitq.langevin(design, probes="Q(QPS1)", time=2000 * STEP, dt=STEP, discard=0, trace=2)["Q(QPS1)"].trace
    if abs(numpy_loop(1, 1000, temperature=0, skipped=0) * alike.times[1] / alike.values[1] - 1) > 1e-10:
        raise BenchmarkError("the NumPy loop is not the same scheme")
    count, steps, long = 4096, 6000 * size, 10_000_000 * size
    results = in_turns(
        bench,
        lambda: rate(count * 4 * steps, lambda: ours(design, 4 * steps, trajectories=count)),
        lambda: rate(count * steps, lambda: numpy_loop(count, steps)),
        lambda: rate(long, lambda: ours(design, long)),
        lambda: ngspice(40_000 * size),
    )
    names = (
        f"circuitq, {count} trajectories with noise",
        f"NumPy, {count} trajectories with noise",
        "circuitq, one trajectory without noise",
        "ngspice, one trajectory without noise",
    )
    rows = [[name, speed / 1e6, f"{current * 1e12:.1f}"] for name, (speed, current) in zip(names, results, strict=True)]
    bench.table("The biased phase-slip junction, on one core", ["", "Million steps/s", "Mean current (pA)"], rows)
    if any(abs(current / results[0][1] - 1) > 2e-3 for _, current in results):
        raise BenchmarkError("the mean currents disagree")
    bench.target("ensemble, times NumPy's steps a second", results[0][0] / results[1][0], at_least=4)
    bench.target("single trajectory, times ngspice's steps a second", results[2][0] / results[3][0], at_least=100)

    rows = []
    for length in (10, 30, 100, 300, 1000):
        design, many = chain(length), 20_000_000 * size // length
        ours(design, 1000)
        (short, _), (full, _) = in_turns(
            bench, *(lambda n=n, design=design: rate(1, lambda: ours(design, n)) for n in (1000, 1000 + many))
        )
        each = (1 / full - 1 / short) / many
        rows.append([length, 1 / short, each * 1e6, each * 1e9 / length])
    header = ["Junctions", "Set-up (s)", "µs a step", "ns a step and junction"]
    bench.table("A chain of phase-slip junctions, one trajectory", header, rows)
    costs = [row[-1] for row in rows]
    bench.target("largest cost for each junction, times that of the chain of 10", max(costs) / costs[0], at_most=1.5)
