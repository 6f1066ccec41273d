"""The lossless limit, against the same circuits written without their resistors."""

import random
import warnings

import numpy as np
import pytest

import circuitq
from circuitq.constants import PHI0, QE
from circuitq.mechanics.steady import steady_state

TRANSMON = "J1 1 0 EJ=15GHz C=80fF\n"
BOX = "J1 1 0 Ic=10nA C=3fF\nCg 1 gate 0.4fF\n"
FLUXONIUM = "J1 1 0 EJ=9 EC=2.5\nL1 1 0 300nH flux=0.1\n"
COIL = FLUXONIUM + "L2 a 0 1nH\nK1 L1 L2 M=20pH\n"


def solved(text, **options):
    return circuitq.spectrum(circuitq.loads(text), levels=4, tol=5e-8, **options)


@pytest.mark.parametrize(
    ("lossy", "plain", "limits"),
    [
        (TRANSMON + "R1 1 0 500meg", TRANSMON, {"R1": "gap"}),
        (TRANSMON + "Cc 1 2 5fF\nR1 2 0 50", TRANSMON + "Cc 1 0 5fF", {"R1": "short"}),
        ("J1 1 0 EJ=9 EC=2.5\nL1 1 2 300nH flux=0.1\nR1 2 0 0.01", FLUXONIUM, {"R1": "short"}),
        (TRANSMON + "Y1 1 0 {1n + s*1e-22}", TRANSMON, {"Y1": "gap"}),
        (TRANSMON + "Cc 1 2 5fF\nR1 2 0 50\nR2 2 0 50", TRANSMON + "Cc 1 0 5fF", None),
        (TRANSMON + "R1 1 2 1g\nR2 2 0 1g", TRANSMON, None),
        (TRANSMON + "R1 1 1 50\nR2 1 open 50", TRANSMON, None),
        ("QPS1 1 0 ES=4 L=40nH\nR1 1 0 1", "QPS1 1 1 ES=4 L=40nH", {"R1": "short"}),
    ],
)
def test_choice(lossy, plain, limits):
    found = solved(lossy)
    assert found.transitions == pytest.approx(solved(plain).transitions, abs=1e-7)
    assert limits is None or found.lossless == limits


