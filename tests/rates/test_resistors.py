"""Rates of resistors and environments, against closed forms and the exact poles of linear circuits."""

import math
import random

import numpy as np
import pytest
import scipy.linalg

import circuitq
from circuitq.constants import GHZ, HBAR, KB, PHI0, QE

TRANSMON = "J1 1 0 EJ=15GHz C=80fF\n"
COUPLED = TRANSMON + "Cc 1 2 1fF\n"
FLUXONIUM = "J1 1 0 EJ=9 EC=2.5\nL1 1 0 300nH flux=0.3\n"
COIL = FLUXONIUM + "L2 a 0 1nH\nK1 L1 L2 M=2pH\n"
BOX = ".param ng=0.3\nJ1 1 0 EJ=4 C=3fF\nCg 1 gate 0.04fF\n.charge {ng} 1\n"


def rates(text, temperature=0.03, **options):
    return circuitq.rates(circuitq.loads(text), temperature=temperature, **options)


def triple(channel):
    return [channel.down.value, channel.up.value, channel.dephasing.value]


def bose(found):
    return 1 / math.expm1(found.frequency.value * GHZ / (KB * found.temperature))


@pytest.mark.parametrize("temperature", ["0", "20mK", "4K"])
def test_an_oscillator_loses_energy_at_r_over_l(cli, netlists, temperature):
    done = cli("rates", netlists / "series_rlc.cir", "--temperature", temperature, "--format", "csv")
    assert [row["channel"] for row in done.rows] == ["R1", "total"]
    for row in done.rows:
        assert float(row["down_per_s"]) - float(row["up_per_s"]) == pytest.approx(50 / 10e-9, rel=1e-9)
    assert "only an estimate" in done.stderr


@pytest.mark.parametrize("formulation", ["node", "mixed"])
def test_the_noisy_inductor_has_twice_the_rate_that_the_paper_prints_in_rl_times(netlists, formulation):
    found = circuitq.rates(circuitq.load(netlists / "lossy_fluxonium.cir"), temperature="20mK", formulation=formulation)
    assert triple(found.total) == pytest.approx([1.27495e6, 5.3309e5, 0], rel=1e-5)
    inductance = (PHI0 / (2 * math.pi)) ** 2 / (0.52 * GHZ)
    flux = abs(found.spectrum.matrix_elements("PHI(L1)").value[0, 1])
    printed = (bose(found) + 1) * flux**2 / (inductance * found.frequency.value * GHZ)
    assert found.total.down.value * inductance / 0.01 == pytest.approx(2 * printed, rel=1e-7)


def test_a_cold_transmon(netlists):
    found = circuitq.rates(circuitq.load(netlists / "lossy_transmon.cir"), temperature=0)
    assert triple(found.channels["R1"]) == pytest.approx([24991, 0, 0], rel=2e-5)
    assert (found.t1.value, found.t2.value) == pytest.approx((1 / 24991, 2 / 24991), rel=2e-5)
    assert found.t_phi == (math.inf, 0)


def test_every_pair_of_an_oscillator():
    with pytest.warns(circuitq.CircuitWarning, match="other levels"):
        found = rates("C1 1 0 100fF\nL1 1 0 10nH\nR1 1 0 1meg", 0.2, levels=5, transition=(3, 2))
    ladder, n = np.arange(1, len(found.total.matrix)) * 1e7, bose(found)
    assert found.total.matrix == pytest.approx(np.diag(ladder * (n + 1), -1) + np.diag(ladder * n, 1), abs=1e-3)
    assert triple(found.total) == pytest.approx([3e7 * (n + 1), 3e7 * n, 0], abs=1e-3)
    assert found.total.leakage.value == pytest.approx(2e7 * (n + 1) + 4e7 * n)


@pytest.mark.parametrize(
    ("head", "several", "one", "shares"),
    [
        (COUPLED, "R1 2 0 50\nR2 2 0 50", "R1 2 0 25", [1 / 2, 1 / 2]),
        (COUPLED, "R1 2 0 30\nR2 0 2 60", "R1 2 0 20", [2 / 3, 1 / 3]),
        (COUPLED, "R1 2 3 30\nR2 3 0 20", "R1 2 0 50", [3 / 5, 2 / 5]),
        (COUPLED, "R1 2 3 150\nV1 3 0 1mV\nR2 2 0 50", "R1 2 3 37.5\nV1 3 0 0.25mV", [1 / 4, 3 / 4]),
        (COUPLED, "R1 2 3 10\nR2 3 0 80\nR3 3 4 30\nR4 4 0 50", "R1 2 0 50", [0.2, 0.4, 0.15, 0.25]),
        (TRANSMON, "R1 1 2 100meg\nR2 2 0 300meg", "R1 1 0 400meg", [1 / 4, 3 / 4]),
        (FLUXONIUM, "R1 1 2 3g\nR2 0 2 1g", "R1 1 0 4g", [3 / 4, 1 / 4]),
    ],
)
@pytest.mark.parametrize("forced", [False, True])
def test_networks_of_resistors(head, several, one, shares, forced):
    single = rates(head + one)
    names = [f"R{k + 1}" for k in range(len(shares))]
    found = rates(head + several, **({single.spectrum.lossless["R1"]: names} if forced else {}))
    for name, share in zip(names, shares, strict=True):
        assert triple(found.channels[name]) == pytest.approx(share * np.array(triple(single.total)), rel=1e-6, abs=1e-4)


