import warnings

import pytest

import circuitq


@pytest.fixture(scope="session")
def simulate(netlists):
    """`simulate(text or name of a netlist, probe…, **options)`, with the Schmid transition's warning silenced."""

    def call(source, *probes, parameters=None, **options):
        design = circuitq.load(netlists / source) if source.endswith(".cir") else circuitq.loads(source)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Schmid transition", circuitq.CircuitWarning)
            return circuitq.langevin(design.with_parameters(parameters), probes=probes, **options)

    return call
