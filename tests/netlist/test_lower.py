"""From a circuit to its network: wires, parasitics, fluxes, periods and couplings."""

import gc
import math
import pickle
import random
import weakref
from fractions import Fraction

import numpy as np
import pytest

from circuitq.circuit.build import parse_circuit
from circuitq.circuit.lower import lower
from circuitq.circuit.network import Role
from circuitq.errors import CircuitError


def lowered(*lines):
    return lower(parse_circuit("\n".join(["*", *lines])))


def test_parasitics_are_branches_of_their_own():
    network, values = lowered("J1 a 0 EJ=1 EJ3=2 C=1f flux=0.1", "QPS1 a 0 ES2=3 L=1n flux=0.2")
    assert [(b.name, b.role, network.nodes[b.tail], network.nodes[b.head]) for b in network.branches] == [
        ("J1", Role.FLUX_LAW, "a", "0"),
        ("J1.C", Role.CAPACITOR, "a", "0"),
        ("QPS1", Role.CHARGE_LAW, "a", "QPS1.mid"),
        ("QPS1.L", Role.INDUCTOR, "QPS1.mid", "0"),
    ]
    assert [flux.weights for flux in network.fluxes] == [((0, 1), (1, 1)), ((3, 1),)]
    assert (values.laws[0].harmonics, values.laws[2].harmonics) == (((1, 1), (3, 2)), ((2, 3),))


def test_wires_merge_nodes_and_ground_keeps_its_name():
    network, _ = lowered("C1 a b 1f", "W1 b c", "W2 gnd c", "W3 b 0", "L1 a c 1n", ".charge 0.1 c")
    assert (network.nodes, network.ground, network.charges[0].node) == (("a", "gnd"), 1, 1)
    assert dict(network.aliases) == {"a": 0, "b": 1, "c": 1, "gnd": 1, "0": 1}


@pytest.mark.parametrize("seed", range(20))
def test_a_flux_on_a_wire_is_the_limit_of_one_on_a_small_inductor(seed):
    draw = random.Random(seed)
    wires = [[*draw.sample([node, draw.randrange(node)], 2), draw.random()] for node in range(1, 4)]
    coils = [[*draw.sample(range(6), 2), draw.random()] for _ in range(8)]
    lines = [f"W{i} {a} {b} flux={f}" for i, (a, b, f) in enumerate(wires)]
    network, values = lowered(*lines, *(f"L{i} {a} {b} 1n flux={f}" for i, (a, b, f) in enumerate(coils)))

    def drops(edges, weights):
        incidence = np.array([np.eye(6)[a] - np.eye(6)[b] for a, b, _ in edges])
        fluxes = np.array([f for *_, f in edges])
        return incidence @ np.linalg.lstsq(weights[:, None] * incidence, weights * fluxes)[0] - fluxes

    merged = [[branch.tail, branch.head, 0] for branch in network.branches]
    for bias, value in zip(network.fluxes, values.fluxes, strict=True):
        for branch, weight in bias.weights:
            merged[branch][2] += weight * value.static
    stiff = drops(wires + coils, np.array([1e5] * 3 + [1] * 8))[3:]
    assert drops(merged, np.ones(8)) == pytest.approx(stiff, abs=1e-8)


def test_a_loop_of_wires_holds_no_flux():
    with pytest.raises(CircuitError, match=r":3:1.*loop of wires"):
        lowered("L1 1 0 1n", "W1 1 2 flux=0.5", "W2 1 2")


def test_periods_are_exact_and_decide_the_network():
    circuit = parse_circuit(".param p={1/3} EJ=1\nJ1 1 0 EJ={EJ} period={p}\nC1 1 0 energy={n^2}")
    network = lower(circuit)[0]
    assert [(b.role, b.period) for b in network.branches] == [(Role.FLUX_LAW, Fraction(1, 3)), (Role.CHARGE_LAW, None)]
    assert lower(circuit, {"EJ": 2})[0] is network
    assert lower(circuit, {"p": 2})[0].branches[0].period == 2
    assert lower(circuit)[0] is network
    assert lowered("L1 1 0 energy={-cos(phi/2)} period=2")[0].branches[0].period == 2


def test_a_circuit_can_be_pickled_and_is_not_kept_alive():
    circuit = parse_circuit(".param a=1\nL1 1 0 energy={a*phi^4}")
    assert lower(pickle.loads(pickle.dumps(circuit)))[1] == lower(circuit)[1]
    network = lower(circuit)[0]
    alive = weakref.ref(network)
    del circuit, network
    gc.collect()
    assert alive() is None


def test_couplings_reach_a_junction_s_own_inductor_and_capacitor():
    network, values = lowered(
        "QPS1 1 0 ES=1 L=4n", "L1 1 0 9n", "J1 1 0 EJ=1 C=2f", "C1 1 0 8f", "K1 qps1 L1 -0.5", "K2 J1.C C1 M=1fF"
    )
    names = [(network.branches[k.first].name, network.branches[k.second].name) for k in network.mutuals]
    assert names == [("QPS1.L", "L1"), ("J1.C", "C1")]
    assert values.mutuals == pytest.approx((-3e-9, 1e-15), rel=1e-14, abs=0)


def test_couplings_must_be_positive_definite_together():
    circuit = parse_circuit(".param k=0.9\nL1 1 0 1n\nL2 2 0 2n\nL3 3 0 3n\nKa L1 L2 {k}\nKb L2 L3 {k}\nKc L1 L3 {k}\n")
    assert len(lower(circuit)[1].mutuals) == 3
    lower(circuit, {"k": -0.499})
    with pytest.raises(CircuitError, match="Ka, Kb, Kc together"):
        lower(circuit, {"k": -0.501})


def test_a_long_coupled_chain_is_positive_up_to_its_exact_limit():
    size = 320
    lines = [f"L{i} {i} 0 1n" for i in range(size)] + [f"K{i} L{i} L{i + 1} {{k}}" for i in range(size - 1)]
    circuit = parse_circuit("\n".join([".param k=0", *lines]))
    limit = 1 / (2 * math.cos(math.pi / (size + 1)))
    assert len(lower(circuit, {"k": limit - 1e-6})[1].mutuals) == size - 1
    with pytest.raises(CircuitError, match="not positive definite"):
        lower(circuit, {"k": limit + 1e-6})
