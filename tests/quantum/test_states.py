"""Matrix elements, derivatives, labels and wave functions."""

import math

import numpy as np
import pytest
import scipy.linalg

import circuitq
from circuitq.constants import CHARGE_UNIT, FLUX_UNIT, GHZ, HBAR, RQ

RESONATOR = "J1 1 0 EJ=15 EC=0.25\nCc 1 2 3fF\nC2 2 0 400fF\nL2 2 0 1.3nH"


def solved(text, **options):
    return circuitq.spectrum(circuitq.loads(text), **options)


@pytest.mark.parametrize("method", ["auto", "numerov", "product"])
@pytest.mark.parametrize("formulation", ["node", "loop"])
def test_an_oscillators_elements(method, formulation):
    result = solved("C1 1 0 100fF\nL1 1 0 10nH", method=method, formulation=formulation, levels=4)
    lower, impedance = np.diag(np.sqrt([1, 2, 3]), 1), math.sqrt(1e-8 / 1e-13)
    flux, charge = math.sqrt(HBAR * impedance / 2), math.sqrt(HBAR / (2 * impedance))
    sizes = {
        "PHI(L1)": flux,
        "PHI(C1)": flux,
        "Q(C1)": charge,
        "Q(L1)": charge,
        "I(C1)": flux / 1e-8,
        "V(1)": charge / 1e-13,
    }
    for probe, size in sizes.items():
        found = result.matrix_elements(probe)
        known = np.isfinite(found.value)
        assert known.sum() >= 12 and found.error[known].max() < 1e-4 * size
        assert (np.abs(np.abs(found.value) - size * (lower + lower.T)) <= found.error)[known].all()
    phi, q = (result.matrix_elements(probe).value for probe in ("PHI(L1)", "Q(C1)"))
    assert (phi @ q - q @ phi)[0, 0] / HBAR == pytest.approx(1j)


def test_fluxoniums_elements_against_oscillator_states(netlists):
    lower = np.diag(np.sqrt(np.arange(1, 250)), 1)
    width = (2 * 2.5 / 0.52) ** 0.25
    phase, charge = width * (lower + lower.T), 1j * (lower.T - lower) / (2 * width)
    junction = phase + 0.6 * math.pi * np.eye(250)
    states = np.linalg.eigh(np.diag(math.sqrt(8 * 2.5 * 0.52) * np.arange(250)) - 9 * scipy.linalg.cosm(junction))[1][
        :, :6
    ]
    result = circuitq.spectrum(circuitq.load(netlists / "fluxonium.cir").with_parameters(flux=0.3))
    operators = {
        "PHI(L1)": phase * FLUX_UNIT,
        "Q(C1)": charge * CHARGE_UNIT,
        "I(J1)": scipy.linalg.sinm(junction) * 9 * GHZ / FLUX_UNIT,
    }
    for probe, operator in operators.items():
        found, expected = result.matrix_elements(probe), np.abs(states.T @ operator @ states)
        assert (np.abs(np.abs(found.value) - expected) <= found.error + 1e-11 * expected.max()).all()
        assert found.error.max() < 1e-5 * expected.max()


@pytest.mark.parametrize(
    "name",
    [
        "zero_pi",
        "charge_interferometer",
        "transmon_beside_phase_slips",
        "gated_box",
        "split_inductor",
        "two_capacitors",
    ],
)
def test_currents_and_voltages_obey_kirchhoff_and_the_elements_laws(netlists, name):
    design = circuitq.load(netlists / f"{name}.cir")
    result, (network, values) = circuitq.spectrum(design, levels=4), design.lower()
    incidence = np.array([[(b.tail == n) - (b.head == n) for b in network.branches] for n in range(len(network.nodes))])
    currents, voltages = (
        np.array([result.matrix_elements(f"{q}({b.name})").value for b in network.branches]) for q in "IV"
    )
    assert np.abs(np.tensordot(incidence, currents, 1)).max() < 1e-9 * np.abs(currents).max()
    assert np.abs(np.tensordot(scipy.linalg.null_space(incidence).T, voltages, 1)).max() < 1e-9 * np.abs(voltages).max()
    rates = 1j * (result.energies[:, None] - result.energies) * GHZ / HBAR
    for branch, law, current, voltage in zip(network.branches, values.laws, currents, voltages, strict=True):
        if branch.role.name == "CAPACITOR":
            assert np.abs(law.value * rates * voltage - current).max() < 1e-4 * np.abs(currents).max()
        elif branch.role.name == "INDUCTOR":
            assert np.abs(law.value * rates * current - voltage).max() < 1e-4 * np.abs(voltages).max()


