"""`circuitq check`."""

import re
from collections import Counter

import pytest
from planar import grid_netlist, random_netlist

import circuitq
from circuitq.mechanics.formulation import formulate
from circuitq.mechanics.hamiltonian import compile_circuit


def check(netlist):
    return circuitq.check(circuitq.loads(f"* test\n{netlist}"))


def test_fluxonium(cli, netlists):
    found = cli("check", netlists / "fluxonium.cir").yaml
    assert (found["node_count"], found["loop_count"], found["planar"]) == (2, 2, True)
    assert found["loops"] == {"Q1": ["C1", "-J1"], "Q2": ["J1", "-L1"]}
    assert found["modes"] == {"J1": "extended"}
    assert found["formulations"] == ["node", "mixed"] and "J1" in found["ruled_out"]["loop"]
    assert found["has_hamiltonian"] and found["has_bound_states"] and found["problems"] == []
    assert cli("check", netlists / "fluxonium.cir", "--format", "csv").rows[0]["extended"] == "1"


@pytest.mark.parametrize(
    ("name", "kinds", "constraints", "conserved_charges"),
    [
        ("zero_pi", (2, 1, 0), (0, 1), 0),
        ("floating_ring", (1, 3, 0), (0, 1), 3),
        ("ring_beside_fluxonium", (1, 0, 1), (0, 0), 0),
        ("split_inductor", (1, 0, 0), (1, 0), 0),
        ("two_capacitors", (1, 0, 0), (0, 1), 0),
        ("lossy_fluxonium", (1, 0, 0), (0, 0), 0),
    ],
)
def test_modes_and_constraints(netlists, name, kinds, constraints, conserved_charges):
    found = circuitq.check(circuitq.load(netlists / f"{name}.cir"))
    assert tuple(found["mode_kinds"].values()) == kinds
    assert tuple(found["constraints"].values()) == constraints
    assert found["conserved"]["charge"] == conserved_charges


def test_a_circuit_that_is_not_planar(netlists):
    found = circuitq.check(circuitq.load(netlists / "nonplanar.cir"))
    assert (found["planar"], found["loop_count"], found["loops"]) == (False, 9, {})
    assert check(re.sub(r"J(\d) (\d \d).*", r"C\1 \2 1fF", (netlists / "nonplanar.cir").read_text()))["ruled_out"] == {
        "loop": "the circuit is not planar"
    }


@pytest.mark.parametrize(
    ("netlist", "hamiltonian", "culprit"),
    [
        ("C1 1 0 50fF\nL1 1 2 100nH\nJ1 2 0 EJ=20", False, "J1 has no capacitance"),
        ("L1 1 0 100nH\nC1 1 0 5fF\nQPS1 1 0 ES=20", False, "QPS1 has no inductance"),
        ("V1 1 0 1uV\nV2 1 0 2uV\nC1 1 0 1fF", False, "V1 and V2"),
        ("I1 1 0 sin(0 1nA 1GHz)\nL1 1 2 1nH\nC1 1 2 1fF", False, "I1 has no way back"),
        ("V1 1 0 10uV\nL1 1 2 300nH\nQPS1 2 0 ES=5", True, "voltage of V1"),
        ("I1 0 1 1nA\nJ1 1 0 EJ=5 EC=1", True, "current of I1"),
    ],
)
def test_an_obstacle_is_a_result_and_no_error(cli, netlist, hamiltonian, culprit):
    found = cli("check", "-", stdin=f"* test\n{netlist}").yaml
    assert (found["has_hamiltonian"], found["has_bound_states"]) == (hamiltonian, False)
    assert culprit in found["problems"][0]["cause"] and found["problems"][0]["remedy"]


def test_a_flux_line_behind_a_resistor_has_bound_states():
    found = check("V1 1 0 1mV\nR1 1 2 1k\nL2 2 0 10pH\nJ1 3 0 EJ=5 EC=1\nL1 3 0 200nH\nK1 L1 L2 M=2pH")
    assert (found["lossless_limit"], found["has_bound_states"], found["mode_count"]) == ({"R1": "gap"}, True, 1)


def test_bound_states_are_left_open_for_a_law_that_may_fall(netlists):
    assert circuitq.check(circuitq.load(netlists / "quartic_inductor.cir"))["has_bound_states"] is None


def test_a_large_circuit_is_counted_without_naming_its_modes():
    found = circuitq.check(circuitq.loads(grid_netlist(20, 15) + "R1 0 1 1k\n"))
    assert "modes" not in found and found["lossless_limit"] == {"R1": "gap"}
    assert (found["loop_count"], found["mode_count"]) == (19 * 14 + 1, 19 * 14)


@pytest.mark.parametrize("seed", range(120))
def test_the_ranks_agree_with_the_exact_reduction(seed):
    kinds = ("C", "C", "L", "L", "J", "QPS", *("V", "I") * (seed % 3 == 0))
    text = random_netlist(seed, nodes=3 + seed % 4, loops=1 + seed % 5, kinds=kinds, parasitics=seed % 4 > 0)
    if seed % 5 == 0:
        text = re.sub(r"(?m)^(L.*) EL=\S+", r"\1 energy={phi^4}", text, count=1)
    if seed % 7 == 0:
        text = re.sub(r"(?m)^(C.*) EC=\S+", r"\1 energy={n^4}", text, count=1)
    design = circuitq.loads(text)
    found, (network, values) = circuitq.check(design), design.lower()
    try:
        compiled = compile_circuit(formulate(network, "mixed"))
    except circuitq.CircuitError:
        assert not found["has_hamiltonian"]
        return
    counted = Counter(mode.kind.value.replace(" ", "_") for mode in compiled.reduction.modes)
    assert Counter(found["mode_kinds"]) == counted
    try:
        compiled.hamiltonian(values)
    except circuitq.CircuitError:
        assert found["has_bound_states"] is False
    else:
        assert found["problems"] == []
