"""One mode: the paper's stencils, the order of convergence, and closed forms."""

import math
import warnings

import numpy as np
import pytest
import scipy.linalg
import scipy.special

import circuitq
from circuitq.quantum.numerov import dispersion

FLUXONIUM = "J1 1 0 EJ=9 EC=2.5\nL1 1 0 EL=0.52 flux=0.5"


def levels(text, **options):
    return circuitq.spectrum(circuitq.loads(text), **options)


def stencils(order, size, step, potential=0.0):
    """The paper's A and B on a ring, from its c_j and d_j, with a constant vector potential."""
    r, f = order, math.factorial
    a, b = np.zeros((2, size, size), complex)
    for j in range(-r, r + 1):
        hop = np.roll(np.eye(size), j, axis=1) * np.exp(1j * potential * j * step)
        weights = {k: 2 * r**2 * f(r - 1) ** 2 / (f(r - k) * f(r + k)) * (-1) ** k / k**2 for k in range(1, r + 1)}
        a += (weights[abs(j)] if j else -2 * sum(weights.values())) * hop / step**2
        b -= f(r) ** 2 / (f(2 * r + 1) * (r + 1)) * (-1) ** j * f(2 * r) / (f(r - abs(j)) * f(r + abs(j))) * hop
    return a, b


def box_by_charges(ej, ec, ng, count=6):
    n = np.arange(-60, 61)
    return scipy.linalg.eigvalsh_tridiagonal(4 * ec * (n - ng) ** 2, np.full(120, -ej / 2))[:count]


def fluxonium_by_oscillator_states(count=6):
    lower = np.diag(np.sqrt(np.arange(1, 300)), 1)
    phase = (2 * 2.5 / 0.52) ** 0.25 * (lower + lower.T)
    oscillator = np.diag(math.sqrt(8 * 2.5 * 0.52) * (np.arange(300) + 0.5))
    return np.linalg.eigvalsh(oscillator + 9 * scipy.linalg.cosm(phase))[:count]


@pytest.mark.parametrize("order", [1, 2, 3, 4, 7])
def test_the_dispersion_is_that_of_the_papers_matrices(order):
    size, potential = 21, 0.3
    a, b = stencils(order, size, 2 * math.pi / size, potential)
    expected = np.linalg.eigvalsh(np.linalg.solve(b + np.eye(size), a))
    assert np.sort(dispersion(np.arange(-10, 11) + potential, 2 * math.pi / size, order)) == pytest.approx(expected)


@pytest.mark.parametrize("order", [1, 3])
def test_a_fixed_grid_solves_the_papers_corrected_eigenproblem(order):
    size = 25
    a, b = stencils(order, size, 2 * math.pi / size, -0.2)
    potential = np.diag(-3 * np.cos((np.arange(size) - 12) * 2 * math.pi / size))
    left = 4 * 0.5 * a + (b + np.eye(size)) @ potential
    expected = np.sort(scipy.linalg.eigvals(left, b + np.eye(size)).real)[:6]
    assert levels("J1 1 0 EJ=3 EC=0.5\n.charge 0.2 1", order=order, points=size).energies == pytest.approx(expected)


def test_the_eigenproblem_as_printed_is_wrong_twice():
    """Its right-hand side lacks the 1 of B + 1, and its left-hand side is not Hermitian."""
    size, step = 200, 0.2
    a, b = (matrix.real for matrix in stencils(2, size, step))
    phase = (np.arange(size) - size / 2) * step
    left = 10 * a + (b + np.eye(size)) @ np.diag(0.26 * phase**2 + 9 * np.cos(phase))
    exact = fluxonium_by_oscillator_states()[0]
    miss = abs(scipy.linalg.eigvals(left, b + np.eye(size)).real.min() - exact)
    assert miss < 1e-5
    assert np.nanmin(scipy.linalg.eigvals(left, b).real) < -1e4
    assert abs(scipy.linalg.eigvalsh(left, b + np.eye(size))[0] - exact) > 10 * miss


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("text", "exact", "sizes"),
    [
        (FLUXONIUM, fluxonium_by_oscillator_states(), (200, 240, 290)),
        ("J1 1 0 EJ=12 EC=0.3\n.charge 0.3 1", box_by_charges(12, 0.3, 0.3), (61, 75, 91)),
    ],
    ids=["line", "ring"],
)
def test_the_fitted_order_is_2r_plus_2(text, exact, sizes, order):
    results = [levels(text, order=order, points=size) for size in sizes]
    misses = [np.abs(result.energies - exact).max() for result in results]
    assert -np.polyfit(np.log(sizes), np.log(misses), 1)[0] == pytest.approx(2 * order + 2, abs=0.2)
    assert all(miss <= result.error < 1.1 * miss + 1e-8 for miss, result in zip(misses, results, strict=True))


