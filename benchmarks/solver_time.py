"""`python -m benchmarks.solver_time NETLIST [START:STOP:COUNT]` times circuitq's API on one core, and prints JSON.

As in the peers' scripts, the clock starts after the imports. The netlist has been read by then, but not analysed.
"""

import importlib
import json
import pkgutil
import sys

import circuitq
from benchmarks.harness import timed
from circuitq.results.threads import limit_for_good


def main(netlist, fluxes=None):
    limit_for_good()
    for package in ("circuitq.mechanics", "circuitq.quantum"):
        for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
            importlib.import_module(f"{package}.{module.name}")
    design, spectrum, sweep = circuitq.load(netlist), circuitq.spectrum, circuitq.sweep
    seconds, results = timed(lambda: sweep(spectrum, design, {"flux": fluxes}) if fluxes else [spectrum(design)])
    print(json.dumps({"seconds": seconds, "levels": [result.energies.tolist() for result in results]}))


if __name__ == "__main__":
    main(*sys.argv[1:])