def test_a_resistor_has_its_own_temperature():
    with pytest.warns(circuitq.CircuitWarning, match="other levels"):
        found = rates(COUPLED + "R1 2 0 50 T=0.3\nR2 2 0 50", 0)
    hot, cold = found.channels["R1"], found.channels["R2"]
    assert hot.up.value / hot.down.value == pytest.approx(math.exp(-found.frequency.value * GHZ / (KB * 0.3)))
    assert (cold.up.value, cold.down.value) == pytest.approx((0, hot.down.value - hot.up.value))
    assert (hot.assumed, cold.assumed) == ({"temperature_K": 0.3}, {"temperature_K": 0})


@pytest.mark.filterwarnings("ignore:.*small change")
@pytest.mark.parametrize(
    ("head", "elements", "formula"),
    [
        (COUPLED, "R1 2 0 50\nCs 2 0 1pF", "Z1 2 0 {1/(1/50 + s*1p)}"),
        (COUPLED, "R1 2 0 50\nCs 2 0 1pF", "Y1 2 0 {1/50 + s*1p}"),
        (FLUXONIUM, "R1 1 2 1g\nLs 2 0 30mH", "Z1 1 0 {1g + s*30m}"),
    ],
)
def test_an_environment_as_a_formula_or_as_elements(head, elements, formula):
    expected = triple(rates(head + formula).total)[:2]
    for limit in ("short", "gap"):
        assert triple(rates(head + elements, **{limit: "R1"}).total)[:2] == pytest.approx(expected, rel=2e-3)


def test_a_skin_effect():
    found = rates(COUPLED + "Z1 2 0 {1e-5*sqrt(s)}", 0)
    ohms = 1e-5 * math.sqrt(math.pi * 1e9 * found.frequency.value)
    same = rates(COUPLED + f"Z1 2 0 {{{ohms} + s*{ohms / (2e9 * math.pi * found.frequency.value)}}}", 0)
    assert found.total.down.value == pytest.approx(same.total.down.value, rel=1e-6)


@pytest.mark.filterwarnings("ignore::circuitq.CircuitWarning")
@pytest.mark.parametrize("seed", range(12))
def test_the_exact_pole_of_a_linear_circuit(seed):
    """An oscillator, weakly coupled to a random network of resistors and of capacitors or inductors."""
    rng = random.Random(seed)
    store = "CL"[seed % 2]
    parts = [("C", 1, 0, 1e-13), ("L", 1, 0, 1e-8), (store, 1, 2, {"C": 1e-17, "L": 1e-4}[store])]
    parts += [("R", node, rng.choice([0, *range(2, node)]), 10 ** rng.uniform(1, 3)) for node in (2, 3, 4)]
    for kind in ("R", store, store):
        size = {"R": 100, "C": 3e-13, "L": 3e-9}[kind] * 10 ** rng.uniform(-1, 1)
        parts.append((kind, *rng.sample([0, 2, 3, 4], 2), size))
    matrices = {kind: np.zeros((5, 5)) for kind in "CRL"}
    for kind, a, b, size in parts:
        matrices[kind][np.ix_([a, b], [a, b])] += np.array([[1, -1], [-1, 1]]) * (size if kind == "C" else 1 / size)
    pole = 1j / math.sqrt(1e-21)
    for _ in range(20):  # the oscillator against the admittance of all the rest
        nodal = (pole * matrices["C"] + matrices["R"] + matrices["L"] / pole)[1:, 1:]
        admittance = nodal[0, 0] - nodal[0, 1:] @ scipy.linalg.solve(nodal[1:, 1:], nodal[1:, 0])
        pole -= admittance / 2e-13
    text = "\n".join(f"{kind}{k} {a} {b} {size}" for k, (kind, a, b, size) in enumerate(parts))
    for formulation in ("node", "mixed"):
        found = rates(text, 0, formulation=formulation)
        assert found.total.down.value == pytest.approx(-2 * pole.real, rel=1e-3)


