"""The assumed channels, against scqubits and against calculations made here."""

import math

import numpy as np
import pytest

import circuitq
from circuitq.constants import GHZ, HBAR, PHI0

pytestmark = pytest.mark.filterwarnings("ignore:note. jumps to other levels")

FLUXONIUM = ".param flux=0.3\nJ1 1 0 EJ=9 EC=2.5\nL1 1 0 EL=0.52 flux={flux}\n"
TRANSMON = ".param ng=0.2\nJ1 1 0 EJ=10 EC=0.4\n.charge {ng} 1\n"
RADIANS = GHZ / HBAR
SPREAD = math.sqrt(2 * abs(math.log(2 * math.pi * 1e-5)))

# From scqubits 4.3.1, in 1/s, at its default strengths: Fluxonium(EJ=9, EC=2.5, EL=0.52, cutoff=160) and
# Transmon(EJ=10, EC=0.4, ng=0.2, ncut=40). Each t1_* has T=0.05 and total=False, for (i, j) = (1, 0), (0, 1), (2, 1).
SCQUBITS = {
    "fluxonium at 0.3": {
        "t1_capacitive": [645.11002, 17.815448, 15697.0421],
        "t1_inductive": [1.50010617, 0.0414271405, 5.99574044],
        "t1_quasiparticle_tunneling": [5915.4484, 163.361846, 41617.7893],
        "t1_charge_impedance": [8175764.78, 225783.057, 236722439.0],
        "t1_flux_bias_line": [0.0811290028, 0.00224046982, 67.0217034],
        "tphi_1_over_f_flux": 510610.026,
        "tphi_1_over_f_cc": 133.176142,
    },
    "fluxonium at 0.5": {
        "t1_capacitive": [322.460652, 227.509857, 94489.6565],
        "t1_inductive": [312.01772, 220.141919, 13.577727],
        "t1_quasiparticle_tunneling": [0, 0, 0],
        "t1_charge_impedance": [2030648.25, 1432709.66, 1563185160.0],
        "tphi_1_over_f_cc": 231.104082,
    },
    "transmon": {
        "t1_capacitive": [29929.6111, 199.262052, 50442.7069],
        "t1_charge_impedance": [2620436510.0, 17446052.2, 4283152700.0],
        "tphi_1_over_f_ng": 17725.8559,
        "tphi_1_over_f_cc": 787.578993,
    },
}
QUBITS = {
    "fluxonium at 0.3": (FLUXONIUM, 9),
    "fluxonium at 0.5": (FLUXONIUM.replace("0.3", "0.5"), 9),
    "transmon": (TRANSMON, 10),
}
OURS = {
    "t1_capacitive": "dielectric:J1",
    "t1_inductive": "inductive:L1",
    "t1_quasiparticle_tunneling": "quasiparticles:J1",
    "tphi_1_over_f_flux": "flux:L1",
    "tphi_1_over_f_ng": "charge:1",
    "tphi_1_over_f_cc": "critical_current:J1",
}


def rates(text, temperature=0.05, **options):
    return circuitq.rates(circuitq.loads(text), temperature=temperature, **options)


def three(channel):
    return channel.matrix[[1, 0, 2], [0, 1, 1]]


def numbers(channel):
    return np.array([channel.down, channel.up, channel.dephasing])


@pytest.mark.parametrize("qubit", SCQUBITS)
def test_scqubits_channel_by_channel(qubit):
    text, josephson = QUBITS[qubit]
    # scqubits multiplies its A_cc by ∂H/∂EJ, which makes it an amplitude in GHz. Ours is relative.
    found = rates(text, assume={"A_cc": 1e-7 / josephson})
    for theirs in SCQUBITS[qubit].keys() & OURS.keys():
        channel = found.channels[OURS[theirs]]
        ours = three(channel) if theirs.startswith("t1") else channel.dephasing.value
        assert ours == pytest.approx(SCQUBITS[qubit][theirs], rel=2e-6, abs=1e-12), theirs


@pytest.mark.parametrize("qubit", SCQUBITS)
def test_scqubits_charge_impedance_is_a_resistor_in_series_with_the_capacitor(qubit):
    text = QUBITS[qubit][0].replace(" EC=", "\nR1 2 0 50e-6\nC1 1 2 EC=")
    assert 1e6 * three(rates(text).total) == pytest.approx(SCQUBITS[qubit]["t1_charge_impedance"], rel=1e-6)