@pytest.mark.parametrize("formulation", ["node", "mixed"])
@pytest.mark.parametrize(
    ("lossy", "plain"),
    [
        (BOX + "R1 in gate 50\nV1 in 0 100uV", BOX + "V1 gate 0 100uV"),
        (BOX + "R1 in gate 150\nR2 gate 0 50\nV1 in 0 400uV", BOX + "V1 gate 0 100uV"),
        (BOX + "R1 in gate 1g\nR2 gate 0 0.01\nV1 in 0 1e7", BOX + "V1 gate 0 100uV"),
        (BOX + "R1 gate 0 50\nI1 0 gate 2uA", BOX + "V1 gate 0 100uV"),
        (BOX + "Z1 in gate {50 + s*1n}\nV1 in 0 100uV", BOX + "V1 gate 0 100uV"),
        (BOX + "Z1 in gate {50 + 1/(s*1u)}\nV1 in 0 100uV", BOX + "V1 gate 0 100uV"),
        (COIL + "R1 a 0 50k\nI1 0 a 20uA", COIL + "I1 0 a 20uA"),
        (COIL + "R1 a in 50k\nV1 in 0 1V", COIL + "I1 0 a 20uA"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*its reactance:circuitq.CircuitWarning")
def test_a_bias_passes_through_resistors(lossy, plain, formulation):
    offset = ".charge 0.1 1\n" * lossy.startswith(BOX)  # makes the sign of the bias count
    expected = solved(offset + plain).transitions
    assert solved(offset + lossy, formulation=formulation).transitions == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("supply", ["R1 in gate 1meg\nV1 in 0 100uV", "R1 in gate 3meg\nR2 0 gate 1meg\nV1 in 0 400uV"])
def test_a_filter_charges_its_capacitor_through_a_gap(supply):
    filtered = solved(BOX + ".charge 0.1 1\nCf gate 0 1nF\n" + supply)
    assert filtered.lossless["R1"] == "gap"
    in_series = (
        BOX.replace("0.4fF", str(1 / (1 / 0.4e-15 + 1 / 1e-9))) + f".charge 0.1 1\nV1 gate 0 {100e-6 * (1 + 4e-7)}"
    )
    assert filtered.transitions == pytest.approx(solved(in_series).transitions, abs=1e-7)


def test_a_gap_takes_its_charge_from_its_other_end():
    """The island gives the capacitor its charge Cg V, which offsets the island as a gate does."""
    box = "J1 1 0 Ic=10nA C=3fF\n.charge 0.1 1\n"
    found = solved(box + "R1 1 2 1g\nCg 2 gate 0.4fF\nV1 gate 0 100uV")
    same = solved(box + f".charge {-0.4e-15 * 100e-6 / (2 * QE)} 1")
    assert found.transitions == pytest.approx(same.transitions, abs=1e-7)


@pytest.mark.parametrize("supply", ["R1 a in 0.01\nV1 in 0 0.2uV", "R1 0 a 0.01\nI1 0 a 20uA"])
def test_a_coil_gets_its_current_through_a_short(supply):
    found = solved(COIL + supply)
    screened = f"J1 1 0 EJ=9 EC=2.5\nL1 1 0 {300e-9 - 20e-12**2 / 1e-9} flux={0.1 + 20e-12 * 20e-6 / PHI0}"
    assert found.lossless == {"R1": "short"}
    assert found.transitions == pytest.approx(solved(screened).transitions, abs=1e-7)


@pytest.mark.parametrize(
    "text",
    [
        "J1 1 0 EJ=9 EC=2.5\nL1 1 2 300nH\nR1 2 3 1\nV1 3 0 1nV",
        "J1 1 0 EJ=9 EC=2.5\nL1 1 2 300nH\nR1 2 0 1\nI1 0 1 1nA",
        "QPS1 1 0 ES=5 L=40nH\nC1 1 0 5fF\nR1 1 0 1g\nI1 0 1 1e-15",
    ],
)
def test_a_bias_that_the_limit_loses_is_named(text):
    with pytest.warns(circuitq.CircuitWarning, match="R1 settles the steady"):
        solved(text)


def test_a_floating_circuit_keeps_its_offset_charges():
    text = "J1 a b Ic=10nA C=3fF\nCg b c 0.4fF\nCf c d 1pF\nR1 c a 1g\nV1 d a 100uV\n.charge 0.2 b\n"
    with pytest.warns(circuitq.CircuitWarning, match="node a takes the opposite"):
        found = solved(text)
    assert found.transitions == pytest.approx(solved(text.replace(" a ", " 0 ")).transitions, abs=1e-7)


def test_overruling():
    text = TRANSMON + "Cc 1 2 5fF\nR1 2 0 50\n"
    found = solved(text, gap="r1")
    assert found.lossless == {"R1": "gap"}
    assert found.transitions == pytest.approx(solved(TRANSMON).transitions, abs=1e-7)
    both = solved(text + "R2 2 0 50", short="R1,R2")
    assert both.lossless == {"R1": "short", "R2": "short"}
    assert both.transitions == pytest.approx(solved(text).transitions, abs=1e-7)


def test_warning_and_refusals(cli):
    text = "R1 0 1 300\nL1 1 2 10nH\nC1 2 0 100fF\n"
    assert "not a small change" in cli("spectrum", "-", stdin=text).stderr
    assert not cli("spectrum", "-", "--short", "R1", stdin=text).stderr
    assert "no resistor" in cli("spectrum", "-", "--short", "L1", stdin=text, status=2).stderr
    assert "both" in cli("spectrum", "-", "--short", "R1", "--gap", "R1", stdin=text, status=2).stderr
    assert "no bound states" in cli("spectrum", "-", stdin=TRANSMON + "R1 1 2 1g\nV1 2 0 1V", status=2).stderr


@pytest.mark.parametrize("seed", range(25))
def test_random_resistor_networks_bias_a_gate(seed):
    """Against nodal analysis, with resistances that make shorts of some and gaps of others."""
    rng = random.Random(seed)
    pairs = [(node, rng.randrange(node)) for node in range(1, 5)] + [rng.sample(range(5), 2) for _ in range(3)]
    ohms = [10 ** rng.uniform(-1, 8) for _ in pairs]
    conductance = np.zeros((5, 5), np.longdouble)
    for (a, b), value in zip(pairs, ohms, strict=True):
        conductance[np.ix_([a, b], [a, b])] += np.array([[1, -1], [-1, 1]]) / np.longdouble(value)
    for node in (2, 3):  # elimination in extended precision
        conductance -= np.outer(conductance[:, node], conductance[node]) / conductance[node, node]
    volts = float(-conductance[4, 1] * 1e-4 / conductance[4, 4])
    names = ["0", "in", "a", "b", "gate"]
    lines = [f"R{k} {names[a]} {names[b]} {value}" for k, ((a, b), value) in enumerate(zip(pairs, ohms, strict=True))]
    head = BOX + ".charge 0.1 1\nCf gate 0 10nF\n"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*small change")
        found = solved(head + "V1 in 0 100uV\n" + "\n".join(lines))
    assert found.transitions == pytest.approx(solved(head + f"V1 gate 0 {volts}").transitions, abs=1e-6)


def test_steady_state_shares_by_inductance_and_capacitance():
    network, values = circuitq.loads("V1 1 0 1\nR1 1 2 50\nL1 2 0 1n\nL2 2 0 3n\nC1 1 3 1p\nC2 3 0 3p").lower()
    volts = np.eye(6, 1)
    steady = steady_state(network, values, volts, 0 * volts)
    assert steady.currents[:, 0] == pytest.approx([-0.02, 0.02, 0.015, 0.005, 0, 0], rel=1e-12, abs=0)
    assert steady.voltages[:, 0] == pytest.approx([1, 1, 0, 0, 0.75, 0.25], rel=1e-12, abs=0)
    assert steady.charges[4:, 0] == pytest.approx(0.75e-12, rel=1e-12, abs=0)
    assert steady.fluxes[2:4, 0] == pytest.approx(15e-12, rel=1e-12, abs=0)
