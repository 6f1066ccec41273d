"""The exact reduction: which modes a circuit has, and that each level appears once."""

import math

import numpy as np
import pytest
import scipy.linalg
from planar import quantum_netlist, random_netlist

import circuitq
from circuitq.constants import FLUX_UNIT, GHZ, PHI0, QE

EXTENDED, RING, DUAL_RING, FINITE = "extended", "periodic in flux", "periodic in charge", "periodic in both"


def levels(text, **options):
    return circuitq.spectrum(circuitq.loads(text.replace("|", "\n")), **options)


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("fluxonium", [EXTENDED]),
        ("floating_transmon", [RING]),
        ("split_inductor", [EXTENDED]),
        ("phase_slip_ring", [DUAL_RING]),
        ("fluxonium_with_phase_slips", [EXTENDED]),
        ("charge_interferometer", [EXTENDED, DUAL_RING]),
        ("floating_ring", [EXTENDED, RING, RING, RING]),
    ],
)
@pytest.mark.parametrize("formulation", ["auto", "mixed"])
def test_kinds_of_modes(netlists, name, kinds, formulation):
    result = circuitq.spectrum(circuitq.load(netlists / f"{name}.cir"), formulation=formulation, tol=1e-2)
    assert sorted(result.modes.values()) == kinds


def test_junctions_of_different_periods_share_the_finest_lattice():
    n = np.arange(-200, 201)  # in sixths of a Cooper pair
    hops = sum(-energy / 2 * np.eye(401, k=step) for energy, step in ((2, 3), (1.5, 2)))
    expected = np.linalg.eigvalsh(np.diag(4 * (n / 6 - 0.1) ** 2) + hops + hops.T)[:6]
    result = levels("J1 1 0 EJ=2 period=2 EC=1|J2 1 0 EJ=1.5 period=3|.charge 0.1 1")
    assert result.energies == pytest.approx(expected, abs=result.error)


def test_a_phase_slip_flips_the_parity_of_a_majorana_junction():
    """H = 4 EC n² + EL φ²/2 − EJ σz cos(φ/2 + θ) − ES σx cos(2πn + η), in oscillator states."""
    lower = np.diag(np.sqrt(np.arange(1, 200)), 1)
    width = (2 * 1 / 0.4) ** 0.25
    phase, charge = width * (lower + lower.T), 1j * (lower.T - lower) / (2 * width)
    josephson = scipy.linalg.cosm(phase / 2 + 0.3 * math.pi * np.eye(200))
    slips = scipy.linalg.cosm(2 * math.pi * (charge + 0.2 * np.eye(200)))
    oscillator = np.diag(math.sqrt(8 * 0.4) * (np.arange(200) + 0.5))
    matrix = (
        np.kron(np.eye(2), oscillator)
        - 3 * np.kron([[1, 0], [0, -1]], josephson)
        - 0.7 * np.kron([[0, 1], [1, 0]], slips)
    )
    result = levels("J1 1 0 EJ=3 period=2 EC=1|L1 1 2 EL=0.4 flux=0.3|QPS1 2 0 ES=0.7|.charge 0.2 1")
    assert sorted(result.modes.values()) == [EXTENDED, FINITE]
    assert result.energies == pytest.approx(np.linalg.eigvalsh(matrix)[:6], abs=result.error)


def test_a_current_source_is_a_flux_with_spices_sign():
    """I1 drives current into node 1, so L1 carries it when φ = L·I."""
    flux = 2e-9 * FLUX_UNIT / (0.52 * GHZ) / (2 * math.pi)
    driven = levels("J1 1 0 EJ=9 EC=2.5 flux=0.1|L1 1 0 EL=0.52|I1 0 1 2nA")
    shifted = levels(f"J1 1 0 EJ=9 EC=2.5 flux=0.1|L1 1 0 EL=0.52 flux={flux!r}")
    assert driven.transitions == pytest.approx(shifted.transitions, abs=2e-6)


