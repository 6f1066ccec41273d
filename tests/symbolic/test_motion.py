"""Printed expressions against Kirchhoff's laws, against each other and against the numeric Hamiltonian."""

import random
import re

import numpy as np
import pytest
from planar import quantum_netlist, random_netlist
from symbolic.motion import FUNCTIONS, assert_same_motion, driven_netlist, kirchhoff_motion
from symbolic.reading import frequencies

import circuitq
from circuitq.api.choices import choose_formulation
from circuitq.constants import CHARGE_UNIT, FLUX_UNIT, GHZ
from circuitq.mechanics.hamiltonian import compile_circuit
from circuitq.mechanics.modes import reduce

KINDS = [
    ("C", "L", "J"),
    ("C", "L", "QPS"),
    ("C", "L", "J", "QPS"),
    ("C", "C", "L", "L", "V", "I"),
    ("C", "C", "L", "L", "J", "QPS", "V", "I"),
    ("C", "L", "R", "J", "QPS", "V", "I"),
]
DRIVE = "sin(0 0.02 3.7GHz 0 0 40)"

pytestmark = pytest.mark.filterwarnings("ignore:.*nonlinear constraint:circuitq.CircuitWarning")


def draw(seed, **options):
    rng = random.Random(seed)
    sizes = {"nodes": rng.randint(3, 6), "loops": rng.randint(2, 4), "couplings": seed % 3, "wires": seed % 2}
    extras = {"fluxes": 2, "loop_fluxes": 1, "charges": 2, "parasitics": seed % 5 > 0}
    return driven_netlist(seed, kinds=KINDS[seed % len(KINDS)], **sizes | extras | options)


def choices(design, seed):
    """Every formulation that applies, and two random subgraphs."""
    network, rng = design.lower()[0], random.Random(seed)
    yield from ({"formulation": name} for name in circuitq.check(design)["formulations"])
    coupled = {index for mutual in network.mutuals for index in (mutual.first, mutual.second)}
    for way in (False, True):
        inside = [b.name for i, b in enumerate(network.branches) if (way if i in coupled else rng.random() < 0.5)]
        yield {"loop_branches": [name for name in inside if not re.fullmatch(r"J\d+|QPS\d+", name)]}


def assert_all_obey_kirchhoff(design, expected, seed=0):
    network, report = design.lower()[0], circuitq.check(design)
    for options in choices(design, seed):
        for reduced in (False, True):
            assert_same_motion(circuitq.lagrangian(design, reduced=reduced, **options).to_dict(), expected)
        if "lossless_limit" in report:
            continue
        if not report["has_hamiltonian"]:
            with pytest.raises(circuitq.CircuitError, match="no Hamiltonian"):
                circuitq.hamiltonian(design, **options)
            continue
        assert_same_motion(circuitq.hamiltonian(design, **options).to_dict(), expected)
        # A surplus pair between both kinds of junction moves classically, and only its quantum motion is frozen.
        if {"EJ", "ES"} - {name[:2] for name in expected} or not reduce(
            choose_formulation(design, network, **options)
        ).surplus:
            assert_same_motion(circuitq.hamiltonian(design, reduced=True, **options).to_dict(), expected)


@pytest.mark.parametrize("seed", range(36))
def test_every_lagrangian_and_hamiltonian_moves_as_kirchhoffs_laws_say(seed):
    design = circuitq.loads(draw(seed))
    if any(
        re.search("no way back|sources and wires", problem["cause"]) for problem in circuitq.check(design)["problems"]
    ):
        with pytest.raises(ArithmeticError):
            kirchhoff_motion(*design.lower())
    else:
        assert_all_obey_kirchhoff(design, kirchhoff_motion(*design.lower()), seed)


@pytest.mark.parametrize(
    "netlist",
    [
        f"J1 1 0 EJ=3 EC=1\nL1 1 0 EL=1 flux={DRIVE}\nL2 a b EL=2\nC2 a b EC=2\nK1 L1 L2 0.4",
        f"J1 1 0 EJ=3 EC=1\nL1 1 0 EL=1\nL2 1 1 EL=2 flux={DRIVE}\nC2 1 1 EC=1 flux={DRIVE}\nL3 1 2 EL=1\nK1 L1 L2 0.4",
        "V1 1 0 sin(0 0.2uV 3.7GHz 0 0 90)\nL1 1 2 EL=1\nJ1 2 0 EJ=3 EC=1",
        "I1 1 0 sin(0 0.1nA 3.7GHz 0 0 90)\nC1 1 0 EC=1\nQPS1 1 0 ES=2 EL=1",
        "\n".join(
            f"{'LC'[(a + b) % 3 == 0]}{a}{b} {a} {b} E{'LC'[(a + b) % 3 == 0]}=1.{a}{b}"
            for a in range(5)
            for b in range(a)
        )
        + f"\nQPS1 1 2 ES=1 EL=1 flux={DRIVE}\nJ1 3 4 EJ=2 EC=1\n.charge {DRIVE} 3",
    ],
    ids=["separate parts", "self-loops and a bridge", "voltage in a ring", "current through a cut", "not planar"],
)
def test_odd_graphs_move_as_kirchhoffs_laws_say(netlist):
    design = circuitq.loads(f"* odd\n{netlist}")
    assert_all_obey_kirchhoff(design, kirchhoff_motion(*design.lower()))