def test_scqubits_flux_bias_line_is_a_mutual_inductance():
    """scqubits couples the line to the junction's current. A mutual inductance couples it to the inductor's."""
    found = rates(FLUXONIUM + f"L2 a 0 1pH\nK1 L1 L2 M={400 * PHI0}\nR1 a 0 50")
    junction, inductor = (found.spectrum.matrix_elements(f"I({name})").value for name in ("J1", "L1"))
    ratio = np.abs(junction / inductor)[[1, 0, 2], [0, 1, 1]] ** 2
    assert ratio * three(found.total) == pytest.approx(SCQUBITS["fluxonium at 0.3"]["t1_flux_bias_line"], rel=2e-5)


def test_an_oscillator_decays_at_omega_over_q():
    found = rates("C1 1 0 60fF\nC2 1 0 40fF\nL1 1 0 10nH", 0, assume={"Q_cap": 1e5, "q_cap:c2": "2e4", "Q_ind": "1meg"})
    expected = {"dielectric:C1": 0.6 / 1e5, "dielectric:C2": 0.4 / 2e4, "inductive:L1": 1e-6}
    assert {name: c.down.value * 1e-21**0.5 for name, c in found.channels.items()} == pytest.approx(expected)
    formulas = rates("C1 1 0 energy={4*0.2*n^2}\nL1 1 0 energy={8*phi^2}", 0, assume={"Q_cap": 1e5, "Q_ind": 1e6})
    assert formulas.total.down.value == pytest.approx(RADIANS * math.sqrt(8 * 0.2 * 16) * 1.1e-5)


@pytest.mark.parametrize(("josephson", "offset"), [(30, 0), (10, 0.2), (1.5, 0.1), (1.5, 0.25), (0.5, 0.45)])
def test_quasiparticles_change_an_islands_parity(josephson, offset):
    """In the basis of single electrons, where sin(φ/2) moves one of them."""
    charges = np.arange(-40, 42) / 2
    hop = np.eye(len(charges), k=1)
    hamiltonian = np.diag(1.6 * (charges - offset) ** 2) - josephson / 2 * (hop @ hop + hop.T @ hop.T)
    (even, starts), (odd, stops) = (np.linalg.eigh(hamiltonian[k::2, k::2]) for k in (0, 1))
    element = stops[:, 0] @ ((hop - hop.T) / 2)[1::2, ::2] @ starts[:, 1]
    expected = element**2 * 3e-6 * 8 * josephson * RADIANS / math.pi * math.sqrt(2 * 44 / (even[1] - odd[0]))
    text = f"J1 1 0 EJ={josephson} EC=0.4\n.charge {offset} 1"
    down = rates(text, 0, channels="quasiparticles", assume={"Delta": "44GHz"}).total.down
    assert down.value == pytest.approx(expected, rel=1e-5)
    assert abs(down.value - expected) <= down.error + 1e-9 * expected


@pytest.mark.parametrize(
    ("text", "name", "channel", "strength", "value"),
    [
        (FLUXONIUM, "flux", "flux:L1", 1e-6, 0.5),
        (FLUXONIUM, "flux", "flux:L1", 1e-6, 0.0),
        (FLUXONIUM, "flux", "flux:L1", 1e-6, 0.500002),
        (TRANSMON, "ng", "charge:1", 1e-4, 0.5),
        (TRANSMON, "ng", "charge:1", 1e-4, 0.0003),
        (".param flux=0\nQPS1 1 0 ES=4.9\nL1 0 1 42nH flux={flux}", "flux", "flux:L1", 1e-6, 0.5),
    ],
)
def test_second_order_at_sweet_spots(text, name, channel, strength, value):
    """Against the spread of the transition over Gaussian noise, from a polynomial through spectra."""
    design, steps = circuitq.loads(text), np.linspace(-2e-3, 2e-3, 9) * (1 if name == "flux" else 20)
    spectra = [circuitq.spectrum(design.with_parameters({name: value + step}), levels=2, tol=1e-10) for step in steps]
    curve = np.polynomial.Polynomial.fit(steps, [spectrum.transitions[0] for spectrum in spectra], 6)
    points, weights = np.polynomial.hermite_e.hermegauss(9)
    expected = RADIANS * math.sqrt(np.cov(curve(points * strength * SPREAD) - curve(0), aweights=weights, ddof=0))
    found = circuitq.rates(design.with_parameters({name: value}), channels=channel).total.dephasing
    assert found.value == pytest.approx(expected, rel=2e-4)
    assert found.error < 2e-3 * expected


