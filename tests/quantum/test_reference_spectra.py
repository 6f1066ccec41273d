"""The example netlists against `spectra.json`.

Its transitions come from a separate node-flux solver and from Hamiltonians derived one by one, each at two basis sizes
that agree to 4e-7 GHz. scqubits 4.3.1 confirms fluxonium, flux_qubit and fluxonium_coupler, and
SQcircuit 1.0.0 confirms zero_pi.
"""

import json
from pathlib import Path

import pytest

import circuitq

CASES = json.loads((Path(__file__).parent / "spectra.json").read_text())
QUICK = [case for case in CASES if case["netlist"] != "chain8.cir"]
REFUSED = Path(__file__).parents[1] / "data" / "refused"


@pytest.mark.parametrize("formulation", ["auto", "mixed"])
@pytest.mark.parametrize("case", QUICK, ids=lambda case: case["netlist"])
def test_transitions(netlists, case, formulation):
    design = circuitq.load(netlists / case["netlist"]).with_parameters(case["set"])
    result = circuitq.spectrum(design, formulation=formulation)
    assert result.error <= 1e-6
    assert result.transitions == pytest.approx(case["transitions_GHz"], abs=2 * result.error + 4e-7)


def test_eight_fluxoniums(netlists):
    (case,) = [case for case in CASES if case not in QUICK]
    result = circuitq.spectrum(circuitq.load(netlists / "chain8.cir"), tol=3e-3, max_memory=5e8)
    assert result.transitions == pytest.approx(case["transitions_GHz"], abs=result.error)


@pytest.mark.parametrize("formulation", ["auto", "mixed"])
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bare_junction_and_inductor", [":4:1", "J1", "no capacitance", "C="]),
        ("bare_phase_slip", [":4:1", "QPS1", "no inductance", "L="]),
        ("washboard", [":2:1", "V1", "no bound states", "langevin"]),
    ],
)
def test_refusals_name_place_element_cause_and_remedy(cli, name, words, formulation):
    message = cli("spectrum", REFUSED / f"{name}.cir", "--formulation", formulation, status=2).stderr
    assert all(word in message for word in words), message