@pytest.mark.parametrize("seed", [0, 1, 2, 6, 7, 8, 12, 13])
def test_ground_tree_order_and_direction_change_nothing(seed):
    """The lines are shuffled, which changes the spanning tree, and another node is made ground."""
    text, rng = draw(seed, couplings=0, loop_fluxes=0, coordinates=False, wires=0, charges=0), random.Random(seed)
    text += f".charge {DRIVE} 1\n.charge {DRIVE.replace('0.02', '-0.02')} 2\n"
    lines = []
    for line in text.splitlines()[1:]:
        name, *words = line.split()
        swap = {"0": "1", "1": "0"}
        if name == ".charge":
            words[-1] = swap.get(words[-1], words[-1])
        else:
            words[:2] = [swap.get(node, node) for node in words[:2]]
            if rng.random() < 0.5:
                words[:2] = words[1::-1]
                words = re.sub(r"flux=sin\(0 (\S+)", lambda m: f"flux=sin(0 {-float(m[1])}", " ".join(words)).split()
        lines.append(" ".join([name, *words]))
    rng.shuffle(lines)
    kept = [line for line in lines if not re.fullmatch(r"\.charge .* 0", line)]  # ground takes the rest by itself
    expected = kirchhoff_motion(*circuitq.loads(text).lower())
    assert_all_obey_kirchhoff(circuitq.loads("\n".join(["* again", *kept])), expected, seed)


@pytest.mark.parametrize("seed", range(4))
def test_sympy_reads_the_same_normal_modes_from_every_expression(seed):
    design = circuitq.loads(random_netlist(seed, nodes=4, loops=4, couplings=2, fluxes=1, charges=1))
    expected = frequencies(circuitq.lagrangian(design, formulation="node").to_dict())
    assert len(expected) == circuitq.check(design)["mode_count"] > 0
    for analysis, name in (
        (circuitq.lagrangian, "loop"),
        (circuitq.hamiltonian, "mixed"),
        (circuitq.hamiltonian, "loop"),
    ):
        found = frequencies(analysis(design, formulation=name, reduced=seed % 2 == 0).to_dict())
        np.testing.assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.parametrize("seed", range(30))
def test_the_reduced_hamiltonian_is_the_one_that_is_solved(seed):
    """Static fluxes and charges in their places, at random points, up to a constant and each mode's direction."""
    text = quantum_netlist(seed, nodes=3 + seed % 2, loops=2 + seed % 3, couplings=1, loop_fluxes=1)
    design = circuitq.loads(re.sub(r"(E[JS])=", r"period=2 \g<1>2=0.3 \1=", text, count=seed % 2) if seed % 2 else text)
    network, values = design.lower()
    compiled = compile_circuit(choose_formulation(design, network, "mixed"))
    energies = compiled.hamiltonian(values).energies
    record = circuitq.hamiltonian(design, formulation="mixed", reduced=True).to_dict()
    modes = compiled.reduction.modes
    assert len(record["variables"]) == 2 * len(modes)
    fluxes, charges = np.random.default_rng(seed).normal(size=(2, 5, len(modes)))
    expected, misses = energies[0](fluxes) + energies[1](charges), []
    for signs in np.ndindex(*[2] * len(modes)):
        at = FUNCTIONS | record["symbols"]
        for mode, sign, x, p in zip(modes, signs, fluxes.T * FLUX_UNIT, charges.T * CHARGE_UNIT, strict=True):
            way = (-1) ** sign
            at = at | {f"phi_{mode.name}": way * x, f"q_{mode.name}": way * p}
            at = at | {f"Q_{mode.name}": way * p, f"Phi_{mode.name}": -way * x}
        misses.append(np.ptp(eval(record["hamiltonian"], at) / GHZ - expected))
    assert min(misses) < 1e-9