def test_the_dual_has_the_dual_elements(netlists):
    design = circuitq.load(netlists / "heavy_fluxonium.cir").with_parameters(flux=0.3)
    current = circuitq.spectrum(design).matrix_elements("I(J1)")
    voltage = circuitq.spectrum(circuitq.dual(design)).matrix_elements("V(QPS1)")
    assert (np.abs(np.abs(voltage.value) - RQ * np.abs(current.value)) <= voltage.error + RQ * current.error).all()


def test_a_periodic_phase_has_no_expectation_value():
    elements = solved("J1 1 0 EJ=30 EC=0.2").matrix_elements("PHI(J1)").value
    assert np.isnan(elements.diagonal()).all()
    assert abs(elements[0, 1]) / FLUX_UNIT == pytest.approx((2 * 0.2 / 30) ** 0.25, rel=0.02)


@pytest.mark.parametrize(
    ("text", "value", "step", "unit"),
    [
        ("J1 1 0 EJ=9 EC=2.5\nL1 1 0 EL=0.52 flux={p}", "0.3", 1e-3, "GHz"),
        ("J1 1 0 EJ={p} EC=2.5\nL1 1 0 EL=0.52 flux=0.2", "9GHz", 1e-2, "GHz/GHz"),
        ("J1 1 0 EJ=9 EC=2.5\nL1 1 0 {p} flux=0.2", "300nH", 3e-10, "GHz/H"),
        ("J1 1 0 EJ=9 EC=2.5\nL1 1 0 300nH flux=0.2\nI1 1 0 {p}", "0A", 1e-11, "GHz/A"),
        ("J1 1 0 EJ=2 EC=1\nJ2 2 0 EJ=3 EC=1\nC1 1 2 EC=3\n.charge {p} 1\n.charge 0.1 2", "0.2", 1e-3, "GHz"),
        (
            "J1 1 0 EJ=5 EC=1\nL1 1 0 EL=1 flux=0.4\nC2 2 0 EC=1\nL2 2 0 EL=2\nI2 2 0 5nA\nK1 L1 L2 {p}",
            "0",
            1e-3,
            "GHz",
        ),
        ("C1 1 0 EC={p}\nL1 1 0 EL=1\nC2 2 0 EC=1.7\nL2 2 1 EL=2.1", "0.8", 1e-3, "GHz"),
        ("C1 1 0 EC=1\nL1 1 0 energy={p*phi^4}", "0.5", 1e-3, "GHz"),
    ],
)
def test_derivatives_against_differences_of_levels(text, value, step, unit):
    design = circuitq.loads(f".param p={value}\n{text}")
    centre, suffix = design.parameters["p"], unit[4:]
    near = [
        circuitq.spectrum(design.with_parameters(p=f"{centre + k * step!r}{suffix}"), tol=1e-10).energies
        for k in (-3, -2, -1, 1, 2, 3)
    ]
    expected = np.array([-1, 9, -45, 45, -9, 1]) @ near / (60 * step)
    found = circuitq.spectrum(design).derivative("P")
    assert found.unit == unit and found.error.max() < 1e-4 * np.abs(expected).max()
    assert (np.abs(found.value - expected) <= found.error + 2e-10 / step).all()


def test_degenerate_levels_get_the_slopes_that_split_them():
    result = solved(".param ng=0\nJ1 1 0 EJ=0 EC=1\n.charge {ng} 1", levels=4)
    assert result.degenerate == [[1, 2], [3, 4]]
    assert result.derivative("ng").value == pytest.approx([0, -8, 8, -16], abs=1e-8)


