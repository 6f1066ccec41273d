"""Is the reported error honest? Seeded random circuits of one to three modes, against a far tighter run."""

import functools
import multiprocessing
import sys
import warnings

import numpy as np

import circuitq
from benchmarks.harness import ROOT
from circuitq.results.threads import cores, limit_for_good

sys.path.append(str(ROOT / "tests"))


def _judge(seed):
    """Each formulation's distance from the tight run as a fraction of its reported error, and what the runs reached."""
    from quantum_circuits import other_formulations, random_design

    limit_for_good()
    warnings.simplefilter("ignore", circuitq.CircuitWarning)
    design = random_design(seed)
    solve = functools.partial(circuitq.spectrum, design)
    tight = solve(levels=10, tol=1e-9, time_limit=120)
    results = [solve(**options) for options in [{}, *other_formulations(design)]]
    shares = [((np.abs(r.energies - tight.energies[:6]) - tight.errors[:6]) / r.errors).max() for r in results]
    kinds = {element.kind.value for element in design.circuit.elements}
    return shares, max(result.error for result in results), tight.error, kinds >= {"J", "Q"}


def run(bench):
    count = 12 if bench.quick else 300
    with multiprocessing.Pool(cores()) as pool:
        shares, errors, tight, both = zip(*pool.map(_judge, range(count), chunksize=1), strict=True)
    worst = np.array([max(each) for each in shares])
    bench.table(
        "Reported errors on random circuits, six levels to 1e-6 GHz",
        ["Circuits", "With both kinds of junction", "Runs, over all formulations", "Tight runs within 1e-8 GHz"],
        [[count, sum(both), sum(map(len, shares)), sum(error <= 1e-8 for error in tight)]],
    )
    bench.target("circuits that reach the tolerance", int((np.array(errors) <= 1e-6).sum()), at_least=count)
    bench.target("circuits whose every error covers the distance", int((worst <= 1).sum()), at_least=count)
    bench.target("largest distance as a fraction of its error", float(worst.max()), at_most=1)
