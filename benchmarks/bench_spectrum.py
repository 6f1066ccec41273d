"""Six levels to 1e-6 GHz, against scqubits and SQcircuit as tuned in peers/README.md."""

import csv
import json
from dataclasses import dataclass

import numpy as np

from benchmarks.harness import NETLISTS, BenchmarkError, measure
from circuitq.results.threads import cores

ACCURACY = 1e-6
TIGHT = 3e-9
"""The tolerance of the circuitq run that every other run is compared with."""
CONFIRMED = 1e-7
"""How near to that run the peer must come at larger cutoffs."""

IMPORTS = "import numpy, scipy.linalg, lark, click, yaml"


@dataclass(frozen=True)
class Case:
    """A netlist, with the scqubits script of the same name. `ratio` is how many times as fast circuitq is to be."""

    name: str
    ratio: float
    start: float = 0.5
    stop: float = 0.5
    count: int = 1

    @property
    def netlist(self):
        return NETLISTS / f"{self.name}.cir"

    def fluxes(self, count=None):
        return f"{self.start}:{self.stop}:{count or self.count}"

    def command(self, bench, *options):
        sweep = ("--sweep", f"flux={self.fluxes()}") if self.count > 1 else ()
        return bench.circuitq("spectrum", self.netlist, *sweep, "--format", "csv", *options)


CASES = (
    Case("fluxonium", 3, 0, 1, 201),
    Case("flux_qubit", 3, 0.4, 0.6, 101),
    Case("fluxonium_coupler", 3, 0, 0.5, 41),
    Case("zero_pi", 3, 0, 0.5, 11),
    Case("chain5", 5),
)


def transitions(run):
    """E_k − E_0, of shape (fluxes, 5), from a script's JSON or the command's CSV."""
    if run.stdout.startswith("{"):
        levels = np.array(json.loads(run.stdout)["levels"])
    else:
        rows = csv.DictReader(run.stdout.splitlines())
        levels = np.array([[float(row[f"E{k}_GHz"]) for k in range(6)] for row in rows])
    return levels[:, 1:] - levels[:, :1]


def solver_seconds(run):
    return json.loads(run.stdout)["seconds"]


def distance(run, reference):
    """The largest error of a transition, in GHz."""
    found = transitions(run)
    if found.shape != reference.shape:
        raise BenchmarkError(f"expected transitions of shape {reference.shape}, got {found.shape}")
    return float(abs(found - reference).max())


def compare(bench, case, reference):
    """circuitq's command and API, and the peer on one core and at its best: four runs, and the errors in GHz."""
    script, sweep = f"{case.name}.py", case.count > 1
    peers = {"scqubits on one core": bench.peer(script, case.fluxes())}
    if cores() > 1:
        peers["scqubits on all cores"] = bench.peer(script, case.fluxes(), "--jobs" if sweep else "--threads", cores())
    api = bench.python("-m", "benchmarks.solver_time", case.netlist, *[case.fluxes()] * sweep)
    runs = bench.side_by_side({"circuitq": case.command(bench), "circuitq's API": api, **peers}, patience=20)
    errors = [distance(run, reference) for run in runs.values()]

    ends = min(2, case.count)
    larger = measure(bench.peer(script, case.fluxes(ends), "--larger"))
    confirmed = distance(larger, reference[[0, -1][:ends]])
    best = min(peers, key=lambda name: runs[name].seconds)
    chosen = [runs[name] for name in ("circuitq", "circuitq's API", "scqubits on one core", best)]
    return *chosen, [np.max(errors[:2]), np.max(errors[2:]), confirmed]


def against_scqubits(bench, references):
    """Print the tables, hold both sides to the accuracy, and give each case's ratio of whole processes."""
    whole, solver, accuracy, ratios = [], [], [], []
    for case in CASES:
        ours, api, one_core, best, errors = compare(bench, case, references[case.name])
        ratios.append(best.seconds / ours.seconds)
        times = [ours.seconds, best.seconds, ratios[-1], ours.cpu_seconds, best.cpu_seconds]
        used = 1 if best is one_core else cores()
        whole.append([case.name, case.count, *times, ours.megabytes, best.megabytes, used])
        mine, theirs = solver_seconds(api), solver_seconds(one_core)
        solver.append([case.name, case.count, mine, theirs, theirs / mine])
        accuracy.append(errors)
    seconds = ["Netlist", "Fluxes", "circuitq, s", "scqubits, s", "Times as fast"]
    costs = [f"{tool}, {unit}" for unit in ("CPU s", "MB") for tool in ("circuitq", "scqubits")]
    bench.table("Whole processes", [*seconds, *costs, "scqubits' cores"], whole)
    bench.table("Solvers on one core, timed in Python after the imports", seconds, solver)
    bench.table(
        f"Largest error of a transition in GHz, against circuitq at --tol {TIGHT:g}",
        ["Netlist", "circuitq", "scqubits", "scqubits at larger cutoffs, first and last flux"],
        [[case.name, *errors] for case, errors in zip(CASES, accuracy, strict=True)],
    )
    worst = np.max(accuracy, axis=0)
    bench.target("circuitq: error in GHz", worst[0], at_most=ACCURACY)
    bench.target("scqubits: error in GHz", worst[1], at_most=ACCURACY)
    bench.target("scqubits at larger cutoffs: error in GHz", worst[2], at_most=CONFIRMED)
    return ratios


def sqcircuit(bench, reference):
    """The slower peer, on one point of the circuit that suits it best."""
    name = "SQcircuit: zero_pi at flux 0"
    run = bench.side_by_side({name: bench.peer("zero_pi_sqcircuit.py", "0:0:1")}, repeats=1)[name]
    error = distance(run, reference[:1])
    bench.table(
        "SQcircuit, the slower peer: one point only, and the other netlists not at all",
        ["Netlist", "Fluxes", "Whole process, s", "Solver, s", "The rest, s", "Error, GHz"],
        [["zero_pi", 1, run.seconds, solver_seconds(run), run.seconds - solver_seconds(run), error]],
    )
    bench.target("SQcircuit: error in GHz", error, at_most=ACCURACY)


def start_up(bench):
    """The time of a single point, as a multiple of that of the imports."""
    runs = bench.side_by_side(
        {
            "circuitq spectrum fluxonium.cir": bench.circuitq("spectrum", NETLISTS / "fluxonium.cir"),
            f'python -c "{IMPORTS}"': bench.python("-c", IMPORTS),
        }
    )
    rows = [[f"`{name}`", run.seconds, run.cpu_seconds, run.megabytes] for name, run in runs.items()]
    bench.table("A single point", ["Command", "s", "CPU s", "MB"], rows)
    point, imports = runs.values()
    return point.seconds / imports.seconds


def run(bench):
    references = {case.name: transitions(measure(case.command(bench, "--tol", TIGHT))) for case in CASES}
    ratios = against_scqubits(bench, references)
    sqcircuit(bench, references["zero_pi"])
    bench.target("one point of fluxonium: times the imports", start_up(bench), at_most=1.5)
    for case, ratio in zip(CASES, ratios, strict=True):
        bench.target(f"{case.name}: times as fast as scqubits", ratio, at_least=case.ratio)