def test_labels_and_shifts_of_a_transmon_and_its_resonator():
    inverse = np.linalg.inv(np.array([[CHARGE_UNIT**2 / (8 * 0.25 * GHZ) + 3e-15, -3e-15], [-3e-15, 403e-15]]))
    n, lower = np.arange(-15, 16), np.diag(np.sqrt(np.arange(1, 10)), 1)
    qubit, states = np.linalg.eigh(
        np.diag(CHARGE_UNIT**2 * inverse[0, 0] / (2 * GHZ) * n**2) - 7.5 * (np.eye(31, k=1) + np.eye(31, k=-1))
    )
    rate = math.sqrt(inverse[1, 1] / 1.3e-9)
    coupling = inverse[0, 1] * CHARGE_UNIT * math.sqrt(HBAR * rate / (2 * inverse[1, 1])) / GHZ
    bare = np.add.outer(qubit, HBAR * rate / GHZ * np.arange(10)).ravel()
    energies, vectors = np.linalg.eigh(
        np.diag(bare) + coupling * np.kron(states.T @ (n[:, None] * states), lower + lower.T)
    )

    def level(q, r):
        return energies[np.abs(vectors[10 * q + r]).argmax()]

    result = solved(RESONATOR, levels=3)
    assert list(result.modes) == ["J1", "L2"]
    assert [numbers for numbers, _ in result.labels()] == [(0, 0), (1, 0), (0, 1)]
    shifts = {(shift.kind, *shift.modes): shift for shift in result.shifts()}
    expected = {
        ("anharmonicity", "J1"): level(2, 0) - 2 * level(1, 0) + level(0, 0),
        ("dispersive", "J1", "L2"): level(1, 1) - level(1, 0) - level(0, 1) + level(0, 0),
        ("anharmonicity", "L2"): level(0, 2) - 2 * level(0, 1) + level(0, 0),
    }
    assert shifts.keys() == expected.keys()
    assert all(
        abs(shifts[key].value - value) <= shifts[key].error and shifts[key].weight > 0.9
        for key, value in expected.items()
    )


def test_two_qubits_that_do_not_interact_have_no_zz(netlists):
    (zz,) = [s for s in circuitq.spectrum(circuitq.load(netlists / "dangling_coupler.cir")).shifts() if s.kind == "zz"]
    assert zz.modes == ("J1", "J2") and abs(zz.value) < 1e-12


@pytest.mark.parametrize("method", ["auto", "numerov", "product"])
@pytest.mark.parametrize(("variable", "width"), [("flux", 1.0), ("charge", 0.5)])
def test_an_oscillators_wave_functions(method, variable, width):
    waves = solved("C1 1 0 EC=1\nL1 1 0 EL=2", method=method, levels=2, tol=1e-9).wavefunctions(variable=variable)
    (points,) = waves.axes
    ground = np.exp(-((points / width) ** 2) / 4) / (2 * math.pi * width**2) ** 0.25
    assert waves.values == pytest.approx(np.array([ground, ground * points / width]), abs=1e-5)


@pytest.mark.parametrize("variable", ["flux", "charge"])
def test_a_cut_is_an_eigenfunction_in_the_circuits_own_variables(netlists, variable):
    """The solver works in mixed coordinates here, so this tests the way back: norms, overlaps and mean values."""
    result = circuitq.spectrum(
        circuitq.load(netlists / "mutual_fluxoniums.cir" if variable == "charge" else netlists / "two_loops.cir")
    )
    waves = result.wavefunctions(variable=variable, points=161)
    weights = np.multiply.outer(
        *(np.diff(axis, prepend=axis[0]) / 2 + np.diff(axis, append=axis[-1]) / 2 for axis in waves.axes)
    )
    flat = waves.values.reshape(6, -1)
    assert (flat.conj() * weights.ravel()) @ flat.T == pytest.approx(np.eye(6), abs=1e-3)
    if variable == "flux":
        current = np.abs(flat) ** 2 @ (weights * np.sin(waves.axes[0])[:, None]).ravel() * 7 * GHZ / FLUX_UNIT
        assert current == pytest.approx(result.matrix_elements("I(J1)").value.diagonal().real, abs=1e-11)


def test_qutip_gets_the_hamiltonian_and_its_operators():
    qutip = pytest.importorskip("qutip")
    hamiltonian, operators = solved("C1 1 0 EC=1\nL1 1 0 EL=2").to_qutip("PHI(L1)")
    assert hamiltonian.eigenenergies() == pytest.approx(4 * np.arange(6))
    assert qutip.expect((operators["PHI(L1)"] * (1 / FLUX_UNIT)) ** 2, qutip.basis(6, 0)) == pytest.approx(1)