@pytest.mark.parametrize("order", [1, 2, None])
@pytest.mark.parametrize("tol", [1e-3, 1e-5])
def test_any_order_meets_the_tolerance(order, tol):
    result = levels(FLUXONIUM, order=order, tol=tol)
    assert np.abs(result.energies - fluxonium_by_oscillator_states()).max() <= result.error <= tol


def test_the_grid_is_in_charge_for_a_phase_slip_junction():
    result = levels(f"QPS1 1 0 ES=12 EL={2 * 0.3 / math.pi**2!r} flux=0.3\nW1 1 0", formulation="loop")
    assert (result.choices[0]["variable"], result.choices[0]["domain"]) == ("charge", "ring")
    assert result.energies == pytest.approx(box_by_charges(12, 0.3, 0.3), abs=result.error)


@pytest.mark.parametrize(("formulation", "variable"), [("node", "flux"), ("loop", "charge")])
def test_an_oscillator_is_solved_in_the_variable_of_its_formulation(formulation, variable):
    result = levels("C1 1 0 EC=1\nL1 1 0 EL=2", method="numerov", formulation=formulation)
    assert result.choices[0]["variable"] == variable
    assert result.energies == pytest.approx(4 * (np.arange(6) + 0.5), abs=result.error)


@pytest.mark.parametrize(
    ("law", "exact"),
    [
        ("abs(phi)", np.sort(-np.concatenate(scipy.special.ai_zeros(3)[:2]))),
        ("100*(1-exp(-phi))^2", [100 - (9.5 - n) ** 2 for n in range(6)]),
        ("-72/cosh(phi)^2", [-((8 - n) ** 2) for n in range(6)]),
        ("4*(phi-500)^2", 4 * (np.arange(6) + 0.5)),
    ],
    ids=["kink", "Morse", "Poschl-Teller", "far away"],
)
@pytest.mark.parametrize("dual", [False, True])
def test_energy_laws_with_closed_forms(law, exact, dual):
    text = f"C1 1 0 EC=0.25\nL1 1 0 energy={{{law}}}"
    result = levels(f"L1 1 0 EL=2\nC1 1 0 energy={{{law.replace('phi', 'n')}}}" if dual else text)
    assert np.abs(result.energies - exact).max() <= result.error <= 1e-6


def test_a_periodic_law_is_its_fourier_series():
    result = levels("C1 1 0 EC=0.3\nL1 1 0 energy={24*sin(phi/2)^2} period=1\n.charge 0.3 1")
    assert result.energies == pytest.approx(12 + box_by_charges(12, 0.3, 0.3), abs=result.error)


def test_a_distant_well_is_found():
    result = levels("C1 1 0 EC=0.25\nL1 1 0 energy={0.001*(phi^2-900)^2}")
    assert result.energies[::2] == pytest.approx(result.energies[1::2], abs=1e-6)


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ("-10*cos(phi)", "not bound"),
        ("10*phi^2-phi^3", "not bound"),
        ("9*(1-exp(-phi))^2", "not bound"),
        ("-sqrt(1-phi^2)", "not a real number"),
    ],
)
def test_laws_without_six_bound_levels_are_refused(law, cause):
    with pytest.raises(circuitq.CircuitError, match=f"(?s):2:1.*L1.*{cause}"):
        levels(f"C1 1 0 EC=0.25\nL1 1 0 energy={{{law}}}")


@pytest.mark.parametrize(("options", "limit"), [({"max_memory": 1e5}, "memory"), ({"tol": 1e-16}, "rounding")])
def test_a_limit_gives_the_best_values_and_an_honest_error(options, limit):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = levels(FLUXONIUM, **options)
    assert limit in result.shortfall and limit in str(caught[0].message)
    assert np.abs(result.energies - fluxonium_by_oscillator_states()).max() <= result.error + 1e-12


def test_a_narrow_well_between_grid_points_is_found():
    """The transitions are those of a Fourier grid of 899 points from −4 to 12."""
    result = levels("C1 1 0 EC=0.02\nL1 1 0 energy={0.5*phi^2-72*exp(-(phi-10)^2/0.01)}")
    assert result.transitions == pytest.approx(1.225529 + 0.4 * np.arange(5), abs=2e-6)


def test_a_fast_ripple_is_felt():
    law = levels("C1 1 0 EC=0.5\nL1 1 0 energy={0.5*phi^2+2*cos(40*phi)}")
    junction = levels("J1 1 0 EC=0.5 EJ=-2 period=0.025\nL1 1 0 EL=1")
    assert law.energies == pytest.approx(junction.energies, abs=law.error + junction.error)
    assert law.energies[0] == pytest.approx(1 - 4 / (8 * 0.5 * 40**2), abs=1e-5)