def test_a_gate_voltage_is_an_offset_charge():
    """The island's charge is C·V + Cg·(V − Vg), so its energy depends on n + Cg·Vg/2e."""
    gated = levels("J1 1 0 EJ=3 C=3fF|Cg 1 g 0.4fF|V1 g 0 100uV|.charge 0.3 1")
    offset = levels(f"J1 1 0 EJ=3 C=3.4fF|.charge {0.3 - 0.4e-15 * 100e-6 / (2 * QE)!r} 1")
    assert gated.transitions == pytest.approx(offset.transitions, abs=2e-6)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("L1 1 0 150nH|I1 0 b 5mA|L2 b 0 5nH|K1 L1 L2 M=0.1pH", f"L1 1 0 150nH flux={5e-16 / PHI0!r}"),
        ("L1 1 0 150nH|I1 0 b 5mA|L2 b 0 5nH|K1 L1 L2 M=0.1pH|C2 b 0 1fF", f"L1 1 0 150nH flux={5e-16 / PHI0!r}"),
        ("Cg 1 g 1aF|V1 g 0 1.3V|Cf g 0 1nF", f"Cg 1 0 1aF|.charge {-1.3e-18 / (2 * QE)!r} 1"),
    ],
)
def test_the_energy_stored_in_a_bias_line_costs_no_digits(text, same):
    biased, plain = (levels(f"J1 1 0 EJ=4 EC=1|{rest}") for rest in (text, same))
    assert biased.transitions == pytest.approx(plain.transitions, abs=2e-6)
    assert abs(biased.energies[0]) < 100


def test_sources_that_cancel_leave_bound_states():
    balanced = levels("J1 1 0 EJ=9 EC=1|I1 0 1 2nA|I2 1 0 2nA")
    assert balanced.energies == pytest.approx(levels("J1 1 0 EJ=9 EC=1").energies, abs=2e-6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("J1 1 0 EJ=9 EC=1|I1 0 1 2nA", "I1.*no bound states"),
        ("J1 1 0 EJ=9 EC=1|V1 1 0 2uV", "V1.*no bound states"),
        ("J1 1 0 EJ=15 C=70fF|R1 1 2 10meg|V1 2 0 50mV", "V1.*no bound states"),
        ("C1 1 0 5fF", "no mode"),
        ("J1 1 0 EJ=9|QPS1 1 0 ES=2", "no mode"),
        ("J1 a b EJ=9 EC=1|.charge 0.2 a|.charge 0.1 b", "without ground"),
    ],
)
def test_circuits_without_a_spectrum(text, cause):
    with pytest.raises(circuitq.CircuitError, match=cause):
        levels(text)


@pytest.mark.parametrize("seed", range(12))
def test_linear_circuits_have_the_frequencies_of_their_nodal_matrices(seed):
    design = circuitq.loads(random_netlist(seed, nodes=6, loops=6, fluxes=2, charges=2))
    network, values = design.lower()
    forms = np.zeros((2, 6, 6))
    for branch, law in zip(network.branches, values.laws, strict=True):
        row = np.eye(6)[branch.tail] - np.eye(6)[branch.head]
        inductive = branch.name.startswith("L")
        forms[int(inductive)] += np.outer(row, row) * (1e-9 / law.value if inductive else law.value * 1e9)
    shares = scipy.linalg.eigvalsh(forms[1, 1:, 1:], (forms[1] + 1e4 * forms[0])[1:, 1:])
    shares = shares[(shares > 1e-9) & (shares < 1 - 1e-9)]
    expected = np.sqrt(1e4 * shares / (1 - shares)) / (2 * math.pi)
    for formulation in ("node", "loop", "mixed"):
        found = [
            f
            for choice in circuitq.spectrum(design, formulation=formulation).choices
            for f in choice["frequencies_GHz"]
        ]
        assert sorted(found) == pytest.approx(expected, rel=1e-9)


def test_a_long_line_is_solved_exactly():
    size = 300
    result = levels("|".join(f"L{i} {i} {i + 1} 1nH|C{i} {i + 1} 0 100fF" for i in range(size)))
    first, second = 2 * np.sin(np.array([1, 3]) * math.pi / (4 * size + 2)) / math.sqrt(1e-22) / (2e9 * math.pi)
    assert result.transitions == pytest.approx(sorted([first, 2 * first, second, 3 * first, first + second]), abs=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_the_order_of_lines_and_the_ground_change_no_level(seed):
    title, *lines = quantum_netlist(seed, kinds=("L", "J", "QPS"), coordinates=False, charges=0, loops=1).splitlines()
    swap = {"0": "1", "1": "0"}
    moved = [" ".join(swap.get(word, word) for word in line.split()) for line in reversed(lines)]
    first, second = (levels("|".join([title, *text])) for text in (lines, moved))
    assert first.energies == pytest.approx(second.energies, abs=first.error + second.error)
