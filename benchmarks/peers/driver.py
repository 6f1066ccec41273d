"""The command line and the output that the peers' scripts share. Import it first: it sets the BLAS threads."""

import argparse
import json
import os
import time

LEVELS = 6

_parser = argparse.ArgumentParser(description="Print six levels in GHz at each flux, and the solver's time, as JSON.")
_parser.add_argument("fluxes", nargs="?", default="0.5:0.5:1", metavar="START:STOP:COUNT")
_parser.add_argument("--jobs", type=int, default=1, help="processes that share the fluxes")
_parser.add_argument("--threads", type=int, default=1, help="BLAS threads of each process")
_parser.add_argument("--larger", action="store_true", help="cutoffs well past the sufficient ones")
OPTIONS = _parser.parse_args()
os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), str(OPTIONS.threads)))

import numpy as np  # noqa: E402


def charging_matrix(*capacitors):
    """E in the kinetic energy 4 n·E·n. Each capacitor is (its EC, its phase as a row of weights on the coordinates)."""
    return np.linalg.inv(sum(np.outer(row, row) / energy for energy, row in capacitors))


def real_charge_basis(size):
    """The unitary that makes H real, where reversing the order of the charge states conjugates H."""
    identity = np.eye(size)
    return ((1 + 1j) * identity + (1 - 1j) * identity[::-1]) / 2


def main(solve, *, sufficient, larger):
    """Time `solve(fluxes, **cutoffs)`, which builds the model and gives the levels at each flux."""
    start, stop, count = OPTIONS.fluxes.split(":")
    fluxes = np.linspace(float(start), float(stop), int(count))
    cutoffs = larger if OPTIONS.larger else sufficient
    began = time.perf_counter()
    if (jobs := min(OPTIONS.jobs, len(fluxes))) > 1:
        import multiprocessing

        own, *others = np.array_split(fluxes, jobs)
        with multiprocessing.get_context("fork").Pool(jobs - 1) as pool:
            pending = [pool.apply_async(solve, (part,), cutoffs) for part in others]
            levels = np.concatenate([solve(own, **cutoffs), *(part.get() for part in pending)])
    else:
        levels = solve(fluxes, **cutoffs)
    print(json.dumps({"seconds": time.perf_counter() - began, "levels": np.sort(levels).tolist()}))