def test_a_gate_resistor_dephases():
    """Γφ = (∂ω/∂V)² kTR, where the gate's voltage makes the offset charge Cg V/2e."""
    found = rates(BOX + "R1 gate 0 50")
    slope = np.diff(found.spectrum.derivative("ng").value)[0] * GHZ / HBAR * 0.04e-15 / (2 * QE)
    expected = slope**2 * KB * 0.03 * 50
    assert found.total.dephasing.value == pytest.approx(expected, rel=1e-7)
    assert rates(BOX + "R1 gate 0 50", 0).total.dephasing.value == 0
    filtered = rates(BOX + "R1 gate 0 50\nCf gate 0 100pF")
    assert filtered.spectrum.lossless == {"R1": "gap"}
    assert 1 / filtered.total.dephasing.value == pytest.approx(1 / expected + 50 * 100e-12, rel=1e-5)
    assert triple(rates(BOX + "Z1 gate 0 {50 + 1/(s*1u)}").total) == pytest.approx(triple(found.total), rel=1e-5)
    with pytest.warns(circuitq.CircuitWarning, match="filtered over about 0.001 s"):
        frozen = rates(BOX + "R1 gate 0 1meg\nCf gate 0 1nF")
    assert frozen.total.dephasing.value == pytest.approx(abs(slope) * math.sqrt(KB * 0.03 / 1e-9 / 2), rel=1e-3)


@pytest.mark.parametrize("ohms", [1, 5000])
def test_a_flux_line_dephases(ohms):
    """Γφ = (∂ω/∂Φ)² M² kT/R, whether the line is a short or a gap."""
    found = rates(".param f=0.3\n" + COIL.replace("0.3", "{f}") + f"R1 a 0 {ohms}")
    slope = np.diff(found.spectrum.derivative("f").value)[0] * GHZ / HBAR * 2e-12 / PHI0
    assert found.spectrum.lossless == {"R1": "short" if ohms < 10 else "gap"}
    assert 1 / found.total.dephasing.value == pytest.approx(ohms / (slope**2 * KB * 0.03) + 1e-9 / ohms, rel=1e-6)


def test_a_wandering_flux_is_named_and_not_counted():
    with pytest.warns(circuitq.CircuitWarning, match="R1 lets the flux of its loop wander"):
        found = rates("J1 1 0 EJ=9 EC=2.5\nL1 1 2 300nH flux=0.3\nR1 2 0 0.01")
    assert found.total.dephasing.value == 0


@pytest.mark.filterwarnings("ignore::circuitq.CircuitWarning")
@pytest.mark.parametrize(
    "text",
    [
        FLUXONIUM + "R1 1 0 1g T=0.1",
        "J1 0 2 EJ=3 EC=1.5\nC2 1 0 EC=1.2\nC3 1 2 EC=1.8\nR1 1 2 300meg\n.charge 0.3 2",
        BOX + "R1 gate 2 150\nV1 2 0 1mV\nR2 gate 0 50",
        BOX + "R1 gate 2 500\nV1 2 0 1mV\nCf gate 0 1pF",
        "J1 1 0 EJ=9 EC=2.5\nL1 1 2 300nH flux=0.4\nZ1 2 0 {1/(100 + s*1n)}",
        "J1 1 0 EJ=5 EC=2.5\nL1 1 2 100nH flux=0.3\nQPS1 2 3 ES=1\nR1 3 0 0.01\nR2 1 0 1g",
    ],
)
def test_a_circuit_and_its_dual(text):
    design = circuitq.loads(text)
    first, second = (circuitq.rates(each, temperature=0.03) for each in (design, circuitq.dual(design)))
    assert len(first.channels) == len(second.channels)
    ordered = [sorted(map(triple, found.channels.values())) for found in (first, second)]
    assert np.array(ordered[1]) == pytest.approx(np.array(ordered[0]), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("element", ["Z1 2 0 {50 + 1e-18*s^2}", "Y1 2 0 {-0.02}", "Z1 2 0 {50*exp(-s*1n)}"])
def test_an_active_environment_is_refused(cli, element):
    error = cli("rates", "-", stdin=COUPLED + element, status=2).stderr
    assert "<stdin>:3:1" in error and "not passive" in error


def test_a_large_reactance_is_doubted():
    with pytest.warns(circuitq.CircuitWarning, match="reactance of Y1"):
        rates(TRANSMON + "Y1 1 0 {1n + s*5f}", 0)


def test_levels_closer_than_their_widths_are_doubted():
    with pytest.warns(circuitq.CircuitWarning, match="levels 1 and 2 lie closer than their widths"):
        rates("C1 1 0 100fF\nL1 1 0 10nH\nR1 1 0 1meg\nC2 2 0 100fF\nL2 2 0 9.999nH", 0)