def test_biases_need_no_statement():
    for text, plain in (
        (FLUXONIUM.replace("0.3", "0"), "J1 1 0 EJ=9 EC=2.5\nL1 1 0 EL=0.52"),
        (TRANSMON.replace("0.2", "0"), "J1 1 0 EJ=10 EC=0.4"),
        (TRANSMON.replace("0.2", "0"), "J1 a b EJ=10 EC=0.4"),
    ):
        expected = rates(text, channels="flux,charge").total.dephasing.value
        assert rates(plain, channels="flux,charge").total.dephasing.value == pytest.approx(expected, rel=1e-5)


def test_each_face_of_a_drawing_has_its_own_flux():
    nodes = ".param a=0.3 b=0\n.node 0 (0,0)\n.node 1 (0,2)\n"
    text = (
        nodes + "L1 1 0 EL=0.5 via=(-1,1)\nJ1 1 0 EJ=4\nJ2 1 0 EJ=3 via=(1,1)\nC1 1 0 EC=2 via=(2,1)\n.flux {a} L1 J1\n"
    )
    slopes = [np.diff(rates(text + ".flux {b} J1 J2").spectrum.derivative(name).value)[0] for name in "ab"]
    found = [channel.dephasing.value for channel in rates(text, channels="flux").channels.values()]
    assert found == pytest.approx(np.abs(slopes) * RADIANS * 1e-6 * SPREAD, rel=1e-6)


def test_every_channel_has_its_dual():
    design = circuitq.loads("J1 1 0 EJ=5 EC=2.5\nL1 1 2 EL=0.8 flux=0.3\nQPS1 2 0 ES=1\n.charge 0.2 1")
    pairs = [("Q_cap", "Q_ind"), ("x_qp", "x_hs"), ("A_flux", "A_charge"), ("A_cc", "A_cv")]
    sizes = [(1e5, 1e7), (1e-6, 1e-7), (1e-6, 1e-5), (1e-7, 1e-6)]
    totals = []
    for each, way in ((design, 1), (circuitq.dual(design), -1)):
        assume = {key: size for keys, both in zip(pairs, sizes) for key, size in zip(keys, both[::way])}  # noqa: B905
        totals.append(sorted(numbers(c)[:, 0].tolist() for c in circuitq.rates(each, assume=assume).channels.values()))
    assert len(totals[0]) == 8
    assert np.array(totals[1]) == pytest.approx(np.array(totals[0]), rel=1e-5)


def test_degenerate_levels_are_summed_over():
    """Two like qubits that do not interact: each state of the first excited level decays as one qubit does."""
    one = rates(TRANSMON, channels="dielectric,quasiparticles")
    two = rates(TRANSMON + "J2 2 0 EJ=10 EC=0.4\n.charge {ng} 2", channels="dielectric")
    down, up = numbers(one.channels["dielectric:J1"])[:2, 0]
    assert two.degeneracy == (1, 2)
    assert numbers(two.total)[:2, 0] == pytest.approx([down, 2 * up])
    assert two.channels["dielectric:J2"].down.value == pytest.approx(down / 2)
    with pytest.raises(circuitq.CircuitError, match="levels 1 and 2 are degenerate"):
        rates(TRANSMON + "J2 2 0 EJ=10 EC=0.4\n.charge {ng} 2", transition=(1, 2))


@pytest.mark.parametrize("name", ["flux_qubit", "mutual_fluxoniums", "transmon_beside_phase_slips", "heavy_fluxonium"])
def test_errors_cover_the_distance_to_a_tighter_run_in_other_variables(netlists, name):
    design = circuitq.load(netlists / f"{name}.cir")
    loose, tight = circuitq.rates(design, tol=1e-3), circuitq.rates(design, tol=1e-9, formulation="mixed")
    for key, channel in loose.channels.items():
        (values, errors), (exact, slack) = numbers(channel).T, numbers(tight.channels[key]).T
        assert (np.abs(values - exact) <= errors + slack).all(), key
    assert loose.t2.error < 1e-3 * loose.t2.value


@pytest.mark.filterwarnings("ignore:.*golden rule")
def test_noise_wider_than_a_gap_is_doubted():
    with pytest.warns(circuitq.CircuitWarning, match="mixes levels"):
        rates("J1 1 0 EJ=0.001 EC=5\n.charge 0.5 1", channels="charge")
